"""A metering point solved at its best estimates, and set up for propagation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Indices, Mask, Truth, Value
from wetgas_unc.metering import best_estimates
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.direct import Direct
from wetgas_unc.metering.fluids.liquid import MIXED
from wetgas_unc.metering.loading.method import RowFault
from wetgas_unc.metering.model import MeteringModel
from wetgas_unc.metering.point import Metering
from wetgas_unc.metering.rivals import size_rivals
from wetgas_unc.metering.solution import Roots, Solved
from wetgas_unc.metering.supplied import Terms
from wetgas_unc.metering.terms import supplied_terms
from wetgas_unc.notation import correlated
from wetgas_unc.notation.findings import Fault, Findings
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.physics import limits, tr11583
from wetgas_unc.physics.catalogue import STANDARD
from wetgas_unc.physics.limits import Limit
from wetgas_unc.physics.line import given
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.tables.buffered_columns import buffered
from wetgas_unc.tables.ranks import least_and_greatest
from wetgas_unc.tables.views import as_slice, rows_of

Element = TypeVar("Element", bound=np.generic)
# What a fit's range is recorded in.
FITTED_MEASURES = {
    m.symbol: m for m in (limits.X, limits.FROUDE, limits.DENSITY_RATIO, limits.BETA, limits.REYNOLDS)
}


@dataclass(frozen=True)
class Case:
    """`problem` and every array here hold the valid rows alone; `rows` gives their numbers."""

    metering: Metering
    model: MeteringModel
    problem: Problem
    rows: Indices
    faults: RowFaults
    # The outputs and the terms of eq. 1, by name.
    nominal: Mapping[str, Array]
    # Both are (limits, rows). But a log keeps only the values that are extreme, in all or outside the limit.
    limit_values: Array
    outside: Mask
    events: dict[str, Mask]
    # For the methods that can have several.
    roots: Roots | None

    @cached_property
    def within_limits(self) -> Mask:
        return buffered(np.asarray(~self.outside.any(axis=0)))

    def spread(self, array: NDArray[Element], fill: object = np.nan) -> NDArray[Element]:
        """An array of the valid rows, with all rows along its first axis."""
        whole = np.full((self.metering.rows, *array.shape[1:]), fill, dtype=array.dtype)
        whole[as_slice(self.rows)] = array
        return whole


def model_of(metering: Metering) -> MeteringModel:
    if isinstance(metering.setup.meter, Direct):
        return metering.setup.meter.model(metering.setup)
    fitted = tuple(
        FITTED_MEASURES[symbol].within(*ends, "the range of the fit's points")
        for table, fit in metering.fits.items()
        if any(key.startswith(f"{table}.parameters.") for key in metering.inputs)
        if table == "meter" or metering.setup.loading.is_wet
        for symbol, ends in fit.ranges.items()
    )
    return MeteringModel(metering.setup, fitted, "model" in metering.fits)


def nominal_values(metering: Metering) -> dict[str, Array]:
    return {key: np.asarray(each.value, dtype=float) for key, each in metering.inputs.items()}


def solve_case(
    metering: Metering, *, single: bool = False, dry_is_fault: bool = True, is_piece: bool = False
) -> Case:
    """With `single`, a point with no solution is bad input; otherwise it is a fault of its row.

    A piece of a log lacks the details, the solver's `first_steps`, and the warnings that count rows, which
    `warn_of_rows` gives of the whole.
    """
    if isinstance(metering.setup.meter, Direct):
        return _direct_case(metering)
    model = model_of(metering)
    values = nominal_values(metering)
    findings = metering.findings

    def valid(array: Value | Truth) -> NDArray[Any]:
        every = np.broadcast_to(array, metering.rows)
        return every[chosen] if is_piece else every[rows]

    with np.errstate(all="ignore"):
        solved = best_estimates.solve(model, values, metering.rows)
        terms = supplied_terms(metering, model, solved)
        roots = metering.setup.loading.roots(solved)
        faults = _faults(metering, model, solved, terms, roots, dry_is_fault)
        if single and faults[0]:
            raise findings.refusal(*metering.fault_parts[faults[0]])
        is_valid = faults.valid
        rows = rows_of(is_valid)
        chosen = as_slice(rows)
        supplied = terms.values | _starting_point(model, solved)
        results = model.output_values(solved)
        if not is_piece:
            supplied |= first_steps(solved.conditions, model, solved.state.flow.mass_flow, solved.state.x)
            results |= _details(model, solved)
        values |= {name: np.asarray(x) for name, x in supplied.items()}
        metering.setup.loading.warn(terms, solved, is_valid)
        measures = [valid(value) for value in model.limit_values(solved)]
        limit_values, outside = _against_limits(model.limits, measures)
        limit_values = limit_values if is_piece else np.array(measures)
        events = dict(zip(model.events, map(valid, model.event_values(solved)), strict=True))
    problem = _problem(metering, model, values, terms.sources.values())
    problem = problem if is_piece and is_valid.all() else problem.take(rows)
    nominal = {name: valid(value).astype(float, copy=False) for name, value in results.items()}
    roots = roots and Roots(roots.x[rows], roots.gas_mass_flow[rows])
    case = Case(metering, model, problem, rows, faults, nominal, limit_values, outside, events, roots)
    if not is_piece:
        warn_of_rows(case)
        size_rivals(metering.rivals, metering.setup, problem, findings)
    _warn(case, findings)
    return case


def _direct_case(metering: Metering) -> Case:
    model = model_of(metering)
    values = nominal_values(metering)
    rows = np.flatnonzero(metering.faults.valid)
    with np.errstate(all="ignore"):
        outputs = zip(model.outputs, model.careful(values).outputs, strict=True)
    nominal = {name: np.broadcast_to(value, metering.rows)[rows].astype(float) for name, value in outputs}
    problem = _problem(metering, model, values, []).take(rows)
    no_limits = np.empty((0, len(rows)))
    return Case(metering, model, problem, rows, metering.faults, nominal, no_limits, no_limits > 0, {}, None)


def _against_limits(limits: Sequence[Limit], measures: Sequence[Array]) -> tuple[Array, Mask]:
    """For each: the least and the greatest value, of all rows and of those outside it; and those rows."""
    extremes = np.full((len(limits), 4), np.nan)
    outside = np.zeros((len(limits), len(measures[0])), dtype=bool)
    for place, (limit, values) in enumerate(zip(limits, measures, strict=True)):
        extremes[place, :2] = least_and_greatest(values)
        if np.any(limit.broken_by(extremes[place, :2])):
            outside[place] = limit.broken_by(values)
            extremes[place, 2:] = least_and_greatest(values[outside[place]])
    return extremes, outside


def _problem(
    metering: Metering, model: MeteringModel, values: dict[str, Array], terms: Iterable[Source]
) -> Problem:
    sources = (*(source for each in metering.inputs.values() for source in each.sources), *terms)
    correlation = correlated.matrix(sources, metering.pairs, metering.findings)
    metering.findings.raise_errors()
    return Problem(model, values, sources, correlation, metering.rows, step_floor=1e-5)


def _starting_point(model: MeteringModel, solved: Solved) -> dict[str, Value]:
    """Where each trial's solver starts."""
    return {
        "solver.start": solved.state.flow.mass_flow / solved.conditions.equation.ideal_flow,
        "solver.start_x": solved.state.x,
        **model.setup.loading.starting_point(solved),
    }


