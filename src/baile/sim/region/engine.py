"""The clock. Its work follows the infections: nothing here visits everyone."""

from typing import NamedTuple

import numpy as np

from baile.sim.disease import CASE
from baile.sim.random import Key, bits, uniform
from baile.sim.region import state
from baile.sim.region.contacts import (
    NETWORKS,
    NO_MEETING,
    full_infectivity,
    is_recorded,
    meeting,
    plan_attempts,
    queue,
)
from baile.sim.region.course import (
    fall_ill,
    infect,
    is_kept_in,
    stage_factor,
    vaccine_response,
    wind_forward,
)
from baile.sim.region.gravity import Gravity, gravity
from baile.sim.region.movement import agenda, in_quarantine
from baile.sim.region.parameters import LEVERS, RegionParameters
from baile.sim.region.prefetch import prefetch
from baile.sim.region.society import Society, society
from baile.sim.region.state import CAUGHT, NOBODY, SEED, UNDECIDED, Queues, Rules, Run, group_of, luck_of
from baile.sim.region.tracing import forget, remember, trace
from baile.sim.region.vaccines import vaccinate
from baile.sim.routines import TICKS_PER_DAY, calendar
from baile.sim.timeline import Timeline, begin_day, highest, new_policy
from baile.worldfile import World
from baile.worldfile.compiled import Array, lean, lean_kernel

_POSITIVE_TEST = NETWORKS  # queued among the attempts, in place of a network
_AHEAD = 8  # how many items early a record is fetched from memory
_IMPORT_TRIES = 100


class Engine(NamedTuple):
    """A scenario in the form that all its runs share."""

    society: Society
    gravity: Gravity
    rules: Rules
    queues: Queues
    timeline: Timeline


def make_engine(
    world: World, parameters: RegionParameters, infectivity: float, queues: Queues, timeline: Timeline
) -> Engine:
    variants = [
        (
            infectivity * each.infectiousness,
            each.vaccine_against_infection,
            each.vaccine_against_symptoms,
            each.vaccine_against_severe,
        )
        for each in parameters.variants
    ]
    stages = (parameters.incubation, parameters.presymptomatic, parameters.illness)
    rules = Rules(
        incubation=parameters.incubation.packed(),
        presymptomatic=parameters.presymptomatic.packed(),
        illness=parameters.illness.packed(),
        test_wait=parameters.test_wait.packed(),
        stage_days=np.array([stage.mean_days for stage in stages], np.float64),
        asymptomatic_share=float(parameters.asymptomatic_share),
        severe_share=float(parameters.severe_share),
        asymptomatic_factor=float(parameters.asymptomatic_factor),
        isolating_factor=float(parameters.isolating_factor),
        home_contacts=float(parameters.home_contacts_per_step),
        household_out=float(parameters.community_household_chance),
        most_tracing=highest(timeline, LEVERS.index("tracing_share")),
        by_age=state.age_factors(parameters),
        variants=np.array(variants, state.VARIANT),
        agenda=world.derived("agenda", agenda),
        calendar=calendar(parameters.first_date, parameters.days, parameters.summer_weeks),
        first_weekday=parameters.first_date.weekday(),
    )
    people = society(
        world, small_group_size=parameters.small_group_size, carers=parameters.grandparent_carers
    )
    return Engine(people, gravity(world), rules, queues, timeline)


def simulate(engine: Engine, key: Key, seeds: Array, recovered: Array, *, survey: bool = False) -> Run:
    """Run to the end. If a list runs out of room, run again with more: the draws are the same."""
    room = len(seeds) * 16 if survey else len(engine.society.people) // 4 + 1024
    while True:
        run = _new_run(engine, key, seeds, room, survey)
        run.flags[recovered] = CAUGHT
        _simulate(run)
        if not run.count[0]["overflowed"]:
            return run
        room *= 4


def _new_run(engine: Engine, key: Key, seeds: Array, room: int, survey: bool) -> Run:
    """The system hands over the pages of these arrays only as they are first touched."""
    people, days = len(engine.society.people), len(engine.rules.calendar)
    most_cases = len(seeds) if survey else people
    policy = new_policy(engine.timeline, days)
    count = np.zeros(1, state.COUNTERS)
    count["spare_meeting"] = NOBODY
    return Run(
        *engine,
        key=key,
        seeds=seeds,
        policy=policy,
        today=policy.levers.view(state.TODAY).ravel(),
        count=count,
        flags=np.zeros(people, np.uint8),
        home_until=np.zeros(people, np.int32),
        minding_until=np.zeros(people, np.int32),
        next_in_queue=np.zeros(len(engine.queues.starts), np.int64),
        cases=np.empty(most_cases, CASE),
        courses=np.empty(most_cases, state.COURSE),
        active=np.empty(most_cases, np.int32),
        attempts=np.empty((TICKS_PER_DAY, room), state.ATTEMPT),
        attempt_count=np.zeros(TICKS_PER_DAY, np.int64),
        meetings=np.empty(room * 16 if engine.rules.most_tracing else 0, state.MEETING),
        sightings=np.empty(room * 16 if survey else 0, state.SIGHTING),
        daily=np.zeros(days + 1, state.DAY_COUNTS),  # the last row takes what falls after the end
    )


