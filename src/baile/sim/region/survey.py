"""Measure a world's contacts with the engine itself, and find the infectivity that gives an `r0`."""

import datetime as dt
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from baile.base import limits
from baile.base.arrays import Array
from baile.base.errors import InputError
from baile.sim.disease import Duration
from baile.sim.random import generator, run_key
from baile.sim.region.engine import make_engine, simulate
from baile.sim.region.memory import packed_once
from baile.sim.region.parameters import LEVERS, RegionParameters
from baile.sim.region.state import INFECTED, SEEDED, SET_UP_LUCK, SETTINGS
from baile.sim.region.vaccines import NO_QUEUES
from baile.sim.routines import TICKS_PER_DAY
from baile.sim.timeline import make_timeline
from baile.worldfile import World

_INDEX_CASES = 12_000  # measures r0 to about 1%
_WEEK = 7 * TICKS_PER_DAY
_KEY = run_key(0, 0)

# The keys that describe ordinary life. The others are measures against the disease, which r0 leaves out.
_ORDINARY = {
    *(
        key
        for key in RegionParameters.model_fields
        if "contacts" in key or key.startswith(("under_", "teen_"))
    ),
    *(
        "close_household_size",
        "community_household_chance",
        "small_group_size",
        "grandparent_carers",
        "stay_at_home_rate",
    ),
    *("incubation", "presymptomatic", "illness", "asymptomatic_share", "asymptomatic_factor", "child_factor"),
}


def infectivity_for(world: World, parameters: RegionParameters) -> float:
    """Solve the paper's equation 1, allowing for the same person being met again but infected only once."""
    if parameters.r0 == 0:
        return 0.0
    stages = (parameters.incubation, parameters.illness)
    days = min(14 + int(sum(10 * stage.mean_days + 6 * stage.sd_days for stage in stages)), limits.DAYS.most)
    ordinary = _ordinary(parameters, days=days)
    chance = np.linspace(0, 1, 1001) ** 2
    for ceiling in (0.2, 1.0):  # the lower one is quicker, and nearly always enough
        key = ("repeat contacts", ordinary.model_dump_json(), ceiling)
        times, pairs = packed_once(world, key, partial(_repeats, world, ordinary, ceiling))
        infected = (1 - (1 - chance[:, None]) ** times) @ pairs
        if infected[-1] >= parameters.r0:
            return ceiling * float(np.interp(parameters.r0, infected, chance))
    raise InputError(
        f"'r0' is {parameters.r0:g}, but in '{world.manifest.name}' a case would infect only "
        f"{infected[-1]:.1f} people even if every contact infected. Lower r0, or raise the contact rates."
    )


def diaries(world: World, parameters: RegionParameters, *, people: int) -> tuple[Array, pd.DataFrame]:
    """Follow a sample through a week of term. Return them, and a row for each person met each day.

    As in POLYMOD's exclusive counts, someone met in two settings counts in the first of `SETTINGS`.
    """
    instant, week = Duration(distribution="fixed", mean_days=0), Duration(distribution="fixed", mean_days=7)
    changes = {"incubation": instant, "illness": week, "asymptomatic_share": 0.0, "child_factor": 1.0}
    keepers, seen = _survey(world, _ordinary(parameters, days=9, **changes), 1.0, np.zeros(people))
    met = pd.DataFrame(
        {
            "diary": seen["case"],
            "day": seen["tick"] // TICKS_PER_DAY % 7,
            "other": seen["other"],
            "setting": pd.Categorical.from_codes(seen["setting"], SETTINGS),
        }
    )
    return keepers, met.sort_values("setting").drop_duplicates(["diary", "day", "other"], ignore_index=True)


def _ordinary(parameters: RegionParameters, **changes: Any) -> RegionParameters:
    undisturbed = {
        "start_date": dt.date(2020, 1, 6),
        "summer_weeks": (0, 0),
        "testing": False,
        "isolating_share": 0.0,
    }
    kept = {key: getattr(parameters, key) for key in _ORDINARY}
    return RegionParameters().model_copy(update=kept | undisturbed | changes)


def _repeats(world: World, parameters: RegionParameters, infectivity: float) -> tuple[Array, Array]:
    """Return numbers of infecting contacts, and how many people an index case has that many with."""
    _, seen = _survey(world, parameters, infectivity, np.arange(_INDEX_CASES) * _WEEK // _INDEX_CASES)
    _, contacts = np.unique(seen["case"].astype(np.int64) << 32 | seen["other"], return_counts=True)
    times, pairs = np.unique(contacts, return_counts=True)
    return times, pairs / _INDEX_CASES


def _survey(
    world: World, parameters: RegionParameters, infectivity: float, ticks: Array
) -> tuple[Array, Array]:
    """Infect someone at each of `ticks`, and note every contact that would infect in a susceptible world."""
    rng, people = generator(_KEY, SET_UP_LUCK), world.tables["people"]
    seeds = np.zeros(len(ticks), SEEDED)
    evenly_spread = (np.arange(len(ticks)) + rng.random(len(ticks))) * people / len(ticks)
    seeds["person"], seeds["tick"], seeds["stage"] = rng.permutation(evenly_spread), ticks, INFECTED
    engine = make_engine(
        world, parameters, infectivity, NO_QUEUES, make_timeline(world, parameters, (), LEVERS)
    )
    run = simulate(engine, _KEY, seeds, np.zeros(0, np.int64), survey=True)
    return seeds["person"], run.sightings[: run.counters[0]["sightings"]]
