"""Order statistics of long columns without NaN, by a selection, which is far quicker than NumPy's own."""

import numpy as np

from wetgas_unc.arrays import Array


def ranked(values: Array, rank: int) -> float:
    """The value with so many others below it."""
    return float(np.partition(values, rank)[rank])


def median(values: Array) -> float:
    """As `np.median`.

    >>> median(np.array([4.0, 1.0, 3.0, 9.0]))
    3.5
    """
    middle = len(values) // 2
    parted = np.partition(values, middle)
    return float(parted[middle] if len(values) % 2 else (parted[:middle].max() + parted[middle]) / 2)
