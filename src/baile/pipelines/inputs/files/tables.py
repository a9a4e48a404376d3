"""The one reader of tables. Cells stay text until they are asked for as numbers, counts or dates."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from baile.base.errors import InputError, examples
from baile.pipelines.inputs.files.cells import dates, numbers
from baile.pipelines.inputs.files.cells.sheets import Sheet, Wanted, expected_in, squeeze, tidy, trimmed
from baile.pipelines.inputs.files.formats import read_sheets

_LARGEST_COUNT = 2**31 - 1
_SUPPRESSED = r"[.*x:c\-–—…]+|[<≤]=?\s*\d+|suppressed|redacted"
_ROWS_OF_EVIDENCE = 200


class Table:
    def __init__(
        self, path: Path, sheet: Sheet, whole: "Table | None" = None, kept: NDArray[np.int64] | None = None
    ) -> None:
        """A part of a table shares the sheet of the `whole`, and has only the `kept` rows of it."""
        self.path = path
        self.source = sheet.source  # the path, with the sheet or member if there is one
        self.columns = sheet.header
        self.is_layer = sheet.positions is not None
        self._sheet = sheet
        self._kept = kept
        self._rows = sheet.rows if kept is None else sheet.rows[kept]
        self._sheet_cells = dict(zip(sheet.header, sheet.cells, strict=True))
        self._whole = whole  # a few rows of a table spell numbers as the rest do

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, *names: str) -> str | None:
        """The first of these columns that is here, whatever its case, spacing or punctuation."""
        for name in names:
            found = self._spellings.get(squeeze(name), [])
            exact = [column for column in found if column.partition(" (column ")[0] == name] or found
            if any(not self._cells(column).equals(self._cells(exact[0])) for column in exact[1:]):
                raise InputError(f"{self.source} has two different columns named '{name}'. Remove one.")
            if exact:
                return exact[0]
        return None

    def require(self, *names: str) -> str:
        column = self.find(*names)
        if column is None:
            wanted = " or ".join(f"'{name}'" for name in names[:4])
            raise InputError(
                f"{self.source} has no column {wanted}; it has {examples(self.columns, most=12)}. "
                "Rename the column, or check that this is the right file."
            )
        return column

    def take(self, rows: ArrayLike) -> "Table":
        """Keep rows, by position or by mask. Messages still give the file's own row numbers."""
        chosen = np.asarray(rows)
        positions = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64)
        kept = positions if self._kept is None else self._kept[positions]
        return Table(self.path, self._sheet, self._whole or self, kept)

    def where(self, row: int, column: str | None = None) -> str:
        return f"{self.source}, row {self._rows[row]}" + (f", column '{column}'" if column else "")

    def text(self, column: str) -> NDArray[np.object_]:
        """Trimmed strings, "" where blank."""
        return trimmed(self._cells(column))

    def codes(self, column: str) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
        """Each row's position among the column's distinct texts, and those texts: quick where few differ."""
        encoded = self._cells(column).dictionary_encode()
        codes, texts = pd.factorize(trimmed(encoded.dictionary))  # trimming may make two texts one
        return codes[encoded.indices.to_numpy()], texts

    def numbers(
        self, column: str, *, blank: float | None = None, bad: float | None = None, percent: bool = False
    ) -> NDArray[np.float64]:
        """Blank and unreadable cells are refused unless given a value. With `percent`, "85%" is 85."""
        return self._numbers(column, blank=blank, bad=bad, percent=percent, whole=False)

    def counts(self, columns: Sequence[str], *, blank: int | None = None) -> NDArray[np.int64]:
        """Whole numbers, zero or more, as [row, column]. Blank cells are refused unless given a value."""
        counts = np.empty((len(columns), len(self)), dtype=np.int64)
        for position, column in enumerate(columns):
            try:
                values = self._cells(column).cast(pa.int64()).to_numpy()
            except pa.ArrowInvalid:
                values = self._numbers(column, blank=blank, bad=None, percent=False, whole=True)
            wrong = (values < 0) | (values > _LARGEST_COUNT) | (values != np.round(values))
            if wrong.any():
                row = int(wrong.argmax())
                fault = "negative" if values[row] < 0 else "fractional" if values[row] % 1 else "too large"
                raise self._refusal(row, column, f"is {fault}", "A count must be a whole number, 0 or more.")
            counts[position] = values
        return counts.T

    def dates(self, column: str, *, allow_blank: bool = False) -> NDArray[np.datetime64]:
        """Days, as datetime64[D]; NaT where blank, if that is allowed."""
        codes, texts = self.codes(column)
        both = [dates.readings(text) for text in texts]
        remedy = "Write dates as year-month-day: 2020-03-27."

        def refusal(distinct: int, fault: str) -> InputError:
            return self._refusal(int(np.argmax(codes == distinct)), column, fault, remedy)

        for i, text in enumerate(texts):
            if not any(both[i]) and not (allow_blank and text.lower() in numbers.BLANKS):
                raise refusal(i, "is not a date")
        orders = [[pair[order] for pair in both] for order in (0, 1)]
        misfits = [[i for i, day in enumerate(days) if not day and any(both[i])] for days in orders]
        if all(misfits):
            raise refusal(
                misfits[0][0], f"has the month first, but '{texts[misfits[1][0]]}' has the day first"
            )
        possible = [days for days, misfit in zip(orders, misfits, strict=True) if not misfit]
        if possible[0] != possible[-1]:
            possible = [days for days in possible if dates.is_series(days)]
            if len(possible) != 1:
                doubtful = next(i for i, pair in enumerate(both) if pair[0] != pair[1])
                raise refusal(doubtful, "could have the day or the month first, and no other row tells which")
        return np.array(possible[0], dtype="datetime64[D]")[codes]

    def positions(self, notes: list[str]) -> NDArray[np.float64]:
        """Where each row's shape is, as [row, (x, y)] in ITM; NaN unless the table is a map layer's."""
        if self._sheet.positions is None:
            return np.full((len(self), 2), np.nan)
        return self._sheet.positions(notes)[self._rows - 1]

    def _cells(self, column: str) -> pa.Array:
        """Copied only on demand, as a census has hundreds of columns that nobody asks for."""
        cells = self._sheet_cells[column]
        cells = cells if self._kept is None else cells.take(self._kept)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for column in self.columns:
            spellings.setdefault(squeeze(column.partition(" (column ")[0]), []).append(column)
        return spellings

    def _numbers(
        self, column: str, *, blank: float | None, bad: float | None, percent: bool, whole: bool
    ) -> NDArray[np.float64]:
        codes, texts = self.codes(column)
        values = np.empty(len(texts))
        mark = None
        for i, text in enumerate(texts):
            point, comma = numbers.readings(text.rstrip("% \xa0") if percent else text)
            if point is not None and comma is not None and point != comma:
                mark = mark or (self._whole or self)._decimal_mark(column, text, whole=whole)
                if mark is None:
                    fault = f"could mean {point:g} or {comma:g}"
                    remedy = "Save the file with decimal points and no thousands separators."
                    raise self._refusal(int(np.argmax(codes == i)), column, fault, remedy)
            value = point if comma is None or (point is not None and mark != ",") else comma
            if value is None:
                value = blank if text.lower() in numbers.BLANKS else bad
            if value is None:
                raise self._not_a_number(int(np.argmax(codes == i)), column)
            values[i] = value
        return values[codes]

    def _decimal_mark(self, column: str, doubtful: str, *, whole: bool) -> str | None:
        """Settle "1,234" or "1.234": by its column, by being a count, by the table, or by the separator."""
        if mark := numbers.decimal_mark(set(self.text(column))):
            return mark
        european = self._sheet.separator == ";"
        if whole and "," in doubtful:
            return "."
        if whole:
            return self._mark_of_table or ("," if european else None)
        usual = not european and ("." in doubtful or self._sheet.separator in (",", ""))
        return self._mark_of_table or ("." if usual else None)

    @cached_property
    def _mark_of_table(self) -> str | None:
        samples = (trimmed(column[:_ROWS_OF_EVIDENCE]) for column in self._sheet.cells)
        return numbers.decimal_mark({text for sample in samples for text in sample})

    def _not_a_number(self, row: int, column: str) -> InputError:
        if re.fullmatch(_SUPPRESSED, self.text(column)[row].lower()):
            return self._refusal(
                row, column, "is a suppressed cell", "Put in an estimate, or remove the row."
            )
        return self._refusal(row, column, "is not a number", "Put in the number, or remove the row.")

    def _refusal(self, row: int, column: str, fault: str, remedy: str) -> InputError:
        text = self.text(column)[row]
        cause = f"'{text[:60]}' {fault}" if text else "the cell is empty"
        return InputError(f"{self.where(row, column)}: {cause}. {remedy}")


