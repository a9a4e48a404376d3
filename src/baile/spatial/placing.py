"""Random points strictly inside polygons, evenly spread or following a raster."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from baile.base.arrays import Array
from baile.spatial.grouping import choose

STEP_METRES = 0.5  # a binary fraction, so that coordinates end in zero bits and compress well
_FINER_STEPS = (STEP_METRES, 2.0**-4, 2.0**-10, 2.0**-20)
_THIN = 0.05  # a polygon that fills less of its bounding box than this is triangulated instead
_ROUNDS = 200
_RASTER_ROUNDS = 8  # each draws as many points as the share that fell inside so far suggests
_BATCH = 50_000  # points at a time, which bounds the memory that the polygons' indexes take


def snap(values: Array, step: float = STEP_METRES) -> Array:
    return np.asarray(np.rint(values / step) * step)


def scatter(polygons: Array, which: Array, rng: np.random.Generator) -> Array:
    """Return an (n, 2) array holding one uniformly random point in each of `polygons[which]`."""
    points = np.empty((len(which), 2))
    order = np.argsort(which, kind="stable")
    for start in range(0, len(order), _BATCH):
        rows = order[start : start + _BATCH]
        used, local = np.unique(which[rows], return_inverse=True)
        shapely.prepare(polygons[used])
        points[rows] = _by_rejection(polygons[used], local, rng)
        shapely.destroy_prepared(polygons[used])
    return points


def _by_rejection(polygons: Array, which: Array, rng: np.random.Generator) -> Array:
    bounds = shapely.bounds(polygons)
    corner, size = bounds[:, :2], bounds[:, 2:] - bounds[:, :2]
    fat = shapely.area(polygons) > _THIN * size.prod(axis=1)
    points = np.full((len(which), 2), np.nan)
    waiting = np.flatnonzero(fat[which])
    for _ in range(_ROUNDS):
        if not len(waiting):
            break
        own = which[waiting]
        tried = snap(corner[own] + rng.random((len(own), 2)) * size[own])
        inside = shapely.contains_xy(polygons[own], tried[:, 0], tried[:, 1])
        points[waiting[inside]] = tried[inside]
        waiting = waiting[~inside]
    left = np.flatnonzero(np.isnan(points[:, 0]))
    if len(left):
        used, local = np.unique(which[left], return_inverse=True)
        points[left] = _by_triangles(polygons[used], local, rng)
    return points


def _by_triangles(polygons: Array, which: Array, rng: np.random.Generator) -> Array:
    triangles, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons), return_index=True)
    picked = triangles[choose(owner, shapely.area(triangles), which, rng)]
    corners = shapely.get_coordinates(picked).reshape(-1, 4, 2)[:, :3]
    exact = np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), len(which)), corners)
    return snap_inside(exact, polygons[which])


def snap_inside(points: Array, polygons: Array) -> Array:
    """Round each point as coarsely as leaves it inside its polygon."""
    rounded = points.copy()
    waiting = np.arange(len(points))
    for step in _FINER_STEPS:
        tried = snap(points[waiting], step)
        inside = shapely.contains_xy(polygons[waiting], tried[:, 0], tried[:, 1])
        rounded[waiting[inside]] = tried[inside]
        waiting = waiting[~inside]
    rounded[waiting] = shapely.get_coordinates(shapely.point_on_surface(polygons[waiting]))
    return rounded


class Density(NamedTuple):
    """How likely a home is in each cell of a north-up grid, in any unit."""

    values: Array
    west: float
    north: float
    cell_metres: float

    def scatter(self, shape: shapely.Geometry, count: int, rng: np.random.Generator) -> Array:
        """Draw points in a shape. There are fewer than `count` if the grid is all but empty there."""
        west, south, east, north = shape.bounds
        top = max(math.floor((self.north - north) / self.cell_metres), 0)
        left = max(math.floor((west - self.west) / self.cell_metres), 0)
        bottom = max(math.ceil((self.north - south) / self.cell_metres), 0)
        right = max(math.ceil((east - self.west) / self.cell_metres), 0)
        window = self.values[top:bottom, left:right]
        rows, columns = np.nonzero(window)
        if not len(rows):
            return np.empty((0, 2))
        # Cells are cut to the shape's box, so that a shape far smaller than a cell is still hit.
        xs = np.clip(self.west + (left + np.arange(window.shape[1] + 1)) * self.cell_metres, west, east)
        ys = np.clip(self.north - (top + np.arange(window.shape[0] + 1)) * self.cell_metres, south, north)
        widths, heights = np.diff(xs), -np.diff(ys)
        running = np.cumsum(window[rows, columns] * widths[columns] * heights[rows])
        found = np.empty((0, 2))
        shapely.prepare(shape)
        tries = 2 * count + 16
        for _ in range(_RASTER_ROUNDS):
            cell = np.searchsorted(running, rng.random(tries) * running[-1])
            row, column = rows[cell], columns[cell]
            x = snap(xs[column] + rng.random(tries) * widths[column])
            y = snap(ys[row] - rng.random(tries) * heights[row])
            found = np.concatenate([found, np.column_stack([x, y])[shapely.contains_xy(shape, x, y)]])
            if len(found) >= count:
                break
            tries = min((count - len(found)) * 3 * tries // (len(found) + 1) + tries // 4, 20 * count + 4096)
        shapely.destroy_prepared(shape)
        return found[:count]
