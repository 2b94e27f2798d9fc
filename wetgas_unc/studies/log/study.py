"""A series of readings: each row's flow, and the totals by day, by month and overall."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse
from wetgas_unc.propagation.montecarlo import Settings, sampler_for
from wetgas_unc.propagation.summary import Summary
from wetgas_unc.propagation.trial_sums import ByRow, RowResults, Summed, trial_sums
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.settings import Allowed, Request, read_requirement
from wetgas_unc.store.layout import TOTALS, Results
from wetgas_unc.studies.budget import study as budget
from wetgas_unc.studies.common import propagated, totals
from wetgas_unc.studies.log import rows, timeline
from wetgas_unc.studies.log.account import add_account
from wetgas_unc.studies.log.linear import linearise
from wetgas_unc.studies.log.series import Series, read_series
from wetgas_unc.studies.log.tested.notes import add_tests

# Of a model that is not compiled, in solves of one that is.
_COST_OF_A_SEARCH = 64
# From sums to their control variates in the run's own trials.
_Control = Callable[[LinearSums], Array | None]


@dataclass(frozen=True)
class _Trials:
    """Each has the totals along its first axis."""

    by_day: Summary
    by_month: Array  # with all their trials
    counts: totals.RowCounts
    # Empty unless the rows are kept.
    by_row: list[RowResults]


@dataclass(frozen=True)
class LogStudy:
    series: Series
    allowed: Allowed | None
    keeps_rows: bool

    @property
    def summed(self) -> list[str]:
        return [name for name in self.series.case.model.outputs if name in TOTALS]

    def run(self, request: Request, workers: Workers) -> Results:
        settings, results = request.settings(totals.TOTAL_TRIALS, of_totals=True), Results()
        series, problem = self.series, self.series.problem
        line, times = series.timeline, series.logbook.times
        days, months = (
            timeline.periods(times, line.edges[0], line.edges[-1], kind) for kind in ("day", "month")
        )
        month_of_day = np.searchsorted(months.labels, days.labels, side="right") - 1
        weights = series.weights(days.edges)
        linear = linearise(
            problem,
            weights,
            self.summed,
            settings.probability,
            workers,
            by_row=self.keeps_rows,
            folded=not settings.trials,
        )
        propagated.Linear(np.empty(0), {}, linear.one_sided).state_assumptions(request.findings)
        controls, trials = totals.controls_for(request, problem.sources), None
        control = partial(controls.of, settings=settings)
        if settings.trials:
            trials = self._simulate(weights, month_of_day, linear.sums, control, settings, workers)
        if self.keeps_rows:
            rows.add_rows(results, series, linear.by_row, trials.by_row if trials else None)
        if trials:
            rows.add_counts(results, series, trials.counts, settings.trials, request.findings)
        for name, periods in (("day", days), ("month", months)):
            results.label(name, periods.labels, f"{name}, on the log's own clock")
            results.add(
                f"{name}_duration", [name], np.diff(periods.edges), "the part of it that the log covers", "s"
            )
        solves = problem.rows * (1 if problem.model.compilable else _COST_OF_A_SEARCH)
        judged = linear.sums[self.allowed.output if self.allowed else series.output].together()
        again = totals.Again(
            partial(self._judged_total, workers), solves, settings, partial(controls.of, judged)
        )
        self._add_totals(results, linear.sums, weights, month_of_day, trials, control, again)
        if self.allowed and "standard_volume_total" in results.variables and series.case.rows.size:
            mean = float(results["standard_volume_total"] / series.counted_seconds.sum())
            budget.doubt_the_class(self.allowed, mean, request.findings)
        add_account(results, series)
        if series.tests:
            add_tests(results, series.tests, series.logbook)
        propagated.warn_of_dof(problem.sources, problem.correlation, request.findings)
        results.failures += self.series.failures
        clock = (
            times.zone.key if times.zone else "UTC offsets as written" if times.is_absolute else "as written"
        )
        results.attrs |= {**budget.described(series.case), "clock": clock, "missing_policy": series.policy}
        results.attrs |= {"main_output": series.output, "main_total": f"{TOTALS[series.output][0]}_total"}
        return results

    def _simulate(
        self,
        weights: Sparse,
        month_of_day: Indices,
        sums: dict[str, LinearSums],
        control: _Control,
        settings: Settings,
        workers: Workers,
    ) -> _Trials:
        problem = self.series.problem
        outputs = [problem.model.outputs.index(name) for name in self.summed]
        summed = Summed(problem, weights, outputs, range(len(problem.sources)), NO_DP)
        by_day, by_row, by_month = [], [], np.zeros((len(outputs), month_of_day[-1] + 1, settings.trials))
        counts = totals.RowCounts(problem, len(self.series.case.rows))
        wanted = ByRow.SUMMARIES if self.keeps_rows else ByRow.FLAGS
        for window in trial_sums([summed], sampler_for(problem, settings), settings, workers, wanted):
            days = [
                totals.summary_of(samples, control(sums[name].among(window.periods)), settings.probability)[
                    None,
                ]
                for name, samples in zip(self.summed, window.sums, strict=True)
            ]
            by_day.append(Summary.joined(days, axis=0))
            counts.add(window.by_row[0])
            by_row += window.by_row[0] if self.keeps_rows else []
            for place, day in enumerate(window.periods):
                by_month[:, month_of_day[day]] += window.sums[:, place]
        return _Trials(Summary.joined(by_day, axis=1), by_month, counts, by_row)

    def _judged_total(self, workers: Workers, settings: Settings) -> Array:
        series, problem = self.series, self.series.problem
        output = problem.model.outputs.index(self.allowed.output if self.allowed else series.output)
        weights = series.weights(series.timeline.edges[[0, -1]])
        summed = Summed(problem, weights, [output], range(len(problem.sources)), NO_DP)
        (window,) = trial_sums([summed], sampler_for(problem, settings), settings, workers.quiet)
        return window.sums.ravel()

    def _add_totals(
        self,
        results: Results,
        sums: dict[str, LinearSums],
        weights: Sparse,
        month_of_day: Indices,
        trials: _Trials | None,
        control: _Control,
        again: totals.Again,
    ) -> None:
        problem, days, overall = self.series.problem, len(month_of_day), []
        to_months = sparse.csr_array((np.ones(days), (month_of_day, np.arange(days))))
        totals.describe_sources(results, problem.sources, problem.correlation, problem.draws)
        for index, output in enumerate(self.summed):
            (stem, unit), by_day = TOTALS[output], sums[output]
            what, value = stem.replace("_", " "), weights @ self.series.nominal(output)
            by_month, daily, monthly = by_day.through(to_months), None, None
            of_days, of_months = by_day.budget((days,)), by_month.budget((by_month.sums,))
            if trials:
                daily = trials.by_day[index]
                monthly = totals.summary_of(trials.by_month[index], control(by_month), by_day.probability)
            for period, amounts, linear, summary in (
                ("day", value, of_days, daily),
                ("month", to_months @ value, of_months, monthly),
            ):
                results.add_output(
                    f"{stem}_by_{period}",
                    [period],
                    (f"{what} of the {period}", unit),
                    amounts,
                    linear,
                    summary,
                )
                results.add_budget(f"{stem}_by_{period}", [period], linear, in_full=False)
            overall.append(by_day.together())
            samples = trials.by_month[index].sum(axis=0) if trials else None
            totals.add_total(
                results,
                f"{stem}_total",
                [],
                (f"total {what}", unit),
                value.sum(),
                overall[-1].budget(()),
                samples,
                control(overall[-1]),
            )
            if self.allowed and self.allowed.output == output:
                totals.add_verdict(results, f"{stem}_total", [], self.allowed, samples, again)
        stacked = [
            sparse.vstack(each, format="csr") for each in zip(*(one.matrices for one in overall), strict=True)
        ]
        for dim in ("total", "other_total"):
            results.label(dim, [f"{TOTALS[output][0]}_total" for output in self.summed], "total")
        together = replace(overall[0], sums=len(overall), matrices=stacked)
        results.add(
            "total_correlation",
            ["total", "other_total"],
            together.correlation_of_sums(),
            "correlation of the totals, by GUM",
        )
        totals.add_failures(results, trials.by_month[0].sum(axis=0) if trials else None, again)


def prepare(document: Document, workers: Workers) -> LogStudy:
    allowed = read_requirement(document, of_total=True)
    keeps_rows = document.spec.log is not None and document.spec.log.keep == "rows"
    series = read_series(document, workers, keeps_rows=keeps_rows)
    allowed = budget.for_case(series.case, allowed)
    return LogStudy(series, allowed, keeps_rows)
