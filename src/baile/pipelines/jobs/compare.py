"""`compare`: scenarios side by side, each against the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.errors import InputError
from baile.base.paths import keeping_inputs, user_path
from baile.pipelines.inputs.files.tables import Where, choosing
from baile.pipelines.outputs.report.comparison import write_comparison
from baile.pipelines.outputs.report.page.page import writing_html
from baile.pipelines.outputs.report.run.charts import Series, series_of
from baile.pipelines.results.differences import difference, percent_change
from baile.pipelines.results.results import Results

_MEASURES = ("infected", "cases", "dead", "peak_infectious", "peak_day")


@dataclass(frozen=True, repr=False)
class Comparison:
    summary: pd.DataFrame  # each scenario's mean of each measure, and its difference from the first's
    daily: pd.DataFrame  # the percentage change in cumulative cases, day by day
    notes: list[str]

    def __repr__(self) -> str:
        return str(self.summary.round(2).to_string(index=False))


@keeping_inputs()
def compare(
    results: Sequence[Results | str | PathLike[str]],
    *,
    observed: str | PathLike[str] | None = None,
    where: Where | None = None,
    output: str | PathLike[str] | None = None,
    force: bool = False,
) -> Comparison:
    """Compare ensembles, or the arms of a sweep, with 95% intervals; write a report if `output` is given.

    With `observed` cases, the daily percentage change is from those instead of from the first ensemble.
    `where` keeps only some of its rows, such as `{"Country": "Ireland"}`.
    """
    series = _named_series([each if isinstance(each, Results) else Results.load(each) for each in results])
    if len(series) < (1 if observed else 2):
        raise InputError("There is nothing to compare. Give two or more results folders, or one of a sweep.")
    notes = [note for each in series[1:] for note in _cautions(each, series[0])]
    summary = pd.DataFrame(
        [_summary_row(each, series[0], measure) for measure in _MEASURES for each in series]
    )
    compared = series if observed else series[1:]
    with choosing(where):
        daily = pd.concat(
            [_daily_change(each, series[0], observed, notes) for each in compared], ignore_index=True
        )
    notes = list(dict.fromkeys(notes))
    if output is not None:
        with writing_html(user_path(output), force=force) as scratch:
            baseline = "the observed cases" if observed else series[0].name
            write_comparison(series, summary, daily, baseline=baseline, notes=notes, path=scratch)
    return Comparison(summary, daily, notes)


def _named_series(ensembles: list[Results]) -> list[Series]:
    series = [each for results in ensembles for each in series_of(results)]
    for suffix in (lambda each, _: each.results.folder.resolve().name, lambda _, number: number):
        names = [each.name for each in series]
        series = [
            each._replace(name=f"{each.name} ({suffix(each, number)})")
            if names.count(each.name) > 1
            else each
            for number, each in enumerate(series, 1)
        ]
    return series


def _paired(series: Series, base: Series) -> bool:
    ours, theirs = series.results.record, base.results.record
    same_world = ours["world"]["checksum"] == theirs["world"]["checksum"]
    return same_world and all(ours[key] == theirs[key] for key in ("model", "seed", "runs"))


def _cautions(series: Series, base: Series) -> list[str]:
    notes = []
    if not _paired(series, base):
        notes.append(
            f"{series.name} and {base.name} differ in world, model, seed or number of runs, so their runs are "
            "not paired and the intervals are wider."
        )
    if series.first_date != base.first_date:
        notes.append(
            f"{series.name} and {base.name} start on different dates; they are compared by day number."
        )
    if _horizon(series) != _horizon(base):
        notes.append(
            f"{series.name} may last {_horizon(series)} days and {base.name} {_horizon(base)}. The daily change "
            "covers the days they share; the totals cover each one's own."
        )
    if _scale(series) > 1:
        notes.append("Counts are of people: agents times the world's scale.")
    return notes


def _summary_row(series: Series, base: Series, measure: str) -> dict[str, object]:
    values, reference = (
        each.runs[measure].to_numpy(np.float64) * (1 if measure == "peak_day" else _scale(each))
        for each in (series, base)
    )
    paired = _paired(series, base)
    change, percent = (
        difference(values, reference, paired=paired),
        percent_change(values, reference, paired=paired),
    )
    return {
        "scenario": series.name,
        "measure": measure,
        "mean": values.mean(),
        **dict(zip(("difference", "difference_low", "difference_high"), map(float, change), strict=True)),
        **dict(zip(("percent", "percent_low", "percent_high"), map(float, percent), strict=True)),
        "paired": paired,
    }


def _daily_change(
    series: Series, base: Series, observed: str | PathLike[str] | None, notes: list[str]
) -> pd.DataFrame:
    """Equation 3 of Novakovic and Marshall (2022): the change in cumulative cases on each day."""
    days = min(_horizon(series), _horizon(base), max(series.curves.days, base.curves.days))
    values = _cumulative_cases(series, days)
    if observed is None:
        change = percent_change(values, _cumulative_cases(base, days), paired=_paired(series, base))
    else:
        from baile.pipelines.inputs.health.cases import read_cases

        counts = read_cases(user_path(observed), notes=notes).on_days(series.first_date, days)
        if np.isnan(counts).all():
            raise InputError(
                f"{observed} has no cases in the {days} days from {series.first_date}. Check `start_date`."
            )
        known = np.where(np.isnan(counts), np.nan, np.nancumsum(counts))
        change = percent_change(values, np.broadcast_to(known, values.shape), paired=True)
    columns = {"percent": change.value, "percent_low": change.low, "percent_high": change.high}
    return pd.DataFrame(
        {"scenario": series.name, "day": np.arange(days), "date": series.dates(days), **columns}
    )


def _cumulative_cases(series: Series, days: int) -> Array:
    cases = series.curves.matrix("new_cases", series.arm, days=max(days, series.curves.days))[:, :days]
    return np.asarray(cases.cumsum(axis=1) * _scale(series))


def _scale(series: Series) -> int:
    return int(series.results.record["world"]["scale"])


def _horizon(series: Series) -> int:
    return series.results.horizon(series.arm)
