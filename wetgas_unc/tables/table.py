"""A table's columns, by name."""

import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Written
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables import headers, numbers
from wetgas_unc.tables.cells import MOST_MEGABYTES, Layout, layouts
from wetgas_unc.tables.specs import TableFile

_UNITS_WITHIN = 4
_SAMPLED_ROWS = 2000


@dataclass(frozen=True)
class Column:
    heading: str
    # From a row of units, or from brackets in the heading.
    unit: str
    # What stands in a unit's place, and is not known as one.
    unknown_unit: str
    cells: list[object]


@dataclass(frozen=True)
class Table:
    """`at` is the scenario's key for it, and `lines` each row's number in the file."""

    at: str
    spec: TableFile
    lines: Indices
    columns: dict[str, Column]
    delimiter: str
    # The first rows of all columns, which may settle a decimal mark that one column leaves in doubt.
    sample: list[object]
    _parsed: dict[tuple[str, Unit | None], Array] = field(default_factory=dict, init=False)

    def where(self, row: int) -> str:
        return f"{self.spec.file}, line {self.lines[row]}"

    def texts(self, name: str) -> list[str]:
        return [f"{c:.15g}" if isinstance(c, float) else str(c).strip() for c in self.columns[name].cells]

    def unit_of(self, name: str) -> str | None:
        return self.columns[name].unit or None

    def unit_in_name(self, name: str) -> Unit | None:
        """As in dp_Pa or flow_kg_s."""
        parts = re.split(r"[_ ]", self.columns[name].heading)[1:]
        endings = ("/".join(parts[-2:]), parts[-1]) if parts else ()
        return next((unit for ending in endings if ending and (unit := units.recognise(ending))), None)

    def numbers(self, name: str, unit: Unit | None = None) -> Array:
        """NaN where a cell holds none. With `unit`, the file must not say that it has another."""
        if (name, unit) not in self._parsed:
            self._parsed[name, unit] = self._numbers(name, unit)
        return self._parsed[name, unit]

    def _numbers(self, name: str, unit: Unit | None) -> Array:
        column = self.columns[name]
        if unit:
            stated = units.recognise(column.unit) if column.unit else self.unit_in_name(name)
            if stated and (column.unit or stated.dimension == unit.dimension) and not _agree(stated, unit):
                raise RefusalError(
                    f'{self.spec.file} gives "{column.heading}" in {stated.name}, but the scenario says '
                    f"{unit.name or 'it has no unit'}. Correct one of them."
                )

        def is_own_unit(text: str) -> bool:
            written = units.recognise(text)
            return bool(unit and written and _agree(written, unit))

        return numbers.parse(column.cells, self.spec.decimal or self._decimal_mark(column), is_own_unit)

    def complete_numbers(self, name: str, unit: Unit | None = None) -> Array:
        values = self.numbers(name, unit)
        for row in np.flatnonzero(np.isnan(values))[:1]:
            heading, text = self.columns[name].heading, self.texts(name)[row]
            raise RefusalError(f'{self.where(row)}: "{text[:40]}" under "{heading}" is not a number.')
        return values

    def _decimal_mark(self, column: Column) -> str:
        lines = numbers.as_lines(column.cells)
        proven, fix = numbers.proven_marks(lines), f'Set {self.at}.decimal to "." or ",".'
        if len(proven) > 1:
            raise RefusalError(
                f'"{column.heading}" in {self.spec.file} mixes decimal marks: '
                f"{' and '.join(proven.values())}. Correct the file. Or: {fix}"
            )
        if proven or not (doubt := numbers.doubtful(lines)):
            return next(iter(proven), ".")
        elsewhere = numbers.proven_marks(numbers.as_lines(self.sample))
        if doubt[1] == "." and self.delimiter != ";" and "," not in elsewhere:
            return "."
        if len(elsewhere) == 1:
            return next(iter(elsewhere))
        row = next(row for row, cell in enumerate(column.cells) if doubt[0].lstrip("-+") in str(cell))
        raise RefusalError(
            f'{self.where(row)}: {doubt[0]} under "{column.heading}" is ambiguous: its mark could be '
            f"decimal or set off thousands. {fix}"
        )


