"""The clock. Its work follows the infections: nothing here visits everyone."""

from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import lean, lean_kernel
from baile.sim.calendar import calendar
from baile.sim.disease import CASE
from baile.sim.random import Key, below, bits
from baile.sim.region import state
from baile.sim.region.active import CASES_PER_BUCKET, carry_over
from baile.sim.region.attempts import SMALL_HOUSEHOLD, draft_attempts, look_ahead
from baile.sim.region.course import fall_ill, infect, infectivity, kept_in_from, vaccine_response
from baile.sim.region.gravity import Gravity, gravity
from baile.sim.region.memory import prefetch, reserve
from baile.sim.region.movement import agenda, in_quarantine
from baile.sim.region.networks import (
    NETWORKS,
    PILES,
    RATES,
    age_factors,
    is_recorded,
    rate_factors,
    set_rates,
)
from baile.sim.region.parameters import LEVERS, RegionParameters
from baile.sim.region.partners import NO_MEETING, meeting, queue, queue_drafts
from baile.sim.region.society import PEERS, Society, society
from baile.sim.region.state import (
    CAUGHT,
    ILL_AT_HOME,
    INFECTED,
    NOBODY,
    SEED,
    UNDECIDED,
    Queues,
    Record,
    Rules,
    Run,
    group_of,
    luck_of,
)
from baile.sim.region.tracing import remember, trace
from baile.sim.region.vaccines import vaccinate
from baile.sim.routines import TICKS_PER_DAY
from baile.sim.timeline import Timeline, begin_day, highest, new_policy
from baile.worldfile import World

_POSITIVE_TEST = NETWORKS  # queued among the attempts, in place of a network
_AHEAD = 8  # how many items early a record is fetched from memory
_BATCH = 64  # cases planned together
_IMPORT_TRIES = 100


class Engine(NamedTuple):
    """A scenario in the form that all its runs share."""

    society: Society
    gravity: Gravity
    rules: Rules
    queues: Queues
    timeline: Timeline


