import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from baile.base.errors import InputError
from baile.pipelines.inputs.files.maps import datasets
from baile.pipelines.inputs.files.maps.layers import open_layer, read_layer
from baile.pipelines.inputs.files.points import read_points
from baile.pipelines.inputs.files.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

NAMES = ["Dún Mór", "Áth Beag"]
SQUARES = gpd.GeoDataFrame(
    {"name": NAMES, "people": [10, 20]},
    geometry=[shapely.box(x, 700_000, x + 1_000, 701_000) for x in (600_000, 610_000)],
    crs=2157,
)


def assert_is_the_squares(path):
    layer = read_layer(path, notes=(notes := []))
    assert layer.crs.to_epsg() == 2157
    assert layer["name"].tolist() == NAMES
    np.testing.assert_allclose(layer.bounds, SQUARES.bounds, atol=0.1)
    assert read_layer(path, bbox=(609_000, 699_000, 612_000, 702_000), notes=[])["people"].tolist() == [20]
    return notes


def zip_folder(folder):
    with zipfile.ZipFile(path := folder.with_suffix(".zip"), "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"inner folder/{file.name}")
    return path


@pytest.fixture
def shapefile(tmp_path):
    (folder := tmp_path / "léarscáil nua").mkdir()
    SQUARES.to_file(folder / "areas.shp")
    return folder / "areas.shp"


@pytest.mark.parametrize(
    ("suffix", "crs"), [("gpkg", 29902), ("geojson", 4326), ("shp", 32629), ("gml", 2157)]
)
def test_any_format_and_system(tmp_path, suffix, crs):
    SQUARES.to_crs(crs).to_file(path := tmp_path / f"areas.{suffix}")
    assert assert_is_the_squares(path) == []


def test_formats_that_are_converted_first(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "_LARGE_GEOJSON_BYTES", 0)
    SQUARES.to_crs(4326).assign(fid="a").to_file(tmp_path / "areas.geojson")
    SQUARES.to_crs(29902).to_parquet(tmp_path / "areas.parquet")
    for name in ("areas.geojson", "areas.parquet"):
        assert assert_is_the_squares(tmp_path / name) == []
        assert isinstance(open_layer(tmp_path / name).dataset, bytes)


def test_gzipped_geojson(tmp_path):
    (path := tmp_path / "areas.geojson.gz").write_bytes(
        gzip.compress(SQUARES.to_json(to_wgs84=True).encode())
    )
    assert_is_the_squares(path)


@pytest.mark.parametrize(
    ("true", "declared", "words"),
    [
        (2157, None, "ITM"),
        (29902, None, "Irish Grid"),
        (4326, None, "degrees"),
        (2157, 4326, "ITM"),
        (2157, 29902, "ITM"),
        (29902, 2157, "Irish Grid"),
        (4326, 2157, "degrees"),
    ],
)
def test_a_missing_or_wrong_system_is_told_from_the_numbers(tmp_path, true, declared, words):
    SQUARES.to_crs(true).set_crs(declared, allow_override=True).to_file(path := tmp_path / "areas.gpkg")
    (note,) = assert_is_the_squares(path)
    assert f"read as {words}" in note


def test_swapped_latitude_and_longitude(tmp_path):
    degrees = SQUARES.to_crs(4326)
    degrees.set_geometry(degrees.transform(lambda xy: xy[:, ::-1])).to_file(
        path := tmp_path / "areas.geojson"
    )
    assert "swapped" in assert_is_the_squares(path)[0]


def test_a_layer_abroad_is_refused_unless_it_is_local(tmp_path):
    SQUARES.set_crs(32648, allow_override=True).to_file(path := tmp_path / "site.gpkg")
    with pytest.raises(InputError, match=r"declares WGS 84 / UTM zone 48N.*not in Ireland.*would suit ITM"):
        read_layer(path, notes=[])
    site = read_layer(path, local=True, notes=[])
    assert site.crs.to_epsg() == 32648
    np.testing.assert_equal(site.total_bounds, SQUARES.total_bounds)


@pytest.mark.parametrize("lost", [(), (".shx",), (".shx", ".prj", ".cpg")])
def test_a_shapefile_without_sidecars_plain_or_zipped(shapefile, lost):
    for suffix in lost:
        shapefile.with_suffix(suffix).unlink()
    before = sorted(shapefile.parent.iterdir())
    for path in (shapefile, shapefile.parent, zip_folder(shapefile.parent)):
        assert_is_the_squares(path)
    assert sorted(shapefile.parent.iterdir()) == before


@pytest.mark.parametrize(("true", "claimed"), [("cp1252", "UTF-8"), ("utf-8", "1252")])
def test_a_lying_cpg(shapefile, true, claimed):
    SQUARES.to_file(shapefile, encoding=true)
    shapefile.with_suffix(".cpg").write_text(claimed, encoding="ascii")
    assert_is_the_squares(shapefile)


@pytest.mark.parametrize(("suffix", "cut"), [(".shp", 40), (".dbf", 60)])
def test_a_shapefile_cut_short_is_refused(shapefile, suffix, cut):
    part = shapefile.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-cut])
    with pytest.raises(InputError, match=r"areas\..*cut short"):
        read_layer(shapefile, notes=[])


