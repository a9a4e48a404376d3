"""Who meets whom. Only the meetings that could infect are ever drawn.

Each morning a case's attempts are drawn as a Poisson process, at the rate that would hold if everyone in
each network were present. When an attempt falls due, it counts only if both people really are there.
"""

from baile.sim.random import Key, below, bits, exponential, uniform
from baile.sim.region.course import CONTACTS, is_kept_in, stage_factor
from baile.sim.region.gravity import choose
from baile.sim.region.movement import (
    CARE_END,
    OUT,
    REDRAWS,
    destination,
    is_minding_time,
    may_visit,
    whereabouts,
)
from baile.sim.region.state import (
    CAUGHT,
    COMMUNITY,
    EXTENDED_FAMILY,
    HOME,
    NOBODY,
    SCHOOL,
    WORK,
    Run,
    age_band,
    group_of,
)
from baile.sim.routines import (
    AT_HOME,
    AT_PLACE,
    LEAVE_HOME,
    OUTINGS_END,
    SCHOOL_END,
    STUDENT,
    TICKS_PER_DAY,
    WEEKEND,
    WORK_END,
)
from baile.worldfile.compiled import lean

NETWORKS = 8
HOUSEHOLD, RELATIVES, COLLEAGUES, SMALL_GROUP, CLASS, WHOLE_SCHOOL, PEERS_OUT, STRANGERS = range(NETWORKS)
NO_MEETING = -1

# By network: the steps of the day in which it can meet, where its members must be, and the setting.
_FIRST_STEP = (0, *[LEAVE_HOME] * 7)
_END_STEP = (TICKS_PER_DAY, CARE_END, WORK_END, *[SCHOOL_END] * 3, OUTINGS_END, OUTINGS_END)
_WHERE = (AT_HOME, AT_HOME, *[AT_PLACE] * 4, OUT, OUT)
_SETTING = (HOME, EXTENDED_FAMILY, WORK, *[SCHOOL] * 3, COMMUNITY, COMMUNITY)

# Counters of an attempt's random stream.
_WAIT, _NEEDS, _MEMBER, _VISITOR = range(4)


@lean
def full_infectivity(run: Run, number: int) -> float:
    course = run.courses[number]
    return float(
        run.rules.variants[course["variant"]]["infectivity"]
        * run.rules.by_age[age_band(course["age"])]["infectivity"]
        * run.today[group_of(run, run.cases[number]["person"])]["transmission_factor"]
    )


@lean
def contact_rate(run: Run, person: int, network: int) -> float:
    """Return contacts a step if the whole network were present: at most one with each member."""
    who, today = run.society.people[person], run.today[group_of(run, person)]
    team, by_age = run.society.teams[who["team"]], run.rules.by_age[age_band(who["age"])]
    pupil, weekday = who["routine"] == STUDENT, run.count[0]["kind_of_day"] != WEEKEND
    if network == STRANGERS:
        return float(today["community_contacts_per_step"] * by_age["stranger"])
    if network == HOUSEHOLD:
        rate, size = run.rules.home_contacts, who["home_size"]
    elif network == RELATIVES:
        rate, size = run.rules.home_contacts * today["grandparent_care"], run.society.kin[who["kin"]]["size"]
    elif network == COLLEAGUES:
        rate, size = today["work_contacts_per_step"] * (weekday & (not pupil)), team["peers_size"]
    elif network == SMALL_GROUP:
        rate, size = today["group_contacts_per_step"] * by_age["group"] * weekday, team["group_size"]
    elif network == CLASS:
        rate, size = (
            today["class_contacts_per_step"] * by_age["class"] * (weekday & pupil),
            team["peers_size"],
        )
    elif network == WHOLE_SCHOOL:
        rate, size = today["school_contacts_per_step"] * by_age["school"] * weekday, team["school_size"]
    else:
        factor = by_age["classmate_out"] if pupil else 1.0
        rate, size = today["community_peer_contacts_per_step"] * factor, team["peers_size"]
    return float(min(rate, max(size - 1, 0)))


@lean
def is_recorded(run: Run, number: int, network: int) -> bool:
    """Tell whether tracing needs a case's meetings in a network. Housemates are known without them."""
    if not run.courses[number]["traceable"] or network in (WHOLE_SCHOOL, STRANGERS):
        return False
    return network != HOUSEHOLD or not meets_all_housemates(run, run.cases[number]["person"])


@lean
def meets_all_housemates(run: Run, person: int) -> bool:
    return bool(run.society.people[person]["home_size"] - 1 <= run.rules.home_contacts)


