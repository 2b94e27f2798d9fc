"""X itself is given."""

from dataclasses import dataclass

from wetgas_unc.arrays import Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.ratio import Ratio
from wetgas_unc.notation.specs import Quantity, Table, quantity


class Keys(Table):
    lockhart_martinelli: Quantity | None = quantity("X.", sign="not negative")


@dataclass(frozen=True)
class LockhartMartinelli(Ratio):
    method = "lockhart_martinelli"
    keys = Keys
    reading = "loading.lockhart_martinelli"

    def tested_x(self, conditions: Conditions) -> Value:
        return conditions.inputs[self.reading]
