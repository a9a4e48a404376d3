import geopandas as gpd
import numpy as np
import pytest
import shapely

from baile.base.errors import InputError
from baile.pipelines.inputs.files.maps.layers import open_layer
from baile.pipelines.inputs.files.tables import choosing
from baile.pipelines.inputs.geography.boundaries import Selection
from baile.pipelines.inputs.geography.counties import county_of
from baile.pipelines.inputs.places.commuting.layouts import read_matrix
from baile.pipelines.inputs.places.commuting.zones import match_commuting
from baile.worldfile.schema.census import WORK_PATTERNS

GUIDS = [f"0000000{i}-aaaa-bbbb-cccc-000000000000" for i in range(4)]
SHAPES = gpd.GeoDataFrame(
    {
        "OBJECTID": [2002, 2001, 1, 2],
        "ED_GUID": GUIDS,
        "CSOED": ["02001", "02002", "03001", "04001"],
        "EDNAME": ["KILDARE", "Áth Mór", "Áth Mór", "Abbey"],
        "COUNTYNAME": ["SOUTH DUBLIN", "FINGAL", "KILDARE", "DUBLIN CITY"],
    },
    geometry=[shapely.box(7e5 + 1e3 * i, 7.3e5, 7e5 + 1e3 * (i + 1), 7.31e5) for i in range(4)],
    crs=2157,
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read a table for a world of the first two shapes."""
    folder = tmp_path_factory.mktemp("commuting")
    SHAPES.to_file(folder / "shapes.gpkg")
    layer = open_layer(folder / "shapes.gpkg")

    def read(text, *, columns=None, encoding="utf-8"):
        ours = SHAPES[:2]
        areas = ours[["geometry"]].assign(code=["A", "B"], county=ours.COUNTYNAME.map(county_of))
        attributes = ours.drop(columns="geometry")
        kept = attributes[columns or attributes.columns]
        selection = Selection(np.arange(2), areas, kept, "Testville", layer, layer.attributes())
        (folder / "flows.csv").write_text(text, encoding=encoding)
        notes = []
        return match_commuting(read_matrix(folder / "flows.csv", notes), selection, notes), notes

    return read


def flows(commuting):
    """Name each flow's ends: by area, by work pattern, or by how far east of the first shape it is known to be."""
    names = {zone: WORK_PATTERNS[code] for zone, code in enumerate(commuting.zones.pattern)}
    names |= {zone: x - 7e5 for zone, x in zip(commuting.outside.zone, commuting.outside.x, strict=True)}
    names |= dict(zip(commuting.area_zone, "AB", strict=True))
    return {(names[start], names[end]): count for start, end, count in commuting.flows.to_numpy()}


EXPECTED = {("A", "A"): 50, ("A", "B"): 20, ("B", 2_500): 10}
LAYOUTS = {
    "guids": "origin,destination,count\n{0},{0},50\n{0},{1},20\n{1},{2},10\n{2},{0},7\n".format(
        *(guid.upper().replace("-", "") for guid in GUIDS)
    ),
    "ids without zeros": "From;To;Commuters\n2001;2001;50\n2001;2002;15\n2001;2002;5\n2002;3001;10\nTotal;;80\n",
    "unnamed columns": "a,b,c\n02001,02001,50\n02001,02002,20\n02002,03001,10\n",
    "names with counties": """home_ed,home_county,work_ed,work_county,n
Kildare,Dublin,Kildare,Dublin,50\nKildare,Dublin,Ath Mor,Dublin,20\nAth Mor,Dublin,Ath Mor,Kildare,10
""",
    "square": ",02001,02002,03001,Total\n02001,50,20,,70\n02002,0,0,10,10\n03001,7,0,0,7\nTotal,57,20,10,87\n",
    "councils": """origin,destination,count
South Dublin,South Dublin,50\nSouth Dublin,Fingal County Council,20\nFingal,Co. Kildare,10\nDublin City,Fingal,3
""",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_flows(read, layout):
    commuting, _ = read(LAYOUTS[layout])
    assert flows(commuting) == EXPECTED
    assert commuting.counts_students == (layout != "names with counties")


def test_the_cso_2022_layout(read):
    header = ",".join(
        f"{side}_{part}"
        for side in ("RESIDENCE", "POWSCC")
        for part in ("CSOED_GUID", "CSOED_LABEL", "COUNTY", "COUNTY_LABEL")
    )
    start = f"{GUIDS[0]},Kildare,03,South Dublin"
    text = f"""{header},COUNT
{start},{start},50
{start},,Work/school from home,,,12
{start},,No fixed place of work,,,8
{start},N09000003,Belfast,NI,Northern Ireland,11
{start},,Blank,,,30
"""
    commuting, notes = read(text)
    assert flows(commuting) == {
        ("A", "A"): 50,
        ("A", "home"): 12,
        ("A", "no_fixed_place"): 8,
        ("A", "fixed"): 11,
    }
    assert "Belfast" in set(commuting.zones.name)
    assert "30 commuters of no stated origin or destination" in notes[0]


def test_the_cso_2016_layout(read):
    text = """RESIDENCE_CSOED,RESIDENCE_CSOED_LABEL,RESIDENCE_COUNTY,POWSC_CSOED,POWSC_CSOED_LABEL,POWSC_COUNTY,COUNT
2002,Áth Mór,FL,2002,Áth Mór,FL,40\n2002,Áth Mór,FL,4001,Abbey,DC,25\n2002,Áth Mór,FL,W,,,5\n2002,Áth Mór,FL,M,,,6
"""
    commuting, _ = read(text, encoding="latin-1")
    assert flows(commuting) == {
        ("B", "B"): 40,
        ("B", 3_500): 25,
        ("B", "home"): 5,
        ("B", "no_fixed_place"): 6,
    }


def test_divisions_are_summed_by_county_for_a_coarser_world(read):
    text = """origin_ed,origin_county,destination_ed,destination_county,count
Fingal,Dublin,Swords,Dublin,5\nLusk,Dublin,Swords,Dublin,6\nLusk,Dublin,Naas,Kildare,4
"""
    commuting, notes = read(text, columns=["COUNTYNAME"])
    assert commuting.area_zone[0] == commuting.area_zone[1]
    assert flows(commuting) == {("B", "B"): 11, ("B", 2_500): 4}
    assert commuting.outside.x.tolist() == [702_500, 703_500]
    assert "summed by county" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination,count\n77,78,5\n", r"none of its places \(77\) is an id or a name"),
        ("origin,destination,count\n3001,2001,5\n", "no commuters who live in Testville"),
        ("origin,destination,count\n2001,2001,-5\n", "row 2, column 'count': '-5' is negative"),
        ("origin,destination,count\n2001,2001,0\n", "counts no commuters"),
        ("name,x,y,z\na,1,2,3\n", "is not a commuting table"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("column", "labels"), [("Sex", ("Both sexes", "Male")), ("Census Year", (2016, 2022))]
)
def test_a_long_table_is_not_added_up_over_totals_or_years(read, column, labels):
    text = f"origin,destination,{column},count\n" + "".join(f"2001,2002,{label},5\n" for label in labels)
    with pytest.raises(InputError, match=f'where={{"{column}": "{labels[0]}'):
        read(text)
    with choosing({column: labels[0]}):
        assert read(text)[0].flows["count"].tolist() == [5]
