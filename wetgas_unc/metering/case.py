"""A metering point solved at its best estimates, and set up for propagation."""

from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.metering import wetness
from wetgas_unc.metering.model import INTERMITTENT, NO_ROOT, MeteringModel, Solved
from wetgas_unc.metering.point import Metering
from wetgas_unc.metering.terms import ADDITIVE, supplied_terms
from wetgas_unc.notation import correlated
from wetgas_unc.notation.findings import Findings
from wetgas_unc.physics import Array, limits, solver, tr11583
from wetgas_unc.physics.limits import Limit
from wetgas_unc.propagation.problem import NO_DEVIATES, Problem
from wetgas_unc.propagation.sources import Source

# What a fit's range is recorded in.
FITTED_MEASURES = {
    m.symbol: m for m in (limits.X, limits.FROUDE, limits.DENSITY_RATIO, limits.BETA, limits.REYNOLDS)
}
_READING_OF = {
    "pressure_loss": "pressure_loss",
    "total_mass": "total_mass_flow",
    "two_meters": "second_meter.dp",
    "two_differentials": "pressure_loss",
}
_TOO_DRY = {
    "pressure_loss": "is below the loss of dry gas, so no liquid content gives it",
    "total_mass": "is below the gas flow that the meter would read in dry gas, so no liquid content gives it",
}


@dataclass(frozen=True)
class Case:
    """`problem` and every array here hold the sound rows alone; `rows` gives their numbers."""

    metering: Metering
    model: MeteringModel
    problem: Problem
    rows: Array
    faults: Array
    # The outputs and the terms of eq. 1, by name.
    nominal: dict[str, Array]
    limit_values: Array  # (limits, rows)
    events: dict[str, Array]
    # (rows, roots) of X and of the gas flow, for the methods that can have several.
    roots: tuple[Array, Array] | None

    @property
    def outside(self) -> Array:
        """Shape (limits, rows)."""
        return np.array(
            [limit.broken_by(v) for limit, v in zip(self.model.limits, self.limit_values, strict=True)]
        )

    def spread(self, array: Array, fill: object = np.nan) -> Array:
        """An array of the sound rows, with all rows along its first axis."""
        whole = np.full((self.metering.rows, *array.shape[1:]), fill, dtype=array.dtype)
        whole[self.rows] = array
        return whole


def model_of(metering: Metering) -> MeteringModel:
    fitted = tuple(
        FITTED_MEASURES[symbol].within(*ends, "the range of the fit's points")
        for table, fit in metering.fits.items()
        if any(key.startswith(f"{table}.parameters.") for key in metering.inputs)
        for symbol, ends in fit.ranges.items()
    )
    return MeteringModel(metering.setup, fitted, "model" in metering.fits)


def nominal_values(metering: Metering) -> dict[str, Array]:
    return {key: np.asarray(each.value, dtype=float) for key, each in metering.inputs.items()}


def solve_case(metering: Metering, *, single: bool = False, dry_is_fault: bool = True) -> Case:
    """With `single`, a point with no solution is bad input; otherwise it is a fault of its row."""
    model, values, findings = model_of(metering), nominal_values(metering), metering.findings

    def full(array: Array) -> Array:
        return np.broadcast_to(array, metering.rows)

    with np.errstate(all="ignore"):
        # One input of full length makes every result so.
        solved = model.solve({**values, "readings.dp": full(values["readings.dp"])}, solver.bracketed)
        terms, roots = supplied_terms(metering, model, solved), _roots(solved)
        faults = _faults(metering, model, solved, terms, roots, dry_is_fault)
        if single and faults[0]:
            raise findings.refusal(*faults[0].split(": ", 1))
        rows = np.flatnonzero(faults == "")
        values |= {term.input: np.float64(term.input != ADDITIVE) for term in terms} | _starting_point(solved)
        nominal = model.output_values(solved) | _details(model, solved)
        limit_values = np.array([full(value)[rows] for value in model.limit_values(solved)])
        events = {
            name: full(raised)[rows]
            for name, raised in zip(model.events, model.event_values(solved), strict=True)
        }
    sources = (*(source for each in metering.inputs.values() for source in each.sources), *terms)
    correlation = correlated.matrix(sources, metering.pairs, findings)
    findings.raise_errors()
    problem = Problem(model, values, sources, correlation, metering.rows, step_floor=1e-5).take(rows)
    nominal = {name: full(value)[rows].astype(float) for name, value in nominal.items()}
    case = Case(
        metering,
        model,
        problem,
        rows,
        faults,
        nominal,
        limit_values,
        events,
        roots and (roots[0][rows], roots[1][rows]),
    )
    _warn(case, findings)
    return case


