"""The metering point at each test, from the test's own figures and the log's readings at that time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.case import solve_case
from wetgas_unc.metering.fitted import FitLoader
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.metering.meter_factor import FACTOR, FACTOR_DRIFT
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.timeseries.columns import LogColumns
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.readings import outside_valid
from wetgas_unc.timeseries.screening import Screening
from wetgas_unc.totals.between_tests.moments import readings_at


@dataclass(frozen=True)
class Content:
    """The liquid's rate, or its ratio to the gas, at each test. NaN where a test has no solution."""

    values: Array
    # Relative and standard, from the errors that are new at each test.
    scatter: Array


@dataclass(frozen=True)
class AtTests:
    instants: Array
    # How long before or after each test the readings were taken that stand for it.
    distance: Array
    # Roughly, the share by which the gas would move had the test been made at another moment of its time.
    leeway: Array
    rate: Content
    ratio: Content
    inputs: Mapping[str, Resolved]
    # As stated: relative and standard, in a second.
    drift: float
    # Relative and expanded, of the gas and of the liquid at a fresh test.
    gas_uncertainty: float
    liquid_uncertainty: float
    # The meter factor, where the tests give it; and its drift, like `drift`.
    factor: Content | None
    factor_drift: float


@dataclass(frozen=True)
class _Columns:
    """One row for each test. `means` has the shape (tests, the log's rows)."""

    log: LogColumns
    means: Sparse

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        if spec.table == "tests" and (tests := self.log.dated.get("tests")):
            values = tests.numbers(str(spec.column), unit)
            return np.where(outside_valid(values, unit, spec.valid), np.nan, values) if spec.valid else values
        return self._mean(self.log.numbers(spec, unit))

    def unit_of(self, spec: QuantitySpec) -> str | None:
        return self.log.unit_of(spec)

    def epochs(self, over_time: str, spec: QuantitySpec | None = None) -> Indices | None:
        return None if self.log.epochs(over_time) is None else np.arange(self.means.shape[0])

    def since(self, moment: str) -> Mask:
        return self._mean(self.log.since(moment)) > 0.5

    def durations(self) -> Array:
        return self._mean(self.log.durations())

    def _mean(self, values: Array | Mask) -> Array:
        """Only the rows that count are read."""
        return np.add.reduceat(self.means.data * values[self.means.indices], self.means.indptr[:-1])


def at_tests(document: Document, logbook: Logbook, screening: Screening, load_fit: FitLoader) -> AtTests:
    """Without a table of tests, the scenario's figures count as one test, made when the flow begins."""
    tests = logbook.columns.dated.get("tests")
    instants = tests.instants if tests else logbook.times.utc[[np.argmax(screening.sound)]]
    means, distance, swing = readings_at(
        logbook, screening, instants, _without_an_hour(document, logbook, instants)
    )
    reader = Reader(
        document.with_findings(document.findings.scratch()), len(instants), _Columns(logbook.columns, means)
    )
    case = solve_case(read_metering(reader, load_fit, np.ones(len(instants)) if tests else None))
    problem = case.problem
    # Of a well with no meter, the flow itself is what was tested.
    is_wet = "over_reading" in case.nominal
    names = ("gas_mass_flow", "liquid_mass_flow") if is_wet else case.model.outputs[:1] * 2
    gas, liquid = (case.nominal[name] for name in names)
    slopes = dict(zip(case.model.outputs, gum.sensitivities(problem, Workers(jobs=1)), strict=True))
    of_gas = slopes[names[0]] / np.where(gas > 0, gas, np.inf)[:, None]
    of_liquid = slopes[names[1]] / np.where(liquid > 0, liquid, np.inf)[:, None]
    drifts = np.array([source.input == DRIFT for source in problem.sources], dtype=bool)
    renewed = np.array([source.epochs is not None for source in problem.sources], dtype=bool)

    def standard(slope: Array, chosen: Mask) -> Array:
        return gum.budget(problem, slope * (chosen & ~drifts), 0.95).standard

    def usual(slope: Array) -> float:
        return 2 * float(np.median(standard(slope, ~drifts))) if problem.rows else np.nan

    rate = Content(case.spread(liquid), case.spread(standard(of_liquid, renewed)))
    return AtTests(
        instants,
        distance,
        swing * case.spread(1 - 1 / case.nominal["over_reading"]) if is_wet else swing,
        rate,
        Content(case.spread(liquid / gas), case.spread(standard(of_liquid - of_gas, renewed)))
        if is_wet
        else rate,
        case.metering.inputs,
        float(problem.standards[drifts].max(initial=0)),
        usual(of_gas),
        usual(of_liquid),
        _factors(case.metering.inputs.get(FACTOR)),
        float(np.max(case.metering.inputs[FACTOR_DRIFT].standard)) if FACTOR_DRIFT in problem.values else 0.0,
    )


def _factors(factor: Resolved | None) -> Content | None:
    if factor is None or not np.ndim(factor.value):
        return None
    renewed = replace(factor, sources=tuple(each for each in factor.sources if each.epochs is not None))
    return Content(factor.value, renewed.standard / factor.value)


def _without_an_hour(document: Document, logbook: Logbook, instants: Array) -> Mask:
    """The tests whose time is not written as one, such as a date in a text or in a spreadsheet's cell."""
    tests, column = logbook.columns.dated.get("tests"), Reader(document).get("log.tests.time")
    names = [column] if isinstance(column, str) else column
    if tests is None or len(names) != 1:
        return np.zeros(len(instants), dtype=bool)
    cells = tests.table.cells(names[0])[tests.rows]
    return np.array([not (isinstance(cell, str) and ":" in cell) for cell in cells])
