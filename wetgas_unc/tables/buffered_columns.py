"""A column of years of rows, which waits in a temporary file and is worked a piece at a time.

It takes the place of an array, so a log of any length runs through the same code. Arithmetic on it is put off
until a piece is asked for. A comparison is made at once, and kept at a bit a row. A NumPy function that is
not listed here gets the whole column, for as long as it runs.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy, deepcopy
from functools import cache, partial
from itertools import accumulate
from typing import Any, TypeVar, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from wetgas_unc.tables import row_readers
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.row_readers import Read

Kind = TypeVar("Kind", bound=np.generic)

# A shorter column is an array, which is twice as quick. It has room for two years of minutes.
LEAST_ROWS = 1_100_000
ROWS_AT_ONCE = 2**16
_NEIGHBOURS = 256
# Truths, numbers and packed text. A column of any other kind stays an array.
_KINDS = "biufS"
# Of a column's own buffer. Masks and evenly spaced numbers take less, and so open no file.
_BYTES_IN_MEMORY = 2**20


class BufferedColumn(NDArrayOperatorsMixin):
    """Stands for an array of one dimension.

    >>> column = buffered(np.arange(LEAST_ROWS) / 4)
    >>> float((2 * column + 1).max()), column[2:4].tolist()
    (550000.5, [0.5, 0.75])
    """

    ndim = 1

    def __init__(self, rows: int, dtype: np.dtype[Any], read: Read, base: object = None) -> None:
        """As an array's, `base` is what it is a view of. A view cannot be written to."""
        self.size = rows
        self.shape = (rows,)
        self.dtype = dtype
        self.itemsize = dtype.itemsize
        self.strides = (dtype.itemsize,)
        self.base = base
        self.read = read
        self._near: tuple[int, NDArray[Any]] | None = None

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Any]:
        return (value for part in self.parts() for value in part)

    def __bool__(self) -> bool:
        return bool(np.asarray(self))

    def parts(self) -> Iterator[NDArray[Any]]:
        return map(self.read, runs_of_rows(self.size))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        whole = np.empty(self.size, dtype or self.dtype)
        for rows in runs_of_rows(self.size):
            whole[rows] = self.read(rows)
        # What was written to it would not reach the column.
        whole.flags.writeable = bool(copy)
        return whole

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return partial(getattr(np, name), self) if name in _AS_FUNCTIONS else getattr(np.asarray(self), name)

    def __getitem__(self, chosen: Any) -> Any:
        if isinstance(chosen, int | np.integer):
            return self._in_row(range(self.size)[chosen])
        if isinstance(chosen, slice) and chosen.step is None:
            rows = range(self.size)[chosen]
            read = partial(row_readers.from_row, self.read, rows.start)
            return _plain_if_short(BufferedColumn(len(rows), self.dtype, read, self.base or self.read))
        if isinstance(chosen, slice):
            rows = range(self.size)[chosen]
            chosen = rows.start + rows.step * counted(0, len(rows))
        if not hasattr(chosen, "dtype") and not isinstance(chosen, list):
            return np.asarray(self)[chosen]
        chosen = np.array(chosen, None if chosen else int) if isinstance(chosen, list) else chosen
        if chosen.dtype != bool:
            return self._by_number(buffered(chosen))
        if chosen.shape != self.shape:
            raise IndexError(f"a mask of {len(chosen)} rows does not fit a column of {self.size}")
        return _plain_if_short(_stored(self.read(at)[chosen[at]] for at in runs_of_rows(self.size)))

    def _in_row(self, row: int) -> Any:
        """Its neighbours are kept, for a loop over rows."""
        start = row - row % _NEIGHBOURS
        if (near := self._near) is None or near[0] != start:
            near = self._near = start, self.read(slice(start, min(start + _NEIGHBOURS, self.size))).copy()
        return near[1][row - start]

    def _by_number(self, rows: Any) -> Any:
        pick = partial(row_readers.by_number, self.read, self.size, self.dtype)
        if not (isinstance(rows, BufferedColumn) and is_long(self.size)):
            return by_pieces(pick, rows)
        whole = cache(partial(np.asarray, self))
        # Rows in no order would have every piece read for each of theirs.
        parts = (whole()[own] if np.ptp(own) > 8 * ROWS_AT_ONCE else pick(own) for own in rows.parts())
        return _plain_if_short(_stored(parts))

    def __setitem__(self, chosen: Any, values: Any) -> None:
        if np.shape(chosen) == self.shape and chosen.dtype == bool and not np.ndim(values):
            self._become(by_pieces(np.where, chosen, values, self) if chosen.any() else self)
        else:
            whole = np.array(self)
            whole[chosen] = values
            self._become(whole)

    def _become(self, values: Any) -> None:
        if self.base:
            raise ValueError("a view of a buffered column is read-only")
        self.read = _reader(values.astype(self.dtype, copy=False))
        self._near = None

    def copy(self) -> "BufferedColumn":
        return BufferedColumn(self.size, self.dtype, self.read)

    def __deepcopy__(self, _: object) -> "BufferedColumn":
        return copy(self)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        return self.copy() if dtype == self.dtype else by_pieces(partial(np.asarray, dtype=dtype), self)

    def moved_to(self, buffer: Buffer) -> "BufferedColumn":
        """So that a field of such columns has one file open, and not one for each."""
        return _stored(self.parts(), buffer)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *operands: Any, **options: Any) -> Any:
        if method == "reduce" and ufunc in _ORDER_FREE and options.keys() <= {"initial"}:
            return ufunc.reduce(np.array([ufunc.reduce(part) for part in self.parts()]), **options)
        in_place = options.pop("out")[0] if options.get("out", [None])[0] is self else None
        is_plain = method == "__call__" and ufunc.nout == 1 and not options and not ufunc.signature
        found = by_pieces(ufunc, *operands) if is_plain else _whole(getattr(ufunc, method), operands, options)
        if in_place is None:
            return found
        self._become(found)
        return self

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        found = _BY_PIECES[function](*arguments, **options) if function in _BY_PIECES else NotImplemented
        return _whole(function, arguments, options) if found is NotImplemented else found


