import numpy as np
import pandas as pd
import pytest

from baile.popgen.activities.agreement import common_part
from baile.popgen.activities.workplaces import workplace_sizes
from baile.worldfile.schema.census import TRAVEL_MODES
from tests.popgen.activities.towns import assign, listed, matrix, squares, town


@pytest.fixture(scope="module")
def made():
    return town(squares(3), [400, 400, 400])


def modes(**counts):
    return [counts.get(mode, 0) for mode in TRAVEL_MODES]


def test_workers_follow_the_matrix(made):
    flows = {(0, 0): 10, (0, 1): 50, (0, 3): 20, (0, 4): 15, (0, 5): 5, (1, 0): 7}
    done = assign(made, commuting=matrix([0, 1, 2], flows, patterns={4: "home", 5: "no_fixed_place"}))
    workers = done.people.query("status == 'work'")
    first = workers.query("home_area == 0")
    assert first.work_pattern.value_counts(normalize=True).to_dict() == pytest.approx(
        {"fixed": 0.8, "home": 0.15, "no_fixed_place": 0.05}, abs=0.005
    )
    assert (workers.place.notna() == (workers.work_pattern == "fixed")).all()
    assert (first.place_area == 1).sum() / len(first) == pytest.approx(0.5, abs=0.02)
    away = first.query("place_name == 'Z3'")
    assert len(away) / len(first) == pytest.approx(0.2, abs=0.005)
    assert away.place_area.isna().all()
    assert workers.query("home_area == 2").place.notna().all()
    assert any(note.endswith(f"lacks: {len(away)} (Z3).") for note in done.notes)
    assert any("no rows from 1 of the world's zones" in note for note in done.notes)


def test_workers_take_what_students_leave_of_the_matrix(made):
    flows = {(origin, to): 7 if origin == to else 1.5 for origin in range(3) for to in range(3)}
    facts = assign(made, commuting=matrix([0, 1, 2], flows, counts_students=True)).facts
    assert facts["common_part_ed"] > 0.9
    assert facts["common_part_ed_as_counted"] < 0.05


def test_common_part():
    assert common_part(pd.Series({1: 10, 2: 10}), pd.Series({2: 5, 3: 15})) == 0.25


def test_without_a_matrix_nearer_areas_draw_more_workers(made):
    people = assign(made).people
    went = people.query("status == 'work' and home_area == 0").place_area.value_counts()
    assert went[0] > went[1] > went[2] > 0
    workers = people.query("status == 'work'")
    assert workers.place.value_counts().max() <= len(workers) / 10


def test_workplace_sizes_follow_zipfs_law():
    sizes = workplace_sizes(400_000, np.random.default_rng(0))
    assert [(sizes >= n).mean() * n for n in (1, 2, 10, 100)] == pytest.approx([1] * 4, abs=0.15)
    assert sizes.sum() == 400_000
    assert sizes.max() <= 2_000


def test_schools_and_hospitals_employ_people(made):
    hospitals = listed("hospital", ("General", 3_000, {"staff": 60}), ("Far", 50_000, {}))
    done = assign(made, places=[hospitals])
    staff = done.people.query("status == 'work'")
    teachers = staff.query("place_kind == 'primary'").place.value_counts()
    pupils = done.pupils.query("place_kind == 'primary'").place.value_counts()
    assert teachers.to_dict() == np.ceil(pupils / 13).to_dict()
    assert staff.query("place_kind == 'hospital'").place_name.tolist() == ["General"] * 60
    assert staff.query("place_kind == 'hospital'").essential.all()
    assert staff.essential.mean() == pytest.approx(0.2, abs=0.001)
    assert done.people.essential.sum() == staff.essential.sum()


def test_travel_modes_match_the_census_and_suit_trips_and_ages(made):
    work = modes(foot=20, car_driver=40, bus=10, train=10, home=20)
    study = modes(foot=30, car_passenger=65, car_driver=5)
    people = assign(made, travel_modes=np.array([[work, study]] * 3)).people
    workers = people.query("status == 'work'")
    shares = workers.travel_mode.value_counts(normalize=True)
    assert shares[["foot", "car_driver", "train", "home"]].tolist() == pytest.approx(
        [0.2, 0.4, 0.1, 0.2], abs=0.005
    )
    assert ((workers.travel_mode == "home") == (workers.work_pattern == "home")).all()
    metres = workers.groupby("travel_mode", observed=True).metres.median()
    assert 2 * metres["foot"] < metres["car_driver"] < metres["train"]
    drivers = people.query("travel_mode == 'car_driver' and status != 'work'")
    assert len(drivers) == pytest.approx(0.05 * people.school_class.count(), abs=3)
    assert drivers.age.min() >= 17
    assert people.query("status == 'retired'").travel_mode.isna().all()
