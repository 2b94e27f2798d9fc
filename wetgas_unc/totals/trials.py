"""Monte Carlo of period totals. Each meter is solved once in a trial, a few periods at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings, counted, some_of
from wetgas_unc.propagation import controls, row_samples
from wetgas_unc.propagation.linear_sums import LinearSums
from wetgas_unc.propagation.linear_trials import linear_trials
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.summary import Summary, summarise_with_errors
from wetgas_unc.propagation.trial_sums import ByRow, RowResults, Summed, trial_sums
from wetgas_unc.propagation.workers import Workers, spans
from wetgas_unc.totals.period_totals import PeriodTotals, Quantity

# From each quantity's amounts in some periods, as (periods, trials), to figures as (..., periods, trials).
Derive = Callable[[Mapping[Quantity, Array], slice], Mapping[str, Array]]
_SAMPLED = (
    "In a long log, the trials solve a sample of each period's rows, and take GUM's straight line through "
    f"the rest. The estimated error is under {row_samples.TOLERANCE * 100:g} % of the meter's standard "
    "uncertainty: where it is not, every row is solved. monte_carlo.control_variate = false solves them all."
)


class Control(NamedTuple):
    """GUM's straight line through each trial, as a control variate; unless the run is to be a plain one."""

    is_wanted: bool

    def of(self, linear: LinearSums | None, settings: Settings, *, alike: int | None = None) -> Array | None:
        if linear is None or not (self.is_wanted and settings.trials):
            return None
        return linear_trials(linear, settings, alike=alike)


def summarised(samples: Array, control: Array | None, probability: float) -> tuple[Summary, Array]:
    """With the standard errors of the interval's ends."""
    if control is None:
        return summarise_with_errors(samples, probability)
    found, errors = controls.summarise(np.atleast_2d(samples), control, probability)
    return (found, errors) if samples.ndim > 1 else (found[0], errors[0])


class RowCounts:
    """How often each flag and each cause of failure arose, in the trials of a problem's solved rows."""

    def __init__(self, problem: LongProblem, solved_rows: int) -> None:
        self._names = problem.causes
        self._solved_rows = solved_rows
        self.flags = np.zeros(len(problem.model.flags), dtype=np.int64)
        self.causes = np.zeros(len(problem.causes), dtype=np.int64)
        self._failed_rows: list[list[Indices]] = [[] for _ in problem.causes]
        self._last = -1

    def add(self, parts: Sequence[RowResults]) -> None:
        for part in parts:
            # A row that reaches into two windows of periods is solved in both.
            is_due = (part.rows > self._last) & (part.rows < self._solved_rows)
            self._last = int(part.rows[is_due].max(initial=self._last))
            flags, causes = np.split(part.counts * is_due, [len(self.flags)])
            self.flags += flags.sum(axis=1)
            self.causes += causes.sum(axis=1)
            for cause in np.flatnonzero(causes.any(axis=1)):
                self._failed_rows[cause].append(part.rows[causes[cause] > 0])

    def warn(self, lines: Indices | None, findings: Findings, prefix: str) -> None:
        for cause, solves, parts in zip(self._names, self.causes.tolist(), self._failed_rows, strict=True):
            if solves:
                rows = np.concatenate(parts)
                where = "" if lines is None else f" (lines {some_of(lines[rows])})"
                fate = "count as no flow" if cause == NO_DP else "void their trial of the totals"
                findings.warn(
                    f"{prefix}{solves:,} solves in {counted(len(rows), 'row')}{where} {fate}: {cause}."
                )


class Trials(NamedTuple):
    # By figure: its sum over each group of periods, with every trial, as (..., groups, trials).
    by_group: dict[str, Array]
    by_period: dict[str, Summary]
    # By meter. The rows' own summaries are there only if asked for.
    counts: dict[str, RowCounts]
    by_row: dict[str, list[RowResults]]

    def total(self, figure: str) -> Array:
        return np.asarray(self.by_group[figure].sum(axis=-2))


@dataclass(frozen=True)
class Simulation:
    """What to find from the trials of some period totals."""

    totals: PeriodTotals
    derive: Derive
    # The figures to summarise in each period, with their errors by period where those are to be the control.
    by_period: Mapping[str, LinearSums | None] = field(default_factory=dict)
    control: Control = field(default=Control(False))
    # For each period, its group, such as its month. Default: one for all.
    groups: Indices | None = None
    by_row: ByRow = ByRow.FAILURES
    # Whether the periods may be added up before `derive`, which is quicker.
    is_additive: bool = False

    def run(self, settings: Settings, workers: Workers, findings: Findings | None = None) -> Trials:
        """The solves that failed are reported to `findings`."""
        meters, every = self.totals.meters, self.totals.every
        groups = np.zeros(self.totals.periods, dtype=np.int64) if self.groups is None else self.groups
        found = Trials({}, {}, {}, {name: [] for name in meters})
        problems = [self._summed(name, found) for name in meters]
        summaries: dict[str, list[Summary]] = {name: [] for name in self.by_period}
        sampler = Sampler(every.sources, every.correlation, settings.seed)
        for window in trial_sums(problems, sampler, settings, workers, self.by_row):
            of_window = {
                name: self.control.of(linear and linear.among(window.periods), settings, alike=window.step)
                for name, linear in self.by_period.items()
            }
            for span in spans(len(window.periods), window.step):
                own = slice(span.start, span.stop)
                periods = window.periods[own]
                amounts = dict(zip(self.totals.quantities, window.sums[:, own], strict=True))
                for name, samples in self.derive(amounts, slice(periods.start, periods.stop)).items():
                    if name not in found.by_group:
                        shape = (*samples.shape[:-2], groups[-1] + 1, settings.trials)
                        found.by_group[name] = np.zeros(shape)
                    for place, period in enumerate(periods):
                        found.by_group[name][..., groups[period], :] += samples[..., place, :]
                    if name in summaries:
                        control = None if (whole := of_window[name]) is None else whole[own]
                        summaries[name].append(summarised(samples, control, settings.probability)[0])
            for name, parts in zip(meters, window.by_row, strict=True):
                found.counts[name].add(parts)
                found.by_row[name] += parts if self.by_row is ByRow.SUMMARIES else []
        for name, steps in summaries.items():
            found.by_period[name] = Summary.joined(steps, axis=steps[0].mean.ndim - 1)
        if findings is not None and any(each.amounts is not None for each in problems):
            findings.assume(_SAMPLED, "method")
        for name, counts in found.counts.items():
            if findings is not None and counts.causes.any():
                counts.warn(meters[name].rows.flows.load().lines, findings, f"{name}: " if name else "")
        return found

    def _summed(self, name: str, found: Trials) -> Summed:
        meter, every = self.totals.meters[name], self.totals.every
        problem = meter.rows.problem
        flows = meter.rows.flows.load()
        found.counts[name] = RowCounts(problem, flows.solved_rows)
        weights = flows.weights(meter.edges[[0, -1]] if self.is_additive else meter.edges)
        amounts = meter.amounts.sum(axis=1, keepdims=True) if self.is_additive else meter.amounts
        is_long = problem.rows >= row_samples.LEAST_ROWS
        return Summed(
            problem,
            weights,
            [problem.model.outputs.index(output) for output in meter.outputs],
            every.places[name],
            NO_DP if NO_DP in problem.causes else None,
            [every.sources[at].stream or every.sources[at].name for at in every.places[name]],
            amounts if is_long and self.control.is_wanted and self.by_row is ByRow.FAILURES else None,
        )
