import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from baile.base.errors import InputError
from baile.spatial.site.generate import dealt_types
from baile.spatial.site.graph import walking_graph
from tests.sim.building.sites import build, corridor_rooms, layer, sample, world_of


def assert_walkable(world):
    """One graph reaches every room, and no path crosses a wall."""
    assert nx.is_connected(walking_graph(world))
    assert world.table("rooms")["node"].notna().all()
    walls = world.table("walls")
    for floor, paths in world.table("walk_edges").query("kind == 'path'").groupby("floor"):
        tree = shapely.STRtree(walls[walls["floor"] == floor].geometry.to_numpy())
        assert not tree.query(paths.geometry.to_numpy(), "crosses").size


def test_the_sample_has_one_graph_across_floors_lifts_and_outdoors(tmp_path):
    world = sample("hospital")
    assert_walkable(world)
    graph = walking_graph(world)
    lifts = [(u, v) for u, v, kind in graph.edges(data="kind") if kind == "lift"]
    assert [abs(graph.nodes[u]["floor"] - graph.nodes[v]["floor"]) for u, v in lifts] == [1] * 4
    assert {building for _, building in graph.nodes(data="building")} == {-1, 0, 1, 2}
    assert sorted(room for _, room in graph.nodes(data="room") if room is not None) == list(range(118))
    nx.write_graphml(graph, tmp_path / "walk.graphml")


def test_doors_and_beds_are_linked_by_position_and_floor():
    world = sample("hospital")
    rooms = world.table("rooms")
    for things in (world.table("beds"), world.table("doors").query("kind == 'room'")):
        own = rooms.iloc[things["room"]]
        assert own["floor"].tolist() == things["floor"].tolist()
        assert shapely.dwithin(own.geometry.to_numpy(), things.geometry.to_numpy(), 0.001).all()
    assert world.table("beds")["room"].value_counts().to_dict() == dict.fromkeys(
        rooms.query("type == 'room'").index, 4
    )


def test_rooms_alone_are_one_storey_with_doors_on_the_corridor():
    world = build(Rooms=corridor_rooms())
    assert_walkable(world)
    assert world.table("buildings")[["floors", "basements"]].to_numpy().tolist() == [[1, 0]]
    assert world.table("buildings").area[0] == pytest.approx(80)
    doors = world.table("doors").query("kind == 'room'").sort_values("room")
    assert (doors.get_coordinates().to_numpy() - (600_000, 700_000)).round(2).tolist() == [
        [2, 4],
        [6, 4],
        [2, 6],
        [6, 6],
    ]
    room_walls, corridor_ends, doorways = 2 * (2 * 8 + 3 * 4), 2 * 2, 4 * 1 + 1.5
    assert world.table("walls").length.sum() == pytest.approx(room_walls + corridor_ends - doorways, abs=0.1)


def test_rooms_with_no_corridor_open_into_each_other():
    assert_walkable(build(Rooms=layer(*(box(x, y, x + 5, y + 5) for x in (0, 5, 10) for y in (0, 5, 10)))))


def test_a_corridor_or_stairs_drawn_as_a_room_is_walked():
    shapes = [box(0, 0, 5, 5), box(5, 0, 10, 5), box(10, 0, 13, 5), box(0, 5, 13, 7)] * 2
    world = build(
        Rooms=layer(*shapes, type=["Office", "Office", "Stairs", "Corridor"] * 2, floor=[1] * 4 + [2] * 4)
    )
    assert_walkable(world)
    graph, node = walking_graph(world), world.table("rooms")["node"]
    assert [
        graph.nodes[n]["room"] for n in nx.shortest_path(graph, node[0], node[4]) if "room" in graph.nodes[n]
    ] == [0, 2, 6, 4]
    assert {3, 7} <= set(world.array("walk_edges", "room"))


