import datetime as dt

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from baile import InputError, World
from baile.sim.shared.interventions import Intervention
from baile.sim.shared.parameters import Parameters
from baile.sim.shared.timeline import begin_day, count_case, lever, make_timeline, new_policy
from baile.worldfile.manifest import Manifest


class Rated(Parameters):
    rate: float = 1.0


def world(scale=1):
    """A child and an adult in Cork, then the same in Kerry."""
    areas = {"code": ["A1", "A2"], "name": ["Dún Mór", "Trá"], "county": ["Cork", "Kerry"]}
    frames = {
        "areas": gpd.GeoDataFrame(areas, geometry=[shapely.box(0, 0, 1, 1)] * 2),
        "households": pd.DataFrame({"area": [0, 1], "type": "relatives", "x": 0.5, "y": 0.5}),
        "people": pd.DataFrame({"household": [0, 0, 1, 1], "age": [8, 40, 8, 40]}),
    }
    return World.from_frames(frames, Manifest(scale=scale))


def rates(*entries, cases=(0,) * 6, scale=1):
    """Return each day's rate for each person, when person 0 has `cases` onsets a day."""
    interventions = tuple(Intervention(**{"changes": {"rate": 0}} | entry) for entry in entries)
    timeline = make_timeline(world(scale), Rated(start_date=dt.date(2020, 3, 1)), interventions, ("rate",))
    policy, days = new_policy(timeline, len(cases)), []
    for day, onsets in enumerate(cases):
        begin_day(timeline, policy, day)
        days.append([lever(timeline, policy, person, 0) for person in range(4)])
        for _ in range(onsets):
            count_case(timeline, policy, 0, day)
    return days


@pytest.mark.parametrize(
    ("entry", "in_force"),
    [
        ({}, range(9)),
        ({"start": 2, "end": 4}, [2, 3]),
        ({"start": dt.date(2020, 3, 3), "end": "2020-03-05"}, [2, 3]),
        ({"start": dt.date(2020, 1, 1), "end": 2}, [0, 1]),
        ({"start": dt.date(2020, 1, 1), "end": dt.date(2020, 2, 1)}, []),
        ({"start": dt.date(2020, 2, 28), "end": {"after_days": 4}}, [0, 1]),
        ({"start": {"total_cases": 6}, "end": {"after_days": 2}}, [3, 4]),
        ({"start": {"daily_cases": 5}, "end": {"daily_cases": 0}}, [3, 4]),
        ({"start": {"daily_cases": 5}, "end": {"daily_cases": 0}, "repeat": True}, [3, 4, 7]),
        ({"start": {"daily_cases": 4, "over_days": 2}, "end": 6}, [4, 5]),
        ({"start": {"daily_cases": 5}, "counties": ["Kerry"]}, []),
    ],
)
def test_when(entry, in_force):
    days = rates(entry, cases=(0, 1, 5, 3, 0, 0, 6, 0, 0))
    assert [day for day, people in enumerate(days) if people[3] == 0] == list(in_force)


def test_thresholds_count_real_people():
    days = rates({"start": {"daily_cases": 200}}, cases=(1, 2, 0), scale=100)
    assert [people[0] for people in days] == [1, 1, 0]


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"counties": ["cork"]}, [0, 0, 1, 1]),
        ({"areas": ["A2"]}, [1, 1, 0, 0]),
        ({"areas": ["dun mor"], "ages": [0, 8]}, [0, 1, 1, 1]),
        ({"ages": [9, 40]}, [1, 0, 1, 0]),
    ],
)
def test_for_whom(entry, expected):
    assert rates(entry)[0] == expected


def test_the_later_of_two_wins_where_they_overlap():
    days = rates({"counties": ["Cork"]}, {"ages": [0, 17], "end": 1, "changes": {"rate": 5}})
    assert days[:2] == [[5, 0, 5, 1], [0, 0, 1, 1]]


def test_an_unknown_county_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r"no county 'Kery'. Did you mean 'Kerry'"):
        rates({"counties": ["Kery"]})
