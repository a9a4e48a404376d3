"""`covid-ireland`, fitted to admissions and deaths, beside what it was not fitted to."""

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import baile
from baile.pipelines.jobs.calibrate.posterior import Posterior
from benchmarks.national import council_inputs
from benchmarks.validation.diseases import BANDS
from benchmarks.validation.markdown import markdown

SCALE, EVALUATIONS, DRAWS = 50, 5400, 50
FIRST_WAVE_ENDS, LAST_DAY = pd.Timestamp("2020-06-22"), pd.Timestamp("2021-06-30")
TO_DEATH = pd.Timedelta(days=20)  # from infection, about


class Replay(NamedTuple):
    fit: Posterior
    results: baile.Results
    minutes: float  # of processor time, for the fit


def section(data: Path) -> str:
    world = baile.build(**council_inputs(data), scale=SCALE)
    return described(data, world, replay(data, world, with_files(data)), replay(data, world, "covid-ireland"))


def with_files(data: Path) -> dict[str, Any]:
    """The scenario of docs/fitting/calibration.md."""
    doses = data / "epi" / "hse_weekly_vaccination_by_age.csv"
    google = {"file": data / "covid" / "google_mobility.csv.gz", "where": {"sub_region_1": ""}, "lowest": 0}
    out = {"column": "retail_and_recreation_percent_change_from_baseline", "offset": 0.6, "scale": -0.004}
    work = {"column": "workplaces_percent_change_from_baseline", "offset": 0, "scale": -0.01}
    return {
        "base": "covid-ireland",
        "vaccination": [
            {"file": doses, "dose": "first", "vaccine": "first"},
            {"file": doses, "dose": "full", "vaccine": "primary"},
        ],
        "interventions": {
            "going out": {"stay_at_home_rate": google | out},
            "going to work": {"closed": google | work},
        },
    }


def replay(data: Path, world: baile.World, scenario: str | dict[str, Any]) -> Replay:
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        fit = baile.calibrate(
            world,
            scenario,
            data / "covid" / "ecdc_weekly_by_age.csv",
            streams=["admissions", "deaths"],
            method="posterior",
            evaluations=EVALUATIONS,
            draws=DRAWS,
            output=folder,
        )
        minutes = (time.process_time() - began) / 60
        return Replay(fit, baile.run(world, None, from_fit=folder), minutes)


def described(data: Path, world: baile.World, real: Replay, assumed: Replay) -> str:
    people, fit = _people(world), real.fit
    table = _not_fitted(data, people, real)
    table["The preset alone"] = [
        f"{model}{'' if agrees == 'Yes' else ': **no**'}"
        for model, agrees in _not_fitted(data, people, assumed).iloc[:, 2:].to_numpy()
    ]
    held = " and ".join(f"{row.coverage:.0%} of the {name}" for name, row in fit.streams.iterrows())
    warnings = "".join(f"\n\n> {each}" for each in fit.warnings)
    return f"""## Ireland, March 2020 to June 2021

`covid-ireland` on the 31 councils of 2016 at 1:{SCALE}, with Google's daily mobility and the HSE's weekly
vaccinations, fitted by `--method posterior` to the ECDC's weekly admissions
and deaths for all ages together. The {len(fit.values)} fitted keys are two rates of imports, transmission in
each of 16 periods, two levels of risk in care homes, the two streams' delays, and a factor on deaths. The fit took
{real.minutes:.0f} minutes of processor time, for {fit.search["evaluations"]:,} runs and {len(fit.draws)} draws, and
{_converged(fit)}. **Its 90% band holds {fit.coverage:.0%} of the weekly counts:**
{held}. Its top is typically {_band_ratio(fit):.1f} times its bottom, in weeks of 100 or more.{warnings}

The preset alone, which assumes its mobility and vaccination, was fitted in the same way. That took
{assumed.minutes:.0f} minutes and {_converged(assumed.fit)}. Its band holds
{assumed.fit.coverage:.0%} of the counts.

The table is from one run of each draw, by `--from-fit`. A row agrees if the observed figure, or its interval, meets the
model's interval, which is a weak test where that is wide. The ages of the dead are those of 2020.

{markdown(table.set_index("Not fitted"))}

{_counties(data, people, _cases(people, real))}

The care homes' row is only partly held out: their risk is fitted through the deaths for each admission, and a
resident's chance of dying comes from Irish homes. SCOPI's figures are from Heavey et al. (2021), for ages 12 to 69, and
are set beside infections up to {FIRST_WAVE_ENDS.day} {FIRST_WAVE_ENDS:%B}.
"""


def _converged(fit: Posterior) -> str:
    return "converged" if fit.converged else "did not converge"


def _cases(people: pd.DataFrame, runs: Replay) -> pd.DataFrame:
    cases = runs.results.infections[["run", "person", "day", "path"]].join(people, on="person")
    first = pd.Timestamp(runs.fit.scenario.parameters.first_date)
    return cases.assign(date=first + pd.to_timedelta(cases["day"], unit="D"))


def _not_fitted(data: Path, people: pd.DataFrame, runs: Replay) -> pd.DataFrame:
    cases = _cases(people, runs)
    dead = cases[cases["path"].astype(str).str.endswith("dead")]
    rows = [
        *_antibodies(data, people, cases),
        *_peaks(data, runs.results),
        _in_care_homes(data, dead),
        *_ages_of_the_dead(data, dead),
    ]
    return pd.DataFrame(rows, columns=["Not fitted", "Observed", "Model (90% interval)", "Agrees"])


