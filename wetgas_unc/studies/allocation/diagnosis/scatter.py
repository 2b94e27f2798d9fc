"""How likely the balance is under an account, averaged over a scatter whose size and nature are unknown.

The scatter has noise that is new in each period; line pack, which one period takes and later ones give back;
a slow wander; gas days that differ between the meters; and periods that stand out alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import betaln

from wetgas_unc.arrays import Array
from wetgas_unc.studies.allocation.diagnosis.change import Change
from wetgas_unc.studies.allocation.diagnosis.faults import spread_of
from wetgas_unc.studies.allocation.diagnosis.series import Series
from wetgas_unc.studies.allocation.diagnosis.shapes import log_total, persisting


class Nature(NamedTuple):
    prior: float
    # Standard deviations over that of the noise, each with the part that the next period keeps.
    line_pack: float = 0.0
    pack_persistence: float = 0.0
    wander: float = 0.0
    wander_persistence: float = 0.8
    # The standard deviation of the part of a period by which a meter's day is shifted.
    shift: float = 0.003


_NATURES = (
    Nature(0.5),
    *(Nature(0.06, line_pack) for line_pack in (0.6, 1.8, 8.0)),
    *(Nature(0.05, line_pack, 0.7) for line_pack in (1.5, 7.0)),
    *(Nature(0.025, wander=wander) for wander in (0.7, 3.0)),
    Nature(0.01, wander=4.0, wander_persistence=0.97),
    *(Nature(0.015, line_pack, wander=wander) for line_pack, wander in ((2.0, 0.8), (3.0, 3.0))),
    *(Nature(0.05, shift=shift) for shift in (0.04, 0.25)),
    Nature(0.03, 3.0, shift=0.15),
)
# Of a period's scatter, as a part of the flows. The least keeps rounding and flawless data from a verdict.
_SIZES = np.geomspace(2e-4, 0.3, 48)
_LOG_PRIOR = np.log([[nature.prior / len(_SIZES)] for nature in _NATURES])
# A period may be odd beyond so many standard deviations. Their share has a beta law, and their size is
# a part of the flow.
_OUTLYING, _ODD_SHARE, _ODD_SPREAD = 3.2, (0.3, 15.0), 0.03


class Noise(NamedTuple):
    """The likeliest scatter under an account."""

    nature: int
    size: float
    # The standard deviation that each odd period is given.
    odd: dict[int, float]


class Residual(NamedTuple):
    """The inverse P of the balance's covariance under an account, and P times the balance less its mean."""

    precision: Array
    scores: Array


class _Bases(NamedTuple):
    """For each nature: they make the scatter's covariance the identity, and that of the rest diagonal."""

    vectors: Array
    # At each (nature, size).
    inverse: Array
    log_determinant: Array


class _Precision:
    """The inverse of a covariance, from one of the bases. It is never written out in full."""

    def __init__(self, vectors: Array, inverse: Array) -> None:
        self._vectors = vectors
        self._inverse = inverse
        self._taken = np.empty((0, len(vectors)))
        self.diagonal: Array = vectors**2 @ inverse

    def times(self, values: Array) -> Array:
        whole = self._vectors @ (self._inverse * (values @ self._vectors))
        return np.asarray(whole - (self._taken @ values) @ self._taken)

    def allow(self, pattern: Array) -> None:
        """Adds a standard normal multiple of the pattern to the covariance, by Sherman and Morrison."""
        along = self.times(pattern)
        taken = along / np.sqrt(1 + pattern @ along)
        self._taken = np.vstack([self._taken, taken])
        self.diagonal = self.diagonal - taken**2


