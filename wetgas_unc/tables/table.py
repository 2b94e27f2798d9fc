"""A table's columns by name, from one file or from several, one below another."""

import io
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, some_of
from wetgas_unc.notation.reader import Written
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables import headers
from wetgas_unc.tables.body import NoRowsError
from wetgas_unc.tables.buffered_columns import buffer_for, buffered, is_long
from wetgas_unc.tables.cells import MOST_MEGABYTES, Cells, Layout, joined
from wetgas_unc.tables.cells import as_text as as_text
from wetgas_unc.tables.formats import layouts
from wetgas_unc.tables.frames import Frame
from wetgas_unc.tables.headers import Header
from wetgas_unc.tables.sheet import Sheet, agree
from wetgas_unc.tables.specs import Reading, TableFile
from wetgas_unc.tables.text import Opener
from wetgas_unc.tables.views import chained, constant, picked


@dataclass(frozen=True)
class Table:
    """Rows are counted from 0 through all the sheets. An array may be shared, and is not to be written to."""

    sheets: Sequence[Sheet]
    # By column: what counts in cells that hold no number, such as "<0.01" in an analysis. NaN for the rest.
    stand_ins: dict[str, Array] = field(default_factory=dict)
    _held: dict[str, list[Array | None]] = field(default_factory=dict, repr=False)

    @property
    def at(self) -> str:
        """The scenario's key for it."""
        return self.sheets[0].at

    @property
    def name(self) -> str:
        first = self.sheets[0].file
        more = len(self.sheets) - 1
        return f"{first} and {more} more" if more else first

    @cached_property
    def lines(self) -> Indices:
        """Each row's number in its file."""
        lines = [sheet.lines for sheet in self.sheets]
        return buffered(np.concatenate(lines)) if len(lines) > 1 else lines[0]

    @cached_property
    def sheet_of(self) -> Indices:
        counts = [len(sheet.lines) for sheet in self.sheets]
        return (
            buffered(np.repeat(np.arange(len(counts)), counts))
            if len(counts) > 1
            else constant(np.array([0]), counts[0])
        )

    def files(self, rows: Indices) -> Texts:
        names = np.array([sheet.file for sheet in self.sheets], dtype=object)
        return names[self.sheet_of[rows]] if len(names) > 1 else constant(names, len(rows))

    def where(self, row: int) -> str:
        return f"{self.sheets[self.sheet_of[row]].file}, line {self.lines[row]}"

    def located(self, rows: Indices) -> str:
        """The first few of those rows, as in "line 3, 4"; with their files, if there are several."""
        first = rows[:7]
        if len(self.sheets) == 1:
            return f"line {some_of(self.lines[first].tolist())}"
        return some_of(
            [f"{file} line {n}" for file, n in zip(self.files(first), self.lines[first], strict=True)]
        )

    @property
    def names(self) -> list[str]:
        """Of the columns that every file has."""
        return [name for name in self.sheets[0].names if self.has(name)]

    def has(self, name: str) -> bool:
        return all(sheet.has(name) for sheet in self.sheets)

    def load(self, names: Sequence[str], numeric: Sequence[str] = ()) -> None:
        """Reads those columns in one pass: `names` as they are written, and `numeric` as float64."""
        for sheet in self.sheets:
            sheet.load(names, numeric)

    def hold(self, names: Collection[str]) -> None:
        """Keeps those columns of a large file in memory, until they are released."""
        if len(self.sheets) == 1 or not is_long(len(self.lines)):
            self._held.update({name: [sheet.held(name) for sheet in self.sheets] for name in names})

    def release(self) -> None:
        self._held.clear()

    def packed(self, name: str) -> Cells:
        return joined([sheet.packed(name) for sheet in self.sheets])

    def blanks(self, name: str) -> Mask:
        return np.concatenate([sheet.blanks(name) for sheet in self.sheets])

    def text(self, name: str, row: int) -> str:
        sheet, own = self._in_sheet(row)
        return as_text(sheet.cell(name, own))

    def _in_sheet(self, row: int) -> tuple[Sheet, int]:
        place = int(self.sheet_of[row])
        return self.sheets[place], row - sum(len(each.lines) for each in self.sheets[:place])

    def cells(self, name: str) -> Cells:
        return joined([sheet.cells(name) for sheet in self.sheets])

    def texts(self, name: str) -> list[str]:
        return [as_text(cell) for cell in self.cells(name)]

    def unread(self, name: str, row: int) -> str:
        """What stands in a cell that holds no number."""
        sheet, own = self._in_sheet(row)
        return as_text(sheet.unread(name, own))

    def keep_numbers(self, names: Collection[str]) -> None:
        """Frees all but the numbers of those columns, unless other meters share them."""
        for sheet in self.sheets:
            sheet.keep_numbers(names)

    def forget_numbers(self) -> None:
        self.keep_numbers(())

    def heading(self, name: str) -> str:
        return self.sheets[0].column(name).heading

    def unit_of(self, name: str) -> str | None:
        return next(filter(None, (sheet.column(name).unit for sheet in self.sheets)), None)

    def numbers(self, name: str, unit: Unit | None = None, rows: Indices | None = None) -> Array:
        """Of those rows or of all, NaN where a cell holds none. With `unit`, no file may state another."""
        for sheet in self.sheets:
            column = sheet.column(name)
            stated = units.recognise(column.unit) if column.unit else column.unit_in_name
            if unit and unit.dimension == "number" and sheet.is_in_percent(name):
                continue
            if unit and stated and (column.unit or _is_rival(stated, unit)):
                check_unit(sheet.file, column.heading, stated, unit)
        if len(self.sheets) == 1 or rows is None:
            first, last = 0, len(self.lines) - 1
        else:
            first, last = (rows.min(), rows.max()) if rows.size else (0, 0)
        # A piece of a long log needs few of its files.
        sheets = self.sheets[self.sheet_of[first] : self.sheet_of[last] + 1]
        start = sum(len(each.lines) for each in self.sheets[: self.sheet_of[first]])
        values = buffered(chained([sheet.numbers(name, unit) for sheet in sheets]))
        if rows is not None:
            self._refuse_uncalculated(name, sheets, start, rows)
        if name in self.stand_ins:
            values = np.where(np.isnan(values), self.stand_ins[name][start : start + len(values)], values)
        return values if rows is None else picked(values, rows - start if start else rows)

    def _refuse_uncalculated(self, name: str, sheets: Sequence[Sheet], start: int, rows: Indices) -> None:
        """`start` is the first row of the first of those sheets."""
        for sheet in sheets:
            if (own := sheet.uncalculated(name) + start).size and (own := own[np.isin(own, rows)]).size:
                raise RefusalError(
                    f'{self.where(own[0])}: the formula under "{self.heading(name)}" was never calculated. '
                    "Open the workbook in Excel, and save it."
                )
            start += len(sheet.lines)

    def complete_numbers(self, name: str, unit: Unit | None, rows: Indices) -> Array:
        """Of those rows, each of which must hold one."""
        values = self.numbers(name, unit, rows)
        for row in np.sort(rows[np.isnan(values)])[:1]:
            heading = self.heading(name)
            text = self.unread(name, row)
            raise RefusalError(f'{self.where(row)}: "{text[:40]}" under "{heading}" is not a number.')
        return values


