"""Synthetic Irish towns from open census data, and fast epidemic models to run on them.

The names here are the whole public interface; every module below is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from baile.base.errors import InputError
from baile.base.version import __version__

if TYPE_CHECKING:
    from baile.pipelines.build import build
    from baile.pipelines.calibration.calibrate import calibrate
    from baile.pipelines.changes.changepoints import changepoints
    from baile.pipelines.compare import compare
    from baile.pipelines.demo import demo
    from baile.pipelines.diff import diff
    from baile.pipelines.export.export import export
    from baile.pipelines.fetch.download import fetch
    from baile.pipelines.graphs import graph
    from baile.pipelines.info import info
    from baile.pipelines.report.report import report
    from baile.pipelines.runs.results import Results
    from baile.pipelines.runs.run import run
    from baile.pipelines.shipped import SAMPLE_SITE, SAMPLE_TOWN
    from baile.pipelines.sources.gazetteer_search import find_places
    from baile.popgen.networks import edge_list
    from baile.worldfile.world import World

# Each is imported on first use, so that `baile --help` does not wait for pandas.
_MODULES = {
    "Results": "pipelines.runs.results",
    "SAMPLE_SITE": "pipelines.shipped",
    "SAMPLE_TOWN": "pipelines.shipped",
    "World": "worldfile.world",
    "build": "pipelines.build",
    "calibrate": "pipelines.calibration.calibrate",
    "changepoints": "pipelines.changes.changepoints",
    "compare": "pipelines.compare",
    "demo": "pipelines.demo",
    "diff": "pipelines.diff",
    "edge_list": "popgen.networks",
    "export": "pipelines.export.export",
    "fetch": "pipelines.fetch.download",
    "find_places": "pipelines.sources.gazetteer_search",
    "graph": "pipelines.graphs",
    "info": "pipelines.info",
    "report": "pipelines.report.report",
    "run": "pipelines.runs.run",
}

__all__ = [
    "SAMPLE_SITE",
    "SAMPLE_TOWN",
    "InputError",
    "Results",
    "World",
    "__version__",
    "build",
    "calibrate",
    "changepoints",
    "compare",
    "demo",
    "diff",
    "edge_list",
    "export",
    "fetch",
    "find_places",
    "graph",
    "info",
    "report",
    "run",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
