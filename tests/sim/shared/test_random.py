import numpy as np
import pytest
from scipy import stats

from baile.base.compiled import kernel
from baile.sim.shared.disease import CASE, NEVER, Duration, daily_counts, draw_days
from baile.sim.shared.random import bits, run_key, stream, uniform


@kernel
def draw_each(key, purpose, counter, draws):
    for person in range(len(draws)):
        draws[person] = uniform(stream(key, person, purpose), counter)


def first_draws(key, purpose, counter):
    draw_each(key, purpose, counter, draws := np.empty(20_000))
    return draws


def test_bits_are_splitmix64():
    # The first outputs of the reference generator from the state 1234567.
    assert [bits(np.uint64(1234567), n) for n in range(2)] == [6457827717110365317, 3203168211198807973]


def test_streams_are_uniform_and_independent():
    base = first_draws(run_key(1, 0), 0, 0)
    others = [
        first_draws(run_key(2, 0), 0, 0),
        first_draws(run_key(1, 1), 0, 0),
        first_draws(run_key(1, 0), 1, 0),
        first_draws(run_key(1, 0), 0, 1),
        np.roll(base, 1),
    ]
    assert stats.kstest(base, "uniform").pvalue > 0.01
    assert np.abs(np.corrcoef([base, *others])[0, 1:]).max() < 4 / np.sqrt(len(base))
    assert (base == first_draws(run_key(1, 0), 0, 0)).all()


@pytest.mark.parametrize(
    ("distribution", "sd", "theory"),
    [
        ("normal", 1, stats.norm(6, 1)),
        ("exponential", 0, stats.expon(scale=6)),
        ("gamma", 3, stats.gamma(4, scale=1.5)),
        ("gamma", 12, stats.gamma(0.25, scale=24)),
        ("lognormal", 6, stats.lognorm(np.sqrt(np.log(2)), scale=6 / np.sqrt(2))),
    ],
)
def test_durations_follow_their_distributions(distribution, sd, theory):
    draw, key = Duration(distribution=distribution, mean_days=6, sd_days=sd).packed(), run_key(0, 0)
    assert stats.kstest([draw_days(draw, key, n) for n in range(4000)], theory.cdf).pvalue > 0.01


def test_daily_counts_of_a_known_chain():
    cases = np.zeros(3, CASE)
    cases[["person", "source", "exposed", "infectious", "onset", "ended", "died"]] = [
        (0, -1, -5, 0, 2, 4, False),
        (1, 0, 2, 4, NEVER, 6, True),
        (2, 0, 3, 7, 7, 99, False),
    ]
    daily = daily_counts(cases, people=10, immune=2, days=4, ticks_per_day=2)
    assert {name: values.tolist() for name, values in daily.items() if name != "r_effective"} == {
        "susceptible": [7, 5, 5, 5],
        "exposed": [0, 2, 1, 0],
        "infectious": [1, 1, 1, 1],
        "recovered": [2, 2, 3, 3],
        "dead": [0, 0, 0, 1],
        "new_infections": [1, 2, 0, 0],
        "new_cases": [0, 1, 0, 1],
    }
    np.testing.assert_equal(daily["r_effective"], [2, 0, np.nan, np.nan])