def read_tables(
    path: Path, *, expect: Iterable[str] = (), is_spare: Callable[[str], bool] | None = None
) -> list[Table]:
    """Every sheet, member or layer with an expected column, the best first; all of them if none has one.

    A large file's unexpected columns are left out if `is_spare` says of their names that they may be.
    """
    wanted = frozenset(map(squeeze, expect))
    sheets = [sheet for sheet in map(tidy, read_sheets(path, Wanted(wanted, is_spare))) if len(sheet.rows)]
    if not sheets:
        raise InputError(f"{path} has no rows of data. It needs a row of column names, with rows under it.")
    sheets = [sheet for sheet in sheets if expected_in(sheet.header, wanted)] or sheets
    sheets.sort(key=lambda sheet: (-expected_in(sheet.header, wanted), -len(sheet.rows) * len(sheet.header)))
    return [Table(path, sheet) for sheet in sheets]


def read_table(path: Path, *, expect: Iterable[str] = ()) -> Table:
    """Read the table in a file. `expect` gives column names that help to find its header and its sheet."""
    wanted = frozenset(map(squeeze, expect))
    best, *others = read_tables(path, expect=wanted)
    hits = expected_in(best.columns, wanted)
    rivals = [
        table.source.removeprefix(f"{path}, ")
        for table in (best, *others)
        if (expected_in(table.columns, wanted) == hits if hits else table.columns == best.columns)
    ]
    if len(rivals) > 1:
        raise InputError(
            f"{path} holds several such tables: {examples(rivals)}. Save the one you want alone."
        )
    return best
