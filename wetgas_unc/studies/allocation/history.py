"""What the diagnosis needs of one meter's rows: its rate in each period, and what its tests did."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import NO_DEVIATES
from wetgas_unc.studies.log.series import Series
from wetgas_unc.studies.log.solving import pieces
from wetgas_unc.studies.log.timeline import MEASURED

# With less of a period measured than this, its rate says little.
_LEAST_MEASURED = 0.2
# A test that moves the flow by less is lost in any series.
_NOTICED = 0.002


class History(NamedTuple):
    # The log of the mean rate while it flowed and was measured, so that a short day is no change.
    rates: Array
    # What new tests may do to the amounts, as (patterns, periods), and the periods in which they do it.
    moves: Array
    tested: Mask
    # The periods that were mostly frozen or missing.
    blind: Mask


def history_of(series: Series | None, edges: Array, weights: Sparse, output: str) -> History:
    periods = len(edges) - 1
    moves, tested = [np.empty((0, periods))], np.zeros(periods, dtype=bool)
    if series is None:
        return History(np.full(periods, np.nan), moves[0], tested, tested)
    nominal, rows = series.nominal(output), np.arange(len(series.case.rows))
    for dated in series.logbook.columns.dated.values():
        is_first = np.diff(dated.holding[series.case.rows], prepend=-1) != 0
        firsts, test = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        if len(firsts) < 2:
            continue
        shifts, age = _shifts(series, output, firsts[1:]), (rows - firsts[test] + 1) / np.bincount(test)[test]
        under, aged = (
            (weights @ sparse.csr_array((each, (rows, test)), (len(nominal), len(firsts)))).toarray().T
            for each in (nominal[rows], nominal[rows] * age)
        )
        after = np.cumsum(under[::-1], axis=0)[::-1][1:]
        # A test either errs from then on, or corrects a well that had drifted since the last one.
        moves += [shifts[:, None] * after, shifts[:, None] * aged[:-1]]
        tested[np.argmax(after != 0, axis=1)[np.abs(shifts) > _NOTICED]] = True
    is_measured = series.timeline.state == MEASURED
    measured = weights if is_measured.all() else series.weights(edges, is_measured)
    seconds, usable = measured @ (nominal > 0), weights @ (nominal > 0)
    with np.errstate(all="ignore"):
        rates = np.where(seconds > _LEAST_MEASURED * usable, np.log(measured @ nominal / seconds), np.nan)
    blind = series.seconds(edges, series.missing | series.suspect) > np.diff(edges) / 2
    return History(rates, np.concatenate(moves), tested, blind)


def _shifts(series: Series, output: str, firsts: Indices) -> Array:
    """By what part each test moves the flow of its first row, against the last test's values."""
    problem, logged = series.problem, _changing_between(series, firsts)
    before = {
        key: values
        for key, values in problem.take(firsts - 1).values.items()
        if key == DRIFT or not (key in logged or key.startswith("readings."))
    }
    now = problem.take(firsts)
    earlier = replace(now, values={**now.values, **before}, sources=(), correlation=np.eye(0))
    with np.errstate(all="ignore"):
        flows = earlier.evaluate(NO_DEVIATES, precise=True, compiled=False)[
            problem.model.outputs.index(output)
        ]
        shifts = 1 - flows[:, 0] / series.case.nominal[output][firsts]
    return np.where(np.isfinite(shifts), shifts, 0.0)


def _changing_between(series: Series, firsts: Indices) -> set[str]:
    """The inputs that also change in other rows than those."""
    keys = set[str]()
    for piece in pieces(len(series.case.rows)):
        rows = np.arange(max(piece.start - 1, 0), piece.stop)
        is_between = ~np.isin(rows[1:], firsts)
        values = series.problem.take(rows).values
        keys |= {key for key, each in values.items() if np.ndim(each) and np.diff(each)[is_between].any()}
    return keys
