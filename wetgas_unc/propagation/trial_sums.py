"""Monte Carlo for sums over rows, a few periods at a time, so that memory does not grow with the rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation import copula, row_samples
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.montecarlo import BLOCK, Settings
from wetgas_unc.propagation.problem import NO_DEVIATES, LongProblem, Problem
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.propagation.workers import Workers, spans

_SOLVES_A_TASK = 1_000_000
_LEAST_ROWS_A_TASK = 16
_SAMPLED_ROWS_A_TASK = 20_480
# Of all the outputs together, in the periods that are worked on at once.
_VALUES_A_STEP = 1_000_000
# Of each output, in the periods that are solved at once: or a problem's tasks would shrink as others join it.
_VALUES_A_WINDOW = 64_000


@dataclass(frozen=True)
class Summed:
    """A problem whose rows are added up by period."""

    problem: LongProblem
    # Of the shape (periods, rows).
    weights: Sparse
    outputs: Sequence[int]
    # Each source's place among those of all the problems; some may share one.
    places: Sequence[int]
    # The cause of failure that means that there is nothing to add.
    idle_cause: str | None = None
    # The names under which the sources draw, if not their own.
    streams: Sequence[str] | None = None
    # The sums' best estimates, as (outputs, periods). With them, a sample of the rows may stand for all.
    amounts: Array | None = None

    def take(self, rows: Indices) -> Problem:
        problem = self.problem.take(rows)
        if self.streams is None:
            return problem
        named = zip(problem.sources, self.streams, strict=True)
        return replace(problem, sources=tuple(replace(source, stream=name) for source, name in named))


class ByRow(Enum):
    """What is found of each row's own trials. Each includes those before it."""

    FAILURES = auto()
    FLAGS = auto()
    SUMMARIES = auto()


class RowResults(NamedTuple):
    rows: Indices
    # How often each flag, then each cause, arose: (both, rows).
    counts: Indices
    summary: Summary | None


class Window(NamedTuple):
    periods: range
    # (the outputs of each problem in turn, periods, trials); NaN where a row of the sum failed.
    sums: Array
    # For each problem.
    by_row: list[list[RowResults]]
    # So many of its periods are few enough to work on at once.
    step: int


class _Draws(NamedTuple):
    """The errors that all rows of a problem share, with any others that they are correlated with."""

    sampler: Sampler
    own: list[int]


def _shared_draws(summed: Summed, everything: Sampler, group_of: Mapping[int, list[int]]) -> _Draws:
    places = [
        at for at, source in zip(summed.places, summed.problem.sources, strict=True) if source.epochs is None
    ]
    needed = sorted({other for at in places for other in group_of[at]})
    sampler = everything.among(needed)
    bare = [replace(source, standard=1.0) for source in sampler.sources]
    return _Draws(replace(sampler, sources=bare), [needed.index(at) for at in places])


def _drawn(problem: Problem, draws: _Draws, settings: Settings) -> row_samples.Draws:
    trials = range(settings.trials)
    shared = draws.sampler.draw(trials)[draws.own] if draws.own else np.empty((0, 1, len(trials)))
    varying = [index for index, source in enumerate(problem.sources) if source.epochs is not None]
    sampler = Sampler(problem.sources, problem.correlation, settings.seed)
    return row_samples.Draws(shared, sampler.among(varying))


def _sampled_task(
    summed: Summed, problem: Problem, rows: Indices, draws: _Draws, settings: Settings, by_row: ByRow
) -> tuple[Indices, Array, RowResults]:
    """As `_task`, but the sums are less their best estimates, and only failures are counted."""
    outputs = list(summed.outputs)
    periods = np.flatnonzero(np.diff(summed.weights.indptr))
    entries = summed.weights[periods].tocoo()
    sums, left = row_samples.sampled_sums(problem, outputs, entries, _drawn(problem, draws, settings))
    if not left.any():
        no_counts = np.zeros((len(problem.model.flags) + len(problem.causes), 0), dtype=np.int64)
        return periods, sums, RowResults(rows[:0], no_counts, None)
    own, columns = np.unique(entries.col[left], return_inverse=True)
    weights = sparse.csr_array((entries.data[left], (entries.row[left], columns)), (len(periods), len(own)))
    rest = problem.take(own)
    touched, solved, results = _task(
        replace(summed, weights=weights), rest, rows[own], draws, settings, by_row
    )
    sums[:, touched] += solved
    sums -= (weights @ row_samples.best_estimates(rest)[outputs].T).T[..., None]
    return periods, sums, results


