"""The type of every array, and arithmetic that several packages need."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
TEXT = pd.StringDtype(
    na_value=np.nan
)  # pandas 3's "str". In pandas 2, "str" turns a null into the word "nan"
COPIES_ON_WRITE = not pd.__version__.startswith("2.")


def ratio(top: Array, bottom: Array) -> Array:
    """Divide, giving NaN where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.asarray(np.divide(top, bottom, out=np.full(shape, np.nan), where=bottom > 0))
