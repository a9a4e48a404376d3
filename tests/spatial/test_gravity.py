import networkx as nx
import numpy as np
import pytest

from baile.spatial.gravity import area_graph, decay, free_trips, gravity_links
from baile.spatial.grouping import Spots, along_curve, divide, pair_within, settlements
from tests.popgen.activities.towns import assign, squares, town


@pytest.fixture(scope="module")
def country():
    """Two towns, and scattered homes."""
    rng = np.random.default_rng(0)
    points = np.vstack(
        [rng.uniform(0, 1e5, (1_000, 2)), rng.normal(3e4, 2e3, (700, 2)), rng.normal(6e4, 1e3, (300, 2))]
    )
    return Spots(*points.T, np.zeros(2_000)), rng.uniform(50, 400, 2_000)


def all_pairs(spots, mass, near_metres):
    metres = np.hypot(spots.x[:, None] - spots.x, spots.y[:, None] - spots.y)
    weight = mass * decay(metres, near_metres)
    return metres, weight / weight.sum(axis=1, keepdims=True)


def test_sparse_links_agree_with_all_pairs(country):
    spots, mass = country
    links = gravity_links(spots, mass, np.arange(2_000), near_metres=5e3, rng=np.random.default_rng(1))
    assert len(links.origin) < 100 * 2_000
    metres, weight = all_pairs(spots, mass, 5e3)
    bands = [0, 1e3, 3e3, 1e4, 3e4, 1e6]
    sparse = np.histogram(links.metres, bands, weights=links.weight)[0] / 2_000
    assert sparse == pytest.approx(np.histogram(metres, bands, weights=weight)[0] / 2_000, abs=0.01)


def test_free_trips_are_as_long_whatever_the_areas(country):
    spots, mass = country
    metres, weight = all_pairs(spots, mass, 2e3)
    for area in (np.arange(2_000), (spots.x > 5e4).astype(int)):
        trips = free_trips(spots, mass, area, np.random.default_rng(1))
        mean = np.average(trips.metres, weights=trips.weight)
        assert mean == pytest.approx(np.average((metres * weight).sum(axis=1), weights=mass), rel=0.03)


def test_the_curve_moves_one_step_at_a_time():
    x, y = (axis.ravel() for axis in np.mgrid[:16, :16])
    order = np.argsort(along_curve(x * 100.0, y * 100.0))
    assert (np.abs(np.diff(x[order])) + np.abs(np.diff(y[order])) == 1).all()


def test_grouping():
    group, score = np.array([0] * 6 + [2]), np.array([0.9, 0.1, 0.8, 0.2, 0.7, 0.3, 0.5])
    assert divide(group, score, 3).tolist() == [1, 0, 1, 0, 1, 0, 2]
    assert settlements(np.array([0.0, 900, 1_800, 9_000]), np.zeros(4), 1_000).tolist() == [0, 0, 0, 1]
    first, second = pair_within(np.array([0, 0, 1]), np.array([1, 0, 0]), np.array([1, 0]), np.array([0, 0]))
    assert (first.tolist(), second.tolist()) == ([1, 2], [1, 0])


def test_the_area_graph_carries_the_links():
    done = assign(town(squares(3), [30, 30, 0]))
    graph = area_graph(done.world)
    assert graph.nodes[2]["code"] == "A2"
    assert sum(people for _, people in graph.nodes(data="people")) == len(done.people)
    assert graph.out_degree(0, weight="gravity") == pytest.approx(1)
    assert graph.size(weight="commuters") == done.people.place_area.count()
    assert nx.parse_graphml("".join(nx.generate_graphml(graph))).size() == graph.size()
