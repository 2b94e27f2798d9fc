"""From a scenario's inputs, by key, to the objects of the physics."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from operator import and_

import numpy as np

from wetgas_unc.metering.fluids.composition import mole_fractions
from wetgas_unc.metering.fluids.gas import EQUATION_OF_STATE
from wetgas_unc.metering.meter import element_key
from wetgas_unc.metering.old_loading import SECOND
from wetgas_unc.metering.point import Setup
from wetgas_unc.metering.pressures import ATMOSPHERE
from wetgas_unc.physics import Array, loading, meters, properties, tr11583
from wetgas_unc.physics.catalogue import Correlation
from wetgas_unc.physics.equation import FlowEquation
from wetgas_unc.physics.line import Flow, Line
from wetgas_unc.physics.meters import Meter


class Conditions:
    """One set of input values, or many at once: everything that is known before the flow is."""

    def __init__(self, setup: Setup, inputs: Mapping[str, Array]) -> None:
        self.setup, self.inputs = setup, inputs
        self.unchecked: Array = False  # beyond the range of a local polynomial
        self._positive: list[Array] = []
        self._steam: properties.Saturation | None = None
        self._fractions = (
            mole_fractions([inputs[key] for key in setup.gas.analysis.keys]) if setup.gas.analysis else []
        )
        pressure = self.absolute("readings.pressure")
        density, kappa = self._gas(pressure)
        self.line = Line(
            *self._geometry("meter", setup.meter),
            inputs["readings.dp"],
            pressure,
            density,
            kappa,
            inputs["site.gravity"],
            self.given_or_steam("gas.viscosity", "gas_viscosity"),
            inputs.get(ATMOSPHERE),
        )
        self._positive += [density, kappa, pressure - self.line.dp]
        self.liquid_rate: Array = None
        if setup.correlation:
            self._add_liquid()
        self.equation = self._equation("meter", setup.meter, self.line, setup.correlation, "model.")

    @property
    def possible(self) -> Array:
        """False where an input has a value that no flow can have."""
        return reduce(and_, (value > 0 for value in self._positive))

    def require_positive(self, value: Array) -> Array:
        self._positive.append(value)
        return value

    def factor(self, name: str) -> Array:
        return self.inputs.get(name, 1.0)

    def absolute(self, key: str) -> Array:
        return self.inputs[key] + self.inputs[ATMOSPHERE] if key in self.setup.gauge else self.inputs[key]

    def given_or_steam(self, key: str, name: str) -> Array:
        return self.inputs.get(key, getattr(self._steam, name, None))

    def _geometry(self, table: str, meter: Meter) -> tuple[Array, Array]:
        inputs = self.inputs
        pipe = inputs.get(f"{table}.pipe_diameter", inputs["meter.pipe_diameter"])
        element = inputs[f"{table}.{element_key(meter)}"]
        if "meter.measured_at" in inputs:
            temperatures, growth = (
                (inputs["readings.temperature"], inputs["meter.measured_at"]),
                inputs["meter.pipe_expansion"],
            )
            pipe = meters.at_temperature(pipe, growth, *temperatures)
            element = meters.at_temperature(
                element, inputs.get("meter.element_expansion", growth), *temperatures
            )
        self._positive += [element, pipe - element]
        return pipe, meter.beta(pipe, element)

    def _gas(self, pressure: Array) -> tuple[Array, Array]:
        """Density and isentropic exponent."""
        gas, inputs = self.setup.gas, self.inputs
        kappa, temperature = inputs.get("gas.isentropic_exponent"), inputs.get("readings.temperature")
        if gas.kind == "compressibility":
            return properties.real_gas_density(
                pressure, temperature, inputs["gas.compressibility"], inputs["gas.molar_mass"]
            ), kappa
        if gas.saturation:
            self.unchecked = gas.saturation.outside(np.log(pressure))
            self._steam = properties.Saturation(*gas.saturation(np.log(pressure)))
            density, own_kappa = self._steam.gas_density, self._steam.isentropic_exponent
        elif gas.analysis:
            self.unchecked = gas.analysis.line.outside(pressure, temperature, *self._fractions)
            compressibility, own_kappa = gas.analysis.line(pressure, temperature, *self._fractions)
            density = properties.real_gas_density(pressure, temperature, compressibility, self._molar_mass)
        else:
            return inputs["gas.density"], kappa
        return density * inputs[EQUATION_OF_STATE], own_kappa if kappa is None else kappa

    @property
    def _molar_mass(self) -> Array:
        analysis = self.setup.gas.analysis
        return analysis.molar_mass(self._fractions) if analysis else self.inputs["gas.molar_mass"]

    @property
    def base_density(self) -> Array:
        gas = self.setup.gas
        if "base.density" in self.inputs or gas.base_conditions is None:
            return self.inputs["base.density"]
        compressibility = self.inputs.get("base.compressibility")
        if compressibility is None and gas.analysis and gas.analysis.base:
            (compressibility,) = gas.analysis.base(*self._fractions)
        return properties.real_gas_density(*gas.base_conditions, compressibility, self._molar_mass)

    def _stream(self, table: str, density: Array) -> Array:
        """The mass flow of a liquid whose rate or tracer is in that table."""
        inputs, key = self.inputs, f"{table}.liquid_rate"
        if key in inputs:
            rate = inputs[key]
        else:
            key, background = f"{table}.injection_rate", inputs.get(f"{table}.background_concentration", 0.0)
            injected, sample = (inputs[f"{table}.{which}_concentration"] for which in ("injected", "sample"))
            self._positive.append(sample - background)
            rate = loading.rate_from_tracer(inputs[key], injected, sample, background)
        return rate if self.setup.dimension_of(key) == "mass flow" else rate * density

    def _mixture(self) -> tuple[Array, Array]:
        """The density of oil and water together, and the water's share of their mass."""
        inputs, streams = self.inputs, self.setup.loading.streams
        oil, water = inputs["liquid.oil_density"], inputs["liquid.water_density"]
        if "liquid.water_volume_fraction" in inputs:
            by_volume = _fraction(inputs["liquid.water_volume_fraction"])
            density = loading.mixture_density(oil, water, by_volume)
            return density, by_volume * water / density
        if len(streams) == 2:
            oil_flow, water_flow = (
                np.maximum(self._stream(*each), 0.0) for each in zip(streams, (oil, water), strict=True)
            )
            self.liquid_rate = oil_flow + water_flow
            by_mass = np.where(self.liquid_rate > 0, water_flow / self.liquid_rate, 0.0)
        else:
            by_mass = _fraction(inputs["liquid.water_mass_fraction"])
        return loading.mixture_density(
            oil, water, loading.water_volume_fraction(oil, water, by_mass)
        ), by_mass

    def _add_liquid(self) -> None:
        kind, streams, inputs = self.setup.loading.liquid or "", self.setup.loading.streams, self.inputs
        if kind == "oil_and_water":
            density, water = self._mixture()
            h = loading.mixture_liquid_factor(water)
        else:
            # The water of wet steam behaves as a light hydrocarbon does (TR Table 3), so it does not count
            # here.
            density, water = self.given_or_steam("liquid.density", "liquid_density"), float(kind == "water")
            h = tr11583.LIQUID_FACTORS[kind]
        if len(streams) == 1:
            self.liquid_rate = self._stream(streams[0], density)
        distance = inputs.get("loading.tap_distance")
        if distance is not None and self.setup.dimension_of("loading.tap_distance") == "length":
            distance = distance / self.line.pipe_diameter
        self._positive.append(density - self.line.gas_density)
        self.line = replace(
            self.line, liquid_density=density, liquid_factor=h, water_mass_fraction=water,
            pressure_loss=inputs.get("loading.pressure_loss"), tap_diameters=distance,
        )  # fmt: skip

    def parameters(self, table: str, defaults: Mapping[str, float]) -> dict[str, Array]:
        return {
            name: self.inputs.get(f"{table}.parameters.{name}", value) for name, value in defaults.items()
        }

    def _equation(
        self, table: str, meter: Meter, line: Line, correlation: Correlation | None, terms: str
    ) -> FlowEquation:
        own = table if table == SECOND else "model"
        parameters = self.parameters(own, correlation.parameters) if correlation else {}
        ideal_flow = meter.ideal_flow(line) * self.factor(f"{terms}expansibility")
        coefficient = self._dry_coefficient(table, meter)
        if correlation and f"{terms}discharge_coefficient" in self.inputs:
            ideal_flow = ideal_flow * self.inputs[f"{terms}discharge_coefficient"]
        return FlowEquation(meter, line, ideal_flow, coefficient, correlation, parameters)

    def _dry_coefficient(self, table: str, meter: Meter) -> Callable[[Flow], Array]:
        inputs = self.inputs
        if f"{table}.discharge_coefficient" in inputs:
            return lambda flow: inputs[f"{table}.discharge_coefficient"]
        if f"{table}.parameters.slope" in inputs:
            line = inputs[f"{table}.parameters.intercept"], inputs[f"{table}.parameters.slope"]
            return lambda flow: (
                meters.fitted_coefficient(flow.reynolds, *line) * self.factor("model.calibration")
            )
        return meter.coefficient

    def second_equation(self) -> FlowEquation:
        """Of a second meter in series."""
        meter, first = self.setup.loading.second_meter, self.line
        assert meter is not None
        pressure = (
            self.absolute(f"{SECOND}.pressure") if f"{SECOND}.pressure" in self.inputs else first.pressure
        )
        pipe, beta = self._geometry(SECOND, meter)
        line = replace(
            first, pipe_diameter=pipe, beta=beta, dp=self.inputs[f"{SECOND}.dp"], pressure=pressure,
            gas_density=first.gas_density * pressure / first.pressure,
        )  # fmt: skip
        return self._equation(SECOND, meter, line, self.setup.loading.second_correlation, "model.second_")


def _fraction(drawn: Array) -> Array:
    """A drawn share beyond its range is all oil or all water."""
    return np.minimum(np.maximum(drawn, 0.0), 1.0)
