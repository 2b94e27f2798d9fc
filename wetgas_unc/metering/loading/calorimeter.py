"""The steam's quality follows from a throttling calorimeter (ISO/TR 11583 clause 11)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.fluids.steam import read_chamber
from wetgas_unc.metering.loading.method import Surroundings
from wetgas_unc.metering.loading.ratio import Ratio
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import loading
from wetgas_unc.physics.surrogate import Surrogate

_GAS, _LIQUID = "loading.gas_enthalpy", "loading.liquid_enthalpy"
_PRESSURE, _TEMPERATURE = "loading.chamber_pressure", "loading.chamber_temperature"


class Keys(Table):
    chamber_enthalpy: Quantity | None = quantity("Of the steam in the calorimeter.", "energy per mass")
    gas_enthalpy: Quantity | None = quantity("Of saturated steam in the pipe.", "energy per mass")
    liquid_enthalpy: Quantity | None = quantity("Of the water in the pipe.", "energy per mass")
    chamber_pressure: Quantity | None = quantity("In place of chamber_enthalpy.", "pressure")
    chamber_temperature: Quantity | None = quantity("With chamber_pressure.", "temperature")


@dataclass(frozen=True)
class Calorimeter(Ratio):
    method = "calorimeter"
    keys = Keys
    reading = "loading.chamber_enthalpy"

    # Where the chamber's pressure and temperature are read, in place of its enthalpy.
    chamber: Surrogate | None = None

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Self:
        fix = None if _GAS in around.gas.way.supplies else 'Give it, or set gas.fluid = "steam".'
        vapour, liquid = reader.use(_GAS, fix), reader.use(_LIQUID, fix)
        reader.refuse(vapour <= liquid, _GAS, "is not above liquid_enthalpy. Are the two swapped?")
        way = reader.one_of([cls.reading, _PRESSURE], "Give it, or chamber_pressure and chamber_temperature.")
        if way == _PRESSURE:
            return cls(read_chamber(reader, around.pressure))
        reader.refuse(
            reader.use(cls.reading) <= liquid,
            cls.reading,
            "is not above liquid_enthalpy, so there would be no steam.",
        )
        return cls()

    def mass_ratio(self, conditions: Conditions) -> Value:
        known = conditions.known
        enthalpy = known.get(self.reading, np.nan)
        if self.chamber:
            log_pressure, temperature = np.log(conditions.absolute(_PRESSURE)), known[_TEMPERATURE]
            enthalpy, boiling_point = self.chamber(log_pressure, temperature)
            beyond = self.chamber.outside(log_pressure, temperature) | (temperature < boiling_point)
            conditions.unchecked = conditions.unchecked | beyond
        quality = loading.quality_from_calorimeter(enthalpy, known[_GAS], known[_LIQUID])
        return loading.mass_ratio_from_quality(conditions.require_positive(quality))

    @property
    def has_local_fit(self) -> bool:
        return self.chamber is not None

    @property
    def moved_by_hand(self) -> tuple[str, ...]:
        return (_TEMPERATURE if self.chamber else self.reading,)

    @classmethod
    def derived_readings(cls, reader: Reader) -> list[str]:
        if reader.given(_PRESSURE):
            reader.findings.error(
                "operating_point", "it cannot derive a chamber's temperature. Give loading.chamber_enthalpy."
            )
        return [cls.reading]

    def reading_range(self, conditions: Conditions, gas_flow: Array) -> tuple[Value, Value]:
        vapour, liquid = conditions.known[_GAS], conditions.known[_LIQUID]
        return liquid + 1e-3 * (vapour - liquid), vapour
