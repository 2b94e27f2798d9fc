"""A budget in every cell of a grid: of swept keys, named alternatives, and the age of a test."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Indices, Texts
from wetgas_unc.errors import InputError
from wetgas_unc.metering.case import Case, solve_case
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.metering.operating_point import read_point
from wetgas_unc.notation.findings import Findings
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.requirement import Allowed, read_requirements
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store.layout import ROW, Results, merged
from wetgas_unc.studies.budget import study as budget
from wetgas_unc.studies.budget import target
from wetgas_unc.studies.common import exact_inputs, propagated, rule_conditions
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.sweep import cells
from wetgas_unc.studies.sweep.axes import AGE, SWEEP_TRIALS, Axis, read_axes

_ABOUT_THE_INTERVAL = re.compile(r"(longest_|assured_)?test_interval|fresh_floor")
# The attributes that a verdict quotes, which keep the words of every cell.
_QUOTED = re.compile(r"requirement_(\d+_)?(clause|broken|unchecked|not_judged)")


@dataclass(frozen=True)
class Part:
    """The cells that share their equations."""

    cells: Indices
    case: Case
    requirements: Sequence[Allowed]
    goal: target.Goal | None
    reader: Reader
    document: Document


@dataclass(frozen=True)
class Sweep:
    axes: Sequence[Axis]
    parts: Sequence[Part]
    faults: Texts

    def run(self, request: Request, workers: Workers) -> Results:
        settings = request.settings(SWEEP_TRIALS, cells=len(self.faults))
        solved = [part for part in self.parts if part.case.rows.size]
        pieces = [
            (part.cells[part.case.rows], self._budgets(part, settings, workers, request.findings))
            for part in solved
        ]
        results = merged(pieces, len(self.faults))
        raised = []
        for part, (_, piece) in zip(solved, pieces, strict=True):
            problem = part.case.problem
            propagated.warn_of_dof(problem.sources, problem.correlation, request.findings)
            exact_inputs.note({"": problem}, request.findings)
            raised += exact_inputs.of_rows(piece, problem, part.requirements, workers)
            for name, value in (budget.described(part.case) | piece.attrs).items():
                results.attrs[name] = value if results.attrs.get(name, value) == value else "several"
        exact_inputs.doubt(raised, request.findings)
        for name in filter(_QUOTED.match, results.attrs):
            texts = (piece.attrs[name] for _, piece in pieces if name in piece.attrs)
            results.attrs[name] = "; ".join(dict.fromkeys(texts))
        results.add("fault", [ROW], self.faults, "why the cell has no result")
        has_result = self.faults == ""
        inside = has_result & ~results["outside_limit"].any(axis=1)
        results.add("within_limits", [ROW], inside, "the cell has a result, inside every limit of use")
        if unreliable := int((has_result & ~results["monte_carlo_reliable"]).sum()):
            results.failures.append(
                f"The Monte Carlo result is unreliable in {unreliable} of {len(self.faults)} cells."
            )
        results.unfolded({axis.name: len(axis.changes) for axis in self.axes})
        for axis in self.axes:
            for name, (values, unit) in axis.coordinates.items():
                results.label(name, list(values), name.removesuffix("_label"), unit, dim=axis.name)
        for name in list(filter(_ABOUT_THE_INTERVAL.match, results.variables)):
            # Every age gives the same answer; the last is not zero.
            dims, data, attrs = results.variables[name]
            results.add(name, dims[:-1], data[..., -1], attrs["long_name"], attrs.get("units"))
        results.attrs |= {"trials": settings.trials, "axes": [axis.name for axis in self.axes]}
        return results

    def _budgets(self, part: Part, settings: Settings, workers: Workers, findings: Findings) -> Results:
        case = part.case
        linear = propagated.linearise(case.problem, settings.probability, workers)
        results, _ = budget.budget_rows(case, linear, settings, workers, part.requirements, part.goal)
        linear.state_assumptions(findings)
        rule_conditions.check_rows(results, part.requirements, part.document, case, findings)
        for key, values in part.reader.derived.items():
            unit = part.reader.used[key].unit.si_name
            results.add(f"derived_{key}", [ROW], values[case.rows], f"{key}, from the operating point", unit)
        if self.axes[-1].name == AGE and part.requirements and DRIFT in case.problem.values:
            count = len(self.axes[-1].changes)
            ages = np.array(self.axes[-1].coordinates[AGE][0])[part.cells[case.rows] % count]
            target.add_test_interval(results, case, linear, part.requirements, ages, settings, workers)
        return results


def prepare(document: Document, workers: Workers | None = None) -> Sweep:
    return over(document, read_axes(document))


def over(document: Document, axes: Sequence[Axis]) -> Sweep:
    findings = document.findings
    parts = []
    applied = set[str]()
    problems = []
    findings.raise_errors()
    faults = np.full(int(np.prod([len(axis.changes) for axis in axes])), "", dtype=object)
    labelled = []
    for group in cells.groups(document, axes):
        try:
            parts.append(part := _part(group))
        except InputError as error:
            problems += [(problem, group.label) for problem in error.problems]
            continue
        faults[group.cells] = part.case.faults[:]
        applied = applied | group.applied
        labelled.append((group.label, group.reader.findings))
    if problems:
        raise InputError(
            f"{problem} (In: {label}.)" if label and parts else problem for problem, label in problems
        )
    _adopt(findings, labelled)
    for key in {key for axis in axes for changes in axis.changes for key in changes} - applied:
        findings.error(f"sweep.{key}", "no cell's loading method uses this key. Remove it.")
    if document.spec.target and not any(part.goal for part in parts):
        target.chosen_sources(
            parts[0].case, target.Goal(document.spec.target.solve_for or "", Allowed("", 0, True))
        )
    if (faults != "").all():
        raise findings.refusal("sweep", f"no cell has a result. In the first: {faults[0]}")
    for fault in list(dict.fromkeys(faults[faults != ""].tolist()))[:5]:
        findings.warn(f"{(faults == fault).sum()} of {len(faults)} cells have no result. {fault}")
    return Sweep(axes, parts, faults)


def _part(group: cells.Group) -> Part:
    reader = group.reader
    requirements = read_requirements(group.document)
    goal = target.read_goal(group.document, requirements)
    case = solve_case(read_point(reader, load_fit, single=False))
    requirements = budget.for_case(case, requirements)
    goal = target.for_case(case, goal)
    for key in reader.derived:
        if f"{key}.value" in group.applied:
            raise reader.findings.refusal(
                f"sweep.{key}.value", "this reading follows from [operating_point]. Sweep that instead."
            )
    if goal and not (case.rows.size and target.has_input(case, goal)):
        goal = None
    elif goal:
        target.chosen_sources(case, goal)
    return Part(group.cells, case, requirements, goal, reader, group.document)


def _adopt(findings: Findings, labelled: Sequence[tuple[str, Findings]]) -> None:
    """A warning that not every group has says which group it is of."""
    for label, own in labelled:
        for warning in own.warnings:
            common = all(warning in other.warnings for _, other in labelled)
            findings.warn(
                ("" if common or warning.startswith(f"{label} ") else f"{label}: ")
                + warning.replace(" rows", " cells")
            )
        for doubt in own.doubts:
            common = all(doubt in other.doubts for _, other in labelled)
            findings.doubt(doubt if common else f"{doubt} ({label})")
        for assumption in own.assumptions:
            findings.assume(*assumption)
