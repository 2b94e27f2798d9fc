"""Moves a distant third tapping to 6 D, by the two-phase pressure gradient of the pipe."""

from collections.abc import Sequence

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import loading, solver
from wetgas_unc.physics.catalogue import STANDARD
from wetgas_unc.physics.line import Flow, given
from wetgas_unc.physics.petalas_aziz import Gradient, Layer, TwoPhasePipe

INTERMITTENT = "neither stratified nor annular-mist flow"
_STANDARD_TAP_DIAMETERS = 6.0
# The inputs through which the trials know the nominal flow pattern.
LAYERS = [f"solver.{pattern}.{part}" for pattern in ("stratified", "annular") for part in Layer._fields]
_IS_STRATIFIED = "solver.is_stratified"


class MoveTap(Table):
    factor: Quantity | None = quantity("Measured over computed gradient, calibrated on this line.")
    roughness: Quantity | None = quantity("Of the pipe wall.", "length", sign="not negative")


def read_move(reader: Reader, relation: str) -> None:
    if relation not in (STANDARD, "caliman_6d", "fitted"):
        reader.findings.error(
            "loading.move_tap", f"it moves the tapping to 6 D, where {relation} does not apply."
        )
    reader.use(
        "loading.move_tap.factor", 'The gradient needs a factor calibrated on the line, as in "1.5 +/- 20 %".'
    )
    reader.use("loading.move_tap.roughness", 'Give it, as in "0.045 mm".')
    for key in ("gas.viscosity", "liquid.viscosity", "liquid.surface_tension"):
        reader.use(key, "The two-phase pressure gradient needs it.")
    factor = reader.used.get("loading.move_tap.factor")
    if factor and not factor.sources:
        reader.findings.warn("loading.move_tap.factor has no uncertainty, so the gradient counts as exact.")
    reader.findings.assume(
        "The pipe to the third tapping is straight and horizontal: the gradient fails across bends.",
        "Caliman 4.5.3",
    )


def pipe_of(conditions: Conditions, x: Value, flow: Flow) -> TwoPhasePipe:
    line, inputs = conditions.line, conditions.inputs
    gas_velocity = flow.mass_flow * conditions.flow_factor / (line.gas_density * line.area)
    liquid_velocity = gas_velocity * loading.mass_ratio_from_x(x, line) * line.density_ratio
    liquid = inputs["liquid.viscosity"], inputs["liquid.surface_tension"]
    return TwoPhasePipe(
        line, gas_velocity, liquid_velocity, *liquid, np.maximum(inputs["loading.move_tap.roughness"], 0.0)
    )


def moved_loss(conditions: Conditions, gradient: Gradient) -> Value:
    """The loss that a tapping at 6 D would read."""
    line = conditions.line
    length = (given(line.tap_diameters) - _STANDARD_TAP_DIAMETERS) * line.pipe_diameter
    return (
        given(line.pressure_loss)
        - conditions.inputs["loading.move_tap.factor"] * gradient.drop_per_length * length
    )


def starting_layers(pipe: TwoPhasePipe) -> dict[str, Value]:
    stratified, annular = pipe.layers()
    start = dict(zip(LAYERS, (*stratified, *annular), strict=True))
    return {**start, _IS_STRATIFIED: np.where(pipe.gradient().stratified, 1.0, 0.0)}


def quick_gradient(
    conditions: Conditions, pipe: TwoPhasePipe, layers: Sequence[Value], quickly: solver.Quickly
) -> tuple[Gradient, Sequence[Value]]:
    """From the values of LAYERS, and with new ones.

    It is NaN in another pattern than the nominal one: the gradient steps there, which can give two roots.
    """
    gradient, stratified, annular = pipe.gradient_near(Layer(*layers[:2]), Layer(*layers[2:]), quickly)
    is_other = np.bitwise_xor(gradient.stratified, conditions.inputs[_IS_STRATIFIED] > 0)
    drop = np.where(is_other, np.nan, gradient.drop_per_length)
    return gradient._replace(drop_per_length=drop), (*stratified, *annular)
