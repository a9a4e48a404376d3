"""Tables and boundaries that are divided, numbered or spelt differently. All are made from the sample town."""

import geopandas as gpd
import pandas as pd
import pytest

import baile
from baile import InputError
from baile.pipelines.inputs.census.tables import read_censuses
from baile.pipelines.inputs.geography.boundaries import Boundaries
from baile.pipelines.inputs.places.commuting.layouts import read_matrix
from baile.pipelines.inputs.places.commuting.zones import match_commuting
from tests.pipelines.inputs.geography.made_up_areas import CODES, GUIDS, keys, shapes, square
from tests.pipelines.inputs.geography.test_boundaries import select_areas

COUNTS = pd.read_csv(baile.SAMPLE_TOWN.parent / "saps_2022.csv").filter(regex=r"^T\d").copy()
PEOPLE = COUNTS["T1_1AGETT"]
DUBLIN = ["Dublin City", "Fingal", "South Dublin", "Dún Laoghaire-Rathdown"]


def layer(**columns):
    frame = pd.DataFrame(columns)
    return gpd.GeoDataFrame(frame, geometry=[square(row) for row in frame.index], crs=2157)


@pytest.fixture
def select(tmp_path):
    def run(rows, *layers, **options):
        paths = [tmp_path / f"{number}.gpkg" for number in range(len(layers))]
        for path, each in zip(paths, layers, strict=True):
            each.to_file(path)
        return select_areas(
            pd.DataFrame(rows), Boundaries(paths), census_name="census.csv", notes=[], **options
        )

    return run


@pytest.mark.parametrize(
    ("rows", "names", "place", "taken", "km2"),
    [
        ([*DUBLIN, "Sligo"], ["DUBLIN", "SLIGO"], "Dublin", [0, 1, 2, 3], 1),
        (["CTY31_CC", "CTY31_CK", "CTY31_KY"], ["Co. Cork", "Co. Kerry"], "Cork", [0, 1], 1),
        (["Galway", "Galway City", "Mayo"], ["Gaillimh", "Maigh Eo"], "Galway", [0, 1], 1),
        (["TN", "TS", "CC"], ["Tipperary", "Cork City", "Cork County"], "Tipperary", [0, 1], 1),
        (["Dublin", *DUBLIN], ["Dublin", "Sligo"], "Dublin", [0], 1),
        (["Sligo", "Dublin"], [*DUBLIN, "Sligo"], "Dublin", [1], 4),
        (["KE", "KY"], ["KERRY", "KILDARE"], "Kerry", [1], 1),
    ],
)
def test_counties_join_however_each_side_is_divided(select, tmp_path, rows, names, place, taken, km2):
    COUNTS[: len(rows)].assign(GEOGID=rows).to_csv(tmp_path / "census.csv", index=False)
    census = read_censuses([tmp_path / "census.csv"], notes=[])[0]
    selection = select(census.keys, layer(id=names), places=[place])
    assert (selection.areas["name"].tolist(), selection.areas.area.sum()) == ([place], km2 * 1e6)
    assert census.controls(selection.rows).tables["age_sex"].sum() == PEOPLE[taken].sum()


def test_some_of_a_countys_councils_are_not_taken_for_all_of_it(select):
    with pytest.raises(InputError, match=r"2 rows of census\.csv have no shape"):
        select({"id": [*DUBLIN[:2], "Sligo"]}, layer(COUNTY=["DUBLIN", "SLIGO"]))


def test_the_table_names_the_counties_of_shapes_that_have_only_ids(select):
    rows = {"GEOGID": ["C28", "C31"], "GEOGDESC": ["Leitrim", "Sligo"]}
    assert select(rows, layer(ref=["C31", "C28"]), places=["Sligo"]).rows.tolist() == [1]


@pytest.mark.parametrize(
    "column",
    [{"CREATEDATE": "17-05-2012"}, {"made": "18.06.2012"}, {"LASTDATE": 17052012}, {"batch": 17052012}],
)
def test_a_date_is_not_a_small_areas_code(select, column):
    ids = ["C28", "C31", "C22"]
    assert select({"GEOGID": ids}, layer(GEOGID=ids, **column)).areas["ed"].isna().all()


