"""What is sold of the gas: its standard volume and its energy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.metering import plausible, pressures
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties


class BaseConditions(NamedTuple):
    pressure: float
    temperature: float


@dataclass(frozen=True)
class Products:
    base_conditions: BaseConditions | None = None
    # What the calorific value is of, if there is one.
    energy_of: Literal["gas_mass_flow", "standard_volume_flow"] | None = None

    @property
    def outputs(self) -> list[str]:
        applies = {"standard_volume_flow": self.base_conditions, "energy_flow": self.energy_of}
        return [name for name, applied in applies.items() if applied]

    def values(self, known: Mapping[str, Value], flows: Mapping[str, Value]) -> dict[str, Value]:
        """`known` has the inputs and the fluid's properties by key, and `flows` the mass flows."""
        values = dict(flows)
        if self.base_conditions:
            density = known.get("base.density")
            if density is None:
                gas = known["base.compressibility"], known["gas.molar_mass"]
                density = properties.real_gas_density(*self.base_conditions, *gas)
            values["standard_volume_flow"] = flows["gas_mass_flow"] / density
        if self.energy_of:
            values["energy_flow"] = known["gas.calorific_value"] * values[self.energy_of]
        return values


def read_base_conditions(reader: Reader) -> BaseConditions | None:
    if not reader.get("base").model_fields_set:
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
    return BaseConditions(float(pressure), float(temperature))


def read_products(reader: Reader, base: BaseConditions | None, supplied: frozenset[str]) -> Products:
    """`supplied` are the keys that the gas gives by itself."""
    ways = ["base.density", "base.compressibility"]
    if base and ("base.compressibility" not in supplied or any(map(reader.given, ways))):
        way = reader.one_of(ways, "Give it, or base.compressibility, or a composition.")
        reader.use(way or "base.density")
        if way == "base.compressibility" and "gas.molar_mass" not in supplied:
            reader.use("gas.molar_mass", "base.compressibility needs it.")
        if way == "base.density" and "gas.density" in reader.used:
            reader.findings.assume(
                "base.density and gas.density are independent, unless [[correlated_inputs]] joins them.",
                "default",
            )
    reader.use("gas.calorific_value")
    calorific = reader.used.get("gas.calorific_value")
    if base:
        output = reader.get("output")
        written = [each.unit.name for each in (calorific, reader.used.get("base.density")) if each]
        written += [getattr(output, name) for name in output.model_fields_set]
        plausible.warn_of_standard_volumes(written, base.temperature, reader.findings)
    if calorific is None:
        return Products(base)
    if calorific.unit.dimension == "energy per mass":
        return Products(base, "gas_mass_flow")
    if not base:
        reader.findings.error(
            "gas.calorific_value", "a value per standard volume needs [base]. Add it, or give MJ/kg."
        )
    return Products(base, "standard_volume_flow")
