"""The tables behind a study's rows, as a scenario's quantities read them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Texts
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader, Written
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables.table import Table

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


class Placed(NamedTuple):
    """A table's column, and its row for each row of the study."""

    table: Table
    name: str
    rows: Indices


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
        return Placed(self.table, str(spec.column), self.rows)

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        table, name, rows = self.place(spec)
        return table.numbers(name, unit)[rows]

    def unit_of(self, spec: QuantitySpec) -> str | None:
        table, name, _ = self.place(spec)
        return table.unit_of(name)

    def epochs(self, over_time: str) -> Indices | None:
        return None

    def durations(self) -> Array | None:
        return None

    def explained(self, reader: Reader, faults: Texts) -> Texts:
        """The faults, with what a cell held where it held no number."""
        faults, faulty = faults.copy(), np.flatnonzero(faults != "")
        for key, spec in column_quantities(reader.document).items():
            own = [row for row in faulty if faults[row].startswith(f"{key}: ")]
            if not own:
                continue
            table, name, rows = self.place(spec)
            texts = table.texts(name)
            for row in own:
                if spec.table:
                    faults[row] += f" See {table.where(rows[row])}."
                elif faults[row] == f"{key}: no number.":
                    text = texts[rows[row]][:40]
                    faults[row] = (
                        f'{key}: "{text}" is not a number.' if text else f"{key}: the cell is empty."
                    )
        return faults
