"""Time one run of the mixing model on 1.9 million made-up people, beside the agent-by-agent witness.

Run from the project's root: python -m benchmarks.mixing_speed
"""

import time
from collections.abc import Callable

import numpy as np

from baile.pipelines.inputs.scenarios import load_scenario
from baile.popgen.ages import AgeTable, people_from_ages
from baile.sim.shared.random import run_key
from baile.worldfile import World
from tests.sim.mixing import witness

PEOPLE = 1_893_667
TARGET_MS = 20
# Made-up shares, near enough to Northern Ireland's for `ni-2020` to give an epidemic of the same kind.
SHARES = {(0, 19): 0.256, (20, 39): 0.258, (40, 59): 0.264, (60, 69): 0.103, (70, 90): 0.119}


def milliseconds(work: Callable[[int], object], repeats: int) -> float:
    start = time.process_time()
    for number in range(repeats):
        work(number)
    return (time.process_time() - start) / repeats * 1000


def main() -> None:
    youngest, oldest = np.array(list(SHARES)).T
    counts = np.diff(np.round(np.cumsum(list(SHARES.values())) * PEOPLE), prepend=0).astype(np.int64)
    world = World.from_frames({"people": people_from_ages(AgeTable(youngest, oldest, counts[:, None]))})
    scenario = load_scenario("ni-2020")
    usual, unchecked = (
        each.prepare(world) for each in (scenario, scenario.with_values({"interventions": []}))
    )
    usual.run(run_key(0, 0), detail=True)  # compile

    print(f"{world.tables['people']:,} people, {scenario.parameters.days} days, one thread; CPU ms a run")
    times = {}
    for name, model in (("ni-2020", usual), ("no interventions", unchecked)):
        infected = np.mean(
            [model.run(run_key(0, run), detail=False).summary["infected"] for run in range(20)]
        )
        times[name] = milliseconds(lambda run, model=model: model.run(run_key(0, run), detail=False), 500)
        named = milliseconds(lambda run, model=model: model.run(run_key(0, run), detail=True), 5)
        print(
            f"{name:<17} {infected:>9,.0f} infected: {times[name]:.2f}; with each infection named {named:,.0f}"
        )
    ages = world.array("people", "age")
    plain = milliseconds(lambda run: witness.simulate(scenario, ages, np.random.default_rng(run)), 1)
    print(f"The witness on ni-2020: {plain:,.0f}, which is {plain / times['ni-2020']:,.0f} times as long")
    print(f"Target of {TARGET_MS} ms: {'met' if times['ni-2020'] <= TARGET_MS else 'missed'}")


if __name__ == "__main__":
    main()
