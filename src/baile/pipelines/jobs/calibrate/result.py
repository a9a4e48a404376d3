"""A finished calibration, and its files."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from baile.base.atomic import OutputFolder
from baile.base.paths import keeping_inputs
from baile.base.version import __version__
from baile.pipelines.jobs.calibrate.folder import fit_folder
from baile.pipelines.outputs.report.calibration import calibration_page
from baile.pipelines.outputs.report.page.page import write_page
from baile.pipelines.outputs.scenario_file import brief, scenario_text
from baile.pipelines.results.fits.best import Fit
from baile.pipelines.results.fits.saved import CURVES, FITTED, REPORT, SCORES


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Fit):
    """A fit that can be saved, with its report."""

    _inputs: frozenset[Path]

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the fitted scenario, the curves, the report and, last, the scores."""
        with keeping_inputs(self._inputs), fit_folder(folder, force=force) as held:
            write_fit(self, held)

    def __repr__(self) -> str:
        return f"<Calibration '{self.scenario.name}': {len(self.values)} keys, MSE {self.scores.mse:,.6g}>"


def write_fit(fit: Fit, folder: OutputFolder) -> None:
    bounds = {bound.key: [bound.low, bound.high] for bound in fit.bounds}
    record = fit.scores._asdict() | {
        "as_given": fit.given_scores._asdict(),
        "fitted": fit.values,
        "bounds": bounds,
        "search": fit.search,
        "world": fit.world,
        "observed": fit.source,
        "notes": fit.notes,
        "baile_version": __version__,
    }
    with folder.staging() as stage:
        text = scenario_text(brief(fit.scenario), bounds, comment="Fitted by `baile calibrate`")
        (stage / FITTED).write_text(text, encoding="utf-8")
        fit.daily.round({"fitted": 3, "fitted_low": 3, "fitted_high": 3, "as_given": 3}).to_csv(
            stage / CURVES, index=False, lineterminator="\n"
        )
        write_page(calibration_page(fit), stage / REPORT)
        (stage / SCORES).write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")
