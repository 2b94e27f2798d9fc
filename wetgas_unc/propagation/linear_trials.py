"""A sum's control variate: GUM's straight line through a trial's random numbers, made standard normal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from wetgas_unc.arrays import Array
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse
from wetgas_unc.propagation.montecarlo import BLOCK, Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import spans

# Shares of the variance. Below the first, a source that changes over time is not worth its random numbers.
# Below the second, a source's shape is not worth a convolution, and the normal behind it stands in.
_WORTH_DRAWING, _WORTH_A_SHAPE = 1e-3, 0.02
# Each term is cut off at this many combined standard uncertainties, with that many cells on either side.
_REACH, _CELLS = 12.0, 4096
_NORMALS = np.linspace(-8, 8, 4097)


@dataclass
class _Term:
    """Errors that are independent of the other terms', and have a known shape together."""

    shape: Source
    # (sums, trials) and (sums,)
    values: Array
    variance: Array


def linear_trials(linear: LinearSums, sources: Sequence[Source], settings: Settings) -> Array:
    """Shape (sums, trials), for the trials of those settings; zero for a sum that is exact."""
    normal, *shaped = terms = _terms(linear, sources, settings)
    standard = np.sqrt(sum(term.variance for term in terms))
    controls: Array = normal.values / np.where(standard > 0, standard, np.inf)[:, None]
    quantiles = [term.shape.from_normal(_NORMALS) for term in terms] if shaped else []
    for at in np.flatnonzero(standard > 0) if shaped else ():
        total = sum(np.clip(term.values[at] / standard[at], -_REACH, _REACH) for term in terms)
        sizes = [np.sqrt(term.variance[at]) / standard[at] for term in terms]
        edges, below = _distribution(
            [size * each for size, each in zip(sizes, quantiles, strict=True) if size]
        )
        controls[at] = ndtri(np.clip(np.interp(total, edges, below), 1e-12, 1 - 1e-12))
    return controls


def _independent(linear: LinearSums, sampler: Sampler) -> list[Sparse]:
    """The c u of the independent normals behind the sources."""
    matrices = list(linear.matrices)
    for group, mixing in sampler.mixing:
        for at, column in zip(group, mixing.T, strict=True):
            matrices[at] = sum(
                share * linear.matrices[each] for share, each in zip(column, group, strict=True)
            )
    return matrices


def _terms(linear: LinearSums, sources: Sequence[Source], settings: Settings) -> list[_Term]:
    """The normal one first."""
    sampler, trials = Sampler(sources, linear.correlation, settings.seed), range(settings.trials)
    matrices, scales = _independent(linear, sampler), sampler.pool_scales(trials)
    variances = np.array([each.multiply(each).sum(axis=1) for each in matrices]).reshape(-1, linear.sums)
    correlated, whole = {at for group, _ in sampler.mixing for at in group}, variances.sum(axis=0)

    def empty(shape: Source) -> _Term:
        return _Term(shape, np.zeros((linear.sums, len(trials))), np.zeros(linear.sums))

    normal, pools, alone = empty(Source("", "", 1.0)), dict[tuple[str, float], _Term](), []
    for at, (source, matrix, variance) in enumerate(zip(sources, matrices, variances, strict=True)):
        if not (variance > (0 if source.epochs is None else _WORTH_DRAWING) * whole).any():
            continue
        values, term = _drawn(sparse.csr_array(matrix), sampler, at, trials), normal
        has_shape = source.distribution not in ("normal", "lognormal") and at not in correlated
        if source.pool:
            term = pools.setdefault((source.pool, source.dof), empty(source))
            values *= scales[source.pool, source.dof]
        elif has_shape and source.epochs is None and (variance > _WORTH_A_SHAPE * whole).any():
            alone.append(term := empty(source))
            values = matrix.toarray() * source.from_normal(
                sampler.normals_behind(at, np.zeros(1, int), trials)
            )
        term.values += values
        term.variance += variance
    return [normal, *pools.values(), *alone]


def _drawn(matrix: Sparse, sampler: Sampler, index: int, trials: range) -> Array:
    epochs, columns = np.unique(matrix.indices, return_inverse=True)
    drawn = sparse.csr_array(
        (matrix.data, columns, matrix.indptr), shape=(matrix.shape[0], len(epochs))
    ).tocsc()
    total = np.zeros((matrix.shape[0], len(trials)))
    for span in spans(len(epochs), max(16 * BLOCK // len(trials), 1)):
        part = slice(span.start, span.stop)
        total += drawn[:, part] @ sampler.normals_behind(index, epochs[part], trials)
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
