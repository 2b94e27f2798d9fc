"""From a balance's accounts: which changes there are, whose each is, and what the meters read too much."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np
from scipy.special import fdtrc
from threadpoolctl import threadpool_limits

from wetgas_unc.arrays import Array
from wetgas_unc.studies.allocation.diagnosis.causes import GREATEST_SIZE
from wetgas_unc.studies.allocation.diagnosis.change import Change
from wetgas_unc.studies.allocation.diagnosis.faults import (
    UNMETERED,
    Diagnosis,
    Estimate,
    Fault,
    Kind,
    Records,
)
from wetgas_unc.studies.allocation.diagnosis.scatter import Residual
from wetgas_unc.studies.allocation.diagnosis.search import Account, Search
from wetgas_unc.studies.allocation.diagnosis.series import Series
from wetgas_unc.studies.allocation.diagnosis.shapes import evenly, log_total

# A change is found if the odds that there is one are so high.
_LEAST_ODDS = 4.0
# The probability of a cause that the model lacks. It counts as unmetered gas. See docs/validation.md.
_UNFORESEEN = 0.01
# Two changes are versions of one if what they add to the balance correlates by more.
_ALIKE = 0.5
# So are two that are left over, if each has these log odds: neither account can do without its own.
_NEEDED = 30.0
# An account does not fit with more lasting changes, or if it leaves so great a part of a change's size.
_MOST_LASTING, _MOST_SLOW, _MOST_ERRATIC = 4, 0.35, 0.2
_VERSIONS = 60
_LEAST_WEIGHT = 1e-4


def diagnose(records: Records) -> Diagnosis:
    # BLAS rounds differently with the number of its threads.
    with threadpool_limits(1):
        return _Posterior(Search(Series(records))).diagnosis()


class _Posterior:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._series = search.series
        every = search.accounts()
        self._lead = next((each for each in every if _told(each)), None) or self._any_change(every[0])
        self._told = sorted(_told(self._lead), key=lambda change: -change.log_odds)
        least = min(every[0].weight + np.log(_LEAST_WEIGHT), self._lead.weight - 5)
        self._accounts = [each for each in every if each.weight > least] + [self._lead] * (
            not any(map(_told, every))
        )
        self._weights = np.array([each.weight for each in self._accounts])
        # For each account, its version of each change that is told, by that one's place.
        likeness = cache(partial(_likeness, cache(_courses)))
        self._versions = [_matched(self._told, _told(each), likeness) for each in self._accounts]

    def _any_change(self, account: Account) -> Account:
        change = next(
            each for each in self._search.further(account.changes, account.noise) if not each.is_ordinary
        )
        return Account((*account.changes, change), account.weight + change.log_odds, account.noise)

    def diagnosis(self) -> Diagnosis:
        series = self._series
        odds = [self._log_odds(place) for place in range(len(self._told))]
        found = [
            place
            for place in np.argsort(-np.array(odds), kind="stable").tolist()
            if odds[place] > np.log(_LEAST_ODDS)
        ]
        best = self._lead if found else self._accounts[0]
        residual = self._search.scatter.residual(best.changes, best.noise)
        unexplained = self._search.scatter.covariance(best.noise) @ residual.scores
        # A stoppage shows in the meter's own readings. The others rest on each other.
        lasting = [self._told[place] for place in found if self._told[place].stray is None]
        fits = len(lasting) <= _MOST_LASTING and all(_fits(each, residual, unexplained) for each in lasting)
        fitting = [place for place in found if fits or self._told[place].stray is not None]
        faults = [
            fault for place in found for fault in self._faults(place, odds[place], fits=place in fitting)
        ]
        excess, deviations = self._averaged(fitting)
        refilled = np.zeros(series.streams)
        for change in (self._told[place] for place in fitting):
            if change.is_unrecorded:
                refilled[change.key.carrier] = excess[change.key.carrier].sum()
        for stream in series.filling:
            mean, deviation = _unmeasured(series.of_filling(stream), residual)
            if not series.is_figure[stream] and abs(mean.sum()) > 3 * abs(deviation.sum()):
                excess[stream] += mean
                refilled[stream] += mean.sum()
                deviations.append(_of_stream(series, stream, deviation))
        stated = 1 / np.linalg.inv(series.covariance + self._search.scatter.covariance(best.noise)).diagonal()
        return Diagnosis(
            faults,
            faults[0] if faults else next(self._faults(0, odds[0], fits=True)),
            [period for period in sorted(best.noise.odd) if not series.filled[:, period].any()],
            series.unit
            * float(np.sqrt(max(np.median(stated), np.median(best.noise.size * series.flows) ** 2))),
            series.unit * unexplained,
            series.unit * excess,
            series.unit * np.reshape(deviations, (-1, *excess.shape)),
            series.unit * refilled,
        )

    def _log_odds(self, place: int) -> float:
        """That there is such a change."""
        has = np.array([place in each for each in self._versions])
        if has.all():
            return max(self._told[place].log_odds, -float(np.log(_LEAST_WEIGHT)))
        return log_total(self._weights[has]) - log_total(self._weights[~has])

    def _faults(self, place: int, log_odds: float, *, fits: bool) -> Iterator[Fault]:
        """A meter's spell is two changes: its start and its end."""
        change = self._told[place]
        probabilities = np.zeros(self._series.streams + 1)
        for versions, weight in zip(self._versions, self._weights, strict=True):
            if place in versions:
                probabilities[versions[place].key.cause] += np.exp(weight - self._lead.weight)
        # Where the change is told, the chance that there is none is no meter's.
        there = 1 / (1 + np.exp(-log_odds)) if log_odds > np.log(_LEAST_ODDS) else 1.0
        probabilities *= fits * there * (1 - _UNFORESEEN) / probabilities.sum()
        # Nor is unmetered gas ever certain.
        probabilities[:UNMETERED] += (
            max(_UNFORESEEN - probabilities[:UNMETERED].sum(), 0) / self._series.streams
        )
        probabilities[UNMETERED] = 1 - probabilities[:UNMETERED].sum()
        others = [each for each in self._lead.changes if each is not change]
        rivals = [each for each in self._search.further(others, self._lead.noise) if not each.is_ordinary]
        by_cause = {each.key.cause: each for each in reversed(rivals)} | {change.key.cause: change}
        chosen = [by_cause.get(cause, change) for cause in (*range(self._series.streams), UNMETERED)]
        estimates = [_estimate(self._series, each, others, self._lead, self._search) for each in chosen]
        fault = Fault(log_odds, probabilities, estimates, fits)
        yield fault
        if fault.cause < self._series.streams and estimates[fault.cause].kind is Kind.SPELL:
            yield fault._replace(estimates=[_ended(each) for each in estimates])

    def _averaged(self, places: Sequence[int]) -> tuple[Array, list[Array]]:
        """The mean excess of those changes over the accounts, and its deviations within and between them."""
        series = self._series
        mean = np.zeros(series.amounts.shape)
        versions, deviations = [], []
        for at, share in (
            evenly(np.exp(self._weights - self._weights.max()), _VERSIONS).items() if places else ()
        ):
            account = self._accounts[at]
            excess = np.zeros(mean.shape)
            changes = [
                each
                for place, each in self._versions[at].items()
                if place in places and (each.key.cause != UNMETERED or each.is_unrecorded)
            ]
            residual = self._search.scatter.residual(account.changes, account.noise) if changes else None
            for change in changes:
                assert residual is not None
                own, deviation = _excess(series, change, residual)
                excess[change.key.carrier] += own
                deviations.append(np.sqrt(share) * _of_stream(series, change.key.carrier, deviation))
            versions.append((share, excess))
            mean += share * excess
        return mean, deviations + [np.sqrt(share) * (excess - mean) for share, excess in versions]


