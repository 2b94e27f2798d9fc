"""Keeps what a run needs again later out of memory, so that a field's rows are never all held at once."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.errors import UnfinishedError

Content = TypeVar("Content")
MOST_BYTES_IN_MEMORY = 2**24
_WORTH_A_LOOK = 4096
_NUMBERS = (np.float64, np.int64, np.int32)
_FLAGS = (np.bool_, np.int8, np.uint8)
# The buffered columns of what is being read back.
_APART: ContextVar[Sequence[object]] = ContextVar("apart")


class Buffer:
    """One temporary file, which goes when the buffer does. It holds only what this run put there.

    >>> kept = Buffer().keep([1.5, 2.5])
    >>> kept.load()
    [1.5, 2.5]
    """

    def __init__(self, content: bytes = b"", most_in_memory: int | None = None) -> None:
        size = most_in_memory or MOST_BYTES_IN_MEMORY
        self._file = tempfile.SpooledTemporaryFile(size)  # noqa: SIM115 - closed below
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)
        self._file.write(content)

    def keep(self, content: Content) -> "Kept[Content]":
        with self._lock:
            try:
                start = self._file.seek(0, 2)
                pickler = _Pickler(self._file)
                pickler.dump(content)
                self._file.flush()
            except OSError as error:
                raise UnfinishedError(
                    f"so long a log needs temporary files, which cannot be written ({error.strerror}). Free "
                    "some room, or set the environment variable TMPDIR to another folder."
                ) from error
        return Kept(self, start, [each.moved_to(self) for each in pickler.apart], content)

    def at(self, start: int, apart: Sequence[object]) -> object:
        with self._lock:
            self._file.seek(start)
            token = _APART.set(apart)
            try:
                return pickle.load(self._file)
            finally:
                _APART.reset(token)

    def __reduce__(self) -> tuple[type["Buffer"], tuple[bytes]]:
        """A loaded scenario may be sent to another process."""
        with self._lock:
            self._file.seek(0)
            return Buffer, (self._file.read(),)


class _Pickler(pickle.Pickler):
    """Most of a log's columns are even steps, as its times are, or one flag throughout. They take no room."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, protocol=5)
        # The buffered columns within it, which are kept a piece at a time.
        self.apart: list[Any] = []

    def reducer_override(self, obj: Any) -> Any:
        if hasattr(type(obj), "moved_to"):
            self.apart.append(obj)
            return _kept_apart, (len(self.apart) - 1,)
        if type(obj) is not np.ndarray or obj.ndim != 1 or len(obj) < _WORTH_A_LOOK:
            return NotImplemented
        if obj.dtype in _FLAGS and obj.min() == obj.max():
            return np.full, (len(obj), obj[0])
        if obj.dtype in _NUMBERS:
            with np.errstate(all="ignore"):
                start = obj[:2].copy()
                if all(_are_identical(_evenly(start, len(part)), part) for part in (obj[:64], obj)):
                    return _evenly, (start, len(obj))
        return NotImplemented


def _kept_apart(place: int) -> object:
    return _APART.get()[place]


def _are_identical(one: NDArray[Any], other: NDArray[Any]) -> bool:
    bits = f"u{one.itemsize}"
    return np.array_equal(one.view(bits), other.view(bits))


def _evenly(start: NDArray[Any], count: int) -> NDArray[Any]:
    """The series that starts with those two."""
    series = np.arange(count, dtype=start.dtype)
    series *= start[1] - start[0]
    series += start[0]
    return series


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # the disk is full, which has been said
        file.close()


class Kept(Generic[Content]):
    """It is read back only once nothing else holds it. It must not be changed."""

    def __init__(
        self, buffer: Buffer, start: int, apart: Sequence[object], content: Content | None = None
    ) -> None:
        self.buffer = buffer
        self._apart = apart
        self._start = start
        self._remember(content)

    def _remember(self, content: Content | None) -> None:
        self._at_hand: Callable[[], Content | None] = lambda: None
        with suppress(TypeError):  # a list or a tuple cannot be watched
            self._at_hand = weakref.ref(content)

    def load(self) -> Content:
        if (content := self._at_hand()) is None:
            content = cast(Content, self.buffer.at(self._start, self._apart))
            self._remember(content)
        return content

    def __reduce__(self) -> tuple[type["Kept[Content]"], tuple[Buffer, int, Sequence[object]]]:
        return Kept, (self.buffer, self._start, self._apart)


@dataclass(frozen=True)
class AtHand(Generic[Content]):
    """In the place of `Kept`, for what stays in memory in any case."""

    buffer: Buffer
    content: Content

    def load(self) -> Content:
        return self.content
