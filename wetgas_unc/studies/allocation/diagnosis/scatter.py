"""The balance of sound meters: their stated errors, and a scatter whose size and nature are estimated.

The scatter has three parts: noise that is new in each period; line pack, which one period takes and later
ones give back; and a slow wander.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from wetgas_unc.arrays import Array
from wetgas_unc.studies.allocation.diagnosis.shapes import evenly, log_total


class Nature(NamedTuple):
    """The standard deviations of line pack and of wander, over that of the noise."""

    prior: float
    line_pack: float = 0.0
    # Of the line pack, from one period to the next.
    persistence: float = 0.0
    wander: float = 0.0


_NATURES = (
    Nature(0.5),
    *(Nature(0.06, line_pack) for line_pack in (0.4, 0.8, 1.6, 3.2, 8.0)),
    *(Nature(0.04, line_pack, 0.7) for line_pack in (1.0, 2.5, 7.0)),
    *(Nature(0.015, wander=wander) for wander in (0.5, 1.0, 3.0)),
    *(Nature(0.012, line_pack, wander=wander) for line_pack, wander in ((1.0, 0.7), (3.0, 1.0), (3.0, 3.0))),
)
_WANDER_PERSISTENCE = 0.8
# Of a period's scatter, as a part of the flows. The least keeps rounding and flawless data from a verdict.
_SIZES = np.geomspace(2e-4, 0.5, 130)
_NODES = 24


class Node(NamedTuple):
    """One size and nature of the scatter."""

    weight: float
    # The inverse of the balance's covariance, with the known faults left free.
    precision: Array
    # The log likelihood of the balance, with those faults and no other.
    fit: float


@dataclass(frozen=True)
class _Basis:
    """Makes the stated covariance diagonal, and that of the scatter the identity."""

    vectors: Array
    stated: Array
    log_determinant: float


class Scatter:
    def __init__(self, balance: Array, stated: Array, flows: Array) -> None:
        """`stated` is the covariance of the balance, and `flows` what each period's noise is a part of."""
        self._balance = balance
        self._bases = []
        for nature in _NATURES:
            own = _covariance(nature, flows)
            values, vectors = linalg.eigh(stated, own)
            self._bases.append(_Basis(vectors, np.maximum(values, 0), float(np.linalg.slogdet(own)[1])))
        self._prior = np.log([[nature.prior / len(_SIZES)] for nature in _NATURES])

    def fits(self, free: Array) -> Array:
        """The log likelihood at each (nature, size), with any standard normal multiples of `free` added."""
        fits = []
        for basis in self._bases:
            inverse = 1 / (basis.stated + _SIZES[:, None] ** 2)
            balance, patterns = self._balance @ basis.vectors, free @ basis.vectors
            weighted = inverse[:, None] * patterns
            gram = weighted @ patterns.T + np.eye(len(free))
            sizes = np.linalg.solve(gram, (weighted @ balance)[..., None])[..., 0]
            misfit = (inverse * (balance - sizes @ patterns) ** 2).sum(axis=1) + (sizes**2).sum(axis=1)
            volume = basis.log_determinant - np.log(inverse).sum(axis=1) + np.linalg.slogdet(gram)[1]
            fits.append(-(misfit + volume) / 2)
        return np.array(fits)

    def evidence(self, fits: Array) -> float:
        return log_total(fits + self._prior)

    def posterior(self, fits: Array) -> Array:
        return np.exp(fits + self._prior - self.evidence(fits))

    def size(self, fits: Array) -> float:
        """The likely scatter of one period, as a part of the flows."""
        return float(np.exp(self.posterior(fits).sum(axis=0) @ np.log(_SIZES)))

    def nodes(self, free: Array, fits: Array, around: Array) -> Iterator[Node]:
        """A quadrature over the prior, with its nodes where `around` is high. `fits` are those of `free`."""
        for place, share in evenly(self.posterior(around), _NODES).items():
            nature, size = divmod(place, len(_SIZES))
            basis = self._bases[nature]
            root = basis.vectors / np.sqrt(basis.stated + _SIZES[size] ** 2)
            if len(free):
                # Through the singular values, since a difference of two inverses would lose the digits.
                directions, sizes, _ = np.linalg.svd((free @ root).T, full_matrices=False)
                root = root - (root @ directions * (1 - 1 / np.hypot(1, sizes))) @ directions.T
            weight = np.log(share) + self.evidence(around) - around[nature, size]
            yield Node(float(weight), root @ root.T, float(fits[nature, size]))


def _covariance(nature: Nature, flows: Array) -> Array:
    """Scaled so that a usual period's standard deviation is its flow."""
    apart = np.abs(np.subtract.outer(*[np.arange(len(flows) + 1)] * 2))
    packed = np.diff(np.diff(nature.persistence**apart, axis=0), axis=1)
    wandering = _WANDER_PERSISTENCE ** apart[1:, 1:] * np.outer(flows, flows)
    covariance = np.diag(flows**2) + (nature.line_pack * np.median(flows)) ** 2 * packed
    covariance += nature.wander**2 * wandering
    return np.asarray(covariance / (1 + nature.line_pack**2 * packed[0, 0] + nature.wander**2))
