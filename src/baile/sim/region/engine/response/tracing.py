"""A case who may be traced keeps a linked list of meetings, the latest first. Links are used again once it ends."""

from baile.base.compiled import kernel
from baile.sim.region.engine.records import DEAD, DONE, MORE_MEETINGS
from baile.sim.region.engine.run import Run, dawn_of


@kernel
def remember(run: Run, _: int) -> int:
    state, desk, clock = run.state, run.desk, run.state.clock[0]
    step, due = clock.step, 0
    for part in range(len(desk.parts)):
        due += desk.exposed[part, step]
    if clock.meetings + due > len(state.meetings):
        return MORE_MEETINGS
    for part in range(len(desk.parts)):
        for at in range(desk.exposed[part, step]):
            exposure = desk.exposures[part, step, at]
            if not exposure.traced:
                continue
            link, person = clock.spare_meeting, state.cases[exposure.source].person
            if link:
                clock.spare_meeting = state.meetings[link - 1].earlier
            else:
                link = clock.meetings = clock.meetings + 1
            meeting = state.meetings[link - 1]
            meeting.other, meeting.tick = exposure.person, dawn_of(run) + step
            meeting.earlier, state.last_met[person] = state.last_met[person], link
    return DONE


@kernel
def forget(run: Run, _: int) -> int:
    state, desk, clock = run.state, run.desk, run.state.clock[0]
    for part in range(len(desk.parts)):
        for at in range(desk.parts[part].events):
            event = desk.events[part, at]
            while event.event <= DEAD and state.last_met[event.person]:
                link = state.last_met[event.person]
                state.last_met[event.person] = state.meetings[link - 1].earlier
                state.meetings[link - 1].earlier, clock.spare_meeting = clock.spare_meeting, link
    return DONE
