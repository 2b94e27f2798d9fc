"""Solves a long log's best estimates a piece at a time on each worker, and spools what its totals need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.metering.case import Case, model_of, solve_case, warn_of_rows
from wetgas_unc.metering.point import Metering
from wetgas_unc.notation.findings import Fault, Findings
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sources import take
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.studies.log.spool import Columns, Spool, SpooledProblem

# Enough to be worth a compiled loop. No number depends on how many workers share the pieces.
ROWS_A_PIECE = 20_480
# These only hasten the solver, so one value serves all the rows.
_HINTS = ("solver.slope", "solver.start_by_x", "solver.slope_by_x")


def pieces(rows: int, longest: int | None = None) -> Iterator[slice]:
    """All about as long, so that all take the same path through the solver."""
    size = min(longest or ROWS_A_PIECE, ROWS_A_PIECE)
    edges = np.linspace(0, rows, max(rows // size, 1) + 1).astype(int).tolist()
    return (slice(*ends) for ends in pairwise(edges))


@dataclass(frozen=True)
class _LongCase(Case):
    """`limit_values` are the least and the greatest. `problem` has no rows, and `metering` no inputs."""

    broken: Mask

    @property
    def outside(self) -> Mask:
        return self.broken


class _Piece(NamedTuple):
    """What is kept of its case."""

    problem: Problem
    nominal: dict[str, Array]
    rows: Indices
    faults: Texts
    fault_parts: dict[str, Fault]
    findings: Findings
    events: dict[str, Mask]
    outside: Mask
    # For each limit: the least and the greatest value, of all rows and of those that break it.
    extremes: Array
    extremes_outside: Array


def solve_rows(metering: Metering, workers: Workers, *, keeps_rows: bool) -> tuple[Case, LongProblem]:
    """With the problem of its sound rows. The faults of a long log's `metering` are written to."""
    if metering.rows < 2 * ROWS_A_PIECE:
        case = solve_case(metering, dry_is_fault=False)
        return case, case.problem
    spans, gathered = list(pieces(metering.rows)), None
    tasks = (partial(_solved, _cut(metering, rows), keeps_rows) for rows in spans)
    for rows, piece in zip(spans, workers.run(tasks, len(spans)), strict=True):
        gathered = gathered or _Gathered(metering, piece)
        gathered.add(piece, rows)
    assert gathered
    return gathered.whole()


def _cut(metering: Metering, rows: slice) -> Metering:
    """Those rows, with findings of their own."""
    inputs = {
        key: replace(each, value=take(each.value, rows), sources=tuple(s.take(rows) for s in each.sources))
        for key, each in metering.inputs.items()
    }
    return replace(
        metering,
        inputs=inputs,
        rows=rows.stop - rows.start,
        faults=metering.faults[rows],
        fault_parts={},
        findings=Findings(metering.findings.file, origins=metering.findings.origins),
    )


def _solved(metering: Metering, keeps_rows: bool) -> _Piece:
    case = solve_case(metering, dry_is_fault=False, is_piece=True)
    kept = (*case.model.outputs, "gas_density") if keeps_rows else set(case.model.outputs) & set(TOTALS)
    outside = case.outside
    return _Piece(
        case.problem,
        {name: values for name, values in case.nominal.items() if name in kept},
        case.rows,
        case.faults,
        metering.fault_parts,
        metering.findings,
        case.events,
        outside,
        _extremes([case.limit_values]),
        _extremes([np.where(outside, case.limit_values, np.nan)]),
    )


def _extremes(values: Sequence[Array]) -> Array:
    together = np.concatenate(values, axis=1)
    return np.stack([each.reduce(together, axis=1, initial=np.nan) for each in (np.fmin, np.fmax)], axis=1)


class _Gathered:
    def __init__(self, metering: Metering, first: _Piece) -> None:
        self._metering, self._hints, room = metering, dict[str, float](), metering.rows
        self._problem = SpooledProblem(first.problem, room)
        self._nominal = {name: Spool(room) for name in first.nominal}
        self._rows, self._outside = np.empty(room, dtype=np.int64), np.empty((len(first.outside), room), bool)
        self._events = {name: np.empty(room, dtype=bool) for name in first.events}
        self._extremes, self._extremes_outside = first.extremes, first.extremes_outside

    def add(self, piece: _Piece, rows: slice) -> None:
        metering, part = self._metering, piece.problem
        metering.faults[rows] = piece.faults
        metering.fault_parts.update(piece.fault_parts)
        metering.findings.adopt_piece(piece.findings)
        sound = slice(self._problem.rows, self._problem.rows + part.rows)
        self._rows[sound], self._outside[:, sound] = piece.rows + rows.start, piece.outside
        for name, raised in self._events.items():
            raised[sound] = piece.events[name]
        for name, spool in self._nominal.items():
            spool.append(piece.nominal[name], part.rows)
        self._extremes = _extremes([self._extremes, piece.extremes])
        self._extremes_outside = _extremes([self._extremes_outside, piece.extremes_outside])
        if part.rows and not self._hints:
            self._hints = {
                name: float(np.median(part.values[name])) for name in _HINTS if name in part.values
            }
        self._problem.append(replace(part, values={**part.values, **self._hints}))

    def whole(self) -> tuple[Case, LongProblem]:
        metering, problem, sound = self._metering, self._problem, slice(self._problem.rows)
        problem.close()
        case = _LongCase(
            replace(metering, inputs={}),
            model_of(metering),
            problem.empty,
            self._rows[sound],
            metering.faults,
            Columns(self._nominal),
            self._extremes,
            {name: raised[sound] for name, raised in self._events.items()},
            None,
            self._outside[:, sound],
        )
        warn_of_rows(case, self._extremes_outside)
        return case, problem
