"""One person's infection: its stages, and how infectious they are."""

from baile.sim.disease import NEVER, Draw, draw_days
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
    Run,
    group_of,
    luck_of,
)
from baile.sim.routines import TICKS_PER_DAY
from baile.worldfile.compiled import lean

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
    CONTACTS,
) = range(12)
_LONGEST_TICKS = NEVER // 8  # beyond any run, and safe to add up


@lean
def vaccine_response(run: Run, person: int) -> float:
    """Someone has each level of protection whose share is above this; the unvaccinated have none."""
    return uniform(stream(run.key, person, VACCINE_LUCK), 0) if run.flags[person] & VACCINATED else 1.0


@lean
def infect(run: Run, person: int, variant: int, tick: int) -> int:
    """Record a new case and draw its whole course. The caller says where it came from."""
    count, rules, who = run.count[0], run.rules, run.society.people[person]
    number: int = count["cases"]
    count["cases"] += 1
    run.active[count["active"]] = number
    count["active"] += 1
    case, course = run.cases[number], run.courses[number]
    case["person"], case["exposed"], case["died"] = person, tick, False
    luck = luck_of(run, number)
    if not len(run.sightings):
        run.flags[person] |= CAUGHT

    course["ill"] = tick + max(1, _ticks(rules.incubation, luck, _INCUBATION))
    case["infectious"] = max(tick + 1, course["ill"] - _ticks(rules.presymptomatic, luck, _PRESYMPTOMATIC))
    case["ended"] = course["ill"] + _ticks(rules.illness, luck, _ILLNESS)
    response, protection = vaccine_response(run, person), rules.variants[variant]
    symptoms = (uniform(luck, _SYMPTOMS) >= rules.asymptomatic_share) & (
        response >= protection["against_symptoms"]
    )
    case["onset"] = course["ill"] if symptoms else NEVER
    course["path"] = UNDECIDED if symptoms else ASYMPTOMATIC
    course["severe"] = (
        symptoms
        & (uniform(luck, _SEVERITY) < rules.severe_share)
        & (response >= protection["against_severe"])
    )
    course["traceable"] = symptoms & (uniform(luck, TRACED) < rules.most_tracing)
    course["isolates"], course["met"], course["venue"] = NEVER, NOBODY, who["area"]
    course["variant"], course["vaccinated"] = variant, response < 1
    course["age"], course["county"] = who["age"], run.gravity.areas[who["area"]]["county"]
    return number


@lean
def wind_forward(run: Run, number: int, stage: int) -> None:
    """Put a case of day 0 part of the way through a stage. What remains of it is exponential."""
    case, course, luck = run.cases[number], run.courses[number], luck_of(run, number)
    if stage == INFECTED:
        return
    mean_days = run.rules.stage_days[0 if stage == EXPOSED else 1 if stage == PRESYMPTOMATIC else 2]
    remaining = 1 + int(min(exponential(luck, _REMAINING) * mean_days * TICKS_PER_DAY, _LONGEST_TICKS))
    case["exposed"] = -1
    if stage in (EXPOSED, PRESYMPTOMATIC):
        shift = remaining - course["ill"]
        case["infectious"] = max(case["infectious"] + shift, 1) if stage == EXPOSED else -1
        course["ill"], case["ended"] = remaining, case["ended"] + shift
        case["onset"] = NEVER if course["path"] == ASYMPTOMATIC else remaining
        return
    case["infectious"], course["ill"], case["ended"] = -1, -1, remaining
    case["onset"] = NEVER if stage == ASYMPTOMATIC else -1
    course["path"] = AWAITING_TEST if stage == TESTED else stage
    course["severe"] &= stage != ASYMPTOMATIC
    course["traceable"] = stage == AWAITING_TEST and uniform(luck, TRACED) < run.rules.most_tracing
    if stage in (ISOLATING, TESTED):
        course["isolates"] = -1
    elif stage == AWAITING_TEST:
        course["isolates"] = int(uniform(luck, _PATH) * _ticks(run.rules.test_wait, luck, _TEST))


@lean
def fall_ill(run: Run, number: int, luck: Key) -> None:
    """Decide, by the policy of the day that symptoms begin, whether and when a case isolates."""
    course = run.courses[number]
    today, choice = run.today[group_of(run, run.cases[number]["person"])], uniform(luck, _PATH)
    if choice < today["isolating_share"]:
        course["path"], course["isolates"] = ISOLATING, course["ill"]
    elif choice >= 1 - today["not_isolating_share"] or not today["testing"]:
        course["path"] = NOT_ISOLATING
    else:
        course["path"] = AWAITING_TEST
        course["isolates"] = course["ill"] + _ticks(run.rules.test_wait, luck, _TEST)
    course["traceable"] &= course["path"] == AWAITING_TEST and course["isolates"] < run.cases[number]["ended"]


@lean
def is_kept_in(run: Run, number: int, tick: int) -> bool:
    """Tell whether a case's own illness keeps them at home."""
    course = run.courses[number]
    if tick >= course["isolates"]:
        return True
    chance = run.today[group_of(run, run.cases[number]["person"])]["stay_home_sick"]
    if chance == 0 or course["path"] != AWAITING_TEST or tick < course["ill"]:
        return False
    return bool(uniform(bits(luck_of(run, number), _STAYS_IN), run.count[0]["day"]) < chance)


@lean
def stage_factor(run: Run, number: int, tick: int, quarantined: bool) -> float:
    """Return the share of their full infectivity that a case has. Quarantine aside, it never rises."""
    course = run.courses[number]
    hidden = (course["path"] == ASYMPTOMATIC) & (tick >= course["ill"])
    isolated = quarantined | (tick >= course["isolates"])
    return (run.rules.asymptomatic_factor if hidden else 1.0) * (
        run.rules.isolating_factor if isolated else 1.0
    )


@lean
def _ticks(duration: Draw, luck: Key, counter: int) -> int:
    return int(min(draw_days(duration, luck, counter) * TICKS_PER_DAY + 0.5, _LONGEST_TICKS))
