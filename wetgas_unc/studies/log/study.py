"""A series of readings: each row's flow, and the totals by day, by month and overall."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse, by_epoch
from wetgas_unc.propagation.montecarlo import Settings, sampler_for
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.propagation.trial_sums import RowResults, Summed, trial_sums
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.settings import Allowed, Request, read_requirement
from wetgas_unc.store.layout import OUTPUTS, TOTALS, Results
from wetgas_unc.studies.budget import study as budget
from wetgas_unc.studies.common import propagated, totals
from wetgas_unc.studies.log import timeline
from wetgas_unc.studies.log.series import Series, read_series
from wetgas_unc.tables.times import as_stamps


@dataclass(frozen=True)
class _Trials:
    """Each has the totals along its first axis."""

    by_day: Summary
    by_month: Array  # with all their trials
    by_row: list[RowResults]


@dataclass(frozen=True)
class LogStudy:
    series: Series
    allowed: Allowed | None

    @property
    def summed(self) -> list[str]:
        return [name for name in self.series.case.model.outputs if name in TOTALS]

    def run(self, request: Request, workers: Workers) -> Results:
        settings, results = request.settings(totals.TOTAL_TRIALS, of_totals=True), Results()
        case, line, times = self.series.case, self.series.timeline, self.series.logbook.times
        days, months = (
            timeline.periods(times, line.edges[0], line.edges[-1], kind) for kind in ("day", "month")
        )
        month_of_day = np.searchsorted(months.labels, days.labels, side="right") - 1
        weights = line.weights(days.edges, case.problem.rows)
        budgets = propagated.linearise(case.problem, settings.probability, workers).budgets
        trials = self._simulate(weights, month_of_day, settings, workers) if settings.trials else None
        self._add_rows(results, budgets, trials, settings, request.findings)
        for name, periods in (("day", days), ("month", months)):
            results.label(name, periods.labels, f"{name}, on the log's own clock")
            results.add(
                f"{name}_duration", [name], np.diff(periods.edges), "the part of it that the log covers", "s"
            )
        self._add_totals(results, budgets, weights, month_of_day, trials)
        self._add_account(results)
        propagated.warn_of_dof(case.problem.sources, case.problem.correlation, request.findings)
        results.failures += self.series.failures
        clock = (
            times.zone.key if times.zone else "UTC offsets as written" if times.is_absolute else "as written"
        )
        results.attrs |= {**budget.described(case), "clock": clock, "missing_policy": self.series.policy}
        return results

    def _simulate(
        self, weights: Sparse, month_of_day: Indices, settings: Settings, workers: Workers
    ) -> _Trials:
        problem = self.series.case.problem
        outputs = [problem.model.outputs.index(name) for name in self.summed]
        summed = Summed(problem, weights, outputs, range(len(problem.sources)), NO_DP)
        by_day, by_row, by_month = [], [], np.zeros((len(outputs), month_of_day[-1] + 1, settings.trials))
        for window in trial_sums([summed], sampler_for(problem, settings), settings, workers, by_row=True):
            by_day.append(summarise(window.sums, settings.probability))
            by_row += window.by_row[0]
            for place, day in enumerate(window.periods):
                by_month[:, month_of_day[day]] += window.sums[:, place]
        return _Trials(Summary.joined(by_day, axis=1), by_month, by_row)

    def _add_rows(
        self,
        results: Results,
        budgets: dict[str, Budget],
        trials: _Trials | None,
        settings: Settings,
        findings: Findings,
    ) -> None:
        case, logbook, line = self.series.case, self.series.logbook, self.series.timeline
        times, idle, own = logbook.times, logbook.columns.idle, line.state != timeline.GAP
        results.label(
            "time",
            as_stamps(times.utc).as_unit("ns").to_numpy(),
            "start of the row's interval, in UTC" if times.is_absolute else "start of the row's interval",
        )
        if times.is_absolute:
            on_the_clock = as_stamps(times.clock).as_unit("ns").to_numpy()
            results.label("local_time", on_the_clock, "the same, on the log's own clock", dim="time")
        results.add("line", ["time"], logbook.lines, "line of the file")
        results.add(
            "duration", ["time"], line.durations[own], "time that the row stands for, less any gap", "s"
        )
        results.add(
            "row_state",
            ["time"],
            line.state[own].astype(np.int8),
            "place of the row's state along the dimension state",
            None,
        )
        results.add(
            "within_limits",
            ["time"],
            case.spread(~case.outside.any(axis=0), False),
            "measured, inside every limit of use",
        )
        summary = None
        if trials:
            summary = _gathered(trials.by_row, len(case.model.outputs), case.problem.rows)
            causes = totals.causes_by_row(case.problem, trials.by_row)
            totals.warn_of_causes(case.problem, causes, logbook.lines[case.rows], findings)
            results.label("cause", case.problem.causes, "why a solve has no result")
            results.add(
                "failed_solves",
                ["cause"],
                causes.sum(axis=1),
                "solves with no result, over all rows and trials",
            )
            outside = np.zeros((len(case.model.limits), case.problem.rows))
            for part in trials.by_row:
                outside[:, part.rows] = (
                    part.counts[len(case.model.events) : len(case.model.flags)] / settings.trials
                )
            fraction = outside.sum(axis=1) / max(case.problem.rows, 1)
            results.add(
                "outside_limit_fraction",
                ["limit"],
                fraction,
                "fraction of all rows' trials outside the limit",
            )
        for index, output in enumerate(case.model.outputs):
            rows, own = Results(), summary and summary[index]
            rows.add_output(output, ["time"], OUTPUTS[output], case.nominal[output], budgets[output], own)
            for name, (dims, data, attrs) in rows.variables.items():
                whole = case.spread(data)
                if output in TOTALS:
                    whole[idle] = 0
                results.add(name, dims, whole, attrs["long_name"], attrs["units"])
        if "gas_density" not in case.model.outputs:
            results.add(
                "gas_density", ["time"], case.spread(case.nominal["gas_density"]), *OUTPUTS["gas_density"]
            )

    def _add_totals(
        self,
        results: Results,
        budgets: dict[str, Budget],
        weights: Sparse,
        month_of_day: Indices,
        trials: _Trials | None,
    ) -> None:
        problem, days, overall = self.series.case.problem, len(month_of_day), []
        to_months = sparse.csr_array((np.ones(days), (month_of_day, np.arange(days))))
        totals.describe_sources(results, problem.sources, problem.correlation)
        for index, output in enumerate(self.summed):
            (stem, unit), own = TOTALS[output], budgets[output]
            what, value = stem.replace("_", " "), weights @ self.series.case.nominal[output]
            matrices = by_epoch(problem, own.contribution, weights)
            by_day = LinearSums(
                days, matrices, problem.correlation, gum.dofs(problem.sources), own.probability
            )
            of_days, of_months = (
                by_day.budget((days,)),
                by_day.through(to_months).budget((to_months.shape[0],)),
            )
            daily = trials.by_day[index] if trials else None
            monthly = summarise(trials.by_month[index], own.probability) if trials else None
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
            overall.append(by_day.through(sparse.csr_array(np.ones((1, days)))))
            samples = trials.by_month[index].sum(axis=0) if trials else None
            totals.add_total(
                results,
                f"{stem}_total",
                [],
                (f"total {what}", unit),
                value.sum(),
                overall[-1].budget(()),
                samples,
            )
            if self.allowed and self.allowed.output == output:
                totals.add_verdict(results, f"{stem}_total", [], self.allowed, samples)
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
        totals.add_failures(results, trials.by_month[0].sum(axis=0) if trials else None)

    def _add_account(self, results: Results) -> None:
        """Where the time went, and what was measured outside the limits of use."""
        case, line, logbook = self.series.case, self.series.timeline, self.series.logbook

        def seconds(chosen: Mask | bool) -> Array:
            return np.ravel(line.weights(line.edges[[0, -1]], case.problem.rows, chosen).toarray())

        flow, states, counted = case.nominal["gas_mass_flow"], range(len(timeline.STATES)), seconds(True)
        results.label("state", timeline.STATES, "what a stretch of time is known from")
        results.add("state_count", ["state"], np.bincount(line.state, minlength=len(states)), "rows, or gaps")
        results.add(
            "state_time",
            ["state"],
            np.bincount(line.state, line.durations, len(states)),
            "time in that state",
            "s",
        )
        results.add(
            "state_gas_mass",
            ["state"],
            [(seconds(line.state == s) * flow).sum() for s in states],
            "its part of the total gas mass",
            "kg",
        )
        budget.describe_limits(results, case)
        results.add(
            "limit_extremes",
            ["limit", "bound"],
            np.stack(
                [
                    np.fmin.reduce(case.limit_values, axis=1, initial=np.nan),
                    np.fmax.reduce(case.limit_values, axis=1, initial=np.nan),
                ],
                axis=1,
            ),
            "least and greatest value over the rows",
            None,
        )
        for name, dims, outside in (
            ("outside_limit", ["limit"], case.outside),
            ("outside_any_limit", [], case.outside.any(axis=0)),
        ):
            results.add(
                f"{name}_time", dims, (outside * counted).sum(axis=-1), "time outside the limit of use", "s"
            )
            results.add(
                f"{name}_gas_mass",
                dims,
                (outside * counted * flow).sum(axis=-1),
                "gas mass measured in that time",
                "kg",
            )
        bad, gaps = self.series.faults != "", line.state == timeline.GAP
        notes = [(each.line, each.cause) for each in logbook.omitted]
        notes += zip(logbook.lines[bad].tolist(), self.series.faults[bad], strict=True)
        notes += [
            (int(n), f"a gap of {t / 3600:.4g} h follows")
            for n, t in zip(logbook.lines[line.opened_by[gaps]], line.durations[gaps], strict=True)
        ]
        if notes:
            numbers, causes = zip(*sorted(notes), strict=True)
            results.add("fault_line", ["flaw"], numbers, "line of the file")
            results.add("fault", ["flaw"], causes, "what is wrong there")


def _gathered(parts: list[RowResults], outputs: int, rows: int) -> Summary:
    whole = Summary(*(np.full((outputs, rows, *ends), np.nan) for ends in ((), (), (2,), (2,))))
    for part in parts:
        for field in fields(Summary):
            getattr(whole, field.name)[:, part.rows] = getattr(part.summary, field.name)
    return whole


def prepare(document: Document) -> LogStudy:
    allowed = read_requirement(document, of_total=True)
    series = read_series(document)
    budget.check_output(series.case, allowed)
    return LogStudy(series, allowed)
