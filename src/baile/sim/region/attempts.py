"""Each morning, draw a case's attempts to infect: only the contacts that could matter are ever drawn.

They are a Poisson process at the rate that would hold if everyone in each network were present. Whether
the other person really is there is looked up when the attempt falls due.
"""

import math

import numpy as np

from baile.sim.random import Key, below, bits, uniform
from baile.sim.region.course import CONTACTS, infectivity
from baile.sim.region.movement import day_of, steps_between, where_at
from baile.sim.region.networks import (
    COLLEAGUES,
    HOUSEHOLD,
    NETWORK,
    NETWORKS,
    PEERS_OUT,
    RELATIVES,
    is_recorded,
)
from baile.sim.region.state import CAUGHT, Record, Run, age_band, group_of
from baile.sim.routines import TICKS_PER_DAY
from baile.worldfile.compiled import lean

SMALL_HOUSEHOLD = 8  # up to this size, a look at everyone's flag is cheaper than an attempt
_MOST_AT_ONCE = 100.0
_NETWORK, _STEP, NEEDS, MEMBER, VISITOR = range(5)  # counters of an attempt's random stream

# For each set of steps: how many there are, and which they are.
_IS_ABSENT = ~np.arange(2**TICKS_PER_DAY)[:, None] >> np.arange(TICKS_PER_DAY) & 1
_STEP_COUNT = (TICKS_PER_DAY - _IS_ABSENT.sum(axis=1)).astype(np.uint8)
_STEPS = np.argsort(_IS_ABSENT, axis=1, kind="stable").astype(np.uint8)


@lean
def draft_attempts(run: Run, slot: int, luck: Key, tick: int, kept_in: int) -> None:
    """Draw the network and step of each of a case's attempts, from `tick` to the end of the day."""
    case, day = run.active[slot], run.counters[0]["day"]
    dawn, first = day * TICKS_PER_DAY, max(tick, case["infectious"])
    infectious = steps_between(first - dawn, case["ended"] - dawn)
    able = infectious & steps_between(0, kept_in - dawn)
    at_place, out = day_of(run, case["person"])
    at_place, out = at_place & able, out & able
    total = _lay_out_chances(run, case, infectivity(run, case, first, False), infectious, at_place, out)

    luck = bits(bits(luck, CONTACTS), day)
    for attempt in range(_poisson(total, bits(luck, 0))):
        own = bits(luck, 1 + attempt)
        position = uniform(own, _NETWORK) * total
        network = 0
        for later in range(1, NETWORKS):
            network += position >= run.chances[later]["before"]
        chance = run.chances[np.uint8(network)]
        step = _STEPS[chance["steps"], np.uint8(below(own, _STEP, _STEP_COUNT[chance["steps"]]))]
        draft = _new_draft(run, NETWORK[np.uint8(network)]["pile"])
        draft["luck"], draft["slot"], draft["person"], draft["network"] = own, slot, case["person"], network
        draft["step"], draft["where"] = step, where_at(at_place, out, step)
        draft["rate"], draft["ceiling"] = chance["rate"], chance["ceiling"]
        draft["recorded"] = chance["recorded"]


@lean
def _poisson(mean: float, luck: Key) -> int:
    """Draw by inversion, a part of the mean at a time so that its exponential cannot underflow."""
    count = part = 0
    while mean > 0:
        piece, left = min(mean, _MOST_AT_ONCE), uniform(luck, part)
        mass, events = math.exp(-piece), 0
        while left > mass > 0:
            events += 1
            left, mass = left - mass, mass * (piece / events)
        count, mean, part = count + events, mean - piece, part + 1
    return count


@lean
def _lay_out_chances(run: Run, case: Record, most: float, infectious: int, at_place: int, out: int) -> float:
    """Put each network's expected attempts end to end in `run.chances`, and return their total."""
    who, group = run.society.people[case["person"]], group_of(run, case["person"])
    rates = run.rates[group, np.uint8(who["routine"]), np.uint8(age_band(who["age"]))]
    # Quarantine may yet send a case home at any step, but nothing will send them out.
    traced, at_home_traced = case["traceable"], is_recorded(run, case, HOUSEHOLD)
    at_home = infectious * (_may_infect_at_home(run, who) | at_home_traced)
    total = _add(
        run, at_home_traced, HOUSEHOLD, 0.0, min(rates[HOUSEHOLD], who["home_size"] - 1), at_home, most
    )
    minding = infectious & run.society.minding[who["kin"], run.counters[0]["weekday"]]
    total = _add(run, traced, RELATIVES, total, rates[RELATIVES], minding, most)
    for network in range(COLLEAGUES, PEERS_OUT):
        total = _add(run, traced, network, total, rates[network], at_place, most)
    for network in range(PEERS_OUT, NETWORKS):
        total = _add(run, traced, network, total, rates[network], out, most)
    return total


@lean
def _add(run: Run, traced: bool, network: int, before: float, rate: float, steps: int, most: float) -> float:
    chance, recorded = run.chances[network], traced & (NETWORK[network]["traced"] > 0)
    ceiling = max(most, 1.0) if recorded else most  # tracing also finds the contacts that do not infect
    chance["before"], chance["rate"], chance["steps"] = before, rate, steps
    chance["ceiling"], chance["recorded"] = ceiling, recorded
    return float(before + rate * ceiling * _STEP_COUNT[np.uint16(steps)])


@lean
def _may_infect_at_home(run: Run, who: Record) -> bool:
    spared = 1 << SMALL_HOUSEHOLD
    for i in range(SMALL_HOUSEHOLD):
        spared |= (~run.flags[np.uint64(who["home_start"]) + np.uint64(i)] & CAUGHT) << i
    return bool(spared & ((1 << min(int(who["home_size"]), SMALL_HOUSEHOLD + 1)) - 1))


@lean
def _new_draft(run: Run, pile: int) -> Record:
    if run.draft_count[pile] == run.drafts.shape[1]:
        run.counters[0]["overflowed"], run.draft_count[pile] = True, 0  # this run will be thrown away
    run.draft_count[pile] += 1
    return run.drafts[pile, run.draft_count[pile] - 1]
