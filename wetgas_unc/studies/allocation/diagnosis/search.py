"""Weighs every meter, shape and start against the balance, and finds the faults one after another.

For each, "it reads high from then" is fitted by generalised least squares. Its likelihood is averaged over
the fault's size and over the balance's scatter. No random number is drawn.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.studies.allocation.diagnosis.faults import Diagnosis, Kind, Records
from wetgas_unc.studies.allocation.diagnosis.own_series import OwnEvidence, own_evidence
from wetgas_unc.studies.allocation.diagnosis.posterior import Hypothesis, Posterior
from wetgas_unc.studies.allocation.diagnosis.scatter import Scatter
from wetgas_unc.studies.allocation.diagnosis.shapes import SHAPES, Belief, affected, from_here_on, log_total
from wetgas_unc.studies.allocation.diagnosis.stoppages import without_stoppages

# A fault is found if the data are this many times likelier with one than without.
LEAST_ODDS = 3.0
# A further fault is looked for in what the first left over, so it must be surer.
_LEAST_FURTHER_ODDS = 10.0
_LEAST_ODDS_OF_ODD = 20.0
_MOST_FAULTS, _MOST_ODD_PERIODS = 4, 12
# The prior of a fault's size: (probability, standard deviation). The widest is as good as no prior.
_SIZES = ((0.4, 0.03), (0.4, 0.1), (0.18, 0.4), (0.02, 3.0))
_WIDEST = _SIZES[-1][1]
# Parts of the flow: a steady imbalance is no change, whether or not the stated errors explain it.
_STEADY_SHARE, _STEADY_AMOUNT = 0.05, 0.01
# The spread of a period that stands out alone, in scatters.
_ODD_SPREAD = 30.0
_ONSET_SPREAD = 0.15
_NEVER = -1e300


def diagnose(records: Records) -> Diagnosis:
    # BLAS rounds differently with the number of its threads.
    with threadpool_limits(1):
        records, stoppages, spent = without_stoppages(records, _untested(records))
        found = _Search(records, spent).run()
    faults = [*stoppages, *found.faults]
    return found._replace(faults=faults, leading=faults[0] if faults else found.leading)


def _untested(records: Records) -> Mask:
    """While the main outlet's reading stands still, the balance says nothing of the wells."""
    blind: Mask = records.blind[np.argmin(records.amounts.sum(axis=1))]
    # One that never moves is a steady flow.
    return blind if (~blind).sum() > 2 else np.zeros_like(blind)


class _Scan(NamedTuple):
    posterior: Posterior
    # The period that most stands out alone, and the log odds that one does.
    odd_period: int
    odd_log_odds: float
    scatter: float


