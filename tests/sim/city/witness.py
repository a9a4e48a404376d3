"""The city model as its description tells it: each minute, step everyone towards their goal, then infect.

It follows one day, of given trips, in many runs at once. Arrays are [run, person].
"""

import numpy as np

from baile.sim.city.trips import plan_trips
from baile.sim.shared.disease import CASE, NEVER


def healthy_trips(model, key, day=0):
    cases = np.zeros(model.people, CASE)
    cases["onset"] = cases["ended"] = NEVER
    return plan_trips(model.city, cases, model.timeline.group, model.timeline.usual[None, :], key, day)


def one_day(city, trips, infectious, probability, rng):
    """Return the minute at which each person is infected (-1 for never), and where they then are."""
    home = np.broadcast_to(city.homes[city.household], trips.shape)
    destination = np.where(trips["place"] >= 0, city.places[trips["place"]], home)
    here, infected_at, spot = home.copy(), np.full(trips.shape, -1), np.zeros(trips.shape, complex)
    run = np.arange(len(trips))[:, None]
    for minute in range(1440):
        goal = np.where((trips["leave"] <= minute) & (minute < trips["turn_back"]), destination, home)
        distance = np.abs(goal - here)
        here = np.where(distance <= city.speed, goal, here + (goal - here) * city.speed / distance.clip(1e-9))
        x, y = (np.floor(part).astype(int) - int(part.min()) for part in (here.real, here.imag))
        cell = (run * (x.max() + 1) + x) * (y.max() + 1) + y
        sick_here = np.bincount(cell[infectious], minlength=cell.max() + 1)[cell]
        at_risk = np.nonzero((sick_here > 0) & ~infectious & (infected_at < 0))
        caught = rng.random(len(at_risk[0])) >= (1 - probability) ** sick_here[at_risk]
        who = tuple(index[caught] for index in at_risk)
        infected_at[who], spot[who] = minute, here[who]
    return infected_at, spot