def is_long(rows: int) -> bool:
    return rows >= LEAST_ROWS


def runs_of_rows(rows: int) -> list[slice]:
    return [slice(at, min(at + ROWS_AT_ONCE, rows)) for at in range(0, rows, ROWS_AT_ONCE)]


def buffered(values: NDArray[Kind]) -> NDArray[Kind]:
    """A long column of numbers leaves memory. Anything else stays as it is."""
    is_plain = type(values) is np.ndarray and values.ndim == 1 and values.strides != (0,)
    return _as_column(values) if is_plain and is_long(len(values)) else values


def gathered(values: NDArray[Kind], rows: NDArray[Any]) -> NDArray[Kind]:
    """As `values[rows]`, which would take the whole of a buffered index into memory."""
    found: NDArray[Kind] = (values if isinstance(rows, np.ndarray) else _as_column(values))[rows]
    return found


def _as_column(values: NDArray[Kind]) -> NDArray[Kind]:
    if isinstance(values, BufferedColumn) or values.ndim != 1 or values.dtype.kind not in _KINDS:
        return values
    return cast(NDArray[Kind], BufferedColumn(len(values), values.dtype, _reader(values)))


def kept_in(buffer: Buffer | None, values: NDArray[Kind]) -> NDArray[Kind]:
    """A piece of a column, for `np.concatenate` to join. Without a buffer it stays in memory."""
    if buffer is None or values.dtype == object or isinstance(values, BufferedColumn):
        return values
    read = row_readers.kept(buffer, np.asarray(values))
    return cast(NDArray[Kind], BufferedColumn(len(values), values.dtype, read))


def buffer_for(rows: int) -> Buffer | None:
    """For the pieces of columns of that length."""
    return Buffer(most_in_memory=_BYTES_IN_MEMORY) if is_long(rows) else None


