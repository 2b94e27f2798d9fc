"""The trials of a sum over many rows, of which only a sample is solved.

GUM's straight line is summed over every row. What the model adds to it is small, and alike from row to row,
so a stratified sample gives it: the difference estimator (Särndal, Swensson and Wretman 1992, 6.3). Its error
is found from the differences between neighbours in the sample (Wolter 2007, chapter 8).
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation import differences
from wetgas_unc.propagation.compiler.kernel import Room
from wetgas_unc.propagation.montecarlo import BLOCK
from wetgas_unc.propagation.problem import NO_DEVIATES, Problem
from wetgas_unc.propagation.row_functions import ROWS_WORTH_COMPILING
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.workers import spans

# A problem with fewer rows is solved whole.
LEAST_ROWS = 2**16
# The RMS error that is allowed in the trials of a group's sum, over their standard deviation.
TOLERANCE = 0.002
# A group is of one period. A smaller one is not worth a sample.
_LEAST_GROUP, _MOST_GROUP = 48, 2048
_STRATA = 10


class Draws(NamedTuple):
    """The errors of a problem's sources, in some trials."""

    # Of those without epochs, as (sources, 1, trials).
    shared: Array
    # Of the others.
    varying: Sampler

    def of_rows(self, rows: Indices, *, ahead: int | None = None) -> Array:
        """Shape (sources, rows, trials). With `ahead`, the draws of the epoch so much after each row's."""
        if not self.varying.sources:
            return NO_DEVIATES
        sources = [source.take(rows) for source in self.varying.sources]
        if ahead is not None:
            sources = [replace(s, epochs=np.asarray(s.epochs) + ahead, ahead=None) for s in sources]
        return replace(self.varying, sources=sources).draw_by_epoch(range(self.shared.shape[2]), slice(None))


class Sampled(NamedTuple):
    # How far each trial is from the best estimate, as (outputs, periods, trials).
    changes: Array
    # The entries of the weights that are not in it, and must be solved one by one.
    left: Mask


def best_estimates(problem: Problem) -> Array:
    """Shape (outputs, rows). Two trials of no error, since one would need a compiled loop of its own."""
    varying = sum(source.epochs is not None for source in problem.sources)
    own = np.zeros((varying, problem.rows, 2)) if varying else NO_DEVIATES
    # A lognormal error is not zero at its median.
    exact = replace(problem, sources=tuple(replace(source, standard=0.0) for source in problem.sources))
    return exact.evaluate(np.zeros((len(problem.sources) - varying, 1, 2)), own)[:-1, :, 0]


def sampled_sums(problem: Problem, outputs: list[int], weights: sparse.coo_array, draws: Draws) -> Sampled:
    """`weights` is (periods, rows), in the order of the periods.

    A group is left out if its error is too large, or if any trial of its sample fails.
    """
    found = Sampled(
        np.zeros((len(outputs), weights.shape[0], draws.shared.shape[2])), np.ones(weights.nnz, dtype=bool)
    )
    groups = _groups(weights.row)
    if not groups or not problem.sources:
        return found
    line = _Line(problem, outputs, draws)
    samples = [(group, line.sample_of(weights.col[group], weights.data[group])) for group in groups]
    if not (sampled := [(group, sample) for group, sample in samples if sample]):
        return found
    beyond = line.beyond(np.array([sample.rows[sample.chosen] for _, sample in sampled]))
    for (group, sample), own in zip(sampled, beyond, strict=True):
        if (change := line.sum_of(sample, own)) is not None:
            found.changes[:, weights.row[group.start]] += change
            found.left[group] = False
    return found