def make_engine(
    world: World, parameters: RegionParameters, chance: float, queues: Queues, timeline: Timeline
) -> Engine:
    variants = [
        (
            chance * each.infectiousness,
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
        close_household_size=parameters.close_household_size,
        communal_contacts=float(parameters.communal_contacts_per_step),
        household_out=float(parameters.community_household_chance),
        most_tracing=highest(timeline, LEVERS.index("tracing_share")),
        by_age=age_factors(parameters),
        rate_factors=rate_factors(parameters),
        variants=np.array(variants, state.VARIANT),
        agenda=world.derived("agenda", agenda),
        calendar=calendar(parameters.first_date, parameters.days, parameters.summer_weeks),
        first_weekday=parameters.first_date.weekday(),
    )
    people = society(
        world, small_group_size=parameters.small_group_size, carers=parameters.grandparent_carers
    )
    return Engine(people, gravity(world), rules, queues, timeline)


def simulate(
    engine: Engine, key: Key, seeds: Array, recovered: Array, *, survey: bool = False, detail: bool = False
) -> Run:
    """Run to the end. If a list runs out of room, run again with more: the draws are the same."""
    room = len(seeds) * 16 if survey else len(engine.society.people) // 4 + 1024
    while True:
        run = _new_run(engine, key, seeds, room, survey=survey, detail=detail)
        run.flags[recovered] = CAUGHT
        _simulate(run)
        if not run.counters[0]["overflowed"]:
            return run._replace(active=run.active[:0].copy(), attempts=run.attempts[:0].copy())  # frees them
        room *= 4


def _new_run(engine: Engine, key: Key, seeds: Array, room: int, *, survey: bool, detail: bool) -> Run:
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
        counters=count,
        flags=np.zeros(people + SMALL_HOUSEHOLD, np.uint8),
        home_until=np.zeros(people, np.int32),
        next_in_queue=np.zeros(len(engine.queues.starts), np.int64),
        cases=np.empty(most_cases, CASE),
        courses=np.empty(most_cases, state.COURSE),
        venues=np.empty(most_cases * detail, np.int32),
        active=np.empty(most_cases, state.ACTIVE),
        newcomers=reserve((most_cases,), state.ACTIVE),
        buckets=np.empty(most_cases // CASES_PER_BUCKET + 2, np.int32),
        rates=np.empty((len(policy.levers), *engine.rules.rate_factors.shape[:2]), RATES),
        outlooks=np.empty(_BATCH, state.OUTLOOK),
        chances=np.empty((_BATCH, NETWORKS), state.CHANCE),
        drafts=np.empty((PILES, 16 * _BATCH + room // 64), state.DRAFT),
        draft_count=np.zeros(PILES, np.uint32),
        attempts=reserve((TICKS_PER_DAY, room), state.ATTEMPT),
        attempt_count=np.zeros(TICKS_PER_DAY, np.uint32),
        meetings=np.empty(room * 16 if engine.rules.most_tracing else 0, state.MEETING),
        sightings=np.empty(room * 16 if survey else 0, state.SIGHTING),
        daily=np.zeros(days + 1, state.DAY_COUNTS),  # the last row takes what falls after the end
    )


@lean_kernel
def _simulate(run: Run) -> None:
    count = run.counters[0]
    for day in range(len(run.rules.calendar)):
        count["day"], count["kind_of_day"] = day, run.rules.calendar[day]
        count["weekday"] = (run.rules.first_weekday + day) % 7
        if begin_day(run.timeline, run.policy, day) or day == 0:
            set_rates(run)
        if day == 0:
            vaccinate(run, day - 1)
        planned, carried = 0, count["active"]
        for tick in range(day * TICKS_PER_DAY, (day + 1) * TICKS_PER_DAY):
            _seed(run, tick)
            _plan(run, planned, tick)
            planned = count["active"]
            _resolve(run, tick)
        vaccinate(run, day)
        carry_over(run, carried)
        if count["overflowed"] or (count["active"] == 0 and count["seeds"] == len(run.seeds)):
            return


@lean
def _seed(run: Run, tick: int) -> None:
    count = run.counters[0]
    while count["seeds"] < len(run.seeds) and run.seeds[count["seeds"]]["tick"] == tick:
        seed = run.seeds[count["seeds"]]
        count["seeds"] += 1
        person = seed["person"]
        for again in range(_IMPORT_TRIES):  # a late arrival needs someone who has not yet been infected
            if not run.flags[person] & CAUGHT:
                case = run.cases[infect(run, person, seed["variant"], tick, seed["stage"])]
                case["source"], case["setting"] = NOBODY, SEED
                break
            person = below(bits(run.key, seed["person"]), again, len(run.society.people))


@lean
def _plan(run: Run, planned: int, tick: int) -> None:
    """Plan the rest of the day for the cases that have no plan yet."""
    active, dusk = run.counters[0]["active"], (run.counters[0]["day"] + 1) * TICKS_PER_DAY
    slot = planned
    while slot < active:
        size = 0
        while slot < active and size < _BATCH:
            prefetch(run.society.people, run.active[slot]["person"])
            prefetch(run.flags, run.active[slot]["person"])
            run.outlooks[size]["slot"] = slot
            size += run.active[slot]["infectious"] < dusk
            slot += 1
        for at in range(size):
            _plan_case(run, at, tick, dusk)
        draft_attempts(run, size)
        queue_drafts(run)


@lean
def _plan_case(run: Run, at: int, tick: int, dusk: int) -> None:
    slot = run.outlooks[at]["slot"]
    case = run.active[slot]
    who, luck = run.society.people[case["person"]], luck_of(run, case)
    prefetch(run.society.teams, who["team"] * run.society.teams.shape[1] + PEERS)
    if (case["path"] == UNDECIDED) & (case["ill"] < dusk):
        fall_ill(run, case, luck)
        run.policy.cases[run.counters[0]["day"], group_of(run, case["person"])] += 1
    if case["traceable"] and case["isolates"] < min(dusk, case["ended"]):
        test = queue(run, case["isolates"] % TICKS_PER_DAY, True)
        test["slot"], test["network"] = slot, _POSITIVE_TEST
    kept_in = kept_in_from(run, case, luck)
    in_all_day = (kept_in <= tick) & (case["ended"] >= dusk)  # and then so is a toddler in their care
    run.flags[case["person"]] = run.flags[case["person"]] & ~ILL_AT_HOME | ILL_AT_HOME * in_all_day
    look_ahead(run, at, luck, tick, kept_in)


@lean
def _resolve(run: Run, tick: int) -> None:
    step = tick % TICKS_PER_DAY
    due, people = run.attempt_count[step], run.society.people
    for at in range(due):
        later = run.attempts[step, min(at + 2 * _AHEAD, due - 1)]
        prefetch(run.active, later["slot"])
        prefetch(people, later["other"])
        prefetch(run.flags, later["other"])
        prefetch(people, run.active[run.attempts[step, min(at + _AHEAD, due - 1)]["slot"]]["person"])
        attempt = run.attempts[step, at]
        if attempt["network"] == _POSITIVE_TEST:
            trace(run, run.active[attempt["slot"]], tick)
        else:
            _try(run, attempt, tick)
    run.attempt_count[step] = 0


@lean
def _try(run: Run, attempt: Record, tick: int) -> None:
    """The paper's Infect, for one attempt."""
    case, other = run.active[attempt["slot"]], attempt["other"]
    setting, chance = meeting(run, case["person"], attempt, tick)
    if setting == NO_MEETING:
        return
    if is_recorded(run, case, attempt["network"]):
        remember(run, case, other)
    chance *= infectivity(run, case, tick, in_quarantine(run, case["person"], tick))
    if (attempt["needs"] >= chance) | (run.flags[other] & CAUGHT):
        return
    if len(run.sightings):
        _note(run, case["number"], other, tick, setting)
    elif vaccine_response(run, other) >= run.rules.variants[case["variant"]]["against_infection"]:
        new = infect(run, other, case["variant"], tick, INFECTED)
        run.cases[new]["source"], run.cases[new]["setting"] = case["person"], setting
        if len(run.venues):
            run.venues[new] = attempt["venue"]


@lean
def _note(run: Run, number: int, other: int, tick: int, setting: int) -> None:
    count = run.counters[0]
    if count["sightings"] == len(run.sightings):
        count["overflowed"] = True
        return
    sighting = run.sightings[count["sightings"]]
    count["sightings"] += 1
    sighting["case"], sighting["other"], sighting["tick"], sighting["setting"] = number, other, tick, setting
