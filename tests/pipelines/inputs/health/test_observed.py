"""Every file here is made up, in its publisher's layout."""

import datetime as dt

import pytest

from baile import InputError
from baile.pipelines.inputs.health.observed import read_observed
from baile.sim.shared.reporting import Group

ECDC = "survtype,yearweek,week_end_date,indicator,age,value\n" + "".join(
    f"non-sentinel,2020-W{week},2020-12-31,{indicator},{age},{value}\n"
    for week, indicator, age, value in [
        (52, "deaths", "total", 5), (52, "deaths", "65+", 5),
        (53, "deaths", "total", 9), (53, "deaths", "65+", 6), (53, "deaths", "15-64", 2), (53, "deaths", "unk", 1),
        (53, "hospitaladmissions", "total", 40), (53, "ICUadmissions", "total", 4),
    ]
)  # fmt: skip
HSE = """X,OBJECTID,Date,SUM_number_of_confirmed_covid_1,\
SUM_no_new_admissions_covid19_p,SUM_number_of_new_covid_19_cases_co
,1,2020/04/03 00:00:00+00,110,12,20
,2,2020/04/01 11:00:00+00,100,10,
,3,2020/04/02 00:00:00+00,105,11,15
,4,2020/04/04 00:00:00+00,120,,16
"""
NOCA = "OBJECTID,extract,ncovidconf,adcconf\n1,2020/04/01 00:00:00+00,30,0\n2,2020/04/03 00:00:00+00,33,0\n"
WEEKLY = "date,cases,deaths\n2021-01-02,70,1\n2021-01-09,,2\n2021-01-16,140,-1\n2021-01-23,210,4\n"


@pytest.fixture
def read(tmp_path):
    def read(*texts, notes=None, **options):
        paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        found = read_observed(paths, notes=[] if notes is None else notes, **options)
        return {
            (each.stream, *filter(None, each.group)): (
                each.period_days,
                dict(zip((str(end)[-5:] for end in each.ends), each.values, strict=True)),
            )
            for each in found
        }

    return read


def test_weeks_with_a_gap_and_a_correction(read):
    notes = []
    assert read(WEEKLY, notes=notes) == {
        ("cases",): (7, {"01-02": 70, "01-16": 140, "01-23": 210}),
        ("deaths",): (7, {"01-02": 1, "01-09": 2, "01-23": 4}),
    }
    assert "no count was given for 1 week" in notes[0]
    assert "2021-01-16" in notes[1]


def test_what_comes_after_until_changes_nothing(read):
    totals = "date,cumulative cases\n2021-01-01,0\n2021-01-02,10\n2021-01-03,30\n"
    assert read(totals + "2021-01-04,20\n", until=dt.date(2021, 1, 3)) == read(totals)
    assert read(totals + "2021-01-04,20\n")["cases",][1] == {"01-01": 0, "01-02": 10, "01-03": 10, "01-04": 0}


def test_the_files_of_the_hse_and_noca_together(read):
    assert read(HSE, NOCA) == {
        ("admissions",): (1, {"04-01": 10, "04-02": 11, "04-03": 12}),
        ("beds",): (1, {"04-01": 100, "04-02": 105, "04-03": 110, "04-04": 120}),
        ("icu_beds",): (1, {"04-01": 30, "04-03": 33}),
    }
    other = read(HSE, columns=["admissions=SUM_number_of_new_covid_19_cases_co"], streams=["admissions"])
    assert other == {("admissions",): (1, {"04-02": 15, "04-03": 20, "04-04": 16})}


def test_the_ecdc_is_dated_by_its_weeks_and_never_counted_twice(read):
    assert read(ECDC) == {("admissions",): (7, {"01-03": 40}), ("deaths",): (7, {"12-27": 5, "01-03": 9})}
    assert read(ECDC, by="ages", streams=["deaths"]) == {
        ("deaths", (15, 64)): (7, {"12-27": 0, "01-03": 2}),
        ("deaths", (65, 255)): (7, {"12-27": 5, "01-03": 6}),
    }


def test_counties_are_kept_apart_or_added_up(read):
    text = "date,county,cases\n2021-01-01,Fingal,1\n2021-01-01,Dublin City,2\n"
    text += "2021-01-01,Co. Clare,4\n2021-01-02,Co. Clare,5\n"
    assert read(text) == {
        ("cases", "Clare"): (1, {"01-01": 4, "01-02": 5}),
        ("cases", "Dublin"): (1, {"01-01": 3}),
    }
    assert read(text, by="total") == {("cases",): (1, {"01-01": 7})}
    assert read(text, residents={"Clare": 120_000}, by="total") == {("cases",): (1, {"01-01": 4, "01-02": 5})}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("week starting,admissions\n2021-01-04,3\n", (7, {"01-10": 3})),
        (
            "date,week,admissions\n2021-01-04,2021-W01,3\n2021-01-05,2021-W01,4\n",
            (1, {"01-04": 3, "01-05": 4}),
        ),
        ("day,admissions\n6,3\n13,4\n", (7, {"6": 3, "13": 4})),
        (
            "date,target,observation\n2021-01-02,inc hosp,3\n2021-01-09,inc hosp,4\n",
            (7, {"01-02": 3, "01-09": 4}),
        ),
    ],
)
def test_ways_of_saying_when(read, text, expected):
    assert read(text) == {("admissions",): expected}


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ((HSE, ECDC), {}, "Both .* have admissions"),
        ((WEEKLY,), {"streams": ["beds"]}, "has no beds"),
        ((WEEKLY,), {"streams": ["death"]}, "Did you mean 'deaths'"),
        ((WEEKLY,), {"columns": ["beds=case"]}, "no column 'case'.*Did you mean 'cases'"),
        ((WEEKLY,), {"by": "ages"}, "no observed file has"),
        (("date,cases\n2021-01-31,1\n2021-02-28,2\n2021-03-31,3\n",), {}, "neither days nor weeks"),
        (("date,ages,cases\n2021-01-01,65+,1\n2021-01-01,65-74,2\n",), {}, "overlap"),
        (("date,sex,cases\n2021-01-01,m,1\n2021-01-01,f,2\n",), {}, 'comes twice.*where={"sex": "m"}'),
        (("yearweek,cases\n2021-W52,1\n2021-W53,2\n",), {}, "row 3.*is no week"),
    ],
)
def test_refusals(read, texts, options, message):
    with pytest.raises(InputError, match=message):
        read(*texts, **options)


def test_the_publishers_own_files(real_data):
    names = ("covid/hse_hospital_daily.csv", "covid/noca_icu_daily.csv", "covid/ecdc_weekly_by_age.csv")
    found = read_observed(
        [real_data / name for name in names], columns=["admissions=hospitaladmissions"], notes=[]
    )
    assert {each.group for each in found} == {Group()}
    assert {
        each.stream: (each.values.max(), str(each.ends[each.values.argmax()])) for each in found[1:3]
    } == {
        "deaths": (438, "2021-01-24"),
        "beds": (2020, "2021-01-18"),
    }
    assert found[3].values.max() == 221
