"""The stages that turn a folder of site layers and an occupants file into a world's tables."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baile.pipelines.inputs.sites.occupants import occupants_path, read_occupants
from baile.pipelines.inputs.sites.plan import read_site
from baile.popgen.occupants.agenda import agenda_table
from baile.popgen.occupants.people import make_cohorts, people_table
from baile.spatial.site.assemble import site_tables


class SiteFrames(NamedTuple):
    frames: dict[str, pd.DataFrame]
    crs: str | None  # in metres; None for a drawing with no place on Earth
    facts: dict[str, Any]


def site_frames(folder: Path, occupants: str | Path, *, seed: int, notes: list[str]) -> SiteFrames:
    path = occupants_path(occupants)
    spec = read_occupants(path)
    site = read_site(folder, notes=notes)
    site_rng, people_rng, agenda_rng = np.random.default_rng(seed).spawn(3)
    frames = site_tables(
        site.plan,
        where=str(folder),
        room_mix=spec.wanted_rooms,
        ward_types=spec.ward_types,
        rng=site_rng,
        notes=notes,
    )
    rooms, where = frames["rooms"].query("node >= 0"), f"The occupants '{occupants}'"
    cohorts = make_cohorts(spec, rooms, frames["beds"], where=where, rng=people_rng, notes=notes)
    frames["people"] = people_table(cohorts, people_rng)
    frames["agenda"] = agenda_table(
        cohorts, set(rooms["type"].dropna()), where=where, rng=agenda_rng, notes=notes
    )
    facts = {
        "site": {
            "buildings": len(frames["buildings"]),
            "rooms": len(frames["rooms"]),
            "rooms_reachable": len(rooms),
            "beds": len(frames["beds"]),
            "walking_metres": round(float(frames["walk_edges"]["metres"].sum())),
        },
        "occupants": {name: len(cohort.room) for name, cohort in cohorts.items()},
    }
    return SiteFrames(frames, site.crs, facts)
