"""The liquid content in each row of a log: the rate or the ratio of the tests, held or joined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, cast

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.metering.case import Case, resolve_with
from wetgas_unc.metering.conditions import Conditions, Setup
from wetgas_unc.metering.fitted import FitLoader
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.metering.loading.method import Loading
from wetgas_unc.metering.loading.ratio import Ratio
from wetgas_unc.metering.loading.registry import METHODS
from wetgas_unc.metering.loading.streams import Streams
from wetgas_unc.metering.meter_factor import FACTOR, FACTOR_DRIFT, meter_factor
from wetgas_unc.metering.pieces import in_pieces
from wetgas_unc.metering.point import Metering
from wetgas_unc.metering.solution import flow_at
from wetgas_unc.notation import units
from wetgas_unc.notation.reader import Columns, Reader, Resolved
from wetgas_unc.physics import loading
from wetgas_unc.physics.line import given
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.propagation.row_functions import ROWS_WORTH_COMPILING, in_rows
from wetgas_unc.propagation.sources import take
from wetgas_unc.scenario.document import Document
from wetgas_unc.tables.columns import column_quantities
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.screening import Screening
from wetgas_unc.totals.between_tests.at_tests import AtTests, Content, at_tests
from wetgas_unc.totals.between_tests.joined import Between, JoinedColumns

_HOLD, _BETWEEN = "loading.hold", "loading.between_tests"
# What the other assumption would give is worked out from about this many rows.
_ROWS_COMPARED = 20_000


@dataclass(frozen=True)
class Holding:
    tests: AtTests
    between: Between
    # Whether the method measures a rate, so that there is a choice of what to hold.
    of_a_rate: bool
    holds_ratio: bool
    is_stated: bool
    is_joined: bool
    # The instant that stands for each row.
    times: Array
    # Whether the tests give the well's flow, as it has no meter.
    is_unmetered: bool
    # Whether all that they give is a meter factor.
    of_factor_alone: bool

    @property
    def content(self) -> Content:
        return self.tests.ratio if self.holds_ratio else self.tests.rate

    def take(self, rows: Indices) -> Self:
        return replace(self, between=self.between.take(rows), times=picked(self.times, rows))

    def age(self, logbook: Logbook) -> Array | None:
        """The time for which the drift has acted in each row."""
        if not self.is_joined:
            return logbook.age
        return self.between.age(np.abs(self.times - self.tests.instants[self.between.own]))

    def columns(self, logbook: Logbook) -> Columns:
        return JoinedColumns(logbook.columns, self.between) if self.is_joined else logbook.columns

    def applied(self, metering: Metering) -> Metering:
        """The drift's factor carries the liquid from the row's own inputs to what is held."""
        inputs = dict(metering.inputs)
        if self.is_joined:
            # An input with no error, such as each row's region of a polynomial, may be the log's alone.
            for key in {key for key, each in inputs.items() if each.sources} - {DRIFT, FACTOR_DRIFT}:
                content = self.content.values if self.of_a_rate and key.startswith("loading.") else None
                inputs[key] = self.between.mixed(inputs[key], self.tests.inputs[key], content)
        if self.of_a_rate and (self.holds_ratio or self.is_joined):
            factors = _Factors(metering.setup, tuple(inputs), self.holds_ratio)
            with np.errstate(all="ignore"):
                numbers = [
                    self.between.of(self.content.values),
                    *(each.value for each in metering.inputs.values()),
                ]
            solve = partial(_factors_of_rows, factors, metering.rows >= ROWS_WORTH_COMPILING)
            factor = cast(Array, in_pieces(solve, metering.faults.valid, *numbers)[0])
            drift = inputs.get(DRIFT, Resolved(factor, units.unit("", "number")))
            sources = tuple(replace(source, standard=source.standard * factor) for source in drift.sources)
            inputs[DRIFT] = Resolved(factor, drift.unit, sources)
        return replace(metering, inputs=inputs)

    def otherwise(self, case: Case, problem: LongProblem, seconds: Array) -> tuple[float, float]:
        """The gas and the liquid with the other thing held, over those with this one."""
        rows = np.arange(0, problem.rows, -(-problem.rows // _ROWS_COMPARED))
        some, other = problem.take(rows), self.tests.rate if self.holds_ratio else self.tests.ratio
        with np.errstate(all="ignore"):
            conditions = Conditions(case.metering.setup, some.values)
            factors = _Factors(case.metering.setup, tuple(some.values), not self.holds_ratio)
            content = self.between.take(case.rows[rows]).of(other.values)
            (factor,) = _factors_of_rows(
                factors, len(rows) >= ROWS_WORTH_COMPILING, True, content, *some.values.values()
            )
            gas = np.nan_to_num(resolve_with(replace(case, problem=some), {DRIFT: factor}))
            liquid = np.nan_to_num(factor * np.asarray(conditions.liquid_rate))
            over = [
                float(np.sum(seconds[rows] * flows) / np.sum(seconds[rows] * case.nominal[name][rows]))
                for name, flows in (("gas_mass_flow", gas), ("liquid_mass_flow", liquid))
            ]
        return over[0], over[1] if np.isfinite(over[1]) else 1.0


def _factors_of_rows(
    factors: "_Factors", compiled: bool, is_valid: Mask | bool, *numbers: float | Array
) -> list[Array]:
    (factor,) = in_rows(factors, numbers, compiled=compiled)
    # A compiled loop gives NaN where the gas must come from its library.
    if (left := np.flatnonzero(np.isnan(factor) & is_valid)).size:
        (factor[left],) = in_rows(factors, [take(each, left) for each in numbers], compiled=False)
    return [factor]


@dataclass(frozen=True)
class _Factors:
    """Takes the content, and then the inputs."""

    setup: Setup[Loading]
    keys: tuple[str, ...]
    is_ratio: bool

    def __call__(self, numbers: Sequence[Value], repeat: Repeat | None) -> list[Value]:
        conditions = Conditions(self.setup, dict(zip(self.keys, numbers[1:], strict=True)))
        return [_factor(conditions, numbers[0], self.is_ratio, repeat)]


def _factor(conditions: Conditions, content: Value, is_ratio: bool, repeat: Repeat | None = None) -> Array:
    """On the rate that the inputs give. Where the test has no solution, that rate stays."""
    rate = given(conditions.liquid_rate)
    wanted = content
    if is_ratio:
        content = content * meter_factor(conditions.inputs)  # against the gas as the meter indicates it
        x = loading.x_from_mass_ratio(content, conditions.line)
        wanted = content * flow_at(conditions.equation, x, repeat).mass_flow
    return np.where(np.isfinite(content) & (rate > 0), wanted / rate, 1.0)


def read_holding(
    document: Document, logbook: Logbook, screening: Screening, load_fit: FitLoader
) -> Holding | None:
    """None where the liquid content does not come from tests, or nothing flows."""
    reader, method = Reader(document), METHODS.get(document.spec.loading_method or "")
    is_unmetered = getattr(reader.get("readings.flow"), "table", None) == "tests"
    of_factor_alone = not is_unmetered and (method is None or not issubclass(method, Streams | Ratio))
    if of_factor_alone and getattr(reader.get(FACTOR), "table", None) != "tests":
        return None
    hold, is_joined = reader.get(_HOLD), reader.get(_BETWEEN) == "interpolate"
    of_a_rate, tests = method is not None and issubclass(method, Streams), logbook.columns.dated.get("tests")
    if hold == "rate" and method and not of_a_rate:
        reader.findings.error(_HOLD, f"the method {method.method} gives a ratio, not a rate. Remove it.")
    for key, spec in column_quantities(document).items():
        if key.startswith("loading.") and spec.table != "tests" and not of_factor_alone:
            if is_joined or (hold == "ratio" and of_a_rate):
                reader.findings.error(
                    _BETWEEN if is_joined else _HOLD, f"{key} does not come from [log.tests]. Remove it."
                )
            return None
    if not screening.sound.any() or not (tests or of_a_rate):
        return None
    holds_ratio, times = hold == "ratio" or not of_a_rate, logbook.moments
    if reader.get("log.on_change"):
        # Such a row may last for days, and its mean is that of its middle.
        times = (logbook.times.utc + logbook.ends) / 2
    tested = at_tests(document, logbook, screening, load_fit)
    between = Between.held(tests.holding if tests else np.broadcast_to(np.int64(0), len(times)))
    if is_joined:
        between = between.joined(tested.instants, times, tested.ratio.values)
    return Holding(
        tested,
        between,
        of_a_rate,
        holds_ratio,
        hold is not None,
        is_joined,
        times,
        is_unmetered,
        of_factor_alone,
    )
