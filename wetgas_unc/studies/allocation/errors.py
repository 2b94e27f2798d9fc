"""The errors of an allocation's readings to first order, kept so that the work grows only with the meters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.freedom import Freedom
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.meters import Role
from wetgas_unc.studies.allocation.shared_sources import AllSources

_VALUES_A_PIECE = 3_000_000


@dataclass(frozen=True)
class Errors:
    # The c u of every draw of every source in the stacked readings: (draws, readings).
    matrix: Sparse
    # Where each source's draws start, and where the last end.
    starts: Indices
    # Between the sources, and between their draws.
    correlation: Array
    of_draws: Sparse
    freedom: Freedom
    probability: float

    @classmethod
    def of(cls, members: Sequence[Member], every: AllSources, probability: float) -> Self:
        periods, meters = len(members[0].amounts), sum(member.role is Role.METER for member in members)
        own = [
            (place, min(number, meters), member.sign * matrix.tocoo())
            for number, member in enumerate(members)
            for place, matrix in zip(every.places[member.name], member.errors, strict=True)
        ]
        # The sources of another quantity's meters have no draw in this one.
        counts = np.zeros(len(every.sources), dtype=np.int64)
        counts[[place for place, _, _ in own]] = [entries.shape[1] for _, _, entries in own]
        starts, none = np.append(0, np.cumsum(counts)), np.empty(0, dtype=np.int64)
        draws = np.concatenate([none, *(starts[place] + entries.col for place, _, entries in own)])
        readings = np.concatenate([none, *(row * periods + entries.row for _, row, entries in own)])
        values = np.concatenate([np.empty(0), *(entries.data for _, _, entries in own)])
        matrix = sparse.csr_array((values, (draws, readings)), shape=(starts[-1], (meters + 1) * periods))
        correlation = np.where(np.outer(counts, counts) > 0, every.correlation, np.eye(len(counts)))
        return cls(
            matrix, starts, correlation, _of_draws(correlation, starts), gum.dofs(every.sources), probability
        )

    def through(self, slopes: Sparse) -> LinearSums:
        """For quantities with those derivatives by the readings."""
        product = self._product(slopes)
        matrices = [sparse.csr_array(product[start:end].T) for start, end in pairwise(self.starts.tolist())]
        return LinearSums(slopes.shape[0], matrices, self.correlation, self.freedom, self.probability)

    def in_pieces(self, slopes: Sparse, together: int) -> Iterator[tuple[slice, LinearSums]]:
        """A few groups of `together` rows at a time, since a budget has a figure for each row and source."""
        size = max(_VALUES_A_PIECE // (together * max(len(self.correlation), 1)), 1)
        for start in range(0, slopes.shape[0] // together, size):
            yield (
                slice(start, start + size),
                self.through(slopes[start * together : (start + size) * together]),
            )

    def variances(self, slopes: Sparse | None = None) -> Array:
        """Of the readings, or of quantities with those derivatives by them."""
        product = self.matrix if slopes is None else self._product(slopes)
        return np.asarray(np.maximum((self.of_draws @ product).multiply(product).sum(axis=0), 0))

    def covariance(self, slopes: Sparse) -> Array:
        product = self._product(slopes)
        return np.asarray((product.T @ (self.of_draws @ product)).toarray())

    def _product(self, slopes: Sparse) -> Sparse:
        return self.matrix @ sparse.csr_array(slopes.T)


def _of_draws(correlation: Array, starts: Indices) -> Sparse:
    """Correlated sources have the same draws."""
    rows, columns, values = [np.arange(starts[-1])], [np.arange(starts[-1])], [np.ones(starts[-1])]
    for a, b in np.argwhere(correlation - np.eye(len(correlation))):
        rows.append(np.arange(starts[a], starts[a + 1]))
        columns.append(np.arange(starts[b], starts[b + 1]))
        values.append(np.full(len(rows[-1]), correlation[a, b]))
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(starts[-1], starts[-1]))
