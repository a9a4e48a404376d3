"""`run`: simulate a scenario many times, and write the results folder."""

import json
import platform
import shutil
import tempfile
import time
import weakref
from collections.abc import Mapping, Sequence
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from baile.base.atomic import OutputFolder, output_folder, scratch_folder
from baile.base.errors import InputError
from baile.base.paths import keeping_inputs, user_path
from baile.base.progress import Progress, silent
from baile.base.version import __version__
from baile.pipelines.inputs.files.tables import Where, choosing
from baile.pipelines.inputs.scenarios import changed, load_scenario
from baile.pipelines.results.fits.saved import SavedFit
from baile.pipelines.results.fits.what_if import laid_on
from baile.pipelines.results.folder import GEOPACKAGE, RECORD, REPORT, RESULTS_FOLDER
from baile.pipelines.results.journal import Journal, open_journal
from baile.pipelines.results.plan import Plan, make_plan, plain, with_draws
from baile.pipelines.results.results import FORMAT, FORMAT_VERSION, Results
from baile.pipelines.results.surprises import surprises
from baile.pipelines.results.tables import file_name, outcome_tables, write_tables
from baile.sim.ensemble import Runner
from baile.sim.scenario import Scenario
from baile.worldfile import World, parquet

_MOST_MAPPED = 250_000  # infections drawn as points in results.gpkg


