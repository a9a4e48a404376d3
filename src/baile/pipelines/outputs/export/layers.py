"""What every exported layer is."""

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
import shapely


class Layer(NamedTuple):
    frame: pd.DataFrame  # a GeoDataFrame if it has shapes
    style: Element | None = None

    def by_floor(self, name: str) -> dict[str, "Layer"]:
        """Split the plan of a site: `floor_2_rooms`, `basement_1_rooms`. Points stay in one layer."""
        if not {"floor", "geometry"} <= set(self.frame) or (self.frame.geom_type.dropna() == "Point").all():
            return {}
        return {
            f"{'basement' if floor < 0 else 'floor'}_{abs(floor)}_{name}": Layer(rows, self.style)
            for floor, rows in self.frame.groupby("floor")
        }


class Offer(NamedTuple):
    """A layer that is made only if it is wanted."""

    make: Callable[[], Layer]
    by_default: bool = True


def with_points(frame: pd.DataFrame, crs: str | None) -> gpd.GeoDataFrame:
    """Turn `x` and `y` into points. A row with no position keeps its place, without a shape."""
    x, y = (frame[axis].astype("float64").to_numpy() for axis in "xy")
    points = shapely.points(x, y)
    points[pd.isna(x) | pd.isna(y)] = None
    return gpd.GeoDataFrame(frame, geometry=points, crs=crs)


def with_ids(frame: pd.DataFrame) -> pd.DataFrame:
    """Write each row's position as `id`, since GIS tools reorder rows."""
    return frame if "id" in frame else frame.reset_index(names="id")
