import pytest

from baile.base.errors import InputError
from baile.sim.town.immunity import herd_threshold
from baile.worldfile import World
from baile.worldfile.manifest import Manifest
from tests.sim.town.worlds import prepare, summaries, village, village_frames


@pytest.fixture(scope="module")
def world():
    return village()


def by_age(world, **keys):
    return dict(zip(world.array("people", "age").tolist(), prepare(world, **keys).immune_chance, strict=True))


def test_a_cohort_takes_the_coverage_of_the_year_it_turned_one(world):
    chance = by_age(world, year=2012, coverage={1986: 0.6, 1987: 0.7, 2010: 0.2, 2011: 0.9, 2012: 0.3})
    assert chance[2] == pytest.approx(0.9 * 0.97)  # the paper's own example
    assert chance[27] == pytest.approx(0.6 * 0.97)
    assert chance[8] == pytest.approx(0.7 * 0.97)  # 2005 is missing, so the last known year stands
    assert (chance[0], chance[28]) == (0.5, 0.99)


def test_a_number_holds_from_the_first_year_of_vaccination(world):
    chance = by_age(world, year=2012, coverage=0.5)
    assert (chance[2], chance[28], chance[36]) == (0.485, 0.485, 0.99)
    assert by_age(world, year=2022, coverage=0.5)[36] == 0.485


@pytest.mark.parametrize(
    ("release", "year"), [("2011", 2012), ("2016", 2016), ("2022", 2022), ("mine", 2012)]
)
def test_the_cohorts_are_those_of_the_worlds_census(release, year):
    world = World.from_frames(village_frames(), Manifest(facts={"release": release}))
    coverage = {each: (each - 1985) / 50 for each in range(1985, 2030)}
    assert by_age(world, coverage=coverage)[8] == pytest.approx(0.97 * coverage[year - 7])
    assert (prepare(world).parameters.first_date.year, prepare(world).notes) == (year, [])
    assert ("birth cohorts of 2012" in str(prepare(world, year=2012).notes)) == (release == "2022")


def test_the_household_class_scales_coverage_but_not_natural_immunity(world):
    chance = by_age(world, coverage=0.8, coverage_by_class={"professional": 2, "unskilled": 0.5, "other": 0})
    assert [chance[age] for age in (8, 16, 25, 45)] == pytest.approx([0.97, 0.4 * 0.97, 0, 0.99])


def test_adjusting_by_class_needs_classes():
    frames = village_frames()
    frames["households"] = frames["households"].drop(columns="social_class")
    with pytest.raises(InputError, match=r"coverage_by_class needs households\.social_class"):
        prepare(World.from_frames(frames), coverage_by_class={"skilled": 0.9})


def test_herd_immunity_tops_up_to_the_papers_threshold(world):
    assert herd_threshold(12, 0.97) == pytest.approx(0.945, abs=5e-4)
    assert (herd_threshold(0, 0.97), herd_threshold(12, 0)) == (0, 1)
    model = prepare(world, immunity="herd", infection_probability=0)
    assert model.derived["share_not_immune"] == pytest.approx(0.055, abs=5e-4)
    assert summaries(model, 400)["not_immune"].mean() == pytest.approx(0.055 * 112, rel=0.06)
    assert by_age(world, immunity="herd", r0=2) == by_age(world)  # already above the threshold
