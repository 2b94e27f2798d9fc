"""What the diagnosis needs of an allocation's meters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.propagation.problem import NO_DEVIATES
from wetgas_unc.studies.allocation.diagnosis.faults import Records
from wetgas_unc.studies.allocation.diagnosis.own_series import without_common_moves
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.meters import Role
from wetgas_unc.studies.allocation.shares import Shares
from wetgas_unc.studies.log.timeline import MEASURED
from wetgas_unc.tables.times import DAY

# With less of a period measured than this, its rate says little.
_LEAST_MEASURED = 0.2
# A test that moves the flow by less is lost in any series.
_NOTICED = 0.002


class _Moves(NamedTuple):
    # What new tests may do to the amounts: (patterns, periods).
    patterns: Array
    periods: Mask


def sign_in_balance(member: Member) -> float:
    return -1.0 if member.role is Role.OUTLET else 1.0


def records_of(shares: Shares) -> Records:
    members = shares.balance.members
    amounts = np.array([sign_in_balance(member) * member.amounts for member in members])
    rates, wells = np.array([_rates(member) for member in members]), len(shares.balance.nominal.measured)
    rates[:wells] = without_common_moves(rates[:wells])
    # The main outlet's series is the balance less the others', so it has nothing to add.
    rates[np.argmin(amounts.sum(axis=1))] = np.nan
    moves = [_moves(member) for member in members]
    patterns = np.concatenate([each.patterns for each in moves])
    linear = shares.linear.through(shares.parts["imbalance"].slopes)
    standard = linear.budget((linear.sums,)).standard
    covariance = linear.correlation_of_sums() * np.outer(standard, standard)
    days = float(np.median(np.diff(members[0].edges))) / DAY
    tested = np.array([each.periods for each in moves])
    return Records(amounts, rates, tested, covariance + np.einsum("kp,kq->pq", patterns, patterns), days)


def _rates(member: Member) -> Array:
    """The log of the mean rate while it flowed and was measured, so that a short day is no change."""
    if member.series is None:
        return np.full(len(member.amounts), np.nan)
    weights = member.series.weights(member.edges, member.series.timeline.state == MEASURED)
    seconds, usable = weights @ (member.nominal > 0), member.weights @ (member.nominal > 0)
    with np.errstate(all="ignore"):
        return np.where(
            seconds > _LEAST_MEASURED * usable, np.log(weights @ member.nominal / seconds), np.nan
        )


def _moves(member: Member) -> _Moves:
    """A test corrects a well that had drifted since the last one, or else it errs until the next."""
    periods = len(member.amounts)
    patterns, moved = [np.empty((0, periods))], np.zeros(periods, dtype=bool)
    if member.series is None:
        return _Moves(patterns[0], moved)
    rows = np.arange(len(member.series.case.rows))
    for dated in member.series.logbook.columns.dated.values():
        is_first = np.diff(dated.holding[member.series.case.rows], prepend=-1) != 0
        firsts, test = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        if len(firsts) < 2:
            continue
        shifts = _shifts(member, firsts[1:])
        age = (rows - firsts[test] + 1) / np.bincount(test)[test]
        under, aged = (
            (member.weights @ sparse.csr_array((each, (rows, test)), (member.problem.rows, len(firsts))))
            .toarray()
            .T
            for each in (member.nominal[rows], member.nominal[rows] * age)
        )
        after = np.cumsum(under[::-1], axis=0)[::-1][1:]
        patterns += [shifts[:, None] * after, shifts[:, None] * aged[:-1]]
        moved[np.argmax(after != 0, axis=1)[np.abs(shifts) > _NOTICED]] = True
    return _Moves(np.concatenate(patterns), moved)


def _shifts(member: Member, firsts: Indices) -> Array:
    """By what part each test moves the flow of its first row, against the last test's values."""
    assert member.series is not None
    problem = member.series.case.problem
    before = {
        key: values[firsts - 1]
        for key, values in problem.values.items()
        if isinstance(values, np.ndarray) and values.ndim and not key.startswith("readings.")
        if key == DRIFT or np.isin(np.flatnonzero(np.diff(values)) + 1, firsts).all()
    }
    now = problem.take(firsts)
    earlier = replace(now, values={**now.values, **before}, sources=(), correlation=np.eye(0))
    with np.errstate(all="ignore"):
        flows = earlier.evaluate(NO_DEVIATES, precise=True, compiled=False)[member.output, :, 0]
        return np.nan_to_num(1 - flows / member.nominal[firsts], posinf=0, neginf=0)
