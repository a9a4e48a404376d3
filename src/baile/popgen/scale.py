"""A world of one agent for every N people, in whole households.

A large area is synthesised from tables divided by N. A small area cannot be, for its tables would round to
nothing, so it is synthesised at a finer scale and a sample of its households is kept.
"""

import numpy as np

from baile.popgen.allocation import Streams
from baile.popgen.controls import GROWN, Controls
from baile.popgen.households.stock import COMMUNAL
from baile.popgen.synthesis import Batch, in_order
from baile.worldfile.compiled import Array

_FEWEST_PEOPLE = 250  # tables smaller than this lose their shape in rounding


def divisors(controls: Controls, scale: int) -> Array:
    """Return what each area's tables can be divided by."""
    return np.asarray((controls.people // _FEWEST_PEOPLE).clip(1, scale))


def divide(controls: Controls, divisor: Array, *, seed: int) -> Controls:
    streams = Streams(controls.codes, seed, "scale")
    luck = streams.uniform(np.arange(len(controls)))  # shared, so that tables with one total keep one total
    tables = {}
    for name, table in controls.tables.items():
        by_sex = name.endswith("_sex")
        parts = [table[..., sex] for sex in range(2)] if by_sex else [controls.flat(name)]
        shrunk = [streams.apportion(part, np.floor(part.sum(axis=1) / divisor + luck)) for part in parts]
        tables[name] = np.stack(shrunk, axis=-1).reshape(table.shape)
    return Controls(controls.codes, tables)


def sample_households(batch: Batch, chance: Array, *, seed: int) -> Batch:
    """Keep each household with its area's chance, evenly through the types, sizes, ages and areas."""
    people, households = batch
    household, count = people["household"], len(households["area"])
    size = np.bincount(household, minlength=count)
    young = np.bincount(household[people["age"] < GROWN], minlength=count)
    mean_age = np.bincount(household, people["age"], count) / size
    kind = np.where(households["type"] == COMMUNAL, -1, households["type"])
    order = np.lexsort((households["area"], mean_age // 10, young, kind, size))
    running = np.cumsum(chance[households["area"]][order])
    start = np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6)
    kept = np.zeros(count, bool)
    kept[order] = np.diff(np.floor(running + start), prepend=0) > 0

    stays = kept[household]
    people = {name: column[stays] for name, column in people.items()}
    people["household"] = (np.cumsum(kept) - 1)[people["household"]]
    return in_order(people, {name: column[kept] for name, column in households.items()})
