"""Numbers that were written with a few decimals, kept in a quarter or a half of their room."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array

_SCALES = np.array([10.0**decimals for decimals in range(8)])
_SAMPLED = 32
# A shorter column is not worth the time.
_LEAST_ROWS = 1024


class Decimals(NamedTuple):
    """Each value is (least + steps) / scale, times the factor, plus the offset."""

    steps: NDArray[Any]
    least: float
    scale: float
    factor: float
    offset: float

    def part(self, rows: NDArray[np.integer] | slice) -> Array:
        return _restored(self.steps[rows] + self.least, self.scale, self.factor, self.offset)


def _restored(counts: Array, scale: float | Array, factor: float, offset: float) -> Array:
    """In place, and with the rounding of a number that is read and then converted."""
    counts /= scale
    if factor != 1:
        counts *= factor
    if offset:
        counts += offset
    return counts


def compact(values: Array, factor: float = 1.0, offset: float = 0.0) -> Decimals | Array:
    """As `Decimals` if that gives each value back exactly. The factor and the offset are their unit's.

    >>> read = np.tile([60.25, 59.5], 1000)
    >>> kept = compact(read)
    >>> kept.steps.nbytes, bool((kept.part(slice(None)) == read).all())
    (4000, True)
    """
    if len(values) < _LEAST_ROWS:
        return values
    with np.errstate(all="ignore"):
        some = values[:: len(values) // _SAMPLED]
        tried = np.rint((some - offset) / factor * _SCALES[:, None])
        fits = (_restored(tried, _SCALES[:, None], factor, offset) == some).all(axis=1)
        if not fits.any():
            return values
        scale = float(_SCALES[fits.argmax()])
        counts = values - offset
        counts *= scale / factor
        np.rint(counts, out=counts)
        least = float(counts.min())
        if not (span := counts.max() - least) < 2**32:
            return values
        steps = np.subtract(counts, least).astype(np.uint16 if span < 2**16 else np.uint32)
        is_exact = np.array_equal(_restored(counts, scale, factor, offset), values)
    return Decimals(steps, least, scale, factor, offset) if is_exact else values
