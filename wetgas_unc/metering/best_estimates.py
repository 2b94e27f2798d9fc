"""Solves a metering point at its best estimates: many rows by a compiled loop, a few by the sure way."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions, Setup
from wetgas_unc.metering.loading.method import Loading
from wetgas_unc.metering.model import MeteringModel
from wetgas_unc.metering.solution import Solved
from wetgas_unc.physics import solver
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.compiler.tracing import Traced
from wetgas_unc.propagation.sources import take

# Fewer rows are solved in less time than it takes to compile.
_WORTH_COMPILING = 20_000


def solve(model: MeteringModel, values: Mapping[str, Array], rows: int) -> Solved:
    # One input of full length makes every result so.
    values = {**values, "readings.dp": np.broadcast_to(values["readings.dp"], rows)}
    if rows < _WORTH_COMPILING or model.setup.loading.can_have_several_roots or model.setup.loading.searches:
        return model.solve(values)
    fixed = tuple(key for key, value in values.items() if not np.ndim(value))
    varying = tuple(key for key, value in values.items() if np.ndim(value))
    stacks = (
        np.array([values[key] for key in fixed])[:, None, None],
        np.array([values[key] for key in varying])[:, None],
    )
    flow = _kernel(model.setup, fixed, varying)(*stacks)[0, 0]
    if (left := np.flatnonzero(np.isnan(flow) & np.isfinite(values["readings.dp"]))).size:
        sure = model.solve({key: take(value, left) for key, value in values.items()})
        flow[left] = np.where(sure.converged, sure.state.flow.mass_flow, np.nan)
    method, conditions = model.setup.loading, Conditions(model.setup, values)
    state = conditions.equation.state(flow, method.x_of(conditions))
    return method.completed(Solved(conditions, state, np.isfinite(flow), None, state.flow))


@lru_cache(maxsize=16)
def _kernel(setup: Setup[Loading], fixed: tuple[str, ...], varying: tuple[str, ...]) -> Kernel:
    def flow(constants: Sequence[Value], columns: Sequence[Value]) -> list[Value]:
        conditions = Conditions(setup, dict(zip((*fixed, *varying), (*constants, *columns), strict=True)))
        repeat = columns[0].program.repeat if isinstance(columns[0], Traced) else None
        equation = partial(conditions.equation.state, loading=setup.loading.x_of(conditions))
        # From the dry flow, which is above every root, so that the one found is the largest.
        dry = setup.meter.typical_coefficient * conditions.equation.ideal_flow
        state, solved = solver.secant(equation, dry, -1.0, solver.PRECISE_TOLERANCE, repeat)
        return [np.where(solved, state.flow.mass_flow, np.nan)]

    return Kernel(flow)
