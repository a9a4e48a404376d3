"""The run report's map or floor plan, with its time slider."""

import datetime as dt
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from baile.base.arrays import Array, ratio
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.class_breaks import class_breaks
from baile.pipelines.outputs.report.page.maps import Canvas, one_class, outlines, zone_labels, zone_map
from baile.pipelines.outputs.report.page.page import Map
from baile.pipelines.results.results import Results
from baile.pipelines.results.tally import Tally, infections_of

_MOST_DOTS = 20_000
_CAPTIONS = {
    "area": "Areas count their residents' infections, as a mean over the runs.",
    "room": "Rooms count the infections caught in them, as a mean over the runs.",
}


def outbreak_map(results: Results, zones: gpd.GeoDataFrame, counts: Tally, *, arms: int) -> Map:
    canvas = Canvas(zones.geometry.to_numpy())
    content = zone_map(canvas, zones, zone_labels(zones), colours.WARM) | {
        "counts": counts.by_zone[:arms],
        "arms": results.arm_labels()[:arms],
        "periods": _period_names(results, counts),
        "measures": _measures(results, zones, counts),
    }
    caption = _CAPTIONS[counts.zone]
    if counts.zone == "room":
        by_floor = pd.Series(counts.by_zone.sum(axis=(0, 1))).groupby(content["floors"]).sum()
        content |= {"first_floor": int(by_floor.idxmax()), **outlines(canvas, results.table("buildings"))}
    content["overlays"] = [_dots(results, canvas, counts)]
    caption += f" Dots mark where infections happened in one middling outbreak ({_MOST_DOTS:,} at most)."
    title = {"area": "Map", "room": "Floor plan"}[counts.zone]
    return Map(f"{title} through time", content, caption)


def _measures(results: Results, zones: gpd.GeoDataFrame, counts: Tally) -> list[dict[str, Any]]:
    each_run = np.full(len(zones), 1 / results.record["runs"])
    period = "a day" if counts.period_days == 1 else f"in {counts.period_days} days"
    kinds = [("Infections so far", each_run, True), (f"New infections {period}", each_run, False)]
    if counts.zone != "room":
        kinds.insert(
            0, ("Infected so far, % of people", ratio(100 * each_run, zones["people"].to_numpy()), True)
        )
    measures = []
    for name, weights, cumulative in kinds:
        # Classes come from all times, so that the colours mean the same as the slider moves.
        shown = (counts.by_zone.cumsum(axis=1) if cumulative else counts.by_zone) * weights
        breaks = _spread_breaks(shown) if cumulative else class_breaks(shown.ravel())
        measures.append({"name": name, "weights": weights, "cumulative": cumulative, "breaks": breaks})
    return measures


def _spread_breaks(totals: Array) -> list[float]:
    """Give two classes to the early days, and the rest to how the zones differ at the end."""
    final = class_breaks(totals[:, -1].ravel(), 4)
    return sorted({*final, *(float(f"{limit * share:.1g}") for limit in final[:1] for share in (0.1, 0.5))})


def _period_names(results: Results, counts: Tally) -> list[str]:
    days = int(results.runs["days"].max())
    last_days = [
        min((period + 1) * counts.period_days, days) - 1 for period in range(counts.by_zone.shape[1])
    ]
    dates = [results.first_date() + dt.timedelta(days=day) for day in last_days]
    return [f"to {date.day} {date:%b %Y}" for date in dates]


def _dots(results: Results, canvas: Canvas, counts: Tally) -> dict[str, Any]:
    infected = results.runs["infected"].to_numpy().reshape(-1, results.record["runs"])
    # The median of the runs that took off: one that died out would show nothing.
    took_off = [np.flatnonzero(sizes >= sizes.mean()) for sizes in infected]
    chosen = [
        runs[np.argsort(sizes[runs])[len(runs) // 2]] for runs, sizes in zip(took_off, infected, strict=True)
    ]
    cases = infections_of(results, np.arange(len(infected)) * infected.shape[1] + chosen, most=_MOST_DOTS)
    cases = cases.dropna(subset=["x", "y"])
    overlay = {
        "name": "Infections in one run",
        "kind": "dots",
        "on": len(cases) < _MOST_DOTS // 10,
        "radius": 2.5 if len(cases) < 1000 else 1.3,
        "points": canvas.points(cases["x"], cases["y"]),
        "arms": cases["run"].to_numpy() // results.record["runs"],
        "periods": cases["day"].to_numpy() // counts.period_days,
        **one_class(colours.BLUE),
    }
    return overlay | ({"floors": cases["floor"].fillna(0).to_numpy(np.int64)} if "floor" in cases else {})
