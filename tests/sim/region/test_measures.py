"""Each lever and parameter acts, and acts where it should."""

import numpy as np
import pytest

from baile.sim.region.engine.records import CARER
from baile.sim.region.keys.parameters import RegionParameters
from baile.sim.region.survey import diaries
from tests.sim.region.worlds import make_frames, make_world

TRACING, LOCKDOWN = {"tracing_share": 1}, {"lockdown": True}
ALL_VACCINATED = {"vaccination": [{"start": 0, "share": 1}]}

# Lever: its new value, the scenario that it changes, what it must lower, and to what share at most.
EFFECTS = {
    "transmission_factor": (0.3, {}, "infected", 0.2),
    "infectiousness_factor": (0.3, {}, "infected", 0.2),
    "susceptibility_factor": (0.3, {}, "infected", 0.2),
    "imports_per_day": (0, {"imports_per_day": 10}, "infected_seed", 0.15),
    "closed": (True, {}, "infected_work", 0),
    "isolating_share": (0.88, {}, "infected", 0.5),
    "not_isolating_share": (0.87, {}, "positive_tests", 0),
    "testing": (False, {}, "positive_tests", 0),
    "stay_home_sick": (1, {}, "infected_work", 0.7),
    "work_contacts_per_step": (0, {}, "infected_work", 0),
    "group_contacts_per_step": (
        0,
        {"class_contacts_per_step": 0, "school_contacts_per_step": 0},
        "infected_school",
        0,
    ),
    "class_contacts_per_step": (
        0,
        {"group_contacts_per_step": 0, "school_contacts_per_step": 0},
        "infected_school",
        0,
    ),
    "school_contacts_per_step": (0, {}, "infected_school", 0.7),
    "community_contacts_per_step": (0, {}, "infected_community", 0.4),
    "community_peer_contacts_per_step": (0, {}, "infected_community", 0.85),
    "grandparent_care": (False, {}, "infected_extended_family", 0),
    "stay_at_home_rate": (1, {}, "infected_community", 0.15),
    "unvaccinated_outing_factor": (0, {}, "infected_community", 0.15),
    "lockdown": (True, {}, "infected_work", 0.2),
    "lockdown_stay_at_home_rate": (1, LOCKDOWN, "infected_community", 0.5),
    "essential_share": (0, LOCKDOWN | {"essential_share": 1}, "infected_work", 0.3),
    "preschools_closed": (True, {}, "infected_school", 0.95),
    "primary_schools_closed": (True, {}, "infected_school", 0.8),
    "secondary_schools_closed": (True, {}, "infected_school", 0.8),
    "colleges_closed": (True, {}, "infected_school", 0.85),
    "tracing_share": (1, {}, "infected", 0.8),
    "tracing_compliance": (0, TRACING, "quarantined", 0.5),
    "quarantine_days": (0, TRACING, "quarantined", 0),
    "vaccinate": (False, ALL_VACCINATED, "vaccinated", 0),
}


@pytest.mark.parametrize("lever", EFFECTS)
def test_each_lever_acts(mean, lever):
    value, keys, measure, most = EFFECTS[lever]
    keys = keys | {"infectivity": 0.044, "days": 35}
    before = mean(**keys)[measure]
    assert before > 5
    assert mean(**keys, interventions=[{lever: value}])[measure] <= most * before


def with_people(outcome, world):
    people = world.people.assign(county=world.areas["county"].to_numpy()[world.home_areas()])
    people["kind"] = people["place"].map(world.places["kind"])
    cases = outcome.infections.dropna(subset="source").drop(columns="place")
    return cases.join(people, on="person").join(people.add_suffix("_source"), on="source")


