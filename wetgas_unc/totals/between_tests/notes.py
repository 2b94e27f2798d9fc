"""What a run says of the liquid between two tests: its assumption, the other one, and the tests' verdict."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering.case import Case
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import MATTERS, Findings, Guess, Question, percent, some_of
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.store.layout import Results
from wetgas_unc.tables.times import DAY
from wetgas_unc.timeseries.calendar import on_the_clock
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.wording import Wording
from wetgas_unc.totals.between_tests.drift import DriftCheck, check_drift
from wetgas_unc.totals.between_tests.holding import Holding

_MONTH = literals.amount("1 month", "time").si
_NAMES = {True: "ratio", False: "rate"}
_HELD = {True: "the liquid's ratio to the gas", False: "the liquid's rate"}


class Otherwise(NamedTuple):
    """The totals with the other thing held, in kg."""

    gas: float
    liquid: float


class Tested(NamedTuple):
    holding: Holding
    otherwise: Otherwise | None
    drift: DriftCheck | None


def note_tests(
    holding: Holding,
    case: Case,
    problem: LongProblem,
    seconds: Array,
    lost: float,
    wording: Wording,
    findings: Findings,
) -> Tested:
    """`seconds` are those for which each solved row counts; `lost` is the gas of rows too small to solve."""
    how = "runs straight from each test to the next" if holding.is_joined else "stays as tested"
    _note_factor(holding, how, findings)
    if holding.of_factor_alone:
        return Tested(holding, None, None)
    assumed, otherwise = f"Between tests, {_held(holding)} {how}", None
    if holding.of_a_rate and seconds.any():
        otherwise = _compare(holding, case, problem, seconds, lost, assumed, wording, findings)
        _warn_of_stand_ins(holding, case, wording, findings)
    else:
        findings.assume(f"{assumed}.", "ISO/TR 11583 8.3 i)")
    return Tested(holding, otherwise, _check(holding, findings))


def _note_factor(holding: Holding, how: str, findings: Findings) -> None:
    tests = holding.tests
    if tests.factor is None:
        return
    findings.assume(f"Between tests, the meter factor {how}.", "ISO/TR 11583 clause 9")
    if (found := check_drift(tests.instants, tests.factor, tests.factor_drift)) and found.contradicted:
        rate = percent(2 * found.suggested * _MONTH)
        findings.warn(
            f"In the {found.tests} tests, the meter factor changes by more than is stated for it. They "
            f'suggest meter.factor_drift = {{ expanded = "{rate}", per = "1 month" }}.'
        )
        findings.doubt(f"the tests suggest that the meter factor drifts by {_monthly(found.suggested)}")


def _held(holding: Holding) -> str:
    return "the well's flow" if holding.is_unmetered else _HELD[holding.holds_ratio]


def ask_of_a_trend(holding: Holding, findings: Findings) -> None:
    """Where the tests rise or fall throughout, each is behind until the next."""
    values, scatter = (each[holding.content.values > 0] for each in vars(holding.content).values())
    if len(values) < 3 or holding.is_joined or holding.of_factor_alone:
        return
    changes = np.diff(np.log(values))
    is_one_way = abs(np.sign(changes).sum()) >= len(changes) / 2
    if is_one_way and abs(changes.sum()) > 2 * np.hypot(scatter[0], scatter[-1]):
        taken = f"The tests show a trend in {_held(holding)}, and each is taken to hold until the next."
        findings.questions.append(
            Question("loading.between_tests", taken, {"loading.between_tests": "interpolate"})
        )


def _compare(
    holding: Holding,
    case: Case,
    problem: LongProblem,
    seconds: Array,
    lost: float,
    assumed: str,
    wording: Wording,
    findings: Findings,
) -> Otherwise:
    gas, liquid = holding.otherwise(case, problem, seconds)
    own = Otherwise(
        *(float((seconds * case.nominal[name]).sum()) for name in ("gas_mass_flow", "liquid_mass_flow"))
    )
    if not holding.holds_ratio:
        # With the ratio held, those rows have a solution.
        gas, liquid = (each * (1 + lost / (gas * own.gas)) for each in (gas, liquid))
    totals = Otherwise(gas * own.gas, liquid * own.liquid)
    other = _NAMES[not holding.holds_ratio]
    outcome = (
        f"the gas would be {wording.amount(totals.gas, 'kg')} ({100 * (gas - 1):+z.1f} %) and the liquid "
        f"{wording.amount(totals.liquid, 'kg')} ({100 * (liquid - 1):+z.1f} %)"
    )
    guesses = [
        Guess(
            "loading.hold", f'loading.hold = "{other}"', f"{assumed}.", outcome, what, shift, max(room, 1e-4)
        )
        for what, shift, room in (
            ("gas", gas - 1, MATTERS * holding.tests.gas_uncertainty),
            ("liquid", liquid - 1, holding.tests.liquid_uncertainty),
        )
    ]
    chosen = next((each for each in guesses if each.matters), guesses[0])
    findings.guess(chosen, "ISO/TR 11583 8.3 i)", is_stated=holding.is_stated)
    return totals


def _warn_of_stand_ins(holding: Holding, case: Case, wording: Wording, findings: Findings) -> None:
    if not holding.holds_ratio:
        return
    tests, between = holding.tests, holding.between
    used = np.union1d(
        *(np.flatnonzero(np.bincount(each[case.rows])) for each in (between.own, between.following))
    )
    if "tests" not in wording.logbook.columns.dated:
        findings.warn(
            f"With no [log.tests], the test is taken to be of {wording.times(tests.instants)[0]}, the first "
            "flow in the log. Its ratio rests on the gas flow then."
        )
    if (far := used[tests.distance[used] > DAY]).size:
        findings.warn(
            f"The log shows no flow within a day of the test of {some_of(wording.times(tests.instants[far]))}"
            ". Its ratio is taken against the nearest gas flow, and is wrong if the well then flowed "
            "otherwise. Extend the log to that date."
        )
        findings.doubt("the gas flow during a test is not known")
    if (loose := used[tests.leeway[used] > MATTERS * tests.gas_uncertainty]).size:
        findings.warn(
            f"The flow changes around the test of {some_of(wording.times(tests.instants[loose]))}, so the "
            f"gas after it may be off by about {percent(tests.leeway[loose].max())}, which U does not cover. "
            "Check the test's time, and give its hour."
        )
        findings.doubt("the gas flow during a test is not known")
    if (unsolved := used[np.isnan(tests.ratio.values[used])]).size:
        findings.warn(
            f"The test of {some_of(wording.times(tests.instants[unsolved]))} has no solution with the log's "
            "readings at that time, so its rate is held and not its ratio."
        )
        findings.doubt("a test has no solution with the readings at its time")


def _check(holding: Holding, findings: Findings) -> DriftCheck | None:
    tests = holding.tests

    def check(of_ratio: bool) -> DriftCheck | None:
        content = tests.ratio if of_ratio else tests.rate
        if of_ratio and holding.of_a_rate:
            known = np.where(tests.distance > DAY, np.nan, content.values)
            content = replace(content, values=known)
        return check_drift(tests.instants, content, tests.drift)

    if (found := check(holding.holds_ratio)) is None:
        return None
    stated = f"a drift of {_monthly(found.stated)}" if found.stated else "no drift"
    start = f"In the {found.tests} tests, {_held(holding)} changes"
    if found.contradicted:
        rate = percent(2 * found.suggested * _MONTH)
        other = check(not holding.holds_ratio) if holding.of_a_rate else None
        agrees = other and not other.contradicted and other.tests == found.tests
        hint = f' They do agree with loading.hold = "{_NAMES[not holding.holds_ratio]}".' if agrees else ""
        findings.warn(
            f"{start} by more than their uncertainty and {stated} explain. They contradict the scenario, and "
            f'suggest drift = {{ expanded = "{rate}", per = "1 month" }}.{hint}'
        )
        findings.doubt(f"the tests suggest a drift of {_monthly(found.suggested)}, more than is stated")
    elif found.overstated:
        findings.warn(
            f"{start} by less than their uncertainty and {stated} imply, so U may be too large. They "
            f"suggest a drift of {_monthly(found.suggested)}."
        )
    return found


def _monthly(drift: float) -> str:
    return f"{percent(2 * drift * _MONTH)} a month"


def add_tests(results: Results, notes: Tested, logbook: Logbook) -> None:
    holding, tests = notes.holding, notes.holding.tests
    of_liquid = not (holding.is_unmetered or holding.of_factor_alone)
    if of_liquid:
        results.attrs["hold"] = _NAMES[holding.holds_ratio]
    results.attrs["between_tests"] = "interpolate" if holding.is_joined else "hold"
    if notes.otherwise:
        for stem, total in (("gas", notes.otherwise.gas), ("liquid", notes.otherwise.liquid)):
            results.add(f"{stem}_mass_with_other_hold", [], total, f"{stem} mass with the other hold", "kg")
    if "tests" in logbook.columns.dated and of_liquid:
        results.label(
            "test", on_the_clock(logbook.times, tests.instants), "time of the test, on the log's clock"
        )
        results.add("test_liquid_mass_flow", ["test"], tests.rate.values, "liquid at the test", "kg s-1")
        results.add("test_mass_ratio", ["test"], tests.ratio.values, "liquid over gas at the test")
    if check := notes.drift:
        for name, drift in (("stated", check.stated), ("suggested", check.suggested)):
            described = f"{name} drift of the liquid content in a month, at k = 2"
            results.add(f"drift_{name}", [], 200 * drift * _MONTH, described, "percent")
        results.add("drift_probability", [], check.probability, "that the tests would differ as much or more")
        results.add("drift_contradicted", [], check.contradicted, "the tests contradict the stated drift")
