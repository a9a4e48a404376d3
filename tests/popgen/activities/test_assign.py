import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.popgen.activities.towns import assign, listed, matrix, squares, town


@pytest.fixture(scope="module")
def done():
    communal = [(0, 30, 85, "retired"), (1, 20, 85, "retired"), (1, 130, 20, "student"), (2, 9, 40, "other")]
    made = town(squares(3), [400, 400, 400], communal=communal)
    return assign(made, places=[listed("care_home", ("St Brigid's", 700, {}))])


def test_classes_hold_the_small_groups(done):
    assert (done.pupils.groupby("school_class").place.nunique() == 1).all()
    sizes = done.pupils.groupby(["place_kind", "school_class"], observed=True).size()
    assert sizes["college"].max() <= 75
    assert sizes["preschool"].mean() == pytest.approx(12, abs=1.5)
    groups = done.pupils.groupby("school_group").school_class
    assert (groups.nunique() == 1).all()
    assert groups.size().median() == 5
    assert groups.size().max() <= 7


def test_grandparents_are_joined_to_households_with_children(done):
    people = done.people
    carers = people[people.care_hours > 0]
    assert len(carers) == round(0.22 * (people.age >= 70).sum())
    assert carers.age.min() >= 70
    assert (carers.home_type != "communal").all()
    families = people.groupby("home_extended_family")
    assert (families.household.nunique() == 2).all()
    assert (families.age.min() < 15).all()
    assert set(families.groups) == set(carers.home_extended_family)


def test_area_links_count_every_trip_inside_the_world(done):
    links = done.world.table("area_links").set_index(["origin", "destination"])
    trips = done.people.groupby(["home_area", "place_area"]).size()
    assert links.commuters[links.commuters > 0].to_dict() == trips.to_dict()
    assert links.gravity[0, 0] > links.gravity[0, 1] > links.gravity[0, 2] > 0


def test_the_seed_decides_everything():
    made = town(squares(2), [40, 40])
    first, again, other = (assign(made, seed=seed).world.checksum for seed in (1, 1, 2))
    assert first == again != other


@settings(max_examples=15)
@given(
    homes=st.lists(st.sampled_from([0, 1, 2, 30]), min_size=1, max_size=4).filter(any),
    side=st.sampled_from([50.0, 2_000.0, 60_000.0]),
    scale=st.sampled_from([1, 100]),
    away=st.sampled_from([None, 0, 1_000]),
    seed=st.integers(0, 99),
)
def test_any_population_keeps_the_invariants(homes, side, scale, away, seed):
    communal = [(area, count, 85, "retired") for area, count in enumerate(homes) if count]
    made = town(squares(len(homes), side), homes, communal=communal, seed=seed)
    lists = [
        listed(kind, ("A", side / 2, {}), ("B", side * 1.5, {"beds": 3}))
        for kind in ("hospital", "care_home")
    ]
    flows = {(0, 0): 1, (0, 1): away or 1}
    commuting = None if away is None else matrix([0] * len(homes), flows, counts_students=True)
    done = assign(
        made,
        places=lists,
        scale=scale,
        commuting=commuting,
        travel_modes=np.ones((len(homes), 2, 10)),
        seed=seed,
    )
    people, places = done.people, done.world.places.dropna(subset="area")

    busy = (people.work_pattern == "fixed") | (people.status == "student") | people.age.between(5, 14)
    assert people[busy].place.notna().all()
    assert people[busy].travel_mode.notna().all()
    assert shapely.intersects_xy(
        made.areas.geometry.to_numpy()[places.area.astype(int)], places.x, places.y
    ).all()
    assert people.home_area.tolist() == made.households.area[made.people.household].tolist()
    assert people.household.is_monotonic_increasing
    assert done.world.households.place.dropna().is_unique
    staff = people.query("work_pattern == 'fixed'")
    assert (staff.industry == staff.place_industry).all()
    assert "shop" in set(places.kind)
    links = done.world.table("area_links")
    lived_in = np.flatnonzero(homes).tolist()
    assert links.groupby("origin").gravity.sum().to_dict() == pytest.approx(
        dict.fromkeys(lived_in, 1), abs=1e-5
    )
    assert links.query("origin == destination and gravity > 0").origin.tolist() == lived_in
