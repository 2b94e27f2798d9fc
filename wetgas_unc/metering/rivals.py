"""Where a scenario leaves open whether a figure is of the line or of the stock tank: the other answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions, LiquidReadings, Setup
from wetgas_unc.metering.fluids.products import SHRINKAGE
from wetgas_unc.notation.findings import MATTERS, Findings, Guess
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import stock_tank
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.problem import NO_DEVIATES, LongProblem, Problem
from wetgas_unc.propagation.workers import Workers

_ROWS_COMPARED = 200
_FLOWS = {"gas": "gas_mass_flow", "liquid": "liquid_mass_flow"}


class Rival(NamedTuple):
    """The first three are those of a `Guess`."""

    key: str
    setting: str
    taken: str
    # The inputs that give what that setting would.
    changes: Callable[[Conditions], Mapping[str, Value]]


def _with_shrinkage(shrinkage: float, conditions: Conditions) -> Mapping[str, Value]:
    return {SHRINKAGE: shrinkage}


def of_shrinkage(reader: Reader, pressure: Array) -> list[Rival]:
    """Where a figure of the stock tank came with none."""
    if SHRINKAGE not in reader.used or reader.given(SHRINKAGE):
        return []
    if not (pressures := np.ravel(pressure)[np.isfinite(np.ravel(pressure))]).size:
        return []
    usual = round(stock_tank.usual_shrinkage(float(np.median(pressures))), 2)
    taken = "No shrinkage is given, so the condensate has the same volume in the line as in the stock tank."
    return [Rival(SHRINKAGE, f"{SHRINKAGE} = {usual:g}", taken, partial(_with_shrinkage, usual))]


def size_rivals(
    rivals: Sequence[Rival], setup: Setup[LiquidReadings], whole: Problem | LongProblem, findings: Findings
) -> None:
    """Makes each a guess: on the gas if it matters there, else on the liquid. Rows count alike."""
    if not rivals or not whole.rows:
        return
    problem = whole.take(np.arange(0, whole.rows, -(-whole.rows // _ROWS_COMPARED)))
    own = _flows(problem, {})
    slopes = dict(zip(problem.model.outputs, gum.sensitivities(problem, Workers(jobs=1)), strict=True))
    for rival in rivals:
        with np.errstate(all="ignore"):
            other = _flows(problem, rival.changes(Conditions(setup, problem.values)))
        solved = np.isfinite(own["gas"] + other["gas"])
        shifts = {}
        allowed = {}
        for what, output in _FLOWS.items():
            total = own[what][solved].sum() or np.inf
            shifts[what] = float((other[what] - own[what])[solved].sum() / total)
            expanded = 2 * gum.budget(problem, slopes[output], 0.95).standard
            allowed[what] = max(MATTERS * float(np.nansum(expanded[solved]) / total), 1e-4)
        if not solved.any():
            shifts["gas"] = -1.0
            outcome = "the readings would have no solution"
        elif whole.rows == 1:
            outcome = " and ".join(
                f"the {what} would be {other[what][0]:.4g} kg/s ({100 * shifts[what]:+z.1f} %)"
                for what in _FLOWS
            )
        else:
            outcome = " and ".join(
                f"the {what} would change by {100 * shifts[what]:+z.1f} %" for what in _FLOWS
            )
        guesses = [
            Guess(rival.key, rival.setting, rival.taken, outcome, what, shifts[what], allowed[what])
            for what in _FLOWS
        ]
        findings.guess(next((each for each in guesses if each.matters), guesses[0]), "default")


def _flows(problem: Problem, changes: Mapping[str, Value]) -> dict[str, Array]:
    values = {**problem.values, **{key: np.asarray(value) for key, value in changes.items()}}
    exact = replace(problem, values=values, sources=(), correlation=np.eye(0))
    outputs = exact.evaluate(NO_DEVIATES, precise=True, compiled=False)[:, :, 0]
    return {what: outputs[problem.model.outputs.index(name)] for what, name in _FLOWS.items()}
