"""A finished calibration, and its files."""

import json
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.atomic import writing
from baile.base.version import __version__
from baile.pipelines.calibration.folder import CURVES, FITTED, REPORT, SCORES, refuse_finished
from baile.pipelines.calibration.scenario_file import scenario_text
from baile.sim.calibration.fitting import Generation, Options
from baile.sim.calibration.scores import Scores, score, squared_error
from baile.sim.calibration.space import Bound
from baile.sim.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Calibration:
    """Counts are of real people, and the curves come from a seed that the fitting never used."""

    scenario: Scenario  # as fitted
    values: dict[str, float]
    bounds: tuple[Bound, ...]
    observed: Array  # [day]
    curves: Array  # [run, day] of the fitted scenario
    given_curves: Array  # of the scenario as it was given
    history: list[Generation]
    options: Options
    seconds: float  # spent searching, over every sitting
    world: dict[str, Any]
    source: dict[str, str]
    notes: list[str]

    @cached_property
    def scores(self) -> Scores:
        return score(self.curves, self.observed)

    @cached_property
    def given_scores(self) -> Scores:
        return score(self.given_curves, self.observed)

    @property
    def worse_than_given(self) -> bool:
        """By the objective, on the unseen runs, and by more than a tenth, which luck alone could give."""
        fitted, given = (
            squared_error(curves, self.observed, self.options.objective)
            for curves in (self.curves, self.given_curves)
        )
        return fitted > 1.1 * given

    @property
    def daily(self) -> pd.DataFrame:
        """The observed cases beside the fitted runs' mean and their 2.5th and 97.5th percentiles."""
        days = np.arange(len(self.observed))
        low, high = np.percentile(self.curves, [2.5, 97.5], axis=0)
        dates = np.datetime64(self.scenario.parameters.first_date) + days
        fitted = {"fitted": self.curves.mean(axis=0), "fitted_low": low, "fitted_high": high}
        given = self.given_curves.mean(axis=0)
        return pd.DataFrame(
            {"day": days, "date": dates, "observed": self.observed, **fitted, "as_given": given}
        )

    @property
    def search(self) -> dict[str, Any]:
        """What was asked of the search, and what it used."""
        return self.options.model_dump() | {
            "evaluations": sum(len(generation.losses) for generation in self.history),
            "runs": max(generation.runs for generation in self.history),
            "simulations": sum(len(generation.losses) * generation.runs for generation in self.history),
            "score_seed": self.options.score_seed,
            "seconds": round(self.seconds, 1),
        }

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write the fitted scenario, the curves, the report and, last, the scores."""
        from baile.pipelines.calibration.report import calibration_page
        from baile.pipelines.report.page import write_page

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
