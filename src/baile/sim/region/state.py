"""All that a run reads and writes, as kernels take it."""

from typing import NamedTuple

import numpy as np

from baile.sim.disease import Draw
from baile.sim.random import Key, stream
from baile.sim.region.gravity import Gravity
from baile.sim.region.parameters import LEVERS, RegionParameters
from baile.sim.region.society import Society
from baile.sim.timeline import Policy, Timeline
from baile.worldfile.compiled import Array, lean

SETTINGS = ("seed", "home", "extended_family", "work", "school", "community")
SEED, HOME, EXTENDED_FAMILY, WORK, SCHOOL, COMMUNITY = range(len(SETTINGS))

# What follows the presymptomatic stage. It is UNDECIDED until the day on which symptoms begin.
PATHS = ("asymptomatic", "isolating", "not_isolating", "awaiting_test")
ASYMPTOMATIC, ISOLATING, NOT_ISOLATING, AWAITING_TEST, UNDECIDED = range(len(PATHS) + 1)

# Where a seeded case starts: newly infected, or part of the way through a stage.
STAGES = (*PATHS, "tested", "exposed", "presymptomatic", "infected")
TESTED, EXPOSED, PRESYMPTOMATIC, INFECTED = range(len(PATHS), len(STAGES))

# Purposes of random streams.
CASE_LUCK, SEED_LUCK, MOVEMENT_LUCK, TRIP_LUCK, VACCINE_LUCK, SET_UP_LUCK = range(6)

CAUGHT, VACCINATED = 1, 2  # bits of `Run.flags`; CAUGHT is never cleared
UNDER_13, TEEN, ADULT = range(3)
NOBODY = -1

TODAY = np.dtype([(name, np.float64) for name in LEVERS])  # a row of `Policy.levers`, by name
COURSE = np.dtype(  # what this model adds to a `CASE`
    [
        ("ill", np.int32),  # the end of the incubation, with or without symptoms
        ("isolates", np.int32),
        ("met", np.int32),  # the latest meeting that tracing could find
        ("venue", np.int32),  # the area of an infection in the community
        ("county", np.int16),
        ("age", np.uint8),
        ("variant", np.int8),
        ("path", np.int8),
        ("vaccinated", np.bool_),
        ("severe", np.bool_),
        ("traceable", np.bool_),
    ],
    align=True,
)
SEEDED = np.dtype([(name, np.int32) for name in ("tick", "person", "variant", "stage")])
ATTEMPT = np.dtype(
    [
        ("case", np.int32),
        ("other", np.int32),
        ("venue", np.int32),
        ("needs", np.float32),  # the infectivity above which it infects
        ("network", np.int8),
    ],
    align=True,
)
MEETING = np.dtype([("other", np.int32), ("earlier", np.int32)])
SIGHTING = np.dtype([(name, np.int32) for name in ("case", "other", "tick", "setting")])
VARIANT = np.dtype(
    [
        (name, np.float64)
        for name in ("infectivity", "against_infection", "against_symptoms", "against_severe")
    ]
)
AGE_FACTORS = np.dtype(
    [(name, np.float64) for name in ("infectivity", "group", "class", "school", "stranger", "classmate_out")]
)
COUNTERS = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("day", "weekday", "kind_of_day"),
            *("cases", "active", "seeds", "meetings", "spare_meeting", "sightings", "overflowed"),
        )
    ]
)
DAY_COUNTS = np.dtype([(name, np.int64) for name in ("new_vaccinated", "new_quarantined", "released")])


class Rules(NamedTuple):
    """The parameters that do not change during a run."""

    incubation: Draw
    presymptomatic: Draw
    illness: Draw
    test_wait: Draw
    stage_days: Array  # the mean of each of the first three
    asymptomatic_share: float
    severe_share: float
    asymptomatic_factor: float
    isolating_factor: float
    home_contacts: float
    household_out: float
    most_tracing: float
    by_age: Array
    variants: Array
    agenda: Array
    calendar: Array
    first_weekday: int


class Queues(NamedTuple):
    """Who is vaccinated next. People of one age wait in a ring, which each run enters somewhere else."""

    people: Array
    starts: Array  # [age], and the end
    doses: Array  # [day, age]; the first row is before day 0


class Run(NamedTuple):
    society: Society
    gravity: Gravity
    rules: Rules
    queues: Queues
    timeline: Timeline
    key: Key
    seeds: Array  # in order of tick
    policy: Policy
    today: Array  # [group]
    count: Array  # one record of COUNTERS
    flags: Array  # [person]
    home_until: Array  # [person] the tick at which quarantine ends
    minding_until: Array  # [person] a toddler whose companion this is stays in until this tick
    next_in_queue: Array  # [age]
    cases: Array
    courses: Array
    active: Array  # the cases that have not ended
    attempts: Array  # [step, attempt] today
    attempt_count: Array  # [step]
    meetings: Array
    sightings: Array  # has room only in a survey, which notes contacts and infects nobody
    daily: Array


def age_factors(parameters: RegionParameters) -> Array:
    factors = np.ones(3, AGE_FACTORS)
    child, teen = factors[UNDER_13], factors[TEEN]
    child["infectivity"] = parameters.child_factor
    child["group"] = parameters.under_13_group_factor
    child["class"] = parameters.under_13_class_factor
    child["school"] = parameters.under_13_school_factor
    child["stranger"] = parameters.under_13_community_factor
    child["classmate_out"] = parameters.under_13_community_class_factor
    teen["stranger"] = parameters.teen_community_factor
    teen["classmate_out"] = parameters.teen_community_class_factor
    return factors


@lean
def age_band(age: int) -> int:
    return int(age >= 13) + int(age >= 19)


@lean
def group_of(run: Run, person: int) -> int:
    """Return the row of `Run.today` that holds a person's levers."""
    return int(run.timeline.group[person]) if len(run.today) > 1 else 0


@lean
def luck_of(run: Run, case: int) -> Key:
    """Key a case's draws by person, so that scenarios share them. A survey seeds one person many times."""
    if len(run.sightings):
        return stream(run.key, case, SEED_LUCK)
    return stream(run.key, run.cases[case]["person"], CASE_LUCK)
