import numpy as np
import pandas as pd
import pytest

from baile.base.errors import InputError
from baile.pipelines.inputs.files.points import read_points
from baile.pipelines.inputs.files.tables import read_table

ORIGIN = [600_000, 750_000]  # ITM is defined to put 53.5 N, 8 W here


@pytest.fixture
def points(tmp_path):
    def read(*lines):
        (path := tmp_path / "points.csv").write_text("\n".join(lines), encoding="utf-8")
        return np.column_stack(read_points(read_table(path), notes := [])), notes

    return read


def test_each_row_is_read_in_its_own_system(points):
    rows = [
        "53.5;-8",
        "-8;53.5",
        "750000;600000",
        "249974;200053",
        "53,5 N;8 W",
        "53°30'00\"N;8°0'W",
        "600000;53.5",
    ]
    placed, notes = points("Latitude;Longitude", *rows)
    np.testing.assert_allclose(placed, [ORIGIN] * len(rows), atol=5)
    assert "3 as degrees, 1 as degrees with latitude and longitude swapped" in notes[0]


def test_an_easting_and_a_latitude_fix_a_point_far_from_the_meridian(points):
    ((x, y),), _ = points("lat,lon", "52.1,-10.3")
    np.testing.assert_allclose(points("lat,lon", f"{x},52.1")[0], [[x, y]], atol=0.1)


@pytest.mark.parametrize("row", ["TBC,TBC", ",", "0,0", "51.5,-0.1", "53.5,8", "750000,53.5"])
def test_a_row_that_is_nowhere_in_ireland_is_not_placed(points, row):
    placed, _ = points("name,lat,lon", "a,53.5,-8", f"b,{row}")
    np.testing.assert_allclose(placed, [ORIGIN, [np.nan, np.nan]], atol=0.01)


def test_swapped_metres_are_told_by_the_column(points):
    placed, notes = points("x,y", "900000,600000", "750000,600000")
    assert placed.tolist() == [[600_000, 900_000], ORIGIN]
    assert "swapped" in notes[0]


def test_a_second_pair_of_columns_fills_gaps(points):
    placed, _ = points("lat,lon,easting,northing", "53.5,-8,,", ",,600000,750000")
    np.testing.assert_allclose(placed, [ORIGIN, ORIGIN], atol=0.01)


def test_a_table_without_coordinates_is_refused(points):
    with pytest.raises(InputError, match="no coordinates; its columns are name, town"):
        points("name,town", "a,b")


def test_the_slipped_school_list_agrees_with_the_year_before(real_data):
    def positions(name):
        table = read_table(real_data / "schools" / f"Data_on_Individual_Schools_{name}.csv")
        x, y = read_points(table, [])
        return pd.Series(x + 1j * y, table.text("Roll Number")).dropna()

    slipped = positions("post_primary")
    moved = (slipped - positions("PPOD_2024_25")).dropna().abs()
    assert len(slipped) == 721
    assert moved.max() < 2_000
    assert (moved > 500).sum() == 2  # two schools did move, and their rows are sound
