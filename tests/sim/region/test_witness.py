"""The engine against the plain version that moves everyone."""

import numpy as np
import pytest

from baile.sim import Scenario
from baile.sim.random import run_key
from tests.sim.region.witness import Witness, measures

QUICK = {"incubation": {"mean_days": 2}, "illness": {"mean_days": 4}, "test_wait": {"mean_days": 1}}
WITNESS_RUNS = 3


@pytest.mark.parametrize(
    "interventions",
    [
        [],
        [{"start": 3, "lockdown": True, "counties": ["Clare"]}, {"start": 7, "primary_schools_closed": True}],
        [{"tracing_share": 0.9}],
    ],
    ids=["no measures", "lockdown", "tracing"],
)
def test_the_engine_agrees_with_the_witness(world, interventions):
    keys = {"model": "region", "days": 22, "initial_infected": 200, "infectivity": 0.11} | QUICK
    scenario = Scenario.from_dict(keys | {"interventions": interventions})
    model, witness, people = scenario.prepare(world), Witness(world, scenario, 0.11), world.tables["people"]
    outcomes = [model.run(run_key(0, run), detail=False) for run in range(40)]
    fast = [measures(each.summary, each.daily["infectious"], people) for each in outcomes]
    plain = [measures(*witness.run(run), people) for run in range(WITNESS_RUNS)]
    for name in fast[0]:
        ours, theirs = [run[name] for run in fast], [run[name] for run in plain]
        error = np.std(ours) * np.sqrt(1 / len(ours) + 1 / len(theirs))
        assert np.mean(theirs) == pytest.approx(np.mean(ours), abs=3.5 * error), name
