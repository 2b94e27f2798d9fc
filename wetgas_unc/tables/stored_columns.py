"""The numbers of a large file's columns, kept out of memory until they are needed."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.errors import UnfinishedError


class ColumnFile:
    """A temporary file of float64, which goes when the last of its columns does."""

    def __init__(self) -> None:
        with _writing():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed below
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def keep(self, values: Array) -> range:
        """Gives their places in the file."""
        with self._lock, _writing():
            start = self._file.seek(0, 2) // 8
            self._file.write(np.ascontiguousarray(values, dtype=np.float64).data)
            self._file.flush()
        return range(start, start + len(values))

    def joined(self, parts: list[range]) -> Array:
        values = np.empty(sum(map(len, parts)))
        row = 0
        with self._lock:
            for part in parts:
                self._file.seek(8 * part.start)
                self._file.readinto(values[row : (row := row + len(part))].data)
        return values


class StoredColumn:
    def __init__(self, file: ColumnFile) -> None:
        self._file = file
        self._parts: list[range] = []
        self._loaded: Callable[[], Array | None] = lambda: None

    def append(self, values: Array) -> None:
        self._parts.append(self._file.keep(values))

    def load(self) -> Array:
        """It is read again only once nothing holds it."""
        if (values := self._loaded()) is None:
            values = self._file.joined(self._parts)
            self._loaded = weakref.ref(values)
        return values


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UnfinishedError(
            f"so large a log needs temporary files, which cannot be written ({error.strerror}). Free some "
            "room, or set the environment variable TMPDIR to another folder."
        ) from error


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # the disk is full, which has been said
        file.close()
