"""X by each loading method: as a function of the gas flow, or as the root of a second equation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.old_loading import DRIFT, Loading
from wetgas_unc.physics import Array, loading, solver, third_tap, tr11583, two_readings
from wetgas_unc.physics.catalogue import STANDARD
from wetgas_unc.physics.equation import FlowEquation
from wetgas_unc.physics.line import Flow
from wetgas_unc.physics.petalas_aziz import Gradient, TwoPhasePipe

_STANDARD_TAP_DIAMETERS = 6.0


def is_implicit(method: Loading) -> bool:
    """Whether X needs a search of its own, around the solution of the flow equation."""
    return method.moves_tap or method.method in ("two_differentials", "two_meters")


def flow_factor(conditions: Conditions) -> Array:
    """The gas flow over the solution of eq. 1: the errors that their sources state for the flow at a
    given X.
    """
    names = ["model.correlation", "model.reference"]
    if conditions.setup.correlation is None:
        names.append("model.discharge_coefficient")
    if conditions.setup.loading.relation == STANDARD:
        names.append("model.loading")
    factor: Array = 1.0
    for name in names:
        if name in conditions.inputs:
            factor = factor * conditions.inputs[name]
    return factor


def explicit_x(conditions: Conditions) -> Callable[[Flow], Array]:
    method, inputs, line = conditions.setup.loading.method, conditions.inputs, conditions.line
    if method == "dry":
        return lambda flow: 0.0
    if method == "pressure_loss":
        return lambda flow: x_from_loss(conditions, line.pressure_loss, flow)
    drift, factor = conditions.factor(DRIFT), flow_factor(conditions)
    if method == "total_mass":
        total = inputs["loading.total_mass_flow"] / factor
        return lambda flow: loading.x_from_mass_ratio(total / flow.mass_flow - 1, line)
    if conditions.liquid_rate is not None:
        x_at_unit_flow = loading.x_from_mass_ratio(conditions.liquid_rate / factor, line) * np.maximum(
            drift, 0.0
        )
        return lambda flow: x_at_unit_flow / flow.mass_flow
    x = (
        inputs["loading.lockhart_martinelli"]
        if method == "lockhart_martinelli"
        else loading.x_from_mass_ratio(_mass_ratio(conditions), line)
    )
    return lambda flow: x * np.maximum(drift, 0.0)


def _mass_ratio(conditions: Conditions) -> Array:
    method, inputs = conditions.setup.loading.method, conditions.inputs
    if method == "mass_ratio":
        return inputs["loading.mass_ratio"]
    if method == "gas_volume_fraction":
        fraction = conditions.require_positive(inputs["loading.gas_volume_fraction"])
        return loading.mass_ratio_from_gas_volume_fraction(fraction, conditions.line)
    if method == "quality":
        return loading.mass_ratio_from_quality(conditions.require_positive(inputs["loading.quality"]))
    chamber = inputs.get("loading.chamber_enthalpy")
    if table := conditions.setup.loading.chamber:
        state = np.log(conditions.absolute("loading.chamber_pressure")), inputs["loading.chamber_temperature"]
        chamber, boiling_point = table(*state)
        conditions.unchecked = conditions.unchecked | table.outside(*state) | (state[1] < boiling_point)
    enthalpies = (
        conditions.given_or_steam(f"loading.{name}", name) for name in ("gas_enthalpy", "liquid_enthalpy")
    )
    return loading.mass_ratio_from_quality(
        conditions.require_positive(loading.quality_from_calorimeter(chamber, *enthalpies))
    )


def x_from_loss(conditions: Conditions, pressure_loss: Array, flow: Flow) -> Array:
    if conditions.setup.meter.kind == "venturi":
        return tr11583.venturi_x_from_loss(pressure_loss, flow)
    excess = tr11583.orifice_excess_loss(pressure_loss, conditions.equation.dry_coefficient(flow), flow.line)
    if conditions.setup.loading.relation == STANDARD:
        return tr11583.orifice_x_from_loss(excess, flow.line)
    x = third_tap.x_from_loss(
        excess, flow.line, conditions.parameters("loading", dict.fromkeys(third_tap.TERMS, 0.0))
    )
    return x * conditions.factor("model.loading") + conditions.inputs.get("model.loading_scatter", 0.0)


def flow_at(equation: FlowEquation, x: Array) -> Flow:
    """The solution of eq. 1 for a given X; NaN where there is none."""
    start = equation.meter.typical_coefficient * equation.ideal_flow / (1 + 1.5 * x)
    state, solved = solver.secant(
        lambda q: equation.state(q, lambda flow: x), start, -1.0, solver.PRECISE_TOLERANCE, None
    )
    return Flow(equation.line, np.where(solved, state.flow.mass_flow, np.nan))


def pipe_gradient(conditions: Conditions, x: Array, flow: Flow) -> Gradient:
    line, inputs = conditions.line, conditions.inputs
    gas_velocity = flow.mass_flow * flow_factor(conditions) / (line.gas_density * line.area)
    liquid_velocity = gas_velocity * loading.mass_ratio_from_x(x, line) * line.density_ratio
    liquid = inputs["liquid.viscosity"], inputs["liquid.surface_tension"]
    return TwoPhasePipe(
        line, gas_velocity, liquid_velocity, *liquid, np.maximum(inputs["loading.move_tap.roughness"], 0)
    ).gradient()


def moved_loss(conditions: Conditions, gradient: Gradient) -> Array:
    """The loss that a tapping at 6 D would read."""
    line = conditions.line
    length = (line.tap_diameters - _STANDARD_TAP_DIAMETERS) * line.pipe_diameter
    return (
        line.pressure_loss - conditions.inputs["loading.move_tap.factor"] * gradient.drop_per_length * length
    )


def mismatch(conditions: Conditions) -> Callable[[Array], Array]:
    """How far the second reading is from agreeing with the first, at a trial X."""
    method, inputs, line = conditions.setup.loading.method, conditions.inputs, conditions.line
    second = conditions.second_equation() if method == "two_meters" else None

    def at(x: Array) -> Array:
        flow = flow_at(conditions.equation, x)
        if method == "pressure_loss":
            return (
                x_from_loss(conditions, moved_loss(conditions, pipe_gradient(conditions, x, flow)), flow) - x
            )
        if second:
            other = flow_at(second, second_x(conditions, second, x)).mass_flow * conditions.factor(
                "model.second_correlation"
            )
        else:
            coefficient = inputs.get(
                "loading.recovery_coefficient", two_readings.steven_recovery_coefficient(flow)
            )
            other = two_readings.recovery_flow(line.pressure_loss, coefficient, line) * conditions.factor(
                "model.loading"
            )
            other = other / two_readings.recovery_over_reading(x, flow)
        return other / (flow.mass_flow * flow_factor(conditions)) - 1

    return at


def second_x(conditions: Conditions, second: FlowEquation, x: Array) -> Array:
    return loading.x_from_mass_ratio(loading.mass_ratio_from_x(x, conditions.line), second.line)


@dataclass(frozen=True)
class Search:
    """What the search for X found. X is negative for less than no liquid, and NaN for no solution."""

    x: Array
    # The sign of the mismatch's slope at the root; zero where there is no root.
    branch: Array = 0.0
    scan: two_readings.Crossings | None = None


def search_x(conditions: Conditions) -> Search:
    function, method, inputs = mismatch(conditions), conditions.setup.loading.method, conditions.inputs
    if method == "pressure_loss":
        driest, wettest = 1e-6, 2.0
        at_driest, at_wettest = function(driest), function(wettest)
        inside = np.where((at_driest > 0) & ~(at_wettest > 0), wettest, np.nan)
        root = solver.close_in(function, driest, inside, at_driest, at_wettest, 1e-13)
        return Search(np.where(at_driest <= 0, at_driest, root))
    grid = two_readings.SECOND_METER_GRID if method == "two_meters" else two_readings.RECOVERY_GRID
    scan = two_readings.crossings(function, grid)
    root, branch = scan.nearest_root(
        function, inputs.get("loading.expected_x", inputs.get("solver.expected_x", 0.05))
    )
    if method == "two_meters":
        # No root, and best agreement with no liquid: the readings imply less than none.
        return Search(np.where(np.isnan(root) & (scan.closest < grid[2]), -1.0, root), branch, scan)
    return Search(np.where(np.isnan(root), scan.closest, root), branch, scan)
