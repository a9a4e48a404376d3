"""A made-up extract with the layers and columns of Geofabrik's free shapefiles."""

import zipfile
from types import SimpleNamespace

import geopandas as gpd
import shapely


def extract(folder, bounds):
    west, south, east, north = bounds

    def at(*shares):
        pairs = zip(shares[::2], shares[1::2], strict=True)
        return [(west + across * (east - west), south + up * (north - south)) for across, up in pairs]

    def box(*shares):
        return shapely.MultiPoint(at(*shares)).envelope

    def line(*shares):
        return shapely.LineString(at(*shares))

    lake, point = box(0.1, 0.1, 0.2, 0.2), shapely.Point(at(0.5, 0.5))
    layers = {
        "buildings_a": [("building", box(0.5, 0.5, 0.503, 0.503))],
        "landuse_a": [("residential", box(0, 0, 0.7, 0.7)), ("industrial", box(0.7, 0.4, 0.8, 0.6))],
        "natural_a": [("beach", box(3, 3, 4, 4))],  # far from the town, as nearly all of an extract is
        "natural": [("tree", point)],
        "places_a": [("county", box(-1, -1, 2, 2))],
        "places": [("town", point)],
        "pofw_a": [("christian_catholic", box(0.45, 0.45, 0.46, 0.46))],
        "pofw": [("christian", point)],
        "pois_a": [("school", box(0.55, 0.55, 0.57, 0.57)), ("pub", box(0.52, 0.52, 0.521, 0.521))],
        "pois": [("bench", point)],
        "railways": [("rail", line(0, 0.3, 1, 0.3))],
        "roads": [
            ("primary", line(0, 0.5, 0.5, 0.5, 1, 0.5)),
            ("residential", line(0.5, 0, 0.5, 0.5, 0.5, 1)),
            ("track_grade2", line(0.5, 0.5, 0.9, 0.9)),
        ],
        "traffic_a": [("parking", box(0.6, 0.6, 0.61, 0.61))],
        "transport_a": [("bus_station", box(0.62, 0.62, 0.63, 0.63))],
        "water_a": [("water", lake)],
        "waterways": [("river", line(0.2, 0.2, 0.3, 1)), ("drain", line(0.8, 0, 0.8, 1))],
    }
    own_columns = {
        "buildings_a": {"type": None},
        "roads": {"name": "Bóthar Mór", "ref": None, "oneway": "B", "bridge": "F", "tunnel": "F"},
        "waterways": {"width": 0},
    }
    (parts := folder / "parts").mkdir()
    (parts / "README").write_text("Made up for a test.\n", encoding="utf-8")
    for name, features in layers.items():
        classes, shapes = zip(*features, strict=True)
        columns = {"osm_id": "1", "code": 1000, "fclass": classes, "name": None} | own_columns.get(name, {})
        layer = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=2157)
        layer.to_crs(4326).to_file(parts / f"gis_osm_{name}_free_1.shp")
    with zipfile.ZipFile(zipped := folder / "extract.shp.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(parts.iterdir()):
            archive.write(part, part.name)
    return SimpleNamespace(zipped=zipped, lake=lake)
