import pytest

from baile.pipelines.inputs.geography.counties import COUNCILS, COUNTIES, IRISH_NAMES, council_of, county_of


@pytest.mark.parametrize(
    ("name", "county", "council"),
    [
        ("Co. Cork", "Cork", None),
        ("CORK CITY COUNCIL", "Cork", "Cork City"),
        ("Cork County Council", "Cork", "Cork County"),
        ("Contae na Mí", "Meath", None),
        ("LAOIS COUNTY COUNCIL", "Laois", None),
        ("Limerick City & County", "Limerick", None),
        ("DUN LAOGHAIRE/RATHDOWN", "Dublin", "Dún Laoghaire-Rathdown"),
        ("South Dublin County Council", "Dublin", "South Dublin"),
        ("Tipperary (N.R.)", "Tipperary", "North Tipperary"),
        ("West Meath", "Westmeath", None),
        ("Antrim", None, None),
        ("", None, None),
    ],
)
def test_names_of_counties_and_councils(name, county, council):
    assert (county_of(name), council_of(name)) == (county, council)


def test_no_two_counties_or_councils_share_a_name():
    assert len(COUNTIES) == 26
    assert all(
        county_of(name) == county for county, irish in IRISH_NAMES.items() for name in (county, *irish)
    )
    assert all(council_of(name) == council for council, (_, *names) in COUNCILS.items() for name in names)
