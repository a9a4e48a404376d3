"""The paper's Move and Lockdown move, as a function of person, tick and policy. Nobody is ever moved.

A set of steps of the day is a whole number, with bit 0 for the step that starts at midnight.
"""

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import lean
from baile.sim import routines as shared
from baile.sim.calendar import HOLIDAY, SCHOOL_DAY, WEEKEND
from baile.sim.random import bits, stream
from baile.sim.region.gravity import choose
from baile.sim.region.society import ESCORT, NO_CLOSURE, RANKS, TEACHER
from baile.sim.region.state import ILL_AT_HOME, MOVEMENT_LUCK, TRIP_LUCK, VACCINATED, Run, group_of
from baile.sim.routines import (
    AT_HOME,
    AT_PLACE,
    LEAVE_HOME,
    OUTINGS_END,
    ROAMING,
    TICKS_PER_DAY,
    WORK_END,
)

OUT = shared.ON_SCHOOL_RUN  # in the community, for whatever reason
USUAL, ESSENTIAL, NOT_ESSENTIAL = range(3)  # the last two are in lockdown
REDRAWS = 8
_LUCK_BITS = 10  # for each of the six steps that may be free, out of one draw of 64
_AGENDA = np.dtype([("at_place", np.int16), ("out", np.int16), ("free", np.int16)], align=True)


def agenda() -> Array:
    """Return the steps at school or work, out, and free to choose, by [regime, routine, kind of day]."""
    table = np.zeros((3, ESCORT + 1, 3), _AGENDA)
    for regime, routine, kind_of_day in np.ndindex(table.shape):
        for step in range(LEAVE_HOME, OUTINGS_END):
            asked = _asked(regime, routine, kind_of_day, step)
            if asked != AT_HOME and routine != shared.TODDLER:
                field = {AT_PLACE: "at_place", OUT: "out", ROAMING: "free"}[asked]
                table[field][regime, routine, kind_of_day] |= 1 << step
    return table


def _asked(regime: int, routine: int, kind_of_day: int, step: int) -> int:
    escort = routine == ESCORT
    if routine == TEACHER:  # teachers follow their school, not the essential share
        routine = shared.WORKER if kind_of_day == SCHOOL_DAY else shared.FREE
    elif regime == NOT_ESSENTIAL and routine in (shared.WORKER, shared.MOBILE_WORKER):
        return ROAMING
    asked = shared.activity(shared.HOMEMAKER if escort else routine, escort, kind_of_day, step)
    working_hours = kind_of_day != WEEKEND and step < WORK_END
    if working_hours and routine in (shared.MOBILE_WORKER, shared.HOME_WORKER):
        return OUT if routine == shared.MOBILE_WORKER else AT_HOME
    # The shared routines end the day at home. Here the evening is free, except after work in lockdown.
    goes_straight_home = regime != USUAL and routine in (shared.WORKER, shared.MOBILE_WORKER, shared.STUDENT)
    return ROAMING if asked == AT_HOME and not goes_straight_home else asked


@lean
def steps_between(first: int, end: int) -> int:
    """Return the steps from `first` up to `end`; either may lie outside the day."""
    return ((1 << min(max(end, 0), TICKS_PER_DAY)) - 1) & (-1 << min(max(first, 0), TICKS_PER_DAY))


@lean
def day_of(run: Run, person: int) -> tuple[int, int]:
    """Return today's steps at school or work, and out, for someone whom nothing keeps in."""
    person += run.society.people[person]["companion"]
    who, group = run.society.people[person], group_of(run, person)
    today, kind_of_day = run.today[group], run.counters[0]["kind_of_day"]
    closed = (who["closure"] != NO_CLOSURE) & (run.policy.levers[group, who["closure"]] > 0)
    regime, goes_out = USUAL, 1 - today["stay_at_home_rate"]
    if today["lockdown"]:
        regime = ESSENTIAL + (who["rank"] + 0.5 >= RANKS * today["essential_share"])
        goes_out = min(goes_out, 1 - today["lockdown_stay_at_home_rate"])
    if today["unvaccinated_outing_factor"] < 1 and not run.flags[person] & VACCINATED:
        goes_out *= today["unvaccinated_outing_factor"]
    asked = run.rules.agenda[regime, who["routine"], max(kind_of_day, HOLIDAY * closed)]

    luck = np.int64(bits(stream(run.key, person, MOVEMENT_LUCK), run.counters[0]["day"]))
    threshold, would_go = int(goes_out * 2**_LUCK_BITS + 0.5), 0
    for step in range(LEAVE_HOME, OUTINGS_END):
        would_go |= int(luck & (2**_LUCK_BITS - 1) < threshold) << step
        luck >>= _LUCK_BITS
    minds = who["carer"] & (today["grandparent_care"] > 0)
    away = ~(run.society.minding[who["kin"] * minds, run.counters[0]["weekday"]])
    return asked["at_place"] & away, (asked["out"] | (asked["free"] & would_go)) & away


@lean
def where_at(at_place: int, out: int, step: int) -> int:
    return AT_HOME + (AT_PLACE - AT_HOME) * (at_place >> step & 1) + (OUT - AT_HOME) * (out >> step & 1)


@lean
def in_quarantine(run: Run, person: int, tick: int) -> bool:
    return run.rules.most_tracing > 0 and tick < run.home_until[person]


@lean
def is_confined(run: Run, person: int, tick: int) -> bool:
    """Tell whether quarantine keeps someone in, or a toddler's companion is quarantined or ill at home."""
    companion = person + run.society.people[person]["companion"]
    if companion != person and (run.flags[companion] & ILL_AT_HOME or in_quarantine(run, companion, tick)):
        return True
    return in_quarantine(run, person, tick)


@lean
def may_visit(run: Run, person: int, home: int, area: int) -> bool:
    """Tell whether lockdown lets someone who lives in the area `home` go to `area`."""
    if not run.today[group_of(run, person)]["lockdown"]:
        return True
    return bool(run.gravity.areas[home]["county"] == run.gravity.areas[area]["county"])


@lean
def destination(run: Run, person: int, tick: int) -> int:
    """Return the area of an outing, by the gravity model."""
    home: int = run.society.people[person]["area"]
    trips, luck = run.gravity.areas[home], stream(run.key, person, TRIP_LUCK)
    for redraw in range(REDRAWS):
        area = choose(run.gravity, trips["trips_start"], trips["trips_size"], luck, tick * REDRAWS + redraw)
        if may_visit(run, person, home, area):
            return area
    return home
