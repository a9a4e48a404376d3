import numpy as np
import pytest

import baile
from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.shared.growth import measure_growth
from baile.sim.shared.random import generator, run_key
from baile.sim.town.parameters import LEVERS

PEOPLE = 1_000_000


def at_random(mean):
    def infects(cases, key):
        rng = generator(key, 9)
        source = np.repeat(np.arange(len(cases)), rng.poisson(mean, len(cases)))
        return source, rng.integers(PEOPLE, size=len(source))

    return infects


@pytest.mark.parametrize("mean", [0, 0.8, 6])
def test_under_random_mixing_the_growth_factor_is_r0(mean):
    measured = measure_growth(at_random(mean), np.arange(PEOPLE), immune_chance=np.full(PEOPLE, 0.25))
    assert measured["growth_factor"] == pytest.approx(mean, rel=0.08)
    assert measured["growth_factor_with_immunity"] == pytest.approx(0.75 * mean, rel=0.08)
    assert measured["household_attack_rate"] is None


def test_an_outbreak_that_cannot_leave_its_household_does_not_grow():
    def housemates(cases, key):
        return np.arange(len(cases)).repeat(3), (
            (cases[:, None] + [1, 2, 3]) % 4 + cases[:, None] // 4 * 4
        ).ravel()

    assert measure_growth(housemates, np.arange(400) // 4) == {"growth_factor": 0, "household_attack_rate": 1}


def test_the_towns_outbreaks_grow_as_measured_and_not_as_r0_says(sample_world):
    keys = {"r0": 0.5, "days": 30, "start_week": 19, "initial_infected": 1, "holidays": False}
    model, sizes = load_scenario("influenza", keys).prepare(sample_world), np.zeros(40)
    for run in range(1500):
        found, generation = model.run(run_key(5, run), detail=True).infections, {-1: -1}
        for person, source in zip(found["person"], found["source"].fillna(-1), strict=True):
            generation[person] = generation[source] + 1
            sizes[generation[person]] += 1
    assert model.derived["growth_factor"] == pytest.approx((sizes[3] / sizes[1]) ** 0.5, rel=0.2)
    assert model.derived["growth_factor"] > 1.5 * 0.5


def test_a_housemates_chance_in_the_town_is_that_of_a_trial_at_each_step(sample_world):
    at_home = {key: 1 for key in LEVERS if key.startswith("stay_home_sick")} | {"move_chance": 0}
    derived = (
        load_scenario("measles", {"infection_probability": 0.01, **at_home}).prepare(sample_world).derived
    )
    assert 1 - 0.99 ** (96 * 9 / 12) < derived["household_attack_rate"] < 1 - 0.99**96


def test_the_city_grows_by_r0_only_if_the_sick_go_out():
    world = baile.build(toy_city=True)
    out, at_home = (
        load_scenario("city", {"r0": 1, "stay_home_sick": share}).prepare(world).derived for share in (0, 1)
    )
    assert out["growth_factor"] == pytest.approx(1, abs=0.15)
    assert at_home["growth_factor"] < 0.6
    assert at_home["household_attack_rate"] > out["household_attack_rate"] * 0.9
