"""The course of an infection: from stage to stage, into a bed and out of it.

Every draw is keyed by the case and the stage, so the path is settled at infection, unless a treatment, a full
hospital or the day's policy changes it.
"""

from baile.base.compiled import lean, lean_kernel
from baile.sim.random import Key, below, bits, stream, uniform
from baile.sim.region.engine.machine import steps_between
from baile.sim.region.engine.records import (
    ALL_BUT_THE_END,
    DEAD,
    DONE,
    ENTER,
    FIRST_STAGE,
    IN_HOSPITAL,
    LEAVE,
    MORE_EVENTS,
    MORE_SPELLS,
    NEVER,
    NOBODY,
    NOTICE_LUCK,
    ONLY_THE_START,
    ONSET,
    POSITIVE_TEST,
    RECOVERED,
    RESIDENT,
    REST,
    TREATMENT_LUCK,
    UNDER_WAY,
    Record,
)
from baile.sim.region.engine.run import Run, dawn_of, row_of
from baile.sim.routines import TICKS_PER_DAY

# Counters of a case's random stream. The first three are followed by one for each stage, and CONTACTS by each day.
_BRANCH, _DURATION, _PART = 0, 32, 64
DISPERSION, STAYS_IN, NOTED, CONTACTS = range(96, 100)
MOST_A_DAY = 96  # spells or events of one case


@lean_kernel
def progress(run: Run, part: int) -> int:
    """Take each case that is new to today up to midnight, and list the spells in which it is infectious."""
    work, clock = run.desk.parts[part], run.state.clock[0]
    dawn = dawn_of(run)
    for slot in range(work.next, min(work.end, clock.active)):
        if work.spells + MOST_A_DAY > run.desk.spells.shape[1]:
            return MORE_SPELLS
        if work.events + MOST_A_DAY > run.desk.events.shape[1]:
            return MORE_EVENTS
        case, since = run.state.active[slot], clock.step
        while True:
            _list_spell(run, part, slot, steps_between(since, case.leaves - dawn))
            if case.leaves >= dawn + TICKS_PER_DAY:
                break
            since = max(since, case.leaves - dawn)
            _move_on(run, part, slot)
        work.next = slot + 1
    return DONE


@lean_kernel
def finish_paths(run: Run, _: int) -> int:
    """Add the stages that the cases still active would go on to."""
    for slot in range(run.state.clock[0].active):
        case = run.state.active[slot]
        while case.stage > DEAD:
            case.stage = _next_stage(run, case)
            run.state.cases[case.number].path |= 1 << case.stage
    return DONE


@lean
def _list_spell(run: Run, part: int, slot: int, steps: int) -> None:
    work, case = run.desk.parts[part], run.state.active[slot]
    stage, spell = run.disease.stages[case.stage], run.desk.spells[part, work.spells]
    spell.slot, spell.steps, spell.stage, spell.noting = slot, steps, case.stage, False
    work.spells += stage.infectious & (steps != 0)
    if case.traceable and stage.traceable:
        spell = run.desk.spells[part, work.spells]
        spell.slot, spell.steps, spell.stage, spell.noting = slot, steps, case.stage, True
        work.spells += 1


@lean
def _move_on(run: Run, part: int, slot: int) -> None:
    case, stages = run.state.active[slot], run.disease.stages
    tick, before, kept = int(case.leaves), stages[case.stage], run.state.cases[case.number]
    if case.stage == UNDER_WAY:
        seed = run.state.seeds[case.rest]
        number, ticks, case.rest, row = int(seed.stage), int(seed.ticks), seed.rest, 0
        kept.path = seed.path
    else:
        number, row = _with_a_bed(run, case, _next_stage(run, case)), row_of(run, tick)
        ticks = _stay(run, case, number)
        if stages[number].timing == REST and before.timing == ONLY_THE_START and ticks == 0:
            number = RECOVERED  # the illness ended first
    stage, tallied = stages[number], run.response.tallied
    for watched in range(len(tallied)):
        change = tallied[watched, number, ENTER] + tallied[watched, case.stage, LEAVE]
        run.desk.tallies[part, watched, case.group] += change
    case.stage, case.leaves = number, min(tick + ticks, NEVER) if number >= FIRST_STAGE else NEVER
    kept.path |= 1 << number
    _count_stay(run, part, case, tick, row)
    if stage.at != before.at:
        run.state.ill_in[case.person] = stage.at
    if number < FIRST_STAGE:
        kept.ended = row
    if number < FIRST_STAGE or (row and run.response.watched >> number & 1):
        announce(run, part, case.person, slot, tick, number)
    if stage.symptoms and not case.ill:
        case.ill, kept.onset = True, row
        run.desk.onsets[part, case.group] += row > 0
        if row and run.response.watched >> ONSET & 1:
            announce(run, part, case.person, slot, tick, ONSET)
    if stage.confirmed and row and run.response.watched >> POSITIVE_TEST & 1:
        announce(run, part, case.person, slot, tick, POSITIVE_TEST)


