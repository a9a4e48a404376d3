import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from baile.spatial.grouping import choose
from baile.spatial.placing import Density, scatter


def draw(polygon, count, seed=0):
    return scatter(np.array([polygon]), np.zeros(count, int), np.random.default_rng(seed))


@given(angle=st.floats(0, 180), width=st.sampled_from([1e-4, 0.01, 0.5, 3, 200]), seed=st.integers(0, 99))
def test_points_are_strictly_inside_even_a_sliver(angle, width, seed):
    strip = shapely.affinity.rotate(shapely.box(600_000, 700_000, 601_000, 700_000 + width), angle)
    assert shapely.contains_xy(strip, *draw(strip, 50, seed).T).all()


def test_coordinates_are_half_metres_where_there_is_room():
    assert not (draw(shapely.Point(600_000.123, 700_000.456).buffer(40), 500) % 0.5).any()


@pytest.mark.parametrize("arm", [400, 10], ids=["by rejection", "by triangles"])
def test_points_are_uniform(arm):
    corner = shapely.box(0, 0, 1000, arm) | shapely.box(0, 0, arm, 1000)
    edges = np.linspace(0, 1000, 9)
    expected = shapely.area(shapely.intersection(corner, shapely.box(edges[:-1], 0, edges[1:], 1000)))
    found, _ = np.histogram(draw(corner, 8000)[:, 0], edges)
    assert stats.chisquare(found, expected / corner.area * 8000).pvalue > 0.001


def test_each_item_gets_its_share_of_its_own_group():
    wanted = np.array([2, 0] * 40)
    picks = choose(np.array([0, 0, 1, 2, 2]), np.array([3.0, 1, 9, 1, 1]), wanted, np.random.default_rng(0))
    assert np.bincount(picks).tolist() == [30, 10, 0, 20, 20]
    assert (picks[wanted == 2] >= 3).all()


def test_density_weights_each_cell_by_its_value_and_its_part_in_the_shape():
    density = Density(np.array([[1.0, 6.0], [0.0, 0.0]]), west=0, north=200, cell_metres=100)
    x, y = density.scatter(
        np.array([shapely.box(0, 0, 150, 200)]), np.zeros(4000, int), np.random.default_rng(0)
    ).T
    assert y.min() >= 100
    assert (x > 100).mean() == pytest.approx(0.75, abs=0.03)


def test_density_gives_nothing_beyond_its_grid():
    density = Density(np.ones((2, 2)), west=0, north=200, cell_metres=100)
    shapes = shapely.box(*np.transpose([(-300, 0, -100, 200), (300, 300, 400, 400), (150, 150, 900, 900)]))
    points = density.scatter(shapes, np.array([2, 0, 1, 2]), np.random.default_rng(0))
    assert np.isnan(points[1:3]).all()
    assert ((points[::3] > 150) & (points[::3] <= 200)).all()
