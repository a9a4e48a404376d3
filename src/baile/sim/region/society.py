"""People and their networks, packed so that a visit to a person costs one trip to memory.

Every network is a range: a household of person ids, and the others of positions in `members`.
"""

import copy
from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import kernel
from baile.base.errors import InputError
from baile.base.limits import Limit
from baile.sim import routines as shared
from baile.sim.columns import optional_codes
from baile.sim.random import stream, uniform
from baile.sim.region.carers import extended_families, minding_steps
from baile.sim.region.memory import give_back, packed_once
from baile.sim.region.parameters import LEVERS
from baile.worldfile import World
from baile.worldfile.schema.census import PLACE_KINDS

TEACHER, ESCORT = len(shared.ROUTINES), len(shared.ROUTINES) + 1  # an escort does the school run
RANKS = 200  # workers return to work in this many steps as the essential share grows
NO_CLOSURE = -1
_USUAL_GROUP_SIZE = 5
_LARGEST_HOUSEHOLD = Limit("people in one household", np.iinfo(np.uint16).max)
_FURTHEST_COMPANION = np.iinfo(np.int8).max  # rows away; beyond it, in a large hostel, a toddler stays in
_CLOSED_BY = {
    "preschool": "preschools_closed",
    "primary": "primary_schools_closed",
    "special": "primary_schools_closed",
    "secondary": "secondary_schools_closed",
    "college": "colleges_closed",
}

# Ids are unsigned, which spares Numba a test for a negative index.
PERSON = np.dtype(
    [
        ("home_start", np.uint32),
        ("area", np.uint32),
        ("team", np.uint32),  # 0, an empty team, for those with no school or workplace
        ("kin", np.uint32),  # 0, an empty extended family, for those with none
        ("home_size", np.uint16),
        ("companion", np.int8),  # added to a toddler's id, gives the adult it goes about with
        ("age", np.uint8),
        ("routine", np.uint8),
        ("rank", np.uint8),  # a worker is essential while rank < RANKS * essential_share
        ("closure", np.int8),  # the lever that closes their school
        ("carer", np.bool_),
    ],
    align=True,
)
# A team is people with the same networks: a small school group, or the staff of a place. It has three
# ranges: the group, the peers (a pupil's class or a worker's colleagues), and the school's pupils and staff.
RANGE = np.dtype([("start", np.int32), ("size", np.int32)])
GROUP, PEERS, SCHOOL = range(3)


class Society(NamedTuple):
    people: Array
    teams: Array  # [team, range]
    kin: Array  # [extended family] its range
    minding: Array  # [extended family, weekday] a bit for each step in which it is together
    members: Array


def society(world: World, *, small_group_size: int | None, carers: int | None) -> Society:
    """Pack a world once. The two options replace the groups and the carers that it was built with."""
    key = ("society", small_group_size, carers)
    return packed_once(world, key, lambda: _pack(world, small_group_size, carers))


def _pack(world: World, small_group_size: int | None, carers: int | None) -> Society:
    household, age = world.array("people", "household"), world.array("people", "age")
    area = world.array("households", "area")
    if household[0] < 0 or (household[1:] < household[:-1]).any() or (area[1:] < area[:-1]).any():
        raise InputError(
            f"The region model needs everyone in '{world.manifest.name}' to have a household, with people "
            "sorted by household and households by area. Build the world with `baile build`."
        )
    _LARGEST_HOUSEHOLD.check(np.bincount(household).max(), where=world.manifest.name, remedy="Split it up.")
    routines = shared.routines(copy.copy(world))  # a copy, so that the world does not hold on to them
    give_back()
    levers = [LEVERS.index(_CLOSED_BY[kind]) if kind in _CLOSED_BY else NO_CLOSURE for kind in PLACE_KINDS]
    closure = np.append(np.array(levers, np.int8)[optional_codes(world, "places", "kind")], NO_CLOSURE)
    people = np.zeros(len(age), PERSON)
    essential = optional_codes(world, "people", "essential") > 0
    _describe(people, routines, household, age, area, closure, essential)
    place = routines.place
    del routines, essential
    give_back()
    teams, attending = _join_teams(world, people, place, small_group_size)

    families = extended_families(world, household, age, carers)
    kin = np.zeros(len(families.care_hours) + 1, RANGE)
    kin["size"] = np.bincount(families.family + 1, minlength=len(kin))
    kin["start"] = len(attending) + kin["size"].cumsum() - kin["size"]
    people["kin"][families.people] = families.family + 1
    people["carer"][families.carers] = True
    members = np.concatenate([attending, families.people], dtype=np.int32)
    return Society(people, teams, kin, minding_steps(np.append(0, families.care_hours)), members)


