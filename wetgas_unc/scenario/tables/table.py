"""Finds the header of a table, and gives its columns by name."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np

from wetgas_unc.propagation import Array
from wetgas_unc.scenario import units
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.findings import RefusalError, suggest
from wetgas_unc.scenario.schema_base import TableFile
from wetgas_unc.scenario.tables import numbers
from wetgas_unc.scenario.tables.cells import MOST_MEGABYTES, Layout, layouts
from wetgas_unc.scenario.units import Unit

_HEADER_WITHIN = 100
_SAMPLED_ROWS = 2000
_BRACKETED = re.compile(r"(.*?)\s*[\[(](.*)[\])]")


@dataclass(frozen=True)
class Column:
    heading: str
    # From a row of units, or from brackets in the heading.
    unit: str
    cells: list[Any]


@dataclass(frozen=True)
class Table:
    """`at` is the scenario's key for it, and `lines` each row's number in the file."""

    at: str
    spec: TableFile
    lines: Array
    columns: dict[str, Column]
    delimiter: str
    # The first rows of all columns, which may settle a decimal mark that one column leaves in doubt.
    sample: list[Any]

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


def _folded(cell: Any) -> str:
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    return re.sub(r"[\s_\u200b\ufeff]+", " ", unicodedata.normalize("NFKC", text)).strip().casefold()


def _places(name: str, cells: Sequence[Any]) -> list[int]:
    """Where that name heads a column. A name that ends in * stands for any that starts so."""
    wanted, headings = _folded(name), [_folded(cell) for cell in cells]
    if wanted.endswith("*"):
        return [i for i, heading in enumerate(headings) if heading.startswith(wanted[:-1])]
    bare = [found[1] if (found := _BRACKETED.fullmatch(heading)) else heading for heading in headings]
    exact = [i for i, heading in enumerate(headings) if heading == wanted]
    return exact or [i for i, heading in enumerate(bare) if heading == wanted]


def _is_blank(cells: Sequence[Any]) -> bool:
    for cell in cells:  # noqa: SIM110 - a generator here would double the time to read a long file
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def _header(options: Sequence[Layout], wanted: Sequence[str], at: str) -> tuple[Layout, int, Sequence[Any]]:
    """The row, in whichever layout, that has the most of the wanted names."""
    candidates, refusals = [], []
    for layout in options:
        try:
            for line, cells in islice(layout.rows(), _HEADER_WITHIN):
                found = sum(bool(_places(name, cells)) for name in wanted)
                words = sum(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in cells)
                candidates.append(((found, words, -line), layout, line, cells))
        except RefusalError as refusal:
            refusals.append(refusal)
    if all(_is_blank(cells) for *_, cells in candidates):
        raise refusals[0] if refusals else RefusalError("it is empty.")
    _, layout, line, cells = max(candidates, key=lambda candidate: candidate[0])
    sheets = dict.fromkeys(each.sheet for score, each, *_ in candidates if score[0] == len(wanted))
    if len(sheets) > 1:
        raise RefusalError(
            f"the sheets {' and '.join(sheets)} all have these columns. Set {at}.sheet to one."
        )
    taken, problems = {place for name in wanted for place in _places(name, cells)}, []
    headings = [str(cell).strip() for at, cell in enumerate(cells) if at not in taken and str(cell).strip()]
    for name in wanted:
        if not (places := _places(name, cells)):
            problems.append(f'it has no column "{name}". {suggest(name.rstrip("*"), headings)}')
        elif len(places) > 1:
            problems.append(f'{len(places)} columns are headed "{name}". Rename one.')
    if problems:
        raise RefusalError(" And ".join(problems))
    return layout, line, cells


def _unit_row(cells: Sequence[Any]) -> list[str] | None:
    texts = [
        found[2] if (found := _BRACKETED.fullmatch(str(c).strip())) and not found[1] else str(c).strip()
        for c in cells
    ]
    if any(re.match(r"[-+]?[.,]?\d(?!/[A-Za-z°])", text) and text != "1" for text in texts):
        return None
    named = any(text and units.recognise(text) for text in texts) or "unit" in "".join(texts).casefold()
    return texts if named or all(text in ("", "-") for text in texts) else None


@contextmanager
def _about(file: str) -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise RefusalError(f"{file}: {refusal}") from None


def read_table(document: Document, at: str, spec: TableFile, wanted: Sequence[str]) -> Table:
    if spec.file is None:
        raise RefusalError('give the table, as in file = "readings.csv".')
    if (key := (document.folder, spec.model_dump_json(), *wanted)) not in document.cache:
        content = document.read(spec.file, MOST_MEGABYTES)
        with _about(spec.file):
            document.cache[key] = _table(layouts(content, spec), at, spec, list(dict.fromkeys(wanted)))
    table: Table = document.cache[key]
    return table


def _table(options: Sequence[Layout], at: str, spec: TableFile, wanted: Sequence[str]) -> Table:
    layout, header_line, header = _header(options, wanted, at)
    places, width = [_places(name, header)[0] for name in wanted], len(header)
    named = max(place for place, cell in enumerate(header) if str(cell).strip()) + 1
    rows = (
        (n, cells)
        for n, cells in layout.rows()
        if n > header_line and cells != header and not _is_blank(cells)
    )
    first = list(islice(rows, _SAMPLED_ROWS))
    unit_row = _unit_row(first[0][1]) if first else None
    first = first[bool(unit_row) :]
    # With the first cell again, so that it gives a tuple even for one column.
    lines, kept, chosen = [], [], itemgetter(*places, 0)
    for line, cells in chain(first, rows):
        if len(cells) > width and not _is_blank(cells[named:]):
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
    columns = {}
    for index, (name, place) in enumerate(zip(wanted, places, strict=True)):
        heading = str(header[place]).strip()
        bracketed = _BRACKETED.fullmatch(heading)
        stated = [*(unit_row or [])[place : place + 1], bracketed[2] if bracketed else ""]
        columns[name] = Column(
            heading,
            next((text for text in stated if text and units.recognise(text)), ""),
            [row[index] for row in kept],
        )
    return Table(
        at, spec, np.array(lines), columns, layout.delimiter, [c for _, cells in first for c in cells]
    )