@keeping_inputs()
def run(
    world: World | str | PathLike[str],
    scenario: Scenario | str | PathLike[str] | None,
    *,
    from_fit: str | PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,  # noqa: A002 - named as the flag is
    sweep: Mapping[str, Sequence[Any]] | None = None,
    where: Where | None = None,
    runs: int | None = None,
    seed: int = 0,
    days: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    summary_only: bool = False,
    output: str | PathLike[str] | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Results:
    """Simulate a preset or scenario file `runs` times for each combination of the `sweep`'s values.

    With `output` the results stay in that folder, with a map and a report, and an interrupted call resumes.
    `where` keeps only some rows of the tables that the scenario names, such as `{"Country": "Ireland"}`.
    `from_fit` is a folder that `calibrate` wrote. Each run then takes one of its draws, lives the fitted past, and goes
    on from there; `scenario` is a what-if to lay on the fitted one, or None. `runs` is by default one for each draw.
    """
    world = world if isinstance(world, World) else World.load(world)
    overrides = dict(set or {}) | ({} if days is None else {"days": days})
    fit = None if from_fit is None else SavedFit.load(from_fit)
    notes: list[str] = []
    with choosing(where):
        if fit:
            scenario = changed(laid_on(fit, scenario, notes), overrides)
        elif scenario is None:
            raise InputError("Give --scenario, which is a preset or a file, or --from-fit.")
        else:
            scenario = load_scenario(scenario, overrides)
        runs = (len(fit.draws) if fit else 1) if runs is None else runs
        plan = make_plan(world, scenario, sweep=sweep or {}, runs=runs, seed=seed, detail=not summary_only)
    if fit:
        plan = with_draws(plan, fit, fixed=[*overrides, *(sweep or {})], notes=notes)
    progress("Preparing", 0, len(plan))
    with Runner(world, jobs=jobs, scheduler=scheduler) as runner:
        record = _describe(
            plan, runner, notes
        )  # prepares every arm, so that a refusal comes before any writing
        path = scratch_folder(Path(tempfile.gettempdir()), "baile-") if output is None else user_path(output)
        pictures = plan.detail and output is not None
        names = ["runs.csv", "daily.csv", *([GEOPACKAGE, REPORT] if pictures else [])]
        with (
            output_folder(path, RESULTS_FOLDER, names, force=force) as folder,
            open_journal(folder.work / "journal.sqlite", plan.fingerprint, force=force) as journal,
        ):
            record["resumed_runs"] = _simulate(plan, runner, journal, folder, progress)
            record["simulate_seconds"] = round(journal.seconds(), 4)
            progress("Writing the results", len(plan), len(plan))
            with folder.staging() as stage:
                _write_folder(plan, journal, Results(stage, record), pictures=pictures)
    results = Results.load(path)
    if output is None:
        weakref.finalize(results, shutil.rmtree, path, ignore_errors=True)
    return results


def _simulate(plan: Plan, runner: Runner, journal: Journal, folder: OutputFolder, progress: Progress) -> int:
    """Do the runs that the journal lacks, and return how many it already had."""
    finished = journal.finished()
    todo = [run for run in range(len(plan)) if run not in finished]
    progress("Simulating", len(finished), len(plan))
    clock = time.perf_counter()
    for done, (position, outcome) in enumerate(runner.map(map(plan.task, todo)), len(finished) + 1):
        last, clock = clock, time.perf_counter()
        outcome.summary |= plan.of_draw(todo[position], outcome)
        journal.add(todo[position], outcome_tables(plan, todo[position], outcome), seconds=clock - last)
        if done == len(finished) + 1:  # only a run shows which tables its model writes
            shapes = (f"{name}.parquet" for name in _shape_tables(plan, journal))
            folder.reserve([*map(file_name, journal.names()), *shapes])
        progress("Simulating", done, len(plan))
    return len(finished)


def _write_folder(plan: Plan, journal: Journal, results: Results, *, pictures: bool) -> None:
    write_tables(plan, journal, results.folder)
    _write_shapes(plan.world, _shape_tables(plan, journal), results.folder)
    results.record["files"] = _sizes(results.folder)
    results.record["notes"] += [*_strayed(results), *surprises(results)]
    if pictures:
        from baile.pipelines.outputs.export.export import write_geopackage
        from baile.pipelines.outputs.export.result_layers import result_layers
        from baile.pipelines.outputs.report.run.report import write_run_report

        offers = result_layers(results, results.record["notes"], most_infections=_MOST_MAPPED)
        write_geopackage(
            {name: offer for name, offer in offers.items() if offer.by_default},
            results.folder / GEOPACKAGE,
        )
        write_run_report(results, results.folder / REPORT)
        results.record["files"] = _sizes(results.folder)
    text = json.dumps(results.record, indent=1, ensure_ascii=False)
    (results.folder / RECORD).write_text(text, encoding="utf-8")


def _strayed(results: Results) -> list[str]:
    """A threshold, a new filter or another version of Baile may change a fitted past where no key shows it."""
    if "fitted_past" not in results.runs:
        return []
    strayed, runs = int((results.runs["fitted_past"] == 0).sum()), len(results.runs)
    return [
        f"{strayed:,} of {runs:,} runs did not repeat the fitted past (fitted_past is 0 in runs.csv), so they need not "
        "match what was observed. Their pairs with the fit's own runs differ by more chance."
    ][:strayed]


def _shape_tables(plan: Plan, journal: Journal) -> list[str]:
    names = ("rooms", "buildings") if "room" in journal.columns("infections") else ("areas",)
    return [name for name in names if plan.detail and plan.world.has(name)]


def _write_shapes(world: World, names: Sequence[str], folder: Path) -> None:
    """Keep the shapes that maps are drawn on, so that the folder needs no world beside it."""
    for name in names:
        shapes = world.table(name)
        if name == "areas":
            shapes["people"] = np.bincount(world.home_areas(), minlength=len(shapes))
        data = parquet.encode(name, shapes, crs=world.manifest.crs, sizes=world.tables)
        (folder / f"{name}.parquet").write_bytes(data)


def _sizes(folder: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in sorted(folder.iterdir())}


def _describe(plan: Plan, runner: Runner, notes: list[str]) -> dict[str, Any]:
    manifest, parameters = plan.world.manifest, plan.scenario.to_dict()
    arms = []
    for arm in plan.arms:
        model = runner.simulator.model(arm.scenario)
        notes += model.notes
        arms.append(
            {
                "values": arm.values,
                "first_date": arm.scenario.parameters.first_date.isoformat(),
                "ticks_per_day": model.ticks_per_day,
                "derived": plain(model.derived),
            }
        )
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": parameters.pop("model"),
        "scenario": parameters.pop("name"),
        "runs": plan.runs,
        "seed": plan.seed,
        "world": {
            "name": manifest.name,
            "checksum": plan.world.checksum,
            "people": plan.world.tables["people"],
            "people_by_age": np.bincount(plan.world.array("people", "age")).tolist(),
            "scale": manifest.scale,
            "made_up": manifest.made_up,
            "crs": manifest.crs,
            "inputs": [source.model_dump() for source in manifest.inputs],
        },
        "parameters": parameters,
        "arms": arms,
        **({"fit": {"draws": len(plan.draws), "past_days": plan.past_days}} if plan.draws else {}),
        "versions": {"baile": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in ("numba", "numpy", "pandas", "pyarrow")},
        "notes": list(dict.fromkeys(notes)),
    }
