"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from baile.base.arrays import TEXT

_FORMULA = r"^( *[=+\-@\t\r])"
_NEEDS_QUOTES = r'[",\r\n]'


def write_csv(frames: Iterable[pd.DataFrame], path: Path, *, encoding: str = "utf-8") -> None:
    """Write frames with the same columns as one file. Text that could be a formula gets a leading quote.

    The encoding is `utf-8`, or `utf-8-sig` for the mark that makes Excel read fadas.
    """
    with path.open("wb") as stream:
        for number, frame in enumerate(frames):
            if number == 0:
                header = io.StringIO()
                csv.writer(header, lineterminator="\n").writerow(
                    _column(frame.columns.to_series()).to_pylist()
                )
                stream.write(header.getvalue().encode(encoding))
            table = pa.table({name: _column(values) for name, values in frame.items()})
            text = [column for column in table.columns if pa.types.is_large_string(column.type)]
            quoted = any(pc.any(pc.match_substring_regex(column, _NEEDS_QUOTES)).as_py() for column in text)
            options = pyarrow.csv.WriteOptions(
                include_header=False, quoting_style="needed" if quoted else "none"
            )
            pyarrow.csv.write_csv(table, stream, options)


def _column(values: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(values):
        return pa.array(values, from_pandas=True)
    text = pa.array(values.astype(TEXT), pa.large_string(), from_pandas=True)
    return pc.replace_substring_regex(text, _FORMULA, r"'\1")
