"""Calorific value and compression factor at base conditions, by ISO 6976:2016.

Between the temperatures of its tables, the figures are interpolated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.physics.components import (
    COMBUSTION_TEMPERATURES,
    METERING_TEMPERATURES,
    Component,
    Cut,
    components,
)
from wetgas_unc.physics.properties import ZERO_CELSIUS

_REFERENCE_PRESSURE = 101325.0


class Combustion(NamedTuple):
    temperature: float
    # Whether the water that is formed stays a vapour.
    net: bool

    def heat(self, cut: Cut) -> float:
        """In J/mol."""
        return cut.mean(self._heat)

    def _heat(self, component: Component) -> float:
        gross, vaporisation = (
            _at(self.temperature, COMBUSTION_TEMPERATURES, each.gross_heats)
            for each in (component, components()["water"])
        )
        return gross - vaporisation * component.hydrogen_atoms / 2 if self.net else gross


def _at(kelvin: float, columns: Sequence[float], row: Sequence[float]) -> float:
    # The column headed 15.55 is for 60 degF.
    celsius = [(60 - 32) / 1.8 if column == 15.55 else column for column in columns]
    return float(np.interp(kelvin - ZERO_CELSIUS, celsius, row))


def by_mole(fractions: Sequence[Value], figures: Sequence[float]) -> Value:
    return sum(figure * fraction for figure, fraction in zip(figures, fractions, strict=True))


def molar_mass(cuts: Sequence[Cut], fractions: Sequence[Value]) -> Value:
    return by_mole(fractions, [cut.molar_mass for cut in cuts])


def molar_heat(cuts: Sequence[Cut], fractions: Sequence[Value], combustion: Combustion) -> Value:
    return by_mole(fractions, [combustion.heat(cut) for cut in cuts])


def molar_heat_uncertainty(cuts: Sequence[Cut], fractions: Sequence[Value]) -> Value:
    """The standard uncertainty that the table's figures give it."""
    return _in_squares(fractions, [cut.mean(lambda each: each.gross_heat_uncertainty) for cut in cuts])


def _summed(cuts: Sequence[Cut], fractions: Sequence[Value], temperature: float) -> Value:
    def factor(component: Component) -> float:
        return _at(temperature, METERING_TEMPERATURES, component.summation_factors)

    return by_mole(fractions, [cut.mean(factor) for cut in cuts])


def compressibility(
    cuts: Sequence[Cut], fractions: Sequence[Value], pressure: float, temperature: float
) -> Value:
    return 1 - pressure / _REFERENCE_PRESSURE * _summed(cuts, fractions, temperature) ** 2


def compressibility_uncertainty(
    cuts: Sequence[Cut], fractions: Sequence[Value], pressure: float, temperature: float
) -> Value:
    """The standard uncertainty that the table's figures give it."""
    spread = _in_squares(
        fractions, [cut.mean(lambda each: each.summation_factor_uncertainty) for cut in cuts]
    )
    return 2 * pressure / _REFERENCE_PRESSURE * np.abs(_summed(cuts, fractions, temperature)) * spread


def _in_squares(fractions: Sequence[Value], figures: Sequence[float]) -> Value:
    return np.sqrt(by_mole([x**2 for x in fractions], [figure**2 for figure in figures]))
