"""A solution of the flow equation, with all that it passed through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Truth, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.physics import solver, two_readings
from wetgas_unc.physics.equation import FlowEquation, State
from wetgas_unc.physics.line import Flow
from wetgas_unc.physics.petalas_aziz import Gradient


@dataclass(frozen=True)
class Search:
    """What a search for X found. X is negative for less than no liquid, and NaN for no solution."""

    x: Value
    # The sign of the mismatch's slope at the root; zero where there is no root.
    branch: Value = 0.0
    scan: two_readings.Crossings | None = None
    # Of the pipe to a moved tapping, if the search has it at hand.
    gradient: Gradient | None = None


@dataclass(frozen=True)
class Solved:
    conditions: Conditions
    state: State
    converged: Truth
    search: Search | None
    # The flow in the line as the limits see it: with a moved tapping's loss at 6 D.
    flow: Flow
    # Whether each of the loading method's own events arose.
    events: Mapping[str, Truth] = field(default_factory=dict)


class Roots(NamedTuple):
    """Every solution, in order of X. Each has the shape (rows, roots), filled up with NaN."""

    x: Array
    gas_mass_flow: Array


def flow_at(equation: FlowEquation, x: Value, repeat: solver.Repeat | None = None) -> Flow:
    """The solution of eq. 1 for a given X; NaN where there is none."""
    start = equation.meter.typical_coefficient * equation.ideal_flow / (1 + 1.5 * x)
    state, solved = solver.secant(
        lambda q: equation.state(q, lambda flow: x), start, -1.0, solver.PRECISE_TOLERANCE, repeat
    )
    return Flow(equation.line, np.where(solved, state.flow.mass_flow, np.nan))


def of_search(quickly: solver.Quickly) -> solver.Quickly:
    """A search for X sees the rounding of the solutions inside it, and cannot be as fine as they are."""
    return quickly._replace(tolerance=max(quickly.tolerance, 1e-12))


def slope_at(function: Callable[[Value], Value], x: Value) -> Value:
    return (function(x * 1.001) - function(x)) / (0.001 * x)
