"""Fluid properties, one state at a time: gas by GERG-2008 (pyaga8), and steam by IAPWS-IF97 (seuif97)."""

import importlib
import math
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import NamedTuple

from wetgas_unc.arrays import Value

GAS_CONSTANT = 8.314462618  # J/(mol K)
ZERO_CELSIUS = 273.15
# GERG-2008's ranges of validity, as (least K, most K, most Pa).
GERG_NORMAL_RANGE, GERG_EXTENDED_RANGE = (90.0, 450.0, 35e6), (60.0, 700.0, 70e6)
# From the triple point to where IF97's saturation line enters region 3, at which its properties step.
STEAM_PRESSURES = 611.657, 16.5e6
_DENSITY, _ENTHALPY, _ISENTROPIC_EXPONENT, _VISCOSITY, _TEMPERATURE = 2, 4, 11, 24, 1


class StateError(ValueError):
    pass


class MissingLibraryError(StateError):
    """The library that would give a state is not installed. The message says how to get it."""


def library(module: str, purpose: str, extra: str) -> ModuleType:
    """A library that not every machine has a wheel for."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingLibraryError(
            f"{purpose} needs the package {module.partition('.')[0]}, which is not installed. Install the "
            f'extra, as in pip install ".[{extra}]" (with no wheel for this machine, that needs a compiler). '
            "Or give the densities as figures."
        ) from None


def real_gas_density(pressure: Value, temperature: Value, compressibility: Value, molar_mass: Value) -> Value:
    return pressure * molar_mass / (compressibility * GAS_CONSTANT * temperature)


class Gerg:
    """For mixtures of these components, by pyaga8's names for them."""

    def __init__(self, components: Sequence[str]) -> None:
        pyaga8 = library("pyaga8", "a composition", "composition")
        self._components = components
        self._equation = pyaga8.Gerg2008()
        self._composition = pyaga8.Composition()

    def _mix(self, fractions: Sequence[float]) -> None:
        # pyaga8 does not normalise.
        total = sum(fractions)
        for name, fraction in zip(self._components, fractions, strict=True):
            setattr(self._composition, name, fraction / total)
        self._equation.set_composition(self._composition)

    def molar_masses(self) -> list[float]:
        masses = []
        for pure in self._components:
            self._mix([float(name == pure) for name in self._components])
            self._equation.calc_molar_mass()
            masses.append(self._equation.mm / 1000)
        return masses

    def state(self, pressure: float, temperature: float, *fractions: float) -> tuple[float, float]:
        """Z, to go with GAS_CONSTANT, and the isentropic exponent, which is not cp / cv."""
        equation = self._equation
        self._mix(fractions)
        equation.pressure, equation.temperature, equation.d = pressure / 1000, temperature, 0.0
        where = f"at {pressure / 1e5:.4g} bara and {temperature:.4g} K"
        try:
            equation.calc_density(0)
        except (ValueError, RuntimeError) as error:
            raise StateError(f"GERG-2008 finds no density {where}") from error
        equation.calc_properties()
        # It answers for liquids and two-phase states too.
        if not (equation.z > 0.25 and 0 < equation.kappa < 20 and equation.cv > 0):
            raise StateError(f"the mixture is not a gas {where} (Z = {equation.z:.2g})")
        return pressure / (equation.d * 1000 * GAS_CONSTANT * temperature), equation.kappa


class Saturation(NamedTuple):
    gas_density: Value
    liquid_density: Value
    isentropic_exponent: Value
    gas_viscosity: Value
    gas_enthalpy: Value
    liquid_enthalpy: Value


@cache
def _if97() -> ModuleType:
    return library("seuif97", "steam", "steam")


def saturation(pressure: float) -> Saturation:
    px = _if97().px

    def of(quality: float, what: int) -> float:
        return float(px(pressure / 1e6, quality, what))

    return Saturation(
        of(1, _DENSITY), of(0, _DENSITY), of(1, _ISENTROPIC_EXPONENT), of(1, _VISCOSITY),
        of(1, _ENTHALPY) * 1000, of(0, _ENTHALPY) * 1000,
    )  # fmt: skip


def saturation_temperature(pressure: float) -> float:
    px = _if97().px
    if not STEAM_PRESSURES[0] <= pressure <= STEAM_PRESSURES[1]:
        return math.nan
    return float(px(pressure / 1e6, 1, _TEMPERATURE)) + ZERO_CELSIUS


def steam_enthalpy(pressure: float, temperature: float) -> float:
    return float(_if97().pt(pressure / 1e6, temperature - ZERO_CELSIUS, _ENTHALPY)) * 1000
