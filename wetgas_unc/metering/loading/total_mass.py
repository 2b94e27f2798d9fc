"""The mass flow of gas and liquid together is known (ISO/TR 11583 clause 10)."""

from dataclasses import dataclass
from typing import Self

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.method import Loading, Surroundings, XOfFlow
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import loading


class Keys(Table):
    total_mass_flow: Quantity | None = quantity("Gas and liquid together.", "mass flow")


@dataclass(frozen=True)
class TotalMass(Loading):
    method = "total_mass"
    keys = Keys
    reading = "loading.total_mass_flow"
    too_dry = "is below the gas flow that the meter would read in dry gas, so no liquid content gives it"

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Self:
        reader.use(cls.reading, "The method total_mass needs it.")
        return cls()

    def x_of(self, conditions: Conditions) -> XOfFlow:
        total = conditions.inputs[self.reading] / conditions.flow_factor
        return lambda flow: loading.x_from_mass_ratio(total / flow.mass_flow - 1, conditions.line)

    def reading_range(self, conditions: Conditions, gas_flow: Array) -> tuple[Value, Value]:
        return gas_flow, 1e3 * gas_flow
