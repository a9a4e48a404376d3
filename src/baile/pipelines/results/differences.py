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


def _margin(values: Array, base: Array, *, paired: bool) -> Array:
    """Student's interval for pairs; otherwise Welch's, with the cautious number of degrees of freedom."""
    samples = [values - base] if paired else [values, base]
    fewest = min(map(len, samples))
    if fewest < 2:
        return np.full(values.shape[1:], np.nan)
    variance = sum(sample.var(axis=0, ddof=1) / len(sample) for sample in samples)
    return np.asarray(special.stdtrit(fewest - 1, 0.975) * np.sqrt(variance))
