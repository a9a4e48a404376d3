import numpy as np
import pytest

from baile import InputError
from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.region.driver import Options
from baile.sim.region.expected import Expected, counted
from baile.sim.running.simulator import Simulator, Task
from baile.sim.shared.random import run_key
from tests.sim.region.worlds import with_hospital

SEVERE = {
    "days": 120,
    "initial_infected": 100,
    "r0": 4,
    "coverage": 0.5,
    "vaccines.primary.against": {"infection": 0.1, "severe": 0.6, "icu": 0.9, "dying": 0.5},
    "variants": [{"name": "old"}, {"name": "new", "initial_share": 0.5, "severity": {"severe": 2}}],
}


def finished(model, run=0):
    driver = model.start(run_key(0, run), Options(costed=False))
    driver.advance(model.parameters.days)
    return driver


def test_what_is_expected_is_the_mean_of_what_happens(care_world):
    model = load_scenario("covid-severity", SEVERE).prepare(care_world)
    expected, columns = (
        Expected(model),
        ["new_cases", "new_ward", "in_ward", "new_icu", "new_dead", "in_mild"],
    )
    sums = np.zeros((2, len(columns), 120))
    residents = np.zeros(2)
    for driver in (finished(model, run) for run in range(60)):
        seen = model.observe(driver)
        sums[0, :, : seen.days] += [seen.daily[column] for column in columns]
        sums[1] += [expected.daily(driver, column, days=120) for column in columns]
        residents += seen.totals()["dead_residents"], expected.daily(driver, "new_dead", residents=True).sum()
    counts, days = sums.sum(axis=2), sums @ np.arange(120) / sums.sum(axis=2)
    assert counts[1] == pytest.approx(counts[0], rel=0.06)
    assert days[1] == pytest.approx(days[0], abs=0.8)
    assert days[1, 0] == pytest.approx(days[0, 0], abs=0.1)
    assert residents[1] == pytest.approx(residents[0], rel=0.15)


def test_known_chances_and_days_on_a_paused_run(prepare):
    model = prepare(stages=with_hospital(admitted=0.3, dies=0.2), r0=0, initial_infected=50)
    driver = model.start(run_key(0, 0), Options())
    driver.advance(1)
    expected = Expected(model)
    assert expected.daily(driver, "new_ward", days=9) == pytest.approx([0] * 7 + [15, 0])
    assert expected.daily(driver, "in_ill", days=9) == pytest.approx([0] * 4 + [50] * 3 + [0] * 2, abs=1e-6)
    assert expected.daily(driver, "in_ward", days=80).sum() == pytest.approx(15 * 6, rel=0.01)
    assert expected.daily(driver, "new_dead", days=80).sum() == pytest.approx(3)


def test_groups_add_up_and_match_the_cases_in_them(prepare):
    model = prepare(stages=with_hospital(), r0=3)
    driver, expected = finished(model), Expected(model)
    groups = [
        {"ages": ages, "counties": [county]} for ages in ((0, 18), (19, 255)) for county in ("Clare", "Kerry")
    ]
    parts = [expected.daily(driver, "new_cases", days=80, **group) for group in groups]
    assert sum(parts) == pytest.approx(expected.daily(driver, "new_cases", days=80))
    for group, part in zip(groups, parts, strict=True):  # everyone has symptoms after exactly four days
        assert part == pytest.approx(counted(model, driver, "new_cases", 80, **group))


def test_a_limit_on_beds_is_refused(prepare, care_world):
    with pytest.raises(InputError, match="without `beds`"):
        Expected(prepare(care_world, stages=with_hospital(beds=1, when_full="dead")))


@pytest.mark.parametrize(
    ("stream", "column", "threshold"),
    [("admissions", "new_ward", 5), ("beds", "in_ward", 30), ("deaths", "new_dead", 2)],
)
def test_a_threshold_on_what_is_reported(prepare, stream, column, threshold):
    trigger = {"start": {"reported": stream, "daily": threshold / 2}, "lockdown": True}
    reporting = {stream: {"share": 0.5, "delay_days": 3, "delay_sd_days": 0}}
    model = prepare(stages=with_hospital(), r0=3, interventions=[trigger], reporting=reporting)
    outcome = model.run(run_key(0, 0), detail=False)
    assert outcome.active[:, 0].argmax() == (outcome.daily[column] >= threshold).argmax() + 3 + 1


def test_a_run_gains_what_is_expected_and_reported(care_world):
    keys = SEVERE | {"reporting": {"admissions": {"share": 0.5}, "icu_beds": {}}}
    simulator = Simulator(care_world)
    plain = simulator.run(Task(load_scenario("covid-severity", SEVERE), 0, 0)).summary
    summary = simulator.run(Task(load_scenario("covid-severity", keys), 0, 0)).summary
    assert summary.items() >= plain.items()
    assert summary["expected_admissions"] == pytest.approx(summary["admitted"], rel=0.25)
    assert summary["reported_admissions"] == pytest.approx(summary["expected_admissions"] / 2, rel=0.3)
    assert 0 < summary["peak_expected_icu_beds"] < summary["peak_beds"]
