"""Tells a meter that reads nothing from a well that is shut in: only then does the balance lack its flow."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.studies.allocation.diagnosis.faults import Estimate, Fault, Kind, Records, Version, spread_of

# So many periods on either side of the stop are compared.
_NEAR = 7
# One period alone may be line pack.
_LEAST_LENGTH = 2
_LEAST_LOG_ODDS = 12.0
# How far the flow may have strayed from its last rate.
_STRAY = 0.15
_MOST = 20


class _Stop(NamedTuple):
    stream: int
    start: int
    end: int
    # The balance before it.
    level: float
    log_odds: float


def without_stoppages(records: Records, spent: Mask) -> tuple[Records, list[Fault], Mask]:
    """The records with the lost flow put back by difference, the faults, and the periods that they use up."""
    amounts, faults = records.amounts.copy(), list[Fault]()
    for _ in range(_MOST):
        balance = amounts.sum(axis=0)
        scatter = max(spread_of(np.diff(balance)) / np.sqrt(2), 1e-4 * np.abs(amounts).sum(axis=0).mean())
        stops = [stop for stop in _stops(amounts, scatter) if not spent[stop.start]]
        if not stops or (best := max(stops, key=lambda stop: stop.log_odds)).log_odds < _LEAST_LOG_ODDS:
            break
        rivals = [stop for stop in stops if stop.start == best.start]
        faults.append(fault := _fault(best, rivals, amounts, scatter))
        amounts[best.stream] -= fault.likeliest.excess
        spent = spent | (fault.likeliest.excess != 0)
    return replace(records, amounts=amounts), faults, spent


def _stops(amounts: Array, scatter: float) -> Iterator[_Stop]:
    balance, idle = amounts.sum(axis=0), np.pad(amounts == 0, ((0, 0), (0, 1)))
    for stream, last in np.argwhere(idle[:, 1:] & ~idle[:, :-1]).tolist():
        start = last + 1
        end = start + int(np.argmin(idle[stream, start:]))
        # It may have stopped part-way through the last period.
        before = slice(max(last - _NEAR, 0), last)
        if end - start < _LEAST_LENGTH or last < 2:
            continue
        level, rate = float(np.median(balance[before])), amounts[stream, last - 1]
        lack = level - np.median(balance[start : min(end, start + _NEAR)])
        sound = scatter**2 * 2 * (1 / min(last, _NEAR) + 1 / min(end - start, _NEAR)) + (0.1 * rate) ** 2
        stopped = sound + (_STRAY * rate) ** 2
        log_odds = (lack**2 / sound - (lack - rate) ** 2 / stopped + np.log(sound / stopped)) / 2
        # A much greater lack has another cause.
        if rate and lack / rate < 2:
            yield _Stop(stream, start, end, level, float(log_odds))


def _excess(stop: _Stop, amounts: Array, scatter: float) -> Array:
    periods, sign = np.arange(amounts.shape[1]), np.sign(amounts[stop.stream, stop.start - 1])
    lack = np.maximum(sign * (stop.level - amounts.sum(axis=0)), 0)
    inside = (periods >= stop.start) & (periods < stop.end)
    in_part = np.isin(periods, [stop.start - 1, stop.end]) & (lack > 3 * scatter)
    return np.where(inside | in_part, -sign * lack, 0.0)


def _fault(best: _Stop, rivals: list[_Stop], amounts: Array, scatter: float) -> Fault:
    probabilities, versions = np.zeros(len(amounts)), []
    for stop in rivals:
        probabilities[stop.stream] = np.exp(stop.log_odds - best.log_odds)
    probabilities /= probabilities.sum()
    for stop in rivals:
        excess = _excess(stop, amounts, scatter)
        # The level's error, the scatter, and the other meters' errors as their flows change.
        shift = np.hypot(scatter * np.sqrt(2 / _NEAR + 1 / (stop.end - stop.start)), 0.01 * excess) * (
            excess != 0
        )
        versions += [
            Version(probabilities[stop.stream] / 2, stop.stream, excess + side * shift) for side in (-1, 1)
        ]
    excess = _excess(best, amounts, scatter)
    start = int(np.flatnonzero(excess)[0])
    error = float(excess[start:].sum() / (amounts[best.stream] - excess)[start:].sum())
    standard = abs(error) * (1 + error) * 0.02
    estimate = Estimate(Kind.STOPPAGE, start, best.start - 1, best.start, error, standard, -1.0)
    likeliest = Version(probabilities[best.stream], best.stream, excess)
    return Fault(best.log_odds, probabilities, [estimate] * len(amounts), likeliest, versions)
