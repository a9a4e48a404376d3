from pathlib import Path

import pytest

import baile

RELEASED = Path(__file__).parents[3] / "released" / "format_1"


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
