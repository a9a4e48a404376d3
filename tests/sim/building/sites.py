"""Small made-up sites, written as layers and built as a user would build them."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
from shapely import box

from baile.pipelines.inputs.shipped import DATA
from baile.pipelines.jobs.build.site import site_frames
from baile.sim.scenario import Scenario
from baile.sim.shared.random import run_key
from baile.worldfile import World
from baile.worldfile.manifest import Manifest

SAMPLE = DATA / "sample_site"
WORKERS = """
[roles.worker]
count = 6
days_a_week = 7
room = "office"
agenda = [{ at = "09:00", go = "own" }, { at = "17:00", go = "away" }]
"""


def layer(*shapes, crs="EPSG:2157", **columns):
    frame = gpd.GeoDataFrame(geometry=list(shapes), crs=crs).assign(**columns)
    return frame.set_geometry(frame.translate(600_000, 700_000)) if crs == "EPSG:2157" else frame


def corridor_rooms(**columns):
    """Four rooms of 4 m by 4 m, two each side of a corridor 2 m wide."""
    rooms = (box(x, y, x + 4, y + 4) for y in (0, 6) for x in (0, 4))
    return layer(*rooms, **{"type": ["office", "office", "office", "restaurant"]} | columns)


def build(occupants=WORKERS, *, seed=0, edit=None, **layers):
    """`occupants` is a file's text. `edit` may change the frames before they become a world."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        for stem, frame in layers.items():
            frame.to_file(folder / f"{stem}.fgb", SPATIAL_INDEX="NO")
        (folder / "occupants.toml").write_text(occupants, encoding="utf-8")
        return world_of(folder, folder / "occupants.toml", seed=seed, edit=edit)


def world_of(folder, occupants, *, seed=0, edit=None):
    notes = []
    built = site_frames(folder, occupants, seed=seed, notes=notes)
    if edit:
        edit(built.frames)
    return World.from_frames(built.frames, Manifest(crs=built.crs, warnings=notes, facts=built.facts))


@cache
def sample(occupants):
    return world_of(SAMPLE, occupants)


def prepared(world, **keys):
    return Scenario.from_dict({"model": "building", **keys}).prepare(world)


def run(world, number=0, **keys):
    return prepared(world, **keys).run(run_key(0, number), detail=True)


def fixed(days, from_age=0):
    return {"distribution": "fixed", "mean_days": days, "from_age": from_age}
