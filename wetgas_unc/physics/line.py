"""The conditions in the pipe, and the dimensionless numbers of a flow through it."""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.physics import Array

BAR = 1e5
HOUR = 3600.0


@dataclass(frozen=True)
class Line:
    """Everything that does not depend on the flow rate. What a case does not need is None."""

    pipe_diameter: Array
    beta: Array
    dp: Array
    pressure: Array
    gas_density: Array
    isentropic_exponent: Array
    gravity: Array
    gas_viscosity: Array = None
    atmospheric_pressure: Array = None
    liquid_density: Array = None
    liquid_factor: Array = None  # H of TR 6.4.3
    water_mass_fraction: Array = None
    pressure_loss: Array = None
    tap_diameters: Array = None  # how far downstream the loss is read

    @property
    def area(self) -> Array:
        return np.pi / 4 * self.pipe_diameter**2

    @property
    def density_ratio(self) -> Array:
        return self.gas_density / self.liquid_density

    @property
    def pressure_ratio(self) -> Array:
        return 1 - self.dp / self.pressure

    @property
    def gauge_bar(self) -> Array:
        return (self.pressure - self.atmospheric_pressure) / BAR


@dataclass(frozen=True)
class Flow:
    """A gas mass flow in a line, as if the gas flowed alone."""

    line: Line
    mass_flow: Array

    @property
    def froude(self) -> Array:
        """TR eq. 3."""
        line = self.line
        buoyancy = (
            line.gravity * line.pipe_diameter * line.gas_density * (line.liquid_density - line.gas_density)
        )
        return self.mass_flow / (line.area * np.sqrt(buoyancy))

    @property
    def throat_froude(self) -> Array:
        """TR 6.4.2."""
        return self.froude / self.line.beta**2.5

    @property
    def reynolds(self) -> Array:
        return self.mass_flow / (np.pi / 4 * self.line.pipe_diameter * self.line.gas_viscosity)

    @property
    def cubic_metres_an_hour(self) -> Array:
        return self.mass_flow / self.line.gas_density * HOUR
