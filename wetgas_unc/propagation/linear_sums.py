"""GUM propagation to sums over rows, whose errors are common to all rows, to some, or to none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.freedom import Freedom
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.problem import Problem

Sparse: TypeAlias = sparse.csr_array


def by_epoch(problem: Problem, contribution: Array, weights: Sparse) -> list[Sparse]:
    """For each source, the c u of each of its draws in each sum. `weights` has the shape (sums, rows)."""
    matrices, starts = [], np.arange(problem.rows + 1)
    for source, column in zip(problem.sources, contribution.T, strict=True):
        if source.epochs is None:
            matrices.append(sparse.csr_array((weights @ column)[:, None]))
            continue
        # One more than the rows reach, for a row that looks ahead; and correlated sources need one shape.
        shape = problem.rows, source.epochs.max(initial=0) + 2
        own = column if source.ahead is None else column * np.sqrt(1 - source.ahead**2)
        by_row = sparse.csr_array((own, source.epochs, starts), shape=shape)
        if source.ahead is not None:
            by_row = by_row + sparse.csr_array(
                (column * source.ahead, source.epochs + 1, starts), shape=shape
            )
        matrices.append(weights @ by_row)
    return matrices


@dataclass(frozen=True)
class _SummedBudget(Budget):
    """Its contributions are already summed in squares over the draws, so they give no covariance."""

    covariance: Array
    # Half of each covariance term, for each of its two sources.
    halves: Array

    @property
    def parts(self) -> Array:
        return self.contribution**2 + self.halves

    @cached_property
    def covariance_terms(self) -> Array:
        return self.covariance


@dataclass(frozen=True)
class LinearSums:
    """One matrix of the shape (sums, draws) for each source. Correlated sources have the same draws."""

    sums: int
    matrices: Sequence[Sparse]
    correlation: Array
    source_dof: Freedom
    probability: float

    def through(self, jacobian: Sparse) -> Self:
        """For other quantities, given their derivatives by these sums."""
        jacobian = sparse.csr_array(jacobian)
        return replace(self, sums=jacobian.shape[0], matrices=[jacobian @ matrix for matrix in self.matrices])

    def among(self, sums: range) -> Self:
        return replace(
            self, sums=len(sums), matrices=[each[sums.start : sums.stop] for each in self.matrices]
        )

    def together(self) -> Self:
        """For the sum of them all."""
        return self.through(sparse.csr_array(np.ones((1, self.sums))))

    def _pairs(self) -> Iterator[tuple[int, int]]:
        return zip(*np.nonzero(np.triu(self.correlation, 1)), strict=True)

    def budget(self, shape: tuple[int, ...], chosen: Indices | slice = slice(None)) -> Budget:
        """Of the chosen sums, in that shape."""
        contribution, covariance = np.zeros((self.sums, len(self.matrices))), np.zeros(self.sums)
        for column, matrix in zip(contribution.T, self.matrices, strict=True):
            column[:] = np.copysign(np.sqrt(matrix.multiply(matrix).sum(axis=1)), matrix.sum(axis=1))
        halves = np.zeros_like(contribution)
        for a, b in self._pairs():
            half = self.correlation[a, b] * self.matrices[a].multiply(self.matrices[b]).sum(axis=1)
            covariance += 2 * half
            halves[:, [a, b]] += half[:, None]
        shaped, halves = (each[chosen].reshape(*shape, len(self.matrices)) for each in (contribution, halves))
        return _SummedBudget(
            shaped,
            self.correlation,
            self.source_dof,
            self.probability,
            covariance[chosen].reshape(shape),
            halves,
        )

    def correlation_of_sums(self) -> Array:
        covariance = np.zeros((self.sums, self.sums))
        for matrix in self.matrices:
            covariance += (matrix @ matrix.T).toarray()
        for a, b in self._pairs():
            one, other = self.matrices[a], self.matrices[b]
            covariance += self.correlation[a, b] * (one @ other.T + other @ one.T).toarray()
        return correlation_from(covariance)


def correlation_from(covariance: Array) -> Array:
    """What has no variance is correlated with nothing."""
    standard = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(standard > 0, standard, np.inf)
    correlation = np.clip(covariance / scale / scale[:, None], -1, 1)
    np.fill_diagonal(correlation, 1)
    return correlation
