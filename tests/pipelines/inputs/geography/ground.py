"""A made-up square kilometre, and files that describe it. Shapes are in metres from its corner."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Transformer

WEST, SOUTH = 600_000, 750_000
TO_DEGREES = Transformer.from_crs(2157, 4326, always_xy=True)


def in_ireland(shapes):
    return shapely.transform(shapes, lambda xy: xy + np.array([WEST, SOUTH]))


def square_kilometre():
    return gpd.GeoDataFrame({"code": ["A"]}, geometry=in_ireland([shapely.box(0, 0, 1000, 1000)]), crs=2157)


def write_layer(path, shapes, *, crs=2157, **columns):
    gpd.GeoDataFrame(columns, geometry=in_ireland(shapes), crs=2157).to_crs(crs).to_file(path)
    return path


def write_osm(path, ways):
    """Write (shape, tags) pairs as OpenStreetMap XML, with one node for each distinct vertex."""
    nodes, lines = {}, []
    for number, (shape, tags) in enumerate(ways, 1):
        vertices = map(tuple, shapely.get_coordinates(in_ireland(shape)))
        refs = "".join(f'<nd ref="{nodes.setdefault(xy, len(nodes) + 1)}"/>' for xy in vertices)
        pairs = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{number}">{refs}{pairs}</way>')
    points = [
        '<node id="{}" lon="{}" lat="{}"/>'.format(n, *TO_DEGREES.transform(*xy)) for xy, n in nodes.items()
    ]
    text = "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *points, *lines, "</osm>"])
    path.write_text(text, encoding="utf-8")
    return path
