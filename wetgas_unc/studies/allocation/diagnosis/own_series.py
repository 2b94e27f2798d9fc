"""What a meter's own series says of a fault: a real step moves the reading, and a false one too.

The log of a sound meter's rate has a trend, a random walk, noise, and now and then a real jump. A fault is
likelier where the series would be more ordinary without it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.studies.allocation.diagnosis.faults import Kind, spread_of
from wetgas_unc.studies.allocation.diagnosis.shapes import NEVER, SHAPES, from_here_on

_LEAST_CHANGES = 5
# A change of more standard deviations than this may be a jump, and says nothing of its neighbours.
_OUTLYING = 4.0
_LEAST_CHANGE = 5e-4
# The random walk's part of the variance of a change.
_WALKS = (0.01, 0.04, 0.12, 0.3, 0.6, 1.0)
# The standard deviations of a small and of a large real jump.
_SMALL_JUMP, _LARGE_JUMP = 0.06, 0.3
# Of the trend, and of a real change in it, for each day.
_TREND, _BENDS = 0.003, ((0.6, 1e-4), (0.3, 6e-4), (0.1, 3e-3))
_LOOSE_SHARE, _LOOSE_VARIANCE = 0.08, 4.0
_ACCOUNTS = 8


class OwnEvidence(NamedTuple):
    """A fault's Bayes factor is the sum over accounts of exp(weight + slope x - curvature x^2 / 2).

    Each has the shape (accounts, shapes, periods). An account says which changes are real jumps.
    """

    weight: Array
    slope: Array
    curvature: Array


def without_common_moves(rates: Array) -> Array:
    """The logs of the wells' rates, less what all the others did in that period, where that steadies them."""
    changes = np.diff(rates, axis=1)
    if len(rates) < 3:
        return rates
    steadied, counted = rates.copy(), np.isfinite(changes).sum(axis=0)
    # Among many wells, one's own change hardly moves the median.
    of_all = _median(changes) if len(rates) > 12 else None
    for place, own in enumerate(changes):
        others = _median(np.delete(changes, place, axis=0)) if of_all is None else of_all
        usable = np.isfinite(own) & (counted > 2)
        if usable.sum() >= 2 * _LEAST_CHANGES and _spread((own - others)[usable]) < 0.7 * _spread(
            own[usable]
        ):
            steadied[place, 1:] -= np.cumsum(others)
    return steadied


def _median(changes: Array) -> Array:
    return np.asarray(np.nanmedian(np.where(np.isfinite(changes).any(axis=0), changes, 0.0), axis=0))


def _spread(changes: Array) -> float:
    return max(spread_of(changes), _LEAST_CHANGE)


def own_evidence(rates: Array, tested: Mask, days: float) -> OwnEvidence:
    """`rates` are logs, NaN where there is none."""
    periods = len(rates)
    seen = _ordinary_periods(rates)
    evidence = OwnEvidence(*np.zeros((3, _ACCOUNTS, len(SHAPES), periods)))
    evidence.weight[1:] = NEVER
    if len(seen) <= _LEAST_CHANGES:
        return evidence
    series = _Changes(rates[seen], seen, tested[seen[1:]], days)
    starts = np.arange(seen[0] + 1, seen[-1] + 1)
    # The change that a fault from each period first shows in.
    first = np.searchsorted(seen, starts) - 1
    onsets = np.where(np.isin(starts, seen), [[shape.onset] for shape in SHAPES], 1.0)
    # The end of a fault moves the reading the other way.
    signs = np.array([[-1.0 if shape.kind is Kind.REPAIR else 1.0] for shape in SHAPES])
    steps = series.of_steps(first, onsets)
    drifts = _by_size(series.of_drifts(periods))
    drift = [shape.kind for shape in SHAPES].index(Kind.DRIFT)
    for whole, part in zip(evidence, _by_size(steps._replace(slope=steps.slope * signs)), strict=True):
        whole[..., starts] = part
    for whole, part, rest in zip(evidence, drifts, (NEVER, 0, 0), strict=True):
        whole[: len(part), drift, : seen[-1] + 1] = part
        whole[len(part) :, drift] = rest
    return evidence


