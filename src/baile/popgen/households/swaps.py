"""Improving a seating by swapping people, which leaves every count of the plans as it is.

Swaps follow Metropolis's rule at temperature 1. So the result is a draw from the preferences, with their
natural spread, and not the single likeliest arrangement, in which every mother would be the same age.
"""

from typing import Any, NamedTuple

import numpy as np

from baile.popgen.allocation import Streams, accepts, bounds, uniform
from baile.popgen.controls import CHILDLESS_STARTS, YOUNGEST_STARTS, Controls
from baile.popgen.households.preferences import (
    AGES,
    BARRIER,
    COUPLE_GAP,
    OLDEST,
    Seat,
    Tie,
    seat_costs,
    tie_costs,
)
from baile.popgen.households.seats import Seats
from baile.worldfile.compiled import Array, inlined, kernel

_SWEEPS = 24
_REPAIR_ROUNDS, _REPAIR_TRIES = 12, 60
_NEARBY = 400  # seats either way: a swap stays within the cache, however large the area
_LOOKS, _SIMILAR_YEARS = 4, 8  # most swaps that succeed are between people who are alike
_STAGE_WEIGHT = 1.2
_WIDE_COUPLES = 0.08  # an area with more than this share far apart in age gets a second, stricter repair

_SEAT = np.dtype([("ties", "i4"), *((name, "i1") for name in ("age", "sex", "kind", "least_age"))])
_LINK = np.dtype([("seat", "i4"), ("table", "i4")])


class Room(NamedTuple):
    seats: Array  # of _SEAT, and one more to end the last seat's links
    links: Array  # of _LINK: each tie as seen from each of its ends
    seat_cost: Array  # [kind, sex, age]
    link_cost: Array  # [table, own age - other's age + OLDEST]
    stage: Array  # [kind, age]: the cell of the family-stage tables that this counts in
    stage_excess: Array  # [area, cell]: seated less listed
    stage_weight: Array  # [area, cell]


def improve_seating(
    seats: Seats, age: Array, sex: Array, controls: Controls, streams: Streams
) -> tuple[Array, Array]:
    """Return the age and sex in each seat after swapping."""
    room = _furnish(seats, age, sex, controls, streams)
    pool = 2 * seats.area + (seats.least_age > 0)  # under-15s swap only with each other
    members, starts = np.argsort(pool, kind="stable"), bounds(pool, 2 * len(controls))
    _swap(room, members, starts, np.arange(len(controls)), _SWEEPS, streams.states)

    first, second, tie = seats.ties
    men, women, age = first[tie == Tie.PARTNERS], second[tie == Tie.PARTNERS], room.seats["age"]
    wide = abs(age[men] - age[women]) > COUPLE_GAP
    too_many = np.flatnonzero(np.bincount(seats.area[men], wide - _WIDE_COUPLES) > 0)
    _swap(room._replace(link_cost=_link_costs(strict=True)), members, starts, too_many, 0, streams.states)
    return room.seats["age"][:-1].copy(), room.seats["sex"][:-1].copy()


def _link_costs(*, strict: bool) -> Array:
    costs = tie_costs(strict=strict)
    return np.concatenate([costs, costs[:, ::-1]])


def _furnish(seats: Seats, age: Array, sex: Array, controls: Controls, streams: Streams) -> Room:
    first, second, tie = seats.ties
    own = np.concatenate([first, second])
    order = np.argsort(own, kind="stable")
    links = np.zeros(len(own), _LINK)
    links["seat"] = np.concatenate([second, first])[order]
    links["table"] = np.concatenate([tie, tie + len(Tie)])[order]
    records = np.zeros(len(age) + 1, _SEAT)
    records["ties"] = bounds(own, len(age))
    for name, values in {"age": age, "sex": sex, "kind": seats.kind, "least_age": seats.least_age}.items():
        records[name][:-1] = values
    return Room(
        records, links, seat_costs(), _link_costs(strict=False), *_stages(seats, age, controls, streams)
    )


