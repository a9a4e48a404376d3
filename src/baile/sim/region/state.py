"""All that a run reads and writes, as kernels take it."""

from typing import Any, NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import lean
from baile.sim.disease import Draw
from baile.sim.random import Key, stream
from baile.sim.region.gravity import Gravity
from baile.sim.region.parameters import LEVERS
from baile.sim.region.society import Society
from baile.sim.timeline import Policy, Timeline

Record = Any  # one element of an array of records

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

CAUGHT, VACCINATED, ILL_AT_HOME = 1, 2, 4  # bits of `Run.flags`; CAUGHT is never cleared
UNDER_13, TEEN, ADULT = range(3)
NOBODY = -1

TODAY = np.dtype([(name, np.float64) for name in LEVERS])  # a row of `Policy.levers`, by name
COURSE = np.dtype(  # what this model adds to a `CASE`
    [
        ("ill", np.int32),  # the end of the incubation, with or without symptoms
        ("isolates", np.int32),
        ("county", np.int16),
        ("age", np.uint8),
        ("variant", np.int8),
        ("path", np.int8),
        ("vaccinated", np.bool_),
        ("severe", np.bool_),
    ],
    align=True,
)
ACTIVE = np.dtype(  # what is read every day about a case that has not ended
    [
        *((name, np.uint32) for name in ("number", "person")),
        *((name, np.int32) for name in ("infectious", "ill", "isolates", "ended")),
        ("met", np.int32),  # the latest meeting that tracing could find
        ("variant", np.uint8),
        ("path", np.int8),
        ("traceable", np.bool_),
    ],
    align=True,
)
SEEDED = np.dtype([(name, np.int32) for name in ("tick", "person", "variant", "stage")])
OUTLOOK = np.dtype(  # one case's day
    [
        ("luck", np.uint64),
        ("most", np.float64),  # infectivity
        ("total", np.float64),  # attempts expected
        *((name, np.uint32) for name in ("slot", "attempts")),
        *((name, np.uint16) for name in ("at_place", "out")),
    ],
    align=True,
)
# A network's part in that day: the attempts expected in the networks before it, and the steps it may meet.
CHANCE = np.dtype([("before", np.float64), ("steps", np.uint16)], align=True)
DRAFT = np.dtype(  # an attempt on its way to the queue
    [
        ("luck", np.uint64),
        *((name, np.uint32) for name in ("slot", "person", "other", "venue", "last")),
        ("ceiling", np.float32),  # the share of the network's contacts that are drawn
        *((name, np.uint8) for name in ("network", "step", "where")),
        ("recorded", np.bool_),
    ],
    align=True,
)
ATTEMPT = np.dtype(
    [
        ("slot", np.uint32),  # the case's place in today's active list
        ("other", np.uint32),
        ("venue", np.int32),
        ("needs", np.float32),  # the infectivity above which it infects
        ("network", np.uint8),
        ("where", np.int8),  # the case is, unless quarantined in the meantime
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
AGE_FACTORS = np.dtype([(name, np.float64) for name in ("infectivity", "stranger")])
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
    close_household_size: int
    communal_contacts: float
    household_out: float
    most_tracing: float
    by_age: Array  # [age band]
    rate_factors: Array  # [routine, age band, network]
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
    counters: Array  # one record of COUNTERS
    flags: Array  # [person]
    home_until: Array  # [person] the tick at which quarantine ends
    next_in_queue: Array  # [age]
    cases: Array
    courses: Array
    venues: Array  # [case] the area where a stranger infected them; empty unless detail is wanted
    active: Array  # [slot] the cases that have not ended: yesterday's in order of person, then today's
    newcomers: Array  # today's, as they are sorted at midnight
    buckets: Array  # for that sorting
    rates: Array  # [group, routine, age band] today
    outlooks: Array  # [case of the batch]
    chances: Array  # [case of the batch, network]
    drafts: Array  # [pile, draft]
    draft_count: Array  # [pile]
    attempts: Array  # [step, attempt] today
    attempt_count: Array  # [step]
    meetings: Array
    sightings: Array  # has room only in a survey, which notes contacts and infects nobody
    daily: Array


@lean
def age_band(age: int) -> int:
    return int(age >= 13) + int(age >= 19)


@lean
def group_of(run: Run, person: int) -> int:
    """Return the row of `Run.today` that holds a person's levers."""
    return int(run.timeline.group[person]) if len(run.today) > 1 else 0


@lean
def luck_of(run: Run, case: Record) -> Key:
    """Key a case's draws by person, so that scenarios share them. A survey seeds one person many times."""
    if len(run.sightings):
        return stream(run.key, case["number"], SEED_LUCK)
    return stream(run.key, case["person"], CASE_LUCK)
