"""Which areas, schools, care homes, rooms and hospitals an outbreak falls on, and how much runs differ."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from baile.base.arrays import ratio
from baile.pipelines.results.backdrop import of_arm
from baile.pipelines.results.folder import LOCATIONS
from baile.pipelines.results.summaries.curves import MOST_RUNS
from baile.pipelines.results.summaries.differences import margin_of_mean
from baile.pipelines.results.summaries.groupings import Grouping
from baile.pipelines.results.summaries.outlook import outer_runs
from baile.pipelines.results.summaries.series import Series

SCHOOLS = ("primary", "secondary", "special", "college")
CARE_HOMES = ("care_home",)


class Risk:
    """One scenario's infections by run and place. Its tables count real people, in the outlook's `shown` runs."""

    def __init__(self, series: Series, zones: pd.DataFrame) -> None:
        self.series, self.zones = series, zones

    @cached_property
    def _by_zone(self) -> sparse.csr_array:
        return self._count("room" if "floor" in self.zones else "area", len(self.zones))

    @cached_property
    def _locations(self) -> pd.DataFrame:
        return self.series.results.table(LOCATIONS)

    @cached_property
    def _by_place(self) -> sparse.csr_array:
        return self._count("attends", len(self._locations), staff=False)

    def by_run(self, grouping: Grouping) -> sparse.csr_array:
        """Return real people by [run, group], for every run."""
        zones = np.arange(len(self.zones))
        joins = sparse.csr_array(
            (np.ones(len(zones)), (zones, grouping.of_zone)), (len(zones), len(grouping.names))
        )
        return self._by_zone @ joins

    def of_groups(self, grouping: Grouping) -> pd.DataFrame:
        """Return a row for each group, in its own order."""
        columns = {"people": "people", "susceptible": of_arm("susceptible", self.series.arm)}
        known = {name: grouping.sums(self.zones[own]) for name, own in columns.items() if own in self.zones}
        return self._table(self.by_run(grouping), pd.DataFrame({"name": grouping.names, **known}))

    def of_places(self, kinds: Sequence[str]) -> pd.DataFrame:
        """Return a row for each place in the world with pupils or residents. A scaled world's places are not real."""
        if LOCATIONS not in self.series.results.tables or self.series.scale > 1:
            return pd.DataFrame()
        places = self._locations
        places = places[places["kind"].isin(kinds) & places["area"].notna() & (places["people"] > 0)]
        known = places[["name", "kind", "source_id", "x", "y", "people"]].copy()
        if (susceptible := of_arm("susceptible", self.series.arm)) in places:
            known["susceptible"] = places[susceptible]
        return self._table(self._by_place[:, places.index.to_numpy()], known)

    def _table(self, counts: sparse.csr_array, rows: pd.DataFrame) -> pd.DataFrame:
        outlook = self.series.outlook
        shown = counts[outlook.sample(min(len(outlook.shown), MOST_RUNS))].astype(np.float32).toarray()
        low, high = outer_runs(shown)
        rows = rows.assign(
            infected=counts[outlook.shown].sum(axis=0) / len(outlook.shown),
            low=low,
            high=high,
            margin=margin_of_mean(shown),
            reached=(counts > 0).sum(axis=0) / counts.shape[0],
        )
        if "people" in rows:
            rows["people"] = rows["people"] * self.series.scale
            rows["per_100"] = ratio(100 * rows["infected"].to_numpy(), rows["people"].to_numpy())
        if "susceptible" in rows:
            real = 100 * self.series.scale * rows.pop("susceptible").to_numpy()
            rows["percent_susceptible"] = ratio(real, rows["people"].to_numpy())
        return rows

    def _count(self, column: str, size: int, *, staff: bool = True) -> sparse.csr_array:
        shape = (len(self.series.runs), size)
        counts = sparse.csr_array(shape)
        for batch in self.series.results.infection_batches(
            columns=["run", column, *["status"] * (not staff)]
        ):
            batch = self.series.own(batch)
            batch = (batch if staff else batch[batch["status"] != "work"]).dropna(subset=[column])
            cells = (batch["run"].to_numpy() - self.series.first_run, batch[column].to_numpy(np.int64))
            counts += sparse.csr_array((np.full(len(batch), float(self.series.scale)), cells), shape)
        return counts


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
