import pytest

from baile.sim.shared import routines as r
from baile.worldfile import World
from tests.sim.town.worlds import PRIMARY, village, village_frames


@pytest.mark.parametrize(
    ("routine", "has_place", "kind", "day"),
    [
        (r.WORKER, True, r.HOLIDAY, "....PPPP...."),
        (r.WORKER, True, r.WEEKEND, "....rrrrrr.."),
        (r.HOME_WORKER, False, r.SCHOOL_DAY, "............"),
        (r.MOBILE_WORKER, False, r.SCHOOL_DAY, "....rrrr...."),
        (r.STUDENT, True, r.SCHOOL_DAY, "....PPP....."),
        (r.STUDENT, True, r.HOLIDAY, "....rrrrrr.."),
        (r.HOMEMAKER, True, r.SCHOOL_DAY, "....SrrS...."),
        (r.HOMEMAKER, True, r.HOLIDAY, "....rrr....."),
        (r.HOMEMAKER, False, r.SCHOOL_DAY, "....rrr....."),
        (r.FREE, False, r.SCHOOL_DAY, "....rrrrrr.."),
        (r.TODDLER, False, r.WEEKEND, "............"),
    ],
)
def test_each_routine_has_the_papers_day(routine, has_place, kind, day):
    letters = {r.AT_HOME: ".", r.AT_PLACE: "P", r.ON_SCHOOL_RUN: "S", r.ROAMING: "r"}
    assert "".join(letters[r.activity(routine, has_place, kind, step)] for step in range(12)) == day


def test_people_get_routines_companions_and_a_school_run():
    found = r.routines(village(copies=1))
    assert " ".join(r.ROUTINES[code] for code in found.routine) == (
        "worker homemaker student student toddler free homemaker worker student "
        "worker home_worker mobile_worker worker toddler"
    )
    assert {person: adult for person, adult in enumerate(found.companion) if adult >= 0} == {4: 1, 13: 10}
    assert {person: child for person, child in enumerate(found.pupil) if child >= 0} == {1: 3}
    assert (found.place[1], found.place[6]) == (PRIMARY, -1)


def test_a_toddler_prefers_its_own_parent():
    frames = village_frames(copies=1)
    frames["people"].loc[0, ["status", "role", "family", "place"]] = ["home", "other", -1, -1]
    found = r.routines(World.from_frames(frames))
    assert (found.companion[4], found.pupil[0], found.pupil[1]) == (1, -1, 3)