def first_steps(conditions: Conditions, model: MeteringModel, flow: Value, x: Value) -> dict[str, Value]:
    """The slopes at that solution, which only hasten each trial's solver."""
    method = model.setup.loading
    equation = conditions.equation
    state = equation.state(flow, lambda _: x)
    beside = equation.state(flow * (1 + 1e-6), (lambda _: x) if method.searches else method.x_of(conditions))
    slope = (beside.residual - state.residual) / (flow * 1e-6)
    slope = np.where((slope < -0.01) & (slope > -20), slope, -1.0)
    wetter = equation.state(flow, lambda _: x + 1e-6)
    by_x = (state.residual - wetter.residual) / (slope * flow * 1e-6)
    return {
        "solver.slope": slope,
        "solver.start_by_x": np.where(np.abs(by_x) < 5, by_x, 0.0),
        # In dry gas the slope is about -1, and the rest of it grows with X as the over-reading does.
        "solver.slope_by_x": (slope + 1) / np.maximum(x * state.over_reading, 0.01),
    }


def _details(model: MeteringModel, solved: Solved) -> dict[str, Value]:
    """What an auditor needs to follow eq. 1 by hand."""
    flow = solved.flow
    line = solved.flow.line
    details = {
        "beta": line.beta,
        "expansibility": model.setup.meter.expansibility(line),
        "discharge_coefficient": solved.state.coefficient,
        "isentropic_exponent": line.isentropic_exponent,
    }
    if "gas.viscosity" in solved.conditions.known:
        details["reynolds"] = flow.reynolds
    if correlation := model.setup.correlation:
        details |= {
            "liquid_density": given(line.liquid_density),
            "froude": flow.froude,
            "throat_froude": flow.throat_froude,
        }
        exponents = {
            tr11583.venturi_over_reading: tr11583.venturi_exponent,
            tr11583.orifice_over_reading: tr11583.orifice_exponent,
        }
        if exponent := exponents.get(correlation.over_reading):
            details["chisholm_exponent"] = exponent(flow)
            details["chisholm_coefficient"] = tr11583.chisholm_coefficient(exponent(flow), line)
    return {**details, **model.setup.loading.details(solved)}


