"""The paper's Algorithm 2, on counts.

Under random mixing, people of one stratum are interchangeable. Poisson contacts reach each susceptible
person independently, so a day's infections in a stratum are one binomial draw, and a run costs the same
whether it infects a hundred people or a million.
"""

import math
from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import inlined, kernel, lean
from baile.sim.mixing.draws import binomial, split_by_stay
from baile.sim.random import Key, below, bits, stream, uniform
from baile.sim.timeline import Policy, Timeline, begin_day

LEVERS = ("contacts_per_day", "behaviour_effect", "shielded", "isolate_clinical")
_CONTACTS, _BEHAVIOUR, _SHIELDED, _ISOLATE = range(len(LEVERS))

# A stage's number is also the purpose of the draws for how long it lasts.
EXPOSED, SUBCLINICAL, PRECLINICAL, CLINICAL, RECOVERED = range(5)
_SEEDING, _SYMPTOMS, _INFECTION, NAMING = range(5, 9)

DAILY = (
    "susceptible", "exposed", "subclinical", "preclinical", "clinical", "recovered", "shielded",
    "new_infections", "new_cases",
)  # fmt: skip


class Setup(NamedTuple):
    """A stratum is the people of one timeline group and one band of ages."""

    size: Array  # [stratum]
    group: Array
    susceptibility: Array
    may_seed: Array
    leaving_chance: Array  # [stage, days in it so far]
    initial: Array  # [stage], RECOVERED included
    subclinical_share: float
    subclinical_infectiousness: float


class Run(NamedTuple):
    susceptible: Array  # [stratum] now
    present: Array  # [stage, group] now
    leaving: Array  # [stage, day, group]; the last day takes all that falls after the end
    seeded: Array  # [stage, stratum]
    infected: Array  # [day, stratum], without the seeded
    subclinical: Array  # [day, group] how many of those whose latency ended will have no symptoms
    shedding: Array  # [day, stage, group] one person's infectious contacts
    daily: Array  # [DAILY, day]
    stays: Array  # scratch


@kernel
def simulate(setup: Setup, timeline: Timeline, policy: Policy, key: Key) -> tuple[Run, int]:
    """Return the run and how many days it lasted. Day 0 is the initial state; nothing spreads on it."""
    days, groups = policy.cases.shape
    strata, stages = len(setup.size), len(setup.initial)
    run = Run(
        setup.size.copy(),
        np.zeros((stages, groups), np.int64),
        np.zeros((stages, days + 1, groups), np.int64),
        np.zeros((stages, strata), np.int64),
        np.zeros((days, strata), np.int64),
        np.zeros((days, groups), np.int64),
        np.zeros((days, stages, groups)),
        np.zeros((len(DAILY), days), np.int64),
        np.zeros(setup.leaving_chance.shape[1], np.int64),
    )
    for day in range(days):
        begin_day(timeline, policy, day)
        if day == 0:
            infections = _seed(setup, run, policy, key)
        else:
            _progress(setup, run, policy, key, day)
            infections = _spread(setup, run, policy, key, day)
        if _record(setup, run, policy, day, infections) == 0:
            return run, day + 1
    return run, days


@lean
def stay_key(key: Key, stage: int, day: int, group: int) -> Key:
    return bits(stream(key, group, stage), day)


@kernel
def _seed(setup: Setup, run: Run, policy: Policy, key: Key) -> int:
    """Choose the first cases and the immune. Return how many are infected."""
    for stage in range(len(setup.initial)):
        eligible = run.susceptible.copy()
        left = 0
        for stratum in range(len(eligible)):
            eligible[stratum] *= setup.may_seed[stratum] or stage == RECOVERED
            left += eligible[stratum]
        for number in range(setup.initial[stage]):
            place, stratum = below(stream(key, stage, _SEEDING), number, left - number), 0
            while place >= eligible[stratum]:
                place -= eligible[stratum]
                stratum += 1
            eligible[stratum] -= 1
            run.susceptible[stratum] -= 1
            run.seeded[stage, stratum] += 1
            run.present[stage, setup.group[stratum]] += 1
    for group in range(len(policy.levers)):
        policy.cases[0, group] = run.present[CLINICAL, group]
        _schedule(setup, run, key, EXPOSED, 0, group, run.present[EXPOSED, group])
    return int(setup.initial[:RECOVERED].sum())


@lean
def _progress(setup: Setup, run: Run, policy: Policy, key: Key, day: int) -> None:
    """Move on everyone whose stage ends this morning. A stage of no days is passed straight through."""
    for group in range(len(policy.levers)):
        ripe = run.leaving[EXPOSED, day, group]
        silent = binomial(ripe, setup.subclinical_share, uniform(stream(key, group, _SYMPTOMS), day))
        run.subclinical[day, group] = silent
        run.present[EXPOSED, group] -= ripe
        for stage in range(SUBCLINICAL, RECOVERED):
            if stage == CLINICAL:
                entering = policy.cases[day, group] = run.leaving[PRECLINICAL, day, group]
            else:
                entering = silent if stage == SUBCLINICAL else ripe - silent
            seeded = run.present[stage, group] if day == 1 else 0  # their stays count from the first step
            _schedule(setup, run, key, stage, day, group, entering + seeded)
            run.present[stage, group] += entering - run.leaving[stage, day, group]
        run.present[RECOVERED, group] += run.leaving[SUBCLINICAL, day, group]
        run.present[RECOVERED, group] += run.leaving[CLINICAL, day, group]


