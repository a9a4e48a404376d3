"""Looking up places, to see what can be built."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from baile.base.errors import InputError
from baile.base.paths import user_path
from baile.pipelines.inputs.downloads.cache import Cache
from baile.pipelines.inputs.files.maps.layers import Layer, layers_of
from baile.pipelines.inputs.geography.boundary_columns import describe_shapes
from baile.pipelines.inputs.geography.gazetteer.lookups import read_lookups
from baile.pipelines.inputs.geography.gazetteer.names import Gazetteer

_LATEST_CENSUS = 2022


def find_places(
    query: str,
    *,
    boundaries: str | Path | None = None,
    lookup: str | Path | Sequence[str | Path] | None = None,
    year: int | None = None,
    cache: str | Path | None = None,
) -> pd.DataFrame:
    """List matching places, the best first, from a boundary file or else from the fetched one.

    The columns are name, kind, county, areas, match (exact, partial or similar), and place, which is what
    to give to `build`. `lookup` is a table from area codes to regions, whose names are searched too.
    """
    if boundaries is None:
        store = Cache(cache)
        boundaries = store.files(year or max(store.years(), default=_LATEST_CENSUS), "boundaries", [])[0]
    layers = layers_of(user_path(boundaries), "polygon")
    lookups = [user_path(path) for path in ([lookup] if isinstance(lookup, str | Path) else lookup or ())]
    gazetteers = [_gazetteer(layer, lookups) for layer in layers]
    if not any(gazetteer.places(kind) for gazetteer in gazetteers for kind in gazetteer.usual_kinds):
        raise InputError(f"{boundaries} names no places. Give boundaries with their columns of names.")
    rows = [
        (
            place.name,
            place.kind,
            ", ".join(place.counties),
            len(place.shapes),
            match,
            gazetteer.selector(place),
        )
        for gazetteer in gazetteers
        for place, match in gazetteer.search(query)
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "county", "areas", "match", "place"])


def _gazetteer(layer: Layer, lookups: list[Path]) -> Gazetteer:
    attributes = layer.attributes()
    shapes = describe_shapes(attributes)
    return Gazetteer(layer, shapes).with_regions(
        read_lookups(lookups, shapes, attributes, layer.source).regions
    )
