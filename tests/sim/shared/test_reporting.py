import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baile
from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.shared.reporting import Reporting, noisy


@given(st.floats(0, 30), st.floats(0, 1))
def test_delays_keep_their_mean(mean, spread):
    chances = Reporting(delay_days=round(mean, 2), delay_sd_days=round(mean * spread, 2)).delays()
    assert chances.sum() == pytest.approx(1)
    assert chances @ np.arange(len(chances)) == pytest.approx(round(mean, 2), rel=0.01, abs=1e-6)


def test_a_share_that_grows_and_a_fixed_delay():
    keys = Reporting(share={"2020-03-04": 0.5, "2020-03-02": 0.1}, delay_days=1, delay_sd_days=0)
    assert keys.mean(np.full(6, 100), dt.date(2020, 3, 1)) == pytest.approx([0, 10, 10, 30, 50, 50])


def test_noise_is_negative_binomial():
    counts = noisy(np.full(100_000, 50.0), 10, np.random.default_rng(0))
    assert (counts.mean(), counts.var()) == pytest.approx((50, 50 + 50**2 / 10), rel=0.02)


@pytest.mark.parametrize(
    ("preset", "columns"), [("covid-severity", {"new_ward", "new_icu"}), ("new-disease", {"new_ward"})]
)
def test_a_move_within_hospital_is_no_admission(preset, columns):
    keys = load_scenario(preset).parameters
    assert set(keys.reporting_of("admissions").column) == columns
    assert set(keys.reporting_of("beds").column) == {"in_ward", "in_icu"}


@pytest.mark.parametrize("preset", ["ni-2020", "measles", "covid"])
def test_any_model_reports_and_acts_on_its_reports(sample_world, preset):
    trigger = {"start": {"reported": "cases", "total": 5}, "infectiousness_factor": 0.9}
    reporting = {"cases": {"share": 0.5, "delay_days": 2, "delay_sd_days": 0}}
    keys = {"days": 40, "initial_infected": 60, "reporting": reporting, "interventions": [trigger]}
    results = baile.run(sample_world, preset, set=keys, summary_only=True)
    cases = results.daily["new_cases"]
    assert results.daily["expected_cases"].tolist() == cases.tolist()
    assert results.table("interventions")["start_day"][0] == (cases.cumsum() >= 10).argmax() + 2 + 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reporting.case.share": 1}, "'cases', 'admissions'"),
        ({"reporting.cases.share": 30}, "0.3 for 30%"),
        ({"reporting.cases.column": "new_case"}, "Did you mean 'new_cases'"),
        ({"reporting.beds.share": 1}, "no stage with"),
        ({"interventions.0.start": {"daily": 3}}, 'reported = "cases"'),
        ({"interventions.0.start": {"reported": "deaths", "daily": 3}}, "count only new_cases"),
    ],
)
def test_refusals(sample_world, keys, message):
    with pytest.raises(baile.InputError, match=message):
        baile.run(sample_world, "ni-2020", set=keys, summary_only=True)
