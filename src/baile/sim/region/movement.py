"""The paper's Move and Lockdown move, as a function of person, tick and policy. Nobody is ever moved."""

import numpy as np

from baile.sim import routines as shared
from baile.sim.random import stream, uniform
from baile.sim.region.gravity import choose
from baile.sim.region.society import ESCORT, NO_CLOSURE, RANKS, TEACHER
from baile.sim.region.state import MOVEMENT_LUCK, TRIP_LUCK, VACCINATED, Run, group_of
from baile.sim.routines import (
    AT_HOME,
    HOLIDAY,
    LEAVE_HOME,
    OUTINGS_END,
    ROAMING,
    SCHOOL_DAY,
    TICKS_PER_DAY,
    WEEKEND,
    WORK_END,
)
from baile.worldfile.compiled import Array, lean

OUT = shared.ON_SCHOOL_RUN  # in the community, for whatever reason
USUAL, ESSENTIAL, NOT_ESSENTIAL = range(3)  # the last two are in lockdown
CARE_END = 9  # minding ends at 18:00, so that it covers the hours after school first
REDRAWS = 8


def agenda() -> Array:
    """Return what is asked of people, by [regime, routine, kind of day, step]."""
    table = np.full((3, ESCORT + 1, 3, TICKS_PER_DAY), AT_HOME, np.int8)
    for regime, routine, kind_of_day, step in np.ndindex(table.shape):
        if LEAVE_HOME <= step < OUTINGS_END and routine != shared.TODDLER:
            table[regime, routine, kind_of_day, step] = _asked(regime, routine, kind_of_day, step)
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
def whereabouts(run: Run, person: int, tick: int) -> int:
    """Return AT_HOME, AT_PLACE or OUT for someone who is not kept in by their own illness."""
    step = tick - run.count[0]["day"] * TICKS_PER_DAY
    if step < LEAVE_HOME or step >= OUTINGS_END or in_quarantine(run, person, tick):
        return AT_HOME
    companion = run.society.people[person]["companion"]
    if companion:
        person += companion
        if in_quarantine(run, person, tick) or tick < run.minding_until[person]:
            return AT_HOME
    who, group = run.society.people[person], group_of(run, person)
    today = run.today[group]
    if who["carer"] and today["grandparent_care"] and is_minding_time(run, who["kin"], step):
        return AT_HOME

    kind_of_day, regime, stay = run.count[0]["kind_of_day"], USUAL, today["stay_at_home_rate"]
    if who["closure"] != NO_CLOSURE and run.policy.levers[group, who["closure"]]:
        kind_of_day = max(kind_of_day, HOLIDAY)
    if today["lockdown"]:
        regime = ESSENTIAL if who["rank"] + 0.5 < RANKS * today["essential_share"] else NOT_ESSENTIAL
        stay = max(stay, today["lockdown_stay_at_home_rate"])
    asked: int = run.rules.agenda[regime, who["routine"], kind_of_day, step]
    if asked != ROAMING:
        return asked
    goes_out = 1 - stay
    if today["unvaccinated_outing_factor"] < 1 and not run.flags[person] & VACCINATED:
        goes_out *= today["unvaccinated_outing_factor"]
    return OUT if uniform(stream(run.key, person, MOVEMENT_LUCK), tick) < goes_out else AT_HOME


@lean
def in_quarantine(run: Run, person: int, tick: int) -> bool:
    return run.rules.most_tracing > 0 and tick < run.home_until[person]


@lean
def is_minding_time(run: Run, kin: int, step: int) -> bool:
    """Spread an extended family's steps of care over the weekdays."""
    weekday = run.count[0]["weekday"]
    steps = (run.society.kin[kin]["care_steps"] + (kin + weekday) % 5) // 5
    return bool(weekday < 5 and max(CARE_END - steps, LEAVE_HOME) <= step < CARE_END)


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
