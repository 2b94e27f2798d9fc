"""Arithmetic on a long log's rows a piece at a time, so that its many temporaries stay small."""

from collections.abc import Callable, Sequence

import numpy as np

from wetgas_unc.arrays import Array, Value

ROWS_AT_ONCE = 2**16


def parts(rows: int) -> list[slice]:
    return [slice(start, start + ROWS_AT_ONCE) for start in range(0, rows, ROWS_AT_ONCE)]


def in_pieces(function: Callable[..., Sequence[Value]], *values: Value) -> Sequence[Value]:
    """What an elementwise function gives. Anything but long columns and single numbers is passed whole."""
    arrays = [each for each in values if isinstance(each, np.ndarray) and each.ndim]
    rows = len(arrays[0]) if arrays else 0
    if rows <= ROWS_AT_ONCE or any(each.shape != (rows,) for each in arrays):
        return function(*values)
    results: list[Array] = []
    for own in parts(rows):
        found = function(
            *(each[own] if isinstance(each, np.ndarray) and each.ndim else each for each in values)
        )
        # What no column moves stays one number.
        results = results or [
            np.empty(rows if each.ndim else (), each.dtype) for each in map(np.asarray, found)
        ]
        for whole, part in zip(results, found, strict=True):
            whole[own if whole.ndim else ()] = part
    return results
