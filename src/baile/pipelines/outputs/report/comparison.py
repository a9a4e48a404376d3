"""The report on a comparison of scenarios."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from baile.pipelines.outputs import colours
from baile.pipelines.outputs.report.page import charts
from baile.pipelines.outputs.report.page.page import (
    Block,
    Bullets,
    Chart,
    Page,
    Section,
    Table,
    number,
    write_page,
)
from baile.pipelines.outputs.report.run.charts import Series, course_charts

_TITLES = {
    "infected": "Infected",
    "cases": "Cases with symptoms",
    "dead": "Deaths",
    "peak_infectious": "Infectious at the peak",
    "peak_day": "Day of the peak",
}


def write_comparison(
    series: Sequence[Series],
    summary: pd.DataFrame,
    daily: pd.DataFrame,
    *,
    baseline: str,
    notes: Sequence[str],
    path: Path,
) -> None:
    differences: list[Block] = [_differences(summary, series[0].name), _daily_chart(series, daily, baseline)]
    records = [each.results.record for each in series]
    own = (f"{record['scenario']}: {note}" for record in records for note in record["notes"])
    notes = [*notes, *dict.fromkeys(own)]
    sections = [
        Section("Read with care", [Bullets("Notes", notes)] if notes else []),
        Section("Side by side", course_charts(series)),
        Section("Differences", differences),
    ]
    worlds = dict.fromkeys(each.results.record["world"]["name"] for each in series)
    infected = summary[summary["measure"] == "infected"][: len(colours.SERIES)]
    figures = {f"infected, mean: {row.scenario}": number(row.mean) for row in infected.itertuples()}
    write_page(
        Page(
            f"{' and '.join(worlds)}: scenarios compared", f"The baseline is {baseline}.", figures, sections
        ),
        path,
    )


def _differences(summary: pd.DataFrame, first: str) -> Table:
    rows = []
    for measure, group in summary.groupby("measure", sort=False):
        if measure == "infected" or group["mean"].any():
            rows.append((_TITLES[measure], first, number(group["mean"].iloc[0]), "", "", "", ""))
            rows += [
                (
                    "",
                    row.scenario,
                    number(row.mean),
                    _signed(row.difference),
                    f"{_signed(row.difference_low)} to {_signed(row.difference_high)}",
                    _signed(row.percent),
                    f"{_signed(row.percent_low)} to {_signed(row.percent_high)}",
                )
                for row in group[1:].itertuples()
            ]
    header = ("Measure", "Scenario", "Mean", "Difference", "95% interval", "Change, %", "95% interval")
    paired = "Runs are paired: each pair shares its random numbers. " if summary["paired"].all() else ""
    return Table(
        f"Against {first}",
        header,
        rows,
        f"{paired}Intervals are for the mean, and cover chance only.",
        left=2,
    )


def _daily_chart(series: Sequence[Series], daily: pd.DataFrame, baseline: str) -> Chart:
    traces = []
    for position, each in enumerate(series):
        rows, colour = (
            daily[daily["scenario"] == each.name].dropna(subset="percent"),
            colours.series(position),
        )
        if len(rows):
            traces += charts.band("", rows["date"], rows["percent_low"], rows["percent_high"], colour)
            traces.append(charts.line(each.name, rows["date"], rows["percent"], colour))
    caption = f"Mean cumulative cases against {baseline}, with 95% intervals (Novakovic and Marshall 2022, equation 3)."
    return Chart("Daily percentage change", traces, y_title="Change, %", caption=caption, wide=True)


def _signed(value: float) -> str:
    return f"+{number(value)}" if value > 0 else number(value)
