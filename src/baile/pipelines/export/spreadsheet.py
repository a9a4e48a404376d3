"""CSV that a spreadsheet opens without running anything."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(frames: Iterable[pd.DataFrame], path: Path, *, encoding: str = "utf-8") -> None:
    """Write frames with the same columns as one file. Text that could be a formula gets a leading quote."""
    with path.open("w", encoding=encoding, newline="") as stream:
        for number, frame in enumerate(frames):
            text = [name for name, values in frame.items() if not pd.api.types.is_numeric_dtype(values)]
            safe = frame.assign(**{name: _inert_column(frame[name]) for name in text}).rename(columns=_inert)
            safe.to_csv(stream, header=number == 0, index=False, lineterminator="\n")


def _inert_column(values: pd.Series) -> pd.Series:
    risky = any(_inert(value) is not value for value in values.dropna().astype(str).unique())
    return values.astype(object).map(_inert) if risky else values


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value
