"""Standardised errors for a set of sources, from pseudo-random streams or Sobol' points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Bits, Indices
from wetgas_unc.propagation import copula, streams
from wetgas_unc.propagation.compiler.chain import Call
from wetgas_unc.propagation.compiler.kernel import Kernel, Room
from wetgas_unc.propagation.sources import DIVISORS, Distribution, Source, pool_scale
from wetgas_unc.propagation.strata import Strata

REPLICATES = 16
_SOBOL_BITS = 30
# The model is given a standard normal for these.
_FROM_NORMALS = ("normal", "lognormal")


@dataclass(frozen=True)
class Sampler:
    """Draws the sources' errors in standard uncertainties, with their distributions and correlations.

    Correlations come through a Gaussian copula. A draw depends on the seed, the source's name and the
    trial's number alone, so more trials extend a run:

    >>> sampler = Sampler([Source("dp", "dp", 50.0)], np.eye(1), seed=1)
    >>> np.array_equal(sampler.draw(range(100))[..., 60:], sampler.draw(range(60, 100)))
    True
    >>> print(f"{sampler.draw(range(100_000)).std():.1f}")
    1.0
    """

    sources: Sequence[Source]
    correlation: Array
    seed: int
    sobol: bool = False
    strata: Strata | None = None

    def among(self, chosen: Sequence[int]) -> Self:
        """Return the sampler of those sources alone, given by number."""
        correlation = self.correlation[np.ix_(chosen, chosen)]
        return replace(self, sources=[self.sources[i] for i in chosen], correlation=correlation)

    def stratified(self, contribution: Array, trials: int) -> Self:
        """Along each row's c u, of the shape (rows, sources). The draws then differ from row to row."""
        shared = [source.epochs is None for source in self.sources]
        directions = np.where(np.isfinite(contribution) & np.array(shared, dtype=bool), contribution, 0.0).T
        for group, matrix in self.mixing:
            directions[group] = np.einsum("ij,ir->jr", matrix, directions[group])
        length = np.linalg.norm(directions, axis=0)
        return replace(self, strata=Strata(self._keys, directions / np.where(length > 0, length, 1), trials))

    @cached_property
    def _keys(self) -> Bits:
        return streams.keys_for(self.seed, (source.stream or source.name for source in self.sources))

    @cached_property
    def _pools(self) -> list[tuple[str, float]]:
        return list(dict.fromkeys((source.pool, source.dof) for source in self.sources if source.pool))

    @cached_property
    def _pool_keys(self) -> Bits:
        return streams.keys_for(self.seed, (f"pool/{name}/{dof:g}" for name, dof in self._pools))

    @property
    def dimensions(self) -> int:
        """The random numbers of a trial: one for each source, then one for the scale of each pool."""
        return len(self.sources) + len(self._pools)

    @cached_property
    def mixing(self) -> list[tuple[list[int], Array]]:
        """Each set of correlated sources, with the matrix that makes its normals from independent ones."""
        correlated = [group for group in copula.groups(self.correlation) if len(group) > 1]
        parts = ((group, self.among(group)) for group in correlated)
        return [(group, copula.mixing_matrix(part.sources, part.correlation)) for group, part in parts]

    @cached_property
    def _from_uniforms(self) -> list[int]:
        """Bounded and uncorrelated: these need no detour through a normal."""
        mixed = {index for group, _ in self.mixing for index in group}
        return [i for i, each in enumerate(self.sources) if each.distribution in DIVISORS and i not in mixed]

    def draw(self, trials: range, room: Room | None = None) -> Array:
        """Return the errors that every row shares, of shape (sources, 1, trials)."""
        if not self.sources:
            return np.empty((0, 1, len(trials)))
        if self.sobol:
            return self.from_probabilities(_replicated_sobol(self.dimensions, self.seed, trials)[:, None])
        if self.strata:
            normals = self.strata.applied(self._keys, streams.normals(self._keys, trials)[:, None], trials)
            return self._shaped(normals, self._of_pools(trials), skip=[])
        return self._from_keys(self._keys[:, None], trials, room)

    @cached_property
    def is_compiled(self) -> bool:
        """Whether `prepared` can draw what `draw` does."""
        shapes = (*_FROM_NORMALS, *DIVISORS)
        are_simple = all(each.distribution in shapes and not each.pool for each in self.sources)
        return bool(self.sources) and are_simple and not (self.sobol or self.strata or self.mixing)

    def prepared(self, trials: range, size: int) -> tuple[list[Call], Bits, Array]:
        """Return calls that draw `size` of the trials, their table for `chain.run`, and the errors."""
        starts = streams.starts_of(self._keys, trials, size)
        call, deviates = streams.prepared_normals(starts[0], size)
        calls = [call]
        for index in self._from_uniforms:
            own = deviates[:, index : index + 1]
            calls.append(streams.prepared_uniforms(starts[0, index : index + 1], own))
            calls.append(_bounded(self.sources[index].distribution).prepared(own, into=own)[0])
        return calls, starts, deviates.swapaxes(0, 1)

    def draw_by_epoch(self, trials: range, rows: slice) -> Array:
        """Return the errors of sources with epochs, as (sources, rows, trials). Each epoch has a stream."""
        epochs = np.array([source.epochs[rows] for source in self.sources if source.epochs is not None])
        deviates = self._of_epochs(epochs, trials)
        if between := {at: s.ahead[rows, None] for at, s in enumerate(self.sources) if s.ahead is not None}:
            following = self._of_epochs(epochs + 1, trials)
            for at, ahead in between.items():
                deviates[at] = np.sqrt(1 - ahead**2) * deviates[at] + ahead * following[at]
        return deviates

    def _of_epochs(self, epochs: Indices, trials: range) -> Array:
        return self._from_keys(streams.split_mix(self._keys[:, None], epochs.astype(np.uint64)), trials)

    def normals_behind(self, index: int, epochs: Indices, trials: range) -> Array:
        """Shape (epochs, trials): the independent normals that a source's errors are made from."""
        keys = self._keys[[index]]
        if self.sources[index].epochs is not None:
            keys = streams.split_mix(keys, epochs.astype(np.uint64))
        if index not in self._from_uniforms:
            return streams.normals(keys, trials)
        from scipy.special import ndtri

        normals: Array = ndtri(streams.uniforms(keys, trials))
        return normals

    def pool_scales(self, trials: range) -> dict[tuple[str, float], Array]:
        """For each pool and its degrees of freedom, what its normals are multiplied by."""
        return self._scales(self._of_pools(trials))

    def _scales(self, of_pools: Array) -> dict[tuple[str, float], Array]:
        return {(name, dof): pool_scale(z, dof) for (name, dof), z in zip(self._pools, of_pools, strict=True)}

    def from_probabilities(self, probabilities: Array) -> Array:
        """Return the errors at those cumulative probabilities, of shape (dimensions, 1, trials)."""
        from scipy.special import ndtri

        normals, of_pools = np.split(ndtri(probabilities), [len(self.sources)])
        return self._shaped(normals, of_pools[:, 0], skip=[])

    def _of_pools(self, trials: range) -> Array:
        return streams.normals(self._pool_keys, trials) if self._pools else np.empty((0, len(trials)))

    def _from_keys(self, keys: Bits, trials: range, room: Room | None = None) -> Array:
        deviates = streams.normals(keys.ravel(), trials, room).reshape(*keys.shape, len(trials))
        for index in self._from_uniforms:
            deviates[index] = self.sources[index].from_uniform(streams.uniforms(keys[index], trials))
        return self._shaped(deviates, self._of_pools(trials), skip=self._from_uniforms)

    def _shaped(self, normals: Array, of_pools: Array, skip: Sequence[int]) -> Array:
        for group, matrix in self.mixing:
            # Not a matrix product: BLAS rounds differently with the number of its threads.
            normals[group] = np.einsum("ij,jrt->irt", matrix, normals[group])
        scales = self._scales(of_pools)
        for index, source in enumerate(self.sources):
            if source.pool:
                normals[index] *= scales[source.pool, source.dof]
            elif source.distribution not in _FROM_NORMALS and index not in skip:
                normals[index] = source.from_normal(normals[index])
        return normals


