"""What the diagnosis needs of one meter's rows: its rates, what its tests did, and what was filled in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.propagation.problem import NO_DEVIATES, LongProblem
from wetgas_unc.studies.allocation.diagnosis.faults import LEAST_PERIODS
from wetgas_unc.tables.views import run_of
from wetgas_unc.timeseries.timeline import MEASURED, NO_FLOW
from wetgas_unc.totals.flows import Flows
from wetgas_unc.totals.pieces import pieces

# With less of a period measured than this, its rate says little.
_LEAST_MEASURED = 0.2
# A test that moves the flow by less is lost in any series.
_NOTICED = 0.002
# In periods. A longer row is spread over them.
_LONGEST_ROW = 1.5


class History(NamedTuple):
    # The log of the mean rate while it flowed and was measured, so that a short day is no change.
    rates: Array
    # What new tests may do to the amounts, as (patterns, periods), and the periods in which they do it.
    moves: Array
    tested: Mask
    # The share of each period that was not measured in it: held, frozen, or spread from a longer time.
    filled: Array


def history_of(problem: LongProblem, flows: Flows | None, edges: Array, output: str) -> History:
    """`flows` is None for a meter without a log."""
    periods = len(edges) - 1
    moves, tested = [np.empty((0, periods))], np.zeros(periods, dtype=bool)
    if flows is None or periods < LEAST_PERIODS:
        return History(np.full(periods, np.nan), moves[0], tested, np.ones(periods))
    nominal = flows.nominal(output)
    rows = run_of(0, flows.solved_rows)
    weights = flows.weights(edges)
    for holding in flows.tests:
        is_first = np.diff(holding, prepend=-1) != 0
        firsts, test = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        if len(firsts) < 2:
            continue
        shifts, age = (
            _shifts(problem, flows, output, firsts[1:]),
            (rows - firsts[test] + 1) / np.bincount(test)[test],
        )
        under, aged = (
            (weights @ sparse.csr_array((each, (rows, test)), (len(nominal), len(firsts)))).toarray().T
            for each in (nominal[rows], nominal[rows] * age)
        )
        after = np.cumsum(under[::-1], axis=0)[::-1][1:]
        # A test either errs from then on, or corrects a well that had drifted since the last one.
        moves += [shifts[:, None] * after, shifts[:, None] * aged[:-1]]
        tested[np.argmax(after != 0, axis=1)[np.abs(shifts) > _NOTICED]] = True
    is_measured = flows.timeline.state == MEASURED
    measured = weights if is_measured.all() else flows.weights(edges, is_measured)
    flowing = (nominal > 0).astype(float)
    seconds = measured @ flowing
    usable = seconds if measured is weights else weights @ flowing
    with np.errstate(all="ignore"):
        rates = np.where(seconds > _LEAST_MEASURED * usable, np.log(measured @ nominal / seconds), np.nan)
    return History(rates, np.concatenate(moves), tested, _filled(flows, edges))


def _filled(flows: Flows, edges: Array) -> Array:
    line = flows.timeline
    lengths = np.diff(edges)
    is_spread = (line.durations > _LONGEST_ROW * lengths.max()) & (line.counted != NO_FLOW)
    uncovered = lengths - np.diff(np.clip(edges, *line.edges[[0, -1]]))
    seconds = uncovered + line.seconds(edges, line.missing | flows.frozen | is_spread)
    if flows.gaps:
        seconds = np.maximum(seconds, flows.gaps.line.seconds(edges, flows.gaps.line.counted != NO_FLOW))
    return np.asarray(np.clip(seconds / lengths, 0, 1).round(9))


def _shifts(problem: LongProblem, flows: Flows, output: str, firsts: Indices) -> Array:
    """By what part each test moves the flow of its first row, against the last test's values."""
    logged = _changing_between(problem, flows.solved_rows, firsts)
    before = {
        key: values
        for key, values in problem.take(firsts - 1).values.items()
        if key == DRIFT or not (key in logged or key.startswith("readings."))
    }
    now = problem.take(firsts)
    earlier = replace(now, values={**now.values, **before}, sources=(), correlation=np.eye(0))
    with np.errstate(all="ignore"):
        held = earlier.evaluate(NO_DEVIATES, precise=True, compiled=False)[
            problem.model.outputs.index(output)
        ]
        shifts = 1 - held[:, 0] / flows.solved[output][firsts]
    return np.where(np.isfinite(shifts), shifts, 0.0)


def _changing_between(problem: LongProblem, solved_rows: int, firsts: Indices) -> set[str]:
    """The inputs that also change in other rows than those."""
    keys = set[str]()
    for piece in pieces(solved_rows):
        rows = run_of(max(piece.start - 1, 0), piece.stop)
        is_between = ~np.isin(rows[1:], firsts)
        values = problem.take(rows).values
        keys |= {key for key, each in values.items() if np.ndim(each) and np.diff(each)[is_between].any()}
    return keys
