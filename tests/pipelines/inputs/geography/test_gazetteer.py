import pytest

from baile.base.errors import InputError
from baile.pipelines.cli.commands.places import places
from baile.pipelines.inputs.files.maps.layers import open_layer
from baile.pipelines.inputs.geography.area_ids import county_in, id_key
from baile.pipelines.inputs.geography.boundary_columns import describe_shapes
from baile.pipelines.inputs.geography.gazetteer.names import Gazetteer
from baile.pipelines.jobs.places import find_places
from tests.pipelines.inputs.geography.made_up_areas import shapes


def gazetteer_of(path):
    layer = open_layer(path)
    return Gazetteer(layer, describe_shapes(layer.attributes()))


@pytest.fixture(scope="module")
def boundaries(tmp_path_factory):
    shapes().to_file(path := tmp_path_factory.mktemp("places") / "areas.gpkg")
    return path


@pytest.fixture(scope="module")
def gazetteer(boundaries):
    return gazetteer_of(boundaries)


@pytest.mark.parametrize(
    ("queries", "rows"),
    [
        (["Cork", "co. cork", "County Cork", "Corcaigh", "Contae Chorcaí", "county:Cork"], [0, 1, 2]),
        (["Cork City", "town:Cork", "town:Corcaigh", "ed:Saint Marys"], [2]),
        (["council:Cork", "Cork County Council", "ed:Skull", "Skull", "ed:Schull", "ED:an scoil"], [0, 1]),
        (["Schull", "Schull village", "town: SCHULL", "An Scoil", "area:A047001001"], [0]),
        (
            [
                "Kells, Meath",
                "town:Kells (Co. Meath)",
                "Kells Co. Meath",
                "kells meath",
                "town:Ceanannas, An Mhí",
            ],
            [4],
        ),
        (["Drogheda", "Droichead Atha", "Drogheda, Meath"], [5, 6]),
        (["Bettystown", "laytown bettystown", "ed:167007"], [7]),
        (["Dun Laoghaire", "Dún Laoghaire–Rathdown"], [8]),
        (["Dublin", "Baile Atha Cliath", "Dublin County"], [8, 9]),
        (["Tipperary", "council:Tipperary"], [10, 11]),
        (["North Tipperary"], [10]),
        (["Ireland", "éire"], list(range(12))),
    ],
)
def test_what_names_mean(gazetteer, queries, rows):
    for query in queries:
        assert sorted(fid - 1 for fid in gazetteer.resolve(query, []).shapes) == rows, query


def test_a_bare_name_says_what_it_was_taken_for(gazetteer):
    notes = []
    for query in ("Cork", "Drogheda", "town:Schull"):
        gazetteer.resolve(query, notes)
    assert notes == [
        "'Cork' is the whole county of Cork (Cork City, Cork County). "
        'For the town, write "town:Cork city and suburbs".',
        "'Drogheda' is the town of Drogheda, Co. Meath. For the electoral division, write \"ed:Drogheda\".",
    ]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("Kells", '(?s)could be 3 places.*"town:Kells, Kilkenny".*"town:Kells, Meath".*"ed:Kells"'),
        ("Grange", '(?s)could be 2 places.*"ed:167005".*"ed:167007"'),
        ("Schul", 'Did you mean "town:Schull"'),
        ("Tiperary", 'Did you mean "county:Tipperary"'),
        ("town:Dalkey", 'Did you mean "ed:Dalkey"'),
        ("Kells, Cork", 'Did you mean "town:Kells, Kilkenny"'),
        ("Leitrim", "no area in Co. Leitrim, only in Cork"),
        ("twon:Kells", "not a kind of place. Did you mean 'town'"),
        ("lea:Kells", "does not name local electoral areas"),
        ("Xanadu", "no place 'Xanadu'"),
        ("", "no place ''"),
    ],
)
def test_a_name_that_is_not_one_place_gets_help(gazetteer, query, message):
    with pytest.raises(InputError, match=message):
        gazetteer.resolve(query, [])


def test_a_name_spelt_alike_is_offered_before_one_that_holds_the_letters(tmp_path):
    shapes().replace({"ED_ENGLISH": {"LUSK": "KILLOSCULLY"}}).to_file(tmp_path / "areas.gpkg")
    with pytest.raises(InputError, match='mean "town:Schull" or "ed:Skull" or "ed:Killoscully"'):
        gazetteer_of(tmp_path / "areas.gpkg").resolve("Scull", [])


def test_search_lists_exact_matches_first(boundaries, capsys):
    assert find_places("kells", boundaries=boundaries).values.tolist() == [
        ["Kells", "town", "Kilkenny", 1, "exact", "town:Kells, Kilkenny"],
        ["Kells", "town", "Meath", 1, "exact", "town:Kells, Meath"],
        ["Kells", "ed", "Kilkenny", 1, "exact", "ed:Kells"],
        ["Kells Urban", "ed", "Meath", 1, "partial", "ed:Kells Urban"],
    ]
    places("Drohgeda", boundaries=boundaries)
    printed = " ".join(capsys.readouterr().out.split())
    assert "spelt like it" in printed
    assert 'Drogheda town Meath, Louth "town:Drogheda" 2' in printed


def test_every_real_place_can_be_picked(real_data):
    path = real_data / "census/2022/sa_ireland_2022.gpkg"
    national = gazetteer_of(path)
    towns = gazetteer_of(real_data / "census/2022/urban_areas_2022_gen20m.geojson").places("town")
    assert len(national.places("county")) == 26
    assert sorted(town.name for town in national.places("town")) == sorted(town.name for town in towns)
    assert len(towns) == 867
    with pytest.raises(InputError, match=r"(?s)Offaly.*Dingle"):
        national.resolve("An Daingean", [])
    for place in (place for kind in national.usual_kinds for place in national.places(kind)):
        assert national.resolve(national.selector(place), []).shapes == place.shapes, place


def test_real_codes_tell_the_county(real_data):
    described = describe_shapes(open_layer(real_data / "census/2022/sa_ireland_2022.gpkg").attributes())
    assert (described["code"].map(id_key).map(county_in) == described["county"]).mean() > 0.999


def test_a_code_that_a_spreadsheet_wrote_with_an_exponent():
    assert id_key("3.700901E+07") == id_key("3,700901E+07") == id_key("A037009010") == "37009010"