def _ordinary_periods(rates: Array) -> Indices:
    """Those with a rate, less the dips of one or two periods that a shut-in of some hours leaves."""
    seen = np.flatnonzero(np.isfinite(rates))
    if len(seen) <= _LEAST_CHANGES:
        return seen
    values = rates[seen]
    margin, kept = _OUTLYING * _spread(np.diff(values)), np.ones(len(seen), dtype=bool)
    for length in (1, 2):
        windows = np.lib.stride_tricks.sliding_window_view(values, length + 2)
        dips = np.flatnonzero(windows[:, 1:-1].max(axis=1) < windows[:, [0, -1]].min(axis=1) - margin)
        kept[dips[:, None] + 1 + np.arange(length)] = False
    return seen[kept]


def _by_size(found: OwnEvidence) -> OwnEvidence:
    """From the log of the reading's error to the size, exactly at no fault and at the likeliest."""
    likeliest = np.clip(found.slope / np.maximum(found.curvature, 1e-9), -3, 3)
    likeliest = np.where(likeliest == 0, 1e-9, likeliest)
    stretch = likeliest / -np.expm1(-likeliest)
    return OwnEvidence(found.weight, found.slope * stretch, found.curvature * stretch**2)


class _Changes:
    """The changes of one series between the periods in which it flowed."""

    def __init__(self, rates: Array, seen: Indices, tested: Mask, days: float) -> None:
        changes, self._gaps, self._seen, self._days = np.diff(rates), np.diff(seen), seen, days
        outlying = np.abs(changes - np.median(changes)) > _OUTLYING * _spread(changes)
        # A well seldom comes back from a shut-in at just its old rate.
        unusual = (self._gaps > 1) | tested
        usual_chance = (outlying[~unusual].sum() + 1) / (len(changes) + 20)
        after_outlier = np.append(False, outlying[:-1])
        self._chance = np.where(unusual | after_outlier, max(usual_chance, 0.4), usual_chance)
        # No jump is too large to be real.
        self._large = np.maximum(_LARGE_JUMP, np.abs(changes)) ** 2
        self._allowed = np.where(outlying | unusual, self._large, 0.0)
        bands = _likeliest_bands(changes, self._gaps, self._allowed)
        precision = linalg.solveh_banded(bands, np.eye(len(changes)).T, overwrite_b=True, check_finite=False)
        along = precision @ self._gaps
        precision -= np.outer(along, along / ((_TREND * days) ** -2 + along @ self._gaps)).T
        self._precision = precision
        self._scores = self._precision @ changes

    def of_steps(self, first: Indices, onset: Array) -> OwnEvidence:
        """A step that starts within a period is spread over two changes, so each is judged with the next."""
        last = len(self._scores) - 1
        pair = np.stack([first, np.where(first < last, first + 1, first - 1)], axis=1)
        pattern = np.stack([onset, np.where(first < last, 1 - onset, 0)], axis=-1)
        # What the other changes leave unexplained of the two, and its covariance if neither is a jump.
        covariance = _inverted(self._precision[pair[:, :, None], pair[:, None, :]])[0]
        surprise = np.einsum("nij,nj->ni", covariance, self._scores[pair])
        quiet = covariance - self._allowed[pair][..., None] * np.eye(2)
        here, beside = self._chance[pair].T
        neither = (1 - here) * (1 - beside)
        jumps = _SMALL_JUMP**2 * np.eye(2), self._large[pair][..., None] * np.eye(2)
        accounts = [
            (neither * (1 - _LOOSE_SHARE), quiet),
            (neither * _LOOSE_SHARE, quiet * _LOOSE_VARIANCE),
            *((here * (1 - beside) / 2, quiet + jump * [1, 0]) for jump in jumps),
            *(((1 - here) * beside / 2, quiet + jump * [0, 1]) for jump in jumps),
            # Two in a row are mostly a choke that was moved within a period.
            *((here * np.maximum(beside, 0.4) / 2, quiet + jump) for jump in jumps),
        ]
        chances, spreads = (np.array(each) for each in zip(*accounts, strict=True))
        inverse, determinant = _inverted(spreads)
        pulled = inverse[..., 0] * surprise[:, :1] + inverse[..., 1] * surprise[:, 1:]
        weights = np.log(chances) - ((pulled * surprise).sum(axis=-1) + np.log(np.abs(determinant))) / 2
        slopes = sum(pulled[:, None, :, i] * pattern[..., i] for i in (0, 1))
        curvatures = sum(
            inverse[:, None, :, i, j] * (pattern[..., i] * pattern[..., j]) for i in (0, 1) for j in (0, 1)
        )
        return _normalised(weights[:, None], slopes, curvatures)

    def of_drifts(self, periods: int) -> OwnEvidence:
        """A drift bends the trend, as a well's own decline may."""
        starts = np.arange(self._seen[-1] + 1)
        first = np.maximum(np.searchsorted(self._seen, starts) - 1, 0)
        ahead = np.triu(self._precision) @ self._gaps
        information = from_here_on(self._gaps * (2 * ahead - self._gaps * self._precision.diagonal()))[first]
        score, lengths = from_here_on(self._scores * self._gaps)[first], periods - starts
        weights, slopes, curvatures = [], [], []
        for chance, bend in _BENDS:
            blur = 1 + information * (bend * self._days) ** 2
            weights.append(np.log(chance) - (score**2 / (information * blur) + np.log(blur)) / 2)
            slopes.append(score / blur / lengths)
            curvatures.append(information / blur / lengths**2)
        return _normalised(weights, slopes, curvatures)