def _band_ratio(fit: Posterior) -> float:
    busy = fit.counts.query("observed >= 100")
    return (busy["fitted_high"] / busy["fitted_low"]).median()


def _people(world: baile.World) -> pd.DataFrame:
    homes = world.households["place"].map(world.places["kind"])
    return pd.DataFrame(
        {
            "age": world.people["age"],
            "county": world.areas["county"].to_numpy()[world.home_areas()],
            "resident": (homes == "care_home").to_numpy()[world.people["household"]],
        }
    )


def _row(name: str, observed: list[float], runs: pd.Series, form: str) -> tuple[str, ...]:
    """`observed` is a figure, which its interval's ends may follow."""

    def shown(middle: float, *ends: float) -> str:
        return format(middle, form) + (f" ({ends[0]:{form}} to {ends[1]:{form}})" if ends else "")

    middle, low, high = runs.quantile([0.5, 0.05, 0.95])
    agrees = low <= max(observed) and min(observed) <= high
    return name, shown(*observed), shown(middle, low, high), "Yes" if agrees else "**No**"


def _antibodies(data: Path, people: pd.DataFrame, cases: pd.DataFrame) -> list[tuple[str, ...]]:
    survey = pd.read_csv(data / "covid" / "seroprevalence_transcribed.csv")
    survey = survey.query("study == 'SCOPI' and age == '12-69'").set_index("area")
    rows, shares = [], {}
    for area, found in survey[["percent", "low95", "high95"]].iterrows():
        tested = people["age"].between(12, 69) & ((people["county"] == area) | (area == "Ireland"))
        infected = (cases["date"] <= FIRST_WAVE_ENDS) & tested.to_numpy()[cases["person"]]
        shares[area] = infected.groupby(cases["run"]).sum() / tested.sum()
        rows.append(_row(f"Infected by July 2020, {area}", list(found / 100), shares[area], ".1%"))
    # One run's Sligo is a few agents, so the runs are resampled to find how sure their mean is.
    runs = pd.DataFrame(shares)
    means = pd.DataFrame(runs.sample(frac=1, replace=True, random_state=seed).mean() for seed in range(1000))
    real = survey["percent"]["Dublin"] / survey["percent"]["Sligo"]
    return [
        *rows,
        _row(
            "Dublin's share over Sligo's, in the runs' mean", [real], means["Dublin"] / means["Sligo"], ".1f"
        ),
    ]


def _peaks(data: Path, results: baile.Results) -> list[tuple[str, ...]]:
    sources = {
        "beds": ("Most in hospital", "hse_hospital_daily.csv", "SUM_number_of_confirmed_covid_1"),
        "icu_beds": ("Most in intensive care", "noca_icu_daily.csv", "ncovidconf"),
    }
    return [
        _row(
            name,
            [pd.read_csv(data / "covid" / file)[column].max()],
            SCALE * results.runs[f"peak_expected_{stream}"],
            ",.0f",
        )
        for stream, (name, file, column) in sources.items()
    ]


def _in_care_homes(data: Path, dead: pd.DataFrame) -> tuple[str, ...]:
    real = pd.read_csv(data / "covid" / "deaths_in_care_homes.csv", index_col="country")["pLTC"]["Ireland"]
    ours = dead[dead["date"] + TO_DEATH <= FIRST_WAVE_ENDS].groupby("run")["resident"].mean()
    return _row("The first wave's deaths that were of care homes' residents", [real], ours, ".0%")


def _ages_of_the_dead(data: Path, dead: pd.DataFrame) -> list[tuple[str, ...]]:
    hpsc = pd.read_csv(data / "covid" / "hpsc_2020_by_age.csv", parse_dates=["Date"])
    hpsc = hpsc[hpsc["Key 3"] == "Died"]
    last = hpsc["Date"].max()
    real = hpsc[hpsc["Date"] == last].set_index("Key 2")["Value"][list(BANDS)]
    youngest, dead = pd.Series(BANDS), dead[dead["date"] + TO_DEATH <= last]
    return [
        _row(
            f"Deaths aged {name}",
            [real[youngest.between(*ages)].sum() / real.sum()],
            dead["age"].between(*ages).groupby(dead["run"]).mean(),
            ".0%",
        )
        for name, ages in {
            "under 65": (0, 64),
            "65 to 74": (65, 74),
            "75 to 84": (75, 84),
            "85 or over": (85, 200),
        }.items()
    ]


def _counties(data: Path, people: pd.DataFrame, cases: pd.DataFrame) -> str:
    hpsc = pd.read_csv(data / "epi" / "hpsc_county_cumulative.csv")
    hpsc = hpsc[hpsc["TimeStamp"].str.startswith(f"{LAST_DAY:%Y/%m/%d}")].set_index("CountyName")
    counts = pd.DataFrame({"real": hpsc["ConfirmedCovidCases"], "ours": cases["county"].value_counts()})
    sizes = people["county"].value_counts()
    rates = (counts / counts.sum()).div(sizes / sizes.sum(), axis=0)
    real, ours = rates["real"], rates["ours"]
    return f"""By county, the HPSC's cases a head to June 2021 run from {real.min():.2f} to {real.max():.2f} times the
nation's, and the model's infections from {ours.min():.2f} to {ours.max():.2f}. Dublin has {real["Dublin"]:.2f} and
{ours["Dublin"]:.2f}. Over the {len(rates)} counties their correlation is {real.corr(ours):.2f}. The
preset's imports, mobility and measures are the same everywhere, so **do not use it to compare counties.**"""
