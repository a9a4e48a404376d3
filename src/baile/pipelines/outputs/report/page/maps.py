"""Shapes and values, packed small for `assets/map.js`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from baile.base.arrays import Array
from baile.pipelines.outputs.class_breaks import class_breaks


class Canvas:
    """A map's plane. Coordinates become small whole numbers, each a step from the one before."""

    def __init__(self, shapes: Array) -> None:
        west, south, east, north = shapely.total_bounds(shapes)
        self._origin = np.array([west, south])
        self.unit = 2.0 ** np.floor(np.log2(max(east - west, north - south) / 50_000))

    def points(self, x: Any, y: Any) -> Array:
        return np.diff(self._snapped(np.column_stack([x, y])), axis=0, prepend=0).ravel()

    def paths(self, shapes: Array, *, most_vertices: int) -> list[list[Array]]:
        """Return each shape's rings or lines, simplified as little as the budget allows."""
        parts, owner = shapely.get_parts(self._simplified(shapes, most_vertices), return_index=True)
        polygons = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        if polygons.any():
            parts, part = shapely.get_rings(parts[polygons], return_index=True)
            owner = owner[polygons][part]
        coordinates = self._snapped(shapely.get_coordinates(parts))
        ends = np.cumsum(shapely.get_num_coordinates(parts))
        paths: list[list[Array]] = [[] for _ in shapes]
        for shape, path in zip(owner, np.split(coordinates, ends)[:-1], strict=True):
            paths[shape].append(np.concatenate([path[:1], path[1:] - path[:-1]]).ravel())
        return paths

    def _snapped(self, coordinates: Array) -> Array:
        return np.asarray(np.round((coordinates - self._origin) / self.unit), np.int64)

    def _simplified(self, shapes: Array, most_vertices: int) -> Array:
        if shapely.get_num_coordinates(shapes).sum() <= most_vertices:
            return shapes
        # A tolerance in proportion to each shape's size keeps city blocks as true as mountains.
        sizes = shapely.length(shapes)
        for share in 2.0 ** np.arange(-11, -4):
            simple = shapely.simplify(shapes, sizes * share, preserve_topology=False)
            vanished = shapely.is_empty(simple)
            simple[vanished] = shapely.convex_hull(shapes[vanished])
            if shapely.get_num_coordinates(simple).sum() <= most_vertices:
                break
        return np.asarray(simple)


def zone_map(
    canvas: Canvas, zones: pd.DataFrame, labels: Sequence[str], ramp: Sequence[str]
) -> dict[str, Any]:
    """Begin a map of areas or rooms, to which the caller adds `measures` and `overlays`."""
    content = {
        "unit": canvas.unit,
        "shapes": canvas.paths(zones.geometry.to_numpy(), most_vertices=500_000),
        "labels": list(labels),
        "ramp": ramp,
        "overlays": [],
    }
    if "floor" in zones:
        floors = zones["floor"].to_numpy(np.int64)
        content |= {"floors": floors, "first_floor": floors[np.abs(floors).argmin()]}
    return content


def outlines(canvas: Canvas, buildings: pd.DataFrame) -> dict[str, Any]:
    """Return the buildings to draw behind a floor plan's rooms."""
    return {"outlines": canvas.paths(buildings.geometry.to_numpy(), most_vertices=50_000)}


def zone_labels(zones: pd.DataFrame) -> list[str]:
    if "floor" in zones:
        kinds = zones["type"].astype("str").fillna("room").str.replace("_", " ")
        return [f"Room {row}: {kind}" for row, kind in enumerate(kinds)]
    names = zones["name"].fillna("") if "name" in zones else [""] * len(zones)
    return [
        f"{name} ({code})" if name and name != code else code
        for name, code in zip(names, zones["code"], strict=True)
    ]


def measure(name: str, values: Any) -> dict[str, Any]:
    numbers = np.asarray(values, np.float64)
    return {"name": name, "values": numbers, "breaks": class_breaks(numbers)}


def classified(values: pd.Series, palette: Mapping[str, str]) -> dict[str, Any]:
    """Return an overlay's key, with only the classes present, and each feature's class."""
    words = values.astype("str")
    present = [name for name in palette if (words == name).any()]
    key = [{"name": name.replace("_", " "), "colour": palette[name]} for name in present]
    return {"key": key, "classes": pd.Index(present).get_indexer(words)}


def one_class(colour: str, name: str = "") -> dict[str, Any]:
    return {"key": [{"name": name, "colour": colour}]}
