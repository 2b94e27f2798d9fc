"""What the methods share that measure a rate: of all the liquid, or of the oil and of the water."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.metering.fluids.liquid import read_liquid
from wetgas_unc.metering.loading.between_tests import drifted
from wetgas_unc.metering.loading.method import Loading, Surroundings, XOfFlow
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, Table, key, quantity
from wetgas_unc.physics import loading

_OIL_AND_WATER = "loading.oil", "loading.water"


class RateKeys(Table):
    liquid_rate: Quantity | None = quantity(
        "By mass, or by volume at line conditions.", "mass flow", "volume flow", sign="not negative"
    )


class TracerKeys(Table):
    injection_rate: Quantity | None = quantity("Of the tracer solution.", "volume flow", "mass flow")
    injected_concentration: Quantity | None = quantity("Of tracer in the solution.", "number", "density")
    sample_concentration: Quantity | None = quantity("Of tracer in the sample.", "number", "density")
    background_concentration: Quantity | None = quantity(
        "In the liquid before injection. Default 0.", "number", "density", sign="not negative"
    )


class OneLiquid(TracerKeys, RateKeys):
    pass


class StreamKeys(Table):
    oil: OneLiquid | None = key("The oil's own rate or tracer.")
    water: OneLiquid | None = key("The water's own rate or tracer.")


def _tables(reader: Reader) -> tuple[str, ...]:
    return _OIL_AND_WATER if any(map(reader.given, _OIL_AND_WATER)) else ("loading",)


@dataclass(frozen=True)
class Streams(Loading):
    is_tested = True
    # In each liquid's table: the key that the rate is proportional to, and the one to derive.
    rate_key: ClassVar[str]
    derived_key: ClassVar[str]

    # [loading] itself, or one table for the oil and one for the water.
    tables: tuple[str, ...] = ("loading",)

    @classmethod
    def read_liquid(cls, reader: Reader, gas: Gas, gas_density: Array) -> str | None:
        return read_liquid(reader, gas, gas_density, two_streams=len(_tables(reader)) > 1)

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Self:
        tables = _tables(reader)
        for table in ("loading", *tables) if len(tables) > 1 else ():
            for name in OneLiquid.model_fields:
                misplaced = table == "loading" or name not in cls.keys.model_fields
                if misplaced and reader.get(f"{table}.{name}") is not None:
                    reader.findings.error(
                        f"{table}.{name}", f"is not used: each liquid has its own {cls.rate_key}. Remove it."
                    )
        for table in tables:
            cls.read_stream(reader, table)
        return cls(tables)

    @classmethod
    def read_stream(cls, reader: Reader, table: str) -> None:
        raise NotImplementedError

    def rate(self, conditions: Conditions, table: str) -> Value:
        """By mass or by volume, as `rate_key` is written."""
        raise NotImplementedError

    def rates(self, conditions: Conditions, densities: Sequence[Value]) -> Sequence[Value]:
        def by_mass(table: str, density: Value) -> Value:
            rate, dimension = self.rate(conditions, table), conditions.setup.dimension_of
            return rate if dimension(f"{table}.{self.rate_key}") == "mass flow" else rate * density

        return [by_mass(*each) for each in zip(self.tables, densities, strict=True)]

    def x_of(self, conditions: Conditions) -> XOfFlow:
        assert conditions.liquid_rate is not None
        rate = conditions.liquid_rate / conditions.flow_factor
        at_unit_flow = drifted(conditions, loading.x_from_mass_ratio(rate, conditions.line))
        return lambda flow: at_unit_flow / flow.mass_flow

    @property
    def moved_by_hand(self) -> tuple[str, ...]:
        return tuple(f"{table}.{self.rate_key}" for table in self.tables)

    @classmethod
    def derived_readings(cls, reader: Reader) -> list[str]:
        return [f"{table}.{cls.derived_key}" for table in _tables(reader)]
