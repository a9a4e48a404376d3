"""Posterior fits of made-up epidemics, whose true values are known."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

import baile
from baile.pipelines.inputs.scenarios import load_scenario
from baile.pipelines.results.fits.names import in_words
from benchmarks.validation.markdown import markdown

EPIDEMICS, EVALUATIONS = 100, 600
BOUNDS = {
    "r0": (1.5, 3.5),
    "interventions.lockdown.infectiousness_factor": (0.2, 0.8),
    "reporting.cases.share": (0.2, 1),
}
KEYS = {
    "days": 84,
    "interventions": [{"name": "lockdown", "start": 30, "infectiousness_factor": 0.5}],
    "reporting.cases.delay_days": 3,
}
DISPERSION = 20


def section(data: Path) -> str:
    began = time.process_time()
    fits = trials(data, range(EPIDEMICS))
    seconds = (time.process_time() - began) / EPIDEMICS
    epidemics = fits.groupby("epidemic").first()
    table = pd.concat(
        [_summary(fits, "key"), _summary(fits, "world"), _summary(fits.assign(all="All"), "all")]
    )
    return f"""## Posterior intervals

{EPIDEMICS} epidemics of twelve weeks were made up with the `mixing` model, by turns in the sample town, from 10 first
cases, and in Northern Ireland, from 200. Each took its R0, its lockdown's effect and its share of cases reported at
random from within the bounds. Its cases were reported three days late, with noise of dispersion {DISPERSION}. Each
was then fitted by `--method posterior --evaluations {EVALUATIONS}`, about a third of the usual runs, without being
told the noise. None was left out.

{markdown(table.rename_axis(""))}

By chance alone, exact 90% intervals would hold the truth 85 to 95 times in 100, in all but about one trial in 15.
The bands held {epidemics["coverage"].mean():.0%} of the weeks, and {epidemics["converged"].sum()} of the fits
converged. A fit took {seconds:.0f} seconds of processor time. The model that was fitted is the one that
made the data, which no real epidemic grants.
"""


def trials(data: Path, numbers: range) -> pd.DataFrame:
    """Return a row for each epidemic and key."""
    worlds = [
        ("In the town", baile.build(recipe=baile.SAMPLE_TOWN), 10),
        ("In Northern Ireland", baile.build(ages=data / "epi" / "ni_population_mid2019_by_age_sex.csv"), 200),
    ]
    rows = []
    for number in numbers:
        name, world, first_cases = worlds[number % len(worlds)]
        rng = np.random.default_rng(number)
        truth = {key: rng.uniform(*ends) for key, ends in BOUNDS.items()}
        scenario = load_scenario("ni-2020", KEYS | {"initial_infected": first_cases})
        noise = {"reporting.cases.dispersion": DISPERSION}
        daily = baile.run(world, scenario, set=truth | noise, seed=number, summary_only=True).daily
        cases = daily["reported_cases"].reindex(range(KEYS["days"]), fill_value=0)
        fit = baile.calibrate(
            world,
            scenario,
            cases,
            fit=BOUNDS,
            method="posterior",
            evaluations=EVALUATIONS,
            draws=100,
            runs=1,
            seed=number,
            jobs=1,
        )
        about = {"epidemic": number, "world": name, "coverage": fit.coverage, "converged": fit.converged}
        for key, value in truth.items():
            rank = (fit.draws[key] < value).mean()
            rows.append(about | {"key": in_words(key), "rank": rank, "width": fit.keys["width"][key]})
    return pd.DataFrame(rows)


def _summary(fits: pd.DataFrame, by: str) -> pd.DataFrame:
    groups = fits.assign(
        in_90=fits["rank"].between(0.05, 0.95), in_50=fits["rank"].between(0.25, 0.75)
    ).groupby(by, sort=False)
    columns = {
        "Truth in the 90% interval": "in_90",
        "In the 50% interval": "in_50",
        "Draws below the truth": "rank",
        "90% interval's width over the prior's": "width",
    }
    shares = {name: groups[column].mean().map("{:.0%}".format) for name, column in columns.items()}
    return pd.DataFrame({"Intervals": groups.size(), **shares})
