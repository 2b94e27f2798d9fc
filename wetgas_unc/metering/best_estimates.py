"""Solves a metering point at its best estimates: many rows by a compiled loop, a few by the sure way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_

import numpy as np

from wetgas_unc.arrays import Array, Truth, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.metering.conditions import Conditions, Setup
from wetgas_unc.metering.loading.method import Loading
from wetgas_unc.metering.model import MeteringModel
from wetgas_unc.metering.solution import Solved
from wetgas_unc.physics import solver
from wetgas_unc.physics.equation import State
from wetgas_unc.physics.line import Flow
from wetgas_unc.propagation import row_functions
from wetgas_unc.propagation.problem import NO_DEVIATES, Problem
from wetgas_unc.propagation.row_functions import in_rows
from wetgas_unc.propagation.sources import take


def is_compiled(method: Loading) -> bool:
    """A search needs the sure way, whose scans take much memory for each row."""
    return not (method.can_have_several_roots or method.searches)


def solve(model: MeteringModel, values: Mapping[str, Array], rows: int) -> Solved:
    # One input of full length makes every result so.
    values = {**values, "readings.dp": np.broadcast_to(values["readings.dp"], rows)}
    if rows < row_functions.ROWS_WORTH_COMPILING or not is_compiled(model.setup.loading):
        return model.solve(values)
    found = in_rows(_Solver(model.setup, tuple(values)), list(values.values()), compiled=True)
    if (left := np.flatnonzero(np.isnan(found[1]) & np.isfinite(values["readings.dp"]))).size:
        sure = model.solve({key: take(value, left) for key, value in values.items()})
        for column, own in zip(found, _terms(sure.conditions, sure.state, sure.converged), strict=True):
            column[left] = own
    ideal_flow, flow, *terms = found
    conditions = Conditions(model.setup, values, ideal_flow)
    state = State(Flow(conditions.line, flow), *terms)
    return model.setup.loading.completed(Solved(conditions, state, np.isfinite(flow), None, state.flow))


def gas_flow(model: MeteringModel, values: Mapping[str, float | Array], rows: int) -> Array:
    """From the solution of nearby values, which `values` have as `solver.*`. NaN where there is none."""
    flow = np.full(rows, np.nan)
    if rows >= row_functions.ROWS_WORTH_COMPILING and is_compiled(model.setup.loading):
        flow[:] = in_rows(_GasFlow(model, tuple(values)), list(values.values()), compiled=True)[0]
    if (left := np.flatnonzero(np.isnan(flow))).size:
        problem = Problem(model, values, (), np.eye(0), rows).take(left)
        flow[left] = problem.evaluate(NO_DEVIATES, precise=True, compiled=False)[0, :, 0]
    return flow


@dataclass(frozen=True)
class _GasFlow:
    model: MeteringModel
    keys: tuple[str, ...]

    def __call__(self, numbers: Sequence[Value], repeat: Repeat | None) -> list[Value]:
        outputs, _, failures = self.model.quick(dict(zip(self.keys, numbers, strict=True)), True, repeat)
        return [np.where(reduce(or_, failures), np.nan, outputs[0])]


def _terms(conditions: Conditions, state: State, is_solved: Truth) -> list[Value]:
    """The ideal flow; then those of `State`, which are NaN where there is no solution."""
    solved = (np.where(is_solved, each, np.nan) for each in (state.flow.mass_flow, *state[1:]))
    return [conditions.equation.ideal_flow, *solved]


@dataclass(frozen=True)
class _Solver:
    setup: Setup[Loading]
    keys: tuple[str, ...]

    def __call__(self, numbers: Sequence[Value], repeat: Repeat | None) -> list[Value]:
        conditions = Conditions(self.setup, dict(zip(self.keys, numbers, strict=True)))
        equation = partial(conditions.equation.state, loading=self.setup.loading.x_of(conditions))
        # From the dry flow, which is above every root, so that the one found is the largest.
        dry = self.setup.meter.typical_coefficient * conditions.equation.ideal_flow
        return _terms(conditions, *solver.secant(equation, dry, -1.0, solver.PRECISE_TOLERANCE, repeat))