def _starting_point(solved: Solved) -> dict[str, Array]:
    """Where each trial's solver starts, and the slope of its first step."""
    conditions, search, flow = solved.conditions, solved.search, solved.state.flow.mass_flow
    x_of = (lambda flow: search.x) if search else wetness.explicit_x(conditions)
    slope = (conditions.equation.state(flow * (1 + 1e-6), x_of).residual - solved.state.residual) / (
        flow * 1e-6
    )
    start = {
        "solver.start": flow / conditions.equation.ideal_flow,
        "solver.slope": np.where((slope < -0.01) & (slope > -20), slope, -1.0),
    }
    if search and search.scan:
        start |= {"solver.expected_x": np.maximum(search.x, 1e-3), "solver.branch": search.branch}
    return start


def _details(model: MeteringModel, solved: Solved) -> dict[str, Array]:
    """What an auditor needs to follow eq. 1 by hand."""
    flow, line, meter = solved.flow, solved.flow.line, model.setup.meter
    details = {
        "beta": line.beta,
        "expansibility": meter.expansibility(line),
        "discharge_coefficient": solved.state.coefficient,
        "isentropic_exponent": line.isentropic_exponent,
    }
    if line.gas_viscosity is not None:
        details["reynolds"] = flow.reynolds
    if correlation := model.setup.correlation:
        details |= {
            "liquid_density": line.liquid_density,
            "froude": flow.froude,
            "throat_froude": flow.throat_froude,
        }
        exponents = {
            tr11583.venturi_over_reading: tr11583.venturi_exponent,
            tr11583.orifice_over_reading: tr11583.orifice_exponent,
        }
        if exponent := exponents.get(correlation.over_reading):
            details |= {
                "chisholm_exponent": exponent(flow),
                "chisholm_coefficient": tr11583.chisholm_coefficient(exponent(flow), line),
            }
    if model.uses_venturi_loss:
        details["loss_fraction"] = solved.loss_fraction
    if model.setup.loading.moves_tap:
        details["pressure_loss_at_6d"] = line.pressure_loss
    return details


def _roots(solved: Solved) -> tuple[Array, Array] | None:
    if solved.search is None or (scan := solved.search.scan) is None:
        return None
    function, cells = wetness.mismatch(solved.conditions), np.argsort(~scan.crossed, axis=0, kind="stable")
    xs = np.array([scan.root(function, cell) for cell in cells[: max(scan.crossed.sum(axis=0).max(), 1)]])
    return xs.T, wetness.flow_at(solved.conditions.equation, xs).mass_flow.T


