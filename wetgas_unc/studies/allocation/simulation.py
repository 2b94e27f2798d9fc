"""Monte Carlo of an allocation. Each meter is solved once in a trial, for all the quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.propagation.trial_sums import RowResults, Summed, trial_sums
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.studies.allocation.balance import Balance
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.rule import Readings, Rule
from wetgas_unc.studies.allocation.shared_sources import AllSources
from wetgas_unc.studies.common import totals


class Trials(NamedTuple):
    """By the name of the result's variable."""

    # Every trial, along the last axis.
    totals: dict[str, Array]
    by_period: dict[str, Summary]


@dataclass
class _Tally:
    balance: Balance
    rule: Rule
    probability: float
    sums: dict[str, Array] = field(default_factory=dict)
    summaries: dict[str, list[Summary]] = field(default_factory=dict)

    def add(self, amounts: Sequence[Array], periods: slice) -> None:
        """Each member's amounts in those periods, as (periods, trials)."""
        readings, holdings = Readings.of(self.balance.members, amounts), self.balance.holdings
        shared = self.rule(readings, periods)
        by_period = {"allocated": shared.allocated, "imbalance": shared.imbalance}
        sums = {name: each.sum(axis=-2) for name, each in (by_period | readings._asdict()).items()}
        if holdings.owners.names:
            shares = holdings.by_period[..., periods]
            by_period["owner_allocated"] = np.einsum("omp,mpt->opt", shares, shared.allocated)
            sums["by_term"] = holdings.by_term(shared.allocated, periods)
        for name, each in sums.items():
            self.sums[name] = self.sums.get(name, 0.0) + each
        for name, each in by_period.items():
            self.summaries.setdefault(name, []).append(summarise(each, self.probability))

    def trials(self) -> Trials:
        sums = dict(self.sums)
        if "by_term" in sums:
            sums["owner_allocated"] = self.balance.holdings.owned(sums.pop("by_term"))
        joined = {
            name: Summary.joined(each, axis=each[0].mean.ndim - 1) for name, each in self.summaries.items()
        }
        return Trials(sums, joined)


def simulate(
    rules: Sequence[tuple[Balance, Rule]],
    every: AllSources,
    settings: Settings,
    workers: Workers,
    findings: Findings | None,
) -> list[Trials]:
    """For each quantity. Without `findings`, the solves that failed are not reported."""
    members, outputs = dict[str, Member](), dict[str, list[int]]()
    for balance, _ in rules:
        for member in balance.members:
            members.setdefault(member.name, member)
            outputs.setdefault(member.name, []).append(member.output)
    summed = [(name, output) for name, own in outputs.items() for output in own]
    problems = [_summed(members[name], own, every) for name, own in outputs.items()]
    tallies = [_Tally(balance, rule, settings.probability) for balance, rule in rules]
    failed: list[list[RowResults]] = [[] for _ in problems]
    for window in trial_sums(
        problems, Sampler(every.sources, every.correlation, settings.seed), settings, workers
    ):
        amounts, periods = dict(zip(summed, window.sums, strict=True)), window.periods
        for tally in tallies:
            own = [amounts[member.name, member.output] for member in tally.balance.members]
            tally.add(own, slice(periods.start, periods.stop))
        for kept, parts in zip(failed, window.by_row, strict=True):
            kept += [part for part in parts if part.counts.any()]
    if findings is not None:
        for member, parts in zip(members.values(), failed, strict=True):
            lines = member.series.problem_lines if member.series else None
            causes = totals.causes_by_row(member.problem, parts)
            totals.warn_of_causes(member.problem, causes, lines, findings, f"{member.name}: ")
    return [tally.trials() for tally in tallies]


def _summed(member: Member, outputs: list[int], every: AllSources) -> Summed:
    places = every.places[member.name]
    named = tuple(
        replace(source, stream=every.sources[at].name)
        for source, at in zip(member.problem.sources, places, strict=True)
    )
    idle = NO_DP if NO_DP in member.problem.causes else None
    return Summed(replace(member.problem, sources=named), member.weights, outputs, places, idle)
