"""A loading method in one file: the liquid content as a condensate-gas ratio, by volume over mass."""

from dataclasses import dataclass

from wetgas_unc.metering.loading.ratio import Ratio
from wetgas_unc.notation.specs import Quantity, Table, quantity


class Keys(Table):
    litres_a_kilogram: Quantity | None = quantity("Of liquid, for each kilogram of gas.")


@dataclass(frozen=True)
class Toy(Ratio):
    method = "toy"
    keys = Keys
    reading = "loading.litres_a_kilogram"

    def mass_ratio(self, conditions):
        return conditions.inputs[self.reading] / 1000 * conditions.line.liquid_density
