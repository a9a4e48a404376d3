"""One run at a time on one world: what a thread or a cluster's worker does."""

import threading
from collections import OrderedDict
from typing import Any, NamedTuple

from baile.sim.model import Model, Outcome
from baile.sim.random import run_key
from baile.sim.scenario import Scenario
from baile.worldfile import World


class Task(NamedTuple):
    scenario: Scenario
    seed: int
    run: int  # with the seed, decides the random numbers; equal across scenarios for a paired comparison
    detail: bool = False


class Simulator:
    """One world, and the models lately prepared on it."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._models: OrderedDict[str, Model[Any]] = OrderedDict()
        self._lock = threading.Lock()

    def model(self, scenario: Scenario) -> Model[Any]:
        with self._lock:
            key = scenario.fingerprint
            if key not in self._models:
                self._models[key] = scenario.prepare(self._world)
                if len(self._models) > 2:  # tasks come scenario by scenario, so two span a change
                    self._models.popitem(last=False)
            return self._models[key]

    def run(self, task: Task, threads: int = 1) -> Outcome:
        return self.model(task.scenario).run_on(threads, run_key(task.seed, task.run), detail=task.detail)
