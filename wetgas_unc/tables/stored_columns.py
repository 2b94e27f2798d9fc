"""The numbers of a large file's columns, kept out of memory until they are needed."""

import weakref
from collections.abc import Callable

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.tables.buffer import Buffer, Kept
from wetgas_unc.tables.decimals import Decimals, compact


class StoredColumn:
    def __init__(self, buffer: Buffer) -> None:
        self._buffer = buffer
        self._parts: dict[range, Kept[Decimals | Array]] = {}
        self._rows = 0
        self._loaded: Callable[[], Array | None] = lambda: None

    def append(self, values: Array) -> None:
        rows = range(self._rows, self._rows + len(values))
        self._parts[rows] = self._buffer.keep(compact(values))
        self._rows = rows.stop

    def load(self) -> Array:
        """It is read again only once nothing holds it."""
        if (values := self._loaded()) is None:
            values = np.empty(self._rows)
            for rows, kept in self._parts.items():
                if isinstance(part := kept.load(), Decimals):
                    part.values(out=values[rows.start : rows.stop])
                else:
                    values[rows.start : rows.stop] = part
            self._loaded = weakref.ref(values)
        return values