def test_what_is_not_a_layer_is_refused(shapefile, tmp_path):
    shapefile.unlink()
    (tmp_path / "a.gpkg").write_bytes(b"not a database")
    (tmp_path / "a.csv").write_text("a,b\n1,2\n", encoding="utf-8")
    causes = {
        shapefile.with_suffix(".shx"): r"areas\.shp is missing",
        tmp_path / "a.gpkg": "format is unknown",
        tmp_path / "a.csv": "a table without shapes",
        tmp_path / "absent.gpkg": "does not exist",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_layer(path, notes=[])


def test_a_bow_tie_keeps_both_its_halves(tmp_path):
    tie = shapely.Polygon(np.array([(0, 0), (100, 100), (100, 0), (0, 100)]) + 600_000)
    gpd.GeoDataFrame(geometry=[tie], crs=2157).to_file(path := tmp_path / "tie.gpkg")
    layer = read_layer(path, notes=(notes := []))
    assert layer.is_valid.all()
    assert layer.area.tolist() == [5_000]
    assert notes == ["tie.gpkg: invalid polygons repaired: 1."]


def test_one_of_several_layers_is_chosen_by_name_or_shape(tmp_path):
    SQUARES.to_file(path := tmp_path / "two.gpkg", layer="areas")
    SQUARES.set_geometry(SQUARES.centroid).to_file(path, layer="centres")
    assert open_layer(path, shapes="point").name == "centres"
    assert (
        open_layer(path, layer="AREAS").read(fids=[2], columns=["NAME"], notes=[])["name"].tolist()
        == NAMES[1:]
    )
    with pytest.raises(InputError, match="several layers: areas, centres"):
        open_layer(path)


def test_a_layer_is_also_a_table_whose_rows_have_positions(shapefile, tmp_path):
    SQUARES.to_crs(4326).to_file(geojson := tmp_path / "areas.json", driver="GeoJSON")
    for path in (shapefile, zip_folder(shapefile.parent), geojson):
        table = read_table(path).take([1])
        assert table.text("name").tolist() == NAMES[1:]
        assert table.counts(["people"]).tolist() == [[20]]
        np.testing.assert_allclose(read_points(table, []), [[610_500], [700_500]], atol=0.1)


@pytest.mark.parametrize(
    ("parts", "hectares"),
    [
        ([(1000, False), (600, True)], 64),
        ([(600, False), (1000, True)], 64),
        ([(1000, False), (600, True), (200, False)], 68),  # with an island in the hole
        ([(1000, False), (600, False)], 100),
    ],
)
def test_a_part_wound_the_other_way_is_a_hole(tmp_path, parts, hectares):
    squares = [
        shapely.box(6e5 - side / 2, 7e5 - side / 2, 6e5 + side / 2, 7e5 + side / 2, ccw=ccw)
        for side, ccw in parts
    ]
    gpd.GeoSeries([shapely.MultiPolygon(squares)], crs=2157).to_file(tmp_path / "zones.geojson")
    assert read_layer(tmp_path / "zones.geojson", notes=[]).area.sum() == hectares * 10_000
