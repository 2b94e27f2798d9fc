"""Which row of a log stands for each stretch of time, and the days and months that they fall in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.propagation import Array
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.studies.log.logbook import Logbook
from wetgas_unc.tables.times import DAY, Times

STATES = ("measured", "shut in", "bad row", "gap")
MEASURED, SHUT_IN, BAD, GAP = range(4)
NO_FLOW = -1


class Periods(NamedTuple):
    """`labels` are dates on the log's own clock; `edges` are instants, one more than the labels."""

    labels: Array
    edges: Array


def periods(times: Times, start: float, end: float, kind: str) -> Periods:
    """The days or months from start to end, or the whole as one."""
    days = np.arange(start // DAY - 2, end // DAY + 3)
    midnights = times.instants(days * DAY)
    inside = np.flatnonzero((midnights[1:] > start) & (midnights[:-1] < end))
    labels = days[inside].astype(np.int64).astype("M8[D]")
    labels = labels.astype("M8[M]") if kind == "month" else labels
    firsts = np.unique(labels, return_index=True)[1][: 1 if kind == "whole" else None]
    return Periods(labels[firsts].astype("M8[ns]"), np.array([start, *midnights[inside[firsts[1:]]], end]))


@dataclass(frozen=True)
class Timeline:
    """Stretches that follow each other without a break. `edges` has one more entry than the rest."""

    edges: Array
    state: Array
    # The log's row that opens each, and the solved row whose flow counts in it.
    opened_by: Array
    counted: Array

    @property
    def durations(self) -> Array:
        return np.diff(self.edges)

    def weights(self, edges: Array, rows: int, chosen: Array = True) -> Sparse:
        """Shape (periods, solved rows): the seconds for which each counts, in the chosen stretches."""
        cuts = np.union1d(self.edges, edges)
        cuts = cuts[(cuts >= max(self.edges[0], edges[0])) & (cuts <= min(self.edges[-1], edges[-1]))]
        stretch, period = (np.searchsorted(each, cuts[:-1], side="right") - 1 for each in (self.edges, edges))
        flows = ((self.counted != NO_FLOW) & chosen)[stretch]
        places = period[flows], self.counted[stretch[flows]]
        return sparse.csr_array((np.diff(cuts)[flows], places), shape=(len(edges) - 1, rows))


def timeline(logbook: Logbook, solved_rows: Array, hold: bool) -> Timeline:
    """With `hold`, a bad row or a gap takes the last good row; at the very start, the first."""
    starts = logbook.times.utc
    state, counted = np.where(logbook.columns.idle, SHUT_IN, BAD), np.full(len(starts), NO_FLOW)
    state[solved_rows], counted[solved_rows] = MEASURED, np.arange(len(solved_rows))
    before_gap = np.flatnonzero(np.diff(starts) > logbook.longest)
    edges = np.append(np.insert(starts, before_gap + 1, starts[before_gap] + logbook.step), logbook.end)
    state, counted = np.insert(state, before_gap + 1, GAP), np.insert(counted, before_gap + 1, NO_FLOW)
    if hold:
        good = state <= SHUT_IN
        counted = counted[np.maximum.accumulate(np.where(good, np.arange(len(state)), np.argmax(good)))]
    return Timeline(edges, state, np.insert(np.arange(len(starts)), before_gap + 1, before_gap), counted)
