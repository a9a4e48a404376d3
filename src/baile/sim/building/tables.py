"""One run's infections, counted by route, by room and by role."""

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.sim.building.state import AIR, DIRECT, ROUTES, SURFACE
from baile.worldfile import World


def infection_tables(world: World, infections: pd.DataFrame) -> dict[str, pd.DataFrame]:
    route = infections["setting"].cat.codes.to_numpy()
    rooms = world.table("rooms", ["building", "floor", "type"]).rename_axis("room").reset_index()
    in_a_room = infections["room"].notna().to_numpy()
    by_room = _by_route(infections["room"].dropna().to_numpy(int), route[in_a_room], len(rooms))
    by_room = rooms.join(by_room[["infections", ROUTES[DIRECT], ROUTES[AIR], ROUTES[SURFACE]]])
    role, names = pd.factorize(world.table("people")["occupation"])
    roles = pd.DataFrame({"occupation": names, "people": np.bincount(role)})
    return {
        "infections_by_route": pd.DataFrame(
            {"route": ROUTES, "infections": np.bincount(route, minlength=len(ROUTES))}
        ),
        "infections_by_room": by_room[by_room["infections"] > 0].reset_index(drop=True),
        "infections_by_role": roles.join(_by_route(role[infections["person"]], route, len(roles))),
    }


def _by_route(row: Array, route: Array, rows: int) -> pd.DataFrame:
    counts = np.bincount(row * len(ROUTES) + route, minlength=rows * len(ROUTES)).reshape(rows, -1)
    return pd.DataFrame(np.column_stack([counts.sum(axis=1), counts]), columns=["infections", *ROUTES])