@cache
def _bounded(distribution: Distribution) -> Kernel:
    """From uniforms to the errors of a source of that distribution."""
    source = Source("", "", 1.0, distribution)
    return Kernel(lambda uniforms: [source.from_uniform(uniforms[0])])


def sobol_points(dimensions: int, seed: int, replicate: int, points: range) -> Array:
    """Return points between 0 and 1, as (dimensions, points), of one independently scrambled Sobol' sequence.

    Each eighth of the range has one of the first eight:

    >>> sorted((8 * sobol_points(1, 1, 0, range(8))[0]).astype(int).tolist())
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=np.random.default_rng([seed, replicate]))
    if points.start:
        engine.fast_forward(points.start)
    # SciPy asks for a power of two; the half cell keeps a point off zero.
    drawn: Array = engine.random(1 << (len(points) - 1).bit_length())
    return drawn[: len(points)].T + 2.0 ** -(_SOBOL_BITS + 1)


def _replicated_sobol(dimensions: int, seed: int, trials: range) -> Array:
    """Trial t is point t // REPLICATES of the sequence t % REPLICATES."""
    points = range(trials.start // REPLICATES, -(-trials.stop // REPLICATES))
    replicates = [sobol_points(dimensions, seed, replicate, points) for replicate in range(REPLICATES)]
    skipped = trials.start % REPLICATES
    return np.stack(replicates, axis=-1).reshape(dimensions, -1)[:, skipped : skipped + len(trials)]
