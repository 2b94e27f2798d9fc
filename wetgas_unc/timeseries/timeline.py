"""Which row of a log stands for each stretch of time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables.buffered_columns import buffered
from wetgas_unc.tables.views import Kind, as_slice, is_constant, picked, rows_of, run_of, shrunk
from wetgas_unc.timeseries.intervals import Intervals

STATES = ("measured", "shut in", "bad row", "gap")
MEASURED, SHUT_IN, BAD, GAP = range(4)
NO_FLOW = -1
# The choices of log.missing under which a bad row is held.
HELD = ("hold", "shut_in")


def _last(chosen: Mask, places: Indices) -> Indices:
    """The last of the chosen before each place, or else the first. With none, the place itself."""
    own = rows_of(chosen)
    return own[np.maximum(np.searchsorted(own, places) - 1, 0)] if own.size else places


def _are_first(rows: Indices, count: int) -> bool:
    """Whether they are the log's first rows, and at least so many: each is then its own place among them."""
    return len(rows) >= count and isinstance(run := as_slice(rows), slice) and run.start == 0


@dataclass(frozen=True)
class Timeline:
    """Stretches that follow each other without a break: the rows, and the time between them."""

    # One more than the stretches.
    edges: Array
    state: NDArray[np.int8]
    is_row: Mask
    # The log's row that each is or follows, and the row whose flow counts in it.
    opened_by: NDArray[np.int32]
    counted: NDArray[np.int32]
    # The share of each in which gas flowed.
    flowing: Array

    @classmethod
    def of(
        cls, rows: Intervals, span: tuple[float, float], state: NDArray[np.int8], flowing: Array, missing: str
    ) -> Self:
        """Over at least that span, from each row's state. `missing` is the scenario's log.missing.

        What is held takes the last good row, or else the first; where gas is known to flow, the last flowing.
        """
        numbers = run_of(0, len(state)).astype(np.int32)
        opening = np.append(rows.starts, max(span[1], rows.ends[-1]))
        gaps = np.flatnonzero(rows.ends < opening[1:]) + 1
        closing = rows.ends[gaps - 1]
        if span[0] < rows.starts[0]:
            gaps = np.append(0, gaps)
            closing = np.append(span[0], closing)

        def with_gaps(values: NDArray[Kind], in_gaps: ArrayLike) -> NDArray[Kind]:
            return np.insert(values, gaps, in_gaps) if gaps.size else values

        counted = with_gaps(np.where(state == MEASURED, numbers, NO_FLOW), NO_FLOW)
        is_row = buffered(with_gaps(np.ones(len(state), dtype=bool), False))
        state = buffered(with_gaps(state.copy(), SHUT_IN if missing == "shut_in" else GAP))
        flowing = buffered(with_gaps(flowing, np.nan))
        if missing in HELD and (lacking := np.flatnonzero(state >= BAD)).size:
            flowing = buffered(flowing.copy())
            good = _last(is_row & (state <= SHUT_IN), lacking)
            is_timed = flowing[lacking] > 0 if not is_constant(shrunk(flowing[is_row])) else False
            counted[lacking] = counted[np.where(is_timed, _last(state == MEASURED, lacking), good)]
            flowing[lacking] = np.where(np.isnan(flowing[lacking]), flowing[good], flowing[lacking])
        opened_by = with_gaps(numbers, np.maximum(gaps - 1, 0))
        return cls(with_gaps(opening, closing), state, is_row, opened_by, counted, shrunk(flowing))

    @property
    def intervals(self) -> Intervals:
        return Intervals(self.edges[:-1], self.edges[1:])

    @property
    def durations(self) -> Array:
        return np.diff(self.edges)

    @property
    def missing(self) -> Mask:
        return self.state >= BAD

    @property
    def rows(self) -> Indices:
        """The log's rows that it has."""
        return picked(self.opened_by, self.is_row).astype(np.int64)

    @property
    def counted_seconds(self) -> Array:
        """For which each stretch counts its row's flow."""
        seconds = self.durations
        seconds *= self.flowing
        seconds[self.counted == NO_FLOW] = 0
        return seconds

    def time_of(self, chosen: Mask) -> float:
        """Of those stretches, in all."""
        return float(self.intervals.take(rows_of(chosen)).lengths.sum())

    def stretches(self, rows: Mask) -> Mask:
        """Those of the log's rows."""
        return picked(rows, self.opened_by) & self.is_row

    def between(self, start: float, end: float) -> Self:
        inside = self.intervals.touching(start, end)
        edges = self.edges[inside[0] : inside[-1] + 2]
        if edges[0] < start or edges[-1] > end:
            edges = np.clip(edges, start, end)
        return replace(self.among(inside[0], inside[-1] + 1), edges=edges)

    def among(self, first: int, stop: int) -> Self:
        """Those of its stretches."""
        edges, *others = vars(self).values()
        return type(self)(edges[first : stop + 1], *(each[first:stop] for each in others))

    def renumbered(self, flows: Indices, rows: Indices | None = None) -> Self:
        """With `counted` as a place among the rows `flows`, and `opened_by` as one among `rows`."""
        line = self
        if not _are_first(flows, self.counted.max() + 1):
            place = np.full(max(self.counted.max(), flows.max(initial=0)) + 2, NO_FLOW, dtype=np.int32)
            place[flows] = np.arange(len(flows), dtype=np.int32)
            line = replace(line, counted=picked(place, self.counted))
        if rows is not None and not _are_first(rows, self.opened_by[-1] + 1):
            opened_by = np.maximum(np.searchsorted(rows, self.opened_by, side="right") - 1, 0)
            line = replace(line, opened_by=opened_by.astype(np.int32))
        return line

    def seconds(self, edges: Array, chosen: Mask) -> Array:
        """The time of the chosen stretches in each period."""
        return self.intervals.take(rows_of(chosen)).seconds(edges)

    def weights(self, edges: Array, rows: int, chosen: Mask | bool = True) -> sparse.csr_array:
        """Shape (periods, rows): the seconds for which each row's flow counts, in the chosen stretches."""
        own = rows_of(self.counted != NO_FLOW if chosen is True else (self.counted != NO_FLOW) & chosen)
        return self.intervals.take(own).weights(
            edges, picked(self.counted, own), picked(self.flowing, own), rows
        )
