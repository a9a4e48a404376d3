"""Worlds from the CSO's tables, judged by a checker that shares no code with Baile."""

import runpy

import pytest

import baile
from baile.pipelines.inputs.census.tables import read_censuses
from tests.popgen.censuses import assert_everyone_is_there, populate

WORLDS = [
    ("2022/saps_sa_limerick_2022.csv", "2022/sa_limerick_2022.gpkg", []),
    ("2016/saps_sa_limerick_2016.csv", "2016/sa_limerick_2016.gpkg", []),
    ("2011/saps_ed_skull_2011.csv", "2011/ed_skull_2011.shp", []),
    ("2016/saps_sa_sample1000_2016.csv", "2016/sa_sample1000_2016.gpkg", []),
    ("2022/saps_bua_2022.csv", "2022/urban_areas_2022_gen20m.geojson", ["town:Schull", "town:Maynooth"]),
    ("2016/SAPS2016_CTY31.csv", "2016/counties31_2016.geojson", ["Leitrim"]),
]


@pytest.mark.parametrize(("census", "boundaries", "places"), WORLDS, ids=[world[0] for world in WORLDS])
def test_the_checker_passes(real_data, tmp_path, census, boundaries, places):
    checker = real_data.parent / "tools" / "check_world.py"
    if not checker.is_file():
        pytest.skip("needs tools/check_world.py beside the real data")
    census, boundaries, path = (
        real_data / "census" / census,
        real_data / "census" / boundaries,
        tmp_path / "a.world",
    )
    baile.build(places, census=census, boundaries=boundaries, skip_unmatched=True, output=path)
    figures = list(runpy.run_path(str(checker))["figures"](path, census))
    assert len(figures) > 10
    assert [figure for figure in figures if not figure[1] <= figure[2]] == []


@pytest.mark.parametrize(
    ("file", "release", "areas", "people"),
    [
        ("2011/saps_ed_skull_2011.csv", "2011", 1, 987),
        ("2016/SAPS2016_CTY31.csv", "2016", 31, 4_761_865),
        ("2022/saps_sa_limerick_2022.csv", "2022", 364, 94_571),
    ],
)
def test_published_totals_are_read(real_data, file, release, areas, people):
    notes = []
    census = read_censuses([real_data / "census" / file], notes=notes)[0]
    controls = census.controls()
    assert (census.release, len(controls), controls.people.sum(), notes) == (release, areas, people, [])
    assert controls["family_parents"].sum() == controls["families"].sum() == controls["youngest_child"].sum()


def test_nobody_is_lost_from_the_towns_with_the_oddest_tables(real_data):
    controls = read_censuses([real_data / "census/2022/saps_bua_2022.csv"], notes=[])[0].controls()
    assert len(controls) == 867
    housed = controls["people_by_household_type"].sum(axis=1) / controls.people
    oddest = controls.take(housed.argsort()[[*range(10), *range(-10, 0)]])
    assert_everyone_is_there(populate(oddest), oddest)
