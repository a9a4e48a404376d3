"""A population from a census: areas in batches over threads, then scaled, then measured."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baile.base import limits
from baile.base.arrays import Array
from baile.base.compiled import thread_count
from baile.base.errors import InputError, counted
from baile.base.threads import Threads
from baile.popgen.borrowing import completed
from baile.popgen.controls import Controls
from baile.popgen.fit import COMPROMISES, measure_fit
from baile.popgen.households.surplus import with_communal_table
from baile.popgen.scale import divide, divisors, sample_households
from baile.popgen.synthesis import Batch, synthesise

_BATCH_PEOPLE = 40_000


@dataclass(frozen=True)
class Population:
    people: pd.DataFrame
    households: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]
    controls: Controls  # with what was borrowed


def make_population(
    controls: Controls,
    *,
    seed: int,
    scale: int = 1,
    jobs: int | None = None,
    notes: list[str],
    progress: Callable[[str, int, int], None] | None = None,
) -> Population:
    """Arrange each area's people into its households. With `scale` N, make one agent for every N people."""
    if scale < 1:
        raise InputError(f"--scale must be 1 or more, not {scale}. Use 100 for one agent to 100 people.")
    controls = completed(controls, seed=seed)
    if not controls.people.any():
        raise InputError("The census counts nobody in the chosen areas. Choose a place where people live.")
    divisor = divisors(controls, scale)
    limits.PEOPLE.check(
        (controls.people / divisor).sum(), where="The census", remedy="Choose fewer areas, or use --scale."
    )
    whole = with_communal_table(controls)
    batch = _synthesise_all(
        divide(whole, divisor, seed=seed) if scale > 1 else whole, divisor, seed, jobs, progress
    )
    if scale > 1:
        batch = sample_households(batch, divisor / scale, seed=seed)
        if not len(batch.households["area"]):
            raise InputError(
                f"--scale {scale} leaves no household of the {controls.people.sum():,} people in the chosen "
                "areas. Use a smaller scale."
            )
    fit = measure_fit(batch, controls, scale=scale)
    for name, count in fit.facts.items():
        if count:
            areas = int(np.count_nonzero(fit.areas[name]))
            notes.append(f"{COMPROMISES[name]}: {count:,} in {counted(areas, 'area')}.")
    if empty := np.count_nonzero(controls.people == 0):
        notes.append(f"Areas where the census counts nobody: {empty:,}.")
    return Population(
        pd.DataFrame(batch.people, copy=False),
        pd.DataFrame(batch.households, copy=False),
        {"fit": fit.cells, "area_fit": fit.areas},
        {"people": fit.facts},
        controls,
    )


def _synthesise_all(
    controls: Controls,
    divisor: Array,
    seed: int,
    jobs: int | None,
    progress: Callable[[str, int, int], None] | None,
) -> Batch:
    running = np.cumsum(controls.people)
    parts = np.split(np.arange(len(controls)), np.flatnonzero(np.diff(running // _BATCH_PEOPLE)) + 1)
    batches: list[Batch] = []
    households = families = 0
    with Threads(thread_count(jobs)) as threads:
        made = threads.map(
            lambda rows: synthesise(controls.take(rows), seed=seed, divisor=divisor[rows]), parts
        )
        for rows, batch in zip(parts, made, strict=True):
            family = batch.people["family"]
            count = int(family.max(initial=-1)) + 1
            family[family >= 0] += families
            batch.people["household"] += households
            batch.households["area"] += int(rows[0])
            households, families = households + len(batch.households["area"]), families + count
            batches.append(batch)
            if progress:
                progress("Making people", int(running[rows[-1]]), int(running[-1]))
    return Batch(_join([batch.people for batch in batches]), _join([batch.households for batch in batches]))


def _join(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