@lean
def _next_stage(run: Run, case: Record) -> int:
    """Draw a branch. Someone who is protected from it takes the next milder one, or else recovers."""
    disease, stage = run.disease, run.disease.stages[case.stage]
    luck = uniform(case.luck, _BRANCH + case.stage)
    for number in range(stage.first_branch, stage.end_branch):
        branch = disease.branches[number]
        chance = disease.chances[int(case.who.routine == RESIDENT), case.variant, case.who.age, number]
        if branch.choice != NOBODY:
            chance = run.state.choices[case.group, branch.choice]
        luck -= chance
        if luck < 0 < chance and not _is_spared(run, case, branch.target):
            return int(branch.target)
    return RECOVERED


@lean
def _is_spared(run: Run, case: Record, stage: int) -> bool:
    if is_treated(run, case) and treatment_works(run, case.person, stage):
        return True
    return bool(case.spared >> stage & 1)


@lean
def notice_luck(run: Run, person: int, episode: int) -> Key:
    """Return the key of whether a case comes to notice, at counter 0, and of which contacts it can name."""
    return bits(stream(run.traits, person, NOTICE_LUCK), episode)


@lean
def is_treated(run: Run, case: Record) -> bool:
    until = run.state.treated_until
    return bool(len(until) and until[case.person] > max(run.state.cases[case.number].exposed, 0))


@lean
def treatment_works(run: Run, person: int, stage: int) -> bool:
    return bool(uniform(stream(run.traits, person, TREATMENT_LUCK), 0) < run.response.treatment[stage])


@lean
def _stay(run: Run, case: Record, number: int) -> int:
    """Draw how many ticks a stage lasts."""
    durations, timing = run.disease.durations, run.disease.stages[number].timing
    if timing == REST:
        return int(case.rest)
    whole = int(durations[number, 0, below(case.luck, _DURATION + number, durations.shape[2])])
    part = int(durations[number, 1, below(case.luck, _PART + number, durations.shape[2])])
    ticks = whole
    if timing == ALL_BUT_THE_END:
        ticks = max(whole - part, 1)
    elif timing == ONLY_THE_START:
        ticks = min(whole, part)
    case.rest = max(whole - ticks, 0)
    return int(ticks)


@lean
def _with_a_bed(run: Run, case: Record, number: int) -> int:
    """Return the stage, or the one that takes its place when its beds are full."""
    while run.disease.stages[number].at == IN_HOSPITAL:
        case.hospital = run.disease.hospital_of[case.person]
        pool = run.disease.pools[case.hospital, run.disease.stages[number].ward]
        if pool == NOBODY or run.state.free_beds[pool] > 0:
            break
        number = int(run.disease.stages[number].when_full)
    return number


@lean
def _count_stay(run: Run, part: int, case: Record, tick: int, row: int) -> None:
    """Count the stage just entered, and its end in advance."""
    state, stage, last_row = run.state, run.disease.stages[case.stage], row_of(run, case.leaves)
    state.flows[part, row, case.stage, ENTER] += 1
    state.flows[part, last_row, case.stage, LEAVE] += 1
    if state.step_changes.shape[1] and case.stage >= FIRST_STAGE:
        state.step_changes[part, tick, int(stage.infectious)] += 1
        last_tick = min(case.leaves, state.step_changes.shape[1] - 1)
        state.step_changes[part, last_tick, int(stage.infectious)] -= 1
    if stage.at == IN_HOSPITAL:
        case.hospital = run.disease.hospital_of[case.person]
        state.bed_flows[part, row, case.hospital, stage.ward, ENTER] += 1
        state.bed_flows[part, last_row, case.hospital, stage.ward, LEAVE] += 1
        pool = run.disease.pools[case.hospital, stage.ward]
        if pool != NOBODY and last_row > row_of(run, tick):  # a bed is counted at midnight
            state.free_beds[pool] -= 1
            state.freed_beds[last_row, pool] += 1


@lean
def announce(run: Run, part: int, person: int, slot: int, tick: int, what: int) -> None:
    work = run.desk.parts[part]
    event = run.desk.events[part, work.events]
    event.person, event.slot, event.tick, event.event = person, slot, tick, what
    work.events += 1