def _groups(periods: Indices) -> list[slice]:
    groups = []
    for start, stop in pairwise(np.flatnonzero(np.diff(periods, prepend=-1, append=-1)).tolist()):
        if stop - start >= _LEAST_GROUP:
            edges = np.linspace(start, stop, -(-(stop - start) // _MOST_GROUP) + 1).astype(int).tolist()
            groups += [slice(*ends) for ends in pairwise(edges)]
    return groups


class _Sample(NamedTuple):
    """Of a group's rows, with their weights."""

    rows: Indices
    weights: Array
    # Their places: the row with the least uncertainty, the middle of each stratum, the row with the most,
    # and the one that is nearest to failing.
    chosen: Indices
    # The weight times the uncertainty, in each stratum.
    stratum: float


class _Line:
    """The c u of each source in each row."""

    def __init__(self, problem: Problem, outputs: list[int], draws: Draws) -> None:
        self._problem = problem
        self._outputs = outputs
        self._draws = draws
        slopes = differences.by_derivatives(problem, ROWS_WORTH_COMPILING, outputs).values.swapaxes(1, 2)
        # As (outputs, sources, rows). A source of no size adds nothing, even where its slope is NaN.
        terms = np.where(problem.standards == 0, 0, slopes * problem.standards)
        is_shared = np.array([source.epochs is None for source in problem.sources])
        self._shared = terms[:, is_shared]
        self._varying = terms[:, ~is_shared]
        sizes = np.sqrt(np.einsum("osr,osr->or", terms, terms))
        typical = sizes.mean(axis=1, keepdims=True)
        self._sizes = (sizes / np.where(typical > 0, typical, 1)).sum(axis=0)
        # Trials fail first where an input's uncertainty is a large share of it.
        self._risks = np.zeros(problem.rows)
        for source in problem.sources:
            if np.ndim(value := problem.values[source.input]) or np.ndim(source.standard):
                self._risks += np.abs(source.standard / np.where(value == 0, np.inf, value))

    def sample_of(self, rows: Indices, weights: Array) -> _Sample | None:
        sizes = self._sizes[rows]
        if not (np.isfinite(sizes).all() and sizes.min() > 0 and weights.min() >= 0 and weights.any()):
            return None
        # Each stratum has as much of the uncertainty, and its middle row stands for it.
        order = np.argsort(sizes, kind="stable")
        reached = np.cumsum((weights * sizes)[order])
        stratum = reached[-1] / _STRATA
        middles = order[np.searchsorted(reached, (np.arange(_STRATA) + 0.5) * stratum)]
        # The extremes only show what the middles miss.
        chosen = np.array([order[0], *middles, order[-1], self._risks[rows].argmax()])
        return _Sample(rows, weights, chosen, float(stratum))

    def sum_of(self, sample: _Sample, beyond: Array) -> Array | None:
        """Shape (outputs, trials), or None where a sample will not do."""
        rows, weights, chosen, stratum = sample
        sizes = self._sizes[rows]
        beyond *= (stratum / sizes[chosen])[:, None]
        change: Array = self._summed(rows, weights) + beyond[:, 1:-2].sum(axis=1)
        steps = np.diff(beyond[:, :-1], axis=1)
        variance = np.einsum("ort,ort->o", steps, steps) / 2 / steps.shape[2]
        # The last row may be alone of its kind.
        variance += np.mean((beyond[:, -1] * weights[chosen[-1]] * sizes[chosen[-1]] / stratum) ** 2, axis=1)
        return change if np.all(variance <= TOLERANCE**2 * change.var(axis=1)) else None

    def beyond(self, samples: Indices) -> Iterator[Array]:
        """What the model adds to the line in each sample, as (outputs, rows, trials); NaN if it fails."""
        problem = self._problem.take(samples.ravel())
        best = best_estimates(problem)[self._outputs, :, None]
        room = Room()
        for span, rows in zip(spans(samples.size, samples.shape[1]), samples, strict=True):
            places = slice(span.start, span.stop)
            own = self._draws.of_rows(rows)
            beyond = problem.evaluate(self._draws.shared, own, places, room=room)[self._outputs]
            beyond -= best[:, places]
            # Not matrix products: BLAS rounds differently with the number of its threads.
            beyond -= np.einsum("osr,st->ort", self._shared[..., rows], self._draws.shared[:, 0])
            if len(own):
                beyond -= np.einsum("osr,srt->ort", self._varying[..., rows], own)
            yield beyond

    def _summed(self, rows: Indices, weights: Array) -> Array:
        """The line's sum, as (outputs, trials)."""
        shared = np.einsum("osr,r->os", self._shared[..., rows], weights)
        total: Array = np.einsum("os,st->ot", shared, self._draws.shared[:, 0])
        sources = [source.take(rows) for source in self._draws.varying.sources]
        if not sources:
            return total
        # Rows that follow each other in the same epochs have the same draws.
        firsts = np.flatnonzero(np.diff(np.array([s.epochs for s in sources]), prepend=-1).any(axis=0))
        ahead = np.array([np.zeros(len(rows)) if s.ahead is None else s.ahead for s in sources])
        for step, shares in enumerate([np.sqrt(1 - ahead**2), ahead][: 1 + ahead.any()]):
            terms = np.add.reduceat(self._varying[..., rows] * (shares * weights), firsts, axis=2)
            for span in spans(len(firsts), max(4 * BLOCK // total.shape[1], 1)):
                part = slice(span.start, span.stop)
                drawn = self._draws.of_rows(rows[firsts[part]], ahead=step)
                total += np.einsum("osr,srt->ot", terms[..., part], drawn)
        return total
