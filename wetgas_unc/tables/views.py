"""Arrays that take no memory of their own, since most of a long log's are constant or already in order.

What these functions give may share its memory, so it must not be written to.
"""

import weakref
from collections.abc import Callable, Sequence
from typing import SupportsInt, TypeVar

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables.buffered_columns import counted, gathered, is_long

Kind = TypeVar("Kind", bound=np.generic)
Rows = NDArray[np.integer] | Mask


def constant(value: NDArray[Kind], count: int) -> NDArray[Kind]:
    """`value` has one entry."""
    return np.broadcast_to(value, (count,))


def is_constant(values: NDArray[Kind]) -> bool:
    """Whether it came from `constant`."""
    return len(values) > 0 and values.strides == (0,)


def shrunk(values: Array) -> Array:
    """As a constant, if its entries are all the same number or all NaN."""
    if is_constant(values):
        return values
    is_same = len(values) > 0 and (np.isnan(values) if np.isnan(values[0]) else values == values[0]).all()
    return constant(values[:1].copy(), len(values)) if is_same else values


def chained(parts: Sequence[Array]) -> Array:
    if len(parts) == 1 and isinstance(parts[0], np.ndarray):
        return parts[0]
    if all(map(is_constant, parts)) and is_constant(shrunk(np.array([part[0] for part in parts]))):
        return constant(parts[0][:1], sum(map(len, parts)))
    return np.concatenate(parts)


class _Count:
    """The numbers from 0, which every run of rows shares for as long as any uses them."""

    # Room for a table's lines, which start below its header.
    _SPARE = 64

    def __init__(self) -> None:
        self.numbers: Callable[[], Indices | None] = lambda: None

    def between(self, start: int, stop: int) -> Indices:
        numbers = self.numbers()
        if numbers is not None and len(numbers) > 100 * (stop + self._SPARE):
            return np.arange(start, stop)  # a short table must not keep a long one's numbers alive
        if numbers is None or len(numbers) < stop:
            numbers = np.arange(stop + self._SPARE)
            numbers.flags.writeable = False
            self.numbers = weakref.ref(numbers)
        return numbers[start:stop]


_COUNT = _Count()


def run_of(start: SupportsInt, stop: SupportsInt) -> Indices:
    """As `np.arange`, of rows. `as_slice` knows it at a glance."""
    ends = int(start), max(int(start), int(stop))
    return counted(*ends) if is_long(ends[1]) else _COUNT.between(*ends)


def rows_of(chosen: Mask) -> Indices:
    """As `np.flatnonzero`."""
    run = as_slice(chosen)
    if isinstance(run, slice):
        return run_of(run.start, run.stop)
    return run_of(0, len(chosen))[chosen] if is_long(len(chosen)) else np.flatnonzero(chosen)


def as_slice(rows: Rows) -> Rows | slice:
    """A slice, if the rows follow each other without a break."""
    if rows.dtype == bool:
        first = int(rows.argmax()) if len(rows) else 0
        count = int(np.count_nonzero(rows))
        return slice(first, first + count) if rows[first : first + count].all() else rows
    if not len(rows) or rows[0] < 0 or rows[-1] - rows[0] + 1 != len(rows):
        return rows
    is_counted = rows.base is not None and any(rows.base is each for each in (counted, _COUNT.numbers()))
    is_run = is_counted or (rows[1:] > rows[:-1]).all()
    return slice(int(rows[0]), int(rows[-1]) + 1) if is_run else rows


def picked(values: NDArray[Kind], rows: Rows) -> NDArray[Kind]:
    if is_constant(values):
        return constant(values[:1], int(np.count_nonzero(rows)) if rows.dtype == bool else len(rows))
    chosen = as_slice(rows)
    return values[chosen] if isinstance(chosen, slice) else gathered(values, chosen)
