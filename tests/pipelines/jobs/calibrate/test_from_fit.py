from pathlib import Path

import pytest

import baile
from tests.sim.mixing.worlds import age_world, mixing

RELEASED = Path(__file__).parents[3] / "released" / "format_1"
WORLD = age_world(2500)


def test_a_released_calibration_is_a_single_draw(cli, tmp_path):
    (tmp_path / "masks.toml").write_text(
        'base = "covid"\n[[interventions]]\nstart = 70\ninfectiousness_factor = 0.5\n', encoding="utf-8"
    )
    arguments = (
        "run",
        RELEASED / "town.world",
        "--from-fit",
        RELEASED / "calibration",
        "--days",
        80,
        "--summary-only",
    )
    done = cli(*arguments, "--scenario", tmp_path / "masks.toml", "--runs", 2, "-o", tmp_path / "out")
    assert "one best guess" in done.out
    assert "changes the fitted past" not in done.out
    results = baile.Results.load(tmp_path / "out")
    assert results.runs["r0"].tolist() == [4.63134] * 2
    assert results.record["parameters"]["interventions"][0]["start"] == {"day": 70}
    done = cli(*arguments, "--set", "r0=2", "-o", tmp_path / "other")
    assert "overrides r0" in done.out
    assert "changes the fitted past, which ends on 2020-03-05, through r0" in done.out


def test_a_run_needs_a_scenario_or_a_fit(sample_world, tmp_path):
    with pytest.raises(baile.InputError, match="Give `scenario`"):
        baile.run(sample_world, None)
    with pytest.raises(baile.InputError, match=r"has no scores\.json"):
        baile.run(sample_world, None, from_fit=tmp_path)


def test_moving_a_fitted_measure_is_warned_of(tmp_path):
    fitted = mixing(
        {"name": "lockdown", "start": 10, "infectiousness_factor": 0.4}, days=20, initial_infected=200
    )
    bounds = {"interventions.lockdown.infectiousness_factor": (0.1, 0.9)}
    baile.calibrate(
        WORLD, fitted, [20] * 20, fit=bounds, evaluations=8, runs=1, score_runs=2, output=tmp_path
    )

    def said(changes):
        return " ".join(baile.run(WORLD, None, from_fit=tmp_path, set=changes, runs=1).record["notes"])

    assert "The fitted values of 'lockdown' describe the days" in said({"interventions.lockdown.start": 5})
    assert "describe the days" not in said({"initial_infected": 100})


def test_an_added_measure_multiplies_the_fitted_factor(tmp_path):
    fitted = mixing({"name": "lockdown", "infectiousness_factor": 0.4}, days=20, initial_infected=200)
    quick = {"fit": {"contacts_per_day": (2, 12)}, "evaluations": 8, "runs": 1, "score_runs": 2}
    baile.calibrate(WORLD, fitted, [20] * 20, **quick, output=tmp_path)

    def infected(*interventions, **changes):
        what_if = {"interventions": list(interventions)} if interventions else None
        results = baile.run(WORLD, what_if, from_fit=tmp_path, set=changes, runs=3, summary_only=True)
        return results.runs["infected"].tolist(), " ".join(results.record["notes"])

    masks = {"name": "masks", "infectiousness_factor": 0.5}
    both, said = infected(masks)
    assert both == infected(**{"interventions.lockdown.infectiousness_factor": 0.2})[0]
    assert "on_top" not in said
    instead, said = infected(masks | {"on_top": False})
    assert sum(both) < sum(infected()[0]) < sum(instead)
    assert "'masks' raises infectiousness_factor from the 0.4 of 'lockdown' to 0.5" in said
