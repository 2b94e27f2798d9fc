"""A test plan: what each well's tests and drift put at stake for the owners, and how often to test it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.metering.meter_factor import FACTOR, FACTOR_DRIFT
from wetgas_unc.notation import keys, literals, uncertainty
from wetgas_unc.notation.findings import RefusalError, some_of, suggest
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.propagation.linear_sums import LinearSums
from wetgas_unc.propagation.problem import NO_DEVIATES
from wetgas_unc.propagation.sources import Source
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.allocation.balance import Network
from wetgas_unc.studies.allocation.entries import Entry
from wetgas_unc.studies.allocation.field import Field
from wetgas_unc.studies.allocation.product import Product
from wetgas_unc.studies.allocation.quantities import Wanted
from wetgas_unc.studies.allocation.schedule import Risks
from wetgas_unc.tables.times import DAY
from wetgas_unc.totals.meter_totals import MeterTotals
from wetgas_unc.totals.period_totals import PeriodTotals

_ROWS_SAMPLED = 500
_STEP = 1e-3
# Over an interval between two tests: the mean age as a part of it, if a test is held or the two are joined;
# and for joined tests, the mean size of the mix of their errors, as a part of one test's.
_AGE_IF_HELD = 1 / 2
_AGE_IF_JOINED = 1 / 6
_MIX_IF_JOINED = 1 / 2 + np.arcsinh(1) / np.sqrt(8)


class Drift(NamedTuple):
    """Of the liquid content, or of the meter factor."""

    key: str
    # Among its meter's sources.
    place: int
    # Relative and standard, in a second.
    rate: float


class Tested(NamedTuple):
    """One meter's tests."""

    name: str
    # The places, among its own sources, of the errors that are new at each test.
    renewed: list[int]
    drifts: list[Drift]
    is_joined: bool
    # At the end of the allocation, in seconds.
    age: float


@dataclass(frozen=True)
class Planning:
    # By the place of each well that has tests: its runs, which are tested together, and what that costs.
    wells: Mapping[int, list[Tested]]
    costs: Array
    # In seconds: the time that is planned for, and the time that is allocated.
    horizon: float
    covered: float
    most_tests: int | None

    def add(self, results: Results, products: Sequence[Product], totals: PeriodTotals) -> None:
        dim = "owner" if "owner" in results.coords else "meter"
        risks = self._risks(_worth(products, "owner_allocated" if dim == "owner" else "allocated"), totals)
        daily = max(int(self.horizon / DAY), 1)
        most = self.most_tests or daily * len(self.wells)
        tests = risks.best(most, daily)
        alike = risks.alike(most, daily)
        interval = self.horizon / tests
        due = interval - [max(run.age for run in runs) for runs in self.wells.values()]

        def by_meter(values: Array | Indices, otherwise: float) -> Array:
            every = np.full(len(results["meter"]), otherwise)
            every[list(self.wells)] = values
            return every

        results.add(
            "plan_tests", ["meter"], by_meter(tests, 0), "tests in the horizon that cost least in all"
        )
        results.add("plan_interval", ["meter"], by_meter(interval, np.nan), "time between its tests", "s")
        results.add("plan_due", ["meter"], by_meter(due, np.nan), "time until its next test is due", "s")
        results.add("plan_alike_tests", [], alike[0], "tests of each well, if all are tested alike")
        results.add("plan_horizon", [], self.horizon, "time that is planned for", "s")
        first = results["meter"][list(self.wells)[int(np.argmin(due))]]
        results.add("plan_next", [], first, "the well whose test is due first")
        for prefix, own in (("plan_", tests), ("plan_alike_", alike)):
            results.add(
                f"{prefix}test_cost", [], risks.costs @ own, "cost of the tests, in the currency", None
            )
            results.add(f"{prefix}loss", [dim], risks.losses(own), "expected loss, in the currency", None)
        saving = risks.total(alike) - risks.total(tests)
        results.add("plan_saving", [], saving, "what the plan saves against testing all alike", None)
        if self.most_tests:
            results.add("plan_most_tests", [], self.most_tests, "the limit on the number of tests")

    def _risks(self, worth: LinearSums, totals: PeriodTotals) -> Risks:
        longer = self.horizon / self.covered
        every = totals.every
        # An error that is new from row to row averages out over a longer time.
        parts = worth.budget((worth.sums,), 0.95).parts * np.where(
            np.array(every.draws) > 1, longer, longer**2
        )
        held = worth.signs.toarray() * longer
        by_sum = worth.slopes.tocsc()
        of_tests = np.zeros((worth.sums, len(self.wells)))
        of_drift = np.zeros(of_tests.shape)
        first = dict(
            zip(
                totals.meters,
                np.cumsum([0, *(each.errors.sums for each in totals.meters.values())]),
                strict=False,
            )
        )
        holders = np.bincount(
            [at for places in every.places.values() for at in places], minlength=parts.shape[1]
        )
        for well, runs in enumerate(self.wells.values()):
            for run in runs:
                meter = totals.meters[run.name]
                places = every.places[run.name]
                # An error that meters share does not go with one well's test.
                renewed = [places[at] for at in run.renewed if holders[places[at]] == 1]
                of_tests[:, well] += np.sum(
                    (held[:, renewed] / (_MIX_IF_JOINED if run.is_joined else 1)) ** 2, axis=1
                )
                parts[:, renewed] = 0
                for drift in run.drifts:
                    slopes = by_sum[:, first[run.name] : first[run.name] + meter.errors.sums]
                    by_drift = slopes @ (meter.amounts * _sensitivities(meter, drift.key)[:, None]).ravel()
                    age = self.horizon * (_AGE_IF_JOINED if run.is_joined else _AGE_IF_HELD)
                    of_drift[:, well] += (longer * by_drift * drift.rate * age) ** 2
                    parts[:, places[drift.place]] = 0
        return Risks(np.maximum(parts.sum(axis=1), 0), of_tests, of_drift, self.costs)


