"""Places as users list them, and the world's table of places as it grows."""

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.worldfile.schema.census import PLACE_KINDS

NOWHERE = -1
EDUCATION = ("preschool", "primary", "secondary", "special", "college")

LISTING = {  # the columns of a list of places, and their types; NaN is "not given"
    "kind": "str",
    "name": "str",
    "source_id": "str",
    "x": "float",
    "y": "float",
    "enrolment": "float",
    "girls": "float",  # as a share of the pupils
    "youngest": "float",  # the ages taught, where they are fewer than is usual for the kind
    "oldest": "float",
    "staff": "float",
}


def listing(frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """Give a list of places all of its columns."""
    frame = pd.DataFrame() if frame is None else frame.reset_index(drop=True)
    return pd.DataFrame(
        {
            name: frame[name].astype(dtype) if name in frame else pd.Series(np.nan, frame.index, dtype)
            for name, dtype in LISTING.items()
        }
    )


def is_kind(codes: Array, *kinds: str) -> Array:
    return np.isin(codes, [PLACE_KINDS.index(kind) for kind in kinds])


class Places:
    """The places made so far. A place's id is the order in which it was added."""

    def __init__(self) -> None:
        self._batches = [listing().assign(kind=np.empty(0, np.int8), area=np.empty(0, np.int32))]
        self._count = 0

    def add(self, places: pd.DataFrame) -> Array:
        """Add a listing that also has the column `area`, and return the ids."""
        codes = pd.Index(PLACE_KINDS).get_indexer(places["kind"]).astype(np.int8)
        self._batches.append(listing(places).assign(kind=codes, area=places["area"].to_numpy(np.int32)))
        self._count += len(places)
        return np.arange(self._count - len(places), self._count, dtype=np.int32)

    def table(self) -> pd.DataFrame:
        self._batches = [pd.concat(self._batches, ignore_index=True)]
        return self._batches[0]
