"""The city model's trade-off between the economy and infections, from one sweep of the travel limit."""

from pathlib import Path

import pandas as pd

import baile
from benchmarks.validation.markdown import markdown

RUNS = 50
LIMITS = (1, 0.5, 0.25, 0.1, 0.05, 0.03, 0.02, 0)
EARLY_DAYS = 14


def section(data: Path) -> str:
    """The toy city is made up, so `data` goes unused."""
    world = baile.build(toy_city=True)
    people = world.tables["people"]
    results = baile.run(world, "city", sweep={"daily_travel": LIMITS}, runs=RUNS, summary_only=True)
    mean = results.runs.groupby("daily_travel").mean(numeric_only=True).loc[list(LIMITS)]
    early = (
        results.daily[results.daily["day"] < EARLY_DAYS]
        .groupby("daily_travel")[["r_daily", "economy"]]
        .mean()
    )
    table = pd.DataFrame(
        {
            f"Economy, first {EARLY_DAYS} days": early["economy"].map("{:.0%}".format),
            f"Daily R, first {EARLY_DAYS} days": early["r_daily"].map("{:.2f}".format),
            "Infected": (mean["infected"] / people).map("{:.0%}".format),
            "Infectious at the peak": (mean["peak_infectious"] / people).map("{:.0%}".format),
            "Days": mean["days"].map("{:.0f}".format),
            "Days of trips lost a person": mean["days_lost"].map("{:.0f}".format),
        },
        index=mean.index,
    )
    halved = mean.index[mean["peak_infectious"] <= mean["peak_infectious"].iloc[0] / 2].max()
    contained = mean.index[mean["infected"] <= people / 2].max()
    return f"""## The city's economy against its infections

The toy city ({people} people) under the `city` preset; means of {RUNS} runs at each limit on travel. The model's
description publishes no results to compare with.

```sh
baile build --toy-city -o city.world
baile run city.world --scenario city --runs {RUNS} --sweep daily_travel={",".join(map(str, LIMITS))} -o sweep
```

{markdown(table.rename("{:g}".format).rename_axis("`daily_travel`"))}

Every shared cell infects, so a mild limit delays the epidemic and spares nobody. The peak is halved at a limit of
{halved:g}, and most people escape only at {contained:g}.
The limit that costs most is {mean["days_lost"].idxmax():g}: a limit
holds until the last case ends, so one that slows the epidemic without stopping it lasts longest.
"""
