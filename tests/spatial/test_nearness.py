import numpy as np
import pytest
from scipy.spatial import KDTree

from baile.spatial.nearness import nearest


@pytest.mark.parametrize(("sides", "count"), [((9, 1), 1), ((1, 9), 24), ((1, 1, 50), 3)])
def test_the_nearest_are_those_of_a_tree(sides, count):
    rng = np.random.default_rng(0)
    points, origins = rng.random((300, len(sides))) * sides, rng.normal(size=(200, len(sides))) * sides
    metres, rows = KDTree(points).query(origins, k=range(1, count + 1))
    np.testing.assert_allclose(nearest(points, origins, count), [metres, rows])


def test_without_points_all_is_infinitely_far():
    assert nearest(np.empty((0, 2)), np.zeros((1, 2)))[0].tolist() == [[np.inf]]
