"""Differences between two ensembles' means, with 95% intervals."""

from typing import NamedTuple

import numpy as np
from scipy import special

from baile.base.arrays import Array, ratio


class Estimate(NamedTuple):
    value: Array
    low: Array
    high: Array


def difference(values: Array, base: Array, *, paired: bool) -> Estimate:
    """Estimate mean(values) - mean(base). Runs lie along the first axis."""
    change = values.mean(axis=0) - base.mean(axis=0)
    margin = _margin(values, base, paired=paired)
    return Estimate(change, change - margin, change + margin)


def percent_change(values: Array, base: Array, *, paired: bool) -> Estimate:
    """Estimate 100 (mean(values) / mean(base) - 1), or NaN where the base is 0.

    The interval is the delta method's for the quotient's logarithm, so it cannot pass -100.
    """
    quotient = ratio(values.mean(axis=0), base.mean(axis=0))
    margin = ratio(_margin(values, quotient * base, paired=paired), base.mean(axis=0))
    spread = np.exp(np.where(quotient == 0, margin, ratio(margin, quotient)))
    return Estimate(100 * (quotient - 1), 100 * (quotient / spread - 1), 100 * (quotient * spread - 1))


def margin_of_mean(values: Array) -> Array:
    """Return half the width of Student's interval."""
    return _margin(values, np.zeros(values.shape[:1] + (1,) * (values.ndim - 1)), paired=True)


def _margin(values: Array, base: Array, *, paired: bool) -> Array:
    """Student's interval for pairs; otherwise Welch's, with the cautious number of degrees of freedom.

    Where one of two paired ensembles is longer, its further runs count as unpaired.
    """
    fewest = min(len(values), len(base))
    if fewest < 2:
        return np.full(values.shape[1:], np.nan)
    pairs = fewest if paired else 0
    variance = sum((len(each) - pairs) * each.var(axis=0, ddof=1) / len(each) ** 2 for each in (values, base))
    if paired:
        variance += pairs * (values[:pairs] / len(values) - base[:pairs] / len(base)).var(axis=0, ddof=1)
    return np.asarray(special.stdtrit(fewest - 1, 0.975) * np.sqrt(variance))
