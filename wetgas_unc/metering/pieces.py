"""Arithmetic on a long log's rows a piece at a time, so that its many temporaries stay small."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.propagation.sources import take
from wetgas_unc.tables.buffered_columns import buffer_for, kept_in, runs_of_rows


def in_pieces(function: Callable[..., Sequence[Value]], *values: Any) -> Sequence[Value]:
    """What an elementwise function gives. Anything but long columns and single numbers is passed whole."""
    columns = [each for each in values if getattr(each, "ndim", 0)]
    rows = len(columns[0]) if columns else 0
    if len(runs := runs_of_rows(rows)) < 2 or any(each.shape != (rows,) for each in columns):
        return function(*values)
    buffer = buffer_for(rows)
    pieces: list[list[Any]] = []
    for own in runs:
        found = function(*(take(each, own) for each in values))
        pieces.append([kept_in(buffer, each) if each.ndim else each for each in map(np.asarray, found)])
    # What no column moves stays one number.
    joined: list[Any] = [
        np.concatenate(each) if each[0].ndim else each[0] for each in zip(*pieces, strict=True)
    ]
    return joined
