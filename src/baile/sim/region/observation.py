"""The outputs under the paper's "Observation", counted from each case's transitions."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.compiled import lean, lean_kernel
from baile.sim.columns import homes_of, positions
from baile.sim.region.state import AWAITING_TEST, COMMUNITY, NOBODY, PATHS, SCHOOL, SETTINGS, WORK, Run
from baile.sim.routines import TICKS_PER_DAY, routines
from baile.worldfile import World

AGE_BANDS = (*(f"age_{age}_{age + 9}" for age in range(0, 80, 10)), "age_80_plus")
_STAGES = (*PATHS, "tested", "presymptomatic", "severe")
_TESTED, _PRESYMPTOMATIC, _SEVERE = range(len(PATHS), len(_STAGES))
_ENTER, _LEAVE = range(2)


class Flows(NamedTuple):
    """Cases who enter and leave each category, by [day, category, way]. The last day is after the run."""

    stage: Array
    setting: Array
    age: Array
    variant: Array
    vaccinated: Array  # by variant
    county: Array
    county_symptoms: Array


def count_flows(run: Run, cases: Array, *, days: int, counties: int) -> Flows:
    variants = len(run.rules.variants)
    sizes = (len(_STAGES), len(SETTINGS), len(AGE_BANDS), variants, variants, counties, counties)
    flows = Flows(*(np.zeros((days + 2, size, 2), np.int64) for size in sizes))
    _count(flows, cases, run.courses)
    return flows


@lean_kernel
def _count(flows: Flows, cases: Array, courses: Array) -> None:
    for number in range(len(cases)):
        case, course = cases[number], courses[number]
        exposed, ill, ended = (
            _row(flows, case["exposed"]),
            _row(flows, course["ill"]),
            _row(flows, case["ended"]),
        )
        infected = max(exposed, 1)  # those infected from the start count among day 0's infections
        _stay(flows.setting, case["setting"], infected, ended)
        _stay(flows.age, min(course["age"] // 10, len(AGE_BANDS) - 1), infected, ended)
        _stay(flows.variant, course["variant"], infected, ended)
        _stay(flows.county, course["county"], infected, ended)
        flows.county_symptoms[_row(flows, case["onset"]), course["county"], _ENTER] += 1
        if course["vaccinated"]:
            _stay(flows.vaccinated, course["variant"], infected, ended)
        if course["severe"]:
            _stay(flows.stage, _SEVERE, ill, ended)
        _stay(flows.stage, _PRESYMPTOMATIC, _row(flows, case["infectious"]), ill)
        if course["path"] == AWAITING_TEST and course["isolates"] < case["ended"]:
            tested = _row(flows, course["isolates"])
            _stay(flows.stage, AWAITING_TEST, ill, tested)
            _stay(flows.stage, _TESTED, tested, ended)
        elif course["path"] < len(PATHS):
            _stay(flows.stage, course["path"], ill, ended)


@lean
def _row(flows: Flows, tick: int) -> int:
    """Row 0 is before the run, and the last row after it."""
    return min(max(tick // TICKS_PER_DAY + 1, 0), len(flows.stage) - 1)


@lean
def _stay(flow: Array, category: int, enters: int, leaves: int) -> None:
    flow[enters, category, _ENTER] += 1
    flow[leaves, category, _LEAVE] += 1


def _new(flow: Array) -> Array:
    return flow[1:-1, :, _ENTER].T


def _present(flow: Array) -> Array:
    present: Array = (flow[:, :, _ENTER] - flow[:, :, _LEAVE]).cumsum(axis=0)[1:-1].T
    return present


def daily_columns(run: Run, flows: Flows, common: dict[str, Array], variants: list[str]) -> dict[str, Array]:
    """Return this model's own columns of daily.csv."""
    days = len(common["exposed"])
    events = run.daily[:days]
    columns = dict(zip(_STAGES, _present(flows.stage), strict=True))
    columns["new_positive_tests"], columns["new_severe"] = _new(flows.stage)[[_TESTED, _SEVERE]]
    columns["quarantined"] = (events["new_quarantined"] - events["released"]).cumsum()
    columns["new_quarantined"] = events["new_quarantined"].copy()
    columns["vaccinated"] = events["new_vaccinated"].cumsum()
    # Find-R: all the infections passed on so far, shared among all who have been infectious.
    passed_on = _new(flows.setting)[1:].sum(axis=0).cumsum()
    spreaders = common["new_infections"].cumsum() - common["exposed"]
    columns["r_so_far"] = np.divide(passed_on, spreaders, out=np.full(days, np.nan), where=spreaders > 0)
    for names, flow in (
        (SETTINGS, flows.setting),
        (AGE_BANDS, flows.age),
        ([f"variant_{name}" for name in variants], flows.variant),
        (["vaccinated"], flows.vaccinated.sum(axis=1, keepdims=True)),
        ([f"vaccinated_{name}" for name in variants], flows.vaccinated),
    ):
        for prefix, counts in (("new_infections", _new(flow)), ("active", _present(flow))):
            columns |= {f"{prefix}_{name}": count for name, count in zip(names, counts, strict=True)}
    return columns


def county_table(flows: Flows, names: list[str]) -> pd.DataFrame:
    days = len(flows.county) - 2
    return pd.DataFrame(
        {
            "day": np.repeat(np.arange(days), len(names)),
            "county": pd.Categorical.from_codes(np.tile(np.arange(len(names)), days), names),
            "new_infections": _new(flows.county).T.ravel(),
            "new_cases": _new(flows.county_symptoms).T.ravel(),
            "active": _present(flows.county).T.ravel(),
        }
    )


def locate(world: World, run: Run, cases: Array, rng: np.random.Generator) -> None:
    """Fill in where each infection happened. A stranger is met at some home of the area visited."""
    person, setting = cases["person"].copy(), cases["setting"]
    visitors = np.flatnonzero((setting == COMMUNITY) & (run.venues[: len(cases)] != NOBODY))
    venue = run.gravity.areas[run.venues[visitors]]
    neighbour = venue["first_person"] + (rng.random(len(venue)) * venue["people"]).astype(np.int32)
    person[visitors] = np.where(venue["people"] > 0, neighbour, person[visitors])
    position = homes_of(world, person)
    attending = np.flatnonzero((setting == WORK) | (setting == SCHOOL))
    at_place = positions(world, "places")[routines(world).place[person[attending]]]
    known = ~np.isnan(at_place)  # a place outside the world may have no position
    position[attending[known]] = at_place[known]
    cases["x"], cases["y"] = position.real, position.imag
