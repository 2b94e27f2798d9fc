"""Effective degrees of freedom: Welch-Satterthwaite (JCGM 100 G.2b), extended to correlated sources.

Each source has a part w = c u times the sum of r c u over all sources, and the parts add up to the variance.
An error in the size of a source moves the variance in proportion to its part, so the denominator is the
sum of w w' q / max(dof, dof') over all pairs. Here q is the correlation between their estimates of variance:
1 within a pool (Willink, Metrologia 44 (2007) 340), and otherwise r squared, as in a normal sample.
"""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Mask


@dataclass(frozen=True)
class Freedom:
    """Each source's degrees of freedom, and its pool if it has one."""

    dof: Array
    pools: tuple[str, ...]

    @property
    def pooled(self) -> Mask:
        """For each pair of sources, whether one estimate of variance sizes both."""
        names = np.array(self.pools, dtype=str)
        same: Mask = (names == names[:, None]) & (names != "") & (self.dof == self.dof[:, None])
        return same | np.eye(len(names), dtype=bool)

    def pairs(self, correlation: Array) -> list[tuple[int, int, float]]:
        """The pairs in the denominator, each once and a source with itself too, with their q."""
        finite = np.isfinite(self.dof)
        together = np.where(self.pooled, 1.0, correlation**2) * (finite & finite[:, None])
        return [(int(a), int(b), together[a, b]) for a, b in zip(*np.nonzero(np.triu(together)), strict=True)]

    def is_correlated(self, correlation: Array) -> bool:
        """Whether a source with finite degrees of freedom is correlated with any other."""
        return bool((correlation != np.eye(len(correlation)))[np.isfinite(self.dof)].any())

    def effective(self, standard: Array, parts: Array, correlation: Array) -> Array:
        """`parts` has the shape (..., sources)."""
        spread = np.zeros_like(standard)
        for a, b, together in self.pairs(correlation):
            term = parts[..., a] * parts[..., b] / max(self.dof[a], self.dof[b])
            spread = spread + (term if a == b else 2 * together * term)
        dof: Array = np.divide(standard**4, spread, out=np.full_like(spread, np.inf), where=spread > 0)
        # Where correlated sources cancel, the formula would fall below every one of them.
        return np.maximum(dof, self.dof.min()) if self.is_correlated(correlation) else dof
