"""The loop of a calibration: ask a search for candidates, run them, and tell it how they did."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from baile.sim.calibration.scores import Objective, squared_error
from baile.sim.calibration.searches import Batch, CmaSearch, GeneticSearch, Method, Search
from baile.sim.calibration.space import Space
from baile.sim.ensemble import Runner, Task
from baile.sim.parameters import Settings
from baile.sim.scenario import Scenario
from baile.worldfile import InputError, limits
from baile.worldfile.compiled import Array

_IMPOSSIBLE = 1e300  # the loss of values that the model refuses; finite, so that JSON can hold it
_MOST_RUNS = 10_000


class Options(Settings):
    method: Method = "cma-es"
    objective: Objective = "mse"
    evaluations: int = Field(ge=1, le=limits.RUNS.most)  # candidates to try, rounded up to a generation
    runs: int = Field(ge=1, le=_MOST_RUNS)  # for each candidate, at most
    score_runs: int = Field(ge=1, le=_MOST_RUNS)
    seed: int = Field(ge=0, lt=2**32 - 1)
    from_scenario: bool = False  # start at the scenario's own values, not in the middle of the bounds

    @property
    def score_seed(self) -> int:
        return self.seed + 1


class Generation(NamedTuple):
    """What a checkpoint keeps. Telling a new search the same losses brings it to the same state."""

    digest: str  # of the candidates, in case another version of a library asks for different ones
    losses: list[float]
    runs: int
    logarithmic: bool


def new_search(space: Space, options: Options) -> Search:
    keys, budget = len(space.bounds), options.evaluations
    given = space.given_point if options.from_scenario else None
    if options.method == "genetic":
        return GeneticSearch(keys, start=given, budget=budget, runs=options.runs, seed=options.seed)
    start, spread = (np.full(keys, 0.5), 0.25) if given is None else (given, 0.05)
    return CmaSearch(start, spread=spread, budget=budget, runs=options.runs, seed=options.seed)


@dataclass(frozen=True)
class Problem:
    runner: Runner
    space: Space
    observed: Array  # [day] in real people, NaN where unknown
    scale: int  # people that one agent stands for
    options: Options

    def generations(self, search: Search, earlier: Sequence[Generation] = ()) -> Iterator[Generation]:
        """Drive a search to its end, taking from `earlier` whatever was already worked out."""
        known = {generation.digest: generation for generation in earlier}
        while (batch := search.ask()) is not None:
            candidates = [self.space.values(point) for point in batch.points]
            digest = hashlib.sha256(repr((candidates, batch[1:])).encode()).hexdigest()[:16]
            losses = known[digest].losses if digest in known else self._losses(batch)
            search.tell(np.array(losses))
            yield Generation(digest, losses, len(batch.runs), batch.logarithmic)

    def unseen_curves(self, scenario: Scenario, on_run: Callable[[int], None] = lambda done: None) -> Array:
        """Return daily cases, [run, day], from a seed that the fitting never uses."""
        runs = range(self.options.score_runs)
        return np.asarray(self._curves([scenario], self.options.score_seed, runs, on_run)[0])

    def _losses(self, batch: Batch) -> list[float]:
        try:
            scenarios = [self.space.scenario_at(point) for point in batch.points]
            curves = self._curves(scenarios, self.options.seed, batch.runs)
        except InputError:
            # Keys that are each within bounds may still clash, as an end before its start does.
            if len(batch.points) == 1:
                return [_IMPOSSIBLE]
            return [self._losses(batch._replace(points=point[None]))[0] for point in batch.points]
        observed = self.observed
        if batch.logarithmic:
            curves, observed = np.log1p(curves / self.scale), np.log1p(observed / self.scale)
        return [squared_error(each, observed, self.options.objective) for each in curves]

    def _curves(
        self,
        scenarios: list[Scenario],
        seed: int,
        runs: range,
        on_run: Callable[[int], None] = lambda done: None,
    ) -> Array:
        days = len(self.observed)
        curves = np.zeros((len(scenarios) * len(runs), days))  # a run that ends early has no more cases
        tasks = (Task(scenario, seed, run) for scenario in scenarios for run in runs)
        for done, (position, outcome) in enumerate(self.runner.map(tasks), 1):
            cases = outcome.daily["new_cases"][:days]
            curves[position, : len(cases)] = cases * self.scale
            on_run(done)
        return curves.reshape(len(scenarios), len(runs), days)
