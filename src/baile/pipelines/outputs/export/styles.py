"""QGIS styles (QML), which a GeoPackage carries in its `layer_styles` table."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from baile.pipelines.outputs import colours
from baile.pipelines.outputs.class_breaks import class_breaks

_SIMPLE = {"fill": "SimpleFill", "marker": "SimpleMarker", "line": "SimpleLine"}


def single(shape: str, colour: str, *, size: float = 1.0) -> Element:
    style, renderer = _style(type="singleSymbol")
    _add_symbols(renderer, shape, [(colour, size)])
    return style


def categorised(
    shape: str, column: str, palette: Mapping[str, str], *, sizes: Mapping[str, float] | None = None
) -> Element:
    style, renderer = _style(type="categorizedSymbol", attr=column)
    categories = SubElement(renderer, "categories")
    for number, value in enumerate(palette):
        label = value.replace("_", " ")
        SubElement(categories, "category", value=value, label=label, symbol=str(number), render="true")
    _add_symbols(
        renderer, shape, [(colour, (sizes or {}).get(value, 1.6)) for value, colour in palette.items()]
    )
    return style


def graduated(
    shape: str, values: pd.Series, ramp: Sequence[str], *, sizes: Sequence[float] = (1.0,) * 6
) -> Element:
    style, renderer = _style(type="graduatedSymbol", attr=str(values.name), graduatedMethod="GraduatedColor")
    top = float(values.fillna(0).max()) if len(values) else 0.0
    limits = [0.0, *(limit for limit in class_breaks(values.to_numpy(), len(ramp)) if limit < top), top]
    ranges = SubElement(renderer, "ranges")
    for number, (lower, upper) in enumerate(pairwise(limits)):
        label = f"{lower:,g} – {upper:,g}"
        SubElement(
            ranges,
            "range",
            lower=repr(lower),
            upper=repr(upper),
            label=label,
            symbol=str(number),
            render="true",
        )
    _add_symbols(renderer, shape, list(zip(ramp, sizes, strict=True))[: len(limits) - 1])
    return style


def animated(style: Element, *, start: str, end: str = "", days: int = 0) -> Element:
    """Switch on the temporal controller: a feature shows from `start`, until `end` or for some days."""
    mode = "2" if end else "1"
    fields = {"startField": start, "endField": end, "fixedDuration": str(days), "durationUnit": "d"}
    SubElement(
        style, "temporal", {"enabled": "1", "mode": mode, "limitMode": "0", "accumulate": "0", **fields}
    )
    return style


def styles_table(styles: Mapping[str, Element], *, geometry_column: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": geometry_column,
            "styleName": list(styles),
            "styleQML": [tostring(style, encoding="unicode") for style in styles.values()],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "Baile",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now(tz="UTC").floor("s"),
        }
    )


def _style(**renderer: str) -> tuple[Element, Element]:
    style = Element("qgis", version="3.22.0", styleCategories="Symbology|Temporal")
    return style, SubElement(style, "renderer-v2", renderer)


def _add_symbols(renderer: Element, shape: str, looks: Sequence[tuple[str, float]]) -> None:
    symbols = SubElement(renderer, "symbols")
    for number, (colour, size) in enumerate(looks):
        rgba = ",".join(map(str, (*colours.rgb(colour), 255)))
        options = {
            "fill": {"color": rgba, "outline_color": "138,149,158,255", "outline_width": "0.1"},
            "marker": {"color": rgba, "name": "circle", "size": str(size), "outline_color": "31,42,51,120"},
            "line": {"line_color": rgba, "line_width": str(size), "capstyle": "round"},
        }[shape]
        symbol = SubElement(symbols, "symbol", name=str(number), type=shape, alpha="1")
        layer = SubElement(symbol, "layer", {"class": _SIMPLE[shape], "enabled": "1"})
        holder = SubElement(layer, "Option", type="Map")
        for name, value in options.items():
            SubElement(holder, "Option", name=name, value=value, type="QString")
