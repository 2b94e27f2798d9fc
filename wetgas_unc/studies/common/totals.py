"""What a log and an allocation have in common: totals that keep all their trials."""

from collections.abc import Sequence

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings, counted, some_of
from wetgas_unc.propagation import montecarlo
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.summary import summarise
from wetgas_unc.propagation.trial_sums import RowResults
from wetgas_unc.scenario.settings import Allowed
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.common import propagated

TOTAL_TRIALS = 2000


def add_total(
    results: Results,
    name: str,
    dims: Sequence[str],
    described: tuple[str, str],
    value: float | Array,
    budget: Budget,
    samples: Array | None,
) -> None:
    """`samples` has a last axis of trials; it is None for GUM alone."""
    summary = None if samples is None else summarise(samples, budget.probability)
    results.add_output(name, dims, described, value, budget, summary)
    results.add_budget(name, dims, budget, in_full=True)
    if samples is not None:
        results.add_distribution(
            name, dims, samples[..., : montecarlo.KEPT_TRIALS], montecarlo.quantiles(samples)
        )


def describe_sources(results: Results, sources: Sequence[Source], correlation: Array) -> None:
    results.add_sources(sources, correlation)
    draws = [
        1 if source.epochs is None else np.count_nonzero(np.bincount(source.epochs)) for source in sources
    ]
    results.add(
        "source_draws",
        ["source"],
        np.array(draws, dtype=np.int64),
        "independent draws of the error over time; 1 if it is systematic",
    )


def add_verdict(
    results: Results, name: str, dims: list[str], allowed: Allowed, samples: Array | None
) -> None:
    value = results[name]
    within = (
        np.nan * value
        if samples is None
        else (np.abs(samples - value[..., None]) <= np.asarray(allowed.at(value))[..., None]).mean(axis=-1)
    )
    propagated.add_requirement(results, name, dims, allowed, within)
    if not results["requirement_met"].all():
        whose = f" by {', '.join(results[dims[0]][~results['requirement_met']])}" if dims else ""
        results.failures.append(f"The requirement is not met{whose}.")


def causes_by_row(problem: Problem, parts: Sequence[RowResults]) -> Indices:
    """Shape (causes, rows)."""
    counts = np.zeros((len(problem.causes), problem.rows), dtype=np.int64)
    for part in parts:
        counts[:, part.rows] = part.counts[len(problem.model.flags) :]
    return counts


def warn_of_causes(
    problem: Problem, counts: Indices, lines: Indices | None, findings: Findings, prefix: str = ""
) -> None:
    for cause, by_row in zip(problem.causes, counts, strict=True):
        if by_row.any():
            where = "" if lines is None else f" (lines {some_of(lines[by_row > 0])})"
            fate = "count as no flow" if cause == NO_DP else "void their trial of the totals"
            findings.warn(
                f"{prefix}{by_row.sum():,} solves in {counted(int((by_row > 0).sum()), 'row')}{where} "
                f"{fate}: {cause}."
            )


def add_failures(results: Results, samples: Array | None) -> None:
    """From the trials of a total that every row has a part in."""
    failed, trials = (0, 0) if samples is None else (int(np.isnan(samples).sum()), len(samples))
    propagated.add_reliability(results, [], failed, trials)
    results.failures += propagated.unreliable(results, trials)
    results.attrs["trials"] = trials