def _join_teams(
    world: World, people: Array, place: Array, small_group_size: int | None
) -> tuple[Array, Array]:
    """Set each person's team. Return the teams, and the list of members that their ranges point into."""
    school_class, group = _classes_and_groups(world, people["age"], small_group_size)
    is_pupil = people["routine"] == shared.STUDENT
    pupils = _sorted_by(school_class, _sorted_by(group, np.flatnonzero(is_pupil).astype(np.int32)))
    staff = np.flatnonzero(np.isin(people["routine"], (shared.WORKER, TEACHER))).astype(np.int32)
    attending = _sorted_by(place, np.concatenate([pupils, staff]))
    class_of = np.where(is_pupil, school_class, np.int32(-1))[attending]
    size = small_group_size or (0 if group.any() else _USUAL_GROUP_SIZE)
    teams, team_of = _teams(place[attending], class_of, group[attending], size)
    people["team"][attending] = team_of
    return teams, attending


def _classes_and_groups(world: World, age: Array, small_group_size: int | None) -> tuple[Array, Array]:
    """Number classes and groups from 0. Pupils without a class share one with those of their age."""
    given = optional_codes(world, "people", "school_class").astype(np.int32)
    school_class = np.where(given >= 0, given + np.int32(age.max()) + 1, age)
    if small_group_size is not None:  # shuffled, or each group would be a row of neighbours
        return school_class, np.random.default_rng(0).integers(0, 2**16, len(age), np.int32)
    return school_class, optional_codes(world, "people", "school_group").astype(np.int32) + 1


@kernel
def _describe(
    people: Array,
    routines: shared.Routines,
    household: Array,
    age: Array,
    area: Array,
    closure: Array,
    essential: Array,
) -> None:
    workers = essentials = 0
    for i in range(len(people)):
        if routines.routine[i] in (shared.WORKER, shared.HOME_WORKER, shared.MOBILE_WORKER):
            workers += 1
            essentials += essential[i]
    share = essentials / max(workers, 1)
    start = end = 0
    for i in range(len(people)):
        if i == end:
            start = i
            while end < len(people) and household[end] == household[i]:
                end += 1
        person, routine = people[i], routines.routine[i]
        person["home_start"], person["home_size"] = start, end - start
        person["area"], person["age"], person["routine"] = area[household[i]], age[i], routine
        person["closure"] = closure[routines.place[i]]
        if person["closure"] != NO_CLOSURE and routine != shared.STUDENT:
            person["routine"] = TEACHER if routine == shared.WORKER else ESCORT
        luck = uniform(stream(np.uint64(0), i, 0), 0)
        person["rank"] = int(RANKS * (luck * share if essential[i] else share + luck * (1 - share)))
        companion = routines.companion[i]
        if companion >= 0 and abs(companion - i) <= _FURTHEST_COMPANION:
            person["companion"] = companion - i


@kernel
def _sorted_by(key: Array, people: Array) -> Array:
    """Sort people by a key of 0 or more, stably and in linear time."""
    most = 0
    for person in people:
        most = max(most, key[person])
    starts = np.zeros(most + 2, np.int32)
    for person in people:
        starts[key[person] + 1] += 1
    for value in range(most):
        starts[value + 1] += starts[value]
    ordered = np.empty_like(people)
    for person in people:
        ordered[starts[key[person]]] = person
        starts[key[person]] += 1
    return ordered


def _teams(place: Array, school_class: Array, group: Array, group_size: int) -> tuple[Array, Array]:
    """Find the teams among people sorted by place, class (-1 for staff, who come last) and group.

    Classes are cut into groups of about `group_size`, or if that is 0 where `group` changes.
    """
    new_place = np.diff(place, prepend=np.int32(-1)) != 0
    new_peers = new_place | (np.diff(school_class, prepend=np.int32(-1)) != 0)
    pupil = school_class >= 0
    places, peers = _ranges(new_place), _ranges(new_peers)
    if group_size:
        size = np.repeat(peers.size, peers.size)
        position = np.arange(len(place)) - np.repeat(peers.start, peers.size)
        group = position * np.maximum(np.rint(size / group_size), 1) // size
    new_team = new_peers | (pupil & (np.diff(group, prepend=np.int32(-1)) != 0))
    groups = _ranges(new_team)
    in_peers = np.searchsorted(peers.start, groups.start, side="right") - 1
    in_place = np.searchsorted(places.start, groups.start, side="right") - 1
    teams = np.zeros((len(groups.start) + 1, 3), RANGE)
    start, size = teams["start"][1:].T, teams["size"][1:].T
    start[GROUP], size[GROUP] = groups.start, groups.size * pupil[groups.start]
    start[PEERS], size[PEERS] = peers.start[in_peers], peers.size[in_peers]
    start[SCHOOL], size[SCHOOL] = places.start[in_place], places.size[in_place]
    return teams, new_team.cumsum(dtype=np.int32)


class _Ranges(NamedTuple):
    start: Array
    size: Array


def _ranges(begins: Array) -> _Ranges:
    start = np.flatnonzero(begins)
    return _Ranges(start, np.diff(start, append=len(begins)))
