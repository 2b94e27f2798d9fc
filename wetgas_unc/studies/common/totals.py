"""What a log and an allocation have in common: totals that keep all their trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings, counted, some_of
from wetgas_unc.propagation import controls, montecarlo, settling
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.linear_sums import LinearSums
from wetgas_unc.propagation.linear_trials import linear_trials
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.propagation.settling import Drawn, Further
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.summary import Summary, summarise_with_errors
from wetgas_unc.propagation.trial_sums import RowResults
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.settings import Allowed, Request
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.common import judging

TOTAL_TRIALS = 2000


@dataclass(frozen=True)
class Controls:
    """The control variates of sums over those sources, unless the run is to be a plain one."""

    sources: Sequence[Source]
    wanted: bool

    def of(self, linear: LinearSums, settings: Settings) -> Array | None:
        if not (self.wanted and settings.trials):
            return None
        return linear_trials(linear, self.sources, settings)


def controls_for(request: Request, sources: Sequence[Source]) -> Controls:
    return Controls(sources, request.spec.control_variate)


def summary_of(samples: Array, control: Array | None, probability: float) -> Summary:
    return _summarised(samples, control, probability)[0]


def _summarised(samples: Array, control: Array | None, probability: float) -> tuple[Summary, Array]:
    if control is None:
        return summarise_with_errors(samples, probability)
    found, errors = controls.summarise(np.atleast_2d(samples), control, probability)
    return (found, errors) if samples.ndim > 1 else (found[0], errors[0])


def add_total(
    results: Results,
    name: str,
    dims: Sequence[str],
    described: tuple[str, str],
    value: float | Array,
    budget: Budget,
    samples: Array | None,
    control: Array | None = None,
) -> None:
    """`samples` has a last axis of trials; it is None for GUM alone."""
    summary, errors = (None, None) if samples is None else _summarised(samples, control, budget.probability)
    if control is not None:
        results.attrs["control_variate"] = 1
    results.add_output(name, dims, described, value, budget, summary)
    results.add_budget(name, dims, budget, in_full=True)
    if samples is not None and errors is not None:
        results.add_interval_error(name, dims, errors)
        results.add_distribution(
            name, dims, samples[..., : montecarlo.KEPT_TRIALS], montecarlo.quantiles(samples)
        )


def describe_sources(
    results: Results, sources: Sequence[Source], correlation: Array, draws: Sequence[int]
) -> None:
    results.add_sources(sources, correlation)
    results.add(
        "source_draws",
        ["source"],
        np.array(draws, dtype=np.int64),
        "independent draws of the error over time; 1 if it is systematic",
    )


@dataclass(frozen=True)
class Again:
    """`simulate` gives the samples of the judged totals under other settings, at `solves` for each trial."""

    simulate: Callable[[Settings], Array]
    solves: int
    settings: Settings
    # Their control variates under those settings, which then take the place of strata.
    control: Callable[[Settings], Array | None] | None = None

    def further(self, contribution: Array | None) -> Further:
        """Given each total's c u, (totals, sources), each gets stratified trials if that is cheap."""
        if contribution is not None and len(contribution) > 1:
            cheap = (
                len(contribution) * self.solves * settling.FIRST_ROUND <= 2 * settling.CHEAP_SOLVES_OF_SUMS
            )
            contribution = contribution if cheap else None
        draw = partial(self._draw, contribution)
        together = contribution is None
        return Further(
            draw, self.settings, Workers(jobs=1), self.solves, together, settling.CHEAP_SOLVES_OF_SUMS
        )

    def _draw(self, contribution: Array | None, rows: Indices, settings: Settings) -> Drawn:
        if self.control and (control := self.control(settings)) is not None:
            return Drawn(
                np.atleast_2d(self.simulate(settings))[rows], partial(controls.interval_ends, control[rows])
            )
        if contribution is None:
            return Drawn(np.atleast_2d(self.simulate(settings))[rows])
        each = (replace(settings, along=tuple(contribution[row])) for row in rows)
        return Drawn(
            np.array([np.atleast_2d(self.simulate(own))[row] for row, own in zip(rows, each, strict=True)])
        )


def add_verdict(
    results: Results,
    name: str,
    dims: list[str],
    allowed: Allowed,
    samples: Array | None,
    again: Again | None = None,
) -> None:
    value, trials, further = results[name], 0, None
    within = np.full(value.shape, np.nan)
    if samples is not None:
        inside = np.abs(samples - value[..., None]) <= np.asarray(allowed.at(value))[..., None]
        within, trials = np.asarray(inside.mean(axis=-1)), samples.shape[-1]
        if again and again.control and (control := again.control(again.settings)) is not None:
            with np.errstate(all="ignore"):
                reach = allowed.at(value) / results.by_method(f"{name}_standard_uncertainty").monte_carlo
            within = np.clip(
                within - controls.luck_within(control, np.ravel(reach)).reshape(value.shape), 0, 1
            )
        if again:
            further = again.further(
                results[f"{name}_contribution"].reshape(value.size, len(results["source"]))
            )
    judging.add_requirement(results, name, dims, allowed, within, trials, further)
    results.failures += judging.unmet(results, results[dims[0]] if dims else None)


class RowCounts:
    """How often each flag and each cause of failure arose, in the trials of a problem's first `rows`."""

    def __init__(self, problem: LongProblem, rows: int | None = None) -> None:
        self._names = problem.causes
        self.flags = np.zeros(len(problem.model.flags), dtype=np.int64)
        self.causes = np.zeros(len(problem.causes), dtype=np.int64)
        self._failed_rows: list[list[Indices]] = [[] for _ in problem.causes]
        # A row that reaches into two windows of periods is solved in both.
        self._is_due = np.zeros(problem.rows, dtype=bool)
        self._is_due[:rows] = True

    def add(self, parts: Sequence[RowResults]) -> None:
        for part in parts:
            is_due = self._is_due[part.rows]
            self._is_due[part.rows] = False
            flags, causes = np.split(part.counts * is_due, [len(self.flags)])
            self.flags += flags.sum(axis=1)
            self.causes += causes.sum(axis=1)
            for cause in np.flatnonzero(causes.any(axis=1)):
                self._failed_rows[cause].append(part.rows[causes[cause] > 0])

    def warn(self, lines: Indices | None, findings: Findings, prefix: str = "") -> None:
        for cause, solves, parts in zip(self._names, self.causes.tolist(), self._failed_rows, strict=True):
            if solves:
                rows = np.sort(np.concatenate(parts))
                where = "" if lines is None else f" (lines {some_of(lines[rows])})"
                fate = "count as no flow" if cause == NO_DP else "void their trial of the totals"
                findings.warn(
                    f"{prefix}{solves:,} solves in {counted(len(rows), 'row')}{where} {fate}: {cause}."
                )


def add_failures(results: Results, samples: Array | None, again: Again | None = None) -> None:
    """From the trials of a total that every row has a part in."""
    failed, trials = (0, 0) if samples is None else (int(np.isnan(samples).sum()), len(samples))
    judging.add_reliability(results, [], np.array(failed), trials, again.further(None) if again else None)
    results.failures += judging.unreliable(results, trials)
    results.attrs["trials"] = trials
