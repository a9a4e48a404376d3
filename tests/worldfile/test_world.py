import io
import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from baile import InputError, World
from baile.base import limits
from baile.worldfile.manifest import Manifest
from baile.worldfile.schema.census import SEXES


def small_world():
    frames = {
        "areas": gpd.GeoDataFrame({"code": ["017"]}, geometry=[shapely.box(0, 0, 9, 9)]),
        "households": pd.DataFrame({"area": [0], "type": ["relatives"], "x": [1.5], "y": [2.5]}),
        "people": pd.DataFrame({"household": [0, 0], "family": [-1, 0], "age": [3, 80], "sex": [1, 0]}),
    }
    return World.from_frames(frames, Manifest(name="Baile Átha", warnings=["One."]))


@pytest.fixture
def saved(tmp_path):
    small_world().save(tmp_path / "a.world")
    return tmp_path / "a.world"


def rewrite(path, changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | changes
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            if data is not None:
                archive.writestr(name, data)


def edit_manifest(path, changes):
    with zipfile.ZipFile(path) as archive:
        content = json.loads(archive.read("manifest.json"))
    rewrite(path, {"manifest.json": json.dumps(content | changes)})


@given(
    st.lists(
        st.tuples(
            st.integers(0, 120),
            st.integers(-1, 1),
            st.integers(-1, 99),
            st.text(st.characters(codec="utf-8")),
        )
    )
)
def test_save_then_load_is_the_identity(tmp_path, rows):
    people = pd.DataFrame(rows, columns=["age", "sex", "family", "remark"]).astype(
        {"sex": int, "family": int}
    )
    world = World.from_frames({"people": people})
    world.save(tmp_path / "a.world", force=True)
    loaded = World.load(tmp_path / "a.world")
    assert loaded.manifest == world.manifest
    for column in people:
        assert loaded.array("people", column).tolist() == people[column].tolist()


def test_ids_are_a_column_of_each_file_and_the_index_of_each_frame(saved):
    world = World.load(saved)
    with zipfile.ZipFile(saved) as archive:
        for name, rows in world.tables.items():
            assert pd.read_parquet(io.BytesIO(archive.read(f"{name}.parquet"))).id.tolist() == [*range(rows)]
    assert world.people.join(world.households, on="household").x.tolist() == [1.5, 1.5]
    own = World.from_frames({"people": pd.DataFrame({"id": [7, 9], "age": [3, 80]})})
    assert own.people.id.tolist() == [7, 9]


def test_other_tools_read_the_tables(saved):
    with zipfile.ZipFile(saved) as archive:
        areas = gpd.read_parquet(io.BytesIO(archive.read("areas.parquet")))
        people = pd.read_parquet(io.BytesIO(archive.read("people.parquet")))
    assert (areas.crs.to_epsg(), areas.area[0], areas["code"][0]) == (2157, 81, "017")
    assert people["sex"].tolist() == ["female", "male"]
    assert tuple(people["sex"].cat.categories) == SEXES
    assert people["family"].isna().tolist() == [True, False]


def test_equal_worlds_are_equal_files(saved, tmp_path):
    small_world().save(tmp_path / "b.world")
    assert saved.read_bytes() == (tmp_path / "b.world").read_bytes()


def test_no_single_damaged_byte_gives_a_wrong_world(saved):
    whole, original = saved.read_bytes(), World.load(saved)
    flips = np.random.default_rng(0).integers(1, 256, len(whole))
    refused = 0
    tried = [
        *range(0, len(whole) - 600, 5),
        *range(len(whole) - 600, len(whole)),
    ]  # all of the zip's directory
    for position in tried:
        damaged = bytearray(whole)
        damaged[position] ^= int(flips[position])
        saved.write_bytes(damaged)
        try:
            loaded = World.load(saved)
        except InputError:
            refused += 1
        else:  # the byte was one that zip does not need, such as a date
            assert loaded.__reduce__() == original.__reduce__()
    assert refused > 0.8 * len(tried)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-30]), "truncated"),
        (lambda path: path.write_bytes(b""), "truncated"),
        (lambda path: path.write_bytes(b"GEOGID,T1_1AGE0M\n"), "not a Baile world"),
        (lambda path: rewrite(path, {"manifest.json": None}), "not a Baile world"),
        (lambda path: rewrite(path, {"manifest.json": "[1]"}), "not a Baile world"),
        (lambda path: rewrite(path, {"people.parquet": b"PAR1"}), "altered.*people.parquet"),
        (lambda path: rewrite(path, {"people.parquet": None}), "people.parquet is missing"),
        (lambda path: edit_manifest(path, {"scale": 100}), "altered.*manifest.json"),
        (lambda path: edit_manifest(path, {"format_version": 2}), "newer Baile"),
        (lambda path: path.unlink(), "does not exist"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(saved, damage, message):
    damage(saved)
    with pytest.raises(InputError, match=message):
        World.load(saved)


def test_a_world_too_large_unpacked_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.Limit("bytes unpacked", 10**5))
    rewrite(saved, {"people.parquet": bytes(10**6)})
    with pytest.raises(InputError, match="over the limit of 100,000"):
        World.load(saved)


def test_changing_a_frame_leaves_the_world_alone():
    world = small_world()
    people = world.people
    people.loc[0, "age"] = 99
    assert world.people["age"].tolist() == [3, 80]


def test_every_column_of_a_frame_can_be_changed():
    people = small_world().table("people", ["household", "family", "age", "sex"])
    people.loc[0] = people.loc[1]
    assert people.loc[0].tolist() == [0, 0, 80, SEXES[0]]


def test_changing_a_shape_leaves_the_world_alone():
    world = small_world()
    areas = world.areas
    areas.loc[0, "geometry"] = shapely.Point(0, 0)
    assert areas.geometry[0] == shapely.Point(0, 0)
    assert world.areas.geometry[0] == shapely.box(0, 0, 9, 9)


def test_a_missing_table_is_named():
    with pytest.raises(InputError, match=r"needs rooms, people.role, which the world 'Baile Átha' lacks"):
        small_world().require("rooms.floor", "people.role", "people.age")


@pytest.mark.parametrize("people", [{"age": [1], "household": [0]}, {"age": [1], "sex": ["x"]}, {"sex": [0]}])
def test_frames_that_break_the_schema_are_refused(people):
    with pytest.raises(ValueError, match=r"household|sex|age"):
        World.from_frames({"people": pd.DataFrame(people)})
