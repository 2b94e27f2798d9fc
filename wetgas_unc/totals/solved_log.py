"""A meter's log, solved row by row, with what stands for the rows that could not be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.metering.case import Case
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.tables.buffer import AtHand, Buffer
from wetgas_unc.tables.buffered_columns import gathered
from wetgas_unc.tables.views import Kind, as_slice, picked
from wetgas_unc.timeseries import shut_in
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.runs import Run, runs_of
from wetgas_unc.timeseries.screening import Screening
from wetgas_unc.timeseries.timeline import Timeline
from wetgas_unc.totals.between_tests.notes import Tested
from wetgas_unc.totals.flows import Flows, MeterRows
from wetgas_unc.totals.gaps import Gaps, WithGaps, typical_row

# With more of its time unmeasured than this, a total is mostly the policy's.
_MOST_MISSING = 0.5


@dataclass(frozen=True)
class SolvedLog:
    """The rows of the window, with any other that is held into it. Masks are of the stretches."""

    logbook: Logbook
    case: Case
    problem: LongProblem
    timeline: Timeline
    policy: str
    screening: Screening
    gaps: Gaps | None
    # The main one: the gas mass flow, or whatever a direct meter gives.
    output: str
    tests: Tested | None = None

    @cached_property
    def _counts_in_turn(self) -> bool:
        """Whether the stretches are the solved rows, one for one."""
        counted = self.timeline.counted
        return len(counted) == len(self.case.rows) and isinstance(as_slice(counted), slice)

    def _by_stretch(self, solved: NDArray[Kind]) -> NDArray[Kind]:
        """Zero where nothing flows."""
        return (
            solved
            if self._counts_in_turn
            else gathered(np.append(solved, solved.dtype.type(0)), self.timeline.counted)
        )

    @cached_property
    def row_seconds(self) -> Array:
        """For which each solved row counts in all."""
        if self._counts_in_turn:
            return self.timeline.counted_seconds
        seconds = np.bincount(
            self.timeline.counted + 1, self.timeline.counted_seconds, len(self.case.rows) + 1
        )
        return seconds[1:].astype(float, copy=False)

    @cached_property
    def totals(self) -> dict[str, float]:
        """By output, of those that add up."""
        # Not a matrix product: BLAS rounds differently with the number of its threads, and they stay busy.
        return {name: float((self.row_seconds * each).sum()) for name, each in self.flows.solved.items()}

    @property
    def amounts(self) -> Array:
        """Of the main output, in each stretch."""
        amounts = self.timeline.counted_seconds
        amounts *= self._by_stretch(self.case.nominal[self.output])
        return amounts

    @property
    def outside(self) -> Mask:
        """Where the flow was measured outside a limit of use."""
        return self._by_stretch(~self.case.within_limits)

    @property
    def missing_time(self) -> float:
        return self.timeline.time_of(self.timeline.missing)

    @property
    def suspect(self) -> Mask:
        return self.timeline.stretches(self.screening.suspect)

    @property
    def suspect_time(self) -> float:
        return self.timeline.time_of(self.suspect)

    @property
    def at_stake(self) -> Array:
        """In each row: its amount; or, if its dp is taken as no flow, about what that would be as a flow."""
        line, lead = self.timeline, self.screening.lead
        amounts = self._by_row(self.amounts)
        if lead is None or not self.case.rows.size:
            return amounts
        flows = self.case.nominal[self.output]
        typical = typical_row(flows)
        share = shut_in.share_of_flow(lead, int(self.case.rows[typical]))
        seconds = self._by_row(line.durations) * self.logbook.flowing
        return np.where(self.logbook.columns.idle, np.nan_to_num(flows[typical] * share * seconds), amounts)

    def _by_row(self, of_stretches: Array) -> Array:
        line = self.timeline
        return np.bincount(line.rows, of_stretches[line.is_row], len(self.logbook.ends)).astype(
            float, copy=False
        )

    @cached_property
    def runs(self) -> list[Run]:
        return runs_of(self.screening.suspects, self.logbook, self.at_stake) if self.suspect.any() else []

    @property
    def failures(self) -> list[str]:
        share = self.missing_time / (self.timeline.edges[-1] - self.timeline.edges[0])
        if share > _MOST_MISSING:
            return [f"The totals are unreliable: {share:.0%} of the time has no usable reading."]
        return []

    @cached_property
    def flows(self) -> Flows:
        return Flows(
            self.timeline,
            {name: values for name, values in self.case.nominal.items() if name in TOTALS},
            self.suspect,
            self.outside,
            self.gaps,
            picked(self.logbook.lines, self.case.rows),
            [picked(each.holding, self.case.rows) for each in self.logbook.columns.dated.values()],
            self.timeline.stretches(self.screening.frozen),
        )

    def rows(self, buffer: Buffer) -> MeterRows:
        """With a row more for the error of each gap."""
        problem = self.problem
        if self.gaps:
            problem = WithGaps.of(problem, self.case.nominal[self.output], self.gaps)
        return MeterRows(problem, AtHand(buffer, self.flows))
