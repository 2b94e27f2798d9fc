"""What every way to a gas density has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from wetgas_unc.arrays import Array, Truth, Value
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.notation.reader import Reader

EQUATION_OF_STATE = "gas.equation_of_state"
# A gas changes about as much with 1 % of its temperature as with this many percent of its pressure.
TEMPERATURE_WEIGHT = 5.0


class GasState(NamedTuple):
    density: Value
    # What else the way gives, by the key that a scenario would write for it.
    supplied: Mapping[str, Value] = {}
    # Beyond the range in which a local polynomial was checked.
    unchecked: Truth = False


@dataclass(frozen=True)
class GasWay:
    # The key of [gas] that chooses it.
    name: ClassVar[str]
    has_equation_of_state: ClassVar[bool] = False
    # Expanded, of the density that the equation of state gives.
    density_uncertainty: ClassVar[float] = 0.001
    # Whether the density is computed, and so an output.
    computes_density: ClassVar[bool] = True
    # The keys that `state` supplies, which a scenario may then leave out.
    supplies: ClassVar[frozenset[str]] = frozenset()
    # The one kind of liquid that goes with it.
    liquid_kind: ClassVar[str | None] = None

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple["GasWay", Array]:
        """With the density at the best estimates."""
        raise NotImplementedError

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        raise NotImplementedError


def use_temperature(reader: Reader) -> Array:
    return reader.use("readings.temperature", 'The gas density needs it, as in "20 degC +/- 0.3 K".')
