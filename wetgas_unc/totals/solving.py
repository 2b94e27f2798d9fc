"""Solves a log's best estimates a piece at a time on each worker, and buffers what its totals need."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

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
from wetgas_unc.tables.buffered_columns import buffer_for, kept_in
from wetgas_unc.tables.views import rows_of
from wetgas_unc.totals.pieces import BufferedProblem, pieces

# The solver's first steps are the same in all the rows: the usual ones among so many.
_ROWS_FOR_STEPS = 101
# Of a method that searches, whose scans take much memory.
_SEARCHED_ROWS = 20_480


class _Piece(NamedTuple):
    """What is kept of its case."""

    faults: RowFaults
    fault_parts: dict[str, Fault]
    findings: Findings
    nominal: dict[str, Array]
    limit_values: Array
    # Of each limit that it is outside, and then of each event.
    flags: list[Mask]


def solve_rows(
    metering: Metering, buffer: Buffer, workers: Workers, *, keeps_rows: bool
) -> tuple[Case, LongProblem]:
    """With the problem of its sound rows. The faults of `metering` are written to.

    The case's own `problem` has no rows, and its `metering` no inputs. Without `keeps_rows`, it has only
    the outputs that add up.
    """
    spans = list(pieces(metering.rows, None if is_compiled(metering.setup.loading) else _SEARCHED_ROWS))
    tasks = (partial(_solved, _cut(metering, rows), keeps_rows) for rows in spans)
    units = {key: each.unit for key, each in metering.inputs.items()}
    problem = None
    steps: dict[str, float] = {}
    model = model_of(metering)
    of_outputs = buffer_for(metering.rows)
    outputs: dict[str, list[Array]] = {}
    limit_values = []
    flags = np.zeros((len(model.limits) + len(model.events), metering.rows), dtype=bool)
    for rows, (part, piece) in zip(spans, workers.run(tasks, len(spans)), strict=True):
        metering.faults[rows] = piece.faults
        metering.fault_parts.update(piece.fault_parts)
        metering.findings.adopt_piece(piece.findings)
        steps = steps or _usual_steps(part)
        problem = problem or BufferedProblem(part, buffer, units)
        for name, own in piece.nominal.items():
            outputs.setdefault(name, []).append(kept_in(of_outputs, own))
        limit_values.append(piece.limit_values)
        for whole, flag in zip(flags, piece.flags, strict=True):
            if flag.any():  # zeros that are never written take no memory
                whole[problem.rows : problem.rows + part.rows] = flag
        problem.append(replace(part, values={**part.values, **steps}))
    assert problem is not None
    outside, events = np.split(flags[:, : problem.rows], [len(model.limits)])
    case = Case(
        replace(metering, inputs={}),
        model,
        problem.empty,
        rows_of(metering.faults.valid),
        metering.faults,
        {name: np.concatenate(parts) for name, parts in outputs.items()},
        np.concatenate(limit_values, axis=1),
        outside,
        dict(zip(model.events, events, strict=True)),
        None,
    )
    warn_of_rows(case)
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


def _solved(metering: Metering, keeps_rows: bool) -> tuple[Problem, _Piece]:
    case = solve_case(metering, dry_is_fault=False, is_piece=True)
    kept = (*case.model.outputs, "gas_density") if keeps_rows else set(case.model.outputs) & set(TOTALS)
    nominal = {name: own for name, own in case.nominal.items() if name in kept}
    flags = [*case.outside, *case.events.values()]
    return case.problem, _Piece(
        case.faults, metering.fault_parts, metering.findings, nominal, case.limit_values, flags
    )
