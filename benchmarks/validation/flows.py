"""Commuting flows and school sizes on all Ireland, against the matrix and the lists that they came from."""

from pathlib import Path

import numpy as np
import pandas as pd

import baile
from baile.worldfile import World
from benchmarks.national import national_inputs
from benchmarks.validation.markdown import markdown

SIZE_BANDS = {"1-9": 1, "10-49": 10, "50-249": 50, "250 or more": 250}


def trips(world: World) -> pd.DataFrame:
    """Return the purpose, length and mode of every trip to a place."""
    people = world.table("people", ["household", "place", "status", "travel_mode"]).dropna(subset="place")
    homes, places = world.households.iloc[people["household"]], world.places.iloc[people["place"]]
    metres = np.hypot(*(places[["x", "y"]].to_numpy() - homes[["x", "y"]].to_numpy()).T)
    purpose = np.where(people["status"] == "work", "work", places["kind"].astype("str"))
    return people.assign(km=metres / 1000, purpose=purpose)


def lengths(made: pd.DataFrame, by: str) -> pd.DataFrame:
    km = made.groupby(by, observed=True)["km"]
    table = {
        "People": km.size().map("{:,}".format),
        "Median, km": km.median().round(1),
        "Mean, km": km.mean().round(1),
    }
    return pd.DataFrame(table).rename_axis(by.replace("_", " ").capitalize())


def section(data: Path) -> str:
    world = baile.build("Ireland", **national_inputs(data))
    facts = world.manifest.facts["activities"]
    fit = pd.DataFrame(
        [
            (facts["common_part_county"], facts["common_part_county_as_counted"]),
            (facts["common_part_ed"], facts["common_part_ed_as_counted"]),
        ],
        pd.Index(["Between counties", "Between EDs"], name="Common part of commuters"),
        ["Matrix scaled to the world's total", "Matrix as counted"],
    )
    ours, theirs = facts["commuters"], facts["commuters_in_matrix"]
    made = trips(world)
    staff = made.loc[made["purpose"] == "work", "place"].value_counts()
    bands = staff.groupby(pd.cut(staff, [*SIZE_BANDS.values(), np.inf], right=False, labels=list(SIZE_BANDS)))
    sizes = pd.DataFrame({"Employers, %": bands.size() / len(staff), "Jobs, %": bands.sum() / staff.sum()})
    return f"""## Commuting and schools

All Ireland: the stand-in census table on the real small areas, with the 2024/25 school lists, the ED-to-ED
matrix and CORINE. The matrix and the lists are inputs, so these figures show how closely the build keeps to
them, not how well it would predict them.

{markdown(fit.round(3))}

The world has {ours:,} workers and students with a fixed place, and the matrix counts {theirs:,.0f}. Without
scaling, no assignment could score above {2 * min(ours, theirs) / (ours + theirs):.3f}.

The sizes of the {facts["listed_schools"]:,} listed schools correlate with their enrolments at
{facts["school_size_correlation"]:.3f}.

Straight-line trips and employers' sizes are described here, as there is no table to check them against.

{markdown(lengths(made, "purpose"))}

{markdown(lengths(made, "travel_mode"))}

{markdown((100 * sizes).round(1).rename_axis("Staff"))}
"""
