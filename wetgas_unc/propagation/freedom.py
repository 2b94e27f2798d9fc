"""Effective degrees of freedom: Welch-Satterthwaite (JCGM 100 G.2b), extended to correlated sources.

Each source has a part w = c u times the sum of r c u over all sources, and the parts add up to the variance.
An error in the size of a source moves the variance in proportion to its part, so the denominator is the sum
of w^2 / dof. Sources whose sizes come from one sample add their parts first (Willink 2007, read at second
hand): each pair of them puts 2 q w w' / dof into the denominator, with q = 1.
"""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Mask

# Correlated sources with equal degrees of freedom were read together. Below this coefficient q falls to zero
# as its square, so that k has no step at r = 0.
TOGETHER_FROM = 0.5


@dataclass(frozen=True)
class Freedom:
    """Each source's degrees of freedom, and its pool if it has one."""

    dof: Array
    pools: tuple[str, ...]

    @property
    def pooled(self) -> Mask:
        """For each pair of sources, whether one estimate of variance is known to size both."""
        names = np.array(self.pools, dtype=str)
        same: Mask = (names == names[:, None]) & (names != "") & (self.dof == self.dof[:, None])
        return same | np.eye(len(names), dtype=bool)

    def are_pooled(self, a: int, b: int) -> bool:
        """One entry of `pooled`."""
        return a == b or bool(self.pools[a] and self.pools[a] == self.pools[b] and self.dof[a] == self.dof[b])

    def pairs(self, correlation: Array) -> list[tuple[int, int, float]]:
        """The pairs in the denominator, each once and a source with itself too, with their q."""
        finite = np.flatnonzero(np.isfinite(self.dof))
        among, dof = np.ix_(finite, finite), self.dof[finite]
        linked = np.minimum((correlation[among] / TOGETHER_FROM) ** 2, 1) * (dof == dof[:, None])
        together = np.where(Freedom(dof, tuple(self.pools[at] for at in finite)).pooled, 1.0, linked)
        # Two that were each read with a third were read together. This also keeps the sum above zero.
        for third in np.flatnonzero((together > 0).sum(axis=1) > 2):
            together = np.maximum(together, np.minimum(together[third], together[third, :, None]))
        found = zip(*np.nonzero(np.triu(together)), strict=True)
        return [(int(finite[a]), int(finite[b]), float(together[a, b])) for a, b in found]

    def is_correlated(self, correlation: Array) -> bool:
        """Whether a source with finite degrees of freedom is correlated with any other."""
        finite = np.flatnonzero(np.isfinite(self.dof))
        return int(np.count_nonzero(correlation[finite])) > len(finite)

    def effective(self, standard: Array, parts: Array, correlation: Array) -> Array:
        """`parts` has the shape (..., sources)."""
        spread = np.zeros_like(standard)
        for a, b, together in self.pairs(correlation):
            term = parts[..., a] * parts[..., b] / self.dof[a]
            spread = spread + (term if a == b else 2 * together * term)
        dof: Array = np.divide(standard**4, spread, out=np.full_like(spread, np.inf), where=spread > 0)
        # Where correlated sources cancel, the formula would fall below every one of them.
        return np.maximum(dof, self.dof.min()) if self.is_correlated(correlation) else dof
