"""The region model: networks at home, work and school, and the community by gravity."""

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.sim.interventions import Intervention
from baile.sim.model import Model, Outcome
from baile.sim.random import Key, generator
from baile.sim.region import observation, state, vaccines
from baile.sim.region.engine import make_engine, simulate
from baile.sim.region.gravity import counties
from baile.sim.region.parameters import LEVERS, RegionParameters
from baile.sim.region.seeds import check_seeds, draw_seeds
from baile.sim.region.survey import infectivity_for
from baile.sim.routines import TICKS_PER_DAY, step_table
from baile.worldfile import World


class RegionModel(Model[RegionParameters]):
    PARAMETERS = RegionParameters
    LEVERS = LEVERS
    SETTINGS = state.SETTINGS
    NEEDS = ("areas", "households", "people.household", "people.status")
    ticks_per_day = TICKS_PER_DAY

    def __init__(
        self, world: World, parameters: RegionParameters, interventions: tuple[Intervention, ...] = ()
    ) -> None:
        super().__init__(world, parameters, interventions)
        check_seeds(world, parameters)
        infectivity = parameters.infectivity
        if infectivity is None:
            infectivity = infectivity_for(world, parameters)
        queues, spare_doses = vaccines.queues(world, parameters)
        self.engine = make_engine(world, parameters, infectivity, queues, self.timeline)
        self.derived = {"infectivity": infectivity, "doses_with_nobody_to_take_them": spare_doses}
        if spare_doses:
            self.notes.append(f"Vaccine doses left over, as everyone of their ages had one: {spare_doses:,}.")
        self._counties = counties(world)[1]
        self._variants = [variant.name for variant in parameters.variants]

    def run(self, key: Key, *, detail: bool) -> Outcome:
        rng = generator(key, state.SET_UP_LUCK)
        seeds, recovered = draw_seeds(self.engine.society, self.parameters, rng)
        run = simulate(self.engine, key, seeds, recovered, detail=detail)
        cases, days = run.cases[: run.counters[0]["cases"]], int(run.counters[0]["day"]) + 1
        if detail:
            observation.locate(self.world, run, cases, rng)
        columns = self._infection_columns(run.courses[: len(cases)], cases) if detail else None
        outcome = self.outcome(
            cases, run.policy, days=days, detail=detail, immune=len(recovered), columns=columns
        )

        flows = observation.count_flows(run, cases, days=days, counties=len(self._counties))
        outcome.daily |= observation.daily_columns(run, flows, outcome.daily, self._variants)
        outcome.summary |= self._totals(outcome.daily)
        outcome.tables["counties"] = observation.county_table(flows, self._counties)
        if detail:
            outcome.tables["steps"] = step_table(
                cases, people=self.people, immune=np.full(days, len(recovered))
            )
        return outcome

    def _totals(self, daily: dict[str, Array]) -> dict[str, float]:
        totals = {name: daily[f"new_{name}"].sum() for name in ("positive_tests", "severe", "quarantined")}
        totals["vaccinated"] = daily["vaccinated"][-1]
        for name in ("vaccinated", *(f"variant_{name}" for name in self._variants)):
            totals[f"infected_{name}"] = daily[f"new_infections_{name}"].sum()
        return {name: int(total) for name, total in totals.items()}

    def _infection_columns(self, courses: Array, cases: Array) -> dict[str, object]:
        path = courses["path"].copy()
        path[(path == state.AWAITING_TEST) & (courses["isolates"] < cases["ended"])] = state.TESTED
        path[courses["path"] == state.UNDECIDED] = -1  # the run ended before their symptoms began
        return {
            "variant": pd.Categorical.from_codes(courses["variant"], self._variants),
            "course": pd.Categorical.from_codes(path, state.STAGES[: state.TESTED + 1]),
            "vaccinated": courses["vaccinated"],
            "severe": courses["severe"],
        }
