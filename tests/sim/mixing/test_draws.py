import numpy as np
import pytest
from scipy import stats

from baile.sim.mixing.draws import binomial, staying_chances
from baile.sim.shared.disease import Duration

LUCK = (np.arange(4000) + 0.5) / 4000


@pytest.mark.parametrize(
    ("trials", "chance"), [(1, 0.3), (12, 0.45), (30, 0.93), (2_000_000, 4e-6), (50, 1e-4)]
)
def test_small_draws_are_exact_quantiles(trials, chance):
    assert [binomial(trials, chance, luck) for luck in LUCK] == list(stats.binom.ppf(LUCK, trials, chance))


@pytest.mark.parametrize(("trials", "chance"), [(40, 0.5), (2_000_000, 1e-5), (100, 0.79), (10**6, 0.3)])
def test_large_draws_are_within_a_fifth_of_a_percent_of_the_distribution(trials, chance):
    drawn = np.array([binomial(trials, chance, luck) for luck in LUCK])
    values = np.unique(drawn)
    assert (np.diff(drawn) >= 0).all()
    below = np.searchsorted(drawn, values, side="right") / len(drawn)
    assert np.abs(below - stats.binom.cdf(values, trials, chance)).max() < 0.002
    assert drawn.mean() == pytest.approx(trials * chance, rel=2e-4)


def test_certain_and_impossible_draws():
    assert [binomial(7, 0.0, 0.99), binomial(7, 1.0, 0.0), binomial(0, 0.5, 0.9), binomial(7, 0.9, 0.0)] == [
        0,
        7,
        0,
        0,
    ]


@pytest.mark.parametrize("distribution", ["fixed", "normal", "lognormal", "gamma", "exponential"])
def test_whole_days_keep_the_mean(distribution):
    chances = staying_chances(Duration(distribution=distribution, mean_days=6, sd_days=2), 365)
    assert chances[1:].sum() == pytest.approx(6, abs=0.01)
