import pytest

import baile.pipelines.inputs.scenarios as scenarios
from baile.pipelines.outputs.scenario_file import brief, scenario_text


@pytest.mark.parametrize("preset", scenarios.presets())
def test_a_written_scenario_reads_back_the_same_and_fits_a_page(preset, tmp_path):
    scenario = scenarios.load_scenario(preset, {"reporting.cases": {}})
    text = scenario_text(brief(scenario), {"days": [1, 2]}, comment="A copy")
    (tmp_path / "copy.toml").write_text(text, encoding="utf-8")
    assert scenarios.load_scenario(tmp_path / "copy.toml").to_dict() == scenario.to_dict()
    assert max(map(len, text.splitlines())) <= 120


def test_stages_rules_and_vaccines_have_headings_and_no_defaults():
    text = scenario_text(brief(scenarios.load_scenario("measles-exclusion")), {}, comment="")
    assert '[stages.latent]\nduration = { distribution = "gamma"' in text
    assert "[[rules]]\n" in text
    assert "[vaccines." in text
    assert "symptoms = false" not in text
