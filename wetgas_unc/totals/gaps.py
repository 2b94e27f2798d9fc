"""The uncertainty of time in which an old reading stands in, from how the log moves over as long a span.

The mean flow in a gap is expected midway between the flows on its two sides. What the held flow misses of
that is one error for all the gaps, so that those of a declining well add up. The rest is new in each gap.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Value
from wetgas_unc.propagation.adjusted import AdjustedModel
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import LongProblem, Model, Outcome, Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.tables.ranks import median
from wetgas_unc.tables.views import is_constant, rows_of, run_of, shrunk
from wetgas_unc.timeseries.intervals import Intervals
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.timeline import NO_FLOW, Timeline

STEP, MOVEMENT = "log.missing.step", "log.missing.movement"
_FACTOR = "log.missing"
# Of the flow: the standard uncertainty of a gap as long as all that the log has seen.
_UNSEEN = 0.1
_SPANS_AN_OCTAVE = 4


@dataclass(frozen=True)
class Gaps:
    """The errors of time that was not measured, as flows: first of held time, then of spread amounts."""

    # Counts each held gap in its stretches.
    line: Timeline
    # The intervals over which a known amount is spread. What one half gains, the other loses.
    spread: Intervals
    step: Array
    movement: Array

    @property
    def count(self) -> int:
        return len(self.step)

    def weights(self, edges: Array, chosen: Mask | bool) -> Sparse:
        held = self.line.weights(edges, self.count, chosen)
        if chosen is not True or not self.spread.starts.size:
            return held
        halves, whose = self.spread.cut((self.spread.starts + self.spread.ends) / 2)
        inside = np.clip(edges, *self.line.edges[[0, -1]])
        signs = np.resize([1.0, -1.0], len(whose))
        return held + halves.weights(inside, whose + self.count - len(self.spread.starts), signs, self.count)


def find_gaps(line: Timeline, flows: Array, held: Mask, logbook: Logbook) -> Gaps:
    """Those in the window, judged on the whole log. `flows` are by row, and `held` is of the stretches."""
    rate = np.where(line.counted == NO_FLOW, 0, flows[line.counted])
    shares = np.nan_to_num(line.flowing)
    known, usual = ~held & ~line.missing, median(flows[np.isfinite(flows)])
    # Where the log gives a row's flow time, only the flow within that time is unknown.
    is_timed = (
        held & line.stretches(np.isfinite(logbook.flowing)) & (not is_constant(shrunk(logbook.flowing)))
    )
    numbers, step, movement = _held(rate * shares, line.durations, held & ~is_timed, known, usual)
    if is_timed.any():
        timed = _held(rate, line.durations * shares, is_timed, known & (rate > 0), usual)
        numbers = np.where(is_timed, timed[0] + len(step), numbers)
        step, movement = np.append(step, timed[1]), np.append(movement, timed[2])
    counting = replace(
        line,
        counted=np.where(held, numbers, NO_FLOW).astype(np.int32),
        flowing=np.where(is_timed, shares, 1.0),
    ).between(logbook.start, logbook.end)
    inside = np.unique(counting.counted[counting.counted != NO_FLOW]).astype(np.int64)
    spread = logbook.spread.take(logbook.spread.touching(logbook.start, logbook.end))
    of_spread = _spread(rate * shares, line, spread, known)
    return Gaps(
        counting.renumbered(inside),
        spread,
        np.append(step[inside], np.zeros(len(of_spread))),
        np.append(movement[inside], of_spread),
    )


def _held(flow: Array, seconds: Array, held: Mask, known: Mask, usual: float) -> tuple[Indices, Array, Array]:
    """The number of each held stretch's gap, and each gap's step and movement."""
    opens = held & ~np.append(False, held[:-1])
    number = np.cumsum(opens) - 1
    spans = np.bincount(number[held], seconds[held]).astype(float)
    stand_in = np.bincount(number[held], (flow * seconds)[held]) / np.where(spans > 0, spans, np.inf)
    # A log that is frozen throughout has shown nothing but that one flow.
    seen = rows_of(known) if known.any() else np.zeros(1, dtype=np.int64)
    following = np.searchsorted(seen, np.flatnonzero(opens))
    before, after = flow[seen[np.maximum(following - 1, 0)]], flow[seen[np.minimum(following, len(seen) - 1)]]
    at_an_end = (following == 0) | (following == len(seen))
    wander = _wander(flow[seen], seconds[seen], spans, at_an_end, (before == 0) & (after == 0))
    unseen = _UNSEEN * usual * np.minimum(spans / seconds[seen].sum(), 1) ** 2
    # The flow may have stepped from one side's to the other's at any time.
    return (
        number,
        (before + after) / 2 - stand_in,
        np.sqrt(wander**2 + (after - before) ** 2 / 12 + unseen**2),
    )


def _spread(flow: Array, line: Timeline, spread: Intervals, known: Mask) -> Array:
    """How far the mean flow of each one's first half may be from that of the whole."""
    first = line.intervals.standing(spread.starts)
    stop = np.searchsorted(line.edges, spread.ends)
    before, after = flow[np.maximum(first - 1, 0)], flow[np.minimum(stop, len(flow) - 1)]
    nowhere = np.zeros(len(first), dtype=bool)
    wander = _wander(flow[known], line.durations[known], spread.lengths / 2, nowhere, nowhere)
    unseen = _UNSEEN * flow[first] * np.minimum(spread.lengths / line.durations[known].sum(), 1)
    level = (before + after) / 2 - flow[first]
    movement = np.sqrt(wander**2 + (after - before) ** 2 / 12 + level**2 + unseen**2)
    # Neither half can have less than no flow.
    return np.asarray(np.minimum(movement, flow[first]))


