"""Reads the states of steam: saturated in the line, and superheated in a calorimeter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering import pressures
from wetgas_unc.metering.fluids.clouds import Cloud, Span, sound_rows, span
from wetgas_unc.metering.fluids.following import (
    Follower,
    Library,
    Properties,
    best_estimates,
    follow,
    say_polynomial,
)
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.metering.fluids.way import GasState, GasWay
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties, surrogate
from wetgas_unc.physics.surrogate import TOLERANCE, Surrogate
from wetgas_unc.tables.views import Rows

_PROPERTIES = {
    "gas.isentropic_exponent": "isentropic_exponent",
    "gas.viscosity": "gas_viscosity",
    "liquid.density": "liquid_density",
    "loading.gas_enthalpy": "gas_enthalpy",
    "loading.liquid_enthalpy": "liquid_enthalpy",
}


def _log_pressures(reader: Reader, key: str, pressure: Array) -> Span | None:
    """The span of the log of a pressure of steam, or None where it cannot be had."""
    least, most = properties.STEAM_PRESSURES
    reader.refuse(
        (pressure < least) | (pressure > most),
        key,
        "is outside the range for steam by IAPWS-IF97 here, 0.0062 to 165 bara.",
    )
    if not len(sound_rows(reader)):
        return None
    reach = span(reader, key, pressure)
    reach = reach.within(least * 1.000001, most * 0.999999)

    def ends(rows: Rows | slice) -> tuple[Array, Array]:
        low, high = reach.ends(rows)
        return np.log(low), np.log(high)

    with np.errstate(invalid="ignore", divide="ignore"):
        return Span(np.log(pressure), ends)


def _saturated() -> Properties:
    return lambda log_pressure: np.array(properties.saturation(math.exp(log_pressure))).tolist()


def _check_saturated(reader: Reader, pressure: Array) -> None:
    """Each kelvin of superheat lowers the density by some tenths of a percent."""
    if (temperature := reader.read("readings.temperature")) is None:
        return
    with np.errstate(invalid="ignore"):
        apart = np.abs(temperature.value - np.vectorize(properties.saturation_temperature)(pressure))
    reader.refuse(
        apart > 5,
        "readings.temperature",
        'is over 5 K from saturation, and fluid = "steam" is saturated steam. Check it and the pressure, or '
        "give gas.density.",
    )
    if np.any((apart > 1) & (apart <= 5)):
        reader.findings.warn(
            "readings.temperature is over 1 K from saturation; the steam is taken as saturated."
        )


@dataclass(frozen=True)
class Steam(GasWay):
    name = "fluid"
    has_equation_of_state = True
    supplies = frozenset(_PROPERTIES)
    liquid_kind = "steam_water"

    # The properties from the log of the pressure; None if no row can be used.
    saturation: Follower | None = None

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        rng = np.random.default_rng(0)
        _check_saturated(reader, pressure)
        if (ends := _log_pressures(reader, "readings.pressure", pressure)) is None:
            return cls(), np.array(np.nan)
        reader.findings.assume("The steam and the water are saturated at the line pressure.", "IAPWS-IF97")
        library = Library(
            "IAPWS-IF97", partial(_saturated), (TOLERANCE,) * len(properties.Saturation._fields), points=300
        )
        way = cls(follow(reader, "solver.gas_patch", library, Cloud(reader.rows, [ends]), rng))
        with np.errstate(invalid="ignore", divide="ignore"):
            return way, np.asarray(way.state(best_estimates(reader), pressure).density)

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        if self.saturation is None:
            return GasState(np.nan, dict.fromkeys(self.supplies, np.nan))
        values, unchecked = self.saturation(inputs, np.log(pressure))
        steam = properties.Saturation(*values)
        supplied = {key: getattr(steam, name) for key, name in _PROPERTIES.items()}
        return GasState(steam.gas_density, supplied, unchecked)


def read_chamber(reader: Reader, line_pressure: Array) -> Surrogate | None:
    """A calorimeter's enthalpy and boiling point, from the log of its pressure and its temperature."""
    pressure = pressures.absolute(reader, "loading.chamber_pressure", 'Give it, as in "1.013 bara".')
    temperature = reader.use("loading.chamber_temperature", "chamber_pressure needs it.")
    reader.refuse(
        pressure >= line_pressure, "loading.chamber_pressure", "is not below the line pressure. Check both."
    )
    boiling = np.vectorize(properties.saturation_temperature)
    try:
        with np.errstate(invalid="ignore"):
            wet = temperature <= boiling(pressure)
    except properties.MissingLibraryError as error:
        reader.findings.error("loading.chamber_pressure", str(error))
        return None
    reader.refuse(
        wet,
        "loading.chamber_temperature",
        "the steam in the chamber is not superheated, so ISO/TR 11583 clause 11 does not apply.",
    )
    reader.refuse(temperature > 1000, "loading.chamber_temperature", "is above 1000 K. Check its unit.")
    if (ends := _log_pressures(reader, "loading.chamber_pressure", pressure)) is None:
        return None
    rng, rows = np.random.default_rng(0), sound_rows(reader)
    cloud = Cloud(reader.rows, [ends, span(reader, "loading.chamber_temperature", temperature)])
    sample = cloud.sampler(rng, rows)

    def superheated(count: int) -> Array:
        log_pressure, kelvin = sample(count)
        least = boiling(np.exp(log_pressure)) + 0.01
        return np.array([log_pressure, least + np.abs(kelvin - least)])

    def library(log_pressure: float, kelvin: float) -> tuple[float, float]:
        return properties.steam_enthalpy(math.exp(log_pressure), kelvin), properties.saturation_temperature(
            math.exp(log_pressure)
        )

    try:
        fitted = surrogate.fit(library, superheated, 2, cloud.anchor(rows))
    except surrogate.NoFitError as error:
        text = f"over the range of these readings, IAPWS-IF97 varies too sharply: {error}. Narrow the range."
        reader.findings.error("loading.chamber_temperature", text)
        return None
    say_polynomial(reader, "IAPWS-IF97")
    return fitted
