"""Daily series across runs."""

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.errors import InputError, did_you_mean
from baile.pipelines.results.results import Results

MOST_RUNS = 1000  # of an arm: enough to fix a band, and it bounds the memory
_FEWEST_CASES = 10  # to estimate R from
_STATES = ("susceptible", "exposed", "infectious", "recovered", "dead")
_LABELS = ("run", "day", "date", "arm", "replicate")


class Curves:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._runs = results.record["runs"]
        self.runs = min(self._runs, MOST_RUNS)
        self.days = int(results.runs["days"].max())
        with pd.read_csv(results.folder / "daily.csv", chunksize=100_000, encoding="utf-8") as chunks:
            self._daily = pd.concat(chunk[chunk["run"] % self._runs < self.runs] for chunk in chunks)
        swept = {name for key in results.record["arms"][0]["values"] for name in (key, f"set_{key}")}
        self.columns = [
            name for name in self._daily.select_dtypes("number") if name not in (*_LABELS, *swept)
        ]

    def matrix(self, column: str, arm: int = 0, *, days: int | None = None) -> Array:
        """Return [run, day]. After a run dies out its states stay, its `new_` events are 0, and the rest unknown."""
        if column not in self.columns:
            raise InputError(f"daily.csv has no series '{column}'. {did_you_mean(column, self.columns)}")
        rows = self._daily[self._daily["run"] // self._runs == arm]
        values = np.full((self.runs, days or self.days), 0.0 if column.startswith("new_") else np.nan)
        values[rows["run"] % self._runs, rows["day"]] = rows[column]
        if column in _STATES:
            values = np.array(pd.DataFrame(values).ffill(axis=1))
        values[:, self._results.horizon(arm) :] = np.nan
        return values

    def quantiles(self, column: str, arm: int, levels: tuple[float, ...]) -> Array:
        return np.asarray(pd.DataFrame(self.matrix(column, arm)).quantile(list(levels)))

    def reproduction(self, arm: int, *, window_days: int = 7) -> Array:
        """Return the mean number infected by each case, over all runs, by the week around its own infection."""
        cases = self.matrix("new_infections", arm)
        totals = pd.DataFrame(
            {"cases": cases.sum(0), "caused": np.nansum(cases * self.matrix("r_effective", arm), 0)}
        )
        near = totals.rolling(window_days, center=True, min_periods=1).sum()
        return np.asarray(near["caused"] / near["cases"].where(near["cases"] >= _FEWEST_CASES))
