"""Weighs every further change that an account could have: each cause, kind and start.

A change adds its size times a pattern x to the balance. With a normal prior on the size, its Bayes factor
follows from x' P y and x' P x, which running sums give for every start at once.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.studies.allocation.diagnosis.change import Change, Key
from wetgas_unc.studies.allocation.diagnosis.faults import UNMETERED, Kind
from wetgas_unc.studies.allocation.diagnosis.own_series import OwnEvidence, own_evidence
from wetgas_unc.studies.allocation.diagnosis.scatter import Residual
from wetgas_unc.studies.allocation.diagnosis.series import Series
from wetgas_unc.studies.allocation.diagnosis.shapes import NEVER, SHAPES, Belief, Shape, from_here_on, window
from wetgas_unc.studies.allocation.diagnosis.stoppages import stoppages_of, weigh_stoppages

# The prior odds of each kind: in any one of the meters, of unmetered gas at a steady rate, and of unmetered
# gas as a part of the flow.
_ODDS = {
    Kind.STEP: (0.35, 0.07, 0.01),
    Kind.DRIFT: (0.18, 0.04, 0.008),
    Kind.REPAIR: (0.04, 0.03, 0.003),
    Kind.SPELL: (0.04, 0.15, 0.03),
    Kind.STEADY: (0.01, 0.15, 0.1),
}
# The least share of the meters' odds that is the main outlet's, and the share of unmetered gas that leaves.
_MAIN_OUTLET, _LEAVING = 0.3, 0.75
# A well's meter drifts as its liquid changes. The main outlet's has no such cause.
_DRY_DRIFT = 0.25
# A dead meter's flow is hard to foretell, so a change that mimics it on its very day may fit by luck.
_LIKE_A_STOPPAGE = 1e-3
# How much likelier unmetered gas is where an outlet or import that is one figure could hold it.
_IN_A_FIGURE = 20.0
# The prior of a size is a mixture of normal laws. The main outlet, which is the best-kept meter, and
# unmetered gas have half these standard deviations.
_SPREADS = np.array([0.03, 0.1, 0.4, 1.5])
_CHANCES = np.array([0.38, 0.45, 0.13, 0.04])
_CHANCES_OF_DRIFT = np.array([0.4, 0.55, 0.05, 1e-9])
# A fault that is more of the reading would need the true flow to vanish.
GREATEST_SIZE = 0.85
# So many starts of each cause and kind are weighed in full, and so many spans of a meter's spell.
_STARTS, _SPANS = 40, 3


class _Candidates(NamedTuple):
    """The arrays have the shape (carriers, candidates); those of `own` have its accounts first."""

    carriers: Indices
    # A place in SHAPES.
    shape: Indices
    start: Indices
    end: Indices
    # Among those of its carrier and kind.
    log_prior: Array
    # x' P y, x' P x, and the sum of x.
    slope: Array
    curvature: Array
    total: Array
    own: OwnEvidence


class Causes:
    def __init__(self, series: Series) -> None:
        self._series = series
        self._runs = stoppages_of(series)
        records = series.records
        rates = np.pad(
            np.where(series.is_measured, records.rates, np.nan), ((0, 2), (0, 0)), constant_values=np.nan
        )
        tested = np.pad(records.tested, ((0, 2), (0, 0)))
        each = [own_evidence(*own, records.days) for own in zip(rates, tested, strict=True)]
        # As (accounts, carriers, shapes, starts).
        self._own = OwnEvidence(*(np.stack(parts, axis=1) for parts in zip(*each, strict=True)))
        self._is_seen = (series.carriers != 0) & np.pad(
            series.is_measured, ((0, 2), (0, 0)), constant_values=True
        )
        self._shares = ~series.is_figure / max((~series.is_figure).sum(), 1)
        self._shares[series.main_outlet] = max(self._shares[series.main_outlet], _MAIN_OUTLET)
        self._in_figures = float(series.amounts[series.is_figure].sum())
        self._totals = _sums(series.carriers)
        self._log_prior = self._of_starts()
        self._spans = _spans_of(series.periods)
        self._at_stoppage = np.zeros(series.periods + 1)
        for way in (way for ways in self._runs for way in ways):
            np.maximum.at(self._at_stoppage, [way.start, way.end], np.abs(way.pattern).max())
        self._at_stoppage[[0, -1]] = 0

    def further(self, known: Sequence[Change], residual: Residual) -> list[Change]:
        """One change for each key, the likeliest first. `residual` is that of the `known` changes."""
        own = self._own_after(known)
        slopes = _sums(self._series.carriers * residual.scores)
        curvatures = _curvatures(self._series.carriers, residual.precision)
        changes = list(weigh_stoppages(self._series, self._runs, residual, known))
        for kind in (Kind.STEP, Kind.DRIFT, Kind.REPAIR):
            changes += self._weighed(kind, self._lasting(kind, slopes, curvatures, own))
        pulses = self._pulses(residual)
        changes += self._weighed(Kind.SPELL, pulses)
        changes += self._weighed(Kind.SPELL, self._spells(pulses, residual, own))
        taken = {change.key.cause for change in known if change.kind is Kind.STEADY}
        steady = self._weighed(Kind.STEADY, self._steady(slopes, curvatures))
        changes += [change for change in steady if change.key.cause not in taken]
        return sorted(changes, key=lambda change: -change.log_odds)

    def _of_starts(self) -> Array:
        """Each start is as likely as another. One period alone is not yet a fault."""
        after = from_here_on(self._is_seen * 1.0)
        before = after[:, :1] - after
        least = {Kind.STEP: (1, 2), Kind.DRIFT: (0, 4), Kind.REPAIR: (2, 2)}
        priors = []
        for shape in SHAPES:
            possible = self._is_seen & (before >= least[shape.kind][0]) & (after >= least[shape.kind][1])
            count = np.maximum(possible.sum(axis=1, keepdims=True), 1)
            priors.append(np.where(possible, np.log(shape.prior / count), NEVER))
        return np.stack(priors, axis=1)

    def _own_after(self, known: Sequence[Change]) -> OwnEvidence:
        weight, slope, curvature = self._own
        steps = [
            each
            for each in known
            if each.key.cause != UNMETERED and each.kind in (Kind.STEP, Kind.REPAIR, Kind.SPELL)
        ]
        if steps:
            slope = slope.copy()
            curvature = curvature.copy()
        for change in steps:
            # A further fault is a part of what this one leaves of the reading.
            left = 1 - min(change.size, GREATEST_SIZE) * change.window
            slope[:, change.key.cause] /= left
            curvature[:, change.key.cause] /= left**2
            # Its jumps are spoken for.
            for edge in (change.start, change.end):
                near = slice(max(edge - 1, 0), edge + 2)
                slope[:, change.key.cause, :, near] = curvature[:, change.key.cause, :, near] = 0
        return OwnEvidence(weight, slope, curvature)

    def _lasting(self, kind: Kind, slopes: Array, curvatures: Array, own: OwnEvidence) -> _Candidates:
        """Those of a kind that the balance, or a jump in the meter's own series, makes likeliest."""
        count, _, periods = slopes.shape
        shapes = np.flatnonzero([shape.kind is kind for shape in SHAPES])
        rough = _roughly(slopes[:, shapes], curvatures[:, shapes]) + self._log_prior[:, shapes]
        rough -= np.maximum(own.weight[0][:, shapes], -5)
        chosen = np.array([_greatest(row, _STARTS) for row in rough.reshape(count, -1)])
        at = (np.arange(count)[:, None], shapes[chosen // periods], chosen % periods)
        return _Candidates(
            np.arange(count), at[1], at[2], np.full(chosen.shape, periods), self._log_prior[at],
            slopes[at], curvatures[at], self._totals[at], OwnEvidence(*(each[:, *at] for each in own)),
        )  # fmt: skip

    def _steady(self, slopes: Array, curvatures: Array) -> _Candidates:
        """The main outlet's steady error is no other than a steady part of the flow that it does not see."""
        carriers = np.delete(np.arange(len(slopes)), self._series.main_outlet)
        first = np.zeros((len(carriers), 1), dtype=np.int64)
        at = (carriers[:, None], first, first)
        return _Candidates(
            carriers, first, first, first + self._series.periods, np.zeros(first.shape),
            slopes[at], curvatures[at], self._totals[at], _SILENT,
        )  # fmt: skip

    def _pulses(self, residual: Residual) -> _Candidates:
        """Unmetered gas that starts and ends, the likeliest first."""
        running = self._series.running
        start, end, log_prior = self._spans
        square = np.pad((residual.precision * np.outer(running, running)).cumsum(0).cumsum(1), (1, 0))
        diagonal = square.diagonal().copy()
        curvature = np.maximum(
            diagonal[end] - 2 * square.take(start * len(square) + end) + diagonal[start], 0
        )
        scores, flows = np.pad(np.cumsum([running * residual.scores, running], axis=1), ((0, 0), (1, 0)))
        slope = scores[end] - scores[start]
        rough = _roughly(slope, curvature) + log_prior
        at = _greatest(rough, 4 * _STARTS, with_ties=True)[None]
        return _Candidates(
            np.array([self._series.streams]), 0 * at, start[at], end[at], log_prior[at],
            slope[at], curvature[at], flows[end[at]] - flows[start[at]], _SILENT,
        )  # fmt: skip

    def _spells(self, pulses: _Candidates, residual: Residual, own: OwnEvidence) -> _Candidates:
        """A meter that is wrong for a while, over the spans that suit a pulse best."""
        carriers = np.delete(np.arange(self._series.streams + 2), pulses.carriers)
        spans = (np.zeros((len(carriers), 1), dtype=np.int64), np.arange(min(_SPANS, pulses.start.size)))
        start = pulses.start[spans]
        end = pulses.end[spans]
        log_prior = pulses.log_prior[spans]
        periods = np.arange(self._series.periods)
        patterns = self._series.carriers[carriers, None] * (
            (periods >= start[..., None]) & (periods < end[..., None])
        )
        pulled = (patterns.reshape(-1, len(periods)) @ residual.precision).reshape(patterns.shape)
        # Every account of the jump at its start, with every one of that at its end.
        both = [
            each[:, None, carriers[:, None], 0, start] + each[None, :, carriers[:, None], -1, end]
            for each in own
        ]
        return _Candidates(
            carriers, 0 * start, start, end, np.where((patterns != 0).sum(axis=-1) > 1, log_prior, NEVER),
            patterns @ residual.scores, np.abs((pulled * patterns).sum(axis=-1)),
            patterns.sum(axis=-1), OwnEvidence(*(each.reshape(-1, *start.shape) for each in both)),
        )  # fmt: skip

    def _weighed(self, kind: Kind, tried: _Candidates) -> Iterator[Change]:
        series = self._series
        is_meter = tried.carriers[:, None] < series.streams
        odds = np.append(_ODDS[kind][0] * self._shares, _ODDS[kind][1:])[tried.carriers, None]
        if kind is Kind.DRIFT:
            odds[tried.carriers == series.main_outlet] *= _DRY_DRIFT
        chances = (_CHANCES_OF_DRIFT if kind is Kind.DRIFT else _CHANCES)[:, None, None, None]
        spreads = _SPREADS[:, None, None, None] * np.where(
            is_meter & (tried.carriers[:, None] != series.main_outlet), 1.0, 0.5
        )
        # As (spreads and accounts, carriers, candidates).
        prior = Belief(np.log(chances), np.array(0.0), spreads**2).times(*tried.own)
        prior = Belief(
            *(
                np.broadcast_to(each, (*each.shape[:2], *tried.start.shape)).reshape(-1, *tried.start.shape)
                for each in prior
            )
        )
        parts = prior.times(0, tried.slope, tried.curvature)
        whole = parts.summed()
        amounts = whole.mean * tried.total
        weights = whole.weight + tried.log_prior + np.log(np.maximum(odds, 1e-300))
        lost = np.maximum(self._at_stoppage[tried.start], self._at_stoppage[tried.end])
        added = np.abs(whole.mean) * np.abs(series.carriers).mean(axis=1)[tried.carriers, None]
        weights += np.log(_LIKE_A_STOPPAGE) * ((lost / 2 < added) & (added < 2 * lost))
        in_figure = (
            ~is_meter & (-amounts * self._in_figures > 0) & (np.abs(amounts) < 1.3 * abs(self._in_figures))
        )
        unmetered = np.where(in_figure, _IN_A_FIGURE, 2 * np.where(amounts > 0, _LEAVING, 1 - _LEAVING))
        weights += np.where(is_meter, NEVER * (whole.mean > GREATEST_SIZE), np.log(unmetered))
        pooled = Belief(weights.T, amounts.T, (whole.variance * tried.total**2).T).summed()
        earliest, middle, latest = _quantiles(tried.start, np.exp(weights - pooled.weight[:, None]))
        # A drift's start is vague, so the median stands for it.
        chosen = middle if kind is Kind.DRIFT else np.argmax(weights, axis=1)
        for row, carrier in enumerate(tried.carriers.tolist()):
            at = (row, int(chosen[row]))
            part = (int(np.argmax(parts.weight[:, *at])), *at)
            start, end = int(tried.start[at]), int(tried.end[at])
            shares = window(SHAPES[tried.shape[at]], start, end, series.periods)
            yield Change(
                Key(carrier if is_meter[row, 0] else UNMETERED, carrier, kind.value),
                start,
                end,
                min(int(tried.start[row, earliest[row]]), start),
                max(int(tried.start[row, latest[row]]), start),
                shares,
                shares * series.carriers[carrier],
                mean=float(prior.mean[part]),
                spread=float(prior.variance[part] ** 0.5),
                weight=float(pooled.weight[row] - parts.weight[part] + prior.weight[part]),
                log_odds=float(pooled.weight[row]),
                size=float(whole.mean[at]),
                variance=float(pooled.variance[row] / (tried.total[at] ** 2 or 1.0)),
                is_ordinary=bool(in_figure[at]) or (kind is Kind.STEADY and not is_meter[row, 0]),
            )


_SILENT = OwnEvidence(*np.zeros((3, 1, 1, 1)))


def _roughly(slope: Array, curvature: Array) -> Array:
    """The log of the Bayes factor under one wide prior."""
    narrowing = 1 + curvature * _SPREADS[2] ** 2
    return np.asarray(((slope * _SPREADS[2]) ** 2 / narrowing - np.log(narrowing)) / 2)


def _spans_of(periods: int) -> tuple[Indices, Indices, Array]:
    """Each start and end of a pulse, with its log prior, which is even in the log of its length."""
    start, end = np.triu_indices(periods - 1, 2)
    return start + 1, end + 1, -np.log((end - start) * (1 / (end - start)).sum())


def _greatest(values: Array, count: int, *, with_ties: bool = False) -> Indices:
    """The places of so many, the greatest first, and of equals the earliest."""
    count = min(count, len(values))
    best = np.flatnonzero(~(values < np.partition(values, -count)[-count]))
    return best[np.argsort(-values[best], kind="stable")][: None if with_ties else count]


def _quantiles(starts: Indices, probabilities: Array) -> list[Indices]:
    """The places in each row of the starts at 2.5 %, 50 % and 97.5 %."""
    order = np.argsort(starts, axis=1, kind="stable")
    cumulative = np.take_along_axis(probabilities, order, axis=1).cumsum(axis=1)
    return [
        order[np.arange(len(order)), np.argmax(cumulative >= each, axis=1)] for each in (0.025, 0.5, 0.975)
    ]


def _sums(values: Array) -> Array:
    """Of each row under each window, as (rows, shapes, starts)."""
    later = from_here_on(values)

    def under(shape: Shape) -> Array:
        if shape.kind is Kind.DRIFT:
            return from_here_on(later) / np.arange(values.shape[1], 0, -1.0)
        return later[:, :1] - later if shape.kind is Kind.REPAIR else later - (1 - shape.onset) * values

    return np.stack([under(shape) for shape in SHAPES], axis=1)


def _curvatures(carriers: Array, precision: Array) -> Array:
    """x' P x for each pattern x, as (carriers, shapes, starts)."""
    left = np.arange(len(precision), 0, -1.0)
    upper = np.triu(precision, 1)
    alone = carriers * precision.diagonal()
    timed = carriers * left
    ahead = carriers @ upper.T
    timed_ahead = timed @ upper.T
    plain = from_here_on(carriers * (alone + 2 * ahead))

    def under(shape: Shape) -> Array:
        if shape.kind is Kind.DRIFT:
            # The pattern is the carrier times (top - left) / left at the start.
            top = left + 1
            mixed = from_here_on(timed * (alone + ahead) + carriers * timed_ahead)
            squared = from_here_on(timed * (alone * left + 2 * timed_ahead))
            return np.asarray((top**2 * plain - 2 * top * mixed + squared) / left**2)
        if shape.kind is Kind.REPAIR:
            added = carriers * (alone + 2 * carriers @ upper)
            return np.asarray(added.cumsum(axis=1) - added)
        spared = (1 - shape.onset) * carriers
        return np.asarray(plain - spared * (2 * (alone + ahead) - spared * precision.diagonal()))

    return np.maximum(np.stack([under(shape) for shape in SHAPES], axis=1), 0)
