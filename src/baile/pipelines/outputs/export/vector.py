"""Writers of the vector and table formats."""

import io
import sqlite3
import struct
import warnings
from collections.abc import Iterable
from contextlib import closing
from itertools import count
from pathlib import Path

import pandas as pd
import pyogrio
import shapely

from baile.base import limits
from baile.base.arrays import TEXT
from baile.base.spreadsheet import write_csv
from baile.pipelines.outputs.export.layers import Layer
from baile.pipelines.outputs.export.styles import styles_table

_SHAPEFILE_NAME = 10
_FIELD_BYTES = {"O": 80, "f": 24, "i": 4, "u": 4}  # by NumPy's kind; integers may be wider
_GEOPACKAGE = {"VERSION": "1.3"}  # older GDAL and QGIS warn about 1.4


def write_geopackage(layers: Iterable[tuple[str, Layer]], path: Path) -> None:
    styles, bounds = {}, None
    for name, layer in layers:
        bounds = layer.frame.total_bounds if name == "areas" else bounds
        _write(layer.frame, path, layer=name, driver="GPKG", dataset_options=_GEOPACKAGE)
        if layer.style is not None:
            styles[name] = layer.style
    if styles:
        _write(styles_table(styles, geometry_column="geom"), path, layer="layer_styles", driver="GPKG")
    if bounds is not None:
        _set_first_view(path, bounds.tolist())


def _set_first_view(path: Path, bounds: list[float]) -> None:
    """A GeoPackage's extents are only the view to open on. A far college would make the place itself a speck."""
    change = "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE min_x IS NOT NULL"
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(change, bounds)
    except sqlite3.OperationalError as error:  # a full disk
        raise OSError(str(error)) from error


def write_geojson(frame: pd.DataFrame, path: Path) -> None:
    # Made in memory, because GDAL does not report a last write that fails.
    buffer = io.BytesIO()
    _write(frame, buffer, layer=path.stem, driver="GeoJSON", layer_options={"RFC7946": "YES"})
    path.write_bytes(buffer.getbuffer())


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    frame.to_parquet(path, index=False, compression="zstd")


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write CSV for a spreadsheet. Shapes other than points shrink to a point inside."""
    if "geometry" in frame:
        inside = frame.representative_point()
        frame = pd.DataFrame(frame.drop(columns="geometry")).assign(x=inside.x, y=inside.y)
    write_csv([frame], path, encoding="utf-8-sig")


def write_shapefile(frame: pd.DataFrame, path: Path) -> None:
    """Write a shapefile, and beside it the key to its shortened field names."""
    names = short_names([name for name in frame if name != "geometry"])
    times = {
        name: values.dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        for name, values in frame.select_dtypes("datetimetz").items()
    }
    _check_shapefile_size(_least_shapefile_bytes(frame), path)
    _write(frame.assign(**times).rename(columns=names), path, driver="ESRI Shapefile", encoding="UTF-8")
    _check_shapefile_is_whole(path)
    key = pd.DataFrame({"field": list(names.values()), "name": list(names)})
    write_csv([key], path.with_name(f"{path.stem}_fields.csv"))


def _least_shapefile_bytes(frame: pd.DataFrame) -> int:
    """The larger of the shapes and the table, by the widths that GDAL gives fields, so as to refuse at once."""
    kinds = (values.dtype.kind for name, values in frame.items() if name != "geometry")
    row = sum(_FIELD_BYTES.get(kind, 1) for kind in kinds)
    points = int(shapely.get_num_coordinates(frame["geometry"].to_numpy()).sum())
    return max(row * len(frame), 16 * points)


def _check_shapefile_size(size: int, path: Path) -> None:
    remedy = "Most programs cannot read such a file. Export it as .gpkg or .parquet."
    limits.SHAPEFILE_BYTES.check(size, where=path.name, remedy=remedy)


def _check_shapefile_is_whole(path: Path) -> None:
    """Compare each part's size with its header's, because GDAL does not report a last write that fails."""
    for part in path.parent.iterdir():
        if part.stem != path.stem or part.suffix.lower() not in (".shp", ".shx", ".dbf"):
            continue
        _check_shapefile_size(part.stat().st_size, part)
        with part.open("rb") as stream:
            header = stream.read(32).ljust(32, b"\xff")
        if part.suffix.lower() == ".dbf":
            records, header_bytes, record_bytes = struct.unpack_from("<IHH", header, 4)
            expected = header_bytes + records * record_bytes + 1  # and a closing mark
        else:
            expected = 2 * struct.unpack_from(">I", header, 24)[0]
        if part.stat().st_size != expected:
            raise OSError(f"{part.name} was cut short")


def short_names(names: list[str]) -> dict[str, str]:
    """Cut names to ten letters, numbering those that would clash. Names that already fit are kept."""
    taken = {name.lower() for name in names if len(name) <= _SHAPEFILE_NAME}
    short = {}
    for name in names:
        short[name] = name
        if len(name) > _SHAPEFILE_NAME:
            stem = name.replace("percent", "pc")
            tails = (f"_{number}" if number > 1 else "" for number in count(1))
            options = (stem[: _SHAPEFILE_NAME - len(tail)] + tail for tail in tails)
            short[name] = next(option for option in options if option.lower() not in taken)
            taken.add(short[name].lower())
    return short


def _write(
    frame: pd.DataFrame,
    path: Path | io.BytesIO,
    *,
    driver: str,
    layer: str | None = None,
    encoding: str | None = None,
    dataset_options: dict[str, str] | None = None,
    layer_options: dict[str, str] | None = None,
) -> None:
    words = dict.fromkeys(frame.select_dtypes(["category", "object", "string"]), TEXT)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a local grid has none
        try:
            pyogrio.write_dataframe(
                frame.astype(words).reset_index(drop=True),
                path,
                layer=layer,
                driver=driver,
                encoding=encoding,
                use_arrow=True,
                dataset_options=dataset_options,
                layer_options=layer_options,
            )
        except RuntimeError as error:  # GDAL's account of a full disk
            raise OSError(str(error)) from error
