"""A series of readings: each row's flow, and the totals by day, by month and overall."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation import threads
from wetgas_unc.propagation.linear_sums import LinearSums, correlation_from
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.trial_sums import ByRow
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.requirement import Allowed, read_requirements
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store.layout import TOTALS, Results
from wetgas_unc.studies import what_if
from wetgas_unc.studies.budget import study as budget
from wetgas_unc.studies.common import propagated, totals
from wetgas_unc.studies.common.log_verdicts import LogJudge
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.log import rows
from wetgas_unc.studies.log.account import add_account
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.timeseries.calendar import Periods, periods
from wetgas_unc.totals.between_tests.notes import add_tests
from wetgas_unc.totals.log_reader import solve_log
from wetgas_unc.totals.meter_totals import MeterTotals, total_by_period
from wetgas_unc.totals.period_totals import PeriodTotals, Quantity
from wetgas_unc.totals.solved_log import SolvedLog
from wetgas_unc.totals.trials import Control, Simulation, Trials, summarised
from wetgas_unc.totals.window import Means


@dataclass(frozen=True)
class LogStudy:
    log: SolvedLog
    # By day.
    meter: MeterTotals
    days: Periods
    months: Periods
    document: Document
    requirements: list[Allowed]
    keeps_rows: bool

    @cached_property
    def _totals(self) -> PeriodTotals:
        return PeriodTotals.of_one(self.meter)

    @cached_property
    def _errors(self) -> dict[str, LinearSums]:
        """Of each output's days."""
        return {each.output: self._totals.errors([{each: 1.0}]) for each in self._totals.quantities}

    @property
    def _month_of_day(self) -> Indices:
        return np.searchsorted(self.months.labels, self.days.labels, side="right") - 1

    def run(self, request: Request, workers: Workers) -> Results:
        settings = request.settings(totals.TOTAL_TRIALS, of_totals=True)
        log, results, findings = self.log, Results(), request.findings
        control = Control(request.spec.control_variate)
        propagated.Linear(np.empty(0), {}, self.meter.one_sided).state_assumptions(findings)
        trials = None
        if settings.trials:
            by_row = ByRow.SUMMARIES if self.keeps_rows else ByRow.FLAGS
            wanted = Simulation(self._totals, _by_output, self._errors, control, self._month_of_day, by_row)
            trials = wanted.run(settings, workers, findings)
        if self.keeps_rows and log.timeline.is_row.any():
            with threads.lending(workers.threads):
                rows.add_rows(
                    results, log, self.meter.by_row, trials and trials.by_row[""], settings.probability
                )
        if trials:
            rows.add_counts(results, log, trials.counts[""], settings.trials)
        for name, own in (("day", self.days), ("month", self.months)):
            results.label(name, own.labels, f"{name}, on the log's own clock")
            results.add(
                f"{name}_duration", [name], np.diff(own.edges), "the part of it that the log covers", "s"
            )
        every = self._totals.every
        totals.describe_sources(results, every, control, settings.trials)
        for output in self.meter.outputs:
            self._add_output(results, output, trials, control, settings)
        self._add_correlation(results)
        judge = LogJudge(self.document, log, self._totals, self._month_of_day, control, settings, workers)
        judge.judge(results, self.requirements, trials, findings)
        add_account(results, log)
        if log.tests:
            add_tests(results, log.tests, log.logbook)
        propagated.warn_of_dof(every.sources, every.correlation, findings)
        self._describe(results)
        return results

    def _add_output(
        self, results: Results, output: str, trials: Trials | None, control: Control, settings: Settings
    ) -> None:
        stem, unit = TOTALS[output]
        what = stem.replace("_", " ")
        amounts = self.meter.amounts[self.meter.outputs.index(output)]
        to_months = sparse.csr_array((np.ones(len(amounts)), (self._month_of_day, np.arange(len(amounts)))))
        by_day = self._errors[output]
        by_month = by_day.through(to_months)
        monthly = trials and summarised(
            trials.by_group[output], control.of(by_month, settings), settings.probability
        )
        for period, values, errors, summary in (
            ("day", amounts, by_day, trials and trials.by_period[output]),
            ("month", to_months @ amounts, by_month, monthly and monthly[0]),
        ):
            name = f"{stem}_by_{period}"
            linear = errors.budget(values.shape, settings.probability)
            results.add_output(name, [period], (f"{what} of the {period}", unit), values, linear, summary)
            results.add_budget(name, [period], linear, in_full=False)
        overall = by_day.together()
        totals.add_total(
            results,
            f"{stem}_total",
            [],
            (f"total {what}", unit),
            amounts.sum(),
            overall.budget((), settings.probability),
            trials.total(output) if trials else None,
            control.of(overall, settings),
        )

    def _add_correlation(self, results: Results) -> None:
        outputs = self.meter.outputs
        for dim in ("total", "other_total"):
            results.label(dim, [f"{TOTALS[output][0]}_total" for output in outputs], "total")
        over_days = sparse.kron(sparse.eye_array(len(outputs)), np.ones((1, self._totals.periods)))
        correlation = correlation_from(self.meter.errors.through(over_days).covariance())
        results.add(
            "total_correlation", ["total", "other_total"], correlation, "correlation of the totals, by GUM"
        )

    def _describe(self, results: Results) -> None:
        log, times = self.log, self.log.logbook.times
        written = "UTC offsets as written" if times.is_absolute else "as written"
        results.failures += log.failures
        results.attrs |= budget.described(log.case) | {
            "clock": times.zone.key if times.zone else written,
            "missing_policy": log.policy,
            "main_output": log.output,
            "main_total": f"{TOTALS[log.output][0]}_total",
        }


def _by_output(amounts: Mapping[Quantity, Array], _: slice) -> dict[str, Array]:
    return {quantity.output: samples for quantity, samples in amounts.items()}


def prepare(document: Document, workers: Workers) -> LogStudy | what_if.WhatIf:
    if what_if.is_asked(document):
        return what_if.over_cells(document, workers, prepare)
    requirements = read_requirements(document)
    keeps_rows = document.spec.log is not None and document.spec.log.keep == "rows"
    buffer = Buffer()
    log = solve_log(document, Means(load_fit, workers, buffer), keeps_rows=keeps_rows)
    requirements = budget.for_case(log.case, requirements)
    document.findings.raise_errors()
    start, end = log.timeline.edges[[0, -1]]
    days, months = (periods(log.logbook.times, start, end, by) for by in ("day", "month"))
    outputs = [name for name in log.case.model.outputs if name in TOTALS]
    meter = total_by_period(log.rows(buffer), days.edges, outputs, workers, by_row=keeps_rows)
    return LogStudy(log, meter, days, months, document, requirements, keeps_rows)
