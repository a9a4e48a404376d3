"""`calibrate`: fit a scenario to observed cases, and score the fit on unseen runs."""

import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from baile.base.arrays import Array
from baile.base.errors import InputError, counted
from baile.base.paths import inputs_read, keeping_inputs, user_path
from baile.base.progress import Progress, silent
from baile.base.settings import validated
from baile.pipelines.inputs.files.tables import Where, choosing
from baile.pipelines.inputs.health.cases import Cases, read_cases
from baile.pipelines.inputs.scenarios import load_scenario, read_scenario
from baile.pipelines.jobs.calibrate.folder import Checkpoint, fit_folder
from baile.pipelines.jobs.calibrate.result import Calibration, write_fit
from baile.sim.calibration.fitting import Generation, Options, Problem, new_search
from baile.sim.calibration.space import Space
from baile.sim.ensemble import Runner
from baile.sim.scenario import Scenario
from baile.worldfile import World
from baile.worldfile.manifest import digest

_EDGE = 0.01  # a value within this share of its range from a bound is at that bound


@keeping_inputs()
def calibrate(
    world: World | str | PathLike[str],
    scenario: Scenario | str | PathLike[str],
    observed: str | PathLike[str] | Sequence[float] | Array,
    *,
    fit: Mapping[str, tuple[float, float]] | None = None,
    set: Mapping[str, Any] | None = None,  # noqa: A002
    column: str | None = None,
    cumulative: bool | None = None,
    counties: Sequence[str] = (),
    where: Where | None = None,
    method: str = "least-squares",
    objective: str = "mse",
    evaluations: int | None = None,
    runs: int | None = None,
    score_runs: int = 200,
    from_scenario: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | PathLike[str] | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Calibration:
    """Fit the keys in `fit`, or else those in the scenario's `[calibrate]` table, to daily cases.

    `observed` is a file, or the cases on each day from day 0, in real people. With `output`, the work is
    checkpointed there, the same call resumes it, and the fitted scenario, scores and report are written.
    `where` keeps only some rows of long tables, such as `{"Country": "Ireland"}`.
    """
    notes: list[str] = []
    world = world if isinstance(world, World) else World.load(world)
    with choosing(where):
        given = load_scenario(scenario, set)
        if isinstance(observed, str | PathLike):
            usual = _counties_of(world)
            cases = read_cases(
                user_path(observed),
                column=column,
                cumulative=cumulative,
                counties=counties,
                usual_counties=usual,
                notes=notes,
            )
        else:
            cases = Cases(np.array(observed, np.float64).ravel(), None, 0, "The observed cases", "")
        target = _aligned(cases, given, world, notes)
        bounds = fit or _bounds_in_file(scenario, set or {}, notes)
    source = "--fit" if fit else f"{scenario}, [calibrate]"
    space = Space.of(given.with_values({"days": len(target)}), bounds, where=source)
    choices = {"method": method, "objective": objective, "seed": seed, "from_scenario": from_scenario}
    budget = {"evaluations": evaluations, "runs": runs, "score_runs": score_runs}
    options = validated(Options, choices | budget, where="The calibration's options")

    with (
        nullcontext() if output is None else fit_folder(output, force=force) as folder,
        Runner(world, jobs=jobs, scheduler=scheduler) as runner,
    ):
        runner.simulator.model(space.scenario)  # so that a scenario that this world cannot run is refused now
        problem = Problem(runner, space, target, world.manifest.scale, options)
        checkpoint = Checkpoint(folder, _identity(problem, world))
        if checkpoint.generations:
            notes.append(f"Resumed after {counted(len(checkpoint.generations), 'finished generation')}.")
        point, history = _search(problem, checkpoint, progress)
        scoring = _Counter(progress, "Scoring on unseen runs", total=2 * score_runs)
        before = problem.unseen_curves(space.scenario, scoring.advance)
        after = problem.unseen_curves(space.scenario_at(point), scoring.advance)
        values = space.values(point)
        result = Calibration(
            scenario=given.with_values(values | {"name": given.name.removesuffix("-fitted") + "-fitted"}),
            values=values,
            bounds=space.bounds,
            observed=target,
            curves=after,
            given_curves=before,
            history=history,
            options=options,
            seconds=checkpoint.seconds,
            world={"name": world.manifest.name, "checksum": world.checksum, "scale": world.manifest.scale},
            source={"file": Path(cases.source).name, "column": cases.column},
            notes=notes + _at_bounds(space, point),
            _inputs=inputs_read(),
        )
        if result.worse_than_given:
            result.notes.append(
                "The fit is worse than the scenario as given. Raise --runs, or try --from-scenario."
            )
        if folder:
            write_fit(result, folder)
            checkpoint.remove()
    return result


@dataclass
class _Counter:
    progress: Progress
    stage: str
    total: int
    done: int = 0

    def advance(self) -> None:
        self.done += 1
        if self.done > self.total:  # a search's total is an estimate
            self.total = self.done + self.done // 4
        self.progress(self.stage, self.done, self.total)


def _search(problem: Problem, checkpoint: Checkpoint, progress: Progress) -> tuple[Array, list[Generation]]:
    search = new_search(problem.space, problem.options)
    counter = _Counter(progress, "Finding the shape", total=search.planned_runs)
    history: list[Generation] = []
    runs, last = 0, time.perf_counter()
    try:
        for generation in problem.generations(search, checkpoint.generations, counter.advance):
            history.append(generation)
            checkpoint.add(generation, seconds=time.perf_counter() - last)
            runs, last = runs + generation.runs * len(generation.losses), time.perf_counter()
            counter.done = runs  # with those that a checkpoint spared
            if generation.power == 1:
                counter.stage = f"Fitting: MSE {min(generation.losses):,.6g}"
    finally:
        checkpoint.save()
    return search.best(), history


def _counties_of(world: World) -> list[str]:
    return (
        sorted(world.table("areas", ["county"])["county"].dropna().unique())
        if world.has("areas.county")
        else []
    )


def _aligned(cases: Cases, scenario: Scenario, world: World, notes: list[str]) -> Array:
    """Return the cases from the scenario's day 0 to the last day that both cover."""
    first, days = scenario.parameters.first_date, scenario.parameters.days
    if np.isinf(cases.daily).any() or (cases.daily < 0).any() or np.isnan(cases.daily).all():
        raise InputError(f"{cases.source} must be counts, 0 or more, with NaN for a day that is unknown.")
    target = cases.on_days(first, days)
    known = np.flatnonzero(~np.isnan(target))
    if not len(known):
        raise InputError(
            f"{cases.source} runs from {cases.label(0)} to {cases.label(len(cases.daily) - 1)}, but the scenario "
            f"runs for {days} days from {first}. Change the scenario's start_date or days so that they overlap."
        )
    if unused := int((~np.isnan(cases.daily)).sum()) - len(known):
        notes.append(
            f"Observed days outside the scenario's {days} days from {first} were not used: {unused:,}."
        )
    people = world.tables.get("people", 0) * world.manifest.scale
    if np.nansum(target) > people:
        notes.append(f"The {np.nansum(target):,.0f} observed cases outnumber the world's {people:,} people.")
    if (scale := world.manifest.scale) > 1 and (sparse := int((target < scale).sum())):
        notes.append(
            f"At 1:{scale}, {counted(sparse, 'day')} {'has' if sparse == 1 else 'have'} under one agent's cases, "
            "so runs may die out; try 1:1."
        )
    return target[: known[-1] + 1]


def _bounds_in_file(
    scenario: Scenario | str | PathLike[str], fixed: Mapping[str, Any], notes: list[str]
) -> dict[str, Any]:
    table = {} if isinstance(scenario, Scenario) else read_scenario(scenario).get("calibrate", {})
    if not isinstance(table, dict):
        raise InputError(
            f"{scenario}: write [calibrate] on a line of its own, and KEY = [LOW, HIGH] under it."
        )
    bounds = _dotted(table)
    if held := [key for key in bounds if key in fixed]:
        notes.append(f"Held at the value given by --set, and not fitted: {', '.join(held)}.")
    return {key: ends for key, ends in bounds.items() if key not in held}


def _dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Undo TOML's reading of `a.b = 1` as a table inside a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _identity(problem: Problem, world: World) -> str:
    """Equal for calibrations that would score every candidate alike, on any number of threads."""
    parts = {
        "world": world.checksum,
        "scenario": problem.space.scenario.fingerprint,
        "bounds": problem.space.bounds,
        "observed": problem.observed.tolist(),
        "options": problem.options.model_dump(exclude={"score_runs"}),
    }
    return digest(parts)


def _at_bounds(space: Space, point: Array) -> list[str]:
    keys = [bound.key for bound, at in zip(space.bounds, point, strict=True) if not _EDGE < at < 1 - _EDGE]
    return [f"Fitted at a bound, so the best value may lie beyond it: {', '.join(keys)}."] if keys else []
