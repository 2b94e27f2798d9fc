"""The meters of an allocation, each brought to an amount in each period."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.notation.reader import Resolved
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.studies.allocation.calendar import Calendar
from wetgas_unc.studies.allocation.meters import FIGURE, Entry, Meter, Role
from wetgas_unc.studies.allocation.quantities import Wanted, is_amount
from wetgas_unc.studies.function.model import FunctionModel
from wetgas_unc.studies.log.series import Series


@dataclass(frozen=True)
class Member:
    """One meter, as it measures one quantity."""

    name: str
    role: Role
    problem: Problem
    output: int
    nominal: Array  # (rows,)
    # The instants between the periods.
    edges: Array
    series: Series | None = None
    # Whether it is one figure for the whole time.
    is_amount: bool = False

    def weights_between(self, edges: Array) -> Sparse:
        """Shape (stretches, rows): what each row's value is multiplied by, to give each stretch's amount."""
        if self.series:
            return self.series.weights(edges)
        seconds = np.diff(edges)[:, None]
        return sparse.csr_array(seconds / (self.edges[-1] - self.edges[0]) if self.is_amount else seconds)

    @cached_property
    def weights(self) -> Sparse:
        return self.weights_between(self.edges)

    @cached_property
    def amounts(self) -> Array:
        """In each period."""
        return np.asarray(self.weights @ self.nominal, dtype=np.float64)

    @property
    def sign(self) -> float:
        """An import is taken off the reference."""
        return -1.0 if self.role is Role.IMPORT else 1.0

    @property
    def unlogged(self) -> float:
        """The seconds of the audit before the log starts and after it ends."""
        start, end = self.edges[[0, -1]]
        first, last = (
            np.clip(self.series.timeline.edges[[0, -1]], start, end) if self.series else (start, end)
        )
        return float(end - start - (last - first))


def members_of(wanted: Wanted, meters: Mapping[str, Meter], calendar: Calendar) -> list[Member]:
    return [
        _member(entry, meters[entry.name], wanted.kind.output, calendar.edges) for entry in wanted.entries
    ]


def _member(entry: Entry, meter: Meter, output: str, edges: Array) -> Member:
    if isinstance(meter, Resolved):
        model, independent = FunctionModel(np.positive, [FIGURE]), np.eye(len(meter.sources))
        problem = Problem(model, {FIGURE: meter.value}, meter.sources, independent, step_floor=1e-5)
        return Member(
            entry.name, entry.role, problem, 0, np.array([meter.value]), edges, is_amount=is_amount(meter)
        )
    place = meter.problem.model.outputs.index(output)
    if isinstance(meter, Series):
        return Member(entry.name, entry.role, meter.problem, place, meter.nominal(output), edges, meter)
    return Member(entry.name, entry.role, meter.problem, place, meter.nominal[output], edges)
