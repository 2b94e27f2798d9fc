"""The law of propagation of uncertainty (JCGM 100, clause 5 and Annex G)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import NormalDist

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation import copula
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers, spans

_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_SOLVES_A_TASK = 65_536
_WORTH_COMPILING = 500_000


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
    source_dof: Array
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

    @cached_property
    def dof(self) -> Array:
        """Welch-Satterthwaite (G.2b). A correlated set is one term, with its least degrees of freedom."""
        spread = np.zeros_like(self.standard)
        for group in copula.groups(self.correlation):
            if np.isfinite(dof := self.source_dof[group].min()):
                part = self.contribution[..., group]
                variance = np.einsum("...a,ab,...b", part, self.correlation[np.ix_(group, group)], part)
                spread = spread + variance**2 / dof
        return np.divide(self.standard**4, spread, out=np.full_like(spread, np.inf), where=spread > 0)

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


def dofs(sources: Sequence[Source]) -> Array:
    return np.array([source.dof for source in sources], dtype=float)


def budget(problem: Problem, sensitivity: Array, probability: float) -> Budget:
    """From sensitivities of shape (outputs, rows, sources)."""
    contribution = sensitivity * problem.standards.T
    contribution[..., problem.standards.T == 0] = 0  # even where the sensitivity is NaN
    return Budget(contribution, problem.correlation, dofs(problem.sources), probability)


def sensitivities(problem: Problem, workers: Workers) -> Array:
    """Shape (outputs, rows, sources), by five-point central differences through the whole model."""
    inputs = list(dict.fromkeys(source.input for source in problem.sources))
    if not problem.rows:
        return np.empty((len(problem.model.outputs), 0, len(problem.sources)))
    steps = tuple(Source(name, name, _step(problem, name)) for name in inputs)
    stepped = replace(problem, sources=steps, correlation=np.eye(len(steps)))
    pattern = np.append(np.kron(np.eye(len(steps)), _OFFSETS), np.zeros((len(steps), 1)), axis=1)[:, None]
    compiled = problem.rows * pattern.shape[2] > _WORTH_COMPILING
    chunks = spans(problem.rows, max(_SOLVES_A_TASK // pattern.shape[2], 1))
    tasks = (partial(_slopes, stepped.take(np.array(chunk)), pattern, compiled) for chunk in chunks)
    slopes = np.empty((len(problem.model.outputs), problem.rows, len(problem.sources)))
    of_source = [inputs.index(source.input) for source in problem.sources]
    for chunk, part in zip(chunks, workers.run(tasks, len(chunks)), strict=True):
        slopes[:, chunk.start : chunk.stop] = part[..., of_source]
    return slopes


def _step(problem: Problem, name: str) -> Array:
    standard = np.sqrt(sum(source.standard**2 for source in problem.sources if source.input == name))
    size = np.abs(problem.values[name])
    step = np.maximum(standard / 100, size * np.where(standard > 0, problem.step_floor, 1e-5))
    # A power of two is added to the value without rounding.
    rounded: Array = np.power(2.0, np.round(np.log2(np.where(step > 0, step, 1e-6))))
    return rounded


def _slopes(stepped: Problem, pattern: Array, compiled: bool) -> Array:
    values = stepped.evaluate(pattern, precise=True, compiled=compiled)[:-1]
    around = values[..., :-1].reshape(*values.shape[:2], len(pattern), 4) - values[..., -1:, None]
    far_below, below, above, far_above = np.moveaxis(around, -1, 0)
    central = (8 * (above - below) - (far_above - far_below)) / 12
    # Where the model steps or ends within reach, the difference on its smooth side is the slope.
    bend_below, bend_above = np.abs(far_below - 2 * below), np.abs(far_above - 2 * above)
    noise = 1e-11 * np.abs(values[..., -1:])
    smooth_below = bend_below <= 0.05 * np.abs(below) + noise
    smooth_above = bend_above <= 0.05 * np.abs(above) + noise
    slope = np.where(
        smooth_above & ~(bend_below <= 50 * bend_above + noise), 2 * above - far_above / 2, central
    )
    slope = np.where(
        smooth_below & ~(bend_above <= 50 * bend_below + noise), far_below / 2 - 2 * below, slope
    )
    # A change in the last bits is round-off: the output does not depend on that input.
    return np.where(np.abs(slope) < 4e-15 * np.abs(values[..., -1:]), 0.0, slope) / stepped.standards.T
