"""Solves a log's best estimates a piece at a time on each worker, and buffers what its totals need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.metering.best_estimates import is_compiled
from wetgas_unc.metering.case import Case, first_steps, model_of, solve_case, warn_of_rows
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.model import MeteringModel
from wetgas_unc.metering.point import Metering
from wetgas_unc.metering.rivals import size_rivals
from wetgas_unc.notation.findings import Fault, Findings
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sources import take
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.views import rows_of
from wetgas_unc.totals.pieces import BufferedProblem, pieces

# The solver's first steps are the same in all the rows: the usual ones among so many.
_ROWS_FOR_STEPS = 101
# Of a method that searches, whose scans take much memory.
_SEARCHED_ROWS = 20_480
# What is kept of each valid row, by its kind and its name. The rows are along the last axis.
_ByRow = dict[tuple[str, str], NDArray[Any]]


@dataclass(frozen=True)
class _CaseOfRows(Case):
    """`limit_values` are the least and the greatest. `problem` has no rows, and `metering` no inputs."""

    broken: Mask

    @property
    def outside(self) -> Mask:
        return self.broken


class _Piece(NamedTuple):
    """What is kept of its case."""

    faults: RowFaults
    fault_parts: dict[str, Fault]
    findings: Findings
    # For each limit: the least and the greatest value, of all rows and of those that break it.
    extremes: Array
    extremes_outside: Array


def solve_rows(
    metering: Metering, buffer: Buffer, workers: Workers, *, keeps_rows: bool
) -> tuple[Case, LongProblem]:
    """With the problem of its sound rows. The faults of `metering` are written to.

    Without `keeps_rows`, the case has only the outputs that add up.
    """
    spans = list(pieces(metering.rows, None if is_compiled(metering.setup.loading) else _SEARCHED_ROWS))
    tasks = (partial(_solved, _cut(metering, rows), keeps_rows) for rows in spans)
    units = {key: each.unit for key, each in metering.inputs.items()}
    problem = None
    steps: dict[str, float] = {}
    columns: _ByRow = {}
    solved = []
    for rows, (part, found, piece) in zip(spans, workers.run(tasks, len(spans)), strict=True):
        metering.faults[rows] = piece.faults
        metering.fault_parts.update(piece.fault_parts)
        metering.findings.adopt_piece(piece.findings)
        steps = steps or _usual_steps(part)
        problem = problem or BufferedProblem(part, buffer, units)
        # Filled in place, since joining the pieces would take twice the memory.
        columns = columns or {
            name: np.empty((*own.shape[:-1], metering.rows), own.dtype) for name, own in found.items()
        }
        for name, own in found.items():
            columns[name][..., problem.rows : problem.rows + part.rows] = own
        problem.append(replace(part, values={**part.values, **steps}))
        solved.append(piece._replace(faults=RowFaults(0)))
    assert problem is not None
    kept = {key: own[..., : problem.rows] for key, own in columns.items()}
    case = _CaseOfRows(
        replace(metering, inputs={}),
        model_of(metering),
        problem.empty,
        rows_of(metering.faults.valid),
        metering.faults,
        {name: own for (kind, name), own in kept.items() if kind == "output"},
        _extremes([each.extremes for each in solved]),
        {name: own for (kind, name), own in kept.items() if kind == "event"},
        None,
        kept["limits", "outside"],
    )
    warn_of_rows(case, _extremes([each.extremes_outside for each in solved]))
    size_rivals(metering.rivals, metering.setup, problem, metering.findings)
    return case, problem


def _usual_steps(problem: Problem) -> dict[str, float]:
    model = problem.model
    if not problem.rows or "solver.start" not in problem.values or not isinstance(model, MeteringModel):
        return {}
    values = problem.take(np.linspace(0, problem.rows - 1, _ROWS_FOR_STEPS).astype(np.int64)).values
    with np.errstate(all="ignore"):
        conditions = Conditions(model.setup, values)
        flow = values["solver.start"] * conditions.equation.ideal_flow
        steps = first_steps(conditions, model, flow, values["solver.start_x"])
    return {name: float(np.median(np.asarray(each))) for name, each in steps.items()}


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
        faults=metering.faults.take(rows),
        fault_parts={},
        findings=Findings(metering.findings.file, origins=metering.findings.origins),
    )


def _solved(metering: Metering, keeps_rows: bool) -> tuple[Problem, _ByRow, _Piece]:
    case = solve_case(metering, dry_is_fault=False, is_piece=True)
    kept = (*case.model.outputs, "gas_density") if keeps_rows else set(case.model.outputs) & set(TOTALS)
    outside = case.outside
    beyond = np.flatnonzero(outside.any(axis=0))
    found: _ByRow = {("output", name): own for name, own in case.nominal.items() if name in kept}
    found |= {("event", name): own for name, own in case.events.items()}
    found["limits", "outside"] = outside
    return (
        case.problem,
        found,
        _Piece(
            case.faults,
            metering.fault_parts,
            metering.findings,
            _extremes([case.limit_values]),
            _extremes([np.where(outside[:, beyond], case.limit_values[:, beyond], np.nan)]),
        ),
    )


def _extremes(values: Sequence[Array]) -> Array:
    together = np.concatenate(values, axis=1) if len(values) > 1 else values[0]
    # Passing over NaN is several times as slow.
    if (
        together.size
        and not np.isnan(plain := np.stack([together.min(axis=1), together.max(axis=1)], 1)).any()
    ):
        return plain
    return np.stack([each.reduce(together, axis=1, initial=np.nan) for each in (np.fmin, np.fmax)], axis=1)