class _Search:
    def __init__(self, records: Records, spent: Mask) -> None:
        self._unit = float(np.abs(records.amounts).sum(axis=0).mean())
        self._amounts = amounts = records.amounts / self._unit
        self._balance, flows = amounts.sum(axis=0), np.linalg.norm(amounts, axis=0)
        self._flows = np.maximum(flows, 0.2 * flows.mean())
        total = np.abs(amounts).sum(axis=0) / 2
        steady = _STEADY_SHARE**2 * np.outer(total, total) + (_STEADY_AMOUNT * total.mean()) ** 2
        unknown = np.diag(spent * total.mean() ** 2)
        self._scatter = Scatter(
            self._balance, records.covariance / self._unit**2 + steady + unknown, self._flows
        )
        each = [
            own_evidence(*own, records.days)
            for own in zip(records.rates, records.tested, records.blind, strict=True)
        ]
        self._own = OwnEvidence(*(np.stack(parts, axis=2) for parts in zip(*each, strict=True)))
        self._odd: list[int] = []
        self._sizes: dict[Hypothesis, float] = {}

    def run(self) -> Diagnosis:
        scans: list[_Scan] = []
        while len(scans) < _MOST_FAULTS:
            scans = self._settled([*scans, self._scan(_hypotheses(scans))])
            # Two faults can hide each other, so one that is not yet sure gets a second beside it.
            if len(scans) > 1 and not _are_sure(scans):
                break
        while len(scans) > 1 and not _are_sure(scans):
            weakest = min(scans, key=lambda scan: scan.posterior.log_odds)
            scans = self._settled([scan for scan in scans if scan is not weakest], anew=True)
        scans.sort(key=lambda scan: -scan.posterior.log_odds)
        scatter = scans[0].scatter * float(np.median(self._flows)) * self._unit
        tried = [scan.posterior.fault(self._amounts * self._unit) for scan in scans]
        return Diagnosis(tried if _are_sure(scans) else [], tried[0], sorted(self._odd), scatter)

    def _settled(self, scans: list[_Scan], *, anew: bool = False) -> list[_Scan]:
        """Weighs each fault again with the others in place, and sets aside periods that stand out alone."""
        for _ in range(_MOST_ODD_PERIODS + 3):
            before = _hypotheses(scans), len(self._odd)
            if anew or len(scans) > 1:
                for place in range(len(scans)):
                    others = _hypotheses([*scans[:place], *scans[place + 1 :]])
                    scans[place] = self._scan(others, scans[place].posterior.likeliest)
            # Only one that explains more than a fault does: a fault's own periods stand out too.
            odd = max(scans, key=lambda scan: scan.odd_log_odds - max(scan.posterior.log_odds, 0))
            room = len(self._odd) < min(_MOST_ODD_PERIODS, len(self._balance) // 6)
            anew = room and odd.odd_log_odds > max(odd.posterior.log_odds, np.log(_LEAST_ODDS_OF_ODD))
            if anew:
                self._odd.append(odd.odd_period)
            elif len(scans) == 1 or before == (_hypotheses(scans), len(self._odd)) or not _are_sure(scans):
                break
        return scans

    def _free(self, known: Sequence[Hypothesis], guess: Hypothesis | None = None) -> Array:
        """The patterns that the balance may hold any multiple of."""
        periods = np.arange(len(self._balance))
        patterns = [(periods == period) * self._flows for period in self._odd]
        # No wider than its own size, or two large faults that cancel would stand in for a small one.
        spreads = [(each, max(abs(self._sizes[each]), _SIZES[0][1])) for each in known]
        for (shape, stream, start), spread in [*spreads, (guess, _WIDEST)] if guess else spreads:
            patterns.append(spread * affected(self._amounts[stream], SHAPES[shape], start))
        for each in known:
            if SHAPES[each.shape].kind is Kind.STEP:
                # The hour at which it started is no second fault.
                first = _ONSET_SPREAD * self._sizes[each] * self._amounts[each.stream]
                patterns += [first * (periods == period) for period in (each.start - 1, each.start)]
        return np.reshape(patterns, (len(patterns), len(periods)))

    def _scan(self, known: Sequence[Hypothesis], guess: Hypothesis | None = None) -> _Scan:
        """The scatter is weighed where it would be with the likeliest fault in place, which takes a guess."""
        free = self._free(known)
        fits = self._scatter.fits(free)
        if guess is None:
            # With no fault in place the scatter is far too large, and the Jacobian would outweigh the fit.
            guess = self._weighed(known, free, fits, fits, roughly=True).posterior.likeliest
        for _ in range(2):
            scan = self._weighed(known, free, fits, self._scatter.fits(self._free(known, guess)))
            if (found := scan.posterior.likeliest)._replace(start=0) == guess._replace(start=0):
                break
            guess = found
        self._sizes[scan.posterior.likeliest] = float(scan.posterior.mean[scan.posterior.likeliest])
        return scan

    def _weighed(
        self, known: Sequence[Hypothesis], free: Array, fits: Array, around: Array, *, roughly: bool = False
    ) -> _Scan:
        none, scatter = self._scatter.evidence(fits), self._scatter.size(around)
        faulty, odd = [], []
        for node in self._scatter.nodes(free, fits, around):
            weight, scores = node.weight + node.fit - none, node.precision @ self._balance
            faulty.append(_prior(weight, _WIDEST).times(0, *self._fitted(node.precision, scores)))
            information = np.diag(node.precision) * self._flows**2
            odd.append(_prior(weight, _ODD_SPREAD * scatter).times(0, scores * self._flows, information))
        whole = self._with_own_series(Belief.pooled(faulty), known)
        weights = whole.weight + self._log_prior + (0 if roughly else self._log_jacobian(whole.mean))
        log_odds, alone = log_total(weights), Belief.pooled(odd).weight - np.log(len(self._balance))
        # The floor lets each stream have a likeliest fault, however unlikely.
        greatest = weights.max(axis=(0, 2), keepdims=True)
        probability = np.exp(weights - greatest + np.maximum(greatest - log_odds, -600))
        posterior = Posterior(log_odds - self._log_blindness, probability, whole.mean, whole.variance)
        return _Scan(posterior, int(np.argmax(alone)), log_total(alone), scatter)

    def _log_jacobian(self, sizes: Array) -> Array:
        """Taking a fault out of a reading shrinks its noise too, which must not count for that fault.

        The balance is the main outlet given the others, so it is that one's scale that matters. A well's does
        only for a fault from the very start, of which its own series says nothing.
        """
        mean_part = np.array([[[0.5 if shape.kind is Kind.DRIFT else 1.0]] for shape in SHAPES])
        periods, main = from_here_on((self._amounts != 0) * 1.0), np.argmin(self._amounts.sum(axis=1))
        logs = periods * np.log1p(-np.minimum(sizes * mean_part, 1 - 1e-6))
        counted = np.zeros(logs.shape)
        counted[:, main, 1:], counted[..., 0] = logs[:, main, 1:], np.minimum(logs[..., 0], 0)
        return counted

    @cached_property
    def _log_blindness(self) -> float:
        """A reading that stands still makes its meter the likelier suspect, but is no sign of a fault."""
        return float(np.logaddexp(0, log_total(self._log_prior + self._own.weight[-1])))

    @cached_property
    def _log_prior(self) -> Array:
        """Each stream is as likely as another, and so is each start. One period alone is not yet a fault."""
        flowing = self._amounts != 0
        remaining = from_here_on(flowing.astype(float))
        possible = np.zeros((len(SHAPES), *flowing.shape))
        for own, shape in zip(possible, SHAPES, strict=True):
            own[:] = flowing & (remaining >= (4 if shape.kind is Kind.DRIFT else 2))
            own *= shape.prior / np.maximum(own.sum(axis=1, keepdims=True), 1) / len(own)
        return np.where(possible > 0, np.log(np.maximum(possible, 1e-300)), _NEVER)

    def _fitted(self, precision: Array, scores: Array) -> tuple[Array, Array]:
        """x' P y and x' P x for each pattern x of a step or a drift, by running sums over the starts."""
        amounts, left = self._amounts, np.arange(len(scores), 0, -1.0)
        later, diagonal = np.triu(precision, 1).T, np.diag(precision)
        timed = amounts * left
        ahead, timed_ahead = amounts @ later, timed @ later
        score, timed_score = from_here_on(amounts * scores), from_here_on(timed * scores)
        plain = from_here_on(amounts * (amounts * diagonal + 2 * ahead))
        mixed = from_here_on(amounts * (timed * diagonal + timed_ahead) + timed * ahead)
        squared = from_here_on(timed * (timed * diagonal + 2 * timed_ahead))
        slopes, curvatures = [], []
        for shape in SHAPES:
            if shape.kind is Kind.DRIFT:
                # The pattern is the amounts times (top - left) / left at the start.
                top = left + 1
                slopes.append((top * score - timed_score) / left)
                curvatures.append((top**2 * plain - 2 * top * mixed + squared) / left**2)
            else:
                spared = (1 - shape.onset) * amounts
                slopes.append(score - spared * scores)
                curvatures.append(plain - spared * (2 * (amounts * diagonal + ahead) - spared * diagonal))
        return np.array(slopes), np.maximum(curvatures, 0)

    def _with_own_series(self, belief: Belief, known: Sequence[Hypothesis]) -> Belief:
        """Narrows the widest prior to the real one, and weighs in each stream's own series."""
        weight, slope, curvature = (each.copy() for each in self._own)
        for each in known:
            shape, stream, start = each
            if SHAPES[shape].kind is Kind.STEP and self._sizes[each] < 1:
                # A later fault is a part of what this one leaves of the reading.
                slope[:, :, stream, start:] /= 1 - self._sizes[each]
                curvature[:, :, stream, start:] /= (1 - self._sizes[each]) ** 2
            # That jump is spoken for.
            near = slice(max(start - 1, 0), start + 2)
            slope[:, :, stream, near] = curvature[:, :, stream, near] = 0
        sized = [
            belief.times(np.log(chance * _WIDEST / spread), 0, spread**-2 - _WIDEST**-2)
            for chance, spread in _SIZES
        ]
        return Belief.pooled([each.times(weight, slope, curvature).summed() for each in sized])


def _prior(weight: float, spread: float) -> Belief:
    return Belief(np.array(weight), np.array(0.0), np.array(spread**2))


def _hypotheses(scans: Sequence[_Scan]) -> list[Hypothesis]:
    return [scan.posterior.likeliest for scan in scans]


def _are_sure(scans: Sequence[_Scan]) -> bool:
    least = LEAST_ODDS if len(scans) == 1 else _LEAST_FURTHER_ODDS
    return all(scan.posterior.log_odds >= np.log(least) for scan in scans)
