"""The liquid content: from each way of knowing it to the Lockhart-Martinelli parameter X."""

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.physics.line import Line


def x_from_mass_ratio(liquid_over_gas: Value, line: Line) -> Value:
    """TR eq. 2."""
    return liquid_over_gas * np.sqrt(line.density_ratio)


def mass_ratio_from_x(x: Value, line: Line) -> Value:
    return x / np.sqrt(line.density_ratio)


def mass_ratio_from_quality(quality: Value) -> Value:
    return (1 - quality) / quality


def mass_ratio_from_gas_volume_fraction(fraction: Value, line: Line) -> Value:
    """TR 3.6: volumes at line conditions."""
    return (1 - fraction) / fraction / line.density_ratio


def quality_from_calorimeter(chamber_enthalpy: Value, gas_enthalpy: Value, liquid_enthalpy: Value) -> Value:
    """TR clause 11."""
    return (chamber_enthalpy - liquid_enthalpy) / (gas_enthalpy - liquid_enthalpy)


def rate_from_tracer(injection_rate: Value, injected: Value, sample: Value, background: Value) -> Value:
    """TR 8.2, with the tracer that the liquid held beforehand taken off both concentrations."""
    return injection_rate * (injected - background) / (sample - background)


def mixture_density(oil_density: Value, water_density: Value, water_volume_fraction: Value) -> Value:
    """van Putten eq. 3."""
    return water_volume_fraction * water_density + (1 - water_volume_fraction) * oil_density


def water_volume_fraction(oil_density: Value, water_density: Value, water_mass_fraction: Value) -> Value:
    water = water_mass_fraction / water_density
    return water / (water + (1 - water_mass_fraction) / oil_density)


def mixture_liquid_factor(water_mass_fraction: Value) -> Value:
    """H for oil and water together: Bjørner eq. 18."""
    return 1 + 0.35 * water_mass_fraction