@inlined
def _schedule(setup: Setup, run: Run, key: Key, stage: int, day: int, group: int, people: int) -> None:
    """Decide when people who enter a stage today will leave it."""
    filled = split_by_stay(people, setup.leaving_chance[stage], stay_key(key, stage, day, group), run.stays)
    for stay in range(filled):
        run.leaving[stage, min(day + stay, len(run.infected)), group] += run.stays[stay]


@lean
def _spread(setup: Setup, run: Run, policy: Policy, key: Key, day: int) -> int:
    """Infect the susceptible, and return how many."""
    infectious_share = _infectious_share(setup, run, policy, day)
    infections = stratum = 0
    for group in range(len(policy.levers)):
        contacts = 0.0 if policy.levers[group, _SHIELDED] else policy.levers[group, _CONTACTS]
        exposed = 0
        while stratum < len(setup.size) and setup.group[stratum] == group:
            chance = -math.expm1(-contacts * infectious_share * setup.susceptibility[stratum])
            count = binomial(run.susceptible[stratum], chance, uniform(stream(key, stratum, _INFECTION), day))
            run.infected[day, stratum] = count
            run.susceptible[stratum] -= count
            exposed += count
            stratum += 1
        run.present[EXPOSED, group] += exposed
        _schedule(setup, run, key, EXPOSED, day, group, exposed)
        infections += exposed
    return infections


@lean
def _infectious_share(setup: Setup, run: Run, policy: Policy, day: int) -> float:
    """Return the share of all today's contacts that are infectious, each weighted by how much."""
    infectious = everyone = 0.0
    for stratum in range(len(setup.size)):
        group = setup.group[stratum]
        if not policy.levers[group, _SHIELDED]:
            everyone += policy.levers[group, _CONTACTS] * run.susceptible[stratum]
    for group in range(len(policy.levers)):
        contacts = policy.levers[group, _CONTACTS]
        for stage in range(len(setup.initial)):
            if stage == CLINICAL and policy.levers[group, _ISOLATE]:
                continue
            everyone += contacts * run.present[stage, group]
            if SUBCLINICAL <= stage <= CLINICAL:
                relative = setup.subclinical_infectiousness if stage == SUBCLINICAL else 1.0
                run.shedding[day, stage, group] = contacts * relative * (1 - policy.levers[group, _BEHAVIOUR])
                infectious += run.shedding[day, stage, group] * run.present[stage, group]
    return infectious / everyone if infectious > 0 else 0.0


@lean
def _record(setup: Setup, run: Run, policy: Policy, day: int, infections: int) -> int:
    """Fill in a day of `daily`, and return how many are infected."""
    susceptible = shielded = exposed = subclinical = preclinical = clinical = recovered = cases = 0
    for stratum in range(len(setup.size)):
        susceptible += run.susceptible[stratum]
        if policy.levers[setup.group[stratum], _SHIELDED]:
            shielded += run.susceptible[stratum]
    for group in range(len(policy.levers)):
        exposed += run.present[EXPOSED, group]
        subclinical += run.present[SUBCLINICAL, group]
        preclinical += run.present[PRECLINICAL, group]
        clinical += run.present[CLINICAL, group]
        recovered += run.present[RECOVERED, group]
        cases += policy.cases[day, group]
    counts = (
        susceptible,
        exposed,
        subclinical,
        preclinical,
        clinical,
        recovered,
        shielded,
        infections,
        cases,
    )
    for column, count in enumerate(counts):
        run.daily[column, day] = count
    return exposed + subclinical + preclinical + clinical


@kernel
def reproduction_numbers(infections: Array, shedding: Array, profile: Array) -> Array:
    """Estimate how many each day's infected went on to infect, on average (Wallinga and Teunis 2004).

    Each day's infections are shared among the earlier days, by how infectious their people would then be.
    `profile` is [days since exposure, stage], the chance of being in that stage.
    """
    days = len(infections)
    offspring = np.zeros(days)
    weights, today = np.zeros(len(profile)), np.zeros(RECOVERED)
    for day in range(1, days):
        lags = min(day + 1, len(profile))
        for stage in range(SUBCLINICAL, RECOVERED):
            today[stage] = 0.0
            for group in range(shedding.shape[2]):
                today[stage] += shedding[day, stage, group]
        total = 0.0
        for lag in range(1, lags):
            weight = 0.0
            for stage in range(SUBCLINICAL, RECOVERED):
                weight += profile[lag, stage] * today[stage]
            weights[lag] = weight * infections[day - lag]
            total += weights[lag]
        if total > 0:
            share = infections[day] / total
            for lag in range(1, lags):
                offspring[day - lag] += share * weights[lag]
        else:
            offspring[0] += infections[day]  # only the seeded can be infectious so soon
    for day in range(days):
        offspring[day] = offspring[day] / infections[day] if infections[day] else np.nan
    return offspring
