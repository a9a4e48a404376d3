import numpy as np
import pytest

from baile.base.errors import InputError
from baile.pipelines.inputs.census.ages import read_ages
from baile.pipelines.inputs.scenarios import load_scenario
from baile.popgen.ages import people_from_ages
from baile.sim.shared.random import run_key
from baile.worldfile import World


@pytest.fixture
def read(tmp_path):
    def call(text):
        (tmp_path / "ages.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_ages(tmp_path / "ages.csv", [])

    return call


@pytest.mark.parametrize(
    "text",
    [
        "age,males,females|0-4,5,10|5-9,15,20|10-14,25,30|15+,35,40",
        "Age group;Male;Female;Total|All ages;80;100;180|Under 5;5;10;15|5 to 9 years;15;20;35|10 – 14;25;30;55"
        "|15 years and over;35;40;75",
        "age,m,f|15+,35,40|0-4,5,10|05-Sep,15,20|Oct-14,25,30|,80,100",
        "age,males,females|0,5,10|5,15,20|10,25,30|15,35,40",
        "age_from,age_to,men,women|0,4,5,10|5,9,15,20|10,14,25,30|15,,35,40",
        "Sex,Age,VALUE|Male,0-4,5|Male,5-9,15|Male,10-14,25|Male,>14,35|Female,0-4,10|Female,5-9,20|Female,10-14,30"
        "|Female,>14,40|Both sexes,0-4,15|Male,All ages,80|Female,All ages,100|Both sexes,All ages,180",
    ],
)
def test_layouts_of_one_table(read, text):
    table = read(text)
    assert (table.youngest.tolist(), table.oldest[:3].tolist(), table.open_ended) == (
        [0, 5, 10, 15],
        [4, 9, 14],
        True,
    )
    assert table.counts.tolist() == [[5, 10], [15, 20], [25, 30], [35, 40]]


def test_people_match_the_table(read):
    people = people_from_ages(read("age,males,females|0,3,4|1-5,10,0|80+,4000,9000"), seed=1)
    assert people.query("age == 0")["sex"].tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert people.query("1 <= age <= 5")["age"].tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    old = np.bincount(people.query("age >= 80")["age"] // 5)[16:]
    assert old.sum() == 13_000
    assert (np.diff(old) < 0).all()


def test_a_scale_keeps_the_total_and_each_age_to_within_one(read):
    table = read("age,population|" + "|".join(f"{age},{130 + age}" for age in range(41)))
    people = people_from_ages(table, seed=2, scale=100)
    assert list(people) == ["age"]
    assert abs(len(people) - 61.5) < 1
    assert set(np.bincount(people["age"])) == {1, 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,persons|0-9,5|5-14,5", "ages 0-9 and 5-14 overlap"),
        ("age,persons|65+,5|70-79,5", r"ages 65\+ and 70-79 overlap"),
        ("age,persons|1,5|1,6", "row 3, column 'age': age 1 comes twice"),
        ("age,persons|1,5|young,6|3,1", "'young' is not an age"),
        ("age,persons|1,5|130,6", "'130' is not an age"),
        ("age,persons|1,5|2,-6", "negative"),
        ("age,persons|1,0|2,0", "counts nobody"),
        ("age,persons|Total,20|1,5|2,6", "gives 20 people, but the ages sum to 11"),
        ("age,persons,males,females|1,9,2,3", "the sexes sum to 5"),
        ("age,persons|1,2000000000", "over the limit"),
        ("year,persons|1,5", "no column 'age'"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        people_from_ages(read(text))


@pytest.fixture(scope="module")
def northern_ireland(real_data):
    table = read_ages(real_data / "epi/ni_population_mid2019_by_age_sex.csv", [])
    return World.from_frames({"people": people_from_ages(table)})


def test_northern_ireland_has_the_papers_people(northern_ireland):
    age = northern_ireland.array("people", "age")
    assert (len(age), (age >= 70).sum()) == (1_893_667, 224_851)


@pytest.mark.parametrize(
    ("preset", "published", "tolerance"),
    [
        ("ni-2020", 47_164, 0.1),
        ("ni-2020-no-masks", 267_915, 0.12),
        ("ni-2020-no-first-lockdown", 295_252, 0.12),
        ("ni-2020-no-autumn-lockdowns", 83_818, 0.12),
        ("ni-2020-no-second-lockdown", 1.47 * 47_162, 0.12),
    ],
)
def test_the_presets_give_the_papers_cases(northern_ireland, preset, published, tolerance):
    model = load_scenario(preset).prepare(northern_ireland)
    cases = [model.run(run_key(0, run), detail=False).summary["cases"] for run in range(200)]
    assert np.mean(cases) == pytest.approx(published, rel=tolerance)
