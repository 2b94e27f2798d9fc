"""GUM propagation to sums over rows, whose errors are common to all rows, to some, or to none."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation import copula, gum
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import spans

Sparse: TypeAlias = sparse.csr_array
_VALUES_A_PIECE = 3_000_000


@dataclass(frozen=True)
class Draws:
    """The errors of some sources, numbered source after source. Correlated sources have the same draws."""

    sources: Sequence[Source]
    correlation: Array
    # Where each source's draws start, and where the last end.
    starts: Indices
    # For a source whose many draws were folded into a few: gives the c u of each, as (first sums, epochs).
    unfolded: Mapping[int, Callable[[], Sparse]] = field(default_factory=dict)

    @cached_property
    def source_of(self) -> Indices:
        return np.repeat(np.arange(len(self.sources)), np.diff(self.starts))

    @cached_property
    def to_sources(self) -> Sparse:
        """Shape (draws, sources): adds up what belongs to each source."""
        count = len(self.source_of)
        return sparse.csr_array(
            (np.ones(count), self.source_of, np.arange(count + 1)), shape=(count, len(self.sources))
        )

    @cached_property
    def between(self) -> Sparse:
        """The correlation of the draws, without the diagonal."""
        both_ways = (each for pair in self.correlated_pairs for each in (pair, pair[::-1]))
        return self.paired((a, b, self.correlation[a, b]) for a, b in both_ways)

    @cached_property
    def correlated_pairs(self) -> list[tuple[int, int]]:
        return copula.correlated_pairs(self.correlation)

    def among(self, chosen: Mask) -> "Draws":
        """Those of some sources, for GUM alone."""
        places = np.flatnonzero(chosen).tolist()
        starts = np.append(0, np.cumsum(np.diff(self.starts)[places]))
        return Draws([self.sources[at] for at in places], self.correlation[np.ix_(places, places)], starts)

    def paired(self, entries: Iterable[tuple[int, int, float]]) -> Sparse:
        """Shape (draws, draws): each value stands between the like draws of its two sources."""
        parts = [np.empty((3, 0))]
        for a, b, value in entries:
            own = np.arange(self.starts[a + 1] - self.starts[a])
            parts.append(np.array([self.starts[a] + own, self.starts[b] + own, np.full(len(own), value)]))
        rows, columns, values = np.hstack(parts)
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (self.starts[-1],) * 2)


@dataclass(frozen=True)
class _SummedBudget(Budget):
    """Its contributions are already summed in squares over the draws, so they give no covariance."""

    # Half of each covariance term, for each of its two sources.
    halves: Array

    @property
    def parts(self) -> Array:
        return self.contribution**2 + self.halves

    @cached_property
    def covariance_terms(self) -> Array:
        return np.asarray(self.halves.sum(axis=-1))


@dataclass(frozen=True)
class Combined(Budget):
    """A budget of one line, which is all the sources together."""

    coverage_factor: Array

    @classmethod
    def of(cls, standard: Array, coverage_factor: Array) -> Self:
        return cls(standard[..., None], np.eye(1), gum.dofs([]), np.nan, coverage_factor)

    @cached_property
    def standard(self) -> Array:
        return self.contribution[..., 0]

    @cached_property
    def k(self) -> Array:
        return self.coverage_factor


@dataclass(frozen=True)
class LinearSums:
    """The errors of some sums, to first order (JCGM 100 eq. 13).

    Two readings share an error of 3, and each has one of 4 of its own:

    >>> sources = [Source("bias", "x", 3.0), Source("noise", "x", 4.0, epochs=np.arange(2))]
    >>> readings = LinearSums.of([[[3.0], [3.0]], [[4.0, 0.0], [0.0, 4.0]]], sources, np.eye(2))
    >>> readings.variances(), readings.together().variances()
    (array([25., 25.]), array([68.]))
    """

    # The c u of each draw in each sum: (sums, draws).
    matrix: Sparse
    # The plain sum of those of each source, (sums, sources), which gives its contribution a sign.
    signs: Sparse
    draws: Draws
    # The derivatives of these sums by the first ones, from which they follow.
    slopes: Sparse

    @classmethod
    def of(cls, matrices: Sequence[Sparse], sources: Sequence[Source], correlation: Array) -> Self:
        """From one matrix of the shape (sums, draws) for each source."""
        own = [sparse.csr_array(each) for each in matrices]
        draws = Draws(sources, correlation, np.cumsum([0, *(each.shape[1] for each in own)]))
        matrix = sparse.hstack(own, format="csr")
        return cls(matrix, matrix @ draws.to_sources, draws, sparse.eye_array(matrix.shape[0], format="csr"))

    @property
    def sums(self) -> int:
        return int(self.matrix.shape[0])

    def through(self, slopes: Sparse) -> Self:
        """For other quantities, given their derivatives by these sums."""
        slopes = sparse.csr_array(slopes)
        return replace(
            self, matrix=slopes @ self.matrix, signs=slopes @ self.signs, slopes=slopes @ self.slopes
        )

    def among(self, sums: range) -> Self:
        own = slice(sums.start, sums.stop, sums.step)
        return replace(self, matrix=self.matrix[own], signs=self.signs[own], slopes=self.slopes[own])

    def together(self) -> Self:
        """For the sum of them all."""
        return self.through(np.ones((1, self.sums)))

    def variances(self) -> Array:
        return np.asarray(np.maximum(self._correlated().multiply(self.matrix).sum(axis=1), 0))

    def covariance(self) -> Array:
        correlated = self._correlated()
        # The draws that most sums have are far quicker as a full array.
        is_common = 4 * np.bincount(self.matrix.indices, minlength=self.matrix.shape[1]) > self.sums
        common = np.flatnonzero(is_common)
        rare = np.flatnonzero(~is_common)
        of_common = correlated[:, common] @ self.matrix[:, common].T.toarray(order="C")
        return np.asarray(of_common + (correlated[:, rare] @ self.matrix[:, rare].T).toarray())

    def _correlated(self) -> Sparse:
        return self.matrix + self.matrix @ self.draws.between

    def budget(self, shape: tuple[int, ...], probability: float) -> Budget:
        """With the sums in that shape."""
        draws = self.draws
        squares, halves = (
            (each.multiply(self.matrix) @ draws.to_sources).toarray().reshape(*shape, len(draws.sources))
            for each in (self.matrix, self.matrix @ draws.between)
        )
        contribution = np.copysign(np.sqrt(squares), self.signs.toarray().reshape(squares.shape))
        return _SummedBudget(contribution, draws.correlation, gum.dofs(draws.sources), probability, halves)

    def combined(self, slopes: Sparse, shape: tuple[int, ...], probability: float) -> Budget:
        """Of quantities with those derivatives, which are too many to keep a line for each source."""
        return self._combined(slopes, np.zeros(slopes.shape[0]), shape, probability)

    def combined_by_period(self, slopes: Sparse, shape: tuple[int, ...], probability: float) -> Budget:
        """As `combined`, where the last axis is the period, and a quantity follows from its own period alone.

        The sums are all the periods of one reading, then those of the next. A source that acts on one reading
        alone need not be carried to each quantity: that reading's variance is.
        """
        draws = self.draws
        entries = self.matrix.tocoo()
        source = draws.source_of[entries.col]
        reading = entries.row // shape[-1]
        one_reading = np.zeros(len(draws.sources), dtype=reading.dtype)
        one_reading[source] = reading
        is_carried = np.isfinite(gum.dofs(draws.sources).dof)
        is_carried[source[reading != one_reading[source]]] = True
        is_carried[[at for pair in draws.correlated_pairs for at in pair]] = True
        own = np.bincount(entries.row, np.where(is_carried[source], 0, entries.data**2), self.sums)
        carried = replace(
            self,
            matrix=self.matrix[:, np.flatnonzero(is_carried[draws.source_of])],
            signs=self.signs[:, np.flatnonzero(is_carried)],
            draws=draws.among(is_carried),
            slopes=self.slopes[:, :0],
        )
        return carried._combined(slopes, slopes.power(2) @ own, shape, probability)

    def _combined(self, slopes: Sparse, further: Array, shape: tuple[int, ...], probability: float) -> Budget:
        """Each quantity has a `further` variance, of infinite degrees of freedom."""
        parts = []
        for rows in spans(slopes.shape[0], max(_VALUES_A_PIECE // max(len(self.draws.sources), 1), 1)):
            budget = self.through(slopes[rows.start : rows.stop]).budget((len(rows),), probability)
            standard = np.hypot(budget.standard, np.sqrt(further[rows.start : rows.stop]))
            dof = budget.source_dof.effective(standard, budget.parts, budget.correlation)
            parts.append((standard, gum.coverage_factor(probability, dof)))
        return Combined.of(*(each.reshape(shape) for each in np.hstack(parts)))


def correlation_from(covariance: Array) -> Array:
    """What has no variance is correlated with nothing."""
    standard = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(standard > 0, standard, np.inf)
    correlation = np.clip(covariance / scale / scale[:, None], -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation
