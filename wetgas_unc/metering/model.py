"""A metering point as the model that the propagation evaluates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wetgas_unc.metering import wetness
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.old_loading import SECOND
from wetgas_unc.metering.point import Setup
from wetgas_unc.physics import Array, limits, loading, solver, third_tap, tr11583
from wetgas_unc.physics.catalogue import STANDARD, STEVEN_LIMITS
from wetgas_unc.physics.equation import State
from wetgas_unc.physics.limits import Limit
from wetgas_unc.physics.line import Flow
from wetgas_unc.propagation.problem import Outcome

DRY = "no liquid: taken as dry gas"
UPPER_ROW = "in the second row of Table 2"
UNCHECKED = "beyond the checked range of the fluid properties"
NO_ROOT = "no root: closest approach taken"
OTHER_BRANCH = "on another branch than the nominal root"
INTERMITTENT = "neither stratified nor annular-mist flow"

NO_DP = "the differential pressure is not above zero"
IMPOSSIBLE = "an input is physically impossible"
LOSS_TOO_HIGH = "no X gives so high a pressure loss"
NO_SOLUTION = "the flow equation has no solution"


@dataclass(frozen=True)
class Solved:
    """A solution with all that it passed through."""

    conditions: Conditions
    state: State
    converged: Array
    search: wetness.Search | None
    # The flow in the line as the limits see it: with a moved tapping's loss at 6 D.
    flow: Flow
    intermittent: Array = False

    @property
    def loss_fraction(self) -> Array:
        return tr11583.venturi_loss_fraction(self.flow.line.pressure_loss, self.flow)


@dataclass(frozen=True)
class MeteringModel:
    """Beside the scenario's inputs and the standards' terms, it takes the nominal solution as `solver.*`."""

    setup: Setup
    # The ranges of the test points behind a fit.
    fitted_limits: tuple[Limit, ...] = ()
    correlation_is_fitted: bool = False
    failures = (NO_DP, IMPOSSIBLE, LOSS_TOO_HIGH, NO_SOLUTION)

    @property
    def compilable(self) -> bool:
        return not wetness.is_implicit(self.setup.loading)

    @property
    def uses_table_2(self) -> bool:
        correlation = self.setup.correlation
        return correlation is not None and correlation.name == STANDARD and self.setup.meter.kind == "venturi"

    @property
    def uses_venturi_loss(self) -> bool:
        return self.setup.loading.relation == STANDARD and self.setup.meter.kind == "venturi"

    @property
    def uses_standard_coefficient(self) -> bool:
        return not self.setup.inputs & {"meter.discharge_coefficient", "meter.parameters.slope"}

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        setup, names = (
            self.setup,
            ["gas_mass_flow", "liquid_mass_flow", "lockhart_martinelli", "over_reading"],
        )
        names += ["oil_mass_flow", "water_mass_flow"] * (setup.loading.liquid == "oil_and_water")
        names += ["gas_density"] * (setup.gas.kind != "density")
        names += ["standard_volume_flow"] * (setup.gas.base_conditions is not None)
        return (*names, *["energy_flow"] * ("gas.calorific_value" in setup.inputs))

    @cached_property
    def _all_limits(self) -> list[Limit]:
        setup, method = self.setup, self.setup.loading
        found = [setup.meter.expansibility_limit(), *self.fitted_limits]
        if setup.correlation and not self.correlation_is_fitted:
            found += setup.correlation.limits
        if self.uses_standard_coefficient and (setup.correlation is None or setup.meter.kind != "venturi"):
            found += setup.meter.coefficient_limits()
        checks_tap = "loading.tap_distance" in setup.inputs and not method.moves_tap
        if self.uses_venturi_loss:
            found += [*tr11583.VENTURI_LOSS_LIMITS, *tr11583.VENTURI_TAP_LIMITS * checks_tap]
        elif method.relation == STANDARD:
            found += [*tr11583.ORIFICE_LOSS_LIMITS, *tr11583.ORIFICE_TAP_LIMITS * checks_tap]
        elif method.relation in third_tap.FITS:
            distance = third_tap.FITS[method.relation].tap_diameters
            found += [
                *third_tap.LIMITS,
                *[limits.TAP_DISTANCE.within(distance - 1, distance + 1, "Caliman's tapping")] * checks_tap,
            ]
        if method.moves_tap:
            # Nearer than this, the pressure has not recovered, and friction is not what it lacks.
            found.append(limits.TAP_DISTANCE.at_least(5, "ISO/TR 11583 6.4.5, 7.5.5"))
            found += tr11583.VENTURI_LIMITS_AT_6_D * self.uses_venturi_loss
        if method.method == "two_differentials":
            found += STEVEN_LIMITS  # eq. 7.3 has those of chapter 6, whatever the first equation is
        if (second := method.second_meter) and method.second_correlation:
            own = [second.expansibility_limit(), *method.second_correlation.limits]
            if second.kind != "venturi" and f"{SECOND}.discharge_coefficient" not in setup.inputs:
                own += second.coefficient_limits()
            for limit in own:
                found.append(
                    replace(
                        limit, measure=replace(limit.measure, symbol=f"{limit.measure.symbol} (second meter)")
                    )
                )
        return list({limit.name: limit for limit in found}.values())

    @cached_property
    def unchecked_limits(self) -> list[Limit]:
        """Those on the Reynolds number, where the viscosity is not known."""
        known = "gas.viscosity" in self.setup.inputs or self.setup.gas.kind == "steam"
        return [limit for limit in self._all_limits if not known and limit.measure.symbol.startswith("Re")]

    @cached_property
    def limits(self) -> list[Limit]:
        return [limit for limit in self._all_limits if limit not in self.unchecked_limits]

    @cached_property
    def events(self) -> tuple[str, ...]:
        method = self.setup.loading
        applies = {
            DRY: method.method != "dry",
            UPPER_ROW: self.uses_table_2,
            UNCHECKED: bool(self.setup.gas.analysis or self.setup.gas.saturation or method.chamber),
            NO_ROOT: method.method == "two_differentials",
            OTHER_BRANCH: method.method in ("two_differentials", "two_meters"),
            INTERMITTENT: method.moves_tap,
        }
        return tuple(event for event, applied in applies.items() if applied)

    @cached_property
    def flags(self) -> tuple[str, ...]:
        return (*self.events, *(limit.name for limit in self.limits))

    def quick(self, inputs: Mapping[str, Array], precise: bool, repeat: Callable[..., Any] | None) -> Outcome:
        tolerance = solver.PRECISE_TOLERANCE if precise else solver.TOLERANCE

        def from_nominal(equation: solver.Equation, ideal_flow: Array) -> solver.Solution:
            return solver.secant(
                equation, inputs["solver.start"] * ideal_flow, inputs["solver.slope"], tolerance, repeat
            )

        return self.outcome(self.solve(inputs, from_nominal))

    def careful(self, inputs: Mapping[str, Array]) -> Outcome:
        return self.outcome(self.solve(inputs, solver.bracketed))

    def solve(
        self, inputs: Mapping[str, Array], find_root: Callable[[solver.Equation, Array], solver.Solution]
    ) -> Solved:
        conditions = Conditions(self.setup, inputs)
        search = None if self.compilable else wetness.search_x(conditions)
        x_of = wetness.explicit_x(conditions) if search is None else lambda flow: search.x
        state, converged = find_root(
            lambda q: conditions.equation.state(q, x_of), conditions.equation.ideal_flow
        )
        if not self.setup.loading.moves_tap:
            return Solved(conditions, state, converged, search, state.flow)
        gradient = wetness.pipe_gradient(conditions, np.maximum(state.x, 1e-6), state.flow)
        line = replace(conditions.line, pressure_loss=wetness.moved_loss(conditions, gradient))
        return Solved(
            conditions, state, converged, search, Flow(line, state.flow.mass_flow), gradient.intermittent
        )

    def outcome(self, solved: Solved) -> Outcome:
        conditions, values = solved.conditions, self.output_values(solved)
        broken = [
            limit.broken_by(value)
            for limit, value in zip(self.limits, self.limit_values(solved), strict=True)
        ]
        failures = (
            conditions.line.dp <= 0,
            ~(conditions.possible & (wetness.flow_factor(conditions) > 0)),
            solved.loss_fraction >= 1 if self.uses_venturi_loss else False,
            ~solved.converged,
        )
        return Outcome(
            [values[name] for name in self.outputs], [*self.event_values(solved), *broken], failures
        )

    def output_values(self, solved: Solved) -> dict[str, Array]:
        conditions, state, line = solved.conditions, solved.state, solved.conditions.line
        factor = wetness.flow_factor(conditions)
        gas = state.flow.mass_flow * factor
        values = {
            "gas_mass_flow": gas,
            "liquid_mass_flow": 0.0,
            "lockhart_martinelli": state.x,
            "over_reading": 1.0,
        }
        values["gas_density"] = line.gas_density
        if self.setup.correlation:
            liquid = gas * loading.mass_ratio_from_x(state.x, line)
            water = liquid * line.water_mass_fraction
            # The correlation's error is one of C / phi; it is shown in phi.
            values |= {"liquid_mass_flow": liquid, "over_reading": state.over_reading / factor}
            values |= {"oil_mass_flow": liquid - water, "water_mass_flow": water}
        if "standard_volume_flow" in self.outputs:
            values["standard_volume_flow"] = gas / conditions.base_density
        if "energy_flow" in self.outputs:
            by_mass = self.setup.dimension_of("gas.calorific_value") == "energy per mass"
            values["energy_flow"] = conditions.inputs["gas.calorific_value"] * (
                gas if by_mass else values["standard_volume_flow"]
            )
        return values

    def limit_values(self, solved: Solved) -> list[Array]:
        first = second = solved.state.x, solved.flow
        if self.setup.loading.second_meter:
            equation = solved.conditions.second_equation()
            second = (
                wetness.second_x(solved.conditions, equation, first[0]),
                Flow(equation.line, solved.flow.mass_flow),
            )
        return [
            limit.measure.of(*(second if limit.measure.symbol.endswith("(second meter)") else first))
            for limit in self.limits
        ]

    def event_values(self, solved: Solved) -> list[Array]:
        values = {
            DRY: solved.state.implied_x <= 0,
            UNCHECKED: solved.conditions.unchecked,
            INTERMITTENT: solved.intermittent,
        }
        if self.uses_table_2:
            by_loss = self.uses_venturi_loss
            values[UPPER_ROW] = (
                solved.loss_fraction >= tr11583.TABLE_2_STEP_LOSS
                if by_loss
                else solved.state.x > tr11583.TABLE_2_STEP_X
            )
        if solved.search:
            branch = solved.search.branch
            values |= {
                NO_ROOT: branch == 0,
                OTHER_BRANCH: branch * solved.conditions.inputs.get("solver.branch", 0) < 0,
            }
        return [values[event] for event in self.events]
