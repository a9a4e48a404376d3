"""Measles in the towns of Hunter, Mac Namee and Kelleher (2018), PLOS ONE 13(12): e0208775, Tables 5 to 7."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import baile
from baile.pipelines.inputs.health.coverage import read_coverage
from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.shared.random import run_key
from benchmarks.national import national_inputs
from benchmarks.validation.markdown import markdown

WORLDS, RUNS_EACH = 4, 100
LEVEL = 0.05
STRONG = 0.7  # the paper's bound for a correlation

# From its Table 5: people, square kilometres, and the percentage of runs with an outbreak.
PAPER = pd.DataFrame.from_dict(
    {
        "Arainn": (1251, 47.48, 69.5), "Ardamine": (3293, 23.33, 88.5), "Ardfert": (997, 7.97, 65.0),
        "Bagenalstown": (3421, 18.00, 66.0), "Ballyjamesduff": (3134, 21.60, 83.5),
        "Banagher": (1993, 19.85, 88.5), "Blarney": (5310, 23.30, 60.0), "Castlereagh": (3077, 40.09, 85.5),
        "Clane": (7527, 18.89, 86.0), "Croom": (1690, 18.17, 57.0), "Donegal": (4010, 31.49, 92.0),
        "Gort": (2671, 11.21, 87.5), "Kenmare": (2912, 55.61, 81.5), "Kilcock": (6234, 16.40, 58.0),
        "Kildare": (9325, 37.09, 88.5), "Kilkee": (1037, 5.26, 65.5), "Killadysert": (922, 63.96, 61.0),
        "Kinsale": (6871, 12.96, 87.0), "Lisdoonvarna": (861, 12.96, 63.0), "Louisburgh": (983, 23.30, 62.5),
        "Moate": (3046, 21.34, 90.0), "Oranmore": (4325, 22.38, 62.0), "Portmagee": (390, 16.77, 61.5),
        "Rathnew": (3294, 6.90, 73.0), "Roscrea": (6318, 48.45, 91.0), "Rosslare": (2057, 17.90, 47.0),
        "Roundstone": (459, 28.01, 86.0), "Schull": (987, 17.03, 72.5), "Shanagolden": (946, 17.79, 54.5),
        "Stamullin": (4694, 37.68, 78.5), "Strokestown": (1003, 18.11, 73.5), "Tramore": (9548, 16.60, 73.0),
    },
    "index",
    columns=["people", "area", "outbreaks"],
)  # fmt: skip
NAMES_IN_2022 = {
    "Arainn": "Cill Rónáin",
    "Ardamine": "Courtown",
    "Castlereagh": "Castlerea",
    "Killadysert": "Kildysart",
    "Stamullin": "Stamullen",
}
TABLE_6 = {  # each trait's name, and its correlation with outbreaks
    "people": ("People", 0.362),
    "area": ("Area", 0.312),
    "students": ("Share at school or college", 0.112),
    "share_not_immune": ("Share not immune", 0.208),
    "infection_probability": ("Infection probability", 0.044),
    "density": ("Density", 0.077),
}
OF_LIKE_PEOPLE = ("Ardfert", "Kilkee", "Killadysert", "Louisburgh")
OF_LIKE_AREA = ("Croom", "Portmagee", "Tramore", "Bagenalstown", "Rosslare", "Kilcock")
TABLE_7 = {  # the towns set beside Schull, and the p-value of equal proportions where it gives one
    "All 13": ((*OF_LIKE_PEOPLE, *OF_LIKE_AREA, "Strokestown", "Shanagolden"), "< 0.0001"),
    "Schull and 4 of like population": (OF_LIKE_PEOPLE, "0.001"),
    "Schull and 6 of like area": (OF_LIKE_AREA, "< 0.0001"),
    "Schull and Strokestown": (("Strokestown",), "alike"),
    "Schull and Shanagolden": (("Shanagolden",), "unlike"),
}


def section(data: Path) -> str:
    coverage = read_coverage(data / "epi/ireland_wuenic_1983_2024.csv")
    scenario = load_scenario("measles", {"coverage": coverage, "year": 2012, "holidays": False})
    rows = {}
    for number, town in enumerate(PAPER.index):
        for seed in range(WORLDS):
            world = _build(data, town, seed)
            model = scenario.prepare(world)
            keys = (run_key(number * WORLDS + seed, run) for run in range(RUNS_EACH))
            runs = pd.DataFrame(model.run(key, detail=False).summary for key in keys)
            rows[town, seed] = (
                _traits(world) | model.by_formula | runs[["outbreak", "infected"]].mean().to_dict()
            )
    builds = pd.DataFrame.from_dict(rows, "index").select_dtypes("number")
    towns = builds.groupby(level=0).mean()
    return f"""## The town model in {len(towns)} towns

The main result of Hunter, Mac Namee and Kelleher (2018) compares measles in 33 towns. These are the same towns in the
table of 2022, which lacks only Arranmore. Cill Rónáin stands for Arainn, and Courtown for Ardamine. The paper's towns
are whole small areas of 2011, with their countryside, and these are built-up areas: the median is
{towns["area"].median():.1f} km² against {PAPER["area"].median():.1f}, and several villages have far fewer people.

