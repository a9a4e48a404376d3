"""The report on an ensemble of runs."""

import json
from pathlib import Path

from baile.base.arrays import ratio
from baile.base.errors import counted
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.report.page import charts
from baile.pipelines.outputs.report.page.credits import sources_table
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
from baile.pipelines.outputs.report.run.ages import ages_through_time, people_by_band
from baile.pipelines.outputs.report.run.charts import Series, course_charts, series_of
from baile.pipelines.outputs.report.run.map import outbreak_map
from baile.pipelines.results.results import Results
from baile.pipelines.results.tally import AGE_BANDS, Tally, tally, zone_shapes

_MOST_CELLS = 900_000  # areas times periods, which keeps a national report well under 20 MB
_MOST_ARMS = len(colours.SERIES)
_TRAIT_TITLES = {"setting": "Where", "status": "By status", "occupation": "By role"}


def write_run_report(results: Results, path: Path) -> None:
    record, everything = results.record, series_of(results)
    series = everything[:_MOST_ARMS]
    course: list[Block] = [*course_charts(series)]
    if len(everything) > 1:
        course.append(_arms_table(everything))
    notes = [Bullets("Notes", record["notes"])] if record["notes"] else []
    sections = [Section("Read with care", notes), Section("The course of the outbreak", course)]
    if "infections" in results.tables:
        zone, shapes = zone_shapes(results)
        counts = tally(results, zone, len(AGE_BANDS if shapes is None else shapes), most_cells=_MOST_CELLS)
        through_time = (
            ages_through_time(results, counts, arms=len(series))
            if shapes is None
            else outbreak_map(results, shapes, counts, arms=len(series))
        )
        sections.append(Section("Who was infected, and where", [through_time, *_who(series, counts)]))
    sections.append(Section("How this was made", _method(results)))
    world = record["world"]
    agents = f"agents, each for {world['scale']} people" if world["scale"] > 1 else "people"
    runs = counted(len(results.runs), "run")
    subtitle = (
        f"{runs} of the {record['model']} model on {world['people']:,} {agents}, seed {record['seed']}."
    )
    figures = _figures(results) if len(everything) == 1 else {}
    write_page(Page(f"{world['name']}: {record['scenario']}", subtitle, figures, sections), path)


def _figures(results: Results) -> dict[str, str]:
    runs = results.runs
    median, mean = (", median", ", mean") if len(runs) > 1 else ("", "")
    figures = {f"infected{median}": f"{runs['infected'].median():,.0f}"}
    if len(runs) > 1:
        figures["infected, 5–95% of runs"] = "{:,.0f} – {:,.0f}".format(
            *runs["infected"].quantile([0.05, 0.95])
        )
    share = runs["infected"].mean() / results.record["world"]["people"]
    figures[f"of people infected{mean}"] = f"{number(100 * share)}%"
    for column, name in (("peak_infectious", "infectious at the peak"), ("dead", "deaths"), ("days", "days")):
        if runs[column].any():
            figures[f"{name}{median}"] = f"{runs[column].median():,.0f}"
    return figures


def _arms_table(series: list[Series]) -> Table:
    rows = [
        (
            each.name,
            *map(
                number,
                (
                    each.runs["infected"].mean(),
                    *each.runs["infected"].quantile([0.5, 0.05, 0.95]),
                    each.runs["peak_infectious"].median(),
                ),
            ),
        )
        for each in series
    ]
    caption = f"The charts and the map show the first {_MOST_ARMS}." if len(series) > _MOST_ARMS else ""
    return Table(
        "The sweep", ("Values", "Mean infected", "Median", "5%", "95%", "Median peak"), rows, caption
    )


def _who(series: list[Series], counts: Tally) -> list[Chart]:
    results = series[0].results
    runs = results.record["runs"]
    infected = counts.by_age / runs
    views = {
        "Infected, mean of the runs": infected,
        "% of the age band infected": ratio(100 * infected, people_by_band(results)),
    }
    by_age = {
        name: [
            charts.bars(each.name, AGE_BANDS, values[each.arm], colours.series(each.arm)) for each in series
        ]
        for name, values in views.items()
    }
    made = [
        Chart(
            "By age",
            by_age,
            "Age",
            layout={"xaxis": {"type": "category"}},
            wide=len(counts.by_trait) % 2 == 0,
        )
    ]
    for trait, totals in counts.by_trait.items():
        if totals.empty:
            continue
        table = totals.unstack(level=0, fill_value=0).reindex(columns=range(len(series)), fill_value=0) / runs
        table = table.loc[table.sum(axis=1).sort_values(ascending=False).index]
        traces = [
            charts.bars(each.name, table.index, table[each.arm], colours.series(each.arm), across=True)
            for each in series
        ]
        made.append(
            Chart(
                _TRAIT_TITLES[trait],
                traces,
                "Infected, mean of the runs",
                layout=charts.across_layout(len(table)),
            )
        )
    return made


def _method(results: Results) -> list[Block]:
    record = results.record
    values = record["parameters"] | {
        f"{key} (derived)": value for key, value in record["arms"][0]["derived"].items()
    }
    rows = [(key, _shortened(value)) for key, value in values.items()]
    return [
        Table("Parameters", ("Key", "Value"), rows, "run.json has them in full.", left=2, folded=True),
        *sources_table(record["world"]["inputs"], made_up=record["world"]["made_up"]),
    ]


def _shortened(value: object, most: int = 300) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= most else f"{text[:most]}…"
