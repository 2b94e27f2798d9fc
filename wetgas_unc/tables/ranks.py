"""Order statistics of long columns, more quickly than by NumPy's own. A rank is of values without NaN."""

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.tables.views import is_constant


def least_and_greatest(values: Array) -> tuple[float, float]:
    """Of those that are numbers; NaN if none is."""
    if not len(values):
        return np.nan, np.nan
    values = values[:1] if is_constant(values) else values
    # Passing over NaN is several times as slow.
    if (least := float(values.min())) == least:
        return least, float(values.max())
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def ranked(values: Array, rank: int) -> float:
    """The value with so many others below it."""
    return float(_parted(values, rank)[rank])


def median(values: Array) -> float:
    """As `np.median`.

    >>> median(np.array([4.0, 1.0, 3.0, 9.0]))
    3.5
    """
    middle = len(values) // 2
    parted = _parted(values, middle)
    return float(parted[middle] if len(values) % 2 else (parted[:middle].max() + parted[middle]) / 2)


def _parted(values: Array, rank: int) -> Array:
    """As `np.partition`, which would take a second copy of a buffered column."""
    parted = np.array(values)
    parted.partition(rank)
    return parted
