"""The rows below a table that are not data: totals, a print date, a page number."""

import re
from collections.abc import Sequence

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables.numbers import is_figure
from wetgas_unc.tables.sheet import Sheet
from wetgas_unc.tables.table import Table, as_text
from wetgas_unc.tables.views import as_slice
from wetgas_unc.timeseries.exports.meanings import NO_READING

_MOST_ROWS = 40
_PACE_FROM = 2000
_MOST_ROWS_SET_OFF = 3
_LABEL = re.compile(
    r"\W*((grand |sub)?totals?|sum|average|avg|mean|min(imum)?|max(imum)?|count|std ?dev|printed|generated|"
    r"exported|created|report|end of|page)\b",
    re.IGNORECASE,
)


def _is_number(cell: object) -> bool:
    """With its unit or without; but not "1 of 3", nor a date."""
    return is_figure(cell) and not re.search(r" of |\d[-/:]\d", as_text(cell))


def footer(table: Table, rows: Indices, clock: Array, columns: Sequence[str]) -> Mask:
    """Which of those rows are one. `clock` has their times, and `columns` are the readings."""
    found, start = np.zeros(len(rows), dtype=bool), 0
    for sheet in table.sheets:
        own = slice(*np.searchsorted(rows, [start, start + len(sheet.lines)]))
        if own.stop - own.start > 1:
            found[own] = _Rows(sheet, rows[own] - start if start else rows[own], clock[own], columns).footer()
        start += len(sheet.lines)
    return found


class _Rows:
    """Of one file, in its own order."""

    def __init__(self, sheet: Sheet, rows: Indices, clock: Array, columns: Sequence[str]) -> None:
        self.sheet = sheet
        self.clock = clock
        self.rows = rows
        self.lines = sheet.lines[as_slice(rows)]
        self.readings = columns
        self.is_whole = len(rows) == len(sheet.lines)

    def _has_reading(self, row: int) -> bool:
        """A historian's "Bad" is one too: that time was logged."""
        cells = [self.sheet.cell(name, self.rows[row]) for name in self.readings]
        is_timed = self.clock[row] == self.clock[row]
        return not cells or any(_is_number(c) or (is_timed and NO_READING.search(as_text(c))) for c in cells)

    def _is_labelled(self, row: int) -> bool:
        cells = (self.sheet.cell(name, self.rows[row]) for name in ("#1", *self.readings))
        return any(_LABEL.match(as_text(cell)) for cell in cells)

    def footer(self) -> Mask:
        count, found = len(self.clock), np.zeros(len(self.clock), dtype=bool)
        # A label that also heads the first row is a name, such as a well's.
        has_labels = not self._is_labelled(0)
        data = count
        while data > max(1, count - _MOST_ROWS) and (
            not self._has_reading(data - 1) or (has_labels and self._is_labelled(data - 1))
        ):
            data -= 1
        data = min(data, self._set_off())
        recent = self.clock[:data][-_PACE_FROM:]
        times = np.unique(recent[np.isfinite(recent)])
        step = float(np.median(np.diff(times))) if len(times) > 1 else np.inf
        # Empty rows that keep the table's pace are rows of the table.
        while data < count and self._keeps_pace(data, step) and not (has_labels and self._is_labelled(data)):
            data += 1
        found[data:] = True
        return found | self._page_footers(found, step)

    def _keeps_pace(self, row: int, step: float) -> bool:
        last = int(np.flatnonzero(np.isfinite(self.clock[:row])).max(initial=0))
        interval = abs(self.clock[row] - self.clock[last]) / (row - last)
        # Days and months are not all as long.
        return bool(abs(interval - step) <= (0.11 if step > 80_000 else 0.01) * step)

    def _set_off(self) -> int:
        """Where the last few rows start, if the table's only blank line stands above them."""
        if self.lines[-1] - self.lines[0] < len(self.lines):
            return len(self.lines)
        breaks = np.flatnonzero(np.diff(self.lines) > 1) + 1
        is_set_off = self.is_whole and len(breaks) == 1 and breaks[0] > _MOST_ROWS_SET_OFF
        if is_set_off and len(self.lines) - breaks[0] <= _MOST_ROWS_SET_OFF:
            below = self.clock[breaks[0] :]
            if len(np.unique(below[np.isfinite(below)])) <= 1:
                return int(breaks[0])
        return len(self.lines)

    def _page_footers(self, found: Mask, step: float) -> Mask:
        """Rows without a reading, anywhere in the file, that are dated well after all the others."""
        is_timed = np.isfinite(self.clock) & ~found
        if self._has_reading(
            int(np.argmax(self.clock if is_timed.all() else np.where(is_timed, self.clock, -np.inf)))
        ):
            return found
        timed = np.flatnonzero(is_timed)
        latest_first = timed[np.argsort(self.clock[timed], kind="stable")[::-1]]
        stray = np.zeros(len(found), dtype=bool)
        for count, row in enumerate(latest_first[:-1], 1):
            if self._has_reading(row):
                break
            is_apart = self.clock[row] - self.clock[latest_first[count]] > 1.5 * step
            if is_apart and not (row and self._keeps_pace(row, step)):
                stray[latest_first[:count]] = True
        return stray
