"""A natural gas by GERG-2008 (pyaga8), one state at a time."""

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.physics.components import Cut
from wetgas_unc.physics.properties import GAS_CONSTANT, StateError, library


class Range(NamedTuple):
    least_temperature: float
    most_temperature: float
    most_pressure: float

    def holds(self, pressure: float | Array, temperature: float | Array) -> Mask:
        return np.asarray(
            (temperature >= self.least_temperature)
            & (temperature <= self.most_temperature)
            & (pressure <= self.most_pressure)
        )


# Of Kunz and Wagner 2012, at second hand: where a gas's density is claimed to 0.1 %, and where it holds.
BEST_RANGE = Range(250.0, 450.0, 35e6)
EXTENDED_RANGE = Range(60.0, 700.0, 70e6)
# Where the search for a liquid starts, in critical densities: beyond the equation's false roots.
_DENSE = 3.8
_MOST_STEPS = 60
_IMPOSSIBLE = "the pressure, the temperature or the composition is impossible"
# In Gibbs energy over RT. It lets a vapour pass that is read a few tenths of a percent above saturation.
_SUPERSATURATION = 0.002


class Gerg:
    """For mixtures of these cuts. It holds a state between calls, so each thread needs its own."""

    def __init__(self, cuts: Sequence[Cut]) -> None:
        pyaga8 = library("pyaga8", "a composition", "composition")
        self._equation = pyaga8.Gerg2008()
        self._composition = pyaga8.Composition()
        self._parts = [
            (index, component.counted_as, share)
            for index, cut in enumerate(cuts)
            for component, share in cut.shares
        ]
        self._temperatures = [cut.mean(lambda each: each.critical_temperature) for cut in cuts]
        self._volumes = [cut.mean(lambda each: each.critical_volume) for cut in cuts]
        # The mixture that is set, and its pseudo-critical temperature and molar volume by Kay's rule.
        self._fractions: Sequence[float] = ()
        self._critical_temperature = self._critical_volume = math.nan

    def state(self, pressure: float, temperature: float, *fractions: float) -> tuple[float, float]:
        """Return Z and the isentropic exponent, at a pressure in Pa, a temperature in K and mole fractions.

        Z goes with GAS_CONSTANT, and the exponent is not cp / cv. A vapour is followed past its dew point,
        since the trials of a saturated gas lie on both sides. Raises StateError where there is no gas.
        """
        self._set(pressure, temperature, fractions)
        found = self._solve() or self._solve_dense(pressure)
        if not found or self._is_condensed():
            why = self._as_liquid() if found else "GERG-2008 finds no stable density"
            raise StateError(f"{why} at {pressure / 1e5:.4g} bara and {temperature:.4g} K")
        return pressure / (self._equation.d * 1000 * GAS_CONSTANT * temperature), self._equation.kappa

    def why_no_gas(self, pressure: float, temperature: float, *fractions: float) -> str | None:
        """Stricter than `state`: a vapour is no gas either where the liquid is the more stable."""
        try:
            self.state(pressure, temperature, *fractions)
        except StateError as error:
            return str(error)
        least = self._equation.g - _SUPERSATURATION * GAS_CONSTANT * temperature
        has_liquid = self._solve_dense(pressure) and self._is_condensed()
        if has_liquid and self._equation.g < least:
            return f"{self._as_liquid()} at {pressure / 1e5:.4g} bara and {temperature:.4g} K"
        return None

    def _set(self, pressure: float, temperature: float, fractions: Sequence[float]) -> None:
        if not (0 < pressure < math.inf and 0 < temperature < math.inf):
            raise StateError(_IMPOSSIBLE)
        if fractions != self._fractions:
            self._set_mixture(fractions)
        self._equation.pressure = pressure / 1000
        self._equation.temperature = temperature

    def _set_mixture(self, fractions: Sequence[float]) -> None:
        total = sum(fractions)
        if not (0 < total < math.inf and min(fractions) >= 0):
            raise StateError(_IMPOSSIBLE)
        amounts: dict[str, float] = {}
        for index, name, share in self._parts:
            amounts[name] = amounts.get(name, 0.0) + share * fractions[index]
        # pyaga8 does not normalise.
        for name, amount in amounts.items():
            setattr(self._composition, name, amount / total)
        self._equation.set_composition(self._composition)
        self._fractions = fractions
        self._critical_temperature = sum(map(mul, fractions, self._temperatures)) / total
        self._critical_volume = sum(map(mul, fractions, self._volumes)) / total

    def _solve(self) -> bool:
        """Whether the library's own search, from the ideal gas, finds a stable state."""
        self._equation.d = 0.0
        try:
            self._equation.calc_density(0)
        except (ValueError, RuntimeError):
            return False
        return self._is_stable()

    def _solve_dense(self, pressure: float) -> bool:
        """Whether Newton's steps down the isotherm find one. The library's search often misses a liquid."""
        equation = self._equation
        equation.d = _DENSE / self._critical_volume / 1000
        for _ in range(_MOST_STEPS):
            excess = equation.calc_pressure() - pressure / 1000
            equation.calc_properties()
            if not equation.dp_dd > 0 or (step := excess / equation.dp_dd) > equation.d / 2:
                break
            equation.d -= step
            if abs(step) < 1e-12 * equation.d:
                return self._is_stable()
        return False

    def _is_stable(self) -> bool:
        equation = self._equation
        equation.calc_properties()
        return bool(equation.dp_dd > 0 and equation.kappa > 0 and equation.cv > 0)

    def _is_condensed(self) -> bool:
        """Colder and denser than the pseudo-critical point."""
        equation = self._equation
        is_cold = equation.temperature < self._critical_temperature
        return bool(is_cold and equation.d * 1000 * self._critical_volume > 1)

    def _as_liquid(self) -> str:
        return f"the fluid is not a gas, but a liquid of {self._equation.d * self._equation.mm:.0f} kg/m3"
