"""A world's tables as map layers."""

from functools import partial
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from baile.pipelines.outputs import colours
from baile.pipelines.outputs.export import styles
from baile.pipelines.outputs.export.layers import Layer, Offer, with_ids, with_points
from baile.pipelines.outputs.world_figures import area_measures, members
from baile.popgen.networks import LAYERS, edge_list
from baile.worldfile import World

_LINE_WIDTHS = (0.1, 0.2, 0.35, 0.55, 0.8, 1.2)
_SHAPES = ("marker", "line", "fill")  # by a geometry's dimension


def world_layers(world: World) -> dict[str, Offer]:
    """Offer every table, the main one first, and each network as an edge list."""
    first = next(name for name in ("areas", "rooms", "people") if world.has(name))
    offers = {}
    for name in dict.fromkeys([first, *world.tables]):
        mapped = world.has(f"{name}.geometry") or world.has(f"{name}.x") or name == "area_links"
        wanted = name == first or (mapped and not name.endswith("_nodes") and world.tables[name] > 0)
        offers[name] = Offer(partial(_layer, world, name), by_default=wanted)
    if world.has("people.school_class"):
        offers |= {
            f"{name}_network": Offer(partial(_network, world, name), by_default=False) for name in LAYERS
        }
    return offers


def _network(world: World, name: str) -> Layer:
    return Layer(edge_list(world, name))


def _layer(world: World, name: str) -> Layer:
    frame = with_ids(_frame(world, name))
    if "geometry" not in frame and {"x", "y"} <= set(frame):
        frame = with_points(frame, world.manifest.crs)
    return Layer(frame, _style(name, frame) if "geometry" in frame else None)


def _frame(world: World, name: str) -> pd.DataFrame:
    if name == "areas":
        return area_measures(world)
    if name == "area_links":
        return _link_lines(world)
    frame = world.table(name)
    column = {"households": "household", "places": "place"}.get(name)
    if column and world.has(f"people.{column}"):
        frame["people"] = members(world, column, name)
    if "area" in frame and world.has("areas"):
        frame["area_code"] = pd.Categorical.from_codes(
            world.array(name, "area"), world.array("areas", "code")
        )
    return frame


def _link_lines(world: World) -> gpd.GeoDataFrame:
    links = world.table("area_links")
    centres = shapely.get_coordinates(world.areas.representative_point())
    ends = np.stack([centres[links["origin"]], centres[links["destination"]]], axis=1)
    return gpd.GeoDataFrame(links, geometry=shapely.linestrings(ends), crs=world.manifest.crs)


def _style(name: str, frame: gpd.GeoDataFrame) -> Element:
    if name == "areas":
        return styles.graduated("fill", frame["people_per_km2"], colours.COOL)
    if name == "zones":
        return styles.categorised("fill", "use", colours.LAND_USES)
    if name == "places":
        present = {
            kind: colour for kind, colour in colours.PLACE_KINDS.items() if (frame["kind"] == kind).any()
        }
        sizes = {kind: 1.2 if kind in ("workplace", "shop", "preschool") else 2.8 for kind in present}
        return styles.categorised("marker", "kind", present, sizes=sizes)
    if name == "rooms":
        kinds = frame["type"].astype("str").value_counts().index
        return styles.categorised("fill", "type", {kind: colours.series(i) for i, kind in enumerate(kinds)})
    flow = next((column for column in ("trips", "commuters") if column in frame), None)
    if flow:
        return styles.graduated(
            "line", frame[flow].astype("float64"), (colours.GREY, *colours.WARM[1:]), sizes=_LINE_WIDTHS
        )
    shape = _SHAPES[shapely.get_dimensions(frame.geometry.to_numpy()).max(initial=0)]
    return styles.single(
        shape, colours.PALE if shape == "fill" else colours.INK, size=0.6 if shape == "marker" else 0.2
    )
