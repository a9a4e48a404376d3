import numpy as np
import pytest

from baile.spatial.sorting import by_score, in_order_of, numbered


@pytest.mark.parametrize("step", [1, 1000, 2**58])
@pytest.mark.parametrize("rows", [0, 1, 256])
def test_order_and_numbering_are_numpys(rows, step):
    keys = np.random.default_rng(0).integers(20, size=rows) * step
    assert in_order_of(keys).tolist() == np.argsort(keys, kind="stable").tolist()
    assert in_order_of(-keys).tolist() == np.argsort(-keys, kind="stable").tolist()
    np.testing.assert_equal(numbered(keys), np.unique(keys, return_inverse=True))


def test_a_score_of_one_stays_in_its_group():
    assert by_score(np.array([1, 0, 0, 1], np.int8), np.array([0, 1, 0.5, 1])).tolist() == [2, 1, 0, 3]