def _task(
    summed: Summed, problem: Problem, rows: Indices, draws: _Draws, settings: Settings, by_row: ByRow
) -> tuple[Indices, Array, RowResults]:
    """Both hold those rows alone. Gives the periods that they fall in, and their part of those sums."""
    trials, entries = range(settings.trials), summed.weights.tocoo()
    periods, place = np.unique(entries.row, return_inverse=True)
    sums, counts, summaries = np.zeros((len(summed.outputs), len(periods), len(trials))), [], []
    shared, varying = _drawn(problem, draws, settings)
    for span in spans(problem.rows, max(2 * BLOCK // len(trials), 1)):
        block = slice(span.start, span.stop)
        result = problem.evaluate(
            shared, varying.draw_by_epoch(trials, block) if varying.sources else NO_DEVIATES, block
        )
        if result[-1].min() < 0 or by_row is not ByRow.FAILURES:
            counts.append(problem.count_codes(result[-1]))
            if summed.idle_cause and summed.idle_cause in problem.causes:
                idle = result[-1] == -1 - problem.causes.index(summed.idle_cause)
                for output in summed.outputs:
                    result[output][idle] = 0
        else:
            counts.append(
                np.zeros((len(problem.model.flags) + len(problem.causes), len(span)), dtype=np.int64)
            )
        if by_row is ByRow.SUMMARIES:
            summaries.append(summarise(result[:-1], settings.probability))
        inside = np.flatnonzero((entries.col >= span.start) & (entries.col < span.stop))
        for period in np.unique(place[inside]):
            own = inside[place[inside] == period]
            for total, output in zip(sums, summed.outputs, strict=True):
                total[period] += np.einsum(
                    "r,rt->t", entries.data[own], result[output, entries.col[own] - span.start]
                )
    return (
        periods,
        sums,
        RowResults(
            rows, np.concatenate(counts, axis=1), Summary.joined(summaries, axis=1) if summaries else None
        ),
    )


def _rows_in(weights: Sparse) -> Indices:
    rows = np.sort(weights.indices)
    return rows[np.diff(rows, prepend=-1) > 0]


class _Planned(NamedTuple):
    window: int
    problem: int
    periods: range
    rows: Indices


def _cut(summed: Summed, window: range, step: int, trials: int) -> Iterator[tuple[range, Indices]]:
    """The periods and the rows of each task. A long log's sample is drawn step by step."""
    is_sampled = summed.amounts is not None
    size = _SAMPLED_ROWS_A_TASK if is_sampled else max(_SOLVES_A_TASK // trials, _LEAST_ROWS_A_TASK)
    for own in spans(len(window), step if is_sampled else len(window)):
        periods = window[own.start : own.stop]
        rows = _rows_in(summed.weights[periods.start : periods.stop])
        for span in spans(len(rows), size):
            yield periods, rows[span.start : span.stop]


def trial_sums(
    problems: Sequence[Summed],
    everything: Sampler,
    settings: Settings,
    workers: Workers,
    by_row: ByRow = ByRow.FAILURES,
) -> Iterator[Window]:
    if settings.along is not None:
        everything = everything.stratified(np.array([settings.along]), settings.trials)
    starts = np.cumsum([0, *(len(summed.outputs) for summed in problems)])
    step = max(_VALUES_A_STEP // (int(starts[-1]) * settings.trials), 1)
    steps = max(_VALUES_A_WINDOW // (step * settings.trials), 1)
    windows = spans(problems[0].weights.shape[0], step * steps)
    group_of = {at: group for group in copula.groups(everything.correlation) for at in group}
    draws = [_shared_draws(summed, everything, group_of) for summed in problems]
    plan = [
        _Planned(number, index, periods, rows)
        for number, window in enumerate(windows)
        for index, summed in enumerate(problems)
        for periods, rows in _cut(summed, window, step, settings.trials)
    ]

    def task(index: int, periods: range, rows: Indices) -> Callable[[], tuple[Indices, Array, RowResults]]:
        summed = problems[index]
        problem = summed.take(rows)
        weights = summed.weights[periods.start : periods.stop][:, rows]
        own = replace(summed, problem=problem, weights=weights)
        solve = _task if summed.amounts is None else _sampled_task
        return partial(solve, own, problem, rows, draws[index], settings, by_row)

    results = workers.run((task(each.problem, each.periods, each.rows) for each in plan), len(plan))
    planned = {number: list(own) for number, own in groupby(plan, lambda each: each.window)}
    for number, periods in enumerate(windows):
        window = Window(
            periods, np.zeros((starts[-1], len(periods), settings.trials)), [[] for _ in problems], step
        )
        for first, summed in zip(starts.tolist(), problems, strict=False):
            if summed.amounts is not None:
                window.sums[first : first + len(summed.outputs)] = summed.amounts[:, periods, None]
        for _, index, own, _ in planned.get(number, []):
            touched, sums, row_results = next(results)
            window.sums[starts[index] : starts[index + 1], touched + own.start - periods.start] += sums
            window.by_row[index].append(row_results)
        yield window
