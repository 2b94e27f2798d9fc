"""The gas's share of the volume flow is given."""

from dataclasses import dataclass

from wetgas_unc.arrays import Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.ratio import GasFraction
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import loading


class Keys(Table):
    gas_volume_fraction: Quantity | None = quantity("At line conditions.")


@dataclass(frozen=True)
class GasVolumeFraction(GasFraction):
    method = "gas_volume_fraction"
    keys = Keys
    reading = "loading.gas_volume_fraction"

    def mass_ratio(self, conditions: Conditions) -> Value:
        return loading.mass_ratio_from_gas_volume_fraction(self.fraction(conditions), conditions.line)
