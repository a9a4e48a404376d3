"""The paper's Contact_trace and isolate_contacttrace.

A case who may be traced keeps a linked list of meetings. Its links are used again once the case ends.
"""

import numpy as np

from baile.base.compiled import lean
from baile.sim.random import bits, uniform
from baile.sim.region.course import COMPLIES, TRACED
from baile.sim.region.networks import meets_all_housemates
from baile.sim.region.state import NOBODY, Record, Run, group_of, luck_of
from baile.sim.routines import TICKS_PER_DAY


@lean
def remember(run: Run, case: Record, other: int) -> None:
    count = run.counters[0]
    link = count["spare_meeting"]
    if link != NOBODY:
        count["spare_meeting"] = run.meetings[link]["earlier"]
    elif count["meetings"] < len(run.meetings):
        link = count["meetings"]
        count["meetings"] += 1
    else:
        count["overflowed"] = True
        return
    run.meetings[link]["other"], run.meetings[link]["earlier"] = other, case["met"]
    case["met"] = link


@lean
def forget(run: Run, case: Record) -> None:
    count = run.counters[0]
    case["traceable"] = False
    while case["met"] != NOBODY:
        link = case["met"]
        case["met"] = run.meetings[link]["earlier"]
        run.meetings[link]["earlier"], count["spare_meeting"] = count["spare_meeting"], link


@lean
def trace(run: Run, case: Record, tick: int) -> None:
    """After a positive test, quarantine the household and those other close contacts who comply."""
    person, luck = case["person"], luck_of(run, case)
    who = run.society.people[person]
    home = np.int64(who["home_start"])
    if uniform(luck, TRACED) < run.today[group_of(run, person)]["tracing_share"]:
        if meets_all_housemates(run, person):
            for other in range(home, home + who["home_size"]):
                if other != person:
                    _quarantine(run, other, tick)
        link = case["met"]
        while link != NOBODY:
            other, link = run.meetings[link]["other"], run.meetings[link]["earlier"]
            housemate = 0 <= other - home < who["home_size"]
            compliance = run.today[group_of(run, other)]["tracing_compliance"]
            if housemate or uniform(bits(luck, COMPLIES), other) < compliance:
                _quarantine(run, other, tick)
    forget(run, case)


@lean
def _quarantine(run: Run, person: int, tick: int) -> None:
    until = tick + int(run.today[group_of(run, person)]["quarantine_days"]) * TICKS_PER_DAY
    before, last_day = run.home_until[person], len(run.daily) - 1
    if until <= max(before, tick):
        return
    if before > tick:
        run.daily[min(before // TICKS_PER_DAY, last_day)]["released"] -= 1
    else:
        run.daily[tick // TICKS_PER_DAY]["new_quarantined"] += 1
    run.daily[min(until // TICKS_PER_DAY, last_day)]["released"] += 1
    run.home_until[person] = until
