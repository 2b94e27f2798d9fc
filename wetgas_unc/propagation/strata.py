"""Trials spread evenly along the direction in which an output changes, for intervals with little noise.

Of the independent normals behind the sources, one combination carries all of a linear output. It is set to
evenly spaced quantiles, in the order of the trials, and the rest stay random. Any model keeps its
distribution, and the nearer it is to linear, the less noise is left (Glasserman, Heidelberger and
Shahabuddin 1999).
"""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from wetgas_unc.arrays import Array, Bits, Mask
from wetgas_unc.propagation import streams


@dataclass(frozen=True)
class Strata:
    """`directions`, of the shape (keys, rows), has a column of length one or zero for each row."""

    keys: Bits
    directions: Array
    trials: int

    def applied(self, keys: Bits, normals: Array, trials: range) -> Array:
        """From the normals of some keys, as (keys, 1, trials), to those of each row: (keys, rows, trials)."""
        every = normals[:, 0] if np.array_equal(keys, self.keys) else streams.normals(self.keys, trials)
        along = np.einsum("kr,kt->rt", self.directions, every)
        shift = _even_normals(self.trials)[trials.start : trials.stop] - along
        own = np.einsum("ok,kr->or", keys[:, None] == self.keys, self.directions)
        moved: Array = own[..., None] * shift
        moved += normals
        return moved


@lru_cache(maxsize=8)
def _even_normals(count: int) -> Array:
    # The standard library's inverse, since a plain budget does not wait for SciPy's import.
    inverse = NormalDist().inv_cdf
    lower = np.array([inverse((place + 0.5) / count) for place in range(count // 2)])
    return np.concatenate([lower, np.zeros(count % 2), -lower[::-1]])


def interval_ends(samples: Array, probability: float) -> tuple[Array, Array]:
    """Of samples (rows, trials) in the order of their strata: the ends and their errors, each (rows, 2)."""
    ordered, solved = np.sort(samples), (~np.isnan(samples)).sum(axis=1, keepdims=True)

    def at(probabilities: Array) -> Array:
        rank = np.clip(probabilities * solved - 0.5, 0, np.maximum(solved - 1, 0))
        below, above = (np.take_along_axis(ordered, to(rank).astype(int), 1) for to in (np.floor, np.ceil))
        between: Array = below + (rank % 1) * (above - below)
        return between

    tail = (1 - probability) / 2
    tails = np.array([tail, 1 - tail])
    ends, slope = at(tails), (at(tails + tail / 2) - at(tails - tail / 2)) / tail
    errors = [error_of_share(samples < ends[:, :1]), error_of_share(samples > ends[:, 1:])]
    return ends, slope * np.stack(errors, axis=1)


def error_of_share(happened: Mask) -> Array:
    """Neighbours are nearly of one stratum, so how often they differ gives the variance of the count."""
    differing = (happened[:, 1:] != happened[:, :-1]).sum(axis=1)
    error: Array = np.sqrt(differing / 2 + 0.5) / happened.shape[1]
    return error
