"""Small made-up worlds for the town model."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from baile.sim.scenario import Scenario
from baile.sim.shared.random import run_key
from baile.worldfile import World

PRIMARY, SECONDARY, FACTORY, OFFICE, ABROAD = range(5)

# Each member is (age, role, status, place, work pattern).
FAMILIES = (
    [
        (38, "partner", "work", FACTORY, "fixed"),
        (36, "partner", "home", -1, None),
        (14, "child", "child", SECONDARY, None),
        (8, "child", "child", PRIMARY, None),
        (2, "child", "child", -1, None),
    ],
    [(70, "partner", "retired", -1, None), (60, "partner", "home", -1, None)],
    [(45, "lone_parent", "work", SECONDARY, "fixed"), (16, "child", "student", SECONDARY, None)],
    [
        (25, "other", "work", OFFICE, "fixed"),
        (26, "other", "work", -1, "home"),
        (27, "other", "work", -1, "no_fixed_place"),
        (28, "other", "work", ABROAD, "fixed"),
        (0, "other", "child", -1, None),
    ],
)


def village_frames(copies=8):
    """Homes in a row 60 m apart, so that neighbours share a 111 m cell, and a centre of six cells."""
    homes = FAMILIES * copies
    people = pd.DataFrame(
        [(household, *member) for household, members in enumerate(homes) for member in members],
        columns=["household", "age", "role", "status", "place", "work_pattern"],
    )
    people["family"] = people["household"].where(people["role"] != "other", -1)
    households = pd.DataFrame(
        {
            "area": 0,
            "type": "unrelated",
            "x": 10.0 + 60 * np.arange(len(homes)),
            "y": 50.0,
            "social_class": ["professional", "retired", "unskilled", None] * copies,
        }
    )
    places = pd.DataFrame(
        {
            "kind": ["primary", "secondary", "workplace", "workplace", "workplace"],
            "x": [50, 500, 900, 160, np.nan],
            "y": [160, 500, 500, 60, np.nan],
            "area": [0, 0, 0, 0, -1],
        }
    )
    zones = gpd.GeoDataFrame(
        {"use": ["town_centre", "commercial"]},
        geometry=[shapely.box(0, 0, 333, 222), shapely.box(800, 400, 1000, 600)],
    )
    areas = gpd.GeoDataFrame({"code": ["A"]}, geometry=[shapely.box(0, 0, 2000, 600)])
    return {"areas": areas, "households": households, "people": people, "places": places, "zones": zones}


def village(copies=8):
    return World.from_frames(village_frames(copies))


def prepare(world, **keys):
    return Scenario.from_dict({"model": "town", "cell_metres": 111, "holidays": False, **keys}).prepare(world)


def summaries(model, runs):
    return pd.DataFrame(model.run(run_key(1, run), detail=False).summary for run in range(runs))
