"""The ways in which a buffered column gives some of its rows. All can be pickled."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.propagation.sources import take
from wetgas_unc.tables.buffer import Buffer, Kept
from wetgas_unc.tables.decimals import Decimals, compact

# Gives the rows of a slice with a start and a stop. What it gives never changes.
Read: TypeAlias = Callable[[slice], NDArray[Any]]

_WIDEST_READ = 2**17


def at_hand(values: Any) -> Read:
    """Of an array, or of one number for all the rows."""
    return partial(take, values)


def repeated(value: NDArray[Any], rows: slice) -> NDArray[Any]:
    return np.broadcast_to(value, rows.stop - rows.start)


def row_numbers(rows: slice) -> NDArray[Any]:
    return np.arange(rows.start, rows.stop)


def from_row(read: Read, first: int, rows: slice) -> NDArray[Any]:
    return read(slice(rows.start + first, rows.stop + first))


class _Bits(NamedTuple):
    packed: NDArray[np.uint8]

    def part(self, rows: slice) -> NDArray[np.bool_]:
        return np.unpackbits(self.packed, count=rows.stop)[rows].view(bool)


def kept(buffer: Buffer, values: NDArray[Any]) -> Read:
    content: _Bits | Decimals | NDArray[Any] = values
    if values.dtype == bool:
        content = _Bits(np.packbits(values))
    elif values.dtype == float:
        content = compact(values)
    # In a tuple, so that it is always read back, and is never the array itself, which may change.
    return partial(_loaded, buffer.keep((content,)))


def _loaded(piece: Kept[tuple[_Bits | Decimals | NDArray[Any]]], rows: slice) -> NDArray[Any]:
    (content,) = piece.load()
    return content[rows] if isinstance(content, np.ndarray) else content.part(rows)


def applied(function: Callable[..., Any], operands: Sequence[Read], rows: slice) -> NDArray[Any]:
    # It is too late to tell whether a warning was expected.
    with np.errstate(all="ignore"):
        return np.asarray(function(*(read(rows) for read in operands)))


def by_number(read: Read, count: int, dtype: np.dtype[Any], rows: NDArray[np.integer]) -> NDArray[Any]:
    """Those of so many rows, in any order. A negative number counts from the end."""
    if not rows.size:
        return np.empty(rows.shape, dtype)
    rows = rows.astype(np.int64, copy=False)
    least = int(rows.min())
    most = int(rows.max())
    if least < -count or most >= count:
        raise IndexError(f"a column of {count} rows has no row {max(least, most, key=abs)}")
    if least < 0:
        return by_number(read, count, dtype, np.where(rows < 0, rows + count, rows))
    if most - least < _WIDEST_READ:
        return read(slice(least, most + 1))[rows - least]
    found = np.empty(rows.shape, dtype)
    is_early = rows <= (least + most) // 2
    for half in (is_early, ~is_early):
        found[half] = by_number(read, count, dtype, rows[half])
    return found


@dataclass(frozen=True)
class OneAfterAnother:
    reads: Sequence[Read]
    # One more than the parts.
    starts: Sequence[int]
    dtype: np.dtype[Any]

    def __call__(self, rows: slice) -> NDArray[Any]:
        found = []
        for at in range(bisect_right(self.starts, rows.start) - 1, bisect_left(self.starts, rows.stop)):
            first, stop = self.starts[at : at + 2]
            found.append(self.reads[at](slice(max(rows.start - first, 0), min(rows.stop, stop) - first)))
        return (np.concatenate(found) if len(found) > 1 else found[0]).astype(self.dtype, copy=False)
