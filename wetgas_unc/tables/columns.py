"""The tables behind a study's rows, as a scenario's quantities read them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Truth
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, counted
from wetgas_unc.notation.reader import NO_NUMBER, Reader, Written
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables.cells import distinct
from wetgas_unc.tables.numbers import trace
from wetgas_unc.tables.table import Table, check_unit

_TABLES = (
    "meter", "readings", "gas", "base", "liquid", "loading", "well_stream", "model", "site", "compare", "fit",
)  # fmt: skip


def column_quantities(document: Written) -> dict[str, QuantitySpec]:
    """The quantities that name a column, by key."""
    reader = Reader(document)
    specs = {key: reader.get(key) for key in reader.quantity_keys(*_TABLES)}
    return {key: spec for key, spec in specs.items() if spec.column is not None}


def named_columns(document: Written, table: str | None = None) -> list[str]:
    """Those that the scenario's quantities take from the study's own table, or from the one of that name."""
    return [str(spec.column) for spec in column_quantities(document).values() if spec.table == table]


def _bare_factor(table: Table, stated: dict[str, str], rows: Indices) -> float:
    """Of the columns with no unit: percent or fractions, by their sum. NaN if that does not tell."""
    bare = [table.numbers(name)[rows] for name, unit in stated.items() if not unit]
    total = np.median(np.nansum(bare, axis=0))
    return 0.01 if total > 1.1 else 1.0 if total > 0.9 and len(bare) == len(stated) > 1 else np.nan


def count_traces(document: Written, table: Table, rows: Indices, of: str | None) -> None:
    """Lets the columns of a composition hold such cells as "<0.01". `of` is a quantity's `table`."""
    reader = Reader(document)
    count = 0
    for analysis in ("gas.composition", "well_stream.composition"):
        specs = {key: reader.get(key) for key in reader.quantity_keys(analysis)}
        stated = {
            spec.column: (table.unit_of(spec.column) or "") if spec.unit is None else spec.unit
            for spec in specs.values()
            if spec.column is not None and spec.table == of and table.has(spec.column)
        }
        for name, written in stated.items():
            codes, different = distinct(table.cells(name))
            halves, factors = np.array([trace(cell) for cell in different])[codes].T
            if (has_unit := np.isfinite(factors)).any():
                own = units.unit(written, "number").factor if written else _bare_factor(table, stated, rows)
                if np.isnan(own) and has_unit[rows].any():
                    row = rows[has_unit[rows]][0]
                    raise RefusalError(
                        f'{table.where(row)}: "{table.unread(name, row)}" has a unit, and its column '
                        f'"{name}" has none. Give the column one, as in unit = "ppm".'
                    )
                halves = np.where(has_unit, halves * (factors / own), halves)
            table.stand_ins[name] = halves
            count += int(np.isfinite(halves[rows]).sum())
    if count:
        document.findings.assume(
            f"In {counted(count, 'cell')} of {table.name}, a component below a limit of detection counts as "
            "half of that limit, and one that is not detected as none.",
            "default",
        )


class Placed(NamedTuple):
    """A table's column, and its row for each row of the study."""

    table: Table
    name: str
    rows: Indices
    # From a column of units.
    unit_in_rows: str = ""

    @property
    def unit(self) -> str | None:
        """The one that the file gives."""
        return (
            self.unit_in_rows if units.recognise(self.unit_in_rows or "?") else self.table.unit_of(self.name)
        )

    @property
    def unit_in_name(self) -> str | None:
        unit = self.table.sheets[0].column(self.name).unit_in_name
        return unit.name if unit else None

    def numbers(self, unit: Unit) -> Array:
        if self.unit_in_rows and (stated := units.recognise(self.unit_in_rows)):
            check_unit(self.table.where(self.rows[0]), self.name, stated, unit)
        return self.table.numbers(self.name, unit, self.rows)


@dataclass
class TableColumns:
    """`rows` are the table's rows in the study's order."""

    table: Table
    rows: Indices

    def place(self, spec: QuantitySpec) -> Placed:
        if spec.table:
            raise RefusalError(
                f"it is taken from a table of {spec.table}, but there is no [log.{spec.table}]. Add it."
            )
        if spec.time or spec.valid:
            raise RefusalError(f"{'time' if spec.time else 'valid'} is for a log's readings. Remove it.")
        return Placed(self.table, str(spec.column), self.rows)

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        return self.place(spec).numbers(unit)

    def unit_of(self, spec: QuantitySpec) -> str | None:
        return self.place(spec).unit

    def epochs(self, over_time: str, spec: QuantitySpec | None = None) -> Indices | None:
        return None

    def since(self, moment: str) -> Truth:
        return True

    def durations(self) -> Array | None:
        return None

    def explained(self, reader: Reader, faults: RowFaults) -> RowFaults:
        """The faults, with what a cell held where it held no number."""
        faults = faults.take()
        quantities = column_quantities(reader.document)
        faulty = np.flatnonzero(~faults.valid)
        causes = faults[faulty]
        for cause in set(causes) & reader.fault_parts.keys():
            key, why = reader.fault_parts[cause]
            if key not in quantities:
                continue
            placed = self.place(quantities[key])
            for row in faulty[causes == cause].tolist():
                own = placed.rows[row]
                if why == NO_NUMBER and not quantities[key].table:
                    text = placed.table.unread(placed.name, own)[:40]
                    faults[row] = (
                        f'{key}: "{text}" is not a number.' if text else f"{key}: the cell is empty."
                    )
                if placed.table is not self.table or abs(own - self.rows[row]) > 1:
                    faults[row] += f" See {placed.table.where(own)}."
        return faults
