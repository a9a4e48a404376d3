import datetime as dt

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baile.sim.shared.calendar import HOLIDAY, SCHOOL_DAY, WEEKEND, calendar, school_breaks

DATES = st.dates(dt.date(1900, 1, 1), dt.date(2098, 1, 1))


@given(DATES, st.sampled_from([(27, 35), (1, 1), (52, 53)]))
def test_the_calendar_follows_iso_weeks(first, summer):
    dates = [first + dt.timedelta(days=day) for day in range(400)]
    expected = [
        WEEKEND if weekday > 5 else HOLIDAY if summer[0] <= week <= summer[1] else SCHOOL_DAY
        for _, week, weekday in map(dt.date.isocalendar, dates)
    ]
    assert calendar(first, 400, summer).tolist() == expected


@pytest.mark.parametrize(
    ("monday", "weeks"),
    [
        ("2024-12-16", "sssss.. ww..w.. ww.ww.. sssss.."),
        ("2025-12-15", "sssss.. www.... www.w.. sssss.."),
        ("2024-01-29", "sssss.. .ssss.. wwwww.. sssss.."),  # with St Brigid's Day, which 2022 lacks
        ("2022-01-31", "sssss.. sssss.."),
        ("2024-03-18", "sssss.. wwwww.. .wwww.. sssss.."),
        ("2012-10-22", "sssss.. .wwww.. sssss.."),
        ("2012-07-30", "wwwww.. .wwww.."),
    ],
)
def test_known_weeks_have_school_work_or_neither(monday, weeks):
    letters = weeks.replace(" ", "")
    kinds = calendar(dt.date.fromisoformat(monday), len(letters), holidays=True)
    assert kinds.tolist() == [{"s": SCHOOL_DAY, "w": HOLIDAY, ".": WEEKEND}[letter] for letter in letters]


@given(DATES, st.integers(0, 399))
def test_a_days_kind_does_not_depend_on_when_the_run_starts(first, later):
    alone = calendar(first + dt.timedelta(days=later), 1, holidays=True)
    assert alone[0] == calendar(first, 400, holidays=True)[later]


def test_the_rules_give_nearly_all_the_real_breaks(real_data):
    listed = pd.read_csv(
        real_data / "schools" / "school_breaks.csv", sep=";", parse_dates=["StartDate", "EndDate"]
    )
    listed = listed[~listed["Comment"].fillna("").str.startswith("EN Primary")]
    missed = []
    for row in listed.itertuples():
        # The two long breaks are listed from the last day of term.
        real = pd.bdate_range(row.StartDate, row.EndDate)[0 if "mid-term" in row.Name else 1 :]
        if not any(real.equals(pd.bdate_range(*ours)) for ours in school_breaks(row.StartDate.year)):
            missed.append(f"{row.StartDate:%Y-%m}")
    assert (len(listed), missed) == (27, ["2022-02", "2022-12"])
