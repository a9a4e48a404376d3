"""The initial conditions (the paper's section 6.4), and variants that arrive later."""

import numpy as np

from baile.base.arrays import Array
from baile.base.errors import InputError
from baile.sim.region.parameters import RegionParameters
from baile.sim.region.society import PEERS, Society
from baile.sim.region.state import EXPOSED, INFECTED, SEEDED, STAGES, TESTED
from baile.sim.routines import TICKS_PER_DAY
from baile.worldfile import World

_ROUNDS = 20  # of looking for a housemate or a peer who is still free, before anyone will do


def check_seeds(world: World, parameters: RegionParameters) -> None:
    wanted = sum(_stage_counts(parameters)) + parameters.initial.recovered
    wanted += sum(variant.imported for variant in parameters.variants)
    if wanted > world.tables["people"]:
        raise InputError(
            f"initial_infected, `initial` and the imported cases come to {wanted:,} agents, but "
            f"'{world.manifest.name}' has {world.tables['people']:,}. Give fewer; they count agents, not people."
        )


def draw_seeds(
    society: Society, parameters: RegionParameters, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the seeded cases in order of tick, and the people who start recovered."""
    counts, people = _stage_counts(parameters), len(society.people)
    anyone = rng.choice(people, sum(counts) + parameters.initial.recovered, replace=False)
    seeds = np.zeros(sum(counts), SEEDED)
    seeds["stage"] = np.repeat(np.arange(len(STAGES)), counts)
    seeds["person"] = anyone[: len(seeds)]
    seeds["variant"] = np.concatenate([_variants(parameters, count, rng) for count in counts])
    ill = seeds[seeds["stage"] <= TESTED]

    # Those picked from the ill people's networks replace some of those picked at random.
    at_home = np.flatnonzero(seeds["stage"] == EXPOSED)[: counts[EXPOSED] // 2]
    housemates, source = _close_to(society, ill["person"], len(at_home), anyone, rng, peers=False)
    seeds["person"][at_home[: len(source)]] = housemates
    seeds["variant"][at_home[: len(source)]] = ill["variant"][source]
    recovered = anyone[len(seeds) :]
    taken = np.append(seeds["person"], recovered)
    contacts, _ = _close_to(society, ill["person"], min(len(ill), len(recovered)), taken, rng, peers=True)
    recovered[: len(contacts)] = contacts

    seeds = np.concatenate([seeds, *_imports(parameters, people, rng)])
    return seeds[np.argsort(seeds["tick"], kind="stable")], recovered


def _stage_counts(parameters: RegionParameters) -> list[int]:
    return [*(getattr(parameters.initial, stage) for stage in STAGES[:INFECTED]), parameters.initial_infected]


def _variants(parameters: RegionParameters, count: int, rng: np.random.Generator) -> Array:
    """Share out cases by systematic sampling, so that each variant is within one of its due."""
    bounds = np.cumsum([variant.initial_share for variant in parameters.variants[1:]])
    later = np.searchsorted(bounds, (np.arange(count) + rng.random()) / max(count, 1), side="right")
    return rng.permutation((later + 1) % len(parameters.variants))


def _close_to(
    society: Society, ill: Array, count: int, taken: Array, rng: np.random.Generator, *, peers: bool
) -> tuple[Array, Array]:
    """Pick up to `count` housemates of the ill, or with `peers` one housemate or peer of each.

    Also return the position in `ill` of the person that each is close to.
    """
    found, source = np.zeros(0, np.int64), np.zeros(0, np.int64)
    for _ in range(_ROUNDS):
        if len(found) >= count or not len(ill):
            break
        asking = rng.permutation(np.setdiff1d(np.arange(len(ill)), source) if peers else np.arange(len(ill)))
        who = society.people[ill[asking]]
        team = society.teams[who["team"] * peers, PEERS]
        pick = rng.integers(who["home_size"] + team["size"])
        other, beyond = who["home_start"] + pick, pick >= who["home_size"]
        other[beyond] = society.members[(team["start"] + pick - who["home_size"])[beyond]]
        first = np.sort(np.unique(other, return_index=True)[1])
        free = first[~np.isin(other[first], np.append(taken, found))]
        found, source = np.append(found, other[free]), np.append(source, asking[free])
    return found[:count], source[:count]


def _imports(parameters: RegionParameters, people: int, rng: np.random.Generator) -> list[Array]:
    arrivals = []
    for number, variant in enumerate(parameters.variants):
        day = parameters.day_of(variant.imported_on)
        if variant.imported and day < parameters.days:
            seeds = np.zeros(variant.imported, SEEDED)
            seeds["person"] = rng.choice(people, variant.imported, replace=False)
            seeds["tick"], seeds["variant"], seeds["stage"] = day * TICKS_PER_DAY, number, INFECTED
            arrivals.append(seeds)
    return arrivals