def counted(start: int, stop: int) -> NDArray[np.int64]:
    """As `np.arange`. It is a view of this function."""
    read = partial(row_readers.from_row, row_readers.row_numbers, start)
    return cast(
        NDArray[np.int64], _plain_if_short(BufferedColumn(stop - start, np.dtype(np.int64), read, counted))
    )


def by_pieces(function: Callable[..., Any], *operands: Any) -> Any:
    """What an elementwise function gives, which must be one that can be pickled."""
    columns = [each for each in operands if np.ndim(each)]
    if not any(isinstance(each, BufferedColumn) for each in columns):
        return function(*operands)
    if len({np.shape(each) for each in columns}) > 1 or not all(hasattr(each, "ndim") for each in columns):
        return _whole(function, operands, {})
    rows = len(columns[0])
    at_hand = [
        each.read if isinstance(each, BufferedColumn) else row_readers.at_hand(each) for each in operands
    ]
    dtype = row_readers.applied(function, at_hand, slice(0, 1)).dtype if is_long(rows) else None
    if dtype is None or dtype.kind not in _KINDS:
        return row_readers.applied(function, at_hand, slice(0, rows))
    if dtype.kind == "b":
        return _stored(row_readers.applied(function, at_hand, at) for at in runs_of_rows(rows))
    # An array may be written to before the result is read.
    reads = [_reader(each) if np.ndim(each) else row_readers.at_hand(copy(each)) for each in operands]
    return BufferedColumn(rows, dtype, partial(row_readers.applied, function, reads))


def _plain_if_short(column: BufferedColumn) -> Any:
    if is_long(column.size):
        return column
    return column.read(slice(0, column.size)) if column.size else np.empty(0, column.dtype)


