"""`demo`: the whole job on the made-up sample town."""

from os import PathLike
from pathlib import Path

from baile.base.atomic import refuse_overwrite
from baile.base.progress import Progress, silent
from baile.pipelines.inputs.shipped import SAMPLE_TOWN
from baile.pipelines.jobs.build.build import build
from baile.pipelines.jobs.run import run
from baile.pipelines.outputs.export.export import export
from baile.pipelines.outputs.report.report import report
from baile.pipelines.results.results import Results

FILES = {
    "sample.world": "the town",
    "sample.html": "its report: maps, and the fit to its census",
    "sample.gpkg": "its areas, homes, schools and roads, for QGIS",
    "measles/report.html": "the outbreaks: curves, and a map through time",
    "measles/results.gpkg": "the outbreaks, for QGIS",
}
_RUNS = 50


def demo(
    output: str | PathLike[str] = "demo", *, force: bool = False, progress: Progress = silent
) -> Results:
    """Build the sample town, map it, and simulate measles in it."""
    folder = Path(output)
    for name in FILES:
        refuse_overwrite(folder / name, force=force)
    world = build(recipe=SAMPLE_TOWN, output=folder / "sample.world", force=force, progress=progress)
    progress("Mapping the town", 0, 1)
    report(world, folder / "sample.html", force=force)
    export(world, folder / "sample.gpkg", force=force)
    return run(world, "measles", runs=_RUNS, output=folder / "measles", force=force, progress=progress)
