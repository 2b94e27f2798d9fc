"""Reads [gas], by whichever way to its density the scenario takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.composition import Composition
from wetgas_unc.metering.fluids.compressibility import Compressibility
from wetgas_unc.metering.fluids.density import GivenDensity
from wetgas_unc.metering.fluids.products import BaseConditions, Products, read_base_conditions, read_products
from wetgas_unc.metering.fluids.steam import Steam
from wetgas_unc.metering.fluids.way import EQUATION_OF_STATE, GasState, GasWay
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation.sources import Source

WAYS: dict[str, type[GasWay]] = {way.name: way for way in (GivenDensity, Composition, Compressibility, Steam)}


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
    key = reader.one_of(list(by_key), 'Give it, as in density = "50 kg/m3 +/- 0.5 %", or give a composition.')
    return read_gas_by(by_key[key or "gas.density"], reader, pressure, key or "gas")


def read_gas_by(kind: type[GasWay], reader: Reader, pressure: Array, key: str) -> tuple[Gas, Array]:
    """A refusal is reported at `key`."""
    base = read_base_conditions(reader)
    _read_equation_of_state(reader, kind)
    way, density = kind(), np.array(np.nan)
    with reader.findings.at(key):
        way, density = kind.read(reader, pressure, base)
    return Gas(way, read_products(reader, base, kind.supplies)), density


def _read_equation_of_state(reader: Reader, kind: type[GasWay]) -> None:
    if not kind.has_equation_of_state:
        reader.use("gas.isentropic_exponent", "Give it, as in isentropic_exponent = 1.3.")
        if reader.given(EQUATION_OF_STATE):
            reader.findings.error(EQUATION_OF_STATE, "no equation of state is used here. Remove it.")
        return
    source = reader.relative(EQUATION_OF_STATE, EQUATION_OF_STATE)
    if source is None:
        reader.findings.assume("The equation of state gives the density to 0.1 % (k = 2).", "default")
        source = Source(EQUATION_OF_STATE, EQUATION_OF_STATE, 0.0005, divisor=2)
    reader.supply(EQUATION_OF_STATE, 1.0, sources=[source])
    reader.use("gas.isentropic_exponent")