@lean
def plan_attempts(run: Run, number: int, luck: Key, tick: int) -> None:
    """Draw a case's attempts from `tick` to the end of the day."""
    case, day = run.cases[number], run.count[0]["day"]
    dawn = day * TICKS_PER_DAY
    first, end = max(tick, case["infectious"]) - dawn, case["ended"] - dawn
    most = full_infectivity(run, number) * stage_factor(run, number, dawn + first, False)
    luck = bits(bits(luck, CONTACTS), day)
    wait = exponential(luck, _WAIT)
    for network in range(NETWORKS):
        recorded = is_recorded(run, number, network)
        ceiling = max(most, 1.0) if recorded else most  # tracing also finds the meetings that do not infect
        rate = contact_rate(run, case["person"], network) * ceiling
        start = max(first, _FIRST_STEP[network])
        expected = rate * max(min(end, _END_STEP[network]) - start, 0)
        while wait < expected:
            step = min(start + int(wait / rate), _END_STEP[network] - 1)
            _attempt(run, number, network, dawn + step, luck, ceiling, recorded)
            luck = bits(luck, _VISITOR + 2 * REDRAWS)
            wait += exponential(luck, _WAIT)
        wait -= expected


@lean
def _attempt(
    run: Run, number: int, network: int, tick: int, luck: Key, ceiling: float, recorded: bool
) -> None:
    """Choose the other person, and queue the attempt unless it is already sure to fail."""
    person, venue = run.cases[number]["person"], NOBODY
    # Quarantine may yet send someone home today, but nothing will send them out.
    if network > RELATIVES and (
        whereabouts(run, person, tick) != _WHERE[network] or is_kept_in(run, number, tick)
    ):
        return
    if network == STRANGERS:
        venue = destination(run, person, tick)
        other = _visitor(run, venue, luck)
    else:
        other = _member(run, person, network, luck)
    if other != person and other != NOBODY and (recorded or not run.flags[other] & CAUGHT):
        queue(run, tick, number, other, network, venue, uniform(luck, _NEEDS) * ceiling)


@lean
def queue(run: Run, tick: int, number: int, other: int, network: int, venue: int, needs: float) -> None:
    step = tick - run.count[0]["day"] * TICKS_PER_DAY
    if run.attempt_count[step] == run.attempts.shape[1]:
        run.count[0]["overflowed"] = True
        return
    attempt = run.attempts[step, run.attempt_count[step]]
    run.attempt_count[step] += 1
    attempt["case"], attempt["other"], attempt["network"] = number, other, network
    attempt["venue"], attempt["needs"] = venue, needs


@lean
def _member(run: Run, person: int, network: int, luck: Key) -> int:
    """Draw one of the others in a network."""
    who, members = run.society.people[person], run.society.members
    team, kin = run.society.teams[who["team"]], run.society.kin[who["kin"]]
    if network == HOUSEHOLD:
        other: int = who["home_start"] + below(luck, _MEMBER, who["home_size"] - 1)
        return other + (other >= person)
    if network == RELATIVES:
        start, size = kin["start"], kin["size"]
    elif network == SMALL_GROUP:
        start, size = team["group_start"], team["group_size"]
    elif network == WHOLE_SCHOOL:
        start, size = team["school_start"], team["school_size"]
    else:
        start, size = team["peers_start"], team["peers_size"]
    other = members[start + below(luck, _MEMBER, size - 1)]
    return int(members[start + size - 1]) if other == person else other


@lean
def _visitor(run: Run, venue: int, luck: Key) -> int:
    """Draw someone whose outing, if they are on one, goes to `venue`."""
    visits = run.gravity.areas[venue]
    for counter in range(_VISITOR, _VISITOR + 2 * REDRAWS, 2):
        home = choose(run.gravity, visits["visits_start"], visits["visits_size"], luck, counter)
        area = run.gravity.areas[home]
        other: int = area["first_person"] + below(luck, counter + 1, area["people"])
        if may_visit(run, other, home, venue):
            return other
    return NOBODY


@lean
def meeting(run: Run, number: int, other: int, network: int, tick: int) -> tuple[int, float]:
    """Return the setting in which a case and another person meet, if they do, and how likely it is."""
    person = run.cases[number]["person"]
    who, whom = run.society.people[person], run.society.people[other]
    where = AT_HOME if is_kept_in(run, number, tick) else whereabouts(run, person, tick)
    if where != whereabouts(run, other, tick):
        return NO_MEETING, 0.0
    if network == HOUSEHOLD and where == OUT:
        return COMMUNITY, run.rules.household_out
    possible, chance = where == _WHERE[network], 1.0
    if network == RELATIVES:
        possible &= who["home_start"] != whom["home_start"]
        possible &= is_minding_time(run, who["kin"], tick % TICKS_PER_DAY)
        possible &= run.today[group_of(run, other)]["grandparent_care"] > 0
    elif network == PEERS_OUT:
        possible &= may_visit(run, person, who["area"], whom["area"])
        possible &= may_visit(run, other, whom["area"], who["area"])
    elif network == STRANGERS:
        chance = run.rules.by_age[age_band(whom["age"])]["stranger"]
    return (_SETTING[network], chance) if possible else (NO_MEETING, 0.0)