def _stages(seats: Seats, age: Array, controls: Controls, streams: Streams) -> tuple[Array, Array, Array]:
    """Set up the count of families by youngest child, and of childless couples by the woman's age."""
    youngest = slice(1, 1 + len(YOUNGEST_STARTS))  # cell 0 is for every other seat
    childless = slice(youngest.stop, youngest.stop + len(CHILDLESS_STARTS))
    stage = np.zeros((len(Seat), len(AGES)), np.int8)
    stage[Seat.YOUNGEST_CHILD] = youngest.start + np.digitize(AGES, YOUNGEST_STARTS[1:])
    stage[[Seat.WIFE, Seat.COHABITING_WOMAN]] = childless.start + np.digitize(AGES, CHILDLESS_STARTS[1:])
    cells = seats.area * childless.stop + stage[seats.kind, age]
    excess = np.bincount(cells, minlength=len(controls) * childless.stop).reshape(-1, childless.stop)
    weight = np.zeros(excess.shape)
    for part, table in ((youngest, controls["youngest_child"]), (childless, controls["childless_couples"])):
        excess[:, part] -= streams.apportion(table, excess[:, part].sum(axis=1))
        weight[table.sum(axis=1) > 0, part] = _STAGE_WEIGHT
    return stage, excess, weight


@inlined
def _reseat(room: Room, area: int, index: int, age: int, sex: int) -> float:
    """Put a person in a seat, and return the rise in cost."""
    seat = room.seats[index]
    old, kind = seat["age"], seat["kind"]
    rise = room.seat_cost[kind, sex, age] - room.seat_cost[kind, seat["sex"], old]
    for i in range(seat["ties"], room.seats[index + 1]["ties"]):
        link = room.links[i]
        origin = OLDEST - room.seats[link["seat"]]["age"]
        rise += room.link_cost[link["table"], origin + age] - room.link_cost[link["table"], origin + old]
    left, joined = room.stage[kind, old], room.stage[kind, age]
    if left != joined:
        steps = (1 if room.stage_excess[area, left] <= 0 else -1) + (
            1 if room.stage_excess[area, joined] >= 0 else -1
        )
        rise += room.stage_weight[area, left] * steps
    return float(rise)


@inlined
def _sit(room: Room, area: int, seat: Any, age: int, sex: int) -> None:
    room.stage_excess[area, room.stage[seat["kind"], seat["age"]]] -= 1
    room.stage_excess[area, room.stage[seat["kind"], age]] += 1
    seat["age"], seat["sex"] = age, sex


@inlined
def _strained(room: Room, index: int) -> bool:
    seat = room.seats[index]
    worst = room.seat_cost[seat["kind"], seat["sex"], seat["age"]]
    for i in range(seat["ties"], room.seats[index + 1]["ties"]):
        link = room.links[i]
        worst = max(
            worst, room.link_cost[link["table"], OLDEST + seat["age"] - room.seats[link["seat"]]["age"]]
        )
    return bool(worst >= BARRIER)


@kernel
def _swap(room: Room, members: Array, starts: Array, areas: Array, sweeps: int, states: Array) -> None:
    """Offer every seat a swap in each sweep. Then give many more offers to the seats that break a barrier."""
    for area in areas:
        for sweep in range(sweeps + _REPAIR_ROUNDS):
            offers = 0
            for pool in range(2 * area, 2 * area + 2):
                for position in range(starts[pool], starts[pool + 1]):
                    index = members[position]
                    tries = 1 if sweep < sweeps else _REPAIR_TRIES * _strained(room, index)
                    low, high = (
                        max(starts[pool], position - _NEARBY),
                        min(starts[pool + 1], position + _NEARBY),
                    )
                    offers += tries
                    for attempt in range(tries):
                        seat = room.seats[index]
                        age, sex = seat["age"], seat["sex"]
                        partner = index
                        for _ in range(1 if attempt % 2 else _LOOKS):
                            partner = members[low + int(uniform(states, area) * (high - low))]
                            other = room.seats[partner]
                            if (abs(other["age"] - age) <= _SIMILAR_YEARS) & (other["sex"] == sex):
                                break
                        other = room.seats[partner]
                        other_age, other_sex = other["age"], other["sex"]
                        if other_age < seat["least_age"] or age < other["least_age"]:
                            continue
                        rise = _reseat(room, area, index, other_age, other_sex)
                        _sit(room, area, seat, other_age, other_sex)
                        rise += _reseat(room, area, partner, age, sex)
                        if accepts(rise, 1.0, uniform(states, area)):
                            _sit(room, area, other, age, sex)
                        else:
                            _sit(room, area, seat, age, sex)
            if offers == 0:
                break
