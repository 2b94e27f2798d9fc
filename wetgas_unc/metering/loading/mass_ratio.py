"""The mass of liquid for each of gas is given."""

from dataclasses import dataclass

from wetgas_unc.arrays import Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.ratio import Ratio
from wetgas_unc.notation.specs import Quantity, Table, quantity


class Keys(Table):
    mass_ratio: Quantity | None = quantity("Liquid over gas mass flow.", sign="not negative")


@dataclass(frozen=True)
class MassRatio(Ratio):
    method = "mass_ratio"
    keys = Keys
    reading = "loading.mass_ratio"

    def mass_ratio(self, conditions: Conditions) -> Value:
        return conditions.inputs[self.reading]
