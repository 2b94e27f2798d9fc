"""Correlations against a table of test points; or, without a table, against each other at one point."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Mask, Texts
from wetgas_unc.metering.case import Case, resolve_with, solve_case
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.metering.loading.registry import METHODS
from wetgas_unc.metering.loading.second_reading import NO_ROOT
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.physics import catalogue
from wetgas_unc.physics.curves import TABLE
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.reference_points import Compare
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store.layout import OUTPUTS, Results
from wetgas_unc.studies.budget.study import described
from wetgas_unc.studies.common import propagated
from wetgas_unc.studies.common.reference_points import Points, masked_mean, read_points, rms
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.sweep import study as sweep
from wetgas_unc.studies.sweep.axes import Axis

# The name under which a scenario's own fitted or adjusted correlation takes part.
OWN = "own"
_BOTH = ("correlation", "point")


@dataclass(frozen=True)
class Comparison:
    points: Points
    cases: dict[str, Case]
    faults: Texts  # (correlations, points)
    groups: dict[str, Mask]
    loading_errors: dict[str, float]

    def run(self, request: Request, workers: Workers) -> Results:
        results = Results()
        reference = self.points.reference
        each = [_solved(case, request.spec.coverage_probability, workers) for case in self.cases.values()]
        table = {name: np.array([one[name] for one in each]) for name in each[0]}
        error = table["flow"] / reference - 1
        expanded = table["expanded"]
        with np.errstate(all="ignore"):
            en_number = error / np.hypot(table["claim"], 2 * self.points.reference_standard / reference)
        results.label("correlation", list(self.cases), "correlation")
        self.points.describe(results)
        results.add("gas_mass_flow", _BOTH, table["flow"], *OUTPUTS["gas_mass_flow"])
        results.add(
            "gas_mass_flow_gum_expanded", _BOTH, expanded, "its expanded uncertainty by GUM", "kg s-1"
        )
        results.add("lockhart_martinelli", _BOTH, table["x"], *OUTPUTS["lockhart_martinelli"])
        results.add("error", _BOTH, error, "error of the gas flow, as a fraction of the reference")
        results.add(
            "claimed_uncertainty", _BOTH, table["claim"], "the correlation's own expanded uncertainty"
        )
        results.add("en_number", _BOTH, en_number, "normalised error (van Putten eq. 11)")
        results.add("inside_limits", _BOTH, table["inside"], "the point is inside every limit of use")
        results.add("fault", _BOTH, self.faults, "why the point has no result")
        results.add("failed_points", _BOTH[:1], (self.faults != "").sum(axis=1), "points with no result")
        if "roots" in table:
            results.add(
                "root_count", _BOTH, table["roots"], "roots; with none, the closest approach is given"
            )
        _add_statistics(results, "", [], np.ones(error.shape, bool))
        results.label("region", ["inside", "outside"], "of the correlation's limits of use")
        _add_statistics(
            results, "_by_region", ["region"], np.stack([table["inside"], ~table["inside"]], axis=1)
        )
        if self.groups:
            results.label("group", list(self.groups), "points with one value of a column")
            results.add(
                "in_group", ["group", "point"], list(self.groups.values()), "the point is in the group"
            )
            _add_statistics(results, "_by_group", ["group"], results["in_group"][None])
        if self.loading_errors:
            self._add_loading_errors(results)
        results.attrs |= described(next(iter(self.cases.values()))) | {"correlation_name": "several"}
        return results

    def _add_loading_errors(self, results: Results) -> None:
        factors = [1 + each for each in self.loading_errors.values()]
        flows = [
            [case.spread(resolve_with(case, {DRIFT: f})) for f in factors] for case in self.cases.values()
        ]
        errors = np.array(flows) / self.points.reference - 1
        dims = ["correlation", "loading_error"]
        results.label(
            "loading_error", list(self.loading_errors.values()), "error planted in the liquid content"
        )
        results.add("error_with_loading_error", [*dims, "point"], errors, "error of the gas flow with it")
        results.add("rms_error_with_loading_error", dims, rms(errors), "RMS error with it")
        if self.groups:
            by_group = rms(errors[:, :, None], results["in_group"])
            results.add(
                "rms_error_with_loading_error_by_group", [*dims, "group"], by_group, "the same, by group"
            )


def _solved(case: Case, probability: float, workers: Workers) -> dict[str, NDArray[Any]]:
    names = [source.name for source in case.problem.sources]
    claim = np.empty(0)
    expanded = np.empty(0)
    if case.rows.size:
        claim = 2 * case.problem.standards[names.index("model.correlation")]
        # A correlation that no source gives a figure for claims nothing.
        claim = np.where((claim > 0) | ("model.correlation" in case.metering.terms), claim, np.nan)
        expanded = propagated.linearise(case.problem, probability, workers).budgets["gas_mass_flow"].expanded
    expanded = np.where(case.events.get(NO_ROOT, False), np.nan, expanded)
    found = {
        "flow": case.nominal["gas_mass_flow"],
        "x": case.nominal["lockhart_martinelli"],
        "claim": claim,
        "expanded": expanded + 0 * claim,
    }
    whole: dict[str, NDArray[Any]] = {name: case.spread(values) for name, values in found.items()}
    if case.roots and NO_ROOT in case.events:
        whole["roots"] = case.spread(np.isfinite(case.roots.x).sum(axis=1), 0)
    return whole | {"inside": case.spread(case.within_limits, False)}


def _add_statistics(results: Results, suffix: str, extra: list[str], chosen: Mask) -> None:
    error, claim, en_number = (
        results[name][:, None] if extra else results[name]
        for name in ("error", "claimed_uncertainty", "en_number")
    )
    counted = chosen & np.isfinite(error)
    among = np.where(counted, error, np.nan)
    statistics = {
        "solved_points": (counted.sum(axis=-1), "points with a result"),
        "rms_error": (rms(error, chosen), "RMS error, as a fraction of the reference"),
        "bias": (masked_mean(error, chosen), "mean error"),
        "least_error": (np.fmin.reduce(among, axis=-1), "most negative error"),
        "greatest_error": (np.fmax.reduce(among, axis=-1), "most positive error"),
        "covered_points": ((np.abs(among) <= claim).sum(axis=-1), "points within the claimed uncertainty"),
        "consistent_points": ((counted & (np.abs(en_number) <= 1)).sum(axis=-1), "points with |En| <= 1"),
    }
    for name, (values, what) in statistics.items():
        results.add(name + suffix, ["correlation", *extra], values, what)


def _changes(document: Document, spec: Compare) -> dict[str, dict[str, object]]:
    """For each correlation that takes part, how the scenario changes."""
    findings = document.findings
    meter = document.spec.meter.type or ""
    model = document.spec.model
    if document.spec.loading_method and not METHODS[document.spec.loading_method].is_wet:
        findings.error("loading.method", "dry gas needs no correlation, so there is nothing to compare.")
    own_name = TABLE if model.table else OWN
    own = [own_name] if model.fitted or model.parameters or model.table else []
    names = spec.correlations or [
        *own,
        *(n for n in catalogue.NAMES if meter in catalogue.find(n, meter).claims),
    ]
    if not names:
        findings.error(
            "meter.type", "give a type that the catalogue has correlations for, or list compare.correlations."
        )
    for name in names:
        if name not in (known := (*catalogue.NAMES, *catalogue.OTHER_NAMES, *own)):
            findings.error("compare.correlations", f'"{name}" is not a correlation. {suggest(name, known)}')
    findings.raise_errors()
    if own and own_name not in names:
        findings.warn(
            f'The correlations are compared as published. Add "{own_name}" to the list for that of [model].'
        )
    its_own = ("fitted", "parameters", "table", "uncertainty") if own else ()
    if model.uncertainty and own and own_name not in names:
        findings.warn(f'model.uncertainty is that of "{own_name}" alone, and is not used.')
    shared = {key: value for key, value in document.data.get("model", {}).items() if key not in its_own}
    return {name: {} if name == own_name else {"model": {**shared, "correlation": name}} for name in names}


def _loading_errors(document: Document, spec: Compare) -> dict[str, float]:
    with document.findings.at("compare.loading_errors"):
        if spec.loading_errors and not METHODS[document.spec.loading_method or "tracer"].is_tested:
            raise RefusalError("they need a method that measures the liquid content, such as liquid_rate.")
        return {text: literals.required_percentage(text) for text in spec.loading_errors}
    return {}


def prepare(document: Document, workers: Workers | None = None) -> "Comparison | OnePoint":
    spec = document.spec.compare
    findings = document.findings
    assert spec is not None
    changes = _changes(document, spec)
    if spec.file is None:
        for name in spec.model_fields_set - {"correlations"}:
            findings.error(
                f"compare.{name}", "it goes with a table of test points. Give compare.file, or remove it."
            )
        axis = Axis("correlation", list(changes.values()), {"correlation": (list(changes), None)})
        return OnePoint(sweep.over(document, [axis]))
    loading_errors = _loading_errors(document, spec)
    points = read_points(document, "compare", spec, spec.group_by)
    cases = {}
    faults = []
    for name, change in changes.items():
        reader = points.reader(document.varied(change))
        cases[name] = case = solve_case(read_metering(reader, load_fit), dry_is_fault=False)
        faults.append(points.columns.explained(reader, case.faults)[:])
        # Every point's place against the limits is in the result, and would drown the other warnings.
        warnings = [text for text in reader.findings.warnings if not text.startswith("Outside a limit")]
        findings.adopt(replace(reader.findings, warnings=warnings))
    common = np.where((np.array(faults) == faults[0]).all(axis=0), faults[0], "")
    points.warn_of(common, findings)
    for name, own in zip(cases, faults, strict=True):
        points.warn_of(np.where(common == "", own, ""), findings, f"{name}: ")
    if not any(case.rows.size for case in cases.values()):
        raise findings.refusal(
            "compare.file",
            f"no point has a result. The first, on line {points.columns.table.lines[0]}: {faults[0][0]}",
        )
    texts = {column: np.array(points.columns.table.texts(column)) for column in spec.group_by}
    groups = {
        f"{column} = {value}": cells == value
        for column, cells in texts.items()
        for value in dict.fromkeys(cells.tolist())
    }
    return Comparison(points, cases, np.array(faults), groups, loading_errors)


@dataclass(frozen=True)
class OnePoint:
    """A full budget under each correlation."""

    cells: sweep.Sweep

    def run(self, request: Request, workers: Workers) -> Results:
        results = self.cells.run(request, workers)
        flows = results["gas_mass_flow"]
        spread = 100 * (np.nanmax(flows) - np.nanmin(flows)) / np.nanmedian(flows)
        results.add(
            "correlation_spread_percent", [], spread, "range of the gas flows, over their median", "percent"
        )
        return results
