"""Reading census tables: one file or several, of any release that has a mapping."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.errors import InputError, examples
from baile.pipelines.inputs.census.releases import Release, known_releases, read_release
from baile.pipelines.inputs.files.cells.sheets import squeeze
from baile.pipelines.inputs.files.tables import Table, read_tables, repeat_remedy
from baile.pipelines.inputs.geography.area_ids import are_small_areas, id_key, may_hold_ids
from baile.popgen.controls import LAYOUTS, Controls

_TOTAL = "((the|republicof)?(ireland|state)(total)?|(grand)?totals?|allareas|ie0)"
_SHAPEFILE_NAME = 10  # letters
_FAMILY_DETAIL = "households are arranged without it"
_WITHOUT = {
    "social_class_sex": "every worker's social class is 'other'",
    "industry_sex": "workers' industries follow the State's shares of 2022",
    "childcare": "half of the under-5s are in childcare, as in the State in 2022",
    "travel_modes": "travel modes do not follow the census",
    "communal": "communal residents are inferred from the people beyond the households",
}


class _Part(NamedTuple):
    table: Table
    id: str
    keys: pd.DataFrame  # its id and label columns, indexed by the id's plain spelling


@dataclass(frozen=True)
class Census:
    """The areas of a census. Their counts are read, and checked, only for the areas that are asked for."""

    release: str
    keys: pd.DataFrame  # the id and label columns, as text; the area's code is first
    _tables: dict[str, list[list[str]]]
    _parts: list[tuple[Table, Array]]  # each table, with its row for each area, or -1

    def controls(self, rows: Array | Sequence[int] | None = None) -> Controls:
        """An area that is the sum of several rows gives a list of them."""
        parts = [np.atleast_1d(each) for each in (range(len(self.keys)) if rows is None else rows)]
        chosen = np.concatenate(parts)
        firsts = np.cumsum([0, *map(len, parts[:-1])])
        codes = self.keys.iloc[chosen, 0].tolist()
        columns = list(dict.fromkeys(c for cells in self._tables.values() for cell in cells for c in cell))
        summed = np.add.reduceat(self._counts(chosen, columns, codes), firsts, axis=1)
        counts = dict(zip(columns, summed, strict=True))
        chosen, codes = chosen[firsts], [codes[first] for first in firsts]
        nobody = np.zeros(len(chosen), np.int64)
        tables = {
            name: np.column_stack([sum((counts[column] for column in cell), nobody) for cell in cells])
            for name, cells in self._tables.items()
        }
        # Codes key the random streams, so however an id is spelt, its area gets the same people.
        shaped = {name: table.reshape(len(chosen), *LAYOUTS[name].shape) for name, table in tables.items()}
        return Controls([id_key(code) for code in codes], shaped)

    def _counts(self, chosen: Array, columns: list[str], codes: list[str]) -> Array:
        """Gather [column, area] from whichever tables hold each."""
        counts = np.full((len(columns), len(chosen)), -1)
        for table, rows in self._parts:
            areas = np.flatnonzero(rows[chosen] >= 0)
            found = {i: name for i, column in enumerate(columns) if (name := table.find(column))}
            block, taken = np.ix_(np.array([*found]), areas), table.take(rows[chosen][areas])
            values = taken.counts(list(found.values())).T
            if len(clashes := np.argwhere((counts[block] >= 0) & (counts[block] != values))):
                column, area = clashes[0]
                raise InputError(
                    f"{taken.where(area, list(found.values())[column])}: area '{codes[areas[area]]}' has "
                    f"{values[column, area]} here and {counts[block][column, area]} in an earlier census table. "
                    "Give each count once."
                )
            counts[block] = values
        if (counts < 0).any():
            column = int((counts < 0).any(axis=1).argmax())
            source = next(table.source for table, _ in self._parts if table.find(columns[column]))
            absent = [codes[area] for area in np.flatnonzero(counts[column] < 0)]
            raise InputError(
                f"{source} has no row for {len(absent):,} of the areas in the other census tables: "
                f"{examples(absent)}. Give tables of the same areas."
            )
        return counts


def read_census(paths: Sequence[Path], *, mapping: Path | None = None, notes: list[str]) -> Census:
    """Read a census, which may be split over files or sheets by theme or by area."""
    releases = [read_release(mapping)] if mapping else known_releases()
    expected = {column for release in releases for name in release.tables for column in release.columns(name)}
    expected |= {release.id for release in releases}
    labels = {squeeze(label) for release in releases for label in release.labels}

    def is_spare(column: str) -> bool:  # most of a census's counts are of themes that Baile does not use
        return not may_hold_ids(column) and squeeze(column) not in labels

    files = [read_tables(path, expect=expected, is_spare=is_spare) for path in paths]
    tables = [table for file in files for table in file]
    release, missing = _recognise(releases, tables, mapping)
    used = {name: cells for name, cells in release.tables.items() if not missing[name]}
    names = examples(path.name for path in paths)
    notes.extend(
        f"{names} lacks the table {name} ({examples(absent, most=2)}), so {_WITHOUT.get(name, _FAMILY_DETAIL)}."
        for name, absent in missing.items()
        if absent
    )
    counted = [column for name in used for column in release.columns(name)]
    useful = [table for table in tables if any(map(table.find, counted))]
    if idle := [file[0].path.name for file in files if not any(table in useful for table in file)]:
        notes.append(f"No census column that Baile uses is in {examples(idle)}.")

    parts = [_areas_of(table, release, counted, notes) for table in useful]
    keys = parts[0].keys
    for part in parts[1:]:
        keys = pd.concat([keys, part.keys.loc[part.keys.index.difference(keys.index, sort=False)]])
    keys = keys.rename(columns={"code": parts[0].id}).fillna("")
    rows = [(part.table, part.keys.index.get_indexer(keys.index)) for part in parts]
    return Census(release.name, keys.reset_index(drop=True), used, rows)


def _recognise(
    releases: list[Release], tables: list[Table], mapping: Path | None
) -> tuple[Release, dict[str, list[str]]]:
    """Return the release whose columns are here, and the columns that each of its tables lacks."""

    def lacking(release: Release) -> dict[str, list[str]]:
        return {
            name: [column for column in release.columns(name) if not any(t.find(column) for t in tables)]
            for name in release.tables
        }

    def needed(missing: dict[str, list[str]]) -> dict[str, list[str]]:
        return {name: columns for name, columns in missing.items() if columns and LAYOUTS[name].required}

    release, missing = min(
        ((release, lacking(release)) for release in releases),
        key=lambda found: (sum(map(len, needed(found[1]).values())), sum(map(len, found[1].values()))),
    )
    if not needed(missing):
        return release, missing
    sources = examples(dict.fromkeys(table.path for table in tables))
    listed = "; ".join(
        f"for {name}, {examples(columns, most=6)}" for name, columns in needed(missing).items()
    )
    if mapping:
        raise InputError(f"{sources} lacks columns that {mapping} names: {listed}. Correct the mapping.")
    if all(max(map(len, table.columns)) == _SHAPEFILE_NAME for table in tables):
        raise InputError(
            f"{sources} lacks census columns: {listed}. No name in it is longer than {_SHAPEFILE_NAME} letters, "
            "where a shapefile cuts them. Give the census table itself, or join it into a GeoPackage."
        )
    raise InputError(
        f"{sources} is not a whole census of a known layout. The nearest is {release.name}, which needs these "
        f"missing columns: {listed}. If they are in other files, give --census for each. If they have other "
        "names, give a mapping file with --census-mapping (see docs/census-releases.md)."
    )


def _areas_of(table: Table, release: Release, counted: list[str], notes: list[str]) -> _Part:
    """Find a table's ids, drop its total rows, and refuse ids that are blank or repeated."""
    counts = [name for column in counted if (name := table.find(column))]
    code = table.find(release.id) or _guess_id(table, release, counts, notes)
    labels = [name for label in release.labels if (name := table.find(label)) and name != code]
    keys = pd.DataFrame({"code": table.text(code)} | {name: table.text(name) for name in labels})
    totals = _total_rows(table, keys, counts)
    table, keys = table.take(~totals), keys[~totals]
    keys.index = pd.Index(map(id_key, keys["code"].tolist()))
    if (blank := keys["code"].to_numpy() == "").any():
        raise InputError(
            f"{table.where(int(blank.argmax()), code)}: the area has no code. Give it one, or remove the row."
        )
    if len(repeats := np.flatnonzero(keys.index.duplicated())):
        first = int(np.argmax(keys.index == keys.index[repeats[0]]))
        raise InputError(
            f"{table.where(repeats[0], code)}: '{keys['code'].iloc[repeats[0]]}' is a duplicate of the area in "
            f"{table.where(first).removeprefix(f'{table.source}, ')} (duplicate rows in all: {len(repeats):,}). "
            + repeat_remedy(table, keys.index, besides=counts, otherwise="Keep one row for each area.")
        )
    return _Part(table, code, keys)