@pytest.mark.parametrize("spoil", ["{}.0", "{}", "'{}", "{:.8E}"])
def test_codes_saved_as_numbers_take_the_boundary_files_spelling(select, spoil):
    rows = {
        "GEOGID": [spoil.format(int(CODES[0])), spoil.format(int(CODES[2]))],
        "GUID": [GUIDS[0], GUIDS[2]],
    }
    assert select(rows, shapes()).areas["code"].tolist() == [CODES[0], CODES[2]]


def test_several_boundary_files_each_join_by_their_own_column(select):
    east = shapes()[5:][["SA_GUID_2022", "geometry"]].rename(columns={"SA_GUID_2022": "ref"}).to_crs(4326)
    selection = select(keys(), east, shapes()[:5])
    assert selection.areas["code"].tolist() == CODES
    assert selection.areas.bounds.round().equals(shapes().bounds)
    assert select(keys(), east, shapes()[:5], places=["Meath"]).rows.tolist() == [4, 5, 7]
    with pytest.raises(InputError, match="duplicate, overlapping shapes"):
        select(keys(), east, shapes())


def test_a_table_numbered_by_the_cso_does_not_join_official_numbers(select):
    with pytest.raises(InputError, match="equal numbers are different places"):
        select({"GEOGID": ["ED3409_17001", "ED3409_17002"]}, layer(ED_ID_STR=["017001", "017002"]))


@pytest.mark.parametrize(
    ("column", "flows", "matches"),
    [
        ({"ED_ID_STR": ["017001", "017002"]}, "RESIDENCE_CSOED,POWSC_CSOED,COUNT|17001,17002,5", False),
        ({"ED_ID_STR": ["017001", "017002"]}, "origin,destination,count|17001,17002,5|02001,34001,5", False),
        ({"CSOED": ["17001", "17002"]}, "origin,destination,count|017001,017002,5", False),
        ({"CSOED": ["17001", "17002"]}, "RESIDENCE_CSOED,POWSC_CSOED,COUNT|17001,17002,5", True),
        ({"ED_ID_STR": ["017001", "017002"]}, "origin,destination,count|17001,17002,5|17001,267001,5", True),
    ],
)
def test_flows_match_only_ids_of_their_own_scheme(select, tmp_path, column, flows, matches):
    selection = select({"GEOGID": ["Z1", "Z2"]}, layer(GEOGID=["Z1", "Z2"], **column))
    (tmp_path / "flows.csv").write_text(flows.replace("|", "\n"))
    arguments = (read_matrix(tmp_path / "flows.csv", []), selection, [])
    if matches:
        assert match_commuting(*arguments).flows["count"][0] == 5
    else:
        with pytest.raises(InputError, match="equal numbers are different places"):
            match_commuting(*arguments)


def test_a_layer_that_holds_two_censuses_gives_the_year_asked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("BAILE_CACHE", str(tmp_path))
    years = [
        COUNTS[rows].reset_index(drop=True).add_suffix(year)
        for rows, year in ((slice(2), "_2016"), (slice(2, 4), "_2022"))
    ]
    layer(GEOGID=["Z1", "Z2"], **pd.concat(years, axis=1)).to_file(path := tmp_path / "joined.geojson")
    with pytest.raises(InputError, match=r"holds two years.*year=2022"):
        baile.build(census=path)
    assert len(baile.build(census=path, year=2022).people) == PEOPLE[2:4].sum()


def test_a_column_of_the_counties_that_areas_lie_in_does_not_make_them_counties(select):
    ids = [str(127001 + number) for number in range(25)]
    shapes = layer(ED_ID=ids, ED_ENGLISH=[f"Baile {letter}" for letter in "abcdefghijklmnopqrstuvwxy"])
    assert select({"id": ids, "County": "Limerick"}, shapes).areas["code"].tolist() == ids
