"""Any meter as rows of flow, each of which counts for some time: a log, one reading, or one figure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.tables.buffer import AtHand, Buffer, Kept
from wetgas_unc.timeseries.timeline import MEASURED, Timeline
from wetgas_unc.totals.gaps import Gaps


@dataclass(frozen=True)
class Flows:
    """The best estimates of a problem's rows: first the solved ones, and then one for each gap's error."""

    timeline: Timeline
    # By output, in each solved row.
    solved: Mapping[str, Array]
    # Of the timeline's stretches: those with a suspect reading, and those outside a limit of use.
    suspect: Mask
    outside: Mask
    gaps: Gaps | None = None
    # The line of the file behind each solved row.
    lines: Indices | None = None
    # For each table of tests or samples, which of them holds in each solved row.
    tests: list[Indices] = field(default_factory=list)
    # The suspect stretches in which the leading reading stands still.
    frozen: Mask | bool = False

    @property
    def solved_rows(self) -> int:
        return len(next(iter(self.solved.values())))

    def nominal(self, output: str) -> Array:
        """In each row of the problem."""
        return np.append(self.solved[output], np.zeros(self.gaps.count)) if self.gaps else self.solved[output]

    def weights(self, edges: Array, chosen: Mask | bool = True) -> Sparse:
        """Shape (periods, rows of the problem): the seconds for which each counts in the chosen stretches."""
        solved = self.timeline.weights(edges, self.solved_rows, chosen)
        return sparse.hstack([solved, self.gaps.weights(edges, chosen)], "csr") if self.gaps else solved

    def weights_of(self, pieces: Sequence[slice], edges: Array) -> Iterator[Sparse]:
        """For each piece of the problem's rows in turn, `weights` with the entries of those rows alone."""
        solved = self.solved_rows
        counted = self.timeline.counted
        starts = np.array([*(min(piece.start, solved) for piece in pieces), solved], counted.dtype)
        # What is held is the last good row, so the stretches take the rows in their order.
        firsts = np.searchsorted(np.maximum.accumulate(counted), starts)
        of_gaps = self.gaps.weights(edges, True) if self.gaps else None
        for piece, stretches in zip(pieces, pairwise(firsts.tolist()), strict=True):
            weights = self.timeline.among(*stretches).weights(edges, max(piece.start, solved))
            if of_gaps is not None and piece.stop > solved:
                own = of_gaps[:, max(piece.start - solved, 0) : piece.stop - solved]
                weights = sparse.hstack([weights, own], "csr")
            yield weights


class MeterRows(NamedTuple):
    """All that the totals need of a meter."""

    problem: LongProblem
    flows: Kept[Flows] | AtHand[Flows]

    def put_aside(self) -> "MeterRows":
        """So that it takes next to no memory."""
        return self._replace(flows=self.flows.buffer.keep(self.flows.load()))


def steady(
    problem: LongProblem, nominal: Mapping[str, Array], edges: Array, buffer: Buffer, *, is_amount: bool
) -> MeterRows:
    """One row that holds from the first of the edges to the last. An amount is spread evenly over them."""
    first = np.zeros(1, dtype=np.int32)
    share = np.array([1 / (edges[-1] - edges[0]) if is_amount else 1.0])
    timeline = Timeline(
        edges[[0, -1]], np.array([MEASURED], dtype=np.int8), np.ones(1, bool), first, first, share
    )
    nowhere = np.zeros(1, dtype=bool)
    return MeterRows(problem, AtHand(buffer, Flows(timeline, nominal, nowhere, nowhere)))
