"""A gas whose density is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.metering.fluids.way import GasState, GasWay
from wetgas_unc.notation.reader import Reader


@dataclass(frozen=True)
class GivenDensity(GasWay):
    name = "density"
    computes_density = False

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        return cls(), reader.use("gas.density")

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        return GasState(inputs["gas.density"])