@lean_kernel
def _simulate(run: Run) -> None:
    count = run.count[0]
    for day in range(len(run.rules.calendar)):
        count["day"], count["kind_of_day"] = day, run.rules.calendar[day]
        count["weekday"] = (run.rules.first_weekday + day) % 7
        begin_day(run.timeline, run.policy, day)
        if day == 0:
            vaccinate(run, day - 1)
        planned, last_end = 0, 0
        for tick in range(day * TICKS_PER_DAY, (day + 1) * TICKS_PER_DAY):
            _seed(run, tick)
            last_end = max(last_end, _plan(run, planned, tick))
            planned = count["active"]
            _resolve(run, tick)
        vaccinate(run, day)
        nobody_infected = planned == count["active"] and last_end < (day + 1) * TICKS_PER_DAY
        if count["overflowed"] or (nobody_infected and count["seeds"] == len(run.seeds)):
            return


@lean
def _seed(run: Run, tick: int) -> None:
    count = run.count[0]
    while count["seeds"] < len(run.seeds) and run.seeds[count["seeds"]]["tick"] == tick:
        seed = run.seeds[count["seeds"]]
        count["seeds"] += 1
        person = seed["person"]
        for again in range(_IMPORT_TRIES):  # a late arrival needs someone who has not yet been infected
            if not run.flags[person] & CAUGHT:
                number = infect(run, person, seed["variant"], tick)
                run.cases[number]["source"], run.cases[number]["setting"] = NOBODY, SEED
                wind_forward(run, number, seed["stage"])
                break
            person = int(uniform(bits(run.key, seed["person"]), again) * len(run.flags))


@lean
def _plan(run: Run, planned: int, tick: int) -> int:
    """Plan the rest of the day for the cases that have no plan yet, and drop those that have ended.

    Return the tick at which the last of them ends.
    """
    count, last_end = run.count[0], 0
    dusk, kept, active = (count["day"] + 1) * TICKS_PER_DAY, planned, count["active"]
    for at in range(planned, active):
        if at + 3 * _AHEAD < active:
            prefetch(run.cases, run.active[at + 3 * _AHEAD])
            prefetch(run.courses, run.active[at + 3 * _AHEAD])
            prefetch(run.society.people, run.cases[run.active[at + 2 * _AHEAD]]["person"])
            prefetch(
                run.society.teams, run.society.people[run.cases[run.active[at + _AHEAD]]["person"]]["team"]
            )
        number = run.active[at]
        case = run.cases[number]
        last_end = max(last_end, case["ended"])
        if case["infectious"] < dusk:
            _plan_case(run, number, tick, dusk)
        run.active[kept] = number
        kept += case["ended"] >= dusk
        if case["ended"] < dusk and not _will_be_traced(run, number):
            forget(run, number)
    count["active"] = kept
    return last_end


@lean
def _plan_case(run: Run, number: int, tick: int, dusk: int) -> None:
    case, course, luck = run.cases[number], run.courses[number], luck_of(run, number)
    person = case["person"]
    if course["path"] == UNDECIDED and course["ill"] < dusk:
        fall_ill(run, number, luck)
        run.policy.cases[run.count[0]["day"], group_of(run, person)] += 1
    if _will_be_traced(run, number) and course["isolates"] < dusk:
        queue(run, course["isolates"], number, person, _POSITIVE_TEST, NOBODY, 0.0)
    if run.society.people[person]["minder"] and is_kept_in(run, number, tick):
        run.minding_until[person] = min(dusk, case["ended"])
    plan_attempts(run, number, luck, tick)


@lean
def _will_be_traced(run: Run, number: int) -> bool:
    course = run.courses[number]
    return bool(course["traceable"] and course["isolates"] < run.cases[number]["ended"])


@lean
def _resolve(run: Run, tick: int) -> None:
    step = tick % TICKS_PER_DAY
    due = run.attempt_count[step]
    for at in range(due):
        if at + 2 * _AHEAD < due:
            later = run.attempts[step, at + 2 * _AHEAD]
            prefetch(run.cases, later["case"])
            prefetch(run.courses, later["case"])
            prefetch(run.society.people, later["other"])
            prefetch(run.flags, later["other"])
            prefetch(run.society.people, run.cases[run.attempts[step, at + _AHEAD]["case"]]["person"])
        if run.attempts[step, at]["network"] == _POSITIVE_TEST:
            trace(run, run.attempts[step, at]["case"], tick)
        else:
            _try(run, step, at, tick)
    run.attempt_count[step] = 0


@lean
def _try(run: Run, step: int, at: int, tick: int) -> None:
    """The paper's Infect, for one attempt."""
    attempt = run.attempts[step, at]
    number, other = attempt["case"], attempt["other"]
    person, variant = run.cases[number]["person"], run.courses[number]["variant"]
    setting, chance = meeting(run, number, other, attempt["network"], tick)
    if setting == NO_MEETING:
        return
    if is_recorded(run, number, attempt["network"]):
        remember(run, number, other)
    factor = stage_factor(run, number, tick, in_quarantine(run, person, tick))
    if attempt["needs"] >= full_infectivity(run, number) * factor * chance or run.flags[other] & CAUGHT:
        return
    if len(run.sightings):
        _note(run, number, other, tick, setting)
    elif vaccine_response(run, other) >= run.rules.variants[variant]["against_infection"]:
        new = infect(run, other, variant, tick)
        run.cases[new]["source"], run.cases[new]["setting"] = person, setting
        if attempt["venue"] != NOBODY:
            run.courses[new]["venue"] = attempt["venue"]


@lean
def _note(run: Run, number: int, other: int, tick: int, setting: int) -> None:
    count = run.count[0]
    if count["sightings"] == len(run.sightings):
        count["overflowed"] = True
        return
    sighting = run.sightings[count["sightings"]]
    count["sightings"] += 1
    sighting["case"], sighting["other"], sighting["tick"], sighting["setting"] = number, other, tick, setting
