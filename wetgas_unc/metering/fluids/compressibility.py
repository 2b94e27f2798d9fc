"""A gas whose density follows from its Z and its molar mass."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.metering.fluids.way import GasState, GasWay, use_temperature
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties


@dataclass(frozen=True)
class Compressibility(GasWay):
    name = "compressibility"

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        temperature, z = use_temperature(reader), reader.use("gas.compressibility")
        molar_mass = reader.use("gas.molar_mass", 'Give it, as in "18.2 g/mol".')
        return cls(), np.asarray(properties.real_gas_density(pressure, temperature, z, molar_mass))

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        state = inputs["readings.temperature"], inputs["gas.compressibility"], inputs["gas.molar_mass"]
        return GasState(properties.real_gas_density(pressure, *state))
