"""A log's rows are worked a piece at a time, whatever their number. No number depends on the workers."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source, take
from wetgas_unc.tables.buffer import Buffer, Kept
from wetgas_unc.tables.decimals import Decimals, compact
from wetgas_unc.tables.views import as_slice

# Enough for the time of Python itself to be a small part, and few enough to stay in the cache.
PIECE_ROWS = 2**17
# A compiled loop takes rows by whole vectors, and must copy a piece that ends within one.
_VECTOR = 64
# Where the solver starts, which only hastens it.
_ROUGH = ("solver.start", "solver.start_x")
_BY_ROW = ("standard", "epochs", "ahead")
# An input's name; or a source's place and one of its fields.
_Name = str | tuple[int, str]
_Columns = dict[_Name, NDArray[Any]]
_Kept = dict[_Name, NDArray[Any] | Decimals]
_ROUNDING = 1e-15


def pieces(rows: int, longest: int | None = None) -> Iterator[slice]:
    """At least one, and all about as long."""
    size = min(longest or PIECE_ROWS, PIECE_ROWS)
    step = _VECTOR if size > 8 * _VECTOR else 1
    starts = np.linspace(0, rows, max(round(rows / size), 1), endpoint=False).astype(int) // step * step
    edges = [*starts.tolist(), rows]
    return (slice(*ends) for ends in pairwise(edges))


class BufferedProblem:
    """The problems of a log's pieces, one after another: a `LongProblem`."""

    def __init__(self, first: Problem, buffer: Buffer, units: Mapping[str, Unit]) -> None:
        """`units` are those that the inputs were written in."""
        # By number, since a slice would keep the rows alive.
        self.empty = first.take(np.arange(0))
        self.model = first.model
        self.correlation = first.correlation
        self.causes = first.causes
        self.sources = tuple(_outline(each, each) for each in self.empty.sources)
        self.draws = self.empty.draws
        self._buffer = buffer
        self._units = units
        self._pieces: list[Kept[tuple[_Kept, dict[int, float]]]] = []
        self._starts = [0]
        # The columns that have one value in every row so far.
        self._constants: _Columns = {}

    @property
    def rows(self) -> int:
        return self._starts[-1]

    def append(self, part: Problem) -> None:
        if not part.rows:
            return
        columns = {name: _once(each) for name, each in _columns_of(part).items()}
        if not self._pieces:
            # A first piece with no valid row lacks some inputs.
            self.empty = part.take(np.arange(0))
        self._constants = {
            name: value
            for name, value in (self._constants if self._pieces else columns).items()
            if not columns[name].ndim and columns[name] == value
        }
        for place, (known, source) in enumerate(zip(self.sources, part.sources, strict=True)):
            if source.epochs is not None and known.epochs is not None:
                last = known.epochs[0] if self._pieces else -1
                self.draws[place] += int(np.count_nonzero(np.diff(source.epochs, prepend=last)))
        self.sources = tuple(map(_outline, self.sources, part.sources))
        shares = {}
        for place, source in enumerate(part.sources):
            if (share := _share(columns[place, "standard"], columns[source.input])) is not None:
                shares[place] = share
                del columns[place, "standard"]
        kept: _Kept = {**columns}
        for name in part.values:
            if columns[name].ndim and (unit := self._units.get(name)):
                kept[name] = compact(columns[name], unit.factor, unit.offset)
        self._pieces.append(self._buffer.keep((kept, shares)))
        self._starts.append(self.rows + part.rows)

    def take(self, rows: Indices) -> Problem:
        """A value that is the same in all the log's rows comes as one number."""
        if not len(rows):
            return self.empty
        parts = [(places, self._columns(piece, own)) for piece, places, own in self._by_piece(rows)]
        columns: _Columns = {}
        for name, column in parts[0][1].items():
            is_number = name in self._constants and (isinstance(name, str) or name[1] == "standard")
            if not is_number and (len(parts) > 1 or not column.ndim):
                column = np.empty(len(rows), column.dtype)
                for places, own in parts:
                    column[places] = own[name]
            columns[name] = column
        sources = (
            replace(
                source,
                standard=columns[place, "standard"],
                epochs=columns.get((place, "epochs")),
                ahead=columns.get((place, "ahead")),
            )
            for place, source in enumerate(self.empty.sources)
        )
        values = {name: columns[name] for name in self.empty.values}
        return replace(self.empty, values=values, sources=tuple(sources), rows=len(rows))

    def _by_piece(self, rows: Indices) -> Iterator[tuple[int, Indices | slice, Indices | slice]]:
        """Each piece that has some of those rows, with their places among the rows and in the piece."""
        run = as_slice(rows)
        piece_of = (
            np.searchsorted(self._starts, rows[[0, -1]] if isinstance(run, slice) else rows, "right") - 1
        )
        if isinstance(run, slice):
            for piece in range(piece_of[0], piece_of[1] + 1):
                first = self._starts[piece]
                start = max(run.start, first)
                stop = min(run.stop, self._starts[piece + 1])
                yield piece, slice(start - run.start, stop - run.start), slice(start - first, stop - first)
        else:
            for piece in np.unique(piece_of).tolist():
                places = np.flatnonzero(piece_of == piece)
                yield piece, places, rows[places] - self._starts[piece]

    def _columns(self, piece: int, rows: Indices | slice) -> _Columns:
        kept, shares = self._pieces[piece].load()
        columns = {name: _restored(column, rows) for name, column in kept.items()}
        for place, share in shares.items():
            columns[place, "standard"] = share * columns[self.sources[place].input]
        return columns


def _restored(column: NDArray[Any] | Decimals, rows: Indices | slice) -> NDArray[Any]:
    if isinstance(column, Decimals):
        return column.part(rows)
    own = take(column, rows)
    return own.astype(float) if own.dtype == np.float32 else own


def _share(standard: Array, value: Array) -> float | None:
    """Of its input, if an uncertainty is that to the last digits. It then needs no room of its own."""
    if not (standard.ndim and value.ndim and value[0]):
        return None
    share = float(standard[0] / value[0])
    is_alike = all(
        np.all(np.abs(standard[rows] - share * value[rows]) <= _ROUNDING * standard[rows])
        for rows in (slice(_VECTOR), slice(None))
    )
    return share if is_alike else None


def _columns_of(problem: Problem) -> _Columns:
    columns: _Columns = {}
    for name, value in problem.values.items():
        columns[name] = np.asarray(value, np.float32 if name in _ROUGH else float)
    for place, source in enumerate(problem.sources):
        for name in _BY_ROW:
            if (column := getattr(source, name)) is not None:
                columns[place, name] = np.asarray(column, dtype=np.int64 if name == "epochs" else float)
    return columns


def _once(column: NDArray[Any]) -> NDArray[Any]:
    is_same = column.ndim and column[-1] == column[0] and (column == column[0]).all()
    return np.array(column[0]) if is_same else column


def _outline(known: Source, part: Source) -> Source:
    """With the greatest size and the last epoch of both."""
    sizes = np.asarray(part.standard)
    standard = float(max(np.max(known.standard, initial=0), sizes.max(initial=0), -sizes.min(initial=0)))
    epochs = None if part.epochs is None else np.array([part.epochs.max(initial=0)])
    return replace(known, standard=standard, epochs=epochs, ahead=None)