def test_a_closure_empties_only_its_kind_of_school_and_only_while_it_lasts(run, world):
    closure = {"start": 14, "end": 28, "primary_schools_closed": True}
    cases = with_people(run(interventions=[closure]), world)
    during = cases["day"].between(14, 27)
    attending = cases["setting"].isin(["school", "work"])
    assert set(cases["kind"][attending & during]) == {"preschool", "secondary", "college", "workplace"}
    assert "primary" in set(cases["kind"][attending & (cases["day"] >= 28)])


def test_a_county_lockdown_keeps_its_people_in_and_only_essential_workers_at_work(run, world):
    lockdown = {"counties": ["Clare"], "lockdown": True, "lockdown_stay_at_home_rate": 0.6}
    cases = with_people(run(interventions=[lockdown], community_peer_contacts_per_step=0, r0=6), world)
    out, at_work = (
        cases.query("setting == 'community'"),
        cases.query("setting == 'work' and kind == 'workplace'"),
    )
    in_clare = out["x"] < 4000
    assert in_clare[(out["county"] == "Clare") | (out["county_source"] == "Clare")].all()
    assert in_clare[out["county"] == "Kerry"].any()
    assert at_work.query("county == 'Clare'")["essential"].mean() > 0.8
    assert at_work.query("county == 'Kerry'")["essential"].mean() < 0.35


def test_a_positive_test_quarantines_the_household_for_14_days(run, world):
    fixed = {"distribution": "fixed"}
    course = {
        "incubation": fixed | {"mean_days": 2},
        "test_wait": fixed | {"mean_days": 3},
        "illness": fixed | {"mean_days": 30},
    }
    everyone_tests = {"asymptomatic_share": 0, "isolating_share": 0, "not_isolating_share": 0}
    outcome = run(r0=0, initial_infected=5, tracing_share=1, tracing_compliance=0, **course, **everyone_tests)
    homes = world.people["household"]
    housemates = homes.isin(homes[outcome.infections["person"]]).sum() - 5
    assert housemates > 0
    assert outcome.daily["quarantined"][:22].tolist() == [0] * 5 + [housemates] * 14 + [0] * 3
    assert outcome.daily["new_positive_tests"][5] == 5


def test_children_can_be_made_harmless(run, world):
    assert with_people(run(child_factor=0, r0=3), world)["age_source"].min() == 13


def test_small_groups_and_carers_can_replace_the_worlds(prepare, world):
    society = prepare(small_group_size=3, grandparent_carers=120).engine.society
    groups = society.teams["size"][:, 0]
    assert np.median(groups[groups > 0]) == 3
    carer = society.people["marks"] & CARER > 0
    assert carer.sum() == 120
    assert (society.people["age"][carer] >= 70).all()
    for family in society.kin[1:]:
        members = society.people[society.members[family["start"] : family["start"] + family["size"]]]
        assert len(set(members["home_start"])) == 2
        assert members["age"].min() < 15


def test_results_do_not_depend_on_the_number_of_areas_or_people(mean):
    shares = []
    for households, areas in [(1500, 8), (1500, 2), (6000, 40)]:
        world = make_world(make_frames(households, areas))
        people = world.tables["people"]
        row = mean(world=world, infectivity=0.05, initial_infected=people // 50, days=150)
        shares.append([row["infected"] / people, row["infected_community"] / people])
    assert np.ptp(shares, axis=0).max() < 0.03


def test_diaries_count_each_housemate_once_a_day_and_only_some_in_a_care_home(world):
    keepers, met = diaries(world, RegionParameters(), people=2000)
    at_home = np.bincount(met["diary"][met["setting"] == "home"], minlength=len(keepers)) / 7
    others = np.bincount(world.people["household"])[world.people["household"][keepers]] - 1
    assert (at_home <= others).all()
    assert at_home[others < 39].mean() == pytest.approx(others[others < 39].mean(), rel=0.01)
    steps_together = 6 + 6 * 0.6**2  # the night, and the free steps that both spend at home
    assert at_home[others == 39].mean() == pytest.approx(39 * (1 - np.exp(-steps_together / 39)), rel=0.1)
