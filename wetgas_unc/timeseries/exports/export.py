"""The files of a log, of its tests or of its samples, and the rows of them that `where` chooses."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from wetgas_unc.arrays import Indices, Mask
from wetgas_unc.notation.findings import Findings, RefusalError, suggest
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.files import Columns
from wetgas_unc.tables.cells import Cells, distinct, is_blank
from wetgas_unc.tables.columns import column_quantities, named_columns
from wetgas_unc.tables.headers import folded
from wetgas_unc.tables.sheet import Sheet
from wetgas_unc.tables.specs import TimedFile
from wetgas_unc.tables.table import Table, as_text, read_files
from wetgas_unc.tables.views import run_of
from wetgas_unc.timeseries.exports.meanings import Look, looks


class Omitted(NamedTuple):
    """A line of a file that is not among the log's rows."""

    file: str
    line: int
    cause: str


@contextmanager
def blaming(findings: Findings, key: str) -> Iterator[None]:
    """A refusal within it ends the reading, as an error of that key."""
    try:
        yield
    except RefusalError as refusal:
        raise findings.refusal(key, str(refusal)) from None


def plain(cell: object) -> str:
    """So that 192, "192.0" and " 192" are one, and so are "Good" and "GOOD"."""
    text = folded(as_text(cell))
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdigit() and not decimals.strip("0") else text


def among(cells: Cells, labels: Sequence[str]) -> Mask:
    """Which cells hold one of the labels. One that ends in * stands for any that starts so."""
    exact = {plain(label) for label in labels}
    starts = tuple(label[:-1] for label in exact if label.endswith("*"))
    codes, different = distinct(cells)
    texts = [plain(cell) for cell in different]
    found: Mask = np.array([text in exact or text.startswith(starts) for text in texts], dtype=bool)[codes]
    return found


def distinct_texts(cells: Cells) -> list[str]:
    return list(dict.fromkeys(text for cell in distinct(cells)[1] if (text := as_text(cell))))


# The meters of a field share a sheet of hundreds of columns, which is looked at once for them all.
_LOOKS: WeakKeyDictionary[Sheet, list[Look]] = WeakKeyDictionary()


def _looks(sheet: Sheet) -> list[Look]:
    if sheet not in _LOOKS:
        _LOOKS[sheet] = looks(sheet)
    return _LOOKS[sheet]


@dataclass
class Export:
    table: Table
    findings: Findings
    # The table's rows that count, in the order of the files.
    rows: Indices
    # The columns that the scenario names.
    used: list[str]
    omitted: list[Omitted] = field(default_factory=list)

    @cached_property
    def unused(self) -> list[Look]:
        """The other columns, of those that every file has."""
        first = self.table.sheets[0]
        taken = {first.place(name) for name in self.used}
        return [
            look
            for look in _looks(first)
            if first.place(look.name) not in taken and self.table.has(look.name)
        ]

    def labels(self, name: str) -> Cells:
        """Of a column that says whose each row is. A report may say so only above each group of rows."""
        cells = self.table.cells(name)
        blank = is_blank(cells)
        if blank.mean() < 0.5 or blank[0]:
            return cells
        return cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))]

    def texts(self, name: str) -> list[str]:
        """What that column holds, in the rows that count."""
        return distinct_texts(self.table.cells(name)[self.rows])

    def choose(self, where: Mapping[str, Sequence[str]]) -> None:
        self.used += where
        for name, labels in where.items():
            cells = (self.table.cells if "" in labels else self.labels)(name)[self.rows]
            for label in labels:
                if not among(cells, [label]).any():
                    raise RefusalError(
                        f'{self.table.name} has no row with "{label}" under "{name}". '
                        f"{suggest(label, self.texts(name))}"
                    )
            self.rows = self.rows[among(cells, labels)]

    def omit(self, rows: Indices, cause: str) -> None:
        places = zip(self.table.files(rows), self.table.lines[rows].tolist(), strict=True)
        self.omitted += [Omitted(file, line, cause) for file, line in places]


def clock_of(document: Document, at: str, spec: TimedFile) -> tuple[str, ...]:
    if spec.time is None:
        raise document.findings.refusal(
            f"{at}.time", 'missing. Name the column of times, as in time = "Timestamp".'
        )
    return tuple(spec.time)


def files_of(document: Document, spec: TimedFile) -> list[str]:
    return list(dict.fromkeys(file for name in spec.file or [] for file in document.expand(name)))


def _columns(document: Document, at: str, spec: TimedFile, wanted: Sequence[str]) -> Columns:
    """The wanted ones, with those of the times and of `where`. Only a quantity's column is numeric."""
    value = getattr(spec, "value", None)
    readings = [value] if value else named_columns(document, at.partition(".")[2] or None)
    written = [*(spec.time or ()), *(name for name in wanted if name not in readings), *(spec.where or {})]
    return Columns(written, [name for name in wanted if name in readings])


def expect_log(document: Document) -> None:
    """Tells the run which columns this meter's log will want.

    Call it for every meter before any is read, and a file that they share is read once for them all.
    """
    if (log := document.spec.log) is None:
        return
    quantities = [each for each in column_quantities(document).values() if each.table is None]
    names = [log.tag, log.value, log.end, *(each.column for each in (log.flow_time, *log.quality) if each)]
    names += [name for each in quantities for name in (each.column, each.time)]
    columns = _columns(document, "log", log, [name for name in names if name])
    with suppress(RefusalError):  # reading the meter will report it
        for file in files_of(document, log):
            document.files.expect(document.locate(file), columns)


def read_export(document: Document, at: str, spec: TimedFile, wanted: Sequence[str]) -> Export:
    """Reads the files that `spec` names. `wanted` are the columns besides the times and those of `where`."""
    used = [*clock_of(document, at, spec), *wanted]
    columns = _columns(document, at, spec, wanted)
    table = read_files(
        document,
        files_of(document, spec),
        lambda file: document.files.sheet(document.locate(file), file, at, spec, columns),
    )
    table.hold(columns.numeric)
    export = Export(table, document.findings, run_of(0, len(table.lines)), used)
    with blaming(document.findings, f"{at}.where"):
        export.choose(spec.where or {})
    return export