def _whole(function: Callable[..., Any], arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    def plain(each: Any) -> Any:
        if type(each) in (list, tuple):
            return type(each)(map(plain, each))
        return np.asarray(each) if isinstance(each, BufferedColumn) else each

    found = function(*plain(arguments), **{name: plain(each) for name, each in options.items()})
    return found if "out" in options else buffered(found)


def _reader(values: Any) -> Read:
    if isinstance(values, BufferedColumn):
        return values.read
    if values.strides == (0,):
        return partial(row_readers.repeated, values[:1].copy())
    if len(values) <= ROWS_AT_ONCE:
        return row_readers.at_hand(values.copy())
    return _stored(values[rows] for rows in runs_of_rows(len(values))).read


def _stored(parts: Iterable[NDArray[Any]], buffer: Buffer | None = None) -> BufferedColumn:
    buffer = buffer or Buffer(most_in_memory=_BYTES_IN_MEMORY)
    return _joined([kept_in(buffer, np.asarray(part)) for part in parts])


def _joined(parts: Sequence[Any]) -> BufferedColumn:
    dtype = np.result_type(*{part.dtype for part in parts})
    parts = [part for part in parts if len(part)]
    starts = [0, *accumulate(map(len, parts))]
    return BufferedColumn(
        starts[-1], dtype, row_readers.OneAfterAnother([*map(_reader, parts)], starts, dtype)
    )


# NumPy's functions. Each gives NotImplemented for a call that needs the whole column.


def _concatenate(parts: Sequence[Any], *others: Any, **options: Any) -> Any:
    if others or options or any(np.ndim(part) != 1 for part in parts):
        return NotImplemented
    parts = [part if hasattr(part, "dtype") else np.asarray(part) for part in parts]
    return NotImplemented if any(part.dtype == object for part in parts) else _plain_if_short(_joined(parts))


def _append(first: Any, second: Any) -> Any:
    return _concatenate([each if np.ndim(each) else np.ravel(each) for each in (first, second)])


def _diff(values: Any, prepend: Any = None, append: Any = None) -> Any:
    values = values if prepend is None else np.append(prepend, values)
    values = values if append is None else np.append(values, append)
    return values[1:] != values[:-1] if values.dtype == bool else values[1:] - values[:-1]


def _roll(values: BufferedColumn, shift: int) -> Any:
    cut = -shift % values.size
    return np.concatenate([values[cut:], values[:cut]])


def _where(*operands: Any) -> Any:
    return by_pieces(np.where, *operands) if len(operands) == 3 else NotImplemented


def _broadcast_to(values: BufferedColumn, shape: Any) -> Any:
    return values[:] if shape in (values.size, values.shape) else NotImplemented


def _searchsorted(ordered: Any, keys: Any, side: Any = "left") -> Any:
    if not isinstance(ordered, BufferedColumn):
        return by_pieces(partial(np.searchsorted, ordered.copy(), side=side), keys)
    if np.size(keys) > ROWS_AT_ONCE:
        return NotImplemented
    return sum(np.searchsorted(part, keys, side) for part in ordered.parts())


def _reduced(ufunc: np.ufunc, values: Any, *others: Any, **options: Any) -> Any:
    return NotImplemented if others or options.keys() - {"initial"} else ufunc.reduce(values, **options)


def _place_of(function: Callable[[Any], Any], values: BufferedColumn) -> Any:
    """Of the least or the greatest value."""
    rows = np.array([at.start + function(values.read(at)) for at in runs_of_rows(values.size)])
    return rows[function(values[rows])]


def _bincount(kinds: Any, weights: Any = None, minlength: int = 0) -> Any:
    counts = np.zeros(max(int(kinds.max()) + 1, minlength), int if weights is None else float)
    for at in runs_of_rows(len(kinds)):
        own = np.asarray(kinds[at], int)
        found = np.bincount(own - own.min(), None if weights is None else np.asarray(weights[at]))
        counts[own.min() : own.max() + 1] += found
    return buffered(counts)


def _elementwise(function: Callable[..., Any], values: Any, *others: Any, **options: Any) -> Any:
    """In its first argument."""
    if any(is_long(np.size(each)) for each in (*others, *options.values())) or "out" in options:
        return NotImplemented
    return by_pieces(partial(_first_of, function, deepcopy(others), options), values)


def _to_be_filled(function: Callable[..., Any], column: BufferedColumn, *others: Any, **options: Any) -> Any:
    """An array, since each write to a column takes a pass through it."""
    return function(np.broadcast_to(np.zeros(1, column.dtype), column.size), *others, **options)


def _first_of(function: Callable[..., Any], others: Any, options: dict[str, Any], values: Any) -> Any:
    return function(values, *others, **options)


_AS_FUNCTIONS = ("all", "any", "argmax", "argmin", "max", "min", "round", "sum")
_ORDER_FREE = (np.add, np.minimum, np.maximum, np.fmin, np.fmax, np.logical_or, np.logical_and)
_BY_PIECES: dict[object, Callable[..., Any]] = {
    np.ndim: lambda column: 1,
    np.shape: lambda column: column.shape,
    np.size: len,
    np.concatenate: _concatenate,
    np.append: _append,
    np.diff: _diff,
    np.roll: _roll,
    np.where: _where,
    **{each: partial(_elementwise, each) for each in (np.nan_to_num, np.interp, np.round, np.isin, np.clip)},
    np.count_nonzero: lambda column: sum(map(np.count_nonzero, column.parts())),
    **{
        each: partial(_to_be_filled, each)
        for each in (np.empty_like, np.zeros_like, np.ones_like, np.full_like)
    },
    np.broadcast_to: _broadcast_to,
    np.searchsorted: _searchsorted,
    np.sum: partial(_reduced, np.add),
    np.min: partial(_reduced, np.minimum),
    np.max: partial(_reduced, np.maximum),
    np.any: partial(_reduced, np.logical_or),
    np.all: partial(_reduced, np.logical_and),
    np.ptp: lambda column: column.max() - column.min(),
    np.argmin: partial(_place_of, np.argmin),
    np.argmax: partial(_place_of, np.argmax),
    np.bincount: _bincount,
}
