"""Text with commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from baile.base.errors import InputError
from baile.pipelines.inputs.files.cells.sheets import (
    HEADER_SEARCH_ROWS,
    Sheet,
    Wanted,
    columns_of,
    expected_in,
    find_header,
    squeeze,
)

_SEPARATORS = "\t;|,"  # the comma last: in a tie it is the decimal mark
_HEAD_CHARACTERS = 2**18
_LARGE_CHARACTERS = 2**19


def read_delimited(source: str, text: str, wanted: Wanted) -> Sheet:
    expect = wanted.names
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)  # Excel's hint
    if declared:
        text = text[declared.end() :]
    head = text[:_HEAD_CHARACTERS]
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(head, mark, expect))
    first_rows = _first_rows(head, separator)
    top = find_header(first_rows, expect)
    header = first_rows[top] if first_rows else []
    kept = _kept(header, wanted)
    cells = _read_quickly(text, separator, top, len(header), kept) if len(text) > _LARGE_CHARACTERS else None
    if cells is not None:
        header = [header[position] for position in kept]
    else:
        cells = columns_of(_checked_rows(source, text, separator, top), len(header))
    length = len(cells[0]) if cells else 0
    return Sheet(source, header, cells, np.arange(length) + top + 2, separator)


def _kept(header: list[str], wanted: Wanted) -> list[int]:
    """The positions of the columns to read: all of them, unless the header is plainly the one expected."""
    if wanted.is_spare is None or not expected_in(header, wanted.names):
        return list(range(len(header)))
    return [i for i, name in enumerate(header) if squeeze(name) in wanted.names or not wanted.is_spare(name)]


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _first_rows(head: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(islice(_rows(head, separator), HEADER_SEARCH_ROWS))
    except csv.Error:  # reported, with its row, when the whole file is read
        return rows
    return rows


def _fit(head: str, separator: str, expect: frozenset[str]) -> tuple[int, int]:
    """How well a separator explains the text: the names it reveals, then the rows as long as the header."""
    if separator not in head:
        return 0, 0
    rows = _first_rows(head, separator)
    if not rows:
        return 0, 0
    header = rows[find_header(rows, expect)]
    if len(header) < 2:
        return 0, 0
    return expected_in(header, expect), Counter(map(len, rows))[len(header)]


def _read_quickly(
    text: str, separator: str, top: int, width: int, kept: list[int]
) -> list[pa.ChunkedArray] | None:
    """Read a large file of even rows with Arrow; leave any other to the slower, more forgiving reader."""
    if '"' in text and (f'{separator} "' in text or text.count('"') % 2):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(
                column_names=names, skip_rows_after_names=top + 1, block_size=2**22, use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[position] for position in kept],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _checked_rows(source: str, text: str, separator: str, top: int) -> list[list[str]]:
    """The rows under the header. A stray separator or quotation mark would shift or swallow cells."""
    rows: list[list[str]] = []
    unclosed = "a quotation mark opens a cell and is never closed. Close or remove it."
    try:
        rows.extend(_rows(text + "\n\0", separator))  # the end mark gets its own row unless a quote is open
    except csv.Error as error:
        raise InputError(f"{source}, row {len(rows) + 1}: {unclosed}") from error
    if rows.pop() != ["\0"]:
        raise InputError(f"{source}, row {len(rows) + 1}: {unclosed}")
    width = len(rows[top]) if rows else 0
    for number, row in enumerate(rows[top + 1 :], top + 2):
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{source}, row {number} has {len(row)} cells, but the header in row {top + 1} has {width}. "
                f"Put quotes round any cell that holds {separator!r}, or name the other columns."
            )
    return rows[top + 1 :]