def _inverted(matrices: Array) -> tuple[Array, Array]:
    """The inverses and the determinants of matrices of two by two: LAPACK is slow on so many small ones."""
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    determinant = a * d - b * c
    return np.moveaxis(np.array([[d, -b], [-c, a]]) / determinant, (0, 1), (-2, -1)), determinant


def _normalised(weights: ArrayLike, slopes: ArrayLike, curvatures: ArrayLike) -> OwnEvidence:
    total = np.logaddexp.reduce(np.array(weights), axis=0)
    return OwnEvidence(np.array(weights) - total, np.array(slopes), np.array(curvatures))


def _likeliest_bands(changes: Array, gaps: Indices, allowed: Array) -> Array:
    """The covariance of the changes, as SciPy stores a band. `allowed` is the variance added for jumps."""
    ordinary = allowed == 0
    centred = np.where(ordinary, changes - np.median(changes), 0.0)
    count, candidates = max(int(ordinary.sum()) - 1, 1), []
    for walk in _WALKS:
        bands = np.array([np.full(len(changes), (walk - 1) / 2), 1 - walk + walk * gaps])
        root = linalg.cholesky_banded(bands + np.outer([0, 1e8], ~ordinary))
        both = linalg.cho_solve_banded((root, False), np.stack([centred, np.ones(len(changes))], axis=1))
        misfit = centred @ both[:, 0] - both[:, 0].sum() ** 2 / both[:, 1].sum()
        variance = max(misfit / count, _LEAST_CHANGE**2)
        cost = count * np.log(variance) + 2 * np.log(root[1]).sum() + np.log(both[:, 1].sum())
        candidates.append((cost, bands * variance))
    costs = np.array([cost for cost, _ in candidates])
    shares = np.exp((costs.min() - costs) / 2)
    # Wider than the estimate, the fewer the changes that it rests on.
    bands = np.average([each for _, each in candidates], axis=0, weights=shares) * (1 + 4 / count)
    return np.asarray(bands + np.outer([0, 1], allowed))