def _told(account: Account) -> list[Change]:
    return [change for change in account.changes if not change.is_ordinary]


def _courses(change: Change) -> Array:
    """What it adds to the balance, and its times, each less its mean and of unit length."""
    both = change.size * np.array([change.pattern, np.sign(change.pattern.sum()) * change.window])
    both -= both.mean(axis=1, keepdims=True)
    return np.asarray(both / np.sqrt((both**2).sum(axis=1, keepdims=True) + 1e-30))


def _likeness(courses: Callable[[Change], Array], one: Change, other: Change) -> float:
    """The correlation of what they add to the balance, or of their times, if that is higher."""
    # Rounded, since changes with the same times are equally alike, and round-off must not choose among them.
    correlation = round(float((courses(one) * courses(other)).sum(axis=1).max()), 10)
    return correlation + (one is other) + 0.2 * (one.key == other.key)


def _matched(
    told: Sequence[Change], changes: Sequence[Change], likeness: Callable[[Change, Change], float]
) -> dict[int, Change]:
    """Pairs those that are most alike first."""
    pairs = [(likeness(one, other), place, other) for place, one in enumerate(told) for other in changes]
    matched = dict[int, Change]()
    for alike, place, other in sorted(pairs, key=lambda pair: -pair[0]):
        are_rivals = alike > _ALIKE or min(told[place].log_odds, other.log_odds) > _NEEDED
        if are_rivals and place not in matched and other not in matched.values():
            matched[place] = other
    return matched