def _faults(
    metering: Metering,
    model: MeteringModel,
    solved: Solved,
    terms: list[Source],
    roots: tuple[Array, Array] | None,
    dry_is_fault: bool,
) -> Array:
    """For each row, "key: why it has no solution", or nothing."""
    faults, method = metering.faults.copy(), metering.setup.loading.method
    key = f"loading.{_READING_OF[method]}" if method in _READING_OF else "loading"

    def fresh(bad: Array) -> Array:
        return np.flatnonzero(bad & (faults == ""))

    if method == "two_meters" and solved.search and solved.search.scan:
        scan = solved.search.scan
        wet = np.where(scan.nodes < 0.31, scan.mismatch, np.nan)
        apart = np.fmax.reduce(wet) - np.fmin.reduce(wet)
        noise = 2 * np.hypot(*(term.standard for term in terms if term.name.endswith("correlation")))
        for row in fresh(apart <= np.fmax(noise, 1e-3)):
            faults[row] = (
                "loading.second_meter: the two meters are too alike to separate gas from liquid. From dry "
                "gas to X = 0.3 their "
                f"flows part by {apart[row]:.1%}, less than their correlations' uncertainty. Pair meters "
                "that over-read differently."
            )
    if roots and "loading.expected_x" not in metering.inputs:
        for row in fresh(np.isfinite(roots[0]).sum(axis=1) > 1):
            listed = "; ".join(
                f"X = {x:.3g} at {q:.4g} kg/s"
                for x, q in zip(roots[0][row], roots[1][row], strict=True)
                if x > 0
            )
            faults[row] = (
                "loading.expected_x: the readings are ambiguous, as they have several solutions "
                f"({listed}). Give the X that you expect."
            )
    _, _, failures = model.outcome(solved)
    if model.uses_venturi_loss:
        no_figure = (
            solved.loss_fraction >= tr11583.TABLE_2_END_LOSS
            if "model.correlation" not in metering.terms
            else False
        )
        faults[fresh(failures[2] | no_figure | (failures[3] & ~failures[1]))] = (
            f"{key}: no solution: Y/Ymax is 0.65 or more, where ISO/TR 11583 6.4.5 says that the pressure "
            "loss cannot give X. "
            "Check the reading, or use another method."
        )
    for cause, failed in zip(model.failures, failures, strict=True):
        faults[fresh(failed)] = (
            f"{key}: no solution: {cause}. Check that the liquid content suits this differential pressure, "
            "and the units of both."
        )
    if dry_is_fault:
        why = _TOO_DRY.get(method, "the readings imply less than no liquid")
        faults[fresh(solved.state.implied_x < -1e-9)] = (
            f'{key}: no solution: {why}. Check the readings, or use method = "dry".'
        )
    return faults


def outside_warning(limit: Limit, values: Array, rows: int) -> str:
    broken = values[limit.broken_by(values)]
    # With more digits where four would round a value to the limit that it breaks.
    low, high = (
        f"{value:.{10 if float(f'{value:.4g}') in (limit.lower, limit.upper) else 4}g}"
        for value in (broken.min(), broken.max())
    )
    where = f" in {len(broken)} of {rows} rows" if rows > 1 else ""
    span = low if low == high else f"{low} to {high}"
    return (
        f"Outside a limit of use{where}: {limit.name} ({limit.clause}); {limit.measure.symbol} is {span} "
        f"{limit.measure.unit}".rstrip()
        + "."
    )


def _warn(case: Case, findings: Findings) -> None:
    model, setup, rows = case.model, case.metering.setup, case.metering.rows
    for limit, values, broken in zip(model.limits, case.limit_values, case.outside, strict=True):
        if broken.any():
            findings.warn(outside_warning(limit, values, rows))
    for limit in model.unchecked_limits:
        findings.assume(f"The limit {limit.name} is not checked, for want of gas.viscosity.", limit.clause)
    if setup.loading.liquid == "oil_and_water" and (case.nominal["lockhart_martinelli"] > 0.15).any():
        findings.warn(
            "With oil and water together, ISO/TR 11583 over-corrects above X = 0.15 (van Putten, section 6)."
        )
    for event, text in (
        (
            NO_ROOT,
            "The two equations have no root: the result is their closest approach, not a solution. GUM and "
            "the hand method then miss the uncertainty of X, and are far too small",
        ),
        (
            INTERMITTENT,
            "The flow is neither stratified nor annular-mist by Petalas and Aziz; the annular "
            "gradient is used",
        ),
    ):
        if count := int(np.sum(case.events.get(event, 0))):
            findings.warn(f"{text}{f' ({count} of {rows} rows)' if rows > 1 else ''}.")
    names = {source.name for source in case.problem.sources}
    for name in dict.fromkeys(
        name
        for pair in case.metering.pairs
        for name in pair[:2]
        if name not in names and ".parameters." not in name
    ):
        findings.warn(f"{name} is not a source in this case, so its correlation has no effect.")


def resolve_with(case: Case, changes: dict[str, Array]) -> Array:
    """The gas flow of the sound rows with some inputs changed; NaN where there is no solution."""
    problem = replace(
        case.problem, values={**case.problem.values, **changes}, sources=(), correlation=np.eye(0)
    )
    return problem.evaluate(NO_DEVIATES, precise=True, compiled=False)[0, :, 0]


def value_of(case: Case, key: str) -> Array:
    return np.broadcast_to(case.problem.values[key], case.problem.rows)
