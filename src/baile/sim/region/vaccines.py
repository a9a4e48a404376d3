"""The paper's Vaccine_Schedule: from rows of doses by age band to the people who get them."""

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import lean
from baile.sim.random import below, stream
from baile.sim.region.memory import packed_once
from baile.sim.region.parameters import RegionParameters
from baile.sim.region.state import SET_UP_LUCK, VACCINATED, Queues, Run, group_of
from baile.worldfile import World

NO_QUEUES = Queues(np.zeros(0, np.int32), np.zeros(1, np.int64), np.zeros((0, 0), np.int32))


def queues(world: World, parameters: RegionParameters) -> tuple[Queues, int]:
    """Share the doses among single years of age. Also return the number with nobody left to take them."""
    if not parameters.vaccination and not parameters.initial.vaccinated:
        return NO_QUEUES, 0
    people, counts = packed_once(world, "vaccine queues", lambda: _shuffled_by_age(world))
    doses = np.zeros((parameters.days + 1, len(counts)), np.int32)
    left, spare, rng = counts.copy(), 0, np.random.default_rng(0)
    for day, (youngest, oldest), wanted in _daily_doses(world, parameters, counts):
        band = slice(youngest, oldest + 1)
        given = min(wanted, int(left[band].sum()))
        spare += wanted - given
        if given:
            shared = rng.multivariate_hypergeometric(left[band], given)
            doses[day + 1, band] += shared
            left[band] -= shared
    return Queues(people, np.append(0, counts.cumsum()), doses), spare


def _shuffled_by_age(world: World) -> tuple[Array, Array]:
    age = world.array("people", "age")
    people = np.arange(len(age), dtype=np.int32)
    np.random.default_rng(0).shuffle(people)
    return people[np.argsort(age[people], kind="stable")], np.bincount(age)


def _daily_doses(
    world: World, parameters: RegionParameters, counts: Array
) -> list[tuple[int, tuple[int, int], int]]:
    """Return (day, ages, agents) in order of day, with -1 for all the days before the run."""
    bands = {row.ages for row in parameters.vaccination} | {row.ages for row in parameters.initial.vaccinated}
    agents = {ages: np.zeros(parameters.days + 1) for ages in sorted(bands)}
    sizes = {ages: counts[ages[0] : ages[1] + 1].sum() for ages in bands}
    for coverage in parameters.initial.vaccinated:
        agents[coverage.ages][0] += coverage.share * sizes[coverage.ages]
    for row in parameters.vaccination:
        per_person = min(1 / world.manifest.scale, sizes[row.ages] / row.out_of if row.out_of else 1)
        total = (row.people or 0) * per_person + (row.share or 0) * sizes[row.ages]
        days = parameters.day_of(row.start) + parameters.vaccine_delay_days + np.arange(row.over_days)
        days = days[(days < parameters.days) & ((days >= 0) | parameters.vaccinate)]
        np.add.at(agents[row.ages], np.maximum(days, -1) + 1, total / row.over_days)
    # Rounding the running total keeps the fractions of an agent that each day has at 1:100.
    whole = {ages: np.diff(np.rint(daily.cumsum()), prepend=0) for ages, daily in agents.items()}
    return sorted(
        (int(row) - 1, ages, int(daily[row]))
        for ages, daily in whole.items()
        for row in np.flatnonzero(daily)
    )


@lean
def vaccinate(run: Run, day: int) -> None:
    """Give a day's doses, or for day -1 those from before the run. A dose is lost where `vaccinate` is off."""
    queues = run.queues
    for age in range(queues.doses.shape[1]):
        start, size = queues.starts[age], queues.starts[age + 1] - queues.starts[age]
        at = below(stream(run.key, age, SET_UP_LUCK), 0, size) if day < 0 else run.next_in_queue[age]
        doses = queues.doses[day + 1, age]
        while doses:  # ends, because an age never has more doses in all than people
            person = queues.people[start + at]
            at = at + 1 if at + 1 < size else 0
            if not run.flags[person] & VACCINATED:
                doses -= 1
                if day < 0 or run.today[group_of(run, person)]["vaccinate"]:
                    run.flags[person] |= VACCINATED
                    run.daily[max(day, 0)]["new_vaccinated"] += 1
        run.next_in_queue[age] = at
