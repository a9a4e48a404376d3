"""Many runs on one world: on this machine's threads, or on a Dask cluster."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from types import TracebackType
from typing import Any, NamedTuple, Self

from baile.sim.model import Model, Outcome
from baile.sim.random import run_key
from baile.sim.scenario import Scenario
from baile.worldfile import World
from baile.worldfile.compiled import thread_count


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

    def run(self, task: Task) -> Outcome:
        return self.model(task.scenario).run(run_key(task.seed, task.run), detail=task.detail)


class Runner:
    """Use in a `with` block. `map` may be called many times; the world is set up once."""

    def __init__(self, world: World, *, jobs: int | None = None, scheduler: str | None = None) -> None:
        self.simulator = Simulator(world)
        self._threads = thread_count(jobs)
        self._pool = ThreadPoolExecutor(self._threads)
        self._cluster = None
        if scheduler is not None:
            from baile.sim.cluster import Cluster

            self._cluster = Cluster(scheduler, world)

    def map(self, tasks: Iterable[Task]) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's position and outcome as it finishes. Only a few are in hand at once."""
        if self._cluster is not None:
            yield from self._cluster.map(tasks)
            return
        waiting = enumerate(tasks)
        running: dict[Future[Outcome], int] = {}
        while True:
            for position, task in islice(waiting, self._threads + 1 - len(running)):
                running[self._pool.submit(self.simulator.run, task)] = position
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._pool.shutdown(wait=kind is None, cancel_futures=True)
        if self._cluster is not None:
            self._cluster.close()
