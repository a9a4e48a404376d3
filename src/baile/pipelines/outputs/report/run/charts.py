"""Charts of outbreaks, for one scenario or several side by side."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.report.page import charts
from baile.pipelines.outputs.report.page.page import Block, Bullets, Chart, Trace, label
from baile.pipelines.results.curves import Curves
from baile.pipelines.results.results import Results

_FIRST_SERIES = ("infectious", "new_infections", "new_cases", "exposed", "susceptible", "recovered", "dead")
_MOST_SPELLS = 12


class Series(NamedTuple):
    """One scenario's runs: a results folder, or one arm of a sweep."""

    name: str
    results: Results
    curves: Curves
    arm: int

    @property
    def runs(self) -> pd.DataFrame:
        return self.own(self.results.runs)

    @property
    def first_date(self) -> dt.date:
        return self.results.first_date(self.arm)

    def own(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["run"] // self.results.record["runs"] == self.arm]

    def dates(self, days: int | None = None) -> Array:
        return np.datetime64(self.first_date) + np.arange(days or self.curves.days)


def series_of(results: Results) -> list[Series]:
    curves = Curves(results)
    return [Series(name, results, curves, arm) for arm, name in enumerate(results.arm_labels())]


def course_charts(series: Sequence[Series]) -> list[Block]:
    sizes = [] if len(series) == series[0].curves.runs == 1 else [_sizes_chart(series)]
    reproduction = _reproduction_chart(series)
    return [_curves_chart(series), *sizes, reproduction if sizes else replace(reproduction, wide=True)]


def _curves_chart(series: Sequence[Series]) -> Chart:
    shared = [
        name for name in series[0].curves.columns if all(name in each.curves.columns for each in series)
    ]
    ordered = [
        name for name in dict.fromkeys([*_FIRST_SERIES, *shared]) if name in shared and name != "r_effective"
    ]
    views = {}
    for column in ordered:
        if column == ordered[0] or any(
            np.nan_to_num(each.curves.matrix(column, each.arm)).any() for each in series
        ):
            views[column.replace("_", " ").capitalize()] = _curve_traces(series, column)
    bands = "5–95% and 25–75%" if len(series) == 1 else "5–95%"
    runs = series[0].curves.runs
    caption = f"The median of {runs:,} runs, with the {bands} range." if runs > 1 else "One run."
    marks = _intervention_marks(series)
    caption += (
        " Dotted lines and grey spans mark interventions, at their median dates." if marks["shapes"] else ""
    )
    return Chart("Epidemic curves", views, caption=caption, layout={"height": 420, **marks}, wide=True)


def _curve_traces(series: Sequence[Series], column: str) -> list[Trace]:
    traces, alone = [], len(series) == 1
    for number, each in enumerate(series):
        low, lower, median, upper, high = each.curves.quantiles(
            column, each.arm, (0.05, 0.25, 0.5, 0.75, 0.95)
        )
        dates, colour = each.dates(), colours.series(number)
        if each.curves.runs > 1:
            traces += charts.band("5–95%" if alone else "", dates, low, high, colour)
            traces += charts.band("25–75%", dates, lower, upper, colour, opacity=0.25) if alone else []
        traces.append(charts.line("Median" if alone else each.name, dates, median, colour))
        if alone and each.curves.runs > 1:  # where most runs die out, the median alone shows nothing
            mean = pd.DataFrame(each.curves.matrix(column, each.arm)).mean()
            traces.append(charts.line("Mean", dates, mean, colours.INK, dash="dot"))
    return traces


def _intervention_marks(series: Sequence[Series]) -> dict[str, Any]:
    """Mark the first spell of each intervention on a time axis."""
    spans: dict[str, tuple[Any, Any]] = {}
    for each in series:
        if "interventions" in each.results.tables:
            spells = each.own(each.results.table("interventions")).drop_duplicates(["run", "intervention"])
            for _, rows in spells.groupby("intervention"):
                start, end = each.dates(each.curves.days + 1)[
                    rows[["start_day", "end_day"]].median().astype(int)
                ]
                spans.setdefault(str(rows["name"].iloc[0]), (start, min(end, each.dates()[-1])))
    shapes: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    for name, (start, end) in list(spans.items())[: 2 * _MOST_SPELLS]:
        across = {"yref": "paper", "y0": 0, "y1": 1, "x0": start, "layer": "below"}
        shapes.append(
            across | {"type": "line", "x1": start, "line": {"color": colours.GREY, "width": 1, "dash": "dot"}}
        )
        if len(spans) <= _MOST_SPELLS // 2:
            shapes.append(
                across | {"type": "rect", "x1": end, "fillcolor": "rgba(31,42,51,0.05)", "line": {"width": 0}}
            )
        together = sum(other["x"] == start for other in annotations)
        place = {
            "x": start,
            "y": 1,
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "top",
            "xshift": 13 * together,
        }
        annotations.append(
            place | {"text": label(name), "textangle": -90, "showarrow": False, "font": {"size": 10}}
        )
    return {"shapes": shapes, "annotations": annotations}


def _sizes_chart(series: Sequence[Series]) -> Chart:
    if len(series) > 1:
        look = {"type": "box", "orientation": "h", "boxpoints": "outliers", "showlegend": False}
        boxes = [
            look
            | {
                "name": label(each.name),
                "x": each.runs["infected"][: each.curves.runs],
                "marker": {"color": colours.series(i)},
            }
            for i, each in enumerate(series)
        ]
        return Chart(
            "Outbreak sizes",
            boxes,
            "Infected in a run",
            layout=charts.across_layout(len(series)) | {"hovermode": "closest"},
        )
    sizes = series[0].runs["infected"].to_numpy()
    width = max(1, int(np.ceil((np.ptp(sizes) + 1) / 25)))
    edges = np.arange(sizes.min(), sizes.max() + width + 1, width)
    trace = {
        "type": "bar",
        "name": "Runs",
        "x": edges[:-1] + (width - 1) / 2,
        "y": np.histogram(sizes, edges)[0],
    }
    return Chart(
        "Outbreak sizes",
        [trace | {"marker": {"color": colours.BLUE}}],
        "Infected in a run",
        "Runs",
        layout={"bargap": 0.08},
    )


def _reproduction_chart(series: Sequence[Series]) -> Chart | Bullets:
    values = [each.curves.reproduction(each.arm) for each in series]
    if all(np.isnan(each).all() for each in values):
        why = "Too few cases had finished infecting when the runs stopped. Raise days, or ask for more runs."
        return Bullets("Effective R", [why], wide=False)
    lines = [
        charts.line(each.name, each.dates(), values[i], colours.series(i)) for i, each in enumerate(series)
    ]
    one = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": 1,
        "y1": 1,
        "line": {"color": colours.GREY, "dash": "dash", "width": 1},
    }
    caption = (
        "People infected by each case, by the week of its own infection, over all runs. "
        "Weeks with under 10 cases in all are left out, as are the last days of runs that were cut off, "
        "whose cases were still infecting. The last week shown may still read a little low."
    )
    return Chart("Effective R", lines, y_title="Effective R", caption=caption, layout={"shapes": [one]})
