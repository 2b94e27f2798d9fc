"""Standardised errors for a set of sources, from pseudo-random streams or Sobol' points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Bits
from wetgas_unc.propagation import copula, streams
from wetgas_unc.propagation.sources import DIVISORS, Source

REPLICATES = 16
_SOBOL_BITS = 30


@dataclass(frozen=True)
class Sampler:
    sources: Sequence[Source]
    correlation: Array
    seed: int
    sobol: bool = False

    def among(self, chosen: Sequence[int]) -> Self:
        correlation = self.correlation[np.ix_(chosen, chosen)]
        return type(self)([self.sources[i] for i in chosen], correlation, self.seed, self.sobol)

    @cached_property
    def _keys(self) -> Bits:
        return streams.keys_for(self.seed, (source.stream or source.name for source in self.sources))

    @cached_property
    def _mixing(self) -> list[tuple[list[int], Array]]:
        correlated = [group for group in copula.groups(self.correlation) if len(group) > 1]
        parts = [self.among(group) for group in correlated]
        return [
            (g, copula.mixing_matrix(p.sources, p.correlation))
            for g, p in zip(correlated, parts, strict=True)
        ]

    @cached_property
    def _from_uniforms(self) -> list[int]:
        """Bounded and uncorrelated: these need no detour through a normal."""
        mixed = {index for group, _ in self._mixing for index in group}
        return [
            i for i, source in enumerate(self.sources) if source.distribution in DIVISORS and i not in mixed
        ]

    def draw(self, trials: range) -> Array:
        """Shape (sources, 1, trials): errors that every row shares."""
        if self.sobol and self.sources:
            return self.from_probabilities(_replicated_sobol(self._keys, self.seed, trials)[:, None])
        return self._from_keys(self._keys[:, None], trials)

    def draw_by_epoch(self, trials: range, rows: slice) -> Array:
        """Shape (sources, rows, trials), for sources with epochs: each epoch has a stream of its own."""
        epochs = np.array([source.epochs[rows] for source in self.sources if source.epochs is not None])
        return self._from_keys(streams.split_mix(self._keys[:, None], epochs.astype(np.uint64)), trials)

    def from_probabilities(self, probabilities: Array) -> Array:
        from scipy.special import ndtri

        return self._shaped(ndtri(probabilities), skip=[])

    def _from_keys(self, keys: Bits, trials: range) -> Array:
        deviates = streams.normals(keys.ravel(), trials).reshape(*keys.shape, len(trials))
        for index in self._from_uniforms:
            deviates[index] = self.sources[index].from_uniform(streams.uniforms(keys[index], trials))
        return self._shaped(deviates, skip=self._from_uniforms)

    def _shaped(self, normals: Array, skip: Sequence[int]) -> Array:
        for group, matrix in self._mixing:
            # Not a matrix product: BLAS rounds differently with the number of its threads.
            normals[group] = np.einsum("ij,jrt->irt", matrix, normals[group])
        for index, source in enumerate(self.sources):
            if source.distribution not in ("normal", "lognormal") and index not in skip:
                normals[index] = source.from_normal(normals[index])
        return normals


def sobol_points(dimensions: int, seed: int, replicate: int, points: range) -> Array:
    """Shape (dimensions, points), from one independently scrambled Sobol' sequence."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=np.random.default_rng([seed, replicate]))
    if points.start:
        engine.fast_forward(points.start)
    # SciPy asks for a power of two; the half cell keeps a point off zero.
    drawn: Array = engine.random(1 << (len(points) - 1).bit_length())
    return drawn[: len(points)].T + 2.0 ** -(_SOBOL_BITS + 1)


def _replicated_sobol(keys: Bits, seed: int, trials: range) -> Array:
    """Trial t is point t // REPLICATES of the sequence t % REPLICATES."""
    points = range(trials.start // REPLICATES, -(-trials.stop // REPLICATES))
    replicates = [sobol_points(len(keys), seed, replicate, points) for replicate in range(REPLICATES)]
    skipped = trials.start % REPLICATES
    return np.stack(replicates, axis=-1).reshape(len(keys), -1)[:, skipped : skipped + len(trials)]
