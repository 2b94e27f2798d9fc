"""There is no liquid."""

from dataclasses import dataclass
from typing import Self

from wetgas_unc.arrays import Array
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.metering.loading.method import Loading, Surroundings, XOfFlow
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Table


@dataclass(frozen=True)
class Dry(Loading):
    method = "dry"
    keys = Table
    fluid_tables = ("gas",)
    is_wet = False

    @classmethod
    def read_liquid(cls, reader: Reader, gas: Gas, gas_density: Array) -> None:
        return None

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Self:
        return cls()

    def x_of(self, conditions: Conditions) -> XOfFlow:
        return lambda flow: 0.0

    @classmethod
    def derived_readings(cls, reader: Reader) -> list[str]:
        return []