def _fits(change: Change, residual: Residual, unexplained: Array) -> bool:
    """Not if the balance still wanders by much of the change's size, or is far more erratic while it lasts.

    Nor if a meter's true flow might have to vanish.
    """
    if change.key.cause != UNMETERED and change.size + 2 * np.sqrt(change.variance) > GREATEST_SIZE:
        return False
    inside = change.pattern != 0
    # Of a steady change, only what varies is evidence.
    level = change.pattern.mean() if change.kind is Kind.STEADY else 0.0
    size = abs(change.size) * np.sqrt(np.mean((change.pattern[inside] - level) ** 2))
    slow = np.convolve(unexplained, np.ones(5) / 5, "valid")
    surprises = residual.scores**2 / residual.precision.diagonal()
    outside = change.window == 0
    is_erratic = (
        outside.any()
        and fdtrc(
            inside.sum(), outside.sum(), surprises[inside].mean() / (surprises[outside].mean() + 1e-9) / 2
        )
        < 0.01
        and unexplained[inside].std() > _MOST_ERRATIC * size
    )
    return bool(slow.std() < _MOST_SLOW * size and not is_erratic)


def _of_stream(series: Series, stream: int, values: Array) -> Array:
    return np.outer(np.arange(series.streams) == stream, values)


def _unmeasured(covariance: Array, residual: Residual) -> tuple[Array, Array]:
    """What the balance says of a part of it that has this prior: its mean, and its deviation with its sum."""
    with_sum = covariance.sum(axis=1)
    with_sum = with_sum - covariance @ (residual.precision @ with_sum)
    return covariance @ residual.scores, with_sum / np.sqrt(max(with_sum.sum(), 1e-30))


def _excess(series: Series, change: Change, residual: Residual) -> tuple[Array, Array]:
    """What a stream's change adds to the balance in each period, and the standard deviation of that."""
    if change.stray is not None:
        mean, deviation = _unmeasured(change.stray, residual)
        return change.pattern + mean, deviation
    size = change.mean + change.spread**2 * change.pattern @ residual.scores
    read = change.window * series.amounts[change.key.carrier]
    return min(size, GREATEST_SIZE) * read, np.sqrt(change.variance) * read


def _estimate(
    series: Series, change: Change, others: Sequence[Change], lead: Account, search: Search
) -> Estimate:
    until = change.start - 1 if change.kind is Kind.REPAIR else change.end - 1
    times = (change.kind, change.start, change.earliest, change.latest, until)
    inside = change.window > 0
    if change.stray is not None:
        lost, deviation = _excess(series, change, search.scatter.residual([*others, change], lead.noise))
        true = (series.amounts[change.key.carrier] - lost)[change.start :].sum() or np.inf
        return Estimate(
            *times, lost.sum() / true, abs(deviation.sum() / true), -1.0, series.unit * lost.sum()
        )
    amount = change.size * change.pattern.sum()
    standard = float(np.sqrt(change.variance))
    if change.key.cause == UNMETERED:
        part = change.pattern.sum() / (series.through[inside].sum() or np.inf)
        return Estimate(*times, change.size * part, standard * part, change.size, series.unit * amount)
    # Against the readings just before it, which an earlier fault may have moved.
    earlier = [each for each in others if each.key.cause == change.key.cause and each.stray is None]
    before = sum(
        each.size * each.window[max(change.start - 1, 0)] for each in earlier if each.start < change.start
    )
    scale = 1 / (1 - min(before, GREATEST_SIZE))
    size = min(change.size * scale, GREATEST_SIZE)
    if change.kind is Kind.REPAIR:
        return Estimate(*times, -size, standard * scale, -size, series.unit * amount)
    part = change.pattern.sum() / (series.carriers[change.key.cause, inside].sum() or np.inf)
    left = 1 - size * part
    return Estimate(
        *times, size * part / left, standard * scale * part / left**2, size / (1 - size), series.unit * amount
    )


def _ended(spell: Estimate) -> Estimate:
    if spell.kind is not Kind.SPELL:
        return spell
    end = spell.until + 1
    back = 1 / (1 + spell.error)
    return Estimate(Kind.STEP, end, end, end, end, back - 1, spell.standard * back**2, back - 1, 0.0)
