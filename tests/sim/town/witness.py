"""The town model as the paper tells it: at every step move everyone, then try everyone.

It shares only the grid and the pairing of children with adults with the engine. Arrays are [run, person].
"""

import datetime as dt

import numpy as np
import pandas as pd

from baile.sim.shared.routines import routines


class Witness:
    def __init__(self, model, runs, seed=0):
        self.keys, self.rng = model.parameters, np.random.default_rng(seed)
        people, grid, pairs = model.world.people, model.grid, routines(model.world)
        self.interventions, self.age = model.interventions, people["age"].to_numpy()
        self.shape = (runs, len(people))
        self.probability, self.immune_chance = model.infection_probability, model.immune_chance
        self.cells = len(grid.centres) + len(grid.place_cell)  # a place with no position has its own
        self.outings = np.flatnonzero(grid.is_outing)
        self.household = people["household"].to_numpy()
        self.home = grid.home_cell[self.household]
        self.place = np.where(
            grid.place_cell[pairs.place] < 0, len(grid.centres) + pairs.place, grid.place_cell[pairs.place]
        )
        self.status = people["status"].astype(str).to_numpy()
        self.pattern = people["work_pattern"].astype(str).to_numpy()
        self.has_place = pairs.place >= 0
        self.at_school = (
            model.world.places["kind"].isin(["primary", "secondary"]).to_numpy()[pairs.place] & self.has_place
        )
        self.leader = np.where(pairs.companion >= 0, pairs.companion, np.arange(len(people)))
        self.student = np.isin(self.status, ["child", "student"]) & self.has_place
        self.remote = self.chance(self.keys.work_from_home)
        self.roamed_to = np.full(self.shape, -1)

    def factor(self, key):
        """Return a key's value for each person. Interventions here are by age, and always in force."""
        values = np.full(self.shape[1], getattr(self.keys, key))
        for each in self.interventions:
            if key in each.changes:
                values[(self.age >= each.ages[0]) & (self.age <= each.ages[1])] = each.changes[key]
        return values

    def chance(self, probability):
        return self.rng.random(self.shape) < probability

    def move(self, tick, sick):
        """Return everyone's cell, and who is at their place and who on an outing."""
        keys, step = self.keys, tick % 12
        if step == 0:
            self.staying_in = self.chance(keys.stay_home)
        if step == 0 or keys.sick_decide_each == "step":
            self.resolve = self.rng.random(self.shape)
        date = keys.first_date + dt.timedelta(days=tick // 12)
        term = not (27 <= date.isocalendar().week <= 35 or keys.schools_closed)
        worker, homemaker = self.status == "work", self.status == "home"
        attends, roams, school_run = np.zeros((3, *self.shape), bool)
        if date.weekday() >= 5:
            roams[:] = 4 <= step < 10
        else:
            working = worker & ~self.remote & (term | ~self.at_school) & (4 <= step < 8)
            school_run |= homemaker & self.has_place & term & (step in (4, 7))
            attends |= (working & self.has_place) | (self.student & term & (4 <= step < 7)) | school_run
            roams |= working & (self.pattern == "no_fixed_place")
            roams |= homemaker & ~school_run & (4 <= step < 7)
            roams |= ~worker & ~homemaker & ~(self.student & term) & (4 <= step < 10)

        somewhere = self.rng.choice(self.outings, self.shape)
        self.roamed_to = np.where(
            roams, np.where(self.chance(keys.move_chance), somewhere, self.roamed_to), -1
        )
        stays_home = np.select(
            [school_run, homemaker, worker, self.student],
            [
                keys.stay_home_sick_school_run,
                keys.stay_home_sick_homemakers,
                keys.stay_home_sick_workers,
                keys.stay_home_sick,
            ],
            keys.stay_home_sick_others,
        )
        up = ~(sick & (self.resolve < stays_home))
        attends, out = attends & up, (self.roamed_to >= 0) & up & ~self.staying_in
        cell = np.select([attends, out], [self.place, self.roamed_to], self.home)
        return cell[:, self.leader], attends[:, self.leader], out[:, self.leader]

    def sharing(self, cell, weight):
        """Sum the weights of those in each person's cell."""
        index = cell + self.cells * np.arange(len(cell))[:, None]
        return np.bincount(index.ravel(), weight.ravel(), self.cells * len(cell))[index]

    def mean_contacts(self):
        nobody = np.zeros(self.shape, bool)
        counts = [self.sharing(self.move(tick, nobody)[0], ~nobody) for tick in range(7 * 12)]
        return np.maximum(np.array(counts) - 1, 0).mean()

    def ticks(self, duration):
        return np.maximum(1, np.rint(12 * self.rng.normal(duration.mean_days, duration.sd_days, self.shape)))

    def run(self):
        keys, runs = self.keys, np.arange(self.shape[0])
        susceptible = ~self.chance(self.immune_chance)
        latent, lasts = self.ticks(keys.exposed), self.ticks(keys.infectious)
        first = (self.rng.random(self.shape) + 2 * susceptible + self.student).argmax(axis=1)
        onset = np.full(self.shape, np.inf)
        onset[runs, first], susceptible[runs, first] = 0, False
        infectiousness = self.factor("infectiousness_factor")
        susceptibility = keys.transmission_factor * self.factor("susceptibility_factor")
        counts = {name: np.zeros(len(runs), int) for name in ("indoors", "school", "work", "community")}
        for tick in range(keys.days * 12):
            sick = (onset <= tick) & (tick < onset + lasts)
            cell, attends, out = self.move(tick, sick)
            escapes = (1 - self.probability) ** (susceptibility * self.sharing(cell, sick * infectiousness))
            caught = susceptible & ~self.chance(escapes)
            onset[caught], susceptible[caught] = tick + latent[caught], False
            school = self.at_school[self.leader]
            for name, there in zip(
                counts, (~attends & ~out, attends & school, attends & ~school, out), strict=True
            ):
                counts[name] += (caught & there).sum(axis=1)
        return pd.DataFrame(
            {"infected": np.isfinite(onset).sum(axis=1), "cases": (onset < keys.days * 12).sum(axis=1)}
            | {f"infected_{name}": count for name, count in counts.items()}
        )
