"""The one reader of points: each row's position, in whichever system that row uses."""

import numpy as np

from baile.pipelines.files.coordinates import SYSTEMS, Floats
from baile.pipelines.files.tables import Table
from baile.worldfile.errors import InputError, examples

_PAIRS = (
    ("longitude", "latitude"),
    ("school longitude", "school latitude"),
    ("long", "lat"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("itm easting", "itm northing"),
    ("itm east", "itm north"),
    ("itm e", "itm n"),
    ("itm x", "itm y"),
    ("x itm", "y itm"),
    ("easting", "northing"),
    ("eastings", "northings"),
    ("east", "north"),
    ("x", "y"),
    ("x coord", "y coord"),
    ("x coordinate", "y coordinate"),
    ("xcord", "ycord"),
    ("point x", "point y"),
    ("ig easting", "ig northing"),
    ("ig xcord", "ig ycord"),
    ("ig x", "ig y"),
)
COORDINATE_COLUMNS = tuple(name for pair in _PAIRS for name in pair)


def coordinate_columns(table: Table) -> list[tuple[str, str]]:
    """The pairs of columns that hold x and y, the most trusted first."""
    found = ((table.find(x), table.find(y)) for x, y in _PAIRS)
    return [(x, y) for x, y in found if x and y]


def read_points(table: Table, notes: list[str]) -> tuple[Floats, Floats]:
    """Return x and y in ITM; NaN where a row has no position in Ireland, which the caller reports."""
    pairs = coordinate_columns(table)
    if not pairs:
        raise InputError(
            f"{table.source} has no coordinates; its columns are {examples(table.columns, most=12)}. "
            "Add columns named latitude and longitude, or x and y."
        )
    x, y = np.full(len(table), np.nan), np.full(len(table), np.nan)
    placed = dict.fromkeys(SYSTEMS, 0)
    for pair in pairs:
        first, second = (table.numbers(column, blank=np.nan, bad=np.nan) for column in pair)
        for system in SYSTEMS:
            rows = np.isnan(x) & system.holds(first, second)
            if rows.any():
                x[rows], y[rows] = system.to_itm(first[rows], second[rows])
                placed[system] += int(rows.sum())
    used = {system: count for system, count in placed.items() if count}
    if len(used) > 1 or any(system.swapped for system in used):
        counts = ", ".join(f"{count:,} in {system.name}" for system, count in used.items())
        notes.append(f"{table.path.name}: positions were read row by row: {counts}.")
    return x, y
