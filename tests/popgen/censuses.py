"""Made-up censuses, and the rules that any population must keep. Counted without the product's help."""

import numpy as np
from hypothesis import strategies as st

from baile.popgen.controls import LAYOUTS, Controls
from baile.popgen.population import make_population
from baile.worldfile.schema.census import HOUSEHOLD_TYPES, ROLES, STATUSES

# For each type: partners, lone parents, whether there are children, and the fewest other members.
SHAPES = {
    "one_person": (0, 0, False, 1),
    "married_couple": (2, 0, False, 0),
    "cohabiting_couple": (2, 0, False, 0),
    "married_couple_children": (2, 0, True, 0),
    "cohabiting_couple_children": (2, 0, True, 0),
    "father_children": (0, 1, True, 0),
    "mother_children": (0, 1, True, 0),
    "couple_others": (2, 0, False, 1),
    "couple_children_others": (2, 0, True, 1),
    "father_children_others": (0, 1, True, 1),
    "mother_children_others": (0, 1, True, 1),
    "relatives": (0, 0, False, 2),
    "unrelated": (0, 0, False, 2),
}
TYPICAL = np.array([24, 15, 4, 28, 4, 2, 9, 1, 2, 0.5, 1, 1.5, 3, 5]) / 100
MAIN = ["age_sex", "status_sex", "household_type", "household_size", "families"]


def band(age):
    return np.where(age < 20, age, np.minimum(16 + age // 5, 33))


def blank(areas, names=MAIN):
    return {name: np.zeros((areas, *LAYOUTS[name].shape), np.int64) for name in names}


def add_person(tables, area, age, sex, status=None):
    tables["age_sex"][area, band(age), sex] += 1
    if age >= 15:
        status = status or ("student" if age < 21 else "retired" if age > 65 else "work")
        tables["status_sex"][area, STATUSES.index(status) - 1, sex] += 1


def _family(tables, area, rng, sexes, *, with_children):
    """Return the ages and sexes of one family, and count it."""
    count = rng.choice([1, 2, 3, 4, 6], p=[0.4, 0.35, 0.17, 0.06, 0.02]) if with_children else 0
    children = int(rng.exponential(11)) % 40 + np.cumsum(rng.integers(1, 4, count)) - 1
    head = children.max() + rng.integers(22, 36) if count else rng.integers(24, 85)
    if count:
        ages = 0 if children.max() < 15 else 1 if children.min() >= 15 else 2
        tables["families"][area, min(count, 5) - 1, ages] += 1
    return [(head + rng.integers(4), sex) for sex in sexes] + [(age, rng.integers(2)) for age in children]


def _members(tables, area, rng, kind):
    if kind == "multi_family":
        elder = _family(tables, area, rng, [0, 1], with_children=False)
        return elder + _family(tables, area, rng, [1], with_children=True)
    partners, lone, children, others = SHAPES[kind]
    sexes = [0, 1] if partners else [int(kind.startswith("mother"))] * lone
    family = _family(tables, area, rng, sexes, with_children=children) if sexes else []
    others += rng.integers(2) if others and kind != "one_person" else 0
    oldest = 40 if kind == "unrelated" else 90
    return family + [(rng.integers(20, oldest), rng.integers(2)) for _ in range(others)]


def census_of(households, *, seed=0, shares=TYPICAL):
    """Invent each area's number of households, and take their census."""
    rng, tables = np.random.default_rng(seed), blank(len(households))
    for area, count in enumerate(households):
        for kind in rng.choice(14, count, p=shares):
            members = _members(tables, area, rng, HOUSEHOLD_TYPES[kind])
            tables["household_type"][area, kind] += 1
            tables["household_size"][area, min(len(members), 8) - 1] += 1
            for age, sex in members:
                add_person(tables, area, age, sex)
    return Controls([f"area {area}" for area in range(len(households))], tables)


@st.composite
def consistent_censuses(draw):
    seed = draw(st.integers(0, 2**16))
    households = [draw(st.integers(1, 80)), *draw(st.lists(st.integers(0, 80), max_size=3))]
    shares = np.random.default_rng(seed).dirichlet(TYPICAL * draw(st.sampled_from([3, 100])))
    return census_of(households, seed=seed, shares=shares)


@st.composite
def contradictory_censuses(draw):
    """Every table of every area is filled at random, on its own scale; some are nearly or wholly empty."""
    rng, areas = np.random.default_rng(draw(st.integers(0, 2**16))), 12
    tables = blank(areas, LAYOUTS if draw(st.booleans()) else MAIN)
    for table in tables.values():
        for row in table:
            row[:] = rng.poisson(rng.choice([0.3, 3, 12]), row.shape) * (
                rng.random(row.shape) < rng.random() ** 2
            )
    tables["age_sex"][0, 25, 0] += 1
    tables["age_sex"][1, :15] = 0
    tables["age_sex"][2, 18:] = 0
    tables["age_sex"][3, :, 1] = 0
    return Controls([str(area) for area in range(areas)], tables)


def populate(controls, *, seed=0, notes=None, **options):
    return make_population(controls, seed=seed, notes=[] if notes is None else notes, **options)


def in_words(population):
    """Return the people with their household's area and type, and with words for codes."""
    people = population.people.astype(int)
    homes = population.households.iloc[people["household"]]
    return people.assign(
        area=homes["area"].to_numpy(),
        type=np.array(HOUSEHOLD_TYPES)[homes["type"]],
        role=np.array(ROLES)[people["role"]],
        status=np.array(STATUSES)[people["status"]],
    )


def assert_everyone_is_there(population, controls):
    people, counted = in_words(population), np.zeros_like(controls["age_sex"])
    np.add.at(counted, (people["area"], band(people["age"]), people["sex"]), 1)
    np.testing.assert_array_equal(counted, controls["age_sex"])


def assert_well_formed(population):
    people = in_words(population)
    assert people["household"].is_monotonic_increasing
    assert population.households["area"].is_monotonic_increasing
    assert people["household"].nunique() == len(population.households)
    assert ((people["status"] == "child") == (people["age"] < 15)).all()
    assert ((people["social_class"] == -1) == (people["age"] < 18)).all()
    assert (people["role"].isin(["partner", "lone_parent", "child"]) == (people["family"] >= 0)).all()
    assert (people["age"][people["role"].isin(["partner", "lone_parent"])] >= 18).all()
    assert not ((people["type"] == "communal") & (people["role"] == "visitor")).any()

    people = people.assign(**{role: people["role"] == role for role in ROLES})
    families = people[people["family"] >= 0].groupby("family")
    assert (families["household"].nunique() == 1).all()
    for partners, lone, children in families[["partner", "lone_parent", "child"]].sum().to_numpy():
        assert (partners, lone) == (2, 0) or ((partners, lone) == (0, 1) and children > 0)

    members = people[~people["visitor"] & (people["type"] != "communal")].groupby("household")
    assert (members["age"].max() >= 18).all()
    homes = members[list(ROLES)].sum().assign(type=members["type"].first(), sex=members["sex"].first())
    for home in homes.itertuples():
        if home.type == "multi_family":
            assert home.partner // 2 + home.lone_parent == 2
            continue
        partners, lone, children, others = SHAPES[home.type]
        assert (home.partner, home.lone_parent, home.child > 0) == (partners, lone, children)
        assert home.other == others if home.type == "one_person" or not others else home.other >= others
        assert not lone or home.sex == home.type.startswith("mother")
