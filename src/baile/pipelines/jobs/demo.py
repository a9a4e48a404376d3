"""`demo`: the whole job on the made-up sample town."""

from os import PathLike

from baile.base.atomic import FolderKind, output_folder
from baile.base.paths import user_path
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
_TOWN = ("sample.world", "sample.html", "sample.gpkg")
_FOLDER = FolderKind("demo", _TOWN[0], lambda world: _TOWN if b'"made_up": true' in world else ())


def demo(
    output: str | PathLike[str] = "demo", *, force: bool = False, progress: Progress = silent
) -> Results:
    """Build the sample town, map it, and simulate measles in it."""
    with output_folder(user_path(output), _FOLDER, _TOWN, force=force) as folder:
        world = build(recipe=SAMPLE_TOWN, progress=progress)
        results = run(
            world, "measles", runs=_RUNS, output=folder.path / "measles", force=force, progress=progress
        )
        progress("Mapping the town", 0, 1)
        with folder.staging() as stage:
            world.save(stage / "sample.world")
            report(world, stage / "sample.html")
            export(world, stage / "sample.gpkg")
    return results
