"""The law of propagation of uncertainty (JCGM 100, clause 5 and Annex G)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation.differences import slopes
from wetgas_unc.propagation.freedom import Freedom
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers


def coverage_factor(probability: float, dof: float | Array) -> Array:
    """Student's t at the effective degrees of freedom, not rounded down (JCGM 100 G.4.1 allows either)."""
    tail = (1 + probability) / 2
    normal = np.full(np.shape(dof), NormalDist().inv_cdf(tail))
    if not np.isfinite(dof).any():
        return normal
    from scipy.special import stdtrit

    return np.where(dof < 1e9, stdtrit(np.minimum(dof, 1e9), tail), normal)


@dataclass(frozen=True)
class Budget:
    """Signed contributions c u, of shape (..., sources), and what follows from them."""

    contribution: Array
    correlation: Array
    source_dof: Freedom
    probability: float

    @cached_property
    def covariance_terms(self) -> Array:
        """The second sum of JCGM 100 eq. 16."""
        total = np.zeros(self.contribution.shape[:-1])
        for a, b in zip(*np.nonzero(np.triu(self.correlation, 1)), strict=True):
            total += 2 * self.correlation[a, b] * self.contribution[..., a] * self.contribution[..., b]
        return total

    @cached_property
    def standard(self) -> Array:
        squares: Array = np.einsum("...s,...s", self.contribution, self.contribution)
        return np.sqrt(np.maximum(squares + self.covariance_terms, 0))

    @property
    def parts(self) -> Array:
        """Each source's square, and half of each of its covariance terms: together they are the variance."""
        parts = self.contribution**2
        for a, b in zip(*np.nonzero(self.correlation - np.eye(len(self.correlation))), strict=True):
            parts[..., a] += self.correlation[a, b] * self.contribution[..., a] * self.contribution[..., b]
        return parts

    @cached_property
    def dof(self) -> Array:
        if not np.isfinite(self.source_dof.dof).any():
            return np.full_like(self.standard, np.inf)
        return self.source_dof.effective(self.standard, self.parts, self.correlation)

    @cached_property
    def k(self) -> Array:
        return coverage_factor(self.probability, self.dof)

    @property
    def expanded(self) -> Array:
        return self.k * self.standard

    def scaled(self, chosen: Mask, factor: float | Array) -> "Budget":
        """With the contributions where `chosen` is true multiplied by `factor`, of shape (...)."""
        return replace(
            self, contribution=self.contribution * np.where(chosen, np.asarray(factor)[..., None], 1)
        )


def dofs(sources: Sequence[Source]) -> Freedom:
    dof = np.array([source.dof for source in sources], dtype=float)
    return Freedom(dof, tuple(source.pool for source in sources))


def budget(problem: Problem, sensitivity: Array, probability: float) -> Budget:
    """From sensitivities of shape (outputs, rows, sources)."""
    contribution = sensitivity * problem.standards.T
    contribution[..., problem.standards.T == 0] = 0  # even where the sensitivity is NaN
    return Budget(contribution, problem.correlation, dofs(problem.sources), probability)


def sensitivities(problem: Problem, workers: Workers) -> Array:
    """Shape (outputs, rows, sources)."""
    return slopes(problem, workers).values