def _is_rival(named: Unit, unit: Unit) -> bool:
    """Whether a unit at the end of a column's name bears on the scenario's. A lone letter may be a label.

    An amount and its own rate are judged by a log, which knows how long its rows are.
    """
    kinds = {each.dimension.removesuffix(" flow") for each in (named, unit)}
    are_unlike_amounts = len(kinds) > 1 and kinds <= {"mass", "standard volume", "energy"}
    return named.dimension == unit.dimension or (are_unlike_amounts and len(named.name) > 1)


def check_unit(file: str, what: str, stated: Unit, unit: Unit) -> None:
    if not agree(stated, unit):
        raise RefusalError(
            f'{file} gives "{what}" in {stated.name}, but the scenario says '
            f"{unit.name or 'it has no unit'}. Correct one of them."
        )


@contextmanager
def about(file: str) -> Iterator[None]:
    """A refusal within it starts with the file's name."""
    try:
        yield
    except RefusalError as refusal:
        raise type(refusal)(f"{file}: {refusal}") from None


def open_sheet(
    content: bytes | Opener,
    file: str,
    at: str,
    spec: Reading,
    find: Callable[[Sequence[Layout]], tuple[Header, Sequence[str]]],
) -> Sheet:
    """The table in a CSV, Excel or Parquet file. `file` and `at`, its key in the scenario, are for messages.

    `find` gives the header, and the names of the columns to load, by which a repeat of it is also known.
    """
    with about(file):
        header, names = find(layouts(content if callable(content) else partial(io.BytesIO, content), spec))
        sheet = Sheet(file, at, spec.decimal, header, names)
        sheet.load(["#1", *names])
        return sheet


