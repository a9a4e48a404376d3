"""An ensemble's results as map layers, with real dates."""

from functools import cache, partial

import geopandas as gpd
import numpy as np
import pandas as pd

from baile.base import limits
from baile.base.arrays import Array, ratio
from baile.base.errors import counted
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.export import styles
from baile.pipelines.outputs.export.layers import Layer, Offer, with_ids, with_points
from baile.pipelines.results.results import Results
from baile.pipelines.results.tally import Tally, infections_of, tally, zone_shapes

_MOST_CELLS = 1_000_000  # areas times periods: the `outbreak` layer's most rows
_MARKER_SIZES = (1.2, 1.8, 2.5, 3.3, 4.3, 5.6)


def result_layers(
    results: Results, notes: list[str], *, most_infections: int | None = None
) -> dict[str, Offer]:
    offers = {}
    zone, shapes = zone_shapes(results)
    if shapes is not None:
        counts = cache(lambda: tally(results, zone, len(shapes), most_cells=_MOST_CELLS))
        offers[f"{zone}s"] = Offer(lambda: totals_layer(results, shapes, counts()))
        offers["outbreak"] = Offer(lambda: _outbreak(results, shapes, counts()))
    if "infections" in results.tables:
        offers["infections"] = Offer(partial(infections_layer, results, notes, most=most_infections))
    for name in ("runs", *results.tables):
        offers.setdefault(name, Offer(partial(_plain, results, name), by_default=name == "runs"))
    return offers


def _plain(results: Results, name: str) -> Layer:
    return Layer(results.table(name))


def totals_layer(results: Results, shapes: gpd.GeoDataFrame, counts: Tally) -> Layer:
    """Add each area's or room's mean infections a run. A sweep's later arms add `_1`, `_2`, ... to the names."""
    columns = {}
    for arm, infected in enumerate(counts.by_zone.sum(axis=1) / results.record["runs"]):
        suffix = f"_{arm}" if arm else ""
        columns[f"infected{suffix}"] = infected
        if counts.zone == "area":
            columns[f"percent_infected{suffix}"] = ratio(100 * infected, shapes["people"].to_numpy())
    frame = with_ids(shapes.join(pd.DataFrame(columns)))
    shown = frame["percent_infected" if counts.zone == "area" else "infected"]
    return Layer(frame, styles.graduated("fill", shown, colours.WARM))


def _outbreak(results: Results, shapes: gpd.GeoDataFrame, counts: Tally) -> Layer:
    """One point for each area or room in each period with infections."""
    arm, period, zone = np.nonzero(counts.by_zone)
    start = _dates(results, arm, period * counts.period_days)
    frame = gpd.GeoDataFrame(
        {
            counts.zone: zone,
            **{name: shapes[name].to_numpy()[zone] for name in ("code", "floor") if name in shapes},
            "arm": arm,
            "start": start,
            "end": start + pd.Timedelta(days=counts.period_days),
            "new_infections": counts.by_zone[arm, period, zone] / results.record["runs"],
        },
        geometry=shapes.representative_point().to_numpy()[zone],
        crs=shapes.crs,
    )
    style = styles.graduated("marker", frame["new_infections"], colours.COOL, sizes=_MARKER_SIZES)
    return Layer(frame, styles.animated(style, start="start", end="end"))


def infections_layer(results: Results, notes: list[str], *, most: int | None = None) -> Layer:
    infected = results.runs["infected"].to_numpy()
    runs = np.arange(max(1, int(np.searchsorted(infected.cumsum(), most or np.inf, side="right"))))
    if most is None:
        limits.EXPORTED_ROWS.check(
            infected.sum(), where=str(results.folder), remedy="Leave out `infections` with --layer."
        )
    frame = infections_of(results, runs, most=most)
    if len(frame) < infected.sum():
        notes.append(
            f"The map's `infections` layer shows {len(frame):,} of {infected.sum():,} infections, from "
            f"{counted(len(runs), 'run')}. infections.parquet and `baile export` have them all."
        )
    arm = frame["run"].to_numpy() // results.record["runs"]
    ticks_per_day = np.array([each["ticks_per_day"] for each in results.record["arms"]])
    frame["date"] = _dates(results, arm, frame["tick"].to_numpy() / ticks_per_day[arm])
    if len(frame) and frame["x"].isna().all():
        return Layer(frame)
    settings = frame["setting"].astype("str").value_counts().index
    style = styles.categorised(
        "marker", "setting", {name: colours.series(i) for i, name in enumerate(settings)}
    )
    shown_days = 1 if "room" in frame else 7
    return Layer(
        with_points(frame, results.record["world"]["crs"]),
        styles.animated(style, start="date", days=shown_days),
    )


def _dates(results: Results, arm: Array, days: Array) -> pd.DatetimeIndex:
    first = np.array([each["first_date"] for each in results.record["arms"]], "datetime64[ms]")
    return pd.DatetimeIndex(first[arm] + np.round(days * 86_400).astype("timedelta64[s]"), tz="UTC")
