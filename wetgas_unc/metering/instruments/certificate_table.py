"""A certificate's table: its rows with their runs and directions, and its columns by what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wetgas_unc.arrays import Indices
from wetgas_unc.metering.instruments.headings import (
    Heading,
    Labels,
    Role,
    coverage_factors,
    labels_in,
    read_heading,
    units_in_note,
)
from wetgas_unc.metering.instruments.schema import CertificateFile
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Written
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables import headers
from wetgas_unc.tables.cells import MOST_MEGABYTES, Layout
from wetgas_unc.tables.headers import Header
from wetgas_unc.tables.numbers import is_figure
from wetgas_unc.tables.sheet import Sheet
from wetgas_unc.tables.table import Table, as_text, open_sheet

_ROLES: tuple[Role, ...] = ("indicated", "reference", "error", "expanded", "k")
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class CertificateTable:
    spec: CertificateFile
    table: Table
    headings: list[Heading]
    # The columns that the scenario names, by role.
    named: dict[Role, Heading]
    # The rows that are points, and what labels each.
    rows: Indices
    labels: list[Labels]
    # Those that its title or its footnotes state.
    coverage_factors: set[float]
    noted_units: list[str]

    def column(self, role: Role, curve: Labels, unit: Unit) -> Heading | None:
        """The one with that meaning for that curve. `unit` is the reading's."""
        if role in self.named:
            return self.named[role]
        found = [each for each in self.headings if each.role == role and each.labels.fits(curve)]
        found = [
            each for each in found if role == "k" or _dimension(each) in (None, unit.dimension, "number")
        ]

        def merit(each: Heading) -> tuple[int, int, bool]:
            return sum(map(bool, each.labels)), each.rank, not each.unit or _dimension(each) == unit.dimension

        best = [each for each in found if merit(each) == max(map(merit, found))]
        if len(best) > 1:
            raise RefusalError(
                f"{self.table.name} has {len(best)} columns that could be the {role} one: "
                f"{listed(best)}. Name one in {self.table.at}.{role}."
            )
        return best[0] if best else None

    @property
    def in_use(self) -> list[Heading]:
        """The columns that could make a curve."""
        free = [each for each in self.headings if each.role and each.role not in self.named]
        if "error" in self.named:
            free = [each for each in free if each.role == "indicated" and not self.named["error"].labels.run]
        return [*self.named.values(), *free]


def listed(headings: Sequence[Heading]) -> str:
    return ", ".join(f'"{each.name}"' for each in headings)


def _dimension(heading: Heading) -> str | None:
    unit = units.recognise(heading.unit) if heading.unit else None
    return unit.dimension if unit else None


def _names(spec: CertificateFile) -> dict[Role, str]:
    """The columns that the scenario names. k may be a figure instead."""
    written: dict[Role, str | None] = {role: getattr(spec, role) for role in _ROLES}
    return {role: name for role, name in written.items() if name and not (role == "k" and is_figure(name))}


def _meanings(cells: Sequence[object]) -> set[Role]:
    texts = [as_text(cell) for cell in cells if isinstance(cell, str) and not is_figure(cell)]
    return {role for text in texts if text and (role := read_heading(text).role)}


def _header(spec: CertificateFile, at: str, options: Sequence[Layout]) -> tuple[Header, list[str]]:
    """The first row that has the most of a certificate's columns."""
    by_run = [each for each in options if spec.run and labels_in(each.sheet).run == spec.run]
    rows, names = headers.candidates(by_run or options), _names(spec)
    counts = [
        len(_meanings(row.cells) - names.keys())
        + 2 * sum(bool(headers.places(n, row.cells)) for n in names.values())
        for row in rows
    ]
    best = [row for row, count in zip(rows, counts, strict=True) if count == max(counts)]
    if max(counts) > 1:
        headers.refuse_several_sheets(best, at)
    header = max(best, key=lambda row: (-row.line if max(counts) > 1 else 0, row.words))
    for name in names.values():
        if len(headers.places(name, header.cells)) != 1:
            raise RefusalError(headers.problem(name, header.cells))
    return header, [name for name in headers.names(header.cells) if read_heading(name).role] or ["#1"]


