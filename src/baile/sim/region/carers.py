"""Extended families: a grandparent's household, and the household whose children they mind."""

from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.base.errors import InputError
from baile.sim.columns import optional_codes
from baile.sim.routines import LEAVE_HOME
from baile.worldfile import World
from baile.worldfile.schema.census import HOUSEHOLD_TYPES

_CARER_AGE = 70
_GRANDCHILD_UNDER = 15
_CARE_END = 9  # minding ends at 18:00, so that it covers the hours after school first
_USUAL_CARE_HOURS = 10  # a week, where the world has no carers to go by


class Families(NamedTuple):
    people: Array  # every member, sorted by family
    family: Array  # each member's
    carers: Array
    care_hours: Array  # a week, by family


def extended_families(world: World, household: Array, age: Array, carer_count: int | None) -> Families:
    """Return the world's extended families, or new ones with `carer_count` real people as carers."""
    hours = optional_codes(world, "people", "care_hours")
    carers = np.flatnonzero(hours > 0)
    hours = hours[carers].astype(np.int32)
    joined = optional_codes(world, "households", "extended_family")
    if carer_count is not None:
        rng = np.random.default_rng(world.manifest.seed)
        carers, joined = _matched(world, household, age, carer_count, rng)
        hours = rng.choice(hours if len(hours) else np.array([_USUAL_CARE_HOURS]), len(carers))
    people = np.flatnonzero((joined >= 0)[household])
    names, family = np.unique(joined[household[people]], return_inverse=True)
    order = np.argsort(family, kind="stable")
    related = joined[household[carers]] >= 0
    care_hours = np.zeros(len(names), np.int32)
    np.maximum.at(care_hours, np.searchsorted(names, joined[household[carers[related]]]), hours[related])
    return Families(people[order], family[order], carers[related], care_hours)


def minding_steps(care_hours: Array) -> Array:
    """Spread each family's hours over Monday to Friday. Return a bit for each step, by [family, weekday]."""
    weekday, family = np.arange(7), np.arange(len(care_hours))[:, None]
    steps = ((care_hours[:, None] + 1) // 2 + (family + weekday) % 5) // 5 * (weekday < 5)
    first = np.maximum(_CARE_END - steps, LEAVE_HOME)
    return np.asarray((1 << _CARE_END) - (1 << first), np.int16)


def _matched(
    world: World, household: Array, age: Array, carer_count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Choose carers, and join each one's household to a nearby one with children."""
    private = world.array("households", "type") != HOUSEHOLD_TYPES.index("communal")
    has_children = np.zeros(len(private), np.bool_)
    has_children[household[age < _GRANDCHILD_UNDER]] = True
    elders = np.flatnonzero((age >= _CARER_AGE) & (private & ~has_children)[household])
    young_homes = np.flatnonzero(private & has_children)
    wanted = round(carer_count / world.manifest.scale)
    carers = np.sort(rng.choice(elders, min(wanted, len(elders)), replace=False))
    old_homes = np.unique(household[carers])
    if wanted > len(elders) or len(old_homes) > len(young_homes):
        most = min(len(elders), len(young_homes)) * world.manifest.scale
        raise InputError(
            f"'grandparent_carers' is {carer_count:,}, but '{world.manifest.name}' has too few people of "
            f"{_CARER_AGE} and over, or too few households with children. Give {most:,} or fewer."
        )
    # Households are in order of area, so the next one not yet taken is close by.
    rank = np.arange(len(old_homes))
    nearest = np.maximum.accumulate(np.searchsorted(young_homes, old_homes) - rank)
    chosen = np.minimum(nearest, len(young_homes) - len(old_homes)) + rank
    joined = np.full(len(private), -1, np.int32)
    joined[old_homes] = joined[young_homes[chosen]] = rank
    return carers, joined
