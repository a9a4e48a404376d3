import numpy as np
import pytest

from baile.sim import Scenario
from baile.sim.shared.random import run_key
from tests.sim.region.worlds import make_frames, make_world, with_care


@pytest.fixture(scope="session")
def world():
    return make_world()


@pytest.fixture(scope="session")
def care_world():
    return make_world(with_care(make_frames()))


@pytest.fixture(scope="session")
def prepare(world):
    def prepare(world=world, **keys):
        usual = {"model": "region", "days": 80, "initial_infected": 40, "holidays": False}
        return Scenario.from_dict(usual | keys).prepare(world)

    return prepare


@pytest.fixture(scope="session")
def run(prepare):
    return lambda **keys: prepare(**keys).run(run_key(1, 0), detail=True)


@pytest.fixture(scope="session")
def mean(prepare):
    """The mean of each column of runs.csv over a few runs."""

    def mean(runs=6, **keys):
        model = prepare(**keys)
        rows = [model.run(run_key(1, run), detail=False).summary for run in range(runs)]
        return {name: np.mean([row[name] for row in rows]) for name in rows[0]}

    return mean
