"""Quick matplotlib views of results, for scripts and notebooks."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from baile.base.errors import InputError
from baile.pipelines.outputs import colours
from baile.pipelines.outputs.export.result_layers import totals_layer
from baile.pipelines.results.curves import Curves
from baile.pipelines.results.results import Results
from baile.pipelines.results.tally import tally, zone_shapes


def plot_results(results: Results, column: str, ax: Axes | None) -> Axes:
    ax = ax or plt.subplots(figsize=(8, 6 if column == "map" else 4), layout="constrained")[1]
    if column == "map":
        _draw_map(results, ax)
    else:
        _draw_curves(results, column, ax)
    ax.set_title(f"{results.record['world']['name']}: {results.record['scenario']}", parse_math=False)
    return ax


def _draw_curves(results: Results, column: str, ax: Axes) -> None:
    curves = Curves(results)
    for arm, name in enumerate(results.arm_labels()):
        low, median, high = curves.quantiles(column, arm, (0.05, 0.5, 0.95))
        ax.fill_between(np.arange(curves.days), low, high, color=colours.series(arm), alpha=0.18, linewidth=0)
        ax.plot(median, color=colours.series(arm), label=name)
    ax.set(xlabel=f"Days from {results.first_date()}", ylabel=column.replace("_", " ").capitalize())
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(title=f"Median and 5–95% of {curves.runs} runs", frameon=False)


def _draw_map(results: Results, ax: Axes) -> None:
    results.require_detail("A map")
    zone, shapes = zone_shapes(results)
    if shapes is None:
        raise InputError("This world has no areas or rooms to map. Plot a daily column, such as 'new_cases'.")
    frame = totals_layer(results, shapes, tally(results, zone, len(shapes), most_cells=1)).frame
    column, label = "percent_infected", "Infected, % of residents"
    if zone == "room":
        floor = frame.groupby("floor")["infected"].sum().idxmax()
        frame, column, label = frame[frame["floor"] == floor], "infected", f"Infections a run, floor {floor}"
    ramp = LinearSegmentedColormap.from_list("warm", colours.WARM)
    frame.plot(
        column,
        ax=ax,
        cmap=ramp,
        edgecolor=colours.GREY,
        linewidth=0.2,
        legend=True,
        legend_kwds={"label": label, "shrink": 0.7},
    )
    ax.set_axis_off()
