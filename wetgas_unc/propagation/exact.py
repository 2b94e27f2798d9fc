"""The sensitivities of many rows in one pass through the model, where it is smooth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.propagation import tape
from wetgas_unc.propagation.problem import Model, Problem
from wetgas_unc.propagation.row_functions import in_rows

# A change of the output within this, for one step, is round-off: it does not depend on that input.
ROUND_OFF = 4e-15


class Derivatives(NamedTuple):
    # (outputs, inputs, rows)
    values: Array
    # The rows at or beside a bound, a kink or a step, and those that the quick solver gave up on.
    irregular: Mask


def about_a_step(value: Value, standard: Value, floor: float) -> Value:
    """Of a finite difference. `floor` is the least, as a fraction of the value."""
    step = np.maximum(standard / 100, np.abs(value) * np.where(standard > 0, floor, 1e-5))
    return np.where(step > 0, step, 1e-6)


@dataclass(frozen=True)
class _Pass:
    """Takes the value of each input, and then the standard uncertainty of each uncertain one."""

    model: Model
    inputs: tuple[str, ...]
    uncertain: tuple[str, ...]
    outputs: tuple[int, ...]
    step_floor: float

    def __call__(self, numbers: Sequence[Value], repeat: Repeat | None) -> list[Value]:
        inputs = dict(zip(self.inputs, numbers, strict=False))
        variables = [tape.variable(inputs[name]) for name in self.uncertain]
        steps = {
            variable: about_a_step(variable.value, standard, self.step_floor)
            for variable, standard in zip(variables, numbers[len(inputs) :], strict=True)
        }
        if repeat:
            # A traced value would not give way to a taped one, as an array does.
            inputs = {name: tape.Taped(value) for name, value in inputs.items()}
        inputs.update(zip(self.uncertain, variables, strict=True))
        outcome = self.model.quick(inputs, False, tape.repeat_through(repeat))
        irregular, slopes, total = tape.near_a_break(outcome.outputs, steps), list[Value](), list[Value]()
        for failed in outcome.failures:
            irregular = irregular | tape.plain(failed)
        for output in (outcome.outputs[place] for place in self.outputs):
            floor, exact = ROUND_OFF * np.abs(tape.plain(output)), tape.gradient(output, variables)
            total += [floor, *exact]
            for slope, step in zip(exact, steps.values(), strict=True):
                slopes.append(np.where(np.abs(slope) * step < floor, 0.0, slope))
        return [*slopes, np.where(irregular, np.nan, sum(total))]


def derivatives(
    problem: Problem, standards: Mapping[str, Array], compiled: bool, outputs: Sequence[int] | None = None
) -> Derivatives | None:
    """By the inputs that have `standards`; None for a model that cannot be differentiated."""
    numbers = [*problem.values.values(), *standards.values()]
    wanted = tuple(range(len(problem.model.outputs)) if outputs is None else outputs)
    one_pass = _Pass(problem.model, tuple(problem.values), tuple(standards), wanted, problem.step_floor)
    try:
        found = in_rows(one_pass, numbers, compiled=compiled)
    except tape.NotDifferentiableError:
        return None
    if found.shape[1] < problem.rows:
        found = found.repeat(problem.rows, axis=1)
    return Derivatives(found[:-1].reshape(-1, len(standards), problem.rows), ~np.isfinite(found[-1]))
