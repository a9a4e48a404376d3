"""One person's infection: its stages, and how infectious they are."""

from baile.base.compiled import lean
from baile.sim.disease import NEVER
from baile.sim.random import Key, bits, exponential, stream, uniform
from baile.sim.region.state import (
    ASYMPTOMATIC,
    AWAITING_TEST,
    CAUGHT,
    EXPOSED,
    INFECTED,
    ISOLATING,
    NOBODY,
    NOT_ISOLATING,
    PRESYMPTOMATIC,
    TESTED,
    UNDECIDED,
    VACCINATED,
    VACCINE_LUCK,
    Record,
    Run,
    age_band,
    group_of,
    luck_of,
)
from baile.sim.routines import LONGEST_TICKS, TICKS_PER_DAY, draw_ticks

# Counters of a case's random stream.
(
    _INCUBATION,
    _PRESYMPTOMATIC,
    _ILLNESS,
    _SYMPTOMS,
    _SEVERITY,
    _PATH,
    _TEST,
    _REMAINING,
    _STAYS_IN,
    TRACED,
    COMPLIES,
    CONTACTS,  # and all after it, one for each day
) = range(12)


@lean
def vaccine_response(run: Run, person: int) -> float:
    """Someone has each level of protection whose share is above this; the unvaccinated have none."""
    return uniform(stream(run.key, person, VACCINE_LUCK), 0) if run.flags[person] & VACCINATED else 1.0


@lean
def infect(run: Run, person: int, variant: int, tick: int, stage: int) -> int:
    """Start a case, draw its course, and return its number. The caller records where it came from."""
    count, rules = run.counters[0], run.rules
    case = run.active[count["active"]]
    case["number"], case["person"], case["variant"], case["met"] = count["cases"], person, variant, NOBODY
    count["cases"] += 1
    count["active"] += 1
    luck, response = luck_of(run, case), vaccine_response(run, person)
    if not len(run.sightings):
        run.flags[person] |= CAUGHT

    case["ill"] = tick + max(1, draw_ticks(rules.incubation, luck, _INCUBATION))
    case["infectious"] = max(tick + 1, case["ill"] - draw_ticks(rules.presymptomatic, luck, _PRESYMPTOMATIC))
    case["ended"], case["isolates"] = case["ill"] + draw_ticks(rules.illness, luck, _ILLNESS), NEVER
    spared = response < rules.variants[variant]["against_symptoms"]
    case["path"] = (
        ASYMPTOMATIC if spared | (uniform(luck, _SYMPTOMS) < rules.asymptomatic_share) else UNDECIDED
    )
    if stage != INFECTED:
        _wind_forward(run, case, stage, luck)
    case["traceable"] = (case["path"] >= AWAITING_TEST) & (case["isolates"] >= 0)
    case["traceable"] &= uniform(luck, TRACED) < rules.most_tracing
    _record(run, case, tick if stage == INFECTED else -1, luck, response)
    return int(case["number"])


@lean
def _record(run: Run, case: Record, exposed: int, luck: Key, response: float) -> None:
    common, course = run.cases[case["number"]], run.courses[case["number"]]
    who, symptoms = run.society.people[case["person"]], case["path"] != ASYMPTOMATIC
    common["person"], common["exposed"], common["infectious"] = case["person"], exposed, case["infectious"]
    common["onset"], common["ended"], common["died"] = (
        case["ill"] if symptoms else NEVER,
        case["ended"],
        False,
    )
    course["ill"], course["isolates"], course["path"] = case["ill"], case["isolates"], case["path"]
    course["variant"], course["vaccinated"], course["age"] = case["variant"], response < 1, who["age"]
    course["county"] = run.gravity.areas[who["area"]]["county"]
    unprotected = response >= run.rules.variants[case["variant"]]["against_severe"]
    course["severe"] = symptoms & unprotected & (uniform(luck, _SEVERITY) < run.rules.severe_share)


@lean
def _wind_forward(run: Run, case: Record, stage: int, luck: Key) -> None:
    """Put a case of day 0 part of the way through a stage. What remains of it is exponential."""
    mean_days = run.rules.stage_days[0 if stage == EXPOSED else 1 if stage == PRESYMPTOMATIC else 2]
    remaining = 1 + int(min(exponential(luck, _REMAINING) * mean_days * TICKS_PER_DAY, LONGEST_TICKS))
    if stage >= EXPOSED:
        shift = remaining - case["ill"]
        case["infectious"] = max(case["infectious"] + shift, 1) if stage == EXPOSED else -1
        case["ill"], case["ended"] = remaining, case["ended"] + shift
        return
    case["infectious"], case["ill"], case["ended"] = -1, -1, remaining
    case["path"] = AWAITING_TEST if stage == TESTED else stage
    if stage == AWAITING_TEST:
        case["isolates"] = int(uniform(luck, _PATH) * draw_ticks(run.rules.test_wait, luck, _TEST))
    elif stage in (ISOLATING, TESTED):
        case["isolates"] = -1


@lean
def fall_ill(run: Run, case: Record, luck: Key) -> None:
    """Decide, by the policy of the day that symptoms begin, whether and when a case isolates."""
    today, choice = run.today[group_of(run, case["person"])], uniform(luck, _PATH)
    if choice < today["isolating_share"]:
        case["path"], case["isolates"] = ISOLATING, case["ill"]
    elif choice >= 1 - today["not_isolating_share"] or not today["testing"]:
        case["path"] = NOT_ISOLATING
    else:
        case["path"] = AWAITING_TEST
        case["isolates"] = case["ill"] + draw_ticks(run.rules.test_wait, luck, _TEST)
    case["traceable"] &= (case["path"] == AWAITING_TEST) & (case["isolates"] < case["ended"])
    course = run.courses[case["number"]]
    course["path"], course["isolates"] = case["path"], case["isolates"]


@lean
def kept_in_from(run: Run, case: Record, luck: Key) -> int:
    """Return the tick from which a case's own illness keeps them at home today, which may be later."""
    chance = run.today[group_of(run, case["person"])]["stay_home_sick"]
    if (
        chance
        and case["path"] == AWAITING_TEST
        and uniform(bits(luck, _STAYS_IN), run.counters[0]["day"]) < chance
    ):
        return int(case["ill"])
    return int(case["isolates"])


@lean
def infectivity(run: Run, case: Record, tick: int, quarantined: bool) -> float:
    """Return the chance that a case's contact infects. Within a day it never rises, quarantine aside."""
    rules, person = run.rules, case["person"]
    hidden = (case["path"] == ASYMPTOMATIC) & (tick >= case["ill"])
    isolated = quarantined | (tick >= case["isolates"])
    return float(
        rules.variants[case["variant"]]["infectivity"]
        * rules.by_age[age_band(run.society.people[person]["age"])]["infectivity"]
        * run.today[group_of(run, person)]["transmission_factor"]
        * (1 + hidden * (rules.asymptomatic_factor - 1))
        * (1 + isolated * (rules.isolating_factor - 1))
    )
