"""GUM for a log, a piece of rows at a time, so that no row's whole budget is ever kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation import differences, gum
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.studies.log.solving import pieces

_WORTH_FOLDING = 8
# Of rows, sources and outputs. This bounds what each worker holds.
_SLOPES_A_PIECE, _LEAST_ROWS = 2**21, 4096


@dataclass(frozen=True)
class LinearLog:
    # For each output that was asked for.
    sums: dict[str, LinearSums]
    # Each row's standard uncertainty and coverage factor, as (2, outputs, rows); no rows unless asked for.
    by_row: Array
    # The inputs that are at a kink or a bound in some row.
    one_sided: tuple[str, ...]


class _Draws(NamedTuple):
    """The c u of a source's draws in the sums: one entry for each pair, and a row of values an output."""

    sums: Indices
    draws: Indices
    values: Array


class _Part(NamedTuple):
    sources: list[_Draws]
    by_row: Array
    one_sided: Mask


def linearise(
    problem: LongProblem,
    weights: Sparse,
    outputs: Sequence[str],
    probability: float,
    workers: Workers,
    *,
    by_row: bool = False,
    folded: bool = False,
) -> LinearLog:
    """`weights` has the shape (sums, rows).

    If `folded`, a long log's draws that fall in one sum alone become one. GUM sees no difference.
    """
    a_row = len(problem.model.outputs) * max(len(problem.sources), 1)
    spans, columns = list(pieces(problem.rows, max(_SLOPES_A_PIECE // a_row, _LEAST_ROWS))), weights.tocsc()
    places = [problem.model.outputs.index(name) for name in outputs]
    folds = (np.count_nonzero(problem.correlation, axis=0) == 1) & folded & (len(spans) > 1)
    part_of = partial(_part, places, folds, probability if by_row else None, problem.rows)
    tasks = (
        partial(part_of, problem.take(np.arange(rows.start, rows.stop)), columns[:, rows]) for rows in spans
    )
    of_rows = np.empty((2, len(problem.model.outputs), problem.rows if by_row else 0))
    of_sources: list[list[_Draws]] = [[] for _ in problem.sources]
    one_sided = np.zeros(len(problem.sources), dtype=bool)
    for rows, part in zip(spans, workers.run(tasks, len(spans)), strict=True):
        of_rows[..., rows] = part.by_row
        one_sided |= part.one_sided
        for kept, draws in zip(of_sources, part.sources, strict=True):
            kept.append(draws)
    matrices = [
        _matrices(of_sources.pop(0), source, weights.shape[0], folded=fold)
        for source, fold in zip(problem.sources, folds, strict=True)
    ]
    freedom = gum.dofs(problem.sources)
    sums = {
        name: LinearSums(
            weights.shape[0], [each[at] for each in matrices], problem.correlation, freedom, probability
        )
        for at, name in enumerate(outputs)
    }
    inputs = [source.input for source, at_bound in zip(problem.sources, one_sided, strict=True) if at_bound]
    return LinearLog(sums, of_rows, tuple(dict.fromkeys(inputs)))


def _part(
    outputs: list[int],
    folds: Mask,
    probability: float | None,
    all_rows: int,
    problem: Problem,
    weights: sparse.csc_array,
) -> _Part:
    """With a probability, each row's own uncertainty too."""
    slopes, one_sided = differences.slopes(problem, Workers(jobs=1), all_rows)
    by_row = np.empty((2, len(slopes), 0))
    if probability is not None:
        budgets = (gum.budget(problem, each, probability) for each in slopes)
        by_row = np.stack([(budget.standard, budget.k) for budget in budgets], axis=1)
    entries = weights.tocsr().tocoo()
    sums, rows = entries.row.astype(np.int64), entries.col.astype(np.int64)
    draws = [
        _draws(source, slopes[outputs, :, place], sums, rows, entries.data)
        for place, source in enumerate(problem.sources)
    ]
    draws = [_folded(each) if fold else each for each, fold in zip(draws, folds, strict=True)]
    has_size = np.array([np.any(source.standard) for source in problem.sources], dtype=bool)
    return _Part(draws, by_row, one_sided & has_size)


def _draws(source: Source, slopes: Array, sums: Indices, rows: Indices, seconds: Array) -> _Draws:
    # A source of no size adds nothing, even where its slope is NaN.
    values = np.where(source.standard == 0, 0, slopes * source.standard).take(rows, axis=1) * seconds
    draws = np.zeros_like(rows) if source.epochs is None else source.epochs[rows]
    if source.ahead is not None:
        ahead = source.ahead[rows]
        values = np.concatenate([values * np.sqrt(1 - ahead**2), values * ahead], axis=1)
        sums, draws = np.tile(sums, 2), np.append(draws, draws + 1)
    opens = np.ones(len(sums), dtype=bool)
    opens[1:] = (sums[1:] != sums[:-1]) | (draws[1:] != draws[:-1])
    if opens.all():
        return _Draws(sums, draws, values)
    firsts = np.flatnonzero(opens)
    return _Draws(sums[firsts], draws[firsts], np.add.reduceat(values, firsts, axis=1))


def _folded(entries: _Draws) -> _Draws:
    """Those that this piece may share with the next or the last stay apart, as do those in two sums."""
    sums, draws, values = entries
    steps = np.diff(draws)
    if len(draws) < _WORTH_FOLDING or steps.min() < 0:
        return entries
    alone = np.zeros(len(draws), dtype=bool)
    alone[1:-1] = (steps[:-1] > 0) & (steps[1:] > 0)
    firsts = np.flatnonzero(np.append(True, ~(alone[1:] & alone[:-1]) | (sums[1:] != sums[:-1])))
    sizes, signs = (np.add.reduceat(each, firsts, axis=1) for each in (values**2, values))
    return _Draws(sums[firsts], draws[firsts], np.copysign(np.sqrt(sizes), signs))


def _matrices(parts: list[_Draws], source: Source, count: int, *, folded: bool) -> list[Sparse]:
    """One for each output. Each has a draw more than the rows reach, for a row that looks ahead."""
    shape = count, 1 if source.epochs is None else source.epochs.max(initial=0) + 2
    sums = np.concatenate([part.sums for part in parts], dtype=np.int32)
    draws = np.concatenate([part.draws for part in parts], dtype=np.int32)
    if folded:
        # SciPy's products take time for every column, even an empty one.
        used = np.unique(draws)
        shape, draws = (count, max(len(used), 1)), np.searchsorted(used, draws).astype(np.int32)
    return [
        sparse.csr_array((np.concatenate([part.values[output] for part in parts]), (sums, draws)), shape)
        for output in range(len(parts[0].values))
    ]
