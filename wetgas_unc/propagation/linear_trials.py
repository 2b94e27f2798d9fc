"""A sum's control variate: GUM's straight line through a trial's random numbers, made standard normal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse
from wetgas_unc.propagation.montecarlo import BLOCK, Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import spans

# Shares of the variance. Below the first, a source that changes over time is not worth its random numbers.
# Below the second, a source's shape is not worth a convolution, and the normal behind it is substituted.
_WORTH_DRAWING, _WORTH_A_SHAPE = 1e-3, 0.02
# Each term is cut off at this many combined standard uncertainties, with that many cells on either side.
_REACH, _CELLS = 12.0, 4096
_NORMALS = np.linspace(-8, 8, 4097)


class _Term(NamedTuple):
    """Errors of one sum that are independent of its other terms, and have a known shape together."""

    quantiles: Array
    values: Array
    variance: float


def linear_trials(linear: LinearSums, settings: Settings, *, alike: int | None = None) -> Array:
    """Shape (sums, trials), for the trials of those settings; zero for a sum that is exact.

    Each run of `alike` sums is of one kind, such as a meter's days, and gets the same terms. Default: all.
    """
    controls = np.zeros((linear.sums, settings.trials))
    terms: list[list[_Term]] = [[] for _ in controls]
    for sum_, term in _terms(linear, settings, alike or max(linear.sums, 1)):
        terms[sum_].append(term)
    for control, own in zip(controls, terms, strict=True):
        if not (standard := np.sqrt(sum(term.variance for term in own))) > 0:
            continue
        if len(own) == 1 and own[0].quantiles is _NORMALS:
            control[:] = own[0].values / standard
            continue
        total = sum(np.clip(term.values / standard, -_REACH, _REACH) for term in own)
        edges, below = _distribution(
            [np.sqrt(term.variance) / standard * term.quantiles for term in own if term.variance]
        )
        control[:] = ndtri(np.clip(np.interp(total, edges, below), 1e-12, 1 - 1e-12))
    return controls


def _terms(linear: LinearSums, settings: Settings, alike: int) -> Iterator[tuple[int, _Term]]:
    sources = linear.draws.sources
    sampler = Sampler(sources, linear.draws.correlation, settings.seed)
    drawing = _Drawing.of(linear, sampler, range(settings.trials))
    variances = (drawing.matrix.multiply(drawing.matrix) @ linear.draws.to_sources).toarray()
    correlated = {at for group, _ in sampler.mixing for at in group}

    def above(share: float | Array) -> Mask:
        found = variances > share * variances.sum(axis=1, keepdims=True)
        in_any = np.logical_or.reduceat(found, np.arange(0, len(found), alike), axis=0)
        return np.asarray(in_any[np.arange(len(found)) // alike])

    def together(shape: Source, chosen: Mask, values: Array) -> Iterator[tuple[int, _Term]]:
        quantiles = shape.from_normal(_NORMALS)
        for sum_ in np.flatnonzero(chosen.any(axis=1)).tolist():
            yield sum_, _Term(quantiles, values[sum_], variances[sum_, chosen[sum_]].sum())

    drawn = above(np.array([0 if each.epochs is None else _WORTH_DRAWING for each in sources]))
    pools = [(each.pool, each.dof) if each.pool else None for each in sources]
    has_shape = [
        each.distribution not in ("normal", "lognormal")
        and not (at in correlated or each.pool or each.epochs is not None)
        for at, each in enumerate(sources)
    ]
    shaped = above(_WORTH_A_SHAPE) & np.array(has_shape, dtype=bool)
    normal = drawn & ~shaped & np.array([pool is None for pool in pools], dtype=bool)
    yield from together(Source("", "", 1.0), normal, drawing.sums(normal))
    for pool, scale in sampler.pool_scales(drawing.trials).items():
        chosen = drawn & np.array([each == pool for each in pools])
        yield from together(sources[pools.index(pool)], chosen, drawing.sums(chosen) * scale)
    places = np.flatnonzero(shaped.any(axis=0))
    for at, sizes in zip(
        places.tolist(), drawing.matrix[:, linear.draws.starts[places]].toarray().T, strict=True
    ):
        errors = sources[at].from_normal(sampler.normals_behind(at, np.zeros(1, int), drawing.trials))[0]
        quantiles = sources[at].from_normal(_NORMALS)
        for sum_ in np.flatnonzero(shaped[:, at]).tolist():
            yield sum_, _Term(quantiles, sizes[sum_] * errors, variances[sum_, at])


@dataclass(frozen=True)
class _Drawing:
    linear: LinearSums
    # The c u of the independent normals behind the draws.
    matrix: Sparse
    sampler: Sampler
    trials: range

    @classmethod
    def of(cls, linear: LinearSums, sampler: Sampler, trials: range) -> "_Drawing":
        change = linear.draws.paired(
            (group[a], group[b], share - (a == b))
            for group, mixing in sampler.mixing
            for (a, b), share in np.ndenumerate(mixing)
        )
        return cls(linear, linear.matrix + linear.matrix @ change, sampler, trials)

    def sums(self, chosen: Mask) -> Array:
        """Shape (sums, trials): what the chosen sources, (sums, sources), add to each with normal errors."""
        draws = self.linear.draws
        is_whole = np.array([at not in draws.unfolded for at in range(len(draws.sources))], dtype=bool)
        entries = self.matrix.tocoo()
        entries.data = np.where(
            (chosen & is_whole)[entries.row, draws.source_of[entries.col]], entries.data, 0
        )
        epochs = np.arange(len(draws.source_of)) - draws.starts[draws.source_of]
        total = self._drawn(entries.tocsr(), draws.source_of, epochs)
        for at in np.flatnonzero(chosen.any(axis=0) & ~is_whole).tolist():
            sums = np.flatnonzero(chosen[:, at])
            slopes = self.linear.slopes[sums]
            first = draws.unfolded[at]()
            used = np.intersect1d(slopes.indices, np.flatnonzero(np.diff(first.indptr)))
            columns = np.full(first.shape[1], at), np.arange(first.shape[1])
            for part in spans(len(used), max(64 * BLOCK // len(self.trials), 1)):
                own = used[part.start : part.stop]
                total[sums] += slopes[:, own] @ self._drawn(first[own], *columns)
        return total

    def _drawn(self, matrix: Sparse, sources: Indices, epochs: Indices) -> Array:
        """`sources` and `epochs` are those of the matrix's columns."""
        matrix.eliminate_zeros()
        used, columns = np.unique(matrix.indices, return_inverse=True)
        packed = sparse.csr_array((matrix.data, columns, matrix.indptr), (matrix.shape[0], len(used))).tocsc()
        total = np.zeros((matrix.shape[0], len(self.trials)))
        for part in spans(len(used), max(16 * BLOCK // len(self.trials), 1)):
            own = used[part.start : part.stop]
            normals = [
                self.sampler.normals_behind(at, epochs[own[sources[own] == at]], self.trials)
                for at in np.unique(sources[own]).tolist()
            ]
            total += packed[:, part.start : part.stop] @ np.vstack(normals)
        return total


def _distribution(terms: Sequence[Array]) -> tuple[Array, Array]:
    """Of a sum of terms, given by their quantiles at _NORMALS: some edges, and the share below each."""
    cell, probabilities = _REACH / _CELLS, ndtr(_NORMALS)
    inner = (np.arange(-_CELLS, _CELLS) + 0.5) * cell
    count = 2 * _CELLS * len(terms) + 1
    length = 1 << count.bit_length()
    spectrum = np.ones(length // 2 + 1, dtype=complex)
    for quantiles in terms:
        masses = np.diff(np.interp(inner, quantiles, probabilities), prepend=0, append=1)
        spectrum *= np.fft.rfft(masses, length)
    below = np.cumsum(np.fft.irfft(spectrum, length)[:count])
    return (np.arange(count) - _CELLS * len(terms) + 0.5) * cell, below
