"""Care homes and student halls, and the communal households that live in them."""

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.popgen.activities.places import NOWHERE
from baile.popgen.activities.region import Region
from baile.spatial.grouping import along_curve, rank_within
from baile.worldfile.schema.census import HOUSEHOLD_TYPES

_OLD_AGE = 65
_CARERS_PER_RESIDENT = 1.0


def house_communal(region: Region) -> Array:
    """Move communal households to the listed homes and halls of their areas. Return each one's place."""
    communal = region.home_type == HOUSEHOLD_TYPES.index("communal")
    members = np.flatnonzero(communal[region.household])
    size = region.homes_with(members)
    old = 2 * region.homes_with(members[region.age[members] >= _OLD_AGE]) > size
    studying = 2 * region.homes_with(members[region.has_status("student")[members]]) > size
    place = np.full(len(communal), NOWHERE, np.int32)
    for kind, homes in (("care_home", old), ("student_hall", studying & ~old)):
        place[homes] = _house(region, kind, np.flatnonzero(homes), size[homes])
    return place


def _house(region: Region, kind: str, homes: Array, residents: Array) -> Array:
    listed = region.listed_inside(kind)
    curve = along_curve(
        np.append(listed["x"], region.home_x[homes]), np.append(listed["y"], region.home_y[homes])
    )
    listed = listed.iloc[np.lexsort((curve[: len(listed)], listed["area"]))]

    area = region.home_area[homes]
    on_offer = np.bincount(listed["area"], minlength=len(region.areas))
    rank = rank_within(area, curve[len(listed) :])
    row = (np.cumsum(on_offer) - on_offer)[area] + rank * on_offer[area] // np.bincount(area)[area]
    unlisted = on_offer[area] == 0
    row[unlisted] = len(listed) + np.arange(unlisted.sum())
    noun = kind.replace("_", " ")
    made = {
        "kind": kind,
        "name": [f"Made-up {noun} {number + 1}" for number in range(unlisted.sum())],
        "x": region.home_x[homes[unlisted]],
        "y": region.home_y[homes[unlisted]],
        "area": area[unlisted],
    }
    if len(region.listed(kind)) and unlisted.any():
        region.notes.append(
            f"Communal residents whose {noun} was made up, as none is listed in their area: "
            f"{residents[unlisted].sum():,}."
        )

    places = pd.concat([listed, pd.DataFrame(made)], ignore_index=True)
    living_in = np.bincount(row, residents, len(places))
    if kind == "care_home":
        places["staff"] = places["staff"].fillna(pd.Series(living_in * _CARERS_PER_RESIDENT)[living_in > 0])
    kept = (living_in > 0) | (region.scale == 1)
    ids = np.full(len(places), NOWHERE)
    ids[kept] = region.places.add(places[kept])
    region.home_x[homes], region.home_y[homes] = places[["x", "y"]].to_numpy(float)[row].T
    return np.asarray(ids[row])
