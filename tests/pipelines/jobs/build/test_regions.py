"""`--lookup` and `--catchment`, from the build to a run's results."""

import numpy as np
import pandas as pd
import pytest

import baile
from baile.base.errors import InputError

SAMPLE = baile.SAMPLE_TOWN.parent
FILES = {"census": SAMPLE / "saps_2022.csv", "boundaries": SAMPLE / "small_areas_2022.geojson"}
NETWORKS = {"197901": "Hub", "197902": "Hub", "197903": "Droichead", "197904": "Hills", "197905": "Hills"}


@pytest.fixture(scope="module")
def rows(sample_world):
    areas = sample_world.areas
    network = areas["ed"].map(NETWORKS)
    region = np.where(network == "Hub", "HSE Town", "HSE Tír")
    return pd.DataFrame(
        {"SA_ID": areas["code"], "Network": network, "Health Region": region, "County": "Rural"}
    )


@pytest.fixture
def write(tmp_path):
    def call(frame, name="lookup.csv"):
        frame.to_csv(tmp_path / name, index=False, encoding="latin-1")
        return tmp_path / name

    return call


@pytest.fixture(scope="module")
def wide(rows, tmp_path_factory):
    path = tmp_path_factory.mktemp("lookup") / "lookup.csv"
    rows.to_csv(path, index=False)
    return baile.build(
        "Samplebridge", **FILES, lookup=path, catchment=True, commuting=SAMPLE / "commuting.csv"
    )


def test_a_region_is_built_by_name_and_its_columns_join_the_areas(rows, write):
    areas = baile.build("hse tir", **FILES, lookup=write(rows.iloc[::-1])).areas
    assert areas["code"].tolist() == rows["SA_ID"][12:].tolist()
    assert areas["network"].tolist() == ["Droichead"] * 4 + ["Hills"] * 5
    assert areas[["health_region", "county", "lookup_county"]].drop_duplicates().to_numpy().tolist() == [
        ["HSE Tír", "Roscommon", "Rural"]
    ]


def test_a_lookup_may_be_of_divisions_partial_and_in_several_files(write):
    first = write(pd.DataFrame({"Team": ["A", "B"], "ED": [197901, 197902]}), "a.csv")
    second = write(pd.DataFrame({"ED": [197903, 197999], "team": ["B", "b"]}), "b.csv")
    world = baile.build(**FILES, lookup=[first, second])
    assert world.areas["team"].fillna("-").tolist() == [*"AAAAAABBBBBBBBBB-----"]
    assert "in no region of the lookup (5): 197904001" in " ".join(world.manifest.warnings)
    assert "1 area that the lookup puts in B" in " ".join(
        baile.build("team:B", **FILES, lookup=[first, second]).manifest.warnings
    )


def test_a_name_in_two_columns_needs_its_column(rows, write):
    path = write(rows.assign(Other=["Hills"] * 3 + ["Plain"] * 18))
    with pytest.raises(InputError, match=r'(?s)could be 2 places.*"network:Hills".*"other:Hills"'):
        baile.build("Hills", **FILES, lookup=path)
    found = baile.find_places("Hills", boundaries=FILES["boundaries"], lookup=path)
    assert found[["place", "areas"]].to_numpy().tolist() == [["network:Hills", 5], ["other:Hills", 3]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda rows: pd.concat([rows, rows[:1].assign(Network="Hills")]),
            "row 23.*'197901001' is also in an earlier row",
        ),
        (
            lambda rows: rows.assign(SA_ID=rows["SA_ID"].str.replace("1979", "2679")),
            "no column that gives the areas",
        ),
        (lambda rows: rows[["SA_ID"]], "has only its column 'SA_ID'"),
    ],
)
def test_a_faulty_lookup_is_refused(rows, write, change, message):
    with pytest.raises(InputError, match=message):
        baile.build(**FILES, lookup=write(change(rows)))


def test_the_catchment_follows_the_commuting_table(write):
    flows = [
        ("197903", "197903", 50),
        ("197905", "197903", 50),
        ("197903", "197904", 40),
        ("197901", "197903", 10),
    ]
    matrix = write(pd.DataFrame(flows, columns=["origin", "destination", "count"]), "flows.csv")
    alone, world = (
        baile.build("Samplebridge", **FILES, commuting=matrix, catchment=each) for each in (False, True)
    )
    assert world.areas.groupby("ed")["focus"].mean().to_dict() == {"197903": 1, "197904": 0, "197905": 0}
    assert "hold 90% of its commuting" in " ".join(world.manifest.warnings)
    assert [each.manifest.facts["activities"]["commuters_in_missing"] for each in (alone, world)] == [60, 10]
    at_home = world.people[world.array("areas", "focus")[world.home_areas()]]
    assert at_home["age"].tolist() == alone.people["age"].tolist()
    assert not alone.has("areas.focus")


def test_without_a_table_the_catchment_is_what_is_large_and_near():
    areas = baile.build("Loughsample", **FILES, catchment=True).areas
    assert {"Ballysample West", "Ballysample East"} <= set(areas["name"][~areas["focus"]])
    assert len(areas) < 21


def test_a_catchment_needs_a_place_and_somewhere_beyond_it():
    with pytest.raises(InputError, match="needs a place"):
        baile.build(**FILES, catchment=True)
    with pytest.raises(InputError, match="nothing to add"):
        baile.build("Roscommon", **FILES, catchment=True)


@pytest.mark.parametrize(("scenario", "keys"), [("measles", {"immunity": "none"}), ("covid-severity", {})])
def test_results_give_the_place_and_each_region_apart(wide, scenario, keys):
    results = baile.run(wide, scenario, set=keys, runs=2, days=40)
    areas, caught = results.table("areas"), results.infections
    caught = caught.join(areas[["focus", "network"]], on="area")
    assert caught["focus"][caught["setting"] == "seed"].all()
    assert not caught["focus"].all()
    assert results.runs["infected_focus"].tolist() == caught.groupby("run")["focus"].sum().tolist()
    by_day = results.daily.set_index(["run", "day"])["new_infections_focus"]
    assert by_day[by_day > 0].to_dict() == caught[caught["focus"]].groupby(["run", "day"]).size().to_dict()

    regions = results.table("regions")
    networks = regions[(regions["column"] == "network") & (regions["infected"] > 0)].set_index(
        ["run", "region"]
    )
    assert networks["infected"].to_dict() == caught.groupby(["run", "network"]).size().to_dict()
    assert set(regions.groupby(["run", "column"])["people"].sum()) == {len(wide.people)}
    brief = baile.run(wide, scenario, set=keys, runs=2, days=40, summary_only=True)
    assert brief.runs["infected_focus"].equals(results.runs["infected_focus"])
    assert brief.table("regions").equals(regions)


def test_the_file_is_named_after_the_place_by_default(cli, rows, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = [part for name, path in (FILES | {"lookup": write(rows)}).items() for part in (f"--{name}", path)]
    assert cli("build", "health_region:HSE Tír", *flags).code == 0
    assert baile.World.load("hse_tir.world").tables["areas"] == 9
    assert "--force" in cli("build", "HSE Tír", *flags).err
    assert "Say where to save" in cli("build", *flags).err
