"""Which runs an ensemble consists of."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from baile.base import limits
from baile.base.errors import InputError
from baile.base.version import __version__
from baile.pipelines.inputs.scenarios import changed
from baile.sim.scenario import Scenario
from baile.sim.simulator import Task
from baile.worldfile import World
from baile.worldfile.manifest import digest


class Arm(NamedTuple):
    """One combination of a sweep's values. Without a sweep there is one arm."""

    values: dict[str, Any]
    scenario: Scenario


@dataclass(frozen=True)
class Plan:
    world: World
    scenario: Scenario
    arms: tuple[Arm, ...]
    runs: int  # of each arm
    seed: int
    detail: bool

    def __len__(self) -> int:
        return len(self.arms) * self.runs

    def task(self, run: int) -> Task:
        """Arms share their random numbers, replicate by replicate."""
        arm, replicate = divmod(run, self.runs)
        return Task(self.arms[arm].scenario, self.seed, replicate, self.detail)

    @property
    def fingerprint(self) -> str:
        """Equal for two plans whose runs are the same."""
        arms = [arm.scenario.fingerprint for arm in self.arms]
        facts = [__version__, self.world.checksum, arms, self.runs, self.seed, self.detail]
        return digest({"plan": facts})


def make_plan(
    world: World,
    scenario: Scenario,
    *,
    sweep: Mapping[str, Sequence[Any]],
    runs: int,
    seed: int,
    detail: bool,
) -> Plan:
    if runs < 1:
        raise InputError(f"--runs must be 1 or more, not {runs}.")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    for key, values in sweep.items():
        if isinstance(values, str) or not len(values):
            raise InputError(f"--sweep {key} has no list of values. Write it as {key}=A,B,C.")
    total = runs * math.prod(len(values) for values in sweep.values())
    limits.RUNS.check(total, where="--runs and --sweep", remedy="Ask for fewer, or split the work by --seed.")
    combinations = [
        dict(zip(sweep, map(plain, row), strict=True)) for row in itertools.product(*sweep.values())
    ]
    arms = tuple(Arm(values, changed(scenario, values, where="--sweep").on(world)) for values in combinations)
    return Plan(world, scenario.on(world), arms, runs, seed, detail)


def plain(value: Any) -> Any:
    """Make NumPy numbers, dates and paths fit for run.json."""
    return json.loads(
        json.dumps(value, default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd))
    )