def read_certificate(document: Written, at: str, spec: CertificateFile) -> CertificateTable:
    if spec.file is None:
        raise RefusalError('give the table, as in file = "certificate.csv".')
    if (key := (document.folder, at, spec.model_dump_json())) not in document.cache:
        content = document.read(spec.file, MOST_MEGABYTES)
        document.cache[key] = _read(
            open_sheet(content, spec.file, at, spec, partial(_header, spec, at)), spec
        )
    table: CertificateTable = document.cache[key]
    return table


def _read(sheet: Sheet, spec: CertificateFile) -> CertificateTable:
    table, lines = Table([sheet]), {n: list(map(as_text, cells)) for n, cells in sheet.header.layout.rows()}
    table.load(sheet.names)
    groups = _groups(lines.get(sheet.header.line - 1, []), len(sheet.names))
    below = [*(sheet.unit_rows[-1] if sheet.unit_rows else []), *[""] * len(sheet.names)]
    headings = [
        read_heading(name, below[place], groups[place] if groups else "")
        for place, name in enumerate(sheet.names)
    ]
    named = {role: headings[sheet.place(name)]._replace(role=role) for role, name in _names(spec).items()}
    headings = [each for each in headings if any(map(is_figure, table.cells(each.name)))]
    rows = _points(table, [*named.values(), *(each for each in headings if each.role)], lines)
    points = set(table.lines[rows].tolist())
    labels = _row_labels(sheet, lines, points, bool(groups))
    notes = " \n ".join(
        " ".join(cells) for n, cells in lines.items() if n not in points and n != sheet.header.line
    )
    return CertificateTable(
        spec, table, headings, named, rows, labels, coverage_factors(notes), units_in_note(notes)
    )


def _groups(above: Sequence[str], width: int) -> list[str]:
    """From a row such as "As found, , As left," above the header: each column's group. Else empty."""
    if len({labels for text in above if any(labels := labels_in(text))}) < 2:
        return []
    groups = [""]
    for place in range(width):
        groups.append(above[place] if place < len(above) and above[place] else groups[-1])
    return groups[1:]


def _points(table: Table, headings: Sequence[Heading], lines: dict[int, list[str]]) -> Indices:
    """The rows that hold figures, less a footer such as "Greatest error, 0.5" or "Result, PASS"."""
    if not headings:
        return np.arange(len(table.lines))
    counts = np.sum([list(map(is_figure, table.cells(each.name))) for each in headings], axis=0)
    for row in np.flatnonzero(counts == 0).tolist():
        if len(_meanings(lines[table.lines[row]])) > 2:
            raise RefusalError(
                f"{table.where(row)} starts another table, with other headings. Make them agree."
            )
    first = min(headings, key=lambda each: table.sheets[0].place(each.name))
    has_first = np.array(list(map(is_figure, table.cells(first.name))))
    last = np.flatnonzero(has_first & (counts >= min(2, counts.max()))).max(initial=-1)
    return np.flatnonzero((counts > 0) & (np.arange(len(counts)) <= last))


def _row_labels(
    sheet: Sheet, lines: dict[int, list[str]], points: set[int], has_groups: bool
) -> list[Labels]:
    """A label holds from its row on, whether it stands beside the figures or on a line of its own."""
    current, labels, header = labels_in(sheet.header.layout.sheet), [], lines[sheet.header.line]
    in_heading = [labels_in(text) for text in header]
    for line, cells in lines.items():
        if cells != header and not (has_groups and line == sheet.header.line - 1):
            found = labels_in(" ".join(text for text in cells if len(text) <= _LONGEST_LABEL))
            # A title such as "Set up by" names no direction.
            if line < sheet.header.line:
                is_alone = sum(len(text.split()) for text in cells) <= 2
                found = Labels(found.run, found.direction if is_alone else "")
            current = found.over(Labels() if found.run not in ("", current.run) else current)
        if line in points:
            labels.append(current)
    # Where the columns are labelled, a title's label is of no row.
    runs, ways = (
        any(each.run for each in in_heading) or has_groups,
        any(each.direction for each in in_heading),
    )
    if len(set(labels)) == 1:
        return [Labels("" if runs else each.run, "" if ways else each.direction) for each in labels]
    return labels