Each is built {WORLDS} times with the school lists, and run {RUNS_EACH} times on each build as
[Schull](#the-town-model-in-schull) is: in 2012, with national coverage and an infection probability from the town's own
contacts. No constant was fitted. A share of outbreaks has a standard error of about
{100 * _error(builds["outbreak"]):.1f} points, from runs and builds together.

Outbreaks follow {towns["outbreak"].mean():.0%} of first cases, against the paper's {PAPER["outbreaks"].mean():.0f}%.
Town by town, the two have a correlation of {towns["outbreak"].corr(PAPER["outbreaks"]):.2f}. The p-values below take
builds as the trials, and are judged at {LEVEL}.

{markdown(_conclusions(towns, builds["outbreak"]))}

The last four rows are weak tests of the paper's point that like towns differ, since these towns are no longer alike.
Shanagolden, for one, has {towns["people"]["Shanagolden"]:.0f} people here to Schull's {towns["people"]["Schull"]:.0f}.

### The towns (Table 5)

A cell with two figures is **the paper / ours**.

{markdown(_table_5(towns))}

### What goes with outbreaks (Table 6)

Pearson's correlation with the share of runs that have an outbreak. The paper's number of small areas has no match here.

{markdown(_table_6(towns))}

### Towns like Schull (Table 7)

The groups are the paper's. Its test of equal proportions takes all runs as independent. The last column is an analysis
of variance of the builds' shares, which also allows for the chance in where homes and made-up workplaces fall.

{markdown(_table_7(builds["outbreak"]))}
"""


def _build(data: Path, town: str, seed: int) -> baile.World:
    return baile.build(
        f"town:{NAMES_IN_2022.get(town, town)}",
        census=data / "census/2022/saps_bua_2022.csv",
        boundaries=data / "census/2022/urban_areas_2022_gen20m.geojson",
        schools=national_inputs(data)["schools"],
        seed=seed,
    )


def _traits(world: baile.World) -> dict[str, float]:
    people, area = world.people, world.areas.area.sum() / 1e6
    students = people["school_class"].notna().mean()
    return {"people": len(people), "area": area, "density": len(people) / area, "students": students}


def _error(shares: pd.Series) -> float:
    return float(np.sqrt(shares.groupby(level=0).var().mean() / WORLDS))


def _p_values(shares: pd.Series, towns: list[str]) -> tuple[float, float]:
    """Test that the towns are alike: with runs as the trials, and with builds."""
    outbreaks = (shares[towns].groupby(level=0).sum() * RUNS_EACH).round()
    by_runs = stats.chi2_contingency([outbreaks, WORLDS * RUNS_EACH - outbreaks])
    return by_runs.pvalue, stats.f_oneway(*(shares[town] for town in towns)).pvalue


def _p(value: float) -> str:
    return "< 0.0001" if value < 0.0001 else f"{value:.2g}"


def _table_5(towns: pd.DataFrame) -> pd.DataFrame:
    def both(ours: pd.Series, theirs: str, form: str) -> pd.Series:
        return PAPER[theirs].map(form.format) + " / " + ours.map(form.format)

    columns = {
        "People": both(towns["people"], "people", "{:,.0f}"),
        "km²": both(towns["area"], "area", "{:.1f}"),
        "At school or college": towns["students"].map("{:.0%}".format),
        "Not immune": towns["share_not_immune"].map("{:.1%}".format),
        "Infection probability": towns["infection_probability"].map("{:.3f}".format),
        "Outbreaks, %": both(100 * towns["outbreak"], "outbreaks", "{:.1f}"),
        "Mean infected": towns["infected"].map("{:.1f}".format),
    }
    return pd.DataFrame(columns).rename_axis("Town")


def _table_6(towns: pd.DataFrame) -> pd.DataFrame:
    ours = towns[list(TABLE_6)].corrwith(towns["outbreak"])
    rows = {name: (f"{theirs:.2f}", f"{ours[trait]:.2f}") for trait, (name, theirs) in TABLE_6.items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["Paper", "Ours"])


def _table_7(shares: pd.Series) -> pd.DataFrame:
    rows = {}
    for name, (others, theirs) in TABLE_7.items():
        group = ["Schull", *others]
        means = 100 * shares[group].groupby(level=0).mean()
        rows[name] = (f"{means.min():.0f} to {means.max():.0f}", theirs, *map(_p, _p_values(shares, group)))
    columns = ["Our outbreaks, %", "The paper's p", "Our p, by runs", "Our p, by builds"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def _conclusions(towns: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    def beside_schull(*others: str, differ: bool = True) -> tuple[str, bool]:
        p = _p_values(shares, ["Schull", *others])[1]
        group = towns.loc[["Schull", *others]]
        found = f"{group['outbreak'].min():.0%} to {group['outbreak'].max():.0%}; p {_p(p)}"
        people = f"{group['people'].min():,.0f} to {group['people'].max():,.0f} people"
        return f"{found}; {people}", (p < LEVEL) == differ

    traits = towns[list(TABLE_6)].corrwith(towns["outbreak"])
    closest = traits.abs().idxmax()
    found, is_unlike = beside_schull("Shanagolden")
    rows = {
        "Towns differ in their share of outbreaks": beside_schull(*towns.index.drop("Schull")),
        f"No one trait has a correlation of {STRONG} with it": (
            f"{TABLE_6[closest][0]} is closest, at {traits[closest]:.2f}",
            abs(traits[closest]) < STRONG,
        ),
        "Towns of like population differ": beside_schull(*OF_LIKE_PEOPLE),
        "Towns of like area differ": beside_schull(*OF_LIKE_AREA),
        "Strokestown is like Schull": beside_schull("Strokestown", differ=False),
        "Shanagolden has fewer outbreaks than Schull": (
            found,
            is_unlike and shares["Shanagolden"].mean() < shares["Schull"].mean(),
        ),
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["Here", "Holds"])
    return table.assign(Holds=np.where(table["Holds"], "yes", "**no**")).rename_axis("The paper's conclusion")
