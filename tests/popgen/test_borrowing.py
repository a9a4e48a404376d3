import numpy as np
import pytest
from hypothesis import given

from baile.popgen.borrowing import completed, provenance
from baile.popgen.controls import BAND_STARTS, YEARS, Classes, Controls
from baile.worldfile.schema.census import HOUSEHOLD_TYPES, STATUSES
from tests.popgen.censuses import (
    assert_everyone_is_there,
    assert_well_formed,
    census_of,
    contradictory_censuses,
    in_words,
    populate,
)

TWO = ("age_sex", "household_size")


def only(controls, *names):
    return Controls(controls.codes, {name: controls[name] for name in names if name in controls.tables})


def merged(controls, name, groups):
    """Give a table in wider classes, each a list of its cells."""
    cells = np.array([np.isin(np.arange(controls.flat(name).shape[1]), group) for group in groups])
    return Classes([str(group) for group in groups], cells, controls.flat(name) @ cells.T)


def age_bands(controls, starts):
    counts = np.add.reduceat(controls["age_sex"], [BAND_STARTS.index(start) for start in starts], axis=1)
    of_cell = 2 * np.digitize(np.arange(210) // 2, starts[1:]) + np.arange(210) % 2
    classes = np.arange(2 * len(starts))
    return Classes([*map(str, classes)], classes[:, None] == of_cell, counts.reshape(len(controls), -1))


def misplaced(population, table):
    return population.tables["area_fit"][table].sum() / population.controls[table].sum()


@pytest.fixture(scope="module")
def census():
    return census_of([150, 0, 400, 60])


def test_two_tables_make_a_population_near_the_whole_census(census):
    population = populate(only(census, *TWO))
    assert_everyone_is_there(population, census)
    assert_well_formed(population)
    assert misplaced(population, "household_size") < 0.02
    assert set(population.tables["fit"]["table"]) == set(TWO)
    types = np.bincount(population.households["type"], minlength=15)[:14]
    assert np.abs(types - census["household_type"].sum(axis=0)).sum() / 2 < 0.15 * types.sum()
    people = in_words(population)
    assert (people["role"][people["age"] < 15] == "child").mean() > 0.96
    assert (people["status"][people["age"].between(30, 50)] == "work").mean() == pytest.approx(0.78, abs=0.06)


def test_wide_classes_are_met_exactly(census):
    classes = {
        "age_sex": age_bands(census, (0, 18, 45, 65)),
        "household_size": merged(census, "household_size", [[0], [1, 2], [3, 4, 5, 6, 7]]),
        "household_type": merged(census, "household_type", [[0], [5, 6]]),
        "status_sex": merged(census, "status_sex", [[0, 1], [6, 7]]),
    }
    population = populate(Controls(census.codes, {}, classes))
    people, whole = in_words(population), population.controls
    for area, (minors, *_, old) in enumerate(classes["age_sex"].counts.reshape(4, 4, 2).sum(axis=2)):
        ages = people["age"][people["area"] == area]
        assert ((ages < 18).sum(), (ages >= 65).sum()) == (minors, old)
    for name in ("household_size", "household_type", "status_sex"):
        np.testing.assert_array_equal(whole.flat(name) @ classes[name].cells.T, classes[name].counts)
    np.testing.assert_array_equal(whole["household_type"].sum(axis=1), census["household_type"].sum(axis=1))
    np.testing.assert_array_equal(whole.flat("status_sex").sum(axis=1), whole.aged(15))
    assert misplaced(population, "age_sex") == 0
    assert provenance(whole)["regrouped"] == ["age_sex", "status_sex", "household_type", "household_size"]


def test_statuses_asked_of_some_ages_are_completed_for_the_rest(census):
    counts = np.zeros((4, 16), int)
    counts[:, :2] = census["age_sex"][:, BAND_STARTS.index(20) : BAND_STARTS.index(75)].sum(axis=1)
    all_work = Classes([*map(str, range(16))], np.eye(16, dtype=bool), counts, ages=(20, 74))
    statuses = completed(Controls(census.codes, only(census, *TWO).tables, {"status_sex": all_work}), seed=0)[
        "status_sex"
    ]
    assert statuses.sum() == census.aged(15).sum()
    assert statuses[:, STATUSES.index("retired") - 1].sum() == pytest.approx(census.aged(75).sum(), rel=0.25)


def test_households_follow_the_ages_of_an_area():
    ages, sizes = np.zeros((2, 34, 2), int), np.zeros((2, 8), int)
    ages[0, BAND_STARTS.index(20)] = ages[1, BAND_STARTS.index(70)] = 200
    sizes[:, 1] = 200
    young, old = completed(Controls(["a", "b"], {"age_sex": ages, "household_size": sizes}), seed=0)[
        "household_type"
    ]
    assert HOUSEHOLD_TYPES[young.argmax()] == "unrelated"
    assert old[HOUSEHOLD_TYPES.index("married_couple")] > 160


def test_an_area_borrows_the_same_alone_or_with_others(census):
    few = Controls(
        census.codes, only(census, "household_size").tables, {"age_sex": age_bands(census, (0, 15, 65))}
    )
    together, alone = completed(few, seed=1), completed(few.take([2]), seed=1)
    np.testing.assert_equal(dict(alone.tables), dict(together.take([2]).tables))
    assert (alone.tables[YEARS] != completed(few.take([2]), seed=2).tables[YEARS]).any()


def test_wide_ages_can_be_scaled():
    census = census_of([2000])
    few = Controls(
        census.codes, only(census, "household_size").tables, {"age_sex": age_bands(census, (0, 15, 65))}
    )
    population = populate(few, scale=10)
    assert len(population.people) == pytest.approx(census.people.sum() / 10, rel=0.03)
    assert misplaced(population, "age_sex") < 0.003  # of ten times as many


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("others", [(), ("families", "family_parents"), ("household_type",)])
@given(controls=contradictory_censuses())
def test_nobody_is_lost_whatever_the_few_tables_say(others, controls):
    few = only(controls, *TWO, *others)
    population = populate(few)
    assert_everyone_is_there(population, controls)
    np.testing.assert_array_equal(population.controls["household_size"], controls["household_size"])
    assert all((table >= 0).all() for table in population.controls.tables.values())


def test_the_counted_old_residents_live_communally(census):
    tables = dict(census.take([2]).tables)
    tables["age_sex"] = tables["age_sex"].copy()
    tables["age_sex"][0, [BAND_STARTS.index(20), BAND_STARTS.index(85)], 1] += [60, 25]
    people = in_words(
        populate(Controls(["a"], tables | {"communal": np.array([[85]]), "old_residents": np.array([[25]])}))
    )
    assert 25 <= ((people["type"] == "communal") & (people["age"] >= 65)).sum() <= 35