@pytest.mark.parametrize(
    ("length", "width", "cut_x", "cut_y", "angle"),
    [(6, 6, 0, 0, 1), (50, 17, 0, 0, 0), (40, 35, 0.6, 0.7, 33), (45, 7, 0.3, 0.5, 80)],
)
def test_any_outline_gets_floors_rooms_and_corridors(length, width, cut_x, cut_y, angle):
    outline = affinity.rotate(box(0, 0, length, width) - box(-1, -1, length * cut_x, width * cut_y), angle)
    world = build(Buildings=layer(outline, nb_floors=[2], nb_unders=[1]))
    assert_walkable(world)
    rooms = world.table("rooms")
    assert set(rooms["floor"]) == {-1, 0, 1}
    assert rooms.within(world.table("buildings").geometry[0].buffer(0.01)).all()
    ground = rooms.query("floor == 0")
    assert ground.area.sum() == pytest.approx(ground.union_all().area)


def test_room_types_follow_the_buildings_mix():
    world = build(Buildings=layer(box(0, 0, 85, 17), room_type=["office:0.8, Meeting Room: 0.2"]))
    assert world.table("rooms")["type"].value_counts().to_dict() == {"office": 16, "meeting_room": 4}
    assert sorted(dealt_types(3, {"a": 99, "b": 1}, np.random.default_rng(0))) == ["a", "a", "b"]


def test_a_room_that_cannot_be_reached_is_named():
    rooms = pd.concat([corridor_rooms(floor=floor) for floor in (0, 1, 2)])
    world = build(
        Buildings=layer(box(0, 0, 12, 10)),
        Rooms=rooms,
        Elevators=layer(*[box(8, 0, 12, 4)] * 2, floor=[0, 1]),
    )
    assert world.table("rooms")["node"].isna().tolist() == [False] * 8 + [True] * 4
    assert any("rooms 8, 9, 10, 11 (building 0, floor 2)" in note for note in world.manifest.warnings)
    assert world.array("people", "room").max() < 8


def test_an_outline_drawn_around_rooms_takes_in_the_lift():
    rooms = pd.concat([corridor_rooms(floor=floor) for floor in (0, 1)])
    world = build(Rooms=rooms, Elevators=layer(box(8, 0, 12, 4)))
    assert_walkable(world)
    assert world.table("lifts").within(world.table("buildings").geometry[0]).tolist() == [True, True]


def test_given_paths_are_kept_and_their_gaps_closed():
    paths = layer(LineString([(0.5, 4.5), (3.5, 4.5)]), LineString([(4.5, 4.5), (7.5, 4.5)]), building=[0, 0])
    world = build(Rooms=corridor_rooms(), pedestrian_path=paths, Building_entries=layer(Point(0, 4.5)))
    assert_walkable(world)
    assert set(world.table("walk_nodes").query("kind == 'path' and building == 0")["y"]) == {700_004.5}


def test_a_room_outside_every_building_is_refused():
    with pytest.raises(InputError, match="rows 0, 1, 2, 3 lie outside every building"):
        build(Buildings=layer(box(50, 50, 60, 60)), Rooms=corridor_rooms())


def test_several_floors_with_no_floor_column_are_refused():
    with pytest.raises(InputError, match="rows 0 and 4 cover the same ground"):
        build(Rooms=pd.concat([corridor_rooms(), corridor_rooms()]))


def test_the_real_office_builds_as_it_is(real_data):
    world = world_of(real_data / "comokit" / "Simple Building", "office")
    assert [world.tables[name] for name in ("buildings", "rooms", "walls", "people")] == [2, 28, 150, 500]
    assert world.table("rooms").area.median() == pytest.approx(64, abs=1)
    assert world.table("doors")["room"].nunique() == 28
    assert world.manifest.warnings == []


def test_the_real_hospital_builds_as_it_is(real_data):
    world = world_of(real_data / "comokit" / "Danang Hospital", "hospital")
    assert [world.tables[name] for name in ("buildings", "rooms", "beds")] == [14, 1184, 389]
    assert set(world.table("rooms")["floor"]) == set(range(-2, 15))
    assert_walkable(world)
