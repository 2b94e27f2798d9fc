"""X follows from a Venturi's differential and its recovery together (Steven chapter 7)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering import pressures
from wetgas_unc.metering.conditions import Conditions, Setup
from wetgas_unc.metering.loading.method import LEAST, Loading, Surroundings
from wetgas_unc.metering.loading.pressure_loss import LossKey
from wetgas_unc.metering.loading.second_reading import (
    NO_ROOT,
    NO_ROOT_WARNING,
    ExpectedXKey,
    SecondReading,
    expected_x,
    read_expected_x,
)
from wetgas_unc.metering.solution import Search, Solved, of_search
from wetgas_unc.metering.supplied import Terms
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, quantity
from wetgas_unc.physics import nearest_root, solver, two_readings
from wetgas_unc.physics.catalogue import STEVEN_LIMITS
from wetgas_unc.physics.limits import Limit
from wetgas_unc.physics.line import Flow

_COEFFICIENT = "loading.recovery_coefficient"


class Keys(ExpectedXKey, LossKey):
    recovery_coefficient: Quantity | None = quantity(
        "Steven's K_g* of the diffuser. Default: that of his meter."
    )


@dataclass(frozen=True)
class TwoDifferentials(SecondReading):
    method = "two_differentials"
    keys = Keys
    reading = "loading.pressure_loss"
    # Steven's second equation was fitted to go with his first.
    default_correlation = "steven_2001"
    grid = two_readings.RECOVERY_GRID

    @classmethod
    def read(cls, reader: Reader, around: Surroundings) -> Self:
        if around.meter is None:
            return cls()
        loss = pressures.difference(
            reader, cls.reading, around.pressure, f"The method {cls.method} needs it."
        )
        if around.meter.kind != "venturi":
            reader.findings.error("loading.method", "two_differentials is a method for a Venturi.")
        reader.refuse(
            loss >= reader.use("readings.dp"),
            cls.reading,
            "is not below readings.dp, so nothing is recovered.",
        )
        read_expected_x(reader)
        reader.use(_COEFFICIENT)
        reader.findings.warn(
            "two_differentials was fitted to one meter, and its U holds only if the right root is taken. On "
            "that meter's own points its RMS error is 3 % at best."
        )
        if not reader.given(_COEFFICIENT):
            reader.findings.assume(
                "The diffuser's dry coefficient is that of Steven's own meter.", "Steven Appendix 7"
            )
        return cls()

    @property
    def needs_atmosphere(self) -> bool:
        return True

    def second_flow(
        self, conditions: Conditions, repeat: solver.Repeat | None
    ) -> Callable[[Value, Flow], Value]:
        def at(x: Value, flow: Flow) -> Value:
            coefficient = conditions.inputs.get(_COEFFICIENT, two_readings.steven_recovery_coefficient(flow))
            read = two_readings.recovery_flow(conditions.inputs[self.reading], coefficient, conditions.line)
            return read * conditions.factor("model.loading") / two_readings.recovery_over_reading(x, flow)

        return at

    def quick_search(self, conditions: Conditions, quickly: solver.Quickly) -> Search:
        mismatch = self.mismatch(conditions, quickly.repeat)
        return Search(*nearest_root.by_scan(mismatch, expected_x(conditions), self.grid, of_search(quickly)))

    def without_root(self, scan: two_readings.Crossings) -> Array:
        return scan.closest

    def limits(self, setup: Setup[Loading]) -> list[Limit]:
        """Eq. 7.3 has those of chapter 6, whatever the first equation is."""
        return list(STEVEN_LIMITS)

    @property
    def events(self) -> Mapping[str, str | None]:
        return {NO_ROOT: NO_ROOT_WARNING, **super().events}

    def add_terms(self, terms: Terms, solved: Solved) -> None:
        terms.supply(
            "model.loading", two_readings.RECOVERY_UNCERTAINTY, "twice the RMS error in Steven Table 7.2"
        )

    def reading_range(self, conditions: Conditions, gas_flow: Array) -> tuple[Value, Value]:
        return LEAST, conditions.line.dp
