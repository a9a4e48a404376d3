"""Which areas, schools, care homes, rooms and hospitals an outbreak falls on, and how much runs differ."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from baile.base.arrays import Array, ratio
from baile.pipelines.results.backdrop import of_arm
from baile.pipelines.results.folder import LOCATIONS
from baile.pipelines.results.summaries.curves import MOST_RUNS
from baile.pipelines.results.summaries.differences import margin_of_mean
from baile.pipelines.results.summaries.groupings import Grouping
from baile.pipelines.results.summaries.outlook import outer_runs
from baile.pipelines.results.summaries.series import Series

SCHOOLS = ("primary", "secondary", "special", "college")
CARE_HOMES = ("care_home",)


class _Cells(NamedTuple):
    """The cells of a table by run and place that are not 0. The whole table might not fit in memory."""

    run: Array
    place: Array
    people: Array

    def regrouped(self, group_of_place: Array) -> "_Cells":
        """Leave out any place whose group is -1."""
        group = group_of_place[self.place]
        return _Cells(self.run[group >= 0], group[group >= 0], self.people[group >= 0])

    def whole(self, runs: Array, places: int) -> Array:
        row = pd.Index(runs).get_indexer(self.run)
        cells = (row * places + self.place)[row >= 0]
        return np.bincount(cells, self.people[row >= 0], len(runs) * places).reshape(len(runs), places)


class Risk:
    """One scenario's infections by run and place. Its tables count real people, in the outlook's `shown` runs."""

    def __init__(self, series: Series, zones: pd.DataFrame) -> None:
        self.series, self.zones = series, zones

    @cached_property
    def _by_zone(self) -> _Cells:
        return self._count("room" if "floor" in self.zones else "area", len(self.zones))

    @cached_property
    def _locations(self) -> pd.DataFrame:
        return self.series.results.table(LOCATIONS)

    @cached_property
    def _by_place(self) -> _Cells:
        return self._count("attends", len(self._locations), staff=False)

    def by_run(self, grouping: Grouping, *, most: int | None = None) -> Array:
        """Return real people by [run, group], for every run or the first `most`."""
        runs = np.arange(len(self.series.runs))[:most]
        return self._by_zone.regrouped(grouping.of_zone).whole(runs, len(grouping.names))

    def of_groups(self, grouping: Grouping) -> pd.DataFrame:
        """Return a row for each group, in its own order."""
        columns = {"people": "people", "susceptible": of_arm("susceptible", self.series.arm)}
        known = {name: grouping.sums(self.zones[own]) for name, own in columns.items() if own in self.zones}
        return self._table(
            self._by_zone.regrouped(grouping.of_zone), pd.DataFrame({"name": grouping.names, **known})
        )

    def of_places(self, kinds: Sequence[str]) -> pd.DataFrame:
        """Return a row for each place in the world with pupils or residents. A scaled world's places are not real."""
        if LOCATIONS not in self.series.results.tables or self.series.scale > 1:
            return pd.DataFrame()
        places = self._locations
        places = places[places["kind"].isin(kinds) & places["area"].notna() & (places["people"] > 0)]
        known = places[["name", "kind", "source_id", "x", "y", "people"]].copy()
        if (susceptible := of_arm("susceptible", self.series.arm)) in places:
            known["susceptible"] = places[susceptible]
        return self._table(self._by_place.regrouped(places.index.get_indexer(self._locations.index)), known)

    def _table(self, cells: _Cells, rows: pd.DataFrame) -> pd.DataFrame:
        outlook, size = self.series.outlook, len(rows)
        shown = cells.whole(outlook.sample(min(len(outlook.shown), MOST_RUNS)), size)
        low, high = outer_runs(shown)
        reached = np.unique(cells.run * size + cells.place) % max(size, 1)
        rows = rows.assign(
            infected=np.bincount(cells.place, cells.people * np.isin(cells.run, outlook.shown), size)
            / len(outlook.shown),
            low=low,
            high=high,
            margin=margin_of_mean(shown),
            reached=np.bincount(reached, minlength=size) / len(outlook.runs),
        )
        if "people" in rows:
            rows["people"] = rows["people"] * self.series.scale
            rows["per_100"] = ratio(100 * rows["infected"].to_numpy(), rows["people"].to_numpy())
        if "susceptible" in rows:
            real = 100 * self.series.scale * rows.pop("susceptible").to_numpy()
            rows["percent_susceptible"] = ratio(real, rows["people"].to_numpy())
        return rows

    def _count(self, column: str, size: int, *, staff: bool = True) -> _Cells:
        found, columns = [np.zeros((2, 0), np.int64)], ["run", column, *["status"] * (not staff)]
        for batch in self.series.results.infection_batches(columns=columns):
            batch = self.series.own(batch)
            batch = (batch if staff else batch[batch["status"] != "work"]).dropna(subset=[column])
            run = batch["run"].to_numpy(np.int64) - self.series.first_run
            found.append(
                np.array(np.unique(run * size + batch[column].to_numpy(np.int64), return_counts=True))
            )
        cells, counts = np.hstack(found)
        return _Cells(cells // size, cells % size, counts * float(self.series.scale))


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Put the highest share of people first, or where there are no residents, the most infections."""
    return table.sort_values("per_100" if "per_100" in table else "infected", ascending=False, kind="stable")


def peak_beds(series: Series) -> pd.DataFrame:
    """Return each hospital's own peak, busiest first: `beds` with `low` and `high`, and each stage's median."""
    wards = [f"in_{name}" for name in series.derived.get("hospital_stages", ())]
    if not wards or "hospitals" not in series.results.tables:
        return pd.DataFrame()
    keys, shown = ["place", "hospital", "run"], series.first_run + series.outlook.shown
    with pd.read_csv(
        series.results.folder / "hospitals.csv",
        usecols=[*keys, *wards],
        dtype={"hospital": "category"},
        keep_default_na=False,
        na_values=[""],
        chunksize=1_000_000,
        encoding="utf-8",
    ) as chunks:
        parts = (chunk[chunk["run"].isin(shown)] for chunk in chunks)
        peaks = pd.concat(
            part.assign(beds=part[wards].sum(axis=1)).groupby(keys, observed=True).max() for part in parts
        )
    peaks = peaks.groupby(keys, observed=True).max() * series.scale
    low, high = outer_runs(peaks["beds"].unstack("run").to_numpy().T)
    by_hospital = peaks.groupby(keys[:2], observed=True)
    table = by_hospital.median().assign(low=low, high=high, mean=by_hospital["beds"].mean())
    table = table.reset_index().rename(columns={"hospital": "name"})
    return table.sort_values(["beds", "mean"], ascending=False, kind="stable")
