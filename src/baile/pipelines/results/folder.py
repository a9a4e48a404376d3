"""The names in a results folder. `run.json` lists the rest, and marks the folder finished."""

from baile.base.atomic import FolderKind

RECORD = "run.json"
GEOPACKAGE, REPORT = "results.gpkg", "report.html"
RESULTS_FOLDER = FolderKind("run", RECORD)
