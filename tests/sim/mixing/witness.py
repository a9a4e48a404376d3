"""The paper's Algorithm 2 as written: every agent kept, every contact drawn."""

import numpy as np

SUSCEPTIBLE, EXPOSED, SUBCLINICAL, PRECLINICAL, CLINICAL, RECOVERED = range(6)


def in_force(scenario, key, day, ages):
    """Return a lever's value for each person. The witness knows only set days, not thresholds."""
    first_date = scenario.parameters.first_date
    values = np.full(len(ages), float(getattr(scenario.parameters, key)))
    for each in scenario.interventions:
        end = each.end.day_number(first_date) if each.end else np.inf
        if key in each.changes and each.start.day_number(first_date) <= day < end:
            youngest, oldest = each.ages or (0, 255)
            values[(ages >= youngest) & (ages <= oldest)] = each.changes[key]
    return values


def simulate(scenario, ages, rng):
    """Return daily cases, and each person's day of exposure and source (-1 for none)."""
    p = scenario.parameters
    durations = {
        EXPOSED: p.latent,
        SUBCLINICAL: p.subclinical,
        PRECLINICAL: p.preclinical,
        CLINICAL: p.clinical,
    }
    susceptibility = np.array(p.susceptibility)[np.digitize(ages, p.susceptibility_from_ages) - 1]
    state = np.full(len(ages), SUSCEPTIBLE)
    leaves, exposed_on, source = np.full((3, len(ages)), -1)
    cases = np.zeros(p.days)

    def enter(who, stage, first_day):
        mean, sd = durations[stage].mean_days, durations[stage].sd_days
        state[who] = stage
        leaves[who] = first_day + np.round(rng.gamma((mean / sd) ** 2, sd**2 / mean, len(who)))

    def due(stage, day):
        return np.flatnonzero((state == stage) & (leaves == day))

    initial = (p.initial_exposed, p.initial_subclinical, p.initial_preclinical, p.initial_clinical)
    for stage, count in zip(durations, initial, strict=True):
        who = rng.choice(
            np.flatnonzero((state == SUSCEPTIBLE) & (ages <= p.initial_oldest_age)), count, False
        )
        enter(who, stage, 1)
        exposed_on[who] = 0
    cases[0] = p.initial_clinical

    for day in range(1, p.days):
        ripe = due(EXPOSED, day)
        silent = rng.random(len(ripe)) < p.subclinical_share
        enter(ripe[silent], SUBCLINICAL, day)
        enter(ripe[~silent], PRECLINICAL, day)
        cases[day] = len(due(PRECLINICAL, day))
        enter(due(PRECLINICAL, day), CLINICAL, day)
        state[due(SUBCLINICAL, day)] = state[due(CLINICAL, day)] = RECOVERED

        contacts = in_force(scenario, "contacts_per_day", day, ages)
        absent = (state == SUSCEPTIBLE) & (in_force(scenario, "shielded", day, ages) == 1)
        absent |= (state == CLINICAL) & (in_force(scenario, "isolate_clinical", day, ages) == 1)
        contacts[absent] = 0
        spreaders = np.flatnonzero((state >= SUBCLINICAL) & (state <= CLINICAL))
        by = np.repeat(spreaders, rng.poisson(contacts[spreaders]))
        met = rng.choice(np.flatnonzero(~(absent & p.replace_absent_contacts)), len(by))
        chance = np.where(state[by] == SUBCLINICAL, p.subclinical_infectiousness, 1.0) * susceptibility[met]
        chance *= np.minimum(1, contacts[met] / contacts[by])  # someone who meets fewer turns some down
        chance *= 1 - in_force(scenario, "behaviour_effect", day, ages)[by]
        chance *= in_force(scenario, "infectiousness_factor", day, ages)[by]
        chance *= in_force(scenario, "susceptibility_factor", day, ages)[met]
        hits = rng.permutation(np.flatnonzero((state[met] == SUSCEPTIBLE) & (rng.random(len(by)) < chance)))
        infected, first = np.unique(met[hits], return_index=True)
        enter(infected, EXPOSED, day + 1)
        exposed_on[infected], source[infected] = day, by[hits[first]]
    return cases, exposed_on, source