def _worth(products: Sequence[Product], part: str) -> LinearSums:
    """The errors of what each owner gets of all the quantities that have a price."""
    priced = [
        each.parts[part].errors.through(price.per_si_unit * each.parts[part].total_slopes)
        for each in products
        if (price := each.whole.balance.accounts.price)
    ]
    return reduce(
        lambda a, b: replace(
            a, matrix=a.matrix + b.matrix, signs=a.signs + b.signs, slopes=a.slopes + b.slopes
        ),
        priced,
    )


def _sensitivities(meter: MeterTotals, key: str) -> Array:
    """For each of its outputs, the relative change that a relative drift of one makes."""
    rows = meter.rows.flows.load().solved_rows
    if not rows:
        return np.zeros(len(meter.outputs))
    problem = meter.rows.problem.take(np.arange(0, rows, -(-rows // _ROWS_SAMPLED)))
    places = [problem.model.outputs.index(name) for name in meter.outputs]
    ends = []
    for factor in (1 + _STEP, 1 - _STEP):
        values = {**problem.values, key: problem.values[key] * factor}
        moved = replace(problem, values=values, sources=(), correlation=np.eye(0))
        with np.errstate(all="ignore"):
            ends.append(moved.evaluate(NO_DEVIATES, precise=True, compiled=False)[places, :, 0])
    change = np.nansum(ends[0] - ends[1], axis=1)
    size = _STEP * np.nansum(ends[0] + ends[1], axis=1)
    return np.asarray(np.divide(change, size, out=np.zeros(len(size)), where=size != 0))


def read_planning(wanted: Sequence[Wanted], field: Field, networks: Sequence[Network]) -> Planning:
    top = wanted[0].top
    spec = top.document.spec.plan
    findings = top.document.findings
    assert spec is not None
    leaves = list(top.leaves())
    tested = [[run for entry in leaf.entries if (run := _tested(entry, field))] for leaf in leaves]
    wells = {place: runs for place, runs in enumerate(tested) if runs}
    names = [leaves[place].name for place in wells]
    currencies = {each.whole.accounts.price.currency for each in networks if each.whole.accounts.price}
    if len(currencies) != 1:
        findings.error(
            "allocation.price", 'a plan needs prices in one currency, such as price = "310 EUR/t".'
        )
    if not wells:
        findings.error(
            "plan", "no well has a measured liquid content or a loading.drift, so no test gains anything."
        )
    if spec.test_cost is None and not findings.failed("plan.test_cost"):
        findings.error("plan.test_cost", 'missing. Give what one test costs, as in "15000 EUR".')
    if spec.most_tests and spec.most_tests < len(wells):
        findings.error(
            "plan.most_tests", f"each of the {len(wells)} wells needs one. Allow more, or plan for longer."
        )
    for name in spec.test_costs.keys() - set(names):
        findings.error(keys.join("plan.test_costs", name), f"no such well has tests. {suggest(name, names)}")
    horizon = 0.0
    with findings.at("plan.horizon"):
        if (horizon := literals.amount(spec.horizon, "time").si) <= 0:
            raise RefusalError("must be above zero.")
    top.raise_errors()
    costs = {}
    for name, text in {"": str(spec.test_cost), **spec.test_costs}.items():
        with findings.at(keys.join("plan.test_costs", name) if name else "plan.test_cost"):
            costs[name] = _cost(text, next(iter(currencies)))
    top.raise_errors()
    if steady := [
        name for name, runs in zip(names, wells.values(), strict=True) if not any(run.drifts for run in runs)
    ]:
        findings.warn(
            f"The plan takes no drift for {some_of(steady)}, and may test too seldom. Give loading.drift."
        )
    findings.assume(
        "The plan takes the wells as flowing as they did, and each as tested at the start of the horizon. "
        "Each test has a new error and a new rate of drift. An owner loses u/sqrt(2 pi) times the price.",
        "[plan]",
    )
    own = np.array([costs.get(name, costs[""]) for name in names])
    return Planning(wells, own, horizon, float(np.ptp(field.calendar.edges)), spec.most_tests)


def _cost(text: str, currency: str) -> float:
    number, written = literals.number_and_unit(text)
    if number <= 0 or written != currency:
        raise RefusalError(f'write it above zero and in the currency of the price, like "15000 {currency}".')
    return number


def _tested(entry: Entry, field: Field) -> Tested | None:
    if entry.scenario is None:
        return None
    reader = Reader(entry.scenario.with_findings(entry.scenario.findings.scratch()))
    problem = field.meters[entry.name].problem
    sources = problem.sources
    renewed = [place for place, source in enumerate(sources) if _is_renewed(source, reader)]
    drifts = [
        _drift(source.name, place, reader)
        for place, source in enumerate(sources)
        if source.name in (DRIFT, FACTOR_DRIFT)
    ]
    if not (renewed or drifts):
        return None
    rows = field.totals[entry.name].rows.flows.load().solved_rows
    last = problem.take(np.array([max(rows - 1, 0)]))
    ages = [
        float(np.mean(last.sources[each.place].standard / last.values[each.key])) / each.rate
        for each in drifts
        if each.rate
    ]
    is_joined = reader.get("loading.between_tests") == "interpolate"
    return Tested(entry.name, renewed, drifts, is_joined, max(ages, default=0.0))


def _drift(key: str, place: int, reader: Reader) -> Drift:
    spec = reader.get(key)
    source = uncertainty.source(key, key, spec.model_copy(update={"per": None}), uncertainty.relative_size)
    return Drift(key, place, float(source.standard) / literals.amount(spec.per, "time").si)


def _is_renewed(source: Source, reader: Reader) -> bool:
    """As over_time says. With no table of tests, a test gives [loading], and a factor that drifts."""
    if not source.input.startswith(("loading.", FACTOR, "readings.", "liquid.")):
        return False
    if not isinstance(spec := reader.get(source.input), QuantitySpec):
        return False
    part = spec.components.get(source.name.removeprefix(f"{source.input}."), spec)
    is_tested = source.input.startswith("loading.") or (source.input == FACTOR and reader.given(FACTOR_DRIFT))
    is_of_a_test = is_tested and not (reader.get("log.tests") or spec.column)
    usual = "per_test" if is_of_a_test else spec.usual_over_time
    return (part.over_time or spec.over_time or usual) == "per_test"
