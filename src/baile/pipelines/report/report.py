"""`report`: a world or results as one HTML file."""

from os import PathLike
from pathlib import Path

from baile.pipelines.opening import opened
from baile.pipelines.report.page import writing_html
from baile.pipelines.report.run_report import write_run_report
from baile.pipelines.report.world_report import write_world_report
from baile.pipelines.runs.results import Results
from baile.worldfile import World


def report(
    source: World | Results | str | PathLike[str], output: str | PathLike[str], *, force: bool = False
) -> Path:
    """Write a report that works offline, and return its path."""
    source = opened(source)
    with writing_html(Path(output), force=force) as scratch:
        if isinstance(source, World):
            write_world_report(source, scratch)
        else:
            write_run_report(source, scratch)
    return Path(output)
