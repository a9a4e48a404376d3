"""Find the other person for a batch of attempts, and see whether the two meet.

Each stage is a short loop over the whole batch, so that the processor overlaps its trips to memory.
"""

from baile.base.compiled import lean
from baile.sim.random import below, uniform
from baile.sim.region.attempts import MEMBER, NEEDS, VISITOR
from baile.sim.region.gravity import choose
from baile.sim.region.memory import prefetch
from baile.sim.region.movement import OUT, REDRAWS, day_of, destination, is_confined, may_visit, where_at
from baile.sim.region.networks import (
    HOUSEHOLD,
    HOUSEMATES,
    MEMBERS,
    NETWORK,
    PEERS_OUT,
    PILES,
    RELATIVES,
    STRANGERS,
    VISITORS,
    rates_of,
)
from baile.sim.region.state import CAUGHT, COMMUNITY, NOBODY, Record, Run, age_band, group_of
from baile.sim.routines import AT_HOME, TICKS_PER_DAY

NO_MEETING = -1


@lean
def queue_drafts(run: Run) -> None:
    """Give each draft its other person, and queue those that may succeed. The case itself means nobody."""
    _choose_housemates(run)
    _choose_members(run)
    _choose_visitors(run)
    for pile in range(PILES):
        for at in range(run.draft_count[pile]):
            draft = run.drafts[pile, at]
            matters = draft["recorded"] | (run.flags[draft["other"]] & CAUGHT == 0)
            attempt = queue(run, draft["step"], matters & (draft["other"] != draft["person"]))
            attempt["slot"], attempt["other"], attempt["network"] = (
                draft["slot"],
                draft["other"],
                draft["network"],
            )
            attempt["venue"], attempt["where"] = (
                draft["venue"] if pile == VISITORS else NOBODY,
                draft["where"],
            )
            attempt["needs"] = uniform(draft["luck"], NEEDS) * draft["ceiling"]
        run.draft_count[pile] = 0


@lean
def queue(run: Run, step: int, keep: bool) -> Record:
    """Return the next attempt of a step to fill in. If it is not kept, the one after overwrites it."""
    if run.attempt_count[step] == run.attempts.shape[1]:
        run.counters[0]["overflowed"], run.attempt_count[step] = True, 0  # this run will be thrown away
    attempt = run.attempts[step, run.attempt_count[step]]
    run.attempt_count[step] += keep
    return attempt


@lean
def _choose_housemates(run: Run) -> None:
    for at in range(run.draft_count[HOUSEMATES]):
        draft = run.drafts[HOUSEMATES, at]
        who = run.society.people[draft["person"]]
        other = who["home_start"] + below(draft["luck"], MEMBER, who["home_size"] - 1)
        draft["other"] = other + (other >= draft["person"])


@lean
def _choose_members(run: Run) -> None:
    """A network with fewer others than the rate wastes the surplus: nobody is met twice in a step."""
    society = run.society
    for at in range(run.draft_count[MEMBERS]):
        draft = run.drafts[MEMBERS, at]
        who = society.people[draft["person"]]
        team = society.teams[who["team"], NETWORK[draft["network"]]["range"]]
        start, size = team["start"], team["size"]
        if draft["network"] == RELATIVES:
            start, size = society.kin[who["kin"]]["start"], society.kin[who["kin"]]["size"]
        rate = rates_of(run, draft["person"])["of"][draft["network"]]
        chosen = int(uniform(draft["luck"], MEMBER) * max(size - 1, rate))
        draft["other"], draft["last"] = start + chosen, start + size - 1
        prefetch(society.members, draft["other"])
    for at in range(run.draft_count[MEMBERS]):
        draft = run.drafts[MEMBERS, at]
        other = society.members[min(draft["other"], draft["last"])]
        if other == draft["person"]:
            other = society.members[draft["last"]]
        draft["other"] = other if draft["other"] < draft["last"] else draft["person"]
        prefetch(run.flags, other)


@lean
def _choose_visitors(run: Run) -> None:
    """Draw where each outing goes, and then someone else whose outing, if they are on one, goes there."""
    dawn, gravity = run.counters[0]["day"] * TICKS_PER_DAY, run.gravity
    for at in range(run.draft_count[VISITORS]):
        draft = run.drafts[VISITORS, at]
        draft["venue"] = destination(run, draft["person"], dawn + draft["step"])
    for at in range(run.draft_count[VISITORS]):
        draft = run.drafts[VISITORS, at]
        venue = gravity.areas[draft["venue"]]
        prefetch(gravity.choices, venue["visits_start"] + below(draft["luck"], VISITOR, venue["visits_size"]))
    for at in range(run.draft_count[VISITORS]):
        draft = run.drafts[VISITORS, at]
        draft["other"] = _visitor(run, draft)
        prefetch(run.flags, draft["other"])


@lean
def _visitor(run: Run, draft: Record) -> int:
    venue, luck = run.gravity.areas[draft["venue"]], draft["luck"]
    for redraw in range(REDRAWS):
        home = choose(run.gravity, venue["visits_start"], venue["visits_size"], luck, VISITOR + 2 * redraw)
        area = run.gravity.areas[home]
        other: int = area["first_person"] + below(luck, VISITOR + 2 * redraw + 1, area["people"])
        if may_visit(run, other, home, draft["venue"]):
            return other
    return int(draft["person"])


@lean
def meeting(run: Run, person: int, attempt: Record, tick: int) -> tuple[int, float]:
    """Return the setting in which a case and the other person meet, if they do, and how likely it is."""
    other, network, step = attempt["other"], attempt["network"], tick - run.counters[0]["day"] * TICKS_PER_DAY
    who, whom = run.society.people[person], run.society.people[other]
    at_place, out = day_of(run, other)
    where = AT_HOME if is_confined(run, person, tick) else attempt["where"]
    if where != (AT_HOME if is_confined(run, other, tick) else where_at(at_place, out, step)):
        return NO_MEETING, 0.0
    if (network == HOUSEHOLD) & (where == OUT):
        return COMMUNITY, run.rules.household_out
    possible = where == NETWORK[network]["where"]
    if network == RELATIVES:
        possible &= who["home_start"] != whom["home_start"]
        possible &= run.today[group_of(run, other)]["grandparent_care"] > 0
    elif network == PEERS_OUT:
        possible &= may_visit(run, person, who["area"], whom["area"])
        possible &= may_visit(run, other, whom["area"], who["area"])
    sociable = run.rules.by_age[age_band(whom["age"])]["stranger"]
    return NETWORK[network]["setting"] if possible else NO_MEETING, sociable if network == STRANGERS else 1.0
