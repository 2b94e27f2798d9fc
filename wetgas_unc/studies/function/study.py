"""The engine alone, on a user's vectorised function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.errors import InputError
from wetgas_unc.notation import correlated, keys, units
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.notation.specs import Quantity, Table
from wetgas_unc.propagation.problem import NO_DEVIATES, Outcome, Problem, Repeat
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document, plain
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.common import indices, propagated


class _Inputs(Table):
    inputs: dict[str, Quantity]


@dataclass(frozen=True, eq=False)
class FunctionModel:
    function: Callable[..., Array]
    positional: Sequence[str]
    outputs = ("y",)
    flags = ()
    failures = ()
    compilable = False

    def quick(self, inputs: Mapping[str, Value], precise: bool, repeat: Repeat | None) -> Outcome:
        return self.careful(inputs)

    def careful(self, inputs: Mapping[str, Value]) -> Outcome:
        # Flat copies of equal length: what a user's function expects, and safe for it to change.
        shape = np.broadcast_shapes(*(np.shape(value) for value in inputs.values()))
        flat = {name: np.broadcast_to(value, shape).flatten() for name, value in inputs.items()}
        size = int(np.prod(shape))
        by_position = [flat.pop(name) for name in self.positional]
        y = np.asarray(self.function(*by_position, **flat))
        if y.dtype.kind not in "fiub" or (y.shape != (size,) and size > 1) or y.size != size:
            raise InputError(
                f"propagate: the function must give one real number for each trial. From arrays of {size} "
                f"it gave {y.dtype} of the shape {y.shape}."
            )
        return Outcome([y.astype(float).reshape(shape)])


def _positional(function: Callable[..., Array], names: list[str]) -> list[str]:
    """The inputs that the function takes by position alone; the rest go by name."""
    if isinstance(function, np.ufunc):
        return names
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return []
    only = [
        name
        for name, each in signature.parameters.items()
        if each.kind is each.POSITIONAL_ONLY and name in names
    ]
    try:
        signature.bind(*only, **{name: None for name in names if name not in only})
    except TypeError as error:
        raise InputError(
            f"propagate: the inputs ({', '.join(names)}) do not fit the function's arguments: {error}."
        ) from None
    return only


def run(
    function: Callable[..., Array],
    inputs: Mapping[str, Any],
    document: Document,
    request: Request,
    workers: Workers,
) -> Results:
    findings, reader = request.findings, Reader(document)
    if not inputs or not callable(function):
        raise findings.refusal("inputs", "give a function, and a dict with at least one input.")
    resolved: dict[str, Resolved] = {}
    for name, spec in keys.validate(_Inputs, {"inputs": plain(inputs, "inputs")}, findings).inputs.items():
        with findings.at(f"inputs.{name}"):
            resolved[name] = reader.resolve(name, spec, units.DIMENSIONS)
    sources = tuple(source for each in resolved.values() for source in each.sources)
    exact = [name for name in inputs if name not in resolved or not resolved[name].sources]
    pairs = correlated.stated_pairs(
        document.spec.correlated_inputs, [source.name for source in sources], exact, findings
    )
    correlation = correlated.matrix(sources, pairs, findings)
    findings.raise_errors()
    values = {name: each.value for name, each in resolved.items()}
    problem = Problem(
        FunctionModel(function, _positional(function, list(values))), values, sources, correlation
    )
    nominal = Problem(problem.model, values, (), np.eye(0)).evaluate(NO_DEVIATES)[0, 0]
    if np.isnan(nominal).any():
        raise findings.refusal("inputs", "the function has no finite value at the best estimates.")
    settings = propagated.budget_settings(problem, request, workers)
    linear = propagated.linearise(problem, settings.probability, workers)
    results, simulation = propagated.propagate_rows(problem, {"y": nominal}, linear, settings, workers)
    propagated.describe_sources(results, problem, resolved)
    propagated.finish_single(results, problem, simulation, settings, findings)
    if document.spec.sobol:
        indices.add_indices(
            results, problem, linear, document.spec.sobol.samples, settings.seed, workers, findings
        )
    results.attrs |= {"trials": settings.trials, "inputs": plain(inputs)}
    return results
