"""Each morning, draw a case's attempts to infect: only the contacts that could matter are ever drawn.

They are a Poisson process at the rate that would hold if everyone in each network were present. Whether
the other person really is there is looked up when the attempt falls due.
"""

import math

import numpy as np

from baile.base.compiled import lean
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
    meets_all_housemates,
    rates_of,
)
from baile.sim.region.state import CAUGHT, Record, Run
from baile.sim.routines import TICKS_PER_DAY

SMALL_HOUSEHOLD = 8  # up to this size, a look at everyone's flag is cheaper than an attempt
_FEW = 6
_MOST_AT_ONCE = 100.0
_NETWORK, _STEP, NEEDS, MEMBER, VISITOR = range(5)  # counters of an attempt's random stream

# For each set of steps: how many there are, and which they are.
_IS_ABSENT = ~np.arange(2**TICKS_PER_DAY)[:, None] >> np.arange(TICKS_PER_DAY) & 1
_STEP_COUNT = (TICKS_PER_DAY - _IS_ABSENT.sum(axis=1)).astype(np.uint8)
_STEPS = np.argsort(_IS_ABSENT, axis=1, kind="stable").astype(np.uint8)


@lean
def look_ahead(run: Run, at: int, luck: Key, tick: int, kept_in: int) -> None:
    """Work out the attempts that a case of the batch can expect, from `tick` to the end of the day."""
    outlook, day = run.outlooks[at], run.counters[0]["day"]
    case = run.active[outlook["slot"]]
    person, dawn, first = case["person"], day * TICKS_PER_DAY, max(tick, case["infectious"])
    infectious = steps_between(first - dawn, case["ended"] - dawn)
    able = infectious & steps_between(0, kept_in - dawn)
    at_place, out = day_of(run, person)
    at_place, out = at_place & able, out & able
    most = infectivity(run, case, first, False)
    outlook["total"] = _lay_out_chances(run, at, case, most, infectious, at_place, out)
    outlook["at_place"], outlook["out"], outlook["most"] = at_place, out, most
    outlook["luck"] = bits(luck, CONTACTS + day)


@lean
def draft_attempts(run: Run, size: int) -> None:
    """Draw how many attempts each case of the batch makes, and then the network and step of each."""
    for at in range(size):
        outlook = run.outlooks[at]
        outlook["attempts"] = _small_poisson(outlook["total"], bits(outlook["luck"], 0))
    for at in range(size):
        for attempt in range(run.outlooks[at]["attempts"]):
            _draft(run, at, bits(run.outlooks[at]["luck"], 1 + attempt))


@lean
def _draft(run: Run, at: int, luck: Key) -> None:
    outlook = run.outlooks[at]
    case, position, passed = run.active[outlook["slot"]], uniform(luck, _NETWORK) * outlook["total"], 0
    for later in range(1, NETWORKS):
        passed += position >= run.chances[at, later]["before"]
    network = np.uint8(passed)
    steps, recorded = run.chances[at, network]["steps"], is_recorded(run, case, passed)
    step = _STEPS[steps, np.uint8(below(luck, _STEP, _STEP_COUNT[steps]))]
    draft = _new_draft(run, NETWORK[network]["pile"])
    draft["luck"], draft["slot"], draft["person"] = luck, outlook["slot"], case["person"]
    draft["network"], draft["step"] = network, step
    draft["where"] = where_at(outlook["at_place"], outlook["out"], step)
    draft["recorded"], draft["ceiling"] = recorded, _ceiling(outlook["most"], recorded)


@lean
def _small_poisson(mean: float, luck: Key) -> int:
    """Give the same draw as `_poisson`, without a branch for the processor to guess while it is small."""
    left, mass, count = uniform(luck, 0), math.exp(-mean), 0
    for events in range(1, _FEW + 1):
        count += left > mass
        left, mass = left - mass, mass * mean * (1 / events)
    return count if count < _FEW else _poisson(mean, luck)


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
def _lay_out_chances(
    run: Run, at: int, case: Record, most: float, infectious: int, at_place: int, out: int
) -> float:
    """Put each network's expected attempts end to end in `run.chances`, and return their total."""
    who, rates = run.society.people[case["person"]], rates_of(run, case["person"])["of"]
    traced, traced_at_home = _ceiling(most, case["traceable"]), is_recorded(run, case, HOUSEHOLD)
    # Quarantine may yet send a case home at any step, but nothing will send them out.
    at_home = infectious * (_may_infect_at_home(run, who) | traced_at_home)
    housemates = who["home_size"] - 1.0
    if not meets_all_housemates(run, case["person"]):
        housemates = min(housemates, rates[HOUSEHOLD])
    total = _add(run.chances[at, HOUSEHOLD], 0.0, housemates * _ceiling(most, traced_at_home), at_home)
    minding = infectious & run.society.minding[who["kin"], run.counters[0]["weekday"]]
    total = _add(run.chances[at, RELATIVES], total, rates[RELATIVES] * traced, minding)
    for network in range(COLLEAGUES, NETWORKS):
        rate = rates[network] * (traced if NETWORK[network]["traced"] else most)
        total = _add(run.chances[at, network], total, rate, at_place if network < PEERS_OUT else out)
    return total


@lean
def _add(chance: Record, before: float, rate: float, steps: int) -> float:
    chance["before"], chance["steps"] = before, steps
    return float(before + rate * _STEP_COUNT[np.uint16(steps)])


@lean
def _ceiling(most: float, recorded: bool) -> float:
    """Return the share of contacts that are drawn. Tracing also finds those that do not infect."""
    return max(most, 1.0) if recorded else most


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
