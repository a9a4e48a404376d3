"""The building model written plainly: every step moves everyone, decays every load and tosses every coin.

It shares no code with the engine. Many epidemics ride on one draw of the walks, to keep it quick. It knows
agendas, masks and ventilation, and a course of fixed lengths; it has no crowding, hospital or tests.
"""

import math

import networkx as nx
import numpy as np
import shapely

from baile.spatial.site.graph import walking_graph

DAY = 86_400


def witness(world, p, rng, epidemics):
    """Return each epidemic's infections by the direct, air and surface routes."""
    rooms, count, dt = world.table("rooms"), world.tables["people"], p.step_seconds / DAY
    walls = shapely.union_all(world.table("walls").geometry.to_numpy())
    shapely.prepare(walls)
    shape = (epidemics, count)
    symptomatic = rng.random(shape) >= p.asymptomatic_share
    serial = rng.normal(p.serial_interval_mean_days, p.serial_interval_sd_days, shape)
    onset = p.incubation.mean_days
    latent = np.where(symptomatic & (serial < 0), np.maximum(0, onset + serial), onset)
    viral = rng.lognormal(-(p.viral_factor_sigma**2) / 2, p.viral_factor_sigma, shape)
    exposed = np.where(rng.random(shape).argsort(axis=1) < p.initial_infected, 0.0, np.inf)
    volume = np.append(rooms.area * p.room_height_metres, np.inf)  # the last stands for no room
    flushing = p.ventilated_share * p.air_changes_per_hour * 24
    air, surfaces, cells = np.zeros((epidemics, len(volume))), np.zeros((epidemics, 100)), {}
    infections = np.zeros((epidemics, 3), int)

    for step, (xy, room, indoors) in enumerate(_positions(world, p, rng)):
        if step * p.step_seconds % DAY == 0:
            mask = np.where(rng.random(shape) < p.mask_share, p.mask_factor, 1)
        air = np.maximum(air, 0) * math.exp(-flushing * dt) - p.air_decay_per_hour * 24 * dt
        surfaces = np.maximum(surfaces, 0) - p.surface_decay_per_hour * 24 * dt
        here = np.flatnonzero(~np.isnan(xy[:, 0]))
        if not len(here):
            continue
        since = step * dt - exposed
        infectious = (since >= latent) & (since < onset + p.infectious_period.mean_days)
        strength = (
            infectious * viral * mask * np.where(symptomatic & (since >= onset), 1, p.asymptomatic_factor)
        )
        cell = np.full(count, -1)
        for i in here[indoors[here]]:
            cell[i] = cells.setdefault((room[i], *np.floor(xy[i])), len(cells))
            air[:, room[i]] += strength[:, i] * p.air_release_per_day * dt
            surfaces[:, cell[i]] += strength[:, i] * p.surface_release_per_day * dt
        air, surfaces = np.clip(air, 0, 1), np.clip(surfaces, 0, 1)
        rates = (
            strength @ _closeness(xy, walls, p) * p.direct_rate_per_day,
            air[:, room] / volume[room] * p.air_rate_per_day,
            surfaces[:, cell] * p.surface_rate_per_day,
        )
        for route, rate in enumerate(rates):
            caught = np.isinf(exposed) & (rng.random(shape) < rate * dt)
            exposed[caught] = step * dt
            infections[:, route] += caught.sum(axis=1)
    return infections


def _closeness(xy, walls, p):
    metres = np.linalg.norm(xy[:, None] - xy[None], axis=2)
    i, j = np.nonzero(np.triu(metres <= p.contact_metres, 1))
    in_sight = ~shapely.intersects(walls, shapely.linestrings(np.stack([xy[i], xy[j]], axis=1)))
    closeness = np.zeros_like(metres)
    closeness[i, j] = closeness[j, i] = in_sight / np.maximum(metres[i, j], p.closest_metres) ** 2
    return closeness


def _positions(world, p, rng):
    """Yield everyone's position (NaN off the site), room (-1 for none) and whether they are indoors."""
    rooms, site = world.table("rooms"), _Site(world, rng)
    building = world.table("buildings").geometry[0]
    walkers = [_walker(site, agenda, p, rng) for _, agenda in world.table("agenda").groupby("person")]
    shapes = rooms.geometry.to_numpy()[:, None]
    for _ in range(p.days * DAY // p.step_seconds):
        xy = np.array([next(walker) for walker in walkers])
        inside = shapely.contains_xy(shapes, *xy.T)
        yield (
            xy,
            np.where(inside.any(axis=0), inside.argmax(axis=0), -1),
            shapely.contains_xy(building, *xy.T),
        )


class _Site:
    def __init__(self, world, rng):
        self.graph, self.rooms, self._rng = walking_graph(world), world.table("rooms"), rng
        self.gate = int(world.table("doors").query("kind == 'site'")["node"].iloc[0])
        self.nodes = self.rooms["node"].tolist()
        self._floors = self.rooms.buffer(-0.25, join_style="mitre").tolist()

    def xy(self, node):
        return self.graph.nodes[node]["x"], self.graph.nodes[node]["y"]

    def spot(self, room):
        while True:
            point = self._rng.uniform(*np.reshape(self._floors[room].bounds, (2, 2)))
            if shapely.contains_xy(self._floors[room], *point):
                return tuple(point)


def _walker(site, agenda, p, rng):
    speed = (
        np.clip(rng.normal(p.walking_kmh, p.walking_kmh / 4), p.walking_kmh / 2, p.walking_kmh * 1.5) / 3.6
    )
    agenda = agenda.fillna({"wander_seconds": 10**9}).to_dict("records")
    at, node, room, way, wander, still, second = (np.nan, np.nan), site.gate, None, [], 0, 0, 0
    while True:
        while agenda and agenda[0]["second"] <= second:
            activity = agenda.pop(0)
            room, wander = activity["room"], activity["wander_seconds"]
            if activity["action"] == "local":
                room = rng.choice(site.rooms.index[site.rooms["type"] == activity["room_type"]])
            room = None if activity["action"] == "leave" else int(room)
            start, node = node, site.gate if room is None else site.nodes[room]
            at = site.xy(start) if np.isnan(at[0]) else at
            between = nx.shortest_path(site.graph, start, node, weight="metres")[1:-1]
            way = [*map(site.xy, between), site.xy(node) if room is None else site.spot(room)]
        still = 0 if way else still + p.step_seconds
        if room is not None and still >= wander:
            way, still = [site.spot(room)], 0
        metres = speed * p.step_seconds
        while way and (gap := math.dist(at, way[0])) <= metres:
            at, metres = way.pop(0), metres - gap
        if way:
            at = tuple(np.add(at, np.subtract(way[0], at) * metres / gap))
        elif room is None:
            at = (np.nan, np.nan)
        yield at
        second += p.step_seconds
