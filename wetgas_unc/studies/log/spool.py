"""A long log's solved rows, kept in temporary files and read back a few at a time."""

import mmap
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.errors import InputError
from wetgas_unc.propagation.problem import Model, Problem
from wetgas_unc.propagation.sources import Source, distinct_draws

# A year of minutes needs no file.
MOST_ROWS_IN_MEMORY = 600_000


class Spool:
    """A column of at most `room` rows, filled in order. It takes no room while all its entries are alike."""

    def __init__(self, room: int, dtype: DTypeLike = np.float64) -> None:
        self._room, self._rows = room, 0
        self._first: NDArray[Any] = np.zeros((), dtype)
        self._memory: NDArray[Any] | None = None
        self._file: IO[bytes] | None = None

    @property
    def is_constant(self) -> bool:
        return self._memory is None and self._file is None

    @property
    def greatest(self) -> float:
        """In size."""
        values = self._first if self.is_constant else self.whole()
        return float(max(values.max(), -values.min()))

    def append(self, part: float | NDArray[Any], rows: int) -> None:
        part = np.broadcast_to(part, rows)
        if rows and not self._rows:
            self._first = np.array(part[0], self._first.dtype)
        if self.is_constant and not (part == self._first).all():
            self._write(np.broadcast_to(self._first, self._rows), 0)
        if not self.is_constant:
            self._write(part, self._rows)
        self._rows += rows

    def _write(self, part: NDArray[Any], start: int) -> None:
        if self._room <= MOST_ROWS_IN_MEMORY:
            if self._memory is None:
                self._memory = np.empty(self._room, self._first.dtype)
            self._memory[start : start + len(part)] = part
            return
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as the column
                weakref.finalize(self, _discard, self._file)
            self._file.write(np.ascontiguousarray(part, self._first.dtype).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"log.file: so long a log needs temporary files, which cannot be written ({error.strerror}). "
                "Free some room, or set the environment variable TMPDIR to another folder."
            ) from None

    def whole(self) -> NDArray[Any]:
        """Not to be written to. What is read of a file leaves memory again when this array does."""
        if self._file is not None:
            mapped = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
            return np.frombuffer(mapped, self._first.dtype)
        return np.full(self._rows, self._first) if self._memory is None else self._memory[: self._rows]

    def take(self, rows: Indices) -> NDArray[Any]:
        return np.full(len(rows), self._first) if self.is_constant else self.whole().take(rows)

    def briefly(self, rows: Indices) -> Array:
        """One number, if it serves every row."""
        return self._first if self.is_constant else self.take(rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return _filled, (self._room, self.whole())


def _filled(room: int, values: NDArray[Any]) -> Spool:
    spool = Spool(room, values.dtype)
    spool.append(values, len(values))
    return spool


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # the disk is full, which has been said
        file.close()


@dataclass(frozen=True)
class Columns(Mapping[str, Array]):
    spools: dict[str, Spool]

    def __getitem__(self, name: str) -> Array:
        return self.spools[name].whole()

    def __iter__(self) -> Iterator[str]:
        return iter(self.spools)

    def __len__(self) -> int:
        return len(self.spools)


@dataclass(frozen=True)
class _SpooledSource:
    source: Source
    standard: Spool
    epochs: Spool
    ahead: Spool

    def append(self, part: Source, rows: int) -> None:
        self.standard.append(part.standard, rows)
        if part.epochs is not None:
            self.epochs.append(part.epochs, rows)
        if part.ahead is not None:
            self.ahead.append(part.ahead, rows)

    def take(self, rows: Indices) -> Source:
        return replace(
            self.source,
            standard=self.standard.briefly(rows),
            epochs=None if self.source.epochs is None else self.epochs.take(rows),
            ahead=None if self.source.ahead is None else self.ahead.take(rows),
        )

    def outline(self) -> Source:
        epochs = None if self.source.epochs is None else np.array([self.epochs.whole().max(initial=0)])
        return replace(self.source, standard=self.standard.greatest, epochs=epochs, ahead=None)


class SpooledProblem:
    """The problems of a log's pieces, one after another. `close` it before use."""

    def __init__(self, first: Problem, room: int) -> None:
        self.empty = first.take(np.arange(0))
        self.model: Model = first.model
        self.correlation, self.causes, self.rows = first.correlation, first.causes, 0
        self.sources: tuple[Source, ...] = ()
        self.draws: list[int] = []
        self._values = {name: Spool(room) for name in first.values}
        self._sources = [
            _SpooledSource(each, Spool(room), Spool(room, np.int64), Spool(room))
            for each in self.empty.sources
        ]

    def append(self, part: Problem) -> None:
        for name, spool in self._values.items():
            spool.append(part.values[name], part.rows)
        for spooled, source in zip(self._sources, part.sources, strict=True):
            spooled.append(source, part.rows)
        self.rows += part.rows

    def close(self) -> None:
        self.sources = tuple(each.outline() for each in self._sources)
        self.draws = [
            distinct_draws(None if each.source.epochs is None else each.epochs.whole())
            for each in self._sources
        ]

    def take(self, rows: Indices) -> Problem:
        return replace(
            self.empty,
            values={name: spool.briefly(rows) for name, spool in self._values.items()},
            sources=tuple(each.take(rows) for each in self._sources),
            rows=len(rows),
        )
