"""Drawing within groups."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from baile.spatial.grouping import choose, find

WEIGHTS = st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any)


@given(st.lists(st.tuples(WEIGHTS, st.integers(0, 40)), min_size=1, max_size=5), st.integers(0, 99))
def test_each_item_gets_its_share_of_its_group_to_within_one(groups, seed):
    rng, (weights, counts) = np.random.default_rng(seed), zip(*groups, strict=True)
    numbers = 2 * np.arange(len(groups))  # so that some groups have no items
    group, wanted = np.repeat(numbers, list(map(len, weights))), rng.permutation(np.repeat(numbers, counts))
    picks = choose(group, np.concatenate(weights), wanted, rng)
    shares = np.concatenate([np.array(each) * count / sum(each) for each, count in groups])
    assert (group[picks] == wanted).all()
    assert (abs(np.bincount(picks, minlength=len(group)) - shares) < 1).all()


def test_keys_are_found_in_any_order():
    assert find(np.array([2, 5, 9]), np.array([9, 1, 5, 10, 2, 3])).tolist() == [2, -1, 1, -1, 0, -1]
