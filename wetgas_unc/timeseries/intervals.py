"""Stretches of time, and the one way in which they are cut: by other tags, tests, days and windows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.tables.views import constant, picked, run_of


class Intervals(NamedTuple):
    """Instants in seconds, in order. Where one interval ends before the next starts, there is a gap."""

    starts: Array
    ends: Array

    @property
    def lengths(self) -> Array:
        return self.ends - self.starts

    def take(self, chosen: Indices) -> "Intervals":
        return Intervals(picked(self.starts, chosen), picked(self.ends, chosen))

    def standing(self, instants: Array) -> Indices:
        """The last to have started at each instant; before any has, the first."""
        return np.maximum(np.searchsorted(self.starts, instants, side="right") - 1, 0)

    def touching(self, start: float, end: float) -> Indices:
        """Those that have some time between the two instants."""
        return run_of(np.searchsorted(self.ends, start, side="right"), np.searchsorted(self.starts, end))

    def cut(self, instants: Array) -> tuple["Intervals", Indices]:
        """The parts that those instants cut them into, and the interval that each part is of.

        >>> parts, whose = Intervals(np.array([0.0, 6.0]), np.array([4.0, 8.0])).cut(np.array([1.0, 5.0]))
        >>> parts.lengths, whose
        (array([1., 3., 2.]), array([0, 0, 1]))
        """
        whose = run_of(0, len(self.starts))
        instants = np.unique(instants)
        own = self.standing(instants)
        inside = (instants > self.starts[own]) & (instants < self.ends[own])
        if not inside.any():
            return self, whose
        instants, own = instants[inside], own[inside]
        parts = Intervals(np.insert(self.starts, own + 1, instants), np.insert(self.ends, own, instants))
        return parts, np.insert(whose, own, own)

    def seconds(self, edges: Array) -> Array:
        """Their time in each period."""
        count = len(self.starts)
        return np.asarray(
            self.weights(edges, run_of(0, count), constant(np.ones(1), count), count).sum(axis=1)
        )

    def weights(
        self, edges: Array, columns: NDArray[np.integer], shares: Array, count: int
    ) -> sparse.csr_array:
        """Shape (periods, count): each interval's seconds in each period, times its share, in its column.

        A rate times its weights is the same amount however the periods fall.
        """
        if not len(self.starts):
            return sparse.csr_array((len(edges) - 1, count))
        parts, whose = self.cut(edges)
        inside = parts.touching(edges[0], edges[-1])
        parts, whose = parts.take(inside), picked(whose, inside)
        firsts = np.array(np.searchsorted(parts.starts, edges), np.int32)
        seconds = parts.lengths
        seconds *= picked(shares, whose)
        entries = (
            np.array(seconds, copy=not isinstance(seconds, np.ndarray)),
            np.array(picked(columns, whose), np.int32),
            firsts,
        )
        weights = sparse.csr_array(entries, shape=(len(edges) - 1, count))
        weights.sum_duplicates()
        return weights