def _wander(flow: Array, seconds: Array, spans: Array, at_an_end: Mask, shut_in: Mask) -> Array:
    """The RMS error of guessing the mean of each span of the known flows from the flows beside it."""
    wander = np.zeros(len(spans))
    if len(flow) < 3 or not spans.size:
        return wander
    rows = np.maximum(spans / seconds.mean(), 1)
    rounded = np.round(2 ** (np.round(_SPANS_AN_OCTAVE * np.log2(rows)) / _SPANS_AN_OCTAVE))
    widths = np.minimum(rounded, len(flow) // 3).astype(np.int64)
    time, amount = (np.append(0, np.cumsum(each)) for each in (seconds, flow * seconds))
    for width in np.unique(widths):
        first = run_of(1, len(flow) - width)[:: max(width // 8, 1)]
        mean = (amount[first + width] - amount[first]) / (time[first + width] - time[first])
        before, after, own = flow[first - 1], flow[first + width], widths == width
        closed = (before == 0) & (after == 0)
        for like, gaps in ((closed, own & shut_in), (~closed, own & ~shut_in)):
            chosen = like if like.any() else ~like
            for guess, these in (((before + after) / 2, gaps & ~at_an_end), (before, gaps & at_an_end)):
                if these.any():
                    wander[these] = np.sqrt(np.mean((mean - guess)[chosen] ** 2))
    # A few spans may be calm by chance, and a longer span than any seen wanders as a random walk does.
    return np.asarray(wander * np.sqrt((1 + 3 * widths / len(flow)) * np.maximum(rounded / widths, 1)))


@dataclass(frozen=True)
class _ByFactor(AdjustedModel):
    """Every flow times a factor: 1 in a solved row, and the error of a gap in a copy of a typical row."""

    def adjusted(self, outcome: Outcome, inputs: Mapping[str, Value]) -> Outcome:
        factor, named = inputs[_FACTOR], zip(self.outputs, outcome.outputs, strict=True)
        return outcome._replace(outputs=[flow * factor if name in TOTALS else flow for name, flow in named])


def typical_row(flows: Array) -> int:
    return int(np.argpartition(flows, len(flows) // 2)[len(flows) // 2])


@dataclass(frozen=True)
class WithGaps:
    """The solved rows, and then one more for each gap, whose best estimate is no flow."""

    solved: LongProblem
    typical: int
    # For each gap, over the typical flow. A step has its sign, so that one up offsets one down.
    step: Array
    movement: Array

    @classmethod
    def of(cls, solved: LongProblem, flows: Array, gaps: Gaps) -> Self:
        typical = typical_row(flows)
        return cls(solved, typical, gaps.step / flows[typical], gaps.movement / flows[typical])

    @property
    def model(self) -> Model:
        return _ByFactor(self.solved.model)

    @property
    def causes(self) -> tuple[str, ...]:
        return self.solved.causes

    @property
    def rows(self) -> int:
        return self.solved.rows + len(self.step)

    @property
    def correlation(self) -> Array:
        inner = len(self.solved.sources)
        correlation = np.eye(inner + 2)
        correlation[:inner, :inner] = self.solved.correlation
        return correlation

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.solved.sources, *self._own_sources(np.arange(len(self.step))))

    @property
    def draws(self) -> list[int]:
        return [*self.solved.draws, 1, len(self.step)]

    def take(self, rows: Indices) -> Problem:
        gaps = rows - self.solved.rows
        inner = self.solved.take(np.where(gaps < 0, rows, self.typical))
        return replace(
            inner,
            model=self.model,
            values={**inner.values, _FACTOR: np.where(gaps < 0, 1.0, 0.0)},
            sources=(*inner.sources, *self._own_sources(gaps)),
            correlation=self.correlation,
        )

    def _own_sources(self, gaps: Indices) -> tuple[Source, Source]:
        """A solved row has a negative number."""
        epochs = np.maximum(gaps, 0)
        step, movement = (np.where(gaps < 0, 0.0, each[epochs]) for each in (self.step, self.movement))
        return Source(STEP, _FACTOR, step), Source(MOVEMENT, _FACTOR, movement, epochs=epochs)
