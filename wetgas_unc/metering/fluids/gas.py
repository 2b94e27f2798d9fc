"""Reads [gas] and [base]: properties that are given, or that follow from an equation of state."""

from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.metering import plausible, pressures
from wetgas_unc.metering.fluids.composition import Analysis, read_analysis
from wetgas_unc.metering.fluids.steam import read_saturation
from wetgas_unc.metering.methods import GAS_WAYS
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties
from wetgas_unc.physics.surrogate import Surrogate
from wetgas_unc.propagation import Array
from wetgas_unc.propagation.sources import Source

EQUATION_OF_STATE = "gas.equation_of_state"


@dataclass(frozen=True)
class Gas:
    kind: str = "density"
    analysis: Analysis | None = None
    saturation: Surrogate | None = None
    base_conditions: tuple[float, float] | None = None


def read_gas(reader: Reader, pressure: Array) -> tuple[Gas, Array]:
    """How the gas's properties are found, and its density at the best estimates."""
    ways = [f"gas.{way}" for way in GAS_WAYS]
    way = reader.one_of(ways, 'Give it, as in density = "50 kg/m3 +/- 0.5 %", or give a composition.')
    gas = Gas(base_conditions=_base_conditions(reader))
    if way in ("gas.composition", "gas.fluid"):
        stated = reader.relative(EQUATION_OF_STATE, EQUATION_OF_STATE)
        if stated is None:
            reader.findings.assume("The equation of state gives the density to 0.1 % (k = 2).", "default")
        reader.supply(
            EQUATION_OF_STATE,
            1.0,
            sources=[stated or Source(EQUATION_OF_STATE, EQUATION_OF_STATE, 0.0005, divisor=2)],
        )
        reader.use("gas.isentropic_exponent")
    else:
        reader.use("gas.isentropic_exponent", "Give it, as in isentropic_exponent = 1.3.")
        if reader.given(EQUATION_OF_STATE):
            reader.findings.error(EQUATION_OF_STATE, "no equation of state is used here. Remove it.")
    density: Array = np.nan
    with reader.findings.at(way or "gas"):
        if way == "gas.composition":
            analysis, density = read_analysis(reader, pressure, _temperature(reader), gas.base_conditions)
            gas = replace(gas, kind="composition", analysis=analysis)
        elif way == "gas.fluid":
            saturation, density = read_saturation(reader, pressure)
            gas = replace(gas, kind="steam", saturation=saturation)
        elif way == "gas.compressibility":
            state = (
                _temperature(reader),
                reader.use(way),
                reader.use("gas.molar_mass", 'Give it, as in "18.2 g/mol".'),
            )
            gas, density = replace(gas, kind="compressibility"), properties.real_gas_density(pressure, *state)
        else:
            density = reader.use("gas.density")
    _read_sale_terms(reader, gas, way == "gas.composition")
    return gas, density


def _temperature(reader: Reader) -> Array:
    return reader.use("readings.temperature", 'The gas density needs it, as in "20 degC +/- 0.3 K".')


def _base_conditions(reader: Reader) -> tuple[float, float] | None:
    if not reader.document.data.get("base"):
        return None
    pressure = reader.exact("base.pressure", 'State the base conditions, as in "101.325 kPa".')
    temperature = reader.exact("base.temperature", 'State the base conditions, as in "15 degC".')
    pressures.not_gauge(reader, "base.pressure")
    if np.ndim(pressure) or np.ndim(temperature):
        reader.findings.error("base", "base conditions are fixed. Give each as one value.")
        return None
    text = (
        f"Standard volumes, in whatever unit, are at {pressure / 1000:.6g} kPa and "
        f"{temperature - properties.ZERO_CELSIUS:.4g} degC."
    )
    reader.findings.assume(text, "[base]")
    return float(pressure), float(temperature)


def _read_sale_terms(reader: Reader, gas: Gas, has_composition: bool) -> None:
    if gas.base_conditions and (
        not has_composition or reader.given("base.density") or reader.given("base.compressibility")
    ):
        way = reader.one_of(
            ["base.density", "base.compressibility"], "Give it, or base.compressibility, or a composition."
        )
        reader.use(way or "base.density")
        if way == "base.compressibility" and not has_composition:
            reader.use("gas.molar_mass", "base.compressibility needs it.")
        if way == "base.density" and not has_composition and gas.kind == "density":
            reader.findings.assume(
                "base.density and gas.density are independent, unless [[correlated_inputs]] joins them.",
                "default",
            )
    reader.use("gas.calorific_value")
    calorific = reader.used.get("gas.calorific_value")
    if calorific and calorific.unit.dimension != "energy per mass" and not gas.base_conditions:
        reader.findings.error(
            "gas.calorific_value", "a value per standard volume needs [base]. Add it, or give MJ/kg."
        )
    if gas.base_conditions:
        output = reader.document.spec.output
        written = [each.unit.name for each in (calorific, reader.used.get("base.density")) if each]
        written += [getattr(output, name) for name in output.model_fields_set]
        plausible.warn_of_standard_volumes(written, gas.base_conditions[1], reader.findings)
