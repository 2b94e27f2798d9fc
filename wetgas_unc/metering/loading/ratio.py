"""What the methods share that measure the liquid against the gas, so that X does not depend on the flow."""

from dataclasses import dataclass

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.between_tests import drifted
from wetgas_unc.metering.loading.method import Loading, Surroundings, XOfFlow
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import loading


@dataclass(frozen=True)
class Ratio(Loading):
    is_tested = True

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Loading:
        reader.use(cls.reading, f"The method {cls.method} needs it.")
        return cls()

    def mass_ratio(self, conditions: Conditions) -> Value:
        raise NotImplementedError

    def tested_x(self, conditions: Conditions) -> Value:
        return loading.x_from_mass_ratio(self.mass_ratio(conditions), conditions.line)

    def x_of(self, conditions: Conditions) -> XOfFlow:
        x = drifted(conditions, self.tested_x(conditions))
        return lambda flow: x


@dataclass(frozen=True)
class GasFraction(Ratio):
    """A ratio that is read as the gas's share of the whole."""

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Loading:
        reader.refuse(
            reader.use(cls.reading, f"The method {cls.method} needs it.") > 1,
            cls.reading,
            'is above 1. Write a fraction, or a percentage with its sign: "98 %".',
        )
        return cls()

    def fraction(self, conditions: Conditions) -> Value:
        return conditions.require_positive(conditions.inputs[self.reading])

    def reading_range(self, conditions: Conditions, gas_flow: Array) -> tuple[Value, Value]:
        return 1e-3, 1.0
