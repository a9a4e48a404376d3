"""Groups of points: making them compact, and ranking or drawing within them, by sorts and not searches."""

from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array

_CURVE_BITS = 16
_MOST_SQUARES = 2_000  # along one side of the grid in which settlements are found


class Spots(NamedTuple):
    """Points, each standing for things that lie around it."""

    x: Array
    y: Array
    spread: Array  # their root mean square distance from it

    def take(self, rows: Array) -> "Spots":
        return Spots(self.x[rows], self.y[rows], self.spread[rows])


def along_curve(x: Array, y: Array) -> Array:
    """Return positions from 0 to 1 along a Hilbert curve, on which any run of points is a compact patch."""
    if not len(x):
        return np.empty(0)
    step = max(np.ptp(x), np.ptp(y), 1.0) / (2**_CURVE_BITS - 1)
    across, up = (((values - values.min()) / step).astype(np.uint16) for values in (x, y))
    position = np.zeros(len(x), np.uint32)
    for bit in reversed(range(_CURVE_BITS)):
        right, top = (across >> bit) & 1, (up >> bit) & 1
        position = (position << 2) | ((3 * right) ^ top)
        below = top - 1  # all ones in the lower quadrants, where the curve is turned
        turn = ((across ^ up) ^ (right * 0xFFFF)) & below
        across, up = across ^ turn, up ^ turn
    return position / 4.0**_CURVE_BITS


def ranks(group: Array) -> Array:
    """Number the members of each group from 0, given members sorted by group."""
    counts = np.bincount(group)
    return np.asarray(np.arange(len(group)) - np.repeat(np.cumsum(counts) - counts, counts))


def rank_within(group: Array, score: Array) -> Array:
    """Number the members of each group from 0, in order of a score between 0 and 1."""
    return _ranks_in_order(group, np.argsort(group + score / 2, kind="stable"))


def shuffled_rank(group: Array, rng: np.random.Generator) -> Array:
    """Number the members of each group from 0, in random order. Ties do not matter, so the sort is quicker."""
    return _ranks_in_order(group, np.argsort(group + rng.random(len(group)) / 2))


def pick(group: Array, weight: Array, wanted: Array, rng: np.random.Generator) -> Array:
    """Mark the wanted number of each group's members, drawn by weight and without replacement."""
    wait = rng.exponential(1 / weight)
    return np.asarray(_ranks_in_order(group, np.argsort(group + wait / (1 + wait) / 2)) < wanted[group])


def pick_share(group: Array, weight: Array, share: Array, rng: np.random.Generator) -> Array:
    """Like `pick`, given each group's share. The number is rounded without bias."""
    wanted = np.floor(share * np.bincount(group, minlength=len(share)) + rng.random(len(share)))
    return pick(group, weight, wanted, rng)


def _ranks_in_order(group: Array, order: Array) -> Array:
    rank = np.empty(len(group), np.int64)
    rank[order] = ranks(group[order])
    return rank


def shares(group: Array, weight: Array) -> Array:
    """Scale weights to sum to 1 in each group."""
    return np.asarray(weight / np.maximum(np.bincount(group, weight), np.finfo(float).tiny)[group])


def choose(groups: Array, weights: Array, wanted: Array, rng: np.random.Generator) -> Array:
    """For each entry of `wanted`, pick an item of that group by weight. `groups` is sorted.

    The picks within a group are evenly spaced along its weights, so each item gets its share to within one.
    """
    running = np.concatenate([[0.0], np.cumsum(weights)])
    counts = np.bincount(wanted)
    first = np.searchsorted(groups, np.arange(len(counts)))
    end = np.searchsorted(groups, np.arange(len(counts)), side="right")
    low, span = running[first], running[end] - running[first]
    along = (shuffled_rank(wanted, rng) + rng.random(len(counts))[wanted]) / counts[wanted]
    picks = np.searchsorted(running, low[wanted] + along * span[wanted], side="right") - 1
    return np.asarray(np.clip(picks, first[wanted], end[wanted] - 1))


def divide(group: Array, score: Array, size: float | Array) -> Array:
    """Cut each group, in order of score, into equal parts of about its `size`. Return each member's part."""
    counts = np.bincount(group)
    parts = np.clip(np.round(counts / size), np.minimum(counts, 1), counts).astype(np.int64)
    first = np.cumsum(parts) - parts
    return np.asarray(first[group] + rank_within(group, score) * parts[group] // counts[group])


def centres(group: Array, x: Array, y: Array, weights: Array | None = None) -> Spots:
    """Return the mean position and the spread of each group."""
    weights = np.ones(len(group)) if weights is None else weights
    total = np.maximum(np.bincount(group, weights), np.finfo(float).tiny)
    mean_x, mean_y = (np.bincount(group, weights * values) / total for values in (x, y))
    squares = (x - mean_x[group]) ** 2 + (y - mean_y[group]) ** 2
    return Spots(mean_x, mean_y, np.sqrt(np.bincount(group, weights * squares) / total))


def settlements(x: Array, y: Array, gap_metres: float) -> Array:
    """Number the patches of points that no empty belt, of about the given width, cuts in two."""
    from scipy import ndimage

    if not len(x):
        return np.empty(0, np.int64)
    side = max(gap_metres, np.ptp(x) / _MOST_SQUARES, np.ptp(y) / _MOST_SQUARES)
    column, row = (((values - values.min()) / side).astype(np.int64) for values in (x, y))
    occupied = np.zeros((column.max() + 1, row.max() + 1), bool)
    occupied[column, row] = True
    labels, _ = ndimage.label(occupied, np.ones((3, 3)))
    return np.asarray(labels[column, row] - 1, np.int64)


def combine(first: Array, second: Array) -> Array:
    """Number the distinct pairs of two groupings, in sorted order."""
    keys = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    return np.unique(keys, return_inverse=True)[1]


def pair_within(first: Array, first_rank: Array, second: Array, second_rank: Array) -> tuple[Array, Array]:
    """Pair the members of two lists that have the same group and rank. Return their rows in each list."""
    counts = np.bincount(second, minlength=int(first.max(initial=0)) + 1)
    start = np.cumsum(counts) - counts
    by_rank = np.empty(len(second), np.int64)
    by_rank[start[second] + second_rank] = np.arange(len(second))
    rows = np.flatnonzero(first_rank < counts[first])
    return rows, by_rank[start[first[rows]] + first_rank[rows]]


def find(sorted_keys: Array, keys: Array) -> Array:
    """Return the position of each key, or -1 where it is absent."""
    if not len(sorted_keys):
        return np.full(len(keys), -1)
    at = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == keys, at, -1)
