"""Reads [gas], by whichever way to its density the scenario takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.composition import Composition
from wetgas_unc.metering.fluids.compressibility import Compressibility
from wetgas_unc.metering.fluids.density import GivenDensity
from wetgas_unc.metering.fluids.products import BaseConditions, Products, read_base_conditions, read_products
from wetgas_unc.metering.fluids.relative_density import INERT_KEYS, UNKNOWN_TERM, RelativeDensity
from wetgas_unc.metering.fluids.steam import Steam
from wetgas_unc.metering.fluids.way import EQUATION_OF_STATE, GasState, GasWay
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties
from wetgas_unc.propagation.sources import Source

WAYS: dict[str, type[GasWay]] = {
    way.name: way for way in (GivenDensity, Composition, RelativeDensity, Compressibility, Steam)
}
# Molar masses over Z. Hydrogen has 1.4 g/mol at 700 bar, and methane 16.
_LIGHTEST_GAS, _LIGHTEST_FUEL = 0.0013, 0.009
_ROOM_TEMPERATURE = 293.15


@dataclass(frozen=True)
class Gas:
    way: GasWay
    products: Products

    @property
    def base_conditions(self) -> BaseConditions | None:
        return self.products.base_conditions

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        state = self.way.state(inputs, pressure)
        if self.way.has_equation_of_state:
            return state._replace(density=state.density * inputs[EQUATION_OF_STATE])
        return state


def read_gas(reader: Reader, pressure: Array) -> tuple[Gas, Array]:
    """How the gas's properties are found, and its density at the best estimates."""
    by_key = {f"gas.{name}": way for name, way in WAYS.items()}
    key = reader.one_of(
        list(by_key),
        'Give it, as in density = "50 kg/m3 +/- 0.5 %", or give a composition or a relative density.',
    )
    refuse_unused(
        reader, ["well_stream"], 'it gives the gas itself. Remove it, or set loading.method = "flash".'
    )
    if key != "gas.composition":
        refuse_unused(
            reader,
            ["gas.analysis_uncertainty", "gas.plus_split", "gas.composition_by"],
            "it needs gas.composition.",
        )
    if key != "gas.relative_density":
        refuse_unused(reader, [*INERT_KEYS, UNKNOWN_TERM], "it goes with gas.relative_density.")
    gas, density = read_gas_by(by_key[key or "gas.density"], reader, pressure, key or "gas")
    if not gas.way.has_equation_of_state:
        _warn_if_too_light(reader, pressure, density)
    return gas, density


def refuse_unused(reader: Reader, keys: Sequence[str], why: str) -> None:
    """Not in a sweep or among alternatives, where another cell may use what this one does not."""
    if not (reader.get("sweep") or reader.get("alternatives")):
        for key in (key for key in keys if reader.get(key) is not None):
            reader.findings.error(key, why)


def _warn_if_too_light(reader: Reader, pressure: Array, density: Array) -> None:
    """As when the density at base conditions is typed where that in the line belongs."""
    read = reader.read("readings.temperature")
    temperature = read.value if read else _ROOM_TEMPERATURE
    with np.errstate(all="ignore"):
        molar_mass = density * properties.GAS_CONSTANT * temperature / pressure
    as_at_base = (density > 0.6) & (density < 1.4) & (molar_mass < _LIGHTEST_FUEL)
    light = reader.faults.valid & ((molar_mass < _LIGHTEST_GAS) | as_at_base)
    if light.any():
        least = np.broadcast_to(molar_mass, light.shape)[light].min()
        reader.findings.warn(
            f"gas.density implies a molar mass of about {1000 * least:.2g} g/mol at this pressure: no gas "
            f"{'' if least < _LIGHTEST_GAS else 'but hydrogen or helium '}is that light. Give the density in "
            "the line, not at base conditions, and check the units."
        )
        reader.findings.doubt("the gas density is too low for its pressure")


def read_gas_by(kind: type[GasWay], reader: Reader, pressure: Array, key: str) -> tuple[Gas, Array]:
    """A refusal is reported at `key`."""
    base = read_base_conditions(reader)
    _read_equation_of_state(reader, kind)
    way, density = kind(), np.array(np.nan)
    with reader.findings.at(key):
        try:
            way, density = kind.read(reader, pressure, base)
        except properties.MissingLibraryError as error:
            raise RefusalError(str(error)) from None
    return Gas(way, read_products(reader, base, kind.supplies)), density


def _read_equation_of_state(reader: Reader, kind: type[GasWay]) -> None:
    if not kind.has_equation_of_state:
        _read_isentropic_exponent(reader, "Give it, as in isentropic_exponent = 1.3.")
        if reader.given(EQUATION_OF_STATE):
            reader.findings.error(EQUATION_OF_STATE, "no equation of state is used here. Remove it.")
        return
    source = reader.relative(EQUATION_OF_STATE, EQUATION_OF_STATE)
    if source is None:
        text = f"The equation of state gives the density to {100 * kind.density_uncertainty:g} % (k = 2)."
        reader.findings.assume(text, "default")
        source = Source(EQUATION_OF_STATE, EQUATION_OF_STATE, kind.density_uncertainty / 2, divisor=2)
    reader.supply(EQUATION_OF_STATE, 1.0, sources=[source])
    _read_isentropic_exponent(reader, None)


def _read_isentropic_exponent(reader: Reader, fix: str | None) -> None:
    """A meter that reports its own flow has no expansibility."""
    if not reader.given("readings.flow"):
        reader.use("gas.isentropic_exponent", fix)
