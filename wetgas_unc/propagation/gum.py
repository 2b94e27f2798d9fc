"""The law of propagation of uncertainty (JCGM 100, clause 5 and Annex G)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation.copula import correlated_pairs
from wetgas_unc.propagation.differences import slopes
from wetgas_unc.propagation.freedom import Freedom
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers


def coverage_factor(probability: float, dof: float | Array) -> Array:
    """Return the coverage factor k for a coverage probability, from 0 to 1, and degrees of freedom.

    It is Student's t, with the degrees of freedom not rounded down (JCGM 100 G.4.1 allows either).
    Table G.2 has:

    >>> coverage_factor(0.9545, np.array([10, np.inf])).round(2).tolist()
    [2.28, 2.0]
    """
    tail = (1 + probability) / 2
    normal = np.full(np.shape(dof), NormalDist().inv_cdf(tail))
    if not np.isfinite(dof).any():
        return normal
    from scipy.special import stdtrit

    return np.where(dof < 1e9, stdtrit(np.minimum(dof, 1e9), tail), normal)


@dataclass(frozen=True)
class Budget:
    """The signed contributions c u, of shape (..., sources), and what follows from them.

    The contributions and both uncertainties are in the output's unit. Independent sources add in squares:

    >>> sources = [Source("a", "a", 3.0), Source("b", "b", 4.0)]
    >>> both = Budget(np.array([3.0, 4.0]), np.eye(2), dofs(sources), probability=0.9545)
    >>> print(f"u = {both.standard:.1f}, U = {both.expanded:.1f}")
    u = 5.0, U = 10.0
    """

    contribution: Array
    correlation: Array
    source_dof: Freedom
    probability: float

    @cached_property
    def covariance_terms(self) -> Array:
        """The second sum of JCGM 100 eq. 16."""
        total = np.zeros(self.contribution.shape[:-1])
        for a, b in correlated_pairs(self.correlation):
            total += 2 * self.correlation[a, b] * self.contribution[..., a] * self.contribution[..., b]
        return total

    @cached_property
    def standard(self) -> Array:
        """The combined standard uncertainty, by JCGM 100 eq. 16."""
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
        """The effective degrees of freedom, by Welch and Satterthwaite (JCGM 100 G.4.1)."""
        if not np.isfinite(self.source_dof.dof).any():
            return np.full_like(self.standard, np.inf)
        return self.source_dof.effective(self.standard, self.parts, self.correlation)

    @cached_property
    def k(self) -> Array:
        """The coverage factor."""
        return coverage_factor(self.probability, self.dof)

    @property
    def expanded(self) -> Array:
        """The expanded uncertainty U = k u, by JCGM 100 eq. 18."""
        return self.k * self.standard

    def scaled(self, chosen: Mask, factor: float | Array) -> "Budget":
        """With the contributions where `chosen` is true multiplied by `factor`, of shape (...)."""
        factors = np.where(chosen, np.asarray(factor)[..., None], 1)
        return replace(self, contribution=self.contribution * factors)


def dofs(sources: Sequence[Source]) -> Freedom:
    """Return the sources' degrees of freedom, and which of them share one estimate of variance."""
    dof = np.array([source.dof for source in sources], dtype=float)
    return Freedom(dof, tuple(source.pool for source in sources))


def budget(problem: Problem, sensitivity: Array, probability: float) -> Budget:
    """Return the budget of each output and row, from sensitivities of shape (outputs, rows, sources)."""
    contribution = sensitivity * problem.standards.T
    contribution[..., problem.standards.T == 0] = 0  # even where the sensitivity is NaN
    return Budget(contribution, problem.correlation, dofs(problem.sources), probability)


def sensitivities(problem: Problem, workers: Workers) -> Array:
    """Return the sensitivity coefficients c of JCGM 100 5.1.3, of shape (outputs, rows, sources).

    Each is in the output's unit over that of the source's input, and goes through the solver.
    """
    return slopes(problem, workers).values
