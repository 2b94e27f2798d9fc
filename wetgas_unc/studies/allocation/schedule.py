"""How many tests of each well make the owners' expected loss and the tests' cost least together."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from wetgas_unc.arrays import Array, Indices

# A normal error costs the side that it goes against this many standard uncertainties, on average.
_LOSS = 1 / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class Risks:
    """Variances of the worth of each owner's allocation over the horizon.

    With n tests at even intervals, each with a new error and a new rate of drift, the tests' variance falls
    as 1/n. That of the drift falls as 1/n^3, since it also has less time to act.
    """

    # What no test changes, by owner.
    fixed: Array
    # With one test of each well, as (owners, wells).
    of_tests: Array
    of_drift: Array
    # Of one test, by well.
    costs: Array

    def _by_well(self, tests: Indices, wells: Indices | slice = slice(None)) -> Array:
        own = tests[wells]
        return np.asarray(self.of_tests[:, wells] / own + self.of_drift[:, wells] / own.astype(float) ** 3)

    def losses(self, tests: Indices) -> Array:
        """Return each owner's expected loss."""
        return np.asarray(_LOSS * np.sqrt(self.fixed + self._by_well(tests).sum(axis=1)))

    def total(self, tests: Indices) -> float:
        return float(self.losses(tests).sum() + self.costs @ tests)

    def alike(self, most: int, most_each: int) -> Indices:
        """Return the best plan in which all wells have as many tests."""
        wells = len(self.costs)
        return min((np.full(wells, n) for n in range(1, min(most // wells, most_each) + 1)), key=self.total)

    def best(self, most: int, most_each: int) -> Indices:
        """Return the best plan with at least one test of each well, and at most `most` in all.

        The total is convex. Tests are added where each saves most, and then moved while that saves more.

        >>> risks = Risks(np.zeros(2), np.zeros((2, 2)), np.diag([1e4, 1e6]), np.ones(2))
        >>> risks.best(100, 100).tolist(), risks.best(8, 100).tolist()
        ([5, 13], [2, 6])
        """
        tests = np.ones(len(self.costs), dtype=np.int64)
        # The variances of each well as it is, with one test more, and with one fewer.
        now, more, fewer = (self._by_well(each) for each in (tests, tests + 1, tests))
        while True:
            costs = np.append(self.costs, 0)
            added = np.append(np.where(tests < most_each, self.costs, np.inf), 0)
            saved = np.append(np.where(tests > 1, costs[:-1], -np.inf), 0)
            variances = self.fixed + now.sum(axis=1)
            # The last column leaves every well as it is.
            gain, loss = (np.pad(each - now, ((0, 0), (0, 1))) for each in (more, fewer))
            if move := _best_move(variances, gain, loss, added, saved, may_add=tests.sum() < most):
                places = np.arange(len(tests))
                better: Indices | None = tests + (places == move[0]) - (places == move[1])
            else:
                better = self._two_together(tests, most, most_each)
            if better is None:
                return tests
            changed = np.flatnonzero(better != tests)
            tests = better
            for table, step in ((now, 0), (more, 1), (fewer, -1)):
                table[:, changed] = self._by_well(np.maximum(tests + step, 1), changed)

    def _two_together(self, tests: Indices, most: int, most_each: int) -> Indices | None:
        """Two wells of one owner may each be worth a test only if the other gets one too."""
        least = self.total(tests) * (1 - 1e-12)
        now = self._by_well(tests)
        variances = self.fixed + now.sum(axis=1)
        changes = {step: self._by_well(np.maximum(tests + step, 1)) - now for step in (1, -1)}
        for (a, b), step in product(combinations(np.argsort(-now.sum(axis=0))[:40], 2), (1, -1)):
            other = tests.copy()
            other[[a, b]] += step
            if other.min() >= 1 and other.max() <= most_each and other.sum() <= most:
                after = np.maximum(variances + changes[step][:, a] + changes[step][:, b], 0)
                if _LOSS * np.sqrt(after).sum() + self.costs @ other < least:
                    return other
        return None


def _best_move(
    variances: Array, gain: Array, loss: Array, added: Array, saved: Array, *, may_add: bool
) -> tuple[int, int] | None:
    """The well that gains a test and the one that loses one, if that saves anything.

    A root is concave, so the two together save no more than each would alone. That rules out most pairs.
    """

    def alone(changes: Array) -> Array:
        return np.asarray(_LOSS * np.sqrt(np.maximum(variances[:, None] + changes, 0)).sum(axis=0))

    gaining = alone(gain) + added
    losing = alone(loss) - saved
    as_it_is = gaining[-1]
    at_least = gaining[:, None] + (losing - as_it_is)
    np.fill_diagonal(at_least, np.inf)
    if not may_add:
        at_least[:, -1] = np.inf
    sure = min(at_least[:, -1].min(), at_least[-1].min(), as_it_is)
    gains, loses = np.nonzero(at_least <= sure + 1e-10 * as_it_is)
    totals = alone(gain[:, gains] + loss[:, loses]) + added[gains] - saved[loses]
    if not totals.min(initial=np.inf) < as_it_is * (1 - 1e-12):
        return None
    # Of like wells the first, whatever the round-off.
    best = np.argmax(totals <= totals.min() + 1e-14 * as_it_is)
    return int(gains[best]), int(loses[best])
