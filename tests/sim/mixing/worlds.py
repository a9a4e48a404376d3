import numpy as np
import pandas as pd

from baile.sim.scenario import Scenario
from baile.worldfile import World
from baile.worldfile.manifest import Manifest


def age_world(each_age=1000, *, scale=1):
    """As many people of each age from 0 to 79."""
    ages = np.tile(np.arange(80, dtype=np.uint8), each_age)
    return World.from_frames({"people": pd.DataFrame({"age": ages})}, Manifest(scale=scale))


def mixing(*interventions, **values):
    return Scenario.from_dict({"model": "mixing", "interventions": list(interventions), **values})
