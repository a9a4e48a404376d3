"""`demo`: the whole job on the made-up sample town."""

from os import PathLike
from pathlib import Path

from baile.base.atomic import refuse_overwrite
from baile.base.progress import Progress, silent
from baile.pipelines.build import build
from baile.pipelines.export.export import export
from baile.pipelines.report.report import report
from baile.pipelines.runs.results import Results
from baile.pipelines.runs.run import run
from baile.pipelines.shipped import SAMPLE_TOWN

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