class Scatter:
    def __init__(self, series: Series) -> None:
        self._series = series
        self._own = [_covariance(nature, series.flows) for nature in _NATURES]
        self._log_determinants = 2 * np.log([np.linalg.cholesky(own).diagonal() for own in self._own]).sum(
            axis=1
        )
        self._shifted = _of_shifted_days(series)
        self._bases: dict[frozenset[int], _Bases] = {}

    def weigh(self, changes: Sequence[Change]) -> tuple[float, Noise]:
        """The log of an account's posterior weight."""
        best = self._likelihood(changes, {})
        outlying = self._outlying(changes, best[1])
        for count in sorted({min(len(outlying), each) for each in (1, 2, 4, 8, len(outlying))} - {0}):
            best = max(best, self._likelihood(changes, dict(outlying[:count])), key=lambda each: each[0])
        return best[0] + sum(change.weight for change in changes), best[1]

    def residual(self, changes: Sequence[Change], noise: Noise) -> Residual:
        free, left = self._parts(changes, noise.odd)
        covariance = self._fixed(changes, noise.nature)
        covariance += self.covariance(noise)
        covariance += free.T @ free
        # Its transpose is itself, in the order that LAPACK works in.
        factor = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        root = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        return Residual(root.T @ root, root.T @ (root @ left))

    def covariance(self, noise: Noise) -> Array:
        return np.asarray(noise.size**2 * self._own[noise.nature])

    def _fixed(self, changes: Sequence[Change], nature: int) -> Array:
        fixed: Array = self._series.covariance + _NATURES[nature].shift ** 2 * self._shifted
        if strays := [change.stray for change in changes if change.stray is not None]:
            fixed += sum(strays)
        return fixed

    def _parts(self, changes: Sequence[Change], odd: dict[int, float]) -> tuple[Array, Array]:
        """The patterns of which the balance may hold a standard normal multiple, and it less its mean."""
        periods = np.arange(self._series.periods)
        free = [change.spread * change.pattern for change in changes if change.stray is None]
        free += [spread * (periods == period) for period, spread in odd.items()]
        left = self._series.balance - sum(change.mean * change.pattern for change in changes)
        return np.reshape(free, (len(free), len(periods))), left

    def _likelihood(self, changes: Sequence[Change], odd: dict[int, float]) -> tuple[float, Noise]:
        bases = self._bases_of(changes)
        rows = np.vstack(self._parts(changes, odd)) @ bases.vectors
        natures, count, periods = rows.shape
        products = (rows[:, :, None] * rows[:, None]).reshape(natures, count**2, periods)
        gram = (bases.inverse @ products.transpose(0, 2, 1)).reshape(natures, -1, count, count)
        # The last pivot is the misfit, and the others make the determinant.
        pivots = np.linalg.cholesky(gram + np.eye(count)).diagonal(axis1=2, axis2=3)
        volume = bases.log_determinant + 2 * np.log(pivots[..., :-1]).sum(axis=-1)
        fits = _LOG_PRIOR - (pivots[..., -1] ** 2 + volume) / 2
        nature, size = divmod(int(np.argmax(fits)), len(_SIZES))
        of_odd = betaln(_ODD_SHARE[0] + len(odd), _ODD_SHARE[1] + periods - len(odd))
        return log_total(fits) + float(of_odd), Noise(nature, float(_SIZES[size]), odd)

    def _bases_of(self, changes: Sequence[Change]) -> _Bases:
        key = frozenset(id(change.stray) for change in changes if change.stray is not None)
        if key not in self._bases:
            pairs = [linalg.eigh(self._fixed(changes, place), own) for place, own in enumerate(self._own)]
            values, vectors = (np.array(each) for each in zip(*pairs, strict=True))
            variances = np.maximum(values, 0)[:, None] + _SIZES[:, None] ** 2
            volume = np.log(variances).sum(axis=-1) + self._log_determinants[:, None]
            self._bases[key] = _Bases(vectors, 1 / variances, volume)
        return self._bases[key]

    def _outlying(self, changes: Sequence[Change], noise: Noise) -> list[tuple[int, float]]:
        """The periods that the others foretell worst, each judged with those before it set aside."""
        free, left = self._parts(changes, noise.odd)
        bases = self._bases_of(changes)
        inverse = bases.inverse[noise.nature, np.searchsorted(_SIZES, noise.size)]
        precision = _Precision(bases.vectors[noise.nature], inverse)
        for pattern in free:
            precision.allow(pattern)
        # A flow that nothing measured has its own jumps.
        is_measured = np.equal(sum(change.window for change in changes if change.stray is not None), 0)
        found = list[tuple[int, float]]()
        while len(found) < min(len(left) // 4, 24):
            scores = precision.times(left)
            surprises = scores / np.sqrt(precision.diagonal)
            worst = int(np.argmax(np.abs(surprises) * is_measured))
            if (np.abs(surprises) * is_measured)[worst] <= _OUTLYING * max(
                spread_of(surprises), 0.3
            ) or worst in dict(found):
                break
            spread = max(_ODD_SPREAD, abs(scores[worst] / precision.diagonal[worst]))
            found.append((worst, spread))
            precision.allow(spread * (np.arange(len(left)) == worst))
        return found


def _covariance(nature: Nature, flows: Array) -> Array:
    """Scaled so that a usual period's standard deviation is its flow."""
    packed = np.diff(np.diff(persisting(nature.pack_persistence, len(flows) + 1), axis=0), axis=1)
    covariance = np.diag(flows**2) + (nature.line_pack * np.median(flows)) ** 2 * packed
    covariance += (
        nature.wander**2 * persisting(nature.wander_persistence, len(flows)) * np.outer(flows, flows)
    )
    return np.asarray(covariance / (1 + nature.line_pack**2 * packed[0, 0] + nature.wander**2))


def _of_shifted_days(series: Series) -> Array:
    """The covariance if each stream's day were shifted by a whole period.

    Each period then hands the next the flow at its edge, which is near the amount on one side or the other.
    """
    jumps = np.diff(np.delete(series.carriers[: series.streams], series.main_outlet, axis=0), axis=1)
    # The main outlet's own jumps hold the line pack, and would explain it.
    jumps = np.vstack([jumps, jumps.sum(axis=0)])
    lagged = np.vstack([np.pad(jumps, ((0, 0), side)) for side in ((1, 0), (0, 1))])
    at_edges = np.pad((jumps**2).sum(axis=0), 1, "edge") / 10
    return np.asarray(lagged.T @ lagged / 2 + np.diff(np.diff(np.diag(at_edges), axis=0), axis=1))
