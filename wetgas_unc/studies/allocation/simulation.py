"""Monte Carlo of an allocation. Each meter is solved once in a trial, for all the quantities."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.propagation.trial_sums import Summed, trial_sums
from wetgas_unc.propagation.workers import Workers, spans
from wetgas_unc.studies.allocation.balance import Balance
from wetgas_unc.studies.allocation.members import Instrument, Rows
from wetgas_unc.studies.allocation.rule import Readings, Rule
from wetgas_unc.studies.allocation.shared_sources import AllSources
from wetgas_unc.studies.common import totals
from wetgas_unc.studies.log.series import Series

_VALUES_A_WINDOW = 1_000_000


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
    instruments, outputs = dict[str, Instrument](), dict[str, list[str]]()
    for balance, _ in rules:
        for member in balance.members:
            instruments[member.name] = member.instrument
            outputs.setdefault(member.name, []).append(member.output)
    summed = [(name, output) for name, own in outputs.items() for output in own]

    def windows_of(names: Sequence[str]) -> Iterator[tuple[range, Array]]:
        rows = {name: instruments[name].rows(workers) for name in names}
        return _windows(rows, outputs, every, settings, workers, findings)

    if all(each.is_kept for each in instruments.values()):
        windows = windows_of(list(instruments))
    else:
        one_by_one = (windows_of([name]) for name in instruments)
        windows = _through_a_file(one_by_one, (len(summed), len(rules[0][0].edges) - 1, settings.trials))
    tallies = [_Tally(balance, rule, settings.probability) for balance, rule in rules]
    for periods, sums in windows:
        amounts = dict(zip(summed, sums, strict=True))
        for tally in tallies:
            own = [amounts[member.name, member.output] for member in tally.balance.members]
            tally.add(own, slice(periods.start, periods.stop))
    return [tally.trials() for tally in tallies]


def _windows(
    meters: Mapping[str, Rows],
    outputs: Mapping[str, Sequence[str]],
    every: AllSources,
    settings: Settings,
    workers: Workers,
    findings: Findings | None,
) -> Iterator[tuple[range, Array]]:
    """A few periods at a time, with the sums of each meter's outputs in turn as (sums, periods, trials)."""
    problems = [_summed(rows, outputs[name], every.places[name], every) for name, rows in meters.items()]
    counted = [totals.RowCounts(each.problem) for each in problems]
    for window in trial_sums(
        problems, Sampler(every.sources, every.correlation, settings.seed), settings, workers
    ):
        yield window.periods, window.sums
        for counts, parts in zip(counted, window.by_row, strict=True):
            counts.add(parts)
    for (name, rows), counts in zip(meters.items(), counted, strict=True):
        if findings is not None and counts.causes.any():
            counts.warn(
                rows.meter.problem_lines if isinstance(rows.meter, Series) else None, findings, f"{name}: "
            )


def _through_a_file(
    meters: Iterable[Iterator[tuple[range, Array]]], shape: tuple[int, int, int]
) -> Iterator[tuple[range, Array]]:
    """From one meter after another to all of them together, without holding every trial of every period."""
    (count, periods, trials), first = shape, 0
    with tempfile.TemporaryFile() as file:
        for windows in meters:
            for span, sums in windows:
                for place, own in enumerate(sums, first):
                    file.seek((place * periods + span.start) * trials * own.itemsize)
                    file.write(own.tobytes())
            first += len(sums)
        for span in spans(periods, max(_VALUES_A_WINDOW // (count * trials), 1)):
            sums = np.empty((count, len(span), trials))
            for place, own in enumerate(sums):
                file.seek((place * periods + span.start) * trials * own.itemsize)
                own[:] = np.frombuffer(file.read(own.nbytes)).reshape(own.shape)
            yield span, sums


def _summed(rows: Rows, outputs: Sequence[str], places: Sequence[int], every: AllSources) -> Summed:
    problem = rows.problem
    own = [problem.model.outputs.index(name) for name in outputs]
    idle, streams = NO_DP if NO_DP in problem.causes else None, [every.sources[at].name for at in places]
    return Summed(problem, rows.weights(rows.edges), own, places, idle, streams)
