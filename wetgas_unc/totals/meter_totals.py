"""One meter's amounts by period, with their errors by GUM. No row's whole budget is ever kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation import differences, gum
from wetgas_unc.propagation.linear_sums import Draws, LinearSums, Sparse
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.tables.buffer import Kept
from wetgas_unc.tables.views import Rows, as_slice, run_of
from wetgas_unc.totals.flows import MeterRows
from wetgas_unc.totals.pieces import pieces

# Of rows, sources and outputs. This bounds what each worker holds.
_SLOPES_A_PIECE, _LEAST_ROWS = 2**21, 4096


class RowBudgets(NamedTuple):
    """Each row's own, as (all outputs, rows)."""

    standard: Array
    # None if every source has infinite degrees of freedom.
    dof: Array | None


@dataclass(frozen=True)
class MeterTotals:
    rows: MeterRows
    # The instants between the periods.
    edges: Array
    outputs: tuple[str, ...]
    # Shape (outputs, periods), in SI. `errors` has their sums in the same order.
    amounts: Array
    errors: LinearSums
    # Of no row, unless asked for.
    by_row: RowBudgets
    # The inputs that are at a kink or a bound in some row.
    one_sided: tuple[str, ...]


class _Entries(NamedTuple):
    """The c u of a source's draws in the periods: one entry for each pair, and a row of values an output."""

    periods: Indices
    draws: Indices
    values: Array

    def take(self, chosen: Mask) -> "_Entries":
        return _Entries(self.periods[chosen], self.draws[chosen], self.values[:, chosen])


class _Weights(NamedTuple):
    """Of one piece: an entry for each of its rows in each period, in the order of the periods."""

    # Those that have any, and the first entry of each.
    periods: Indices
    firsts: Indices
    # Of each entry: its row in the piece, and the time for which that counts.
    rows: Rows | slice
    seconds: Array


class _Part(NamedTuple):
    """Of one piece of rows."""

    periods: Indices
    # As (outputs, those periods).
    amounts: Array
    # The sum of each source's c u, as (outputs, those periods, sources).
    sums: Array
    # By the place of each source that changes over time.
    entries: dict[int, _Entries]
    by_row: RowBudgets
    one_sided: Mask