def _agree(stated: Unit, unit: Unit) -> bool:
    """A bare "bar" in the file says nothing of gauge or absolute."""
    says_which = stated.gauge or (
        stated.name.endswith("a") and stated.name not in ("Pa", "kPa", "MPa", "hPa")
    )
    same_size = np.isclose(stated.factor, unit.factor, rtol=2e-3, atol=0) and stated.offset == unit.offset
    return bool(
        stated.dimension == unit.dimension and same_size and (stated.gauge == unit.gauge or not says_which)
    )


@contextmanager
def _about(file: str) -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise RefusalError(f"{file}: {refusal}") from None


def read_table(document: Written, at: str, spec: TableFile, wanted: Sequence[str]) -> Table:
    if spec.file is None:
        raise RefusalError('give the table, as in file = "readings.csv".')
    if (key := (document.folder, spec.model_dump_json(), *wanted)) not in document.cache:
        content = document.read(spec.file, MOST_MEGABYTES)
        with _about(spec.file):
            document.cache[key] = _table(layouts(content, spec), at, spec, list(dict.fromkeys(wanted)))
    table: Table = document.cache[key]
    for name, column in table.columns.items():
        if column.unknown_unit and name not in (getattr(spec, "time", None), getattr(spec, "label", None)):
            document.findings.warn(
                f'{spec.file}: "{column.unknown_unit}" in the column "{column.heading}" is not a known unit, '
                "so nothing checks it against the scenario's."
            )
    return table


def _table(options: Sequence[Layout], at: str, spec: TableFile, wanted: Sequence[str]) -> Table:
    layout, header_line, header = headers.find(options, wanted, at)
    places = [headers.places(name, header)[0] for name in wanted]
    rows = ((n, cells) for n, cells in layout.rows() if n > header_line and not headers.is_blank(cells))
    first = list(islice(rows, _SAMPLED_ROWS))
    unit_rows = headers.unit_rows([cells for _, cells in first[:_UNITS_WITHIN]])
    first = first[len(unit_rows) :]
    if not first:
        raise RefusalError("it has no rows below its header.")
    # Some programs end every row with a delimiter. An extra cell in a few rows is a comma in a number.
    usual = Counter(len(cells) for _, cells in first).most_common(1)[0][0]
    most = max(len(header), usual) if layout.delimiter == "," else sys.maxsize
    named = max(place for place, cell in enumerate(header) if str(cell).strip()) + 1
    # With the first cell again, so that it gives a tuple even for one column.
    lines, kept, chosen = [], [], itemgetter(*places, 0)
    headings, is_repeat = {header[place] for place in places}, False
    for line, cells in chain(first, rows):
        may_repeat = is_repeat or not headings.isdisjoint(cells)
        if is_repeat := may_repeat and headers.repeats(line, cells, header, unit_rows, wanted, is_repeat):
            continue
        if len(cells) > len(header) and (len(cells) > most or not headers.is_blank(cells[named:])):
            raise RefusalError(
                f"line {line} has more cells than the header. If its numbers hold commas, save it with "
                "semicolons between the cells."
            )
        if len(cells) < named:
            cells = [*cells, *[""] * named]
        lines.append(line)
        kept.append(chosen(cells))
    if not lines:
        raise RefusalError("it has no rows below its header.")
    columns = {
        name: Column(
            str(header[place]).strip(),
            *headers.stated_unit(place, header, unit_rows),
            [row[index] for row in kept],
        )
        for index, (name, place) in enumerate(zip(wanted, places, strict=True))
    }
    return Table(
        at, spec, np.array(lines), columns, layout.delimiter, [c for _, cells in first for c in cells]
    )
