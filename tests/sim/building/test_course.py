import math

import numpy as np
import pytest

from baile.base.errors import InputError
from baile.sim.building.course import draw_courses
from baile.sim.building.parameters import BuildingParameters
from baile.sim.building.state import DAY
from baile.sim.scenario import Scenario
from baile.sim.shared.random import run_key


def courses(age, **keys):
    return draw_courses(BuildingParameters(**keys), np.full(40_000, age, np.uint8), run_key(0, 0))


def test_latent_and_presymptomatic_time_follow_the_incubation_and_serial_interval():
    drawn = courses(35, hospital_share=0)
    ill = drawn[np.isfinite(drawn["onset"])]
    assert len(ill) / len(drawn) == pytest.approx(0.72, abs=0.01)
    assert np.median(ill["onset"]) / DAY == pytest.approx(math.exp(1.57), rel=0.02)
    negative_interval = 0.5 * math.erfc(3.96 / 4.75 / math.sqrt(2))
    assert (ill["infectious"] < ill["onset"]).mean() == pytest.approx(negative_interval, abs=0.01)
    assert np.median(ill["ended"] - ill["onset"]) / DAY == pytest.approx(math.exp(2.95491), rel=0.005)
    assert drawn["infectious"].min() >= 0
    assert drawn["viral_factor"].mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("age", "hospital", "icu", "death"),
    [(19, 0.025, 0, 0), (45, 0.283, 0.3675, 0.0769), (90, 0.703, 0.4125, 0.9414)],
)
def test_severity_follows_age(age, hospital, icu, death):
    drawn = courses(age, asymptomatic_share=0)
    shares = [
        np.isfinite(drawn["admitted"]).mean(),
        np.isfinite(drawn["icu_began"]).mean(),
        drawn["dies"].mean(),
    ]
    assert shares == pytest.approx([hospital, hospital * icu, hospital * icu * death], rel=0.1)


def test_without_admission_all_who_need_intensive_care_die():
    drawn = courses(45, asymptomatic_share=0, admitted_share=0)
    assert np.isinf(drawn["admitted"]).all()
    assert drawn["dies"].mean() == pytest.approx(0.283 * 0.3675, rel=0.05)


def test_false_positives_delay_discharge():
    drawn = courses(45, asymptomatic_share=0, hospital_share=1, icu_share=0, test_specificity=0.5)
    assert (drawn["discharged"] - drawn["ended"]).mean() / DAY == pytest.approx(
        6, rel=0.02
    )  # two heads in a row


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step_seconds": 7}, "must divide 300"),
        ({"icu_share": [[20, 0.1]]}, "start at 0 and rise"),
        ({"icu_share": 1.5}, "'icu_share' is 1.5"),
        ({"incubation": {"mean_days": 5, "from_age": 30}}, "start at 0 and rise"),
    ],
)
def test_bad_values_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_dict({"model": "building", **keys})


def test_parameters_survive_json():
    scenario = Scenario.from_dict({"model": "building", "closed_floors": 1, "incubation": {"mean_days": 3}})
    assert scenario.parameters.incubation.distribution == "lognormal"
    assert Scenario.from_dict(scenario.to_dict()) == scenario
