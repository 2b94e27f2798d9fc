"""A log's readings, tests and samples, as a scenario's quantities read them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables.buffered_columns import buffered, gathered
from wetgas_unc.tables.columns import Placed, TableColumns
from wetgas_unc.tables.views import as_slice, picked, run_of
from wetgas_unc.timeseries.exports.dated import Dated
from wetgas_unc.timeseries.readings import Held

_TABLE_BEHIND = {"per_test": "tests", "per_sample": "samples"}


@dataclass
class LogColumns(TableColumns):
    """`table` and `rows` are those of the leading reading: the dp, or a direct meter's flow."""

    # By a quantity's `column` and `time`.
    held: dict[tuple[str | None, str | None], Held]
    dated: dict[str, Dated]
    # The flowing time of the leading reading's sample, in each row.
    seconds: Array
    # Rows that are not to be solved, and read as NaN.
    idle: Mask
    # By each certificate's `from`, the rows at or after it.
    later: dict[str, Mask]

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            rows=picked(self.rows, rows),
            held={name: each.take(rows) for name, each in self.held.items()},
            dated={
                name: replace(each, holding=picked(each.holding, rows)) for name, each in self.dated.items()
            },
            seconds=picked(self.seconds, rows),
            idle=picked(self.idle, rows),
            later={moment: picked(each, rows) for moment, each in self.later.items()},
        )

    def place(self, spec: QuantitySpec) -> Placed:
        if spec.table is None:
            return self.held[spec.column, spec.time].placed
        if dated := self.dated.get(spec.table):
            return Placed(dated.table, str(spec.column), gathered(dated.rows, dated.holding))
        return super().place(spec)

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        if dated := self.dated.get(spec.table or ""):
            values = gathered(dated.numbers(str(spec.column), unit), dated.holding)
        elif spec.table:
            values = self.place(spec).numbers(unit)
        else:
            values = self.held[spec.column, spec.time].numbers(unit)
        return np.where(self.idle, np.nan, values) if self.idle.any() else values

    def is_counted(self, spec: QuantitySpec) -> bool:
        return spec.table is None and self.held[spec.column, spec.time].readings.kind == "totaliser"

    def fresh(self, spec: QuantitySpec) -> Mask:
        """The rows in which that reading is a new sample, and not the last one still standing."""
        rows = self.place(spec).rows
        if isinstance(as_slice(rows), slice):
            return buffered(np.ones(len(rows), dtype=bool))
        return np.append(rows[:1] != -1, rows[1:] != rows[:-1])

    def epochs(self, over_time: str, spec: QuantitySpec | None = None) -> Indices | None:
        if over_time == "systematic":
            return None
        if over_time == "random":
            # A sample that stands over several rows has one error in them all.
            return _runs(self.held[spec.column, spec.time].holding if spec else self.rows)
        if (name := _TABLE_BEHIND[over_time]) not in self.dated:
            raise RefusalError(f'over_time = "{over_time}" needs [log.{name}]. Add it.')
        return _runs(self.dated[name].holding)

    def since(self, moment: str) -> Mask:
        return self.later[moment]

    def durations(self) -> Array:
        return self.seconds


def _runs(rows: Indices) -> Indices:
    """Numbers the runs of equal entries, from 0."""
    if isinstance(as_slice(rows), slice):
        return run_of(0, len(rows))
    return np.cumsum(np.diff(rows, prepend=rows[:1]) != 0, dtype=np.int64)
