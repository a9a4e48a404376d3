"""Class breaks for maps."""

import numpy as np

from baile.base.arrays import Array


def class_breaks(values: Array, classes: int = 6) -> list[float]:
    """Return rising, round limits that split the positive values into classes of about equal number."""
    positive = np.asarray(values, np.float64)
    positive = positive[np.isfinite(positive) & (positive > 0)]
    if not len(positive):
        return []
    quantiles = np.quantile(positive, np.arange(1, classes) / classes)
    return sorted({float(f"{value:.2g}") for value in quantiles})
