"""PxStat's three formats, and choosing rows with `where`. The tables here are made up."""

import datetime as dt
import json
from itertools import product

import pandas as pd
import pytest

import baile
from baile import InputError
from baile.pipelines.inputs.files.tables import choosing, read_table

DIMENSIONS = {
    "Statistic": ["Population"],
    "Town": ["Áth Fake", "Ballysample; Upper"],
    "Age Last Birthday": ["All ages", "0 - 9 years", "0 - 4 years", "5 - 9 years", "10 years and over"],
    "Sex": ["Both sexes", "Male", "Female"],
}
VALUES = [town * age * sex for town, age, sex in product((1, 10), (7, 3, 1, 2, 4), (3, 1, 2))]


def long_csv():
    rows = pd.DataFrame(product(*DIMENSIONS.values()), columns=["Statistic Label", *list(DIMENSIONS)[1:]])
    return rows.assign(UNIT="Number", VALUE=VALUES).to_csv(index=False)


def json_stat(*, sparse=False):
    dimensions = {}
    for number, (name, labels) in enumerate(DIMENSIONS.items()):
        codes = [f"c{position}" for position in range(len(labels))]
        index = {code: codes.index(code) for code in reversed(codes)} if sparse else codes
        category = {"index": index, "label": dict(zip(codes, labels, strict=True))}
        dimensions[f"C{number}"] = {"label": name, "category": category}
    if sparse:  # version 1, in its bundle
        values = dict(enumerate(VALUES))
        return json.dumps({"dataset": {"dimension": dimensions | {"id": list(dimensions)}, "value": values}})
    return json.dumps({"class": "dataset", "id": list(dimensions), "dimension": dimensions, "value": VALUES})


def px():
    listed = "".join(
        f'VALUES("{name}")=' + ",\n".join(f'"{each}"' for each in labels) + ";\n"
        for name, labels in DIMENSIONS.items()
    )
    head = 'CHARSET="ANSI";\nTITLE="Made up; DATA=";\nSTUB="Statistic","Town",\n"Age Last "\n"Birthday";\n'
    rest = 'HEADING="Sex";\nVALUES[ga]("Sex")="a","b","c";\nCODES("Sex")="-","1","2";\n'
    return f"{head}{listed}{rest}DATA=\n{' '.join(map(str, VALUES))};"


FORMATS = {"a.csv": long_csv(), "a.json": json_stat(), "b.json": json_stat(sparse=True), "a.px": px()}


@pytest.fixture(params=FORMATS)
def ages(request, tmp_path):
    (tmp_path / request.param).write_text(FORMATS[request.param], encoding="utf-8")
    return tmp_path / request.param


def test_every_format_is_the_same_long_table(ages):
    table = read_table(ages)
    columns = ["Statistic Label", "Town", "Age Last Birthday", "Sex"]
    assert list(zip(*map(table.text, columns), strict=True)) == list(product(*DIMENSIONS.values()))
    assert table.counts(["VALUE"])[:, 0].tolist() == VALUES


def test_ages_of_one_place_or_of_several(ages, cli, tmp_path):
    with pytest.raises(InputError, match=r'differ by .Town. .* where={"Town": "Áth Fake"}'):
        baile.build(ages=ages)
    people = baile.build(ages=ages, where={"town": "ath fake"}).people
    assert (len(people), (people["age"] < 5).sum(), (people["sex"] == "male").sum()) == (21, 3, 7)
    both = ("--where", "Town=Áth Fake", "--where", "Town=Ballysample; Upper")
    assert "231 people" in cli("build", "--ages", ages, *both, "-o", tmp_path / "a.world").out
    assert len(baile.build(recipe=tmp_path / "a.world").people) == 231


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.px", px()[:-9], "has 2. values, but its dimensions make 30 cells"),
        ("a.px", px().partition("CODES")[0], "not a whole .px file"),
        ("a.json", json_stat().replace('"value"', '"x"'), "not whole JSON-stat"),
    ],
    ids=range(3),
)
def test_a_damaged_cube_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / name)


def test_pxstats_own_files(real_data):
    graduates = read_table(real_data / "pxstat/HEO14.json")
    assert (len(graduates), graduates.text("VALUE")[0]) == (10 * 11 * 6 * 29, "34570")
    with choosing({"Statistic code": "MIM04C01", "Month": "2015M02", "Industry Sector NACE Rev 2 code": 105}):
        assert read_table(real_data / "pxstat/MIM04.px").numbers("VALUE").tolist() == [52.3]
    carlow = {"Administrative Counties": "Carlow County Council"}
    world = baile.build(ages=real_data / "pxstat/population_by_age_and_council.csv", where=carlow)
    assert len(world.people) == 61_968


DAYS = [dt.date(2020, 3, 9) + dt.timedelta(day) for day in range(20)]
COUNTS = {"Iceland": [1] * 20, "Ireland": [9, 8] * 5 + [50, 40] * 5}


@pytest.fixture(params=["long", "wide"])
def cases(request, tmp_path):
    table = pd.DataFrame(COUNTS, index=pd.Index(DAYS, name="date")).rename_axis(columns="Country/Region")
    if request.param == "long":
        table = table.stack().rename("cases").reset_index().assign(deaths=range(40), iso=["IS", "IE"] * 20)
    else:
        table = (
            table.rename(index=lambda day: f"{day.month}/{day.day}/20").T.reset_index().assign(Lat=[65, 53])
        )
    table.to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path / "cases.csv"


def test_one_country_of_many(cases):
    series = baile.changepoints(cases, where={"Country": "Ireland"}).series
    assert (series.first_date, series.daily.tolist()) == (DAYS[0], COUNTS["Ireland"])
    assert baile.changepoints(cases, where={"Country": list(COUNTS)}).series.daily[0] == 10


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        (None, 'as with where={"Country/Region": "Ireland"}.$'),
        ({"Country": "Irland"}, "no row where 'Country/Region' is 'Irland'. Did you mean 'Ireland'"),
        ({"Country": "Ireland", "Sex": "Male"}, "`where` Sex: no table that was read has this column"),
    ],
)
def test_a_missing_or_wrong_choice_is_explained(cases, where, cause):
    with pytest.raises(InputError, match=cause):
        baile.changepoints(cases, where=where)


def test_every_command_that_reads_a_table_takes_where(cli, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "uptake.csv").write_text("land,year,coverage\nA,2001,10\nB,2001,90\n")
    (tmp_path / "cases.csv").write_text("land,day,cases\nA,0,1\nA,1,1\nB,0,4\nB,1,2\n")
    for command in (
        "run WORLD --scenario measles --set coverage=uptake.csv --days 2 --summary-only -o out",
        "compare out --observed cases.csv -o a.html",
        "changepoints cases.csv",
        "calibrate WORLD --scenario measles --observed cases.csv --fit r0=1:2"
        " --evaluations 1 --runs 1 --score-runs 1 -o fit",
    ):
        words = [sample_file if word == "WORLD" else word for word in command.split()]
        assert '--where "land=A"' in cli(*words).err, command
        assert cli(*words, "--where", "land=B").code == 0, command
    assert baile.Results.load("out").record["parameters"]["coverage"] == [[2001, 0.9]]
    assert pd.read_csv("fit/fit.csv")["observed"].tolist() == [4, 2]