def _guess_id(table: Table, release: Release, counts: list[str], notes: list[str]) -> str:
    """Without the usual id column, as in a boundary layer, take one that tells the rows apart."""
    texts = {name: table.text(name) for name in table.columns if name not in counts and may_hold_ids(name)}
    distinct = [name for name, text in texts.items() if len(set(text) - {""}) == len(text)]
    if not distinct:
        raise InputError(
            f"{table.source} has no column '{release.id}', nor another that gives each row its own code. "
            f"Add a column '{release.id}' with the code of each area."
        )
    code = max(
        distinct, key=lambda name: (are_small_areas(pd.Series(texts[name])), "geogid" in squeeze(name))
    )
    notes.append(f"{table.path.name} has no column '{release.id}', so '{code}' gives the areas' codes.")
    return code


def _total_rows(table: Table, keys: pd.DataFrame, counts: list[str]) -> Array:
    """Mark rows that are named as totals, or that stand first or last and are the sum of all the rest."""
    plain = (keys[name].astype("str").str.lower().str.replace("[^a-z0-9]", "", regex=True) for name in keys)
    totals: Array = np.any([labels.str.fullmatch(_TOTAL).to_numpy(bool) for labels in plain], axis=0)
    if totals.all():  # the country is the only area
        return ~totals
    areas = np.flatnonzero(~totals)
    for row in (areas[0], areas[-1]):
        if len(areas) > 2 or (len(areas) == 2 and keys["code"].iloc[row] == ""):
            totals[row] = _is_sum(table, counts, row, areas)
    return totals


def _is_sum(table: Table, counts: list[str], row: int, areas: Array) -> bool:
    others = 0  # with only one other row that counts anybody, this could as well be an area like it
    for column in counts:
        try:
            values = table.counts([column])[:, 0]
        except InputError:
            continue  # refused later, if its area is asked for
        if 2 * values[row] != values[areas].sum():
            return False
        others = max(others, int(np.count_nonzero(values[areas])) - 1)
    return others >= min(2, len(areas) - 1)
