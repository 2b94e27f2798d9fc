"""Solves a long log's best estimates a piece at a time, and keeps only what its totals need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.metering.case import Case, outside_warning, solve_case
from wetgas_unc.metering.point import Metering
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.store.layout import TOTALS

Element = TypeVar("Element", bound=np.generic)
# Enough to be worth a compiled loop. No number depends on how many workers share the pieces.
ROWS_A_PIECE = 20_480
# These only hasten the solver, so one value serves all the rows.
_HINTS = ("solver.slope", "solver.start_by_x", "solver.slope_by_x")


def pieces(rows: int) -> Iterator[slice]:
    """All about as long, so that all take the same path through the solver."""
    edges = np.linspace(0, rows, max(rows // ROWS_A_PIECE, 1) + 1).astype(int).tolist()
    return (slice(*ends) for ends in pairwise(edges))


def once(values: float | Array) -> float | Array:
    """One number, if all the rows have the same."""
    array = np.ravel(values)
    return float(array[0]) if array.size and array.min() == array.max() else values


def _cut(value: float | Array, rows: slice) -> float | Array:
    return np.asarray(value)[rows] if np.ndim(value) else value


def _cut_sources(sources: Sequence[Source], rows: slice) -> tuple[Source, ...]:
    return tuple(
        replace(
            source,
            standard=_cut(source.standard, rows),
            epochs=None if source.epochs is None else source.epochs[rows],
            ahead=None if source.ahead is None else source.ahead[rows],
        )
        for source in sources
    )


def view(problem: Problem, rows: slice) -> Problem:
    """The same problem for those rows, without a copy."""
    values = {name: _cut(value, rows) for name, value in problem.values.items()}
    return replace(
        problem, values=values, sources=_cut_sources(problem.sources, rows), rows=rows.stop - rows.start
    )


@dataclass(frozen=True)
class _LongCase(Case):
    """Its `limit_values` are the least and the greatest of each piece, and `metering` has no inputs."""

    broken: Mask

    @property
    def outside(self) -> Mask:
        return self.broken


@dataclass
class _Store:
    """Arrays by name, filled piece by piece."""

    rows: int
    arrays: dict[object, NDArray[np.generic]]
    hints: dict[str, float] = field(default_factory=dict)

    def put(self, name: object, part: NDArray[Element], start: int) -> NDArray[Element]:
        """Gives the whole so far."""
        if name not in self.arrays:
            self.arrays[name] = np.empty((*part.shape[:-1], self.rows), part.dtype)
        whole = self.arrays[name].view(part.dtype)[..., : start + part.shape[-1]]
        whole[..., start:] = part
        return whole


def _spent(metering: Metering) -> dict[object, NDArray[np.generic]]:
    """The inputs' own arrays. A piece is solved from a copy, so its sound rows can move up within them."""
    named: dict[object, float | Array] = {("value", key): each.value for key, each in metering.inputs.items()}
    named |= {("standard", s.name): s.standard for each in metering.inputs.values() for s in each.sources}
    return {
        name: array
        for name, array in named.items()
        if isinstance(array, np.ndarray) and array.ndim and array.flags.owndata and array.flags.writeable
    }


def solve_rows(metering: Metering, *, keeps_rows: bool) -> Case:
    """The inputs and the faults of a long log are used up."""
    method = metering.setup.loading
    # The warnings of a method's events count the rows of one case.
    if metering.rows < 2 * ROWS_A_PIECE or method.events or method.can_have_several_roots:
        return solve_case(metering, dry_is_fault=False)
    store, faults, start = _Store(metering.rows, _spent(metering)), metering.faults, 0
    extremes, beyond = [], []
    for rows in pieces(metering.rows):
        part = _solved(metering, rows)
        faults[rows], outside = part.faults, part.outside
        extremes += [each.reduce(part.limit_values, axis=1, initial=np.nan) for each in (np.fmin, np.fmax)]
        beyond.append([values[broken] for values, broken in zip(part.limit_values, outside, strict=True)])
        kept = [name for name in part.model.outputs if name in TOTALS]
        if keeps_rows:
            kept = [name for name in part.nominal if name in (*part.model.outputs, "gas_density")]
        whole = _LongCase(
            replace(metering, inputs={}, faults=faults),
            part.model,
            _extended(part.problem, store, start),
            store.put("rows", part.rows + rows.start, start),
            faults,
            {name: store.put(("nominal", name), part.nominal[name], start) for name in kept},
            np.stack(extremes, axis=1),
            {name: store.put(("event", name), raised, start) for name, raised in part.events.items()},
            None,
            store.put("outside", outside, start),
        )
        start += len(part.rows)
    for limit, parts in zip(whole.model.limits, zip(*beyond, strict=True), strict=True):
        if (values := np.concatenate(parts)).size:
            metering.findings.warn(outside_warning(limit, values, metering.rows))
    sources = tuple(replace(each, standard=once(each.standard)) for each in whole.problem.sources)
    return replace(whole, problem=replace(whole.problem, sources=sources))


def _solved(metering: Metering, rows: slice) -> Case:
    """What it says goes to the log's findings, but for the counts of rows outside the limits."""
    count, findings = rows.stop - rows.start, metering.findings
    inputs = {
        key: replace(each, value=np.asarray(_cut(each.value, rows)), sources=_cut_sources(each.sources, rows))
        for key, each in metering.inputs.items()
    }
    own = replace(findings, warnings=[])
    piece = replace(metering, inputs=inputs, rows=count, faults=metering.faults[rows], findings=own)
    case = solve_case(piece, dry_is_fault=False)
    limits = zip(case.model.limits, case.limit_values, case.outside, strict=True)
    counts = [outside_warning(limit, values, count) for limit, values, broken in limits if broken.any()]
    for warning in own.warnings:
        if warning not in counts:
            findings.warn(warning)
    return case


def _extended(part: Problem, store: _Store, start: int) -> Problem:
    def stored(name: object, value: float | Array) -> float | Array:
        return store.put(name, np.asarray(value), start) if np.ndim(value) else value

    def of_source(source: Source) -> Source:
        name, epochs, ahead = source.name, source.epochs, source.ahead
        return replace(
            source,
            standard=stored(("standard", name), source.standard),
            epochs=None if epochs is None else store.put(("epochs", name), epochs, start),
            ahead=None if ahead is None else store.put(("ahead", name), ahead, start),
        )

    if part.rows and not store.hints:
        store.hints = {name: float(np.median(part.values[name])) for name in _HINTS if name in part.values}
    values = {
        name: stored(("value", name), store.hints.get(name, value)) for name, value in part.values.items()
    }
    return replace(part, values=values, sources=tuple(map(of_source, part.sources)), rows=start + part.rows)