def _faults(
    metering: Metering,
    model: MeteringModel,
    solved: Solved,
    terms: Terms,
    roots: Roots | None,
    dry_is_fault: bool,
) -> RowFaults:
    """For each row, why it has no solution, or nothing."""
    method = metering.setup.loading
    faults = metering.faults.take()
    # A measured liquid content may be valid in itself, and yet not suit the other readings.
    key = "loading" if method.is_tested else method.reading
    check = "Check that the liquid content suits this differential pressure, and the units of both."
    found = [*method.faults(terms, solved, roots)]
    for cause, failed in model.failure_values(solved).items():
        found.append(RowFault(failed, key, f"no solution: {cause}. {check}"))
    if dry_is_fault:
        why = f'no solution: {method.too_dry}. Check the readings, or use method = "dry".'
        found.append(RowFault(solved.state.implied_x < -1e-9, key, why))
    found = [each for each in found if np.asarray(each.where).any()]
    valid = faults.valid
    for where, blamed, text in found:
        for row in np.flatnonzero(np.asarray(where) & valid).tolist():
            fault = Fault(blamed, text if isinstance(text, str) else text(row))
            faults[row] = str(fault)
            metering.fault_parts[str(fault)] = fault
            valid[row] = False
    return faults


def _outside_warning(limit: Limit, values: Array, count: int, rows: int) -> str:
    broken = values[limit.broken_by(values)]
    # With more digits where four would round a value to the limit that it breaks.
    low, high = (
        f"{value:.{10 if float(f'{value:.4g}') in (limit.lower, limit.upper) else 4}g}"
        for value in (broken.min(), broken.max())
    )
    where = f" in {count} of {rows} rows" if rows > 1 else ""
    span = low if low == high else f"{low} to {high}"
    found = f"{limit.measure.symbol} is {span} {limit.measure.unit}".rstrip()
    return f"Outside a limit of use{where}: {limit.name} ({limit.clause}); {found}."


def warn_of_rows(case: Case) -> None:
    findings = case.metering.findings
    rows = case.metering.rows
    for limit, values, broken in zip(case.model.limits, case.limit_values, case.outside, strict=True):
        if count := int(np.count_nonzero(broken)):
            findings.warn(_outside_warning(limit, values, count, rows))
            if limit.advice and np.any(values > limit.upper):
                findings.warn(limit.advice)
    for event, text in case.metering.setup.loading.events.items():
        if text and (count := int(np.count_nonzero(case.events[event]))):
            findings.warn(f"{text}{f' ({count} of {rows} rows)' if rows > 1 else ''}.")


def _warn(case: Case, findings: Findings) -> None:
    model = case.model
    setup = case.metering.setup
    for limit in model.unchecked_limits:
        findings.assume(
            f"The limit {limit.name} is not checked, because gas.viscosity is not given.", limit.clause
        )
    if setup.liquid == MIXED and (case.nominal["lockhart_martinelli"] > 0.15).any():
        findings.warn(
            "With oil and water together, ISO/TR 11583 over-corrects above X = 0.15 (van Putten, section 6)."
        )
        if setup.correlation and setup.correlation.name == STANDARD:
            findings.doubt("with oil and water above X = 0.15, the correlation is biased")
    if case.roots and (np.isfinite(case.roots.x).sum(axis=1) > 1).any():
        findings.doubt("the readings have another solution, and loading.expected_x chose this one")
    names = {source.name for source in case.problem.sources}
    for name in dict.fromkeys(name for pair in case.metering.pairs for name in (pair.a, pair.b)):
        if name not in names and ".parameters." not in name:
            findings.warn(f"{name} is not a source in this case, so its correlation has no effect.")


def resolve_with(case: Case, changes: Mapping[str, float | Array]) -> Array:
    """The gas flow of the valid rows with some inputs changed; NaN where there is no solution."""
    return best_estimates.gas_flow(case.model, {**case.problem.values, **changes}, case.problem.rows)


def value_of(case: Case, key: str) -> Array:
    return np.broadcast_to(case.problem.values[key], case.problem.rows)
