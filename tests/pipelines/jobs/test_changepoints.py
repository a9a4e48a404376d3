import io

import numpy as np
import pandas as pd
import pytest

from baile.base.errors import InputError
from baile.pipelines.inputs.scenarios import load_scenario
from baile.pipelines.jobs.changepoints.changepoints import changepoints

# Steps after days 29 (30 January) and 59 (1 March).
STEPS = np.repeat([10, 200, 60], 30) + np.tile([0, 4, 1, 3, 2], 18)


@pytest.fixture
def cases(tmp_path):
    frame = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=90), "cases": STEPS})
    frame.to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path / "cases.csv"


@pytest.fixture
def events(tmp_path):
    rows = (
        "27/01/2021;Pubs open\n14/02/2021;=Masks\n05/03/2021;Pubs shut\n05/03/2021;Curfew\n01/01/2022;Later\n"
    )
    (tmp_path / "events.csv").write_text("Date;Event\n" + rows, encoding="utf-8")
    return tmp_path / "events.csv"


def test_the_command_needs_no_flags(cli, cases):
    done = cli("changepoints", cases)
    assert "after days: 29 59" in done.out
    assert "29   2021-01-30  MBIC and CROPS" in done.out


def test_plain_values_and_a_flat_series():
    assert changepoints(STEPS).days == [29, 59]
    assert changepoints(STEPS).segments["mean"].tolist() == [12, 202, 62]
    assert changepoints([3] * 40).days == []


def test_missing_days_and_a_later_start_keep_the_dates(cases):
    pd.read_csv(cases).drop([12, 13, 40]).to_csv(cases, index=False)
    assert changepoints(cases, start="2021-01-06").points["date"].astype(str).tolist() == [
        "2021-01-30",
        "2021-03-01",
    ]


def test_changes_move_to_events(cases, events):
    found = changepoints(cases, events=events)
    assert [(each.day, each.event) for each in found.chosen] == [(26, "Pubs open"), (63, "Pubs shut; Curfew")]
    assert found.notes == ["Events outside the series were left out: 2022-01-01."]
    assert changepoints(cases, events=events, max_shift_days=3).days == [26, 59]
    assert changepoints(cases, events=events, keep="all").days == [26, 44, 63]
    edited = changepoints(
        cases, events=events, confirm=["masks"], reject=["2021-01-27"], add=["2021-03-20=Spring"]
    )
    assert edited.days == [44, 63, 78]


def test_asking_is_only_about_what_is_in_doubt(cli, cases, events, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    done = cli("changepoints", cases, "--events", events, "--ask")
    assert done.out.count("Keep ") == 1
    assert "Keep 2021-02-14 (=Masks), where no change was found?" in done.out
    assert "Not chosen" not in done.out


def test_the_saved_scenario_starts_each_segment_the_day_after(cases, events, tmp_path):
    found = changepoints(cases, events=events, keep="all")
    found.save(tmp_path / "out")
    scenario = load_scenario(tmp_path / "out/scenario.toml")
    starts = {
        each.name: each.start.day_number(scenario.parameters.first_date) for each in scenario.interventions
    }
    assert starts == {"pubs-open": 27, "masks": 45, "pubs-shut-curfew": 64}
    assert scenario.parameters.days == 90
    assert (tmp_path / "out/changepoints.png").read_bytes().startswith(b"\x89PNG")
    assert "'=Masks" in (tmp_path / "out/changepoints.csv").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="force=True"):
        found.save(tmp_path / "out")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": "aic"}, "mbic, sic, or a number"),
        ({"crops": (50, 5)}, "lower first"),
        ({"crops_changes": 30}, "Choose from 2"),
        ({"quantiles": 0}, "from 1 to"),
        ({"min_segment": 46}, "two segments need 92"),
        ({"confirm": ["pubs"]}, "fits the events of 2021-01-27, 2021-03-05"),
        ({"confirm": ["Pubs opne"]}, "Did you mean 'Pubs open'"),
        ({"add": ["2021-03-31"]}, "from 2021-01-01 to 2021-03-30"),
        ({"start": "01/02/2021"}, "Write dates as"),
        ({"start": "2022-01-01"}, "has no counts from"),
    ],
)
def test_refusals(cases, events, options, message):
    with pytest.raises(InputError, match=message):
        changepoints(cases, events=events, **options)


def test_the_northern_irish_series(real_data):
    found = changepoints(real_data / "epi/ni_daily_cases_2020-03-09_2020-11-15.csv")
    assert found.days == [13, 80, 99, 139, 153, 177, 206, 235]
