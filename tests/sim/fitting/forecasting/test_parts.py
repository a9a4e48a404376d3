"""The filter's parts, each against a known answer."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.fitting.forecasting.courses import Courses
from baile.sim.fitting.forecasting.keys import QUANTILES
from baile.sim.fitting.forecasting.origins import history_at
from baile.sim.fitting.forecasting.runs import Runs
from baile.sim.fitting.forecasting.scores import scored
from baile.sim.fitting.forecasting.spread import Spread
from baile.sim.shared.parameters import Parameters
from baile.sim.shared.reporting import Group, Observed

ORIGIN = dt.date(2024, 1, 27)
WHOLE = tuple(range(7))


def fixed(days, **keys):
    return {"duration": {"distribution": "fixed", "mean_days": days}, **keys}


@pytest.fixture(scope="module")
def model(sample_world, tmp_path_factory):
    """Infectious from 4 to 6 days after infection; then a fifth spend 3 days in hospital."""
    path = tmp_path_factory.mktemp("disease") / "plain.toml"
    path.write_text('model = "region"\nr0 = 2\ninitial_infected = 0\nholidays = false\n', encoding="utf-8")
    stages = {
        "latent": fixed(4, next="ill"),
        "ill": fixed(2, infectiousness=1, symptoms=True, next={"ward": 0.2, "recovered": "rest"}),
        "ward": fixed(3, at="hospital", next="recovered"),
    }
    return load_scenario(path, {"stages": stages}).prepare(sample_world)


def test_runs_measure_the_scenarios_disease_and_follow_an_epidemic(model):
    runs = Runs(model, 40, 0, 0, ThreadPoolExecutor(1))
    assert runs.generation_days == pytest.approx(5, abs=0.15)
    assert runs.generation[4:7].sum() == pytest.approx(1)
    weeks = [runs.advance(30 * 1.3**week, 1.3 ** (5 / 7)) for week in range(5)]
    assert weeks[-1].infections == pytest.approx(30 * 1.3**5, rel=0.15)
    assert weeks[2].reproduction == pytest.approx(2, rel=0.2)
    assert weeks[0].susceptible - weeks[-1].susceptible == pytest.approx(
        sum(w.infections for w in weeks[:-1])
    )
    courses = Courses(model)
    admissions, beds = (courses.mean(stream, weeks[-1]) for stream in ("admissions", "beds"))
    assert (admissions[6], admissions.sum(), beds.sum()) == pytest.approx((0.2, 0.2, 0.6))


def counts(stream, days_ago, values, period=1):
    return Observed(
        stream, Group(), np.datetime64(ORIGIN) - np.array(days_ago), np.array(values, float), period
    )


@pytest.mark.parametrize(
    ("observed", "last_week"),
    [
        (counts("cases", range(8, -1, -1), range(9)), (35, WHOLE)),
        (counts("cases", [7, 0], [5, 9], period=7), (9, WHOLE)),
        (counts("beds", [3, 2, 1], [7, 8, 9]), (9, (1,))),
        (counts("cases", [7, 6, 3, 2], [1, 2, 30, 4]), (6, (2, 6))),  # 30 may hold the gap's
        (counts("deaths", [11, 10, 3], [1, 2, 20]), (20, tuple(range(3, 10)))),  # reports have gone weekly
        (counts("deaths", [11, 10, 3, 2], [1, 2, 20, 3]), (3, (2,))),
    ],
)
def test_counts_fall_into_the_weeks_that_end_on_the_origin(observed, last_week):
    history = history_at(ORIGIN, [observed], Parameters())
    assert history.weeks[-1] == {observed.stream: last_week}
    assert history.start == ORIGIN - dt.timedelta(7 * len(history.weeks) - 1)


@pytest.mark.parametrize("error", [0.15, 0.3, 0.45])
def test_the_spread_comes_to_match_the_errors(error):
    spread, rng = Spread(), np.random.default_rng(0)
    quantiles = np.expm1(stats.norm.ppf(QUANTILES, 6, 0.3))
    for week in range(150):
        for _ in range(4):
            spread.expect(week, quantiles)
        spread.check(week, np.expm1(rng.normal(6, error)))
    logs = np.log1p(spread.applied(150, quantiles[None])[0])
    assert logs[11] == pytest.approx(6)
    assert (logs[-3] - 6) / stats.norm.ppf(0.95) == pytest.approx(error, rel=0.25)


def test_a_certain_forecast_scores_its_error_in_logs():
    dates = pd.date_range(end=ORIGIN, periods=5, freq="7D")
    keys = {"target": "cases", "origin_date": dates[-2], "horizon": 1, "target_end_date": dates[-1]}
    table = pd.DataFrame(keys | {"output_type_id": QUANTILES, "value": 49})
    row = scored(table, pd.DataFrame({"cases": [9, 9, 9, 9, 99]}, dates)).iloc[0]
    assert row.tolist() == pytest.approx([np.log(2), np.log(10), 0])
