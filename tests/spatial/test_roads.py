import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from shapely import LineString

from baile.base.errors import InputError
from baile.spatial.roads.graph import attach_roads, road_graph
from baile.spatial.roads.lines import join_crossings, make_roads
from baile.spatial.roads.routing import route
from baile.worldfile.world import World

EVERYWHERE = (-1e4, -1e4, 1e4, 1e4)


def roads_of(lines, *, kinds=None, box=EVERYWHERE, notes=None):
    labels = pd.DataFrame({"kind": kinds, "name": None}, index=range(len(lines)), dtype="string")
    return make_roads(np.array(lines), labels, box=box, notes=[] if notes is None else notes)


def graph_of(roads):
    return nx.from_pandas_edgelist(roads.edges, "u", "v", create_using=nx.MultiGraph)


def frames_of(homes, places, trips):
    return {
        "areas": pd.DataFrame({"code": ["A"], "geometry": [shapely.box(*EVERYWHERE)]}),
        "households": pd.DataFrame(homes, columns=["x", "y"], dtype=float).assign(area=0, type=0),
        "places": pd.DataFrame(places, columns=["x", "y"], dtype=float).assign(kind=0),
        "people": pd.DataFrame(trips, columns=["household", "place"]).assign(age=30),
    }


@given(seed=st.integers(0, 10_000), nodes=st.integers(1, 60), edges=st.integers(1, 120))
def test_routes_agree_with_dijkstra_on_any_graph(seed, nodes, edges):
    rng = np.random.default_rng(seed)
    u, v = rng.integers(nodes, size=(2, edges))  # with loops, parallel edges and separate parts
    metres = rng.uniform(1, 100, edges)
    origins, destinations = rng.integers(nodes, size=(2, 80))
    routes = route(u, v, metres, nodes=nodes, origins=origins, destinations=destinations)

    shortest = np.full((nodes, nodes), np.inf)
    np.minimum.at(shortest, (np.append(u, v), np.append(v, u)), np.tile(metres, 2))
    distance, before = dijkstra(shortest, return_predecessors=True)
    trips = np.zeros(edges, int)
    for origin, node in zip(origins, destinations, strict=True):
        while (previous := before[origin, node]) >= 0:
            trips += metres == shortest[previous, node]
            node = previous
    assert routes.metres == pytest.approx(distance[origins, destinations])
    assert routes.trips.tolist() == trips.tolist()


def test_drawn_lines_meet_where_they_cross_touch_or_nearly_touch():
    main = LineString([(0, 0), (90, 0)])
    crossing, touching = LineString([(20, -30), (23, 31)]), LineString([(40, 0), (40, 30)])
    short, carrying_on = LineString([(60, 0.7), (60, 30)]), LineString([(90.5, 0.3), (150, 0)])
    graph = graph_of(roads_of(join_crossings(np.array([main, crossing, touching, short, carrying_on]))))
    assert nx.is_connected(graph)
    assert sorted(degree for _, degree in graph.degree) == [1, 1, 1, 1, 1, 1, 2, 3, 3, 4]


def test_lines_without_a_common_vertex_pass_like_a_bridge():
    roads = roads_of([LineString([(-950, 0), (950, 0)]), LineString([(0, -950), (0, 950)])])
    assert nx.number_connected_components(graph_of(roads)) == 2


def test_a_street_given_both_ways_is_kept_once_and_cut_into_short_edges():
    street = LineString([(0, 0), (730, 0), (730, 400)])
    roads = roads_of([street, street.reverse()])
    assert roads.edges["metres"].sum() == 1130
    assert roads.edges["metres"].max() < 200
    starts = shapely.get_coordinates(shapely.get_point(roads.edges["geometry"].to_numpy(), 0))
    assert (roads.nodes.to_numpy()[roads.edges["u"]] == starts).all()


def test_stray_fragments_and_far_stretches_are_left_out():
    notes = []
    lines = [LineString([(0, 0), (9000, 0)]), LineString([(0, 50), (80, 50)])]
    roads = roads_of(lines, box=(0, -100, 1950, 100), notes=notes)
    assert roads.edges["metres"].sum() == 2000
    assert notes == ["Short stretches of road that join no others were left out: 1."]


def test_trips_follow_the_roads_and_those_that_cannot_are_counted():
    roads = roads_of([LineString([(0, 0), (1000, 0), (1000, 500)]), LineString([(5000, 0), (7000, 0)])])
    frames = frames_of(
        homes=[(0, -30), (500, 0), (3000, 3000)],
        places=[(1000, 520), (6000, 0), (None, None)],
        trips=[(0, 0), (0, -1), (0, 1), (1, 0), (1, 2), (2, 0)],
    )
    notes = []
    frames = attach_roads(roads, frames, notes)
    assert frames["people"]["trip_metres"].tolist() == [1550, -1, -1, 1020, -1, -1]
    assert frames["road_edges"]["trips"].tolist() == [1] * 5 + [2] * 10 + [0] * 20
    assert frames["households"]["node"][2] == frames["places"]["node"][2] == -1
    assert notes == [
        "Homes over 1 km from the roads: 1 of 3.",
        "Trips not routed, as they go to places outside the world whose position is unknown: 1 of 5.",
        "Trips not routed, as an end lies beyond the roads: 1 of 5.",
        "Trips not routed, as no route joins their ends: 1 of 5.",
    ]


def test_homes_do_not_join_a_motorway():
    lines = [LineString([(0, 0), (2000, 0)]), LineString([(0, 0), (0, 300), (2000, 300)])]
    roads = roads_of(lines, kinds=["motorway", "tertiary"])
    frames = attach_roads(roads, frames_of([(1000, 10)], [(0, 0)], [(0, 0)]), [])
    assert frames["people"]["trip_metres"].tolist() == [290 + 1000 + 300]


def test_a_world_with_no_trips_still_gets_its_roads():
    frames = attach_roads(roads_of([LineString([(0, 0), (90, 0)])]), frames_of([(0, 5)], [], [(0, -1)]), [])
    assert frames["road_edges"]["trips"].tolist() == [0]


def test_the_graph_of_a_world_survives_graphml():
    lines = [LineString([(0, 0), (80, 0)]), LineString([(0, 0), (40, 10), (80, 0)])]
    frames = frames_of([(0, 5)], [(80, 5)], [(0, 0), (0, 0)])
    world = World.from_frames(attach_roads(roads_of(lines, kinds=["primary", None]), frames, []))
    saved = io.BytesIO()
    nx.write_graphml(road_graph(world), saved)
    graph = nx.parse_graphml(saved.getvalue())
    assert graph.nodes["0"] == {"x": 0, "y": 0, "homes": 1, "places": 0}
    direct, detour = graph["0"]["1"].values()
    assert direct == {"metres": 80, "trips": 2, "kind": "primary", "geometry": "LINESTRING (0 0, 80 0)"}
    assert detour["trips"] == 0


def test_a_world_without_roads_says_how_to_get_them():
    with pytest.raises(InputError, match="`roads`"):
        road_graph(World.from_frames(frames_of([(0, 0)], [(0, 0)], [(0, 0)])))
