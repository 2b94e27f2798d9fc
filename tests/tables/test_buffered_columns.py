"""A buffered column against the NumPy array that it stands for."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import buffering

from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.buffered_columns import BufferedColumn, buffered, counted, gathered

quick = settings(derandomize=True, max_examples=12, deadline=None)
COLUMNS = st.lists(st.sampled_from([-2.5, 0.0, 0.25, 1.0, 3.0, 7.75, np.nan]), min_size=8, max_size=30).map(
    np.array
)


def whole(x):
    return np.nan_to_num(x).astype(int)


def changed(x, chosen, values):
    x = x + 0
    x[1]  # read before it changes
    x[chosen] = values
    x *= 2
    return np.append(x, x[1])


OPERATIONS = {
    "arithmetic": lambda x: 2 * abs(x) - x[::-1] / 4,
    "with an array": lambda x: np.arange(len(x)) * x,
    "with a constant": lambda x: np.broadcast_to(3.0, len(x)) - x,
    "masks": lambda x: (x > 0) & ~np.isnan(x[::-1]),
    "where": lambda x: np.where(x > 0, x, -1),
    "slices": lambda x: np.concatenate([x[1:], x[:-1][2:], x[3:3], x[1::3], [x[-1], x[2]]]),
    "by a mask": lambda x: x[x > 0],
    "by numbers": lambda x: x[whole(x)],
    "by a table of numbers": lambda x: x[np.array([[0, -1], [7, 3]])],
    "by lists": lambda x: np.append(x[[0, -1]], x[[]]),
    "of a short array": lambda x: gathered(np.arange(10.0, 20.0), whole(x)),
    "differences": lambda x: np.append(np.diff(x, prepend=1), np.diff(x > 0, append=False)),
    "roll": lambda x: np.roll(x, 1) - np.roll(x, -2),
    "extremes": lambda x: [x.min(), np.max(x, initial=9), np.fmin.reduce(x), np.fmax.reduce(x), np.ptp(x)],
    "their places": lambda x: [x.argmin(), np.argmax(x), whole(x).argmax(), (x > 0).argmax()],
    "sums": lambda x: [whole(x).sum(), (x > 0).sum(), np.count_nonzero(x > 0), np.sum(x, where=x > 0)],
    "truths": lambda x: [x.any(), (x > 3).any(), np.all(x != 3)],
    "search in it": lambda x: [
        np.searchsorted(np.sort(whole(x)), [0, 1, 9], side) for side in ("left", "right")
    ],
    "search for it": lambda x: np.searchsorted(np.array([0.0, 1.0]), x, side="right"),
    "counts": lambda x: np.bincount(abs(whole(x)), np.nan_to_num(x), 9) + np.bincount(abs(whole(x)), None, 9),
    "elementwise": lambda x: np.interp(x, [0, 4], [1, 2]) + np.clip(x, 0, 2) + x.round() + np.isin(x, [1, 3]),
    "written by a mask": lambda x: changed(x, x > 0, 5),
    "written by numbers": lambda x: changed(x, [0, -1], [4, 6]),
    "as a whole": lambda x: np.cumsum(np.insert(x, [1, 4], 2.0)).clip(1).tolist(),
}


@pytest.mark.parametrize("name", OPERATIONS)
@quick
@given(COLUMNS, st.integers(2, 9))
def test_it_gives_what_the_array_gives(name, values, at_once):
    expected = OPERATIONS[name](values)
    with buffering(at_once):
        column = buffered(values)
        assert isinstance(column, BufferedColumn)
        found = np.asarray(pickle.loads(pickle.dumps(OPERATIONS[name](column))))
    np.testing.assert_array_equal(found, np.asarray(expected), strict=True)


def test_a_result_keeps_the_values_that_it_was_made_from():
    with buffering(3):
        values = np.arange(10.0)
        column = buffered(values) + 0
        total = column + values
        values[:] = 0
        column[2] = 100
        assert total.tolist() == list(range(0, 20, 2))


def test_a_write_that_could_not_reach_it_is_refused():
    with buffering(3):
        column = buffered(np.arange(10.0))
        for write in (lambda: column[1:].__setitem__(0, 1), column.sort, lambda: np.copyto(column, 1)):
            with pytest.raises(ValueError, match="read-only"):
                write()
        with pytest.raises(IndexError, match="no row 10"):
            column[[10]]


def test_it_is_kept_within_other_things():
    with buffering(3):
        column = counted(5, 25) / 2
        again = Buffer().keep(("flows", column, column)).load()
        assert again[1] is again[2]
        assert again[1].tolist() == [each / 2 for each in range(5, 25)]