def total_by_period(
    rows: MeterRows, edges: Array, outputs: Sequence[str], workers: Workers, *, by_row: bool = False
) -> MeterTotals:
    """The amounts of those outputs between the instants `edges`, and the c u of every draw in each."""
    problem = rows.problem
    flows = rows.flows.load()
    nominal = [flows.nominal(name) for name in outputs]
    amounts = np.zeros((len(outputs), len(edges) - 1))
    slopes_a_row = len(problem.model.outputs if by_row else outputs) * max(
        len({each.input for each in problem.sources}), 1
    )
    spans = list(pieces(problem.rows, max(_SLOPES_A_PIECE // slopes_a_row, _LEAST_ROWS)))
    part_of = partial(_part, [problem.model.outputs.index(name) for name in outputs], by_row, problem.rows)
    tasks = (
        partial(
            part_of,
            problem.take(run_of(s.start, s.stop)),
            [each[s] for each in nominal],
            _of_rows(weights, s),
        )
        for s, weights in zip(spans, flows.weights_of(spans, edges), strict=True)
    )
    errors = _Errors(rows, amounts.shape)
    of_rows = _unfilled(problem, problem.rows if by_row else 0)
    one_sided = np.zeros(len(problem.sources), dtype=bool)
    for span, part in zip(spans, workers.run(tasks, len(spans)), strict=True):
        amounts[:, part.periods] += part.amounts
        errors.add(part)
        for whole, own in zip(of_rows, part.by_row, strict=True):
            if whole is not None:
                whole[:, span] = own
        one_sided |= part.one_sided
    inputs = dict.fromkeys(problem.sources[place].input for place in np.flatnonzero(one_sided))
    return MeterTotals(rows, edges, tuple(outputs), amounts, errors.linear(), of_rows, tuple(inputs))


def _of_rows(weights: Sparse, rows: slice) -> _Weights:
    """`weights` has no entry of any other row."""
    weights.sort_indices()
    assert rows.start <= weights.indices.min(initial=rows.start)
    periods = np.flatnonzero(np.diff(weights.indptr))
    return _Weights(periods, weights.indptr[periods], as_slice(weights.indices - rows.start), weights.data)


def _part(
    outputs: list[int], by_row: bool, all_rows: int, problem: Problem, nominal: list[Array], weights: _Weights
) -> _Part:
    slopes, places, one_sided = differences.by_input(problem, all_rows, None if by_row else outputs)
    of_rows = _unfilled(problem, 0)
    if by_row:
        of_rows = _budgets(problem, slopes, places)
        slopes = slopes[as_slice(np.array(outputs))]
    weighted = slopes[..., weights.rows]
    weighted *= weights.seconds
    by_input = np.add.reduceat(weighted, weights.firsts, axis=-1)
    sums = np.empty((len(outputs), len(weights.periods), len(problem.sources)))
    entries = {}
    for place, source in enumerate(problem.sources):
        source = source.take(weights.rows)
        if source.epochs is None and not np.ndim(source.standard):
            sums[..., place] = _contribution(by_input[:, places[place]], source)
            continue
        sizes = _contribution(weighted[:, places[place]], source)
        sums[..., place] = np.add.reduceat(sizes, weights.firsts, axis=-1)
        if source.epochs is not None:
            entries[place] = _entries(source, source.epochs, sizes, weights)
    if one_sided.any():
        one_sided &= [np.any(source.standard) for source in problem.sources]
    amounts = np.add.reduceat(np.array(nominal)[:, weights.rows] * weights.seconds, weights.firsts, axis=-1)
    return _Part(weights.periods, amounts, sums, entries, of_rows, one_sided)


def _unfilled(problem: LongProblem, rows: int) -> RowBudgets:
    shape = len(problem.model.outputs), rows
    has_dof = any(np.isfinite(source.dof) for source in problem.sources)
    return RowBudgets(np.empty(shape), np.empty(shape) if has_dof else None)


def _budgets(problem: Problem, slopes: Array, places: Sequence[int]) -> RowBudgets:
    found = _unfilled(problem, problem.rows)
    terms = np.empty((len(places), problem.rows))
    for output, own in enumerate(slopes):
        for term, place, source in zip(terms, places, problem.sources, strict=True):
            _contribution(own[place], source, term)
        budget = gum.Budget(terms.T, problem.correlation, gum.dofs(problem.sources), np.nan)
        found.standard[output] = budget.standard
        if found.dof is not None:
            found.dof[output] = budget.dof
    return found


def _contribution(slopes: Array, source: Source, out: Array | None = None) -> Array:
    """c u. A source of no size adds nothing, even where its slope is NaN."""
    terms = np.multiply(slopes, source.standard, out=out)
    if (has_none := np.equal(source.standard, 0)).any():
        np.copyto(terms, 0, where=has_none)
    return terms


def _entries(source: Source, draws: Indices, values: Array, weights: _Weights) -> _Entries:
    """All but `weights` have an entry for each of its own."""
    periods = np.repeat(weights.periods, np.diff(weights.firsts, append=len(draws)))
    if (ahead := source.ahead) is not None:
        values = np.concatenate([values * np.sqrt(1 - ahead**2), values * ahead], axis=1)
        periods = np.tile(periods, 2)
        draws = np.append(draws, draws + 1)
    firsts = np.flatnonzero(np.diff(periods, prepend=-1) | np.diff(draws, prepend=-1))
    found = _Entries(periods, draws, values)
    if len(firsts) < len(draws):
        found = _Entries(periods[firsts], draws[firsts], np.add.reduceat(values, firsts, axis=1))
    has_size = np.asarray(found.values.any(axis=0))
    return found if has_size.all() else found.take(has_size)


class _Errors:
    """Gathers the pieces. Of an independent source, the draws that fall in one period alone are folded.

    Their covariance of the outputs is kept, which as many new draws as there are outputs give exactly. So
    the errors take memory by the period, and not by the row.
    """

    def __init__(self, rows: MeterRows, shape: tuple[int, ...]) -> None:
        self._rows = rows
        self._outputs, self._periods = shape
        self._sums = np.zeros((*shape, len(rows.problem.sources)))
        self._entries: dict[int, list[_Entries]] = {}
        self._covariances: dict[int, Array] = {}
        self._unfolded: dict[int, list[Kept[_Entries]]] = {}

    def add(self, part: _Part) -> None:
        self._sums[:, part.periods] += part.sums
        for place, entries in part.entries.items():
            if np.count_nonzero(self._rows.problem.correlation[place]) == 1:
                self._unfolded.setdefault(place, []).append(self._rows.flows.buffer.keep(entries))
                entries = self._fold(place, entries)
            self._entries.setdefault(place, []).append(entries)

    def _fold(self, place: int, entries: _Entries) -> _Entries:
        """Gives the others: those in two periods, and those that a neighbouring piece may have too."""
        steps = np.diff(entries.draws)
        alone = np.zeros(len(entries.draws), dtype=bool)
        alone[2:-2] = ((steps[:-1] > 0) & (steps[1:] > 0) & (steps.min(initial=0) >= 0))[1:-1]
        folded = entries.take(alone)
        covariance = self._covariances.setdefault(place, np.zeros((self._periods, *[self._outputs] * 2)))
        firsts = np.flatnonzero(np.diff(folded.periods, prepend=-1))
        if firsts.size:
            products = np.add.reduceat(folded.values[:, None] * folded.values, firsts, axis=-1)
            np.add.at(covariance, folded.periods[firsts], products.T)
        return entries.take(~alone)

    def linear(self) -> LinearSums:
        problem = self._rows.problem
        signs = self._sums.reshape(self._outputs * self._periods, -1)
        blocks = [sparse.coo_array((len(signs), 0))]
        unfolded = {}
        for place, source in enumerate(problem.sources):
            if source.epochs is None:
                blocks.append(sparse.coo_array(signs[:, [place]]))
                continue
            # A draw more than the rows reach, for a row that looks ahead.
            shape = self._outputs, self._periods, int(source.epochs.max(initial=0)) + 2
            entries = self._entries[place]
            if place in self._unfolded:
                unfolded[place] = partial(_unfolded, self._unfolded[place], shape)
                entries = _renumbered(entries, self._covariances[place])
                shape = *shape[:2], int(entries[0].draws.max(initial=0)) + 1
            blocks.append(_matrix(entries, shape))
        starts = np.cumsum([block.shape[1] for block in blocks])
        draws = Draws(problem.sources, problem.correlation, starts, unfolded)
        same = sparse.eye_array(len(signs), format="csr")
        return LinearSums(sparse.hstack(blocks, format="csr"), sparse.csr_array(signs), draws, same)


def _joined(parts: Sequence[_Entries]) -> _Entries:
    return _Entries(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _renumbered(parts: Sequence[_Entries], covariances: Array) -> list[_Entries]:
    """Those draws without gaps in their numbers, and new ones with the covariances in each period."""
    kept = _joined(parts)
    used, numbers = np.unique(kept.draws, return_inverse=True)
    periods = np.flatnonzero(covariances.any(axis=(1, 2)))
    # The outputs' units differ by many powers of ten, so the root is taken of the correlations.
    sizes = np.sqrt(np.einsum("poo->po", covariances[periods]))[..., None]
    scales = np.where(sizes > 0, sizes, 1)
    correlations = np.nan_to_num(covariances[periods] / scales / scales.swapaxes(1, 2))
    variances, directions = np.linalg.eigh(correlations)
    values = sizes * directions * np.sqrt(np.maximum(variances, 0))[:, None]
    outputs = covariances.shape[1]
    folded = _Entries(
        np.repeat(periods, outputs),
        len(used) + np.arange(len(periods) * outputs),
        values.swapaxes(0, 1).reshape(outputs, -1),
    )
    return [_joined([kept._replace(draws=numbers), folded])]


def _matrix(parts: Sequence[_Entries], shape: tuple[int, int, int]) -> sparse.coo_array:
    """`shape` is (outputs, periods, draws); the matrix has the first two along its rows."""
    outputs, periods, draws = shape
    entries = _joined(parts)
    rows = entries.periods + periods * np.arange(outputs)[:, None]
    places = rows.ravel(), np.tile(entries.draws, outputs)
    return sparse.coo_array((entries.values.ravel(), places), (outputs * periods, draws))


def _unfolded(parts: Sequence[Kept[_Entries]], shape: tuple[int, int, int]) -> Sparse:
    return _matrix([each.load() for each in parts], shape).tocsr()
