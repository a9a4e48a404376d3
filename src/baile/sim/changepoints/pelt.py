"""ED-PELT (Haynes, Fearnhead and Eckley 2017) and CROPS (Haynes, Eckley and Fearnhead 2017).

Quantiles, ties and penalties follow R's changepoint.np, so that the answers are the same.
"""

import math
from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array

PENALTIES = {"mbic": 3, "sic": 2, "bic": 2}  # times the logarithm of the series' length


class Segmentation(NamedTuple):
    points: tuple[int, ...]  # how many values come before each change: R's 1-based last index of a segment
    cost: float  # without the penalty
    penalty: float  # the one it was found with; from CROPS, the least for which it is the best


class EmpiricalCost:
    """Minus twice a segment's non-parametric log-likelihood, taken at a few quantiles of the whole series."""

    def __init__(self, values: Array, *, quantiles: int = 10) -> None:
        self.length = n = len(values)
        levels = 1 / (1 + (2 * n - 1.0) ** (1 - (2 * np.arange(1, quantiles + 1) - 1) / quantiles))
        thresholds = np.sort(values)[np.floor((n - 1) * levels).astype(np.int64)]
        # Counting in halves, as a tie counts half, lets one table stand in for every logarithm.
        halves = 2 * (values[:, None] < thresholds) + (values[:, None] == thresholds)
        self._halves_below = np.vstack([np.zeros(quantiles, np.int64), halves.cumsum(axis=0)])
        counts = np.arange(2 * n + 1) / 2
        self._x_log_x = counts * np.log(np.maximum(counts, 0.5)) * 2 * math.log(2 * n - 1) / quantiles

    def __call__(self, starts: Array, ends: Array | int) -> Array:
        """Return the cost of each segment `values[start:end]`: its length times its entropy at each quantile."""
        whole = 2 * (ends - starts)[:, None]
        below = self._halves_below[ends] - self._halves_below[starts]
        return np.asarray(
            (self._x_log_x[whole] - self._x_log_x[below] - self._x_log_x[whole - below]).sum(axis=1)
        )


def pelt(cost: EmpiricalCost, penalty: float, *, shortest: int = 1) -> Segmentation:
    """Return the segmentation of least cost plus `penalty` a change, with no segment under `shortest`."""
    n = cost.length
    least = np.zeros(n + 1)  # the penalised cost of the first so many values
    last_change = np.zeros(n + 1, np.int64)
    beaten_at = np.full(n + 1, np.inf)
    starts = np.zeros(1, np.int64)
    for end in range(min(shortest, n), n + 1):
        if end >= 2 * shortest:
            starts = np.append(starts, end - shortest)
        # A start that loses to a change at some point is of no more use once that change is allowed.
        starts = starts[beaten_at[starts] > end - shortest]
        totals = least[starts] + cost(starts, end)
        best = totals.argmin()
        least[end], last_change[end] = totals[best] + penalty, starts[best]
        beaten = starts[totals > least[end]]
        beaten_at[beaten] = np.minimum(beaten_at[beaten], end)
    edges = [n]
    while edges[0] > 0:
        edges.insert(0, int(last_change[edges[0]]))
    return Segmentation(
        tuple(edges[1:-1]), float(cost(np.array(edges[:-1]), np.array(edges[1:])).sum()), penalty
    )


def crops(cost: EmpiricalCost, low: float, high: float, *, shortest: int = 1) -> list[Segmentation]:
    """Return every segmentation that is best for some penalty from `low` to `high`, most changes first."""
    ends = pelt(cost, low, shortest=shortest), pelt(cost, high, shortest=shortest)
    found = {len(each.points): each for each in reversed(ends)}
    gaps = [ends]
    while gaps:
        more, fewer = gaps.pop()
        if len(more.points) > len(fewer.points) + 1:
            between = pelt(cost, _break_even(more, fewer), shortest=shortest)
            if len(between.points) not in found:
                found[len(between.points)] = between
                gaps += [(more, between), (between, fewer)]
    ordered = [found[count] for count in sorted(found, reverse=True)]
    penalties = [low, *map(_break_even, ordered, ordered[1:])]
    return [each._replace(penalty=penalty) for each, penalty in zip(ordered, penalties, strict=True)]


def elbow(segmentations: list[Segmentation]) -> Segmentation:
    """Return the one past which more changes gain little: the farthest below the chord of cost by changes."""
    counts = np.array([len(each.points) for each in segmentations])
    costs = np.array([each.cost for each in segmentations])
    # Carry the curve on as far again, as steeply as it could go, so that its last point may be the elbow.
    further = counts[0] - counts[-1]
    end = counts[0] + further, costs[0] - further * segmentations[0].penalty
    chord = np.interp(counts, (counts[-1], end[0]), (costs[-1], end[1]))
    return segmentations[int((chord - costs).argmax())]


def _break_even(more: Segmentation, fewer: Segmentation) -> float:
    return (fewer.cost - more.cost) / (len(more.points) - len(fewer.points))
