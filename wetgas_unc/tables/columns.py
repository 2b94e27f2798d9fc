"""The tables behind a study's rows, as a scenario's quantities read them."""

from dataclasses import dataclass, field

import numpy as np

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader, Written
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation import Array
from wetgas_unc.tables.table import Table

_TABLES = ("meter", "readings", "gas", "base", "liquid", "loading", "model", "site", "compare", "fit")


def named_columns(document: Written, table: str | None = None) -> list[str]:
    """Those that the scenario's quantities take from the study's own table, or from the one of that name."""
    reader = Reader(document)
    specs = (reader.get(key) for key in reader.quantity_keys(*_TABLES))
    return [spec.column for spec in specs if spec.column is not None and spec.table == table]


@dataclass
class TableColumns:
    """`rows` are the table's rows in the study's order, and `test_rows` the test that holds in each."""

    table: Table
    rows: Array
    tests: Table | None = None
    test_rows: Array = None
    # Whether the rows follow each other in time, so that an error can change between them.
    is_log: bool = False
    # Rows that are not to be solved, and read as NaN.
    idle: Array = False
    _parsed: dict[object, Array] = field(default_factory=dict)

    def _source(self, spec: QuantitySpec) -> tuple[Table, str]:
        assert spec.column is not None
        if spec.table is None:
            return self.table, spec.column
        if self.tests is None:
            raise RefusalError("it is taken from a table of tests, but there is no [log.tests]. Add it.")
        return self.tests, spec.column

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        table, name = self._source(spec)
        if (key := (spec.table, name, unit)) not in self._parsed:
            self._parsed[key] = (
                table.complete_numbers(name, unit)[self.test_rows]
                if spec.table
                else table.numbers(name, unit)[self.rows]
            )
        return np.where(self.idle, np.nan, self._parsed[key])

    def unit_of(self, spec: QuantitySpec) -> str | None:
        table, name = self._source(spec)
        return table.unit_of(name)

    def epochs(self, over_time: str) -> Array | None:
        if not self.is_log or over_time == "systematic":
            return None
        if over_time == "random":
            return np.arange(len(self.rows))
        if self.tests is None:
            raise RefusalError('over_time = "per_test" needs [log.tests]. Add it.')
        # By the order of the tests in time, so that their order in the file changes nothing.
        return np.concatenate([[0], np.cumsum(np.diff(self.test_rows) != 0)])

    def explained(self, reader: Reader, faults: Array) -> Array:
        """The faults, with what a cell held where it held no number."""
        faults, texts = faults.copy(), {}
        for row in np.flatnonzero(faults != ""):
            key, _, cause = faults[row].partition(": ")
            if self.tests and getattr(reader.get(key), "table", None):
                faults[row] += f" See {self.tests.where(self.test_rows[row])}."
            elif cause == "no number." and (name := reader.get(key).column) in self.table.columns:
                if name not in texts:
                    texts[name] = self.table.texts(name)
                text = texts[name][self.rows[row]][:40]
                faults[row] = f'{key}: "{text}" is not a number.' if text else f"{key}: the cell is empty."
        return faults
