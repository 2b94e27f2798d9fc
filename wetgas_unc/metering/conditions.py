"""From a scenario's inputs, by key, to the objects of the physics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import and_, mul
from typing import Generic, Protocol, TypeVar

from wetgas_unc.arrays import Truth, Value
from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.metering.fluids.liquid import density_key, liquid_state
from wetgas_unc.metering.fluids.stock_tank import in_the_line
from wetgas_unc.metering.pressures import ATMOSPHERE
from wetgas_unc.physics import meters
from wetgas_unc.physics.catalogue import Correlation
from wetgas_unc.physics.curves import Calibration
from wetgas_unc.physics.equation import FlowEquation
from wetgas_unc.physics.line import Flow, Line
from wetgas_unc.physics.meters import Meter

# An input that replaces the liquid's H, to see what another would give.
OTHER_H = "solver.liquid_factor"


class LiquidReadings(Protocol):
    """The part of a loading method that comes before the flow is known."""

    @property
    def flow_terms(self) -> tuple[str, ...]: ...
    def rates(self, conditions: "Conditions", densities: Sequence[Value]) -> Sequence[Value]: ...
    def on_line(self, conditions: "Conditions", line: Line) -> Line: ...


Method = TypeVar("Method", bound=LiquidReadings, covariant=True)


@dataclass(frozen=True)
class Setup(Generic[Method]):
    """Which equations apply: a metering point without its numbers."""

    meter: Meter
    correlation: Correlation | None
    gas: Gas
    liquid: str | None
    loading: Method
    inputs: frozenset[str]
    gauge: frozenset[str]
    # What each input was written as, such as a rate by mass or by volume.
    dimensions: tuple[tuple[str, str], ...]
    # Whether the static pressure is read at the downstream tapping.
    taps_downstream: bool = False
    calibration: Calibration | None = None

    def dimension_of(self, key: str) -> str:
        return dict(self.dimensions)[key]


class Conditions:
    """One set of input values, or many at once: everything that is known before the flow is."""

    def __init__(
        self, setup: Setup[LiquidReadings], inputs: Mapping[str, Value], ideal_flow: Value | None = None
    ) -> None:
        """`ideal_flow` is that of eq. 1, if a compiled loop has given it."""
        self.setup = setup
        self.inputs = inputs
        self._positive: list[Value] = []
        pressure = self.upstream("readings.pressure", "readings.dp")
        gas = setup.gas.state(inputs, pressure)
        # The inputs, and what the fluid gives in place of those that are not written.
        self.known: Mapping[str, Value] = {**gas.supplied, **inputs}
        self.unchecked = gas.unchecked
        optional = {"gas_viscosity": "gas.viscosity", "atmospheric_pressure": ATMOSPHERE}
        self.line = Line(
            *self.geometry("meter", setup.meter),
            inputs["readings.dp"],
            pressure,
            gas.density,
            self.known["gas.isentropic_exponent"],
            inputs["site.gravity"],
            **{name: self.known[key] for name, key in optional.items() if key in self.known},
        )
        self._positive += [gas.density, self.line.isentropic_exponent, pressure - self.line.dp]
        self.liquid_rate: Value | None = None
        if setup.liquid:
            self._add_liquid(setup.liquid)
        self.equation = self.equation_of(setup.meter, self.line, setup.correlation, ideal_flow=ideal_flow)

    @property
    def possible(self) -> Truth:
        """False where an input has a value that no flow can have."""
        # Single numbers first, since NumPy is slow to join one truth to many.
        in_turn = sorted(self._positive, key=lambda value: getattr(value, "ndim", 0))
        return reduce(and_, (value > 0 for value in in_turn))

    @cached_property
    def flow_factor(self) -> Value:
        """The gas flow over the solution of eq. 1: the errors that are stated for the flow at a given X."""
        names = ["model.correlation", "model.reference"]
        if self.setup.correlation is None:
            names.append("model.discharge_coefficient")
        names += self.setup.loading.flow_terms
        return reduce(mul, (self.inputs[name] for name in names if name in self.inputs), 1.0)

    def require_positive(self, value: Value) -> Value:
        self._positive.append(value)
        return value

    def factor(self, name: str) -> Value:
        return self.inputs.get(name, 1.0)

    def absolute(self, key: str) -> Value:
        return self.inputs[key] + self.inputs[ATMOSPHERE] if key in self.setup.gauge else self.inputs[key]

    def upstream(self, pressure: str, dp: str) -> Value:
        """The absolute pressure at the upstream tapping, from the readings at those keys."""
        return (
            self.absolute(pressure) + self.inputs[dp]
            if self.setup.taps_downstream
            else self.absolute(pressure)
        )

    def geometry(self, table: str, meter: Meter) -> tuple[Value, Value]:
        """D and beta of the meter in that table."""
        inputs = self.inputs
        pipe = inputs.get(f"{table}.pipe_diameter", inputs["meter.pipe_diameter"])
        if f"{table}.beta" in inputs:
            element = meter.element_diameter(pipe, inputs[f"{table}.beta"])
        else:
            element = inputs[f"{table}.{meter.element}"]
        if "meter.measured_at" in inputs:
            temperatures = inputs["readings.temperature"], inputs["meter.measured_at"]
            growth = inputs["meter.pipe_expansion"]
            pipe = meters.at_temperature(pipe, growth, *temperatures)
            growth = inputs.get("meter.element_expansion", growth)
            element = meters.at_temperature(element, growth, *temperatures)
        self._positive += [element, pipe - element]
        return pipe, meter.beta(pipe, element)

    def _add_liquid(self, kind: str) -> None:
        self.known = {**self.known, **in_the_line(self.known, density_key(kind), dict(self.setup.dimensions))}
        liquid = liquid_state(kind, self.known, partial(self.setup.loading.rates, self))
        self.liquid_rate = liquid.mass_flow
        self._positive.append(liquid.density - self.line.gas_density)
        wet = replace(
            self.line,
            liquid_density=liquid.density,
            liquid_factor=self.inputs.get(OTHER_H, liquid.liquid_factor),
            water_mass_fraction=liquid.water_mass_fraction,
        )
        self.line = self.setup.loading.on_line(self, wet)

    def parameters(self, table: str, defaults: Mapping[str, float]) -> dict[str, Value]:
        return {name: self.inputs.get(f"{table}.parameters.{name}", defaults[name]) for name in defaults}

    def equation_of(
        self,
        meter: Meter,
        line: Line,
        correlation: Correlation | None,
        table: str | None = None,
        terms: str = "model.",
        ideal_flow: Value | None = None,
    ) -> FlowEquation:
        """Another meter than the first has a `table` of its own, and its terms' names start with `terms`."""
        parameters = self.parameters(table or "model", correlation.parameters) if correlation else {}
        if ideal_flow is None:
            ideal_flow = meter.ideal_flow(line) * self.factor(f"{terms}expansibility")
            if correlation and f"{terms}discharge_coefficient" in self.inputs:
                ideal_flow = ideal_flow * self.inputs[f"{terms}discharge_coefficient"]
        coefficient = self._dry_coefficient(table or "meter", meter)
        return FlowEquation(meter, line, ideal_flow, coefficient, correlation, parameters)

    def _dry_coefficient(self, table: str, meter: Meter) -> Callable[[Flow], Value]:
        inputs = self.inputs
        if f"{table}.discharge_coefficient" in inputs:
            return lambda flow: inputs[f"{table}.discharge_coefficient"]
        if table == "meter" and (curve := self.setup.calibration):
            return lambda flow: curve.at(flow) * self.factor("model.calibration")
        if f"{table}.parameters.slope" in inputs:
            line = inputs[f"{table}.parameters.intercept"], inputs[f"{table}.parameters.slope"]
            calibration = self.factor("model.calibration")
            return lambda flow: meters.fitted_coefficient(flow.reynolds, *line) * calibration
        return meter.coefficient
