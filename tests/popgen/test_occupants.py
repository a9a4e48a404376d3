import numpy as np
import pandas as pd
import pytest

from baile.base.errors import InputError
from tests.sim.building.sites import SAMPLE, WORKERS, build, corridor_rooms, sample, world_of


def agenda_of(world, occupation):
    agenda = world.table("agenda")
    agenda = agenda[(world.people["occupation"] == occupation).to_numpy()[agenda["person"]]]
    return agenda.assign(day=agenda["second"] // 86_400, hour=agenda["second"] % 86_400 / 3600)


def test_office_workers_keep_five_days_of_the_papers_hours():
    world = sample("office")
    assert world.people["occupation"].value_counts().to_dict() == {"day_worker": 400, "night_worker": 100}
    assert (world.people["age"].min(), world.people["age"].max()) == (22, 65)
    days = agenda_of(world, "day_worker")
    assert set(days["day"]) == set(range(7))
    arrive, lunch, back, leave = days["hour"].to_numpy().reshape(400 * 5, 4).T
    for hours, bounds in (
        (arrive, (6.5, 6.75)),
        (lunch, (11.5, 12.5)),
        (back - lunch, (0.25, 1)),
        (leave, (17, 18)),
    ):
        assert (hours.min(), hours.max()) == pytest.approx(bounds, abs=0.02)


def test_a_night_shift_ends_on_the_next_day():
    for _, nights in agenda_of(sample("office"), "night_worker").groupby("person"):
        assert set((nights.query("action == 'room'")["day"] + 1) % 7) == set(
            nights.query("action == 'leave'")["day"]
        )


def test_inpatients_are_discharged_and_never_share_a_bed():
    world = sample("hospital")
    stays = agenda_of(world, "inpatient")
    assert (
        (stays.query("action == 'leave'").groupby("person").size() == 1).sum()
        == stays["person"].nunique()
        > 780
    )
    days = stays.query("action == 'bed'")[["person", "day"]].drop_duplicates()
    assert set(days.groupby("person").size()) == set(range(2, 9))
    assert not days.assign(person=world.array("people", "bed")[days["person"]]).duplicated().any()


def test_rounds_visit_wards_in_use_and_a_doctor_keeps_one_duty():
    world = sample("hospital")
    in_use = set(
        agenda_of(world, "inpatient").query("action == 'bed'")[["day", "room"]].itertuples(index=False)
    )
    doctors = agenda_of(world, "doctor")
    rounds = doctors.query("7.4 < hour < 8.2")
    assert set(rounds[["day", "room"]].itertuples(index=False)) <= in_use
    assert rounds.groupby(["person", "day"]).size().between(8, 14).all()
    duties = doctors.query("hour > 8.3 and action == 'local'")
    assert (duties.groupby(["person", "day"])["room_type"].agg(["size", "nunique"]) == [2, 1]).all(axis=None)
    assert (duties["room_type"] == "admission_room").mean() == pytest.approx(0.4, abs=0.04)
    weekdays = np.bincount(duties["day"] % 7)
    assert weekdays[6] < 0.6 * weekdays[1]


def test_outpatients_come_weekly_and_see_one_doctor_twice():
    visits = agenda_of(sample("hospital"), "outpatient").query("action == 'room'").groupby("person")
    assert (visits["room"].agg(["size", "nunique"]) == [2, 1]).all(axis=None)
    assert np.bincount(visits["day"].first() // 7).tolist() == pytest.approx([2000] * 4, abs=15)


def test_a_seed_fixes_the_world():
    first, same, other = (build(seed=seed, Rooms=corridor_rooms()) for seed in (1, 1, 2))
    assert first.checksum == same.checksum != other.checksum


def test_a_missing_room_type_is_noted_and_done_without():
    world = build(WORKERS.replace('go = "own"', "go = { gym = 9, restaurant = 1 }"), Rooms=corridor_rooms())
    assert set(world.table("agenda")["room_type"].dropna()) == {"restaurant"}
    assert "The site has no room of type gym, so agendas do without." in world.manifest.warnings


def test_wards_get_beds_and_those_without_one_are_counted():
    world = build(WORKERS.replace("days_a_week", "bed = true\ndays_a_week"), Rooms=corridor_rooms())
    assert sorted(world.array("people", "bed")) == [0, 1, 2]
    assert any(
        "3 of the 6 people of role 'worker' had no free bed" in note for note in world.manifest.warnings
    )


def test_times_may_be_tomls_own():
    plain = build(Rooms=corridor_rooms()).table("agenda")
    pd.testing.assert_frame_equal(
        build(WORKERS.replace('"09:00"', "09:00:00"), Rooms=corridor_rooms()).table("agenda"), plain
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count", "cuont", "role 'worker': unknown key 'cuont'. Did you mean 'count'"),
        ("09:00", "9am", "'agenda.0.at' is '9am': write a time as"),
        ('"office"', '"lab"', "needs a room of type 'lab'.* office, restaurant"),
        ('room = "office"', "", "needs room"),
        ('go = "own"', 'visit = "boss"', "visits 'boss'"),
        ('go = "own"', 'again = "duty"', "no earlier line"),
        ('go = "own"', 'go = "own", every_minutes = 5', "go together"),
        ("count = 6", "count = 0", "has nobody"),
        ("count = 6", "count = 9_000_000", "over the limit"),
        ("count = 6", "per_week = 6", "days_a_week does not go with per_week"),
        ("[roles.worker]", "", "lists no roles"),
    ],
)
def test_a_bad_occupants_file_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        build(WORKERS.replace(old, new), Rooms=corridor_rooms())


def test_a_misspelt_set_of_occupants_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'hospital'"):
        world_of(SAMPLE, "hospitle")
