"""The meters of an allocation, each brought to its sums by period, so that its rows need not be kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.notation.reader import Resolved
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.studies.allocation.diagnosis.faults import LEAST_PERIODS
from wetgas_unc.studies.allocation.history import History, history_of
from wetgas_unc.studies.allocation.meters import FIGURE, Entry, Meter, Role
from wetgas_unc.studies.allocation.quantities import is_amount
from wetgas_unc.studies.function.model import FunctionModel
from wetgas_unc.studies.log.linear import linearise
from wetgas_unc.studies.log.series import Series

_COST_OF_UNCOMPILED = 64


@dataclass(frozen=True)
class Rows:
    """A meter as a problem, whose rows add up to amounts."""

    meter: Meter
    # The instants between the periods.
    edges: Array

    @property
    def problem(self) -> LongProblem:
        if not isinstance(figure := self.meter, Resolved):
            return figure.problem
        model, independent = FunctionModel(np.positive, [FIGURE]), np.eye(len(figure.sources))
        return Problem(model, {FIGURE: figure.value}, figure.sources, independent, step_floor=1e-5)

    def output(self, name: str) -> str:
        """A figure has one output, whatever it is a figure of."""
        return self.problem.model.outputs[0] if isinstance(self.meter, Resolved) else name

    def nominal(self, output: str) -> Array:
        if isinstance(self.meter, Resolved):
            return np.array([self.meter.value])
        return self.meter.nominal(output) if isinstance(self.meter, Series) else self.meter.nominal[output]

    def weights(self, edges: Array) -> Sparse:
        """Shape (stretches, rows): what each row's value is multiplied by, to give each stretch's amount."""
        if isinstance(self.meter, Series):
            return self.meter.weights(edges)
        seconds, whole = np.diff(edges)[:, None], self.edges[-1] - self.edges[0]
        return sparse.csr_array(seconds / whole if is_amount(self.meter) else seconds)


@dataclass(frozen=True)
class Instrument:
    """What a meter is, for any quantity."""

    # Without their sizes and epochs by row.
    sources: tuple[Source, ...]
    correlation: Array
    # The independent draws of each source.
    draws: list[int]
    # What one trial costs.
    solves: int
    edges: Array
    # Gives the meter, by reading it again if it was not kept.
    again: Callable[[Workers], Meter]
    is_kept: bool
    is_amount: bool

    def rows(self, workers: Workers) -> Rows:
        return Rows(self.again(workers), self.edges)


class Quality(NamedTuple):
    """Of a log. The times are in seconds."""

    missing: float
    questionable: float
    policy: str
    # The amount that was measured outside a limit of use.
    outside: float
    failures: list[str]


@dataclass(frozen=True)
class Member:
    """One meter, as it measures one quantity."""

    name: str
    role: Role
    instrument: Instrument
    output: str
    # In each period; and in each part of one, where the owners change within it.
    amounts: Array
    parts: Array
    # For each source, the c u of its draws in each period.
    errors: Sequence[Sparse]
    quality: Quality | None
    history: History

    @property
    def sign(self) -> float:
        """An import is taken off the reference."""
        return -1.0 if self.role is Role.IMPORT else 1.0


def members_of(
    entry: Entry,
    rows: Rows,
    outputs: Sequence[str],
    cuts: Array,
    again: Callable[[Workers], Meter],
    workers: Workers,
    *,
    is_kept: bool,
) -> dict[str, Member]:
    """By output. `cuts` are the edges and the owners' changes. `again` gives the meter once more."""
    problem, edges, weights = rows.problem, rows.edges, rows.weights(rows.edges)
    instrument = Instrument(
        tuple(map(_bare, problem.sources)),
        problem.correlation,
        problem.draws,
        problem.rows * (1 if problem.model.compilable else _COST_OF_UNCOMPILED),
        edges,
        again,
        is_kept,
        is_amount(rows.meter),
    )
    own = {name: rows.output(name) for name in outputs}
    # Only the matrices are taken, so the probability is of no account.
    linear = linearise(problem, weights, list(dict.fromkeys(own.values())), 0.95, workers).sums
    alone, members = np.count_nonzero(problem.correlation, axis=0) == 1, {}
    for name, output in own.items():
        nominal, series = rows.nominal(output), rows.meter if isinstance(rows.meter, Series) else None
        amounts = np.asarray(weights @ nominal, dtype=np.float64)
        parts = amounts if len(cuts) == len(edges) else rows.weights(cuts) @ nominal
        pairs = zip(linear[output].matrices, alone, strict=True)
        errors = [_merged(matrix) if is_alone else matrix for matrix, is_alone in pairs]
        history = history_of(series if len(amounts) >= LEAST_PERIODS else None, edges, weights, output)
        quality = _quality(series, edges, nominal) if series else None
        members[name] = Member(
            entry.name, entry.role, instrument, output, amounts, parts, errors, quality, history
        )
    return members


def _bare(source: Source) -> Source:
    epochs = None if source.epochs is None else np.zeros(1, dtype=np.int64)
    return replace(source, standard=float(np.max(source.standard, initial=0)), epochs=epochs, ahead=None)


def _merged(matrix: Sparse) -> Sparse:
    """The draws that touch one period alone, as one draw for each period. Every covariance stays the same."""
    periods, draws = matrix.shape
    if draws <= periods:
        return matrix
    entries = matrix.tocoo()
    alone = np.bincount(entries.col, minlength=draws)[entries.col] == 1
    rows, values = entries.row[alone], entries.data[alone]
    sizes = np.copysign(np.sqrt(np.bincount(rows, values**2, periods)), np.bincount(rows, values, periods))
    shared = matrix[:, np.unique(entries.col[~alone])]
    return sparse.csr_array(sparse.hstack([sparse.diags_array(sizes), shared]))


def _quality(series: Series, edges: Array, nominal: Array) -> Quality:
    first, last = np.clip(series.timeline.edges[[0, -1]], edges[0], edges[-1])
    return Quality(
        series.missing_time + float(edges[-1] - edges[0] - (last - first)),
        float(series.seconds(edges, series.suspect).sum()),
        series.policy,
        float((series.weights(edges, series.outside) @ nominal).sum()) if series.outside.any() else 0.0,
        series.failures,
    )
