"""The gas's share of the mass flow is given."""

from dataclasses import dataclass

from wetgas_unc.arrays import Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.ratio import GasFraction
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import loading


class Keys(Table):
    quality: Quantity | None = quantity("Gas over total mass flow.")


@dataclass(frozen=True)
class Quality(GasFraction):
    method = "quality"
    keys = Keys
    reading = "loading.quality"

    def mass_ratio(self, conditions: Conditions) -> Value:
        return loading.mass_ratio_from_quality(self.fraction(conditions))
