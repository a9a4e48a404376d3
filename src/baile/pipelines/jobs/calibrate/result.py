"""A finished calibration, and its files."""

import json
from os import PathLike
from pathlib import Path

from baile.base.atomic import writing
from baile.base.version import __version__
from baile.pipelines.jobs.calibrate.folder import CURVES, FITTED, REPORT, SCORES, refuse_finished
from baile.pipelines.outputs.report.calibration import calibration_page
from baile.pipelines.outputs.report.page.page import write_page
from baile.pipelines.outputs.scenario_file import scenario_text
from baile.pipelines.results.fit import Fit


class Calibration(Fit):
    """A fit that can be saved, with its report."""

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the fitted scenario, the curves, the report and, last, the scores."""
        refuse_finished(Path(folder), force=force)
        bounds = {bound.key: [bound.low, bound.high] for bound in self.bounds}
        record = self.scores._asdict() | {
            "as_given": self.given_scores._asdict(),
            "fitted": self.values,
            "bounds": bounds,
            "search": self.search,
            "world": self.world,
            "observed": self.source,
            "notes": self.notes,
            "baile_version": __version__,
        }
        with writing(Path(folder) / SCORES) as scores:
            text = scenario_text(self.scenario.to_dict(), bounds, comment="Fitted by `baile calibrate`")
            scores.with_name(FITTED).write_text(text, encoding="utf-8")
            self.daily.round({"fitted": 3, "fitted_low": 3, "fitted_high": 3, "as_given": 3}).to_csv(
                scores.with_name(CURVES), index=False, lineterminator="\n"
            )
            write_page(calibration_page(self), scores.with_name(REPORT))
            scores.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")
            # Old scores must not vouch for a mixture of old and new files, if a kill comes during the moves.
            (Path(folder) / SCORES).unlink(missing_ok=True)

    def __repr__(self) -> str:
        return f"<Calibration '{self.scenario.name}': {len(self.values)} keys, MSE {self.scores.mse:,.6g}>"
