import numpy as np
import pytest
from hypothesis import given

from baile.base.errors import InputError
from baile.popgen.controls import Controls
from baile.popgen.scale import sample_households
from baile.popgen.synthesis import synthesise
from tests.popgen.censuses import assert_well_formed, census_of, contradictory_censuses, in_words, populate


@pytest.fixture(scope="module")
def small_areas():
    return census_of([80] * 60)


def misplaced(population, table):
    cells = population.tables["fit"].query("table == @table")
    return (cells["world"] - cells["census"]).abs().sum() / 2 / cells["census"].sum()


def test_a_county_keeps_its_shape(small_areas):
    county = Controls(
        ["county"], {k: 10 * v.sum(axis=0, keepdims=True) for k, v in small_areas.tables.items()}
    )
    population = populate(county, scale=100)
    assert_well_formed(population)
    assert len(population.people) == pytest.approx(county.people[0] / 100, abs=2)
    for table in ("age_sex", "status_sex", "household_type", "household_size"):
        assert misplaced(population, table) < 0.015


@pytest.mark.parametrize(("scale", "listed"), [(1, None), (1, 400), (10, None)])
def test_a_county_has_communal_residents_though_its_households_list_everyone(small_areas, scale, listed):
    tables = {name: 2 * table.sum(axis=0, keepdims=True) for name, table in small_areas.tables.items()}
    tables["people_by_household_type"] = np.eye(1, 14, 3, np.int64) * tables["age_sex"].sum()
    county = Controls(["county"], tables | ({"communal": np.array([[listed]])} if listed else {}))
    people = in_words(populate(county, scale=scale))
    communal = people[people["type"] == "communal"]
    wanted = listed or 0.0086 * county.people[0]
    assert len(communal) * scale == pytest.approx(wanted, rel=0.3)
    assert communal.groupby("household")["age"].min().max() >= 65


def test_small_areas_are_sampled_in_whole_households(small_areas):
    population = populate(small_areas, scale=50)
    assert_well_formed(population)
    assert len(population.people) == pytest.approx(small_areas.people.sum() / 50, rel=0.03)
    assert misplaced(population, "household_size") < 0.04


def test_every_area_has_its_share_of_a_sample_on_average(small_areas):
    batch, chance = synthesise(small_areas, seed=0, divisor=np.ones(60)), np.repeat([0.1, 0.2], 30)
    samples = [sample_households(batch, chance, seed=seed) for seed in range(100)]
    areas = np.concatenate([households["area"][people["household"]] for people, households in samples])
    assert np.bincount(areas) / 100 == pytest.approx(small_areas.people * chance, rel=0.15)


@given(contradictory_censuses())
def test_any_census_can_be_scaled(controls):
    population = populate(controls, scale=2)
    assert_well_formed(population)
    assert len(population.people) == pytest.approx(controls.people.sum() / 2, abs=25)


@pytest.mark.parametrize(("scale", "message"), [(0, "must be 1 or more"), (10**9, "leaves no household")])
def test_impossible_scales_are_refused(scale, message):
    with pytest.raises(InputError, match=message):
        populate(census_of([10]), scale=scale)