def from_frame(frame: pd.DataFrame, name: str, at: str, decimal: str | None = None) -> Table:
    """A DataFrame as a table. `name` and `at`, its key in the scenario, are for messages.

    An index with a name is a column, and so is one of times, as "time" if it has no name. Times keep their
    offsets from UTC. The headings count as line 1.

    >>> hours = pd.date_range("2026-01-01", periods=2, freq="h", tz="Europe/Oslo")
    >>> table = from_frame(pd.DataFrame({"dp": [500, None]}, hours), "readings", "log")
    >>> table.texts("time")[0], table.numbers("dp").tolist()
    ('2026-01-01 00:00:00+01:00', [500.0, nan])
    """
    with about(name):
        layout = Frame(frame)
        if headers.is_blank(layout.headings):
            raise RefusalError("it has no columns with names.")
        sheet = Sheet(name, at, decimal, Header(layout, 1, layout.headings), ())
        sheet.load(["#1"])
    return Table([sheet])


def read_files(document: Written, files: Sequence[str], read: Callable[[str], Sheet]) -> Table:
    """Those files, one below another. One with a header alone is passed over with a warning."""
    if not files:
        raise RefusalError('give the table, as in file = "readings.csv".')
    sheets: list[Sheet] = []
    buffer = None
    for file in files:
        try:
            sheets.append(read(file))
        except NoRowsError as refusal:
            if file == files[-1] and not sheets:
                raise
            document.findings.warn(str(refusal))
        if buffer := buffer or buffer_for(sum(len(each.lines) for each in sheets)):
            for sheet in sheets:
                sheet.put_aside(buffer)
    return Table(sheets)


def warn_of_unknown_units(document: Written, table: Table, names: Collection[str]) -> None:
    for name in names:
        for sheet in [sheet for sheet in table.sheets if sheet.column(name).unknown_unit][:1]:
            column = sheet.column(name)
            document.findings.warn(
                f'{sheet.file}: "{column.unknown_unit}" in the column "{column.heading}" is not a known '
                "unit, so nothing checks it against the scenario's."
            )


def read_table(document: Written, at: str, spec: TableFile, wanted: Sequence[str]) -> Table:
    """The table that `spec` names, which must have the wanted columns. Read once for all variations."""
    names = list(dict.fromkeys(wanted))

    def read(file: str) -> Sheet:
        content = document.read(file, MOST_MEGABYTES)
        return open_sheet(content, file, at, spec, lambda options: (headers.find(options, names, at), names))

    if (key := (document.folder, at, spec.model_dump_json(), *wanted)) not in document.cache:
        document.cache[key] = read_files(document, [] if spec.file is None else [spec.file], read)
    table: Table = document.cache[key]
    warn_of_unknown_units(document, table, [name for name in wanted if name != getattr(spec, "label", None)])
    return table
