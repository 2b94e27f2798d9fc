"""One file's table: its header, and each column's cells and numbers once they are asked for."""

import re
import threading
import weakref
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import time, timedelta
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables import headers, numbers
from wetgas_unc.tables.body import Body, NoRowsError
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.buffered_columns import buffer_for, kept_in
from wetgas_unc.tables.cells import (
    UNCALCULATED,
    Cells,
    Percent,
    Worded,
    as_objects,
    as_text,
    distinct,
    is_blank,
    joined,
    unpacked,
)
from wetgas_unc.tables.headers import Header
from wetgas_unc.tables.stamps import duration_seconds
from wetgas_unc.tables.views import as_slice, run_of

# From here on, a number is a logger's sentinel value.
_GREATEST = 1e30
_MOST_CELLS = 4 * 10**8
# More wait in a temporary file.
MOST_NUMBERS_IN_MEMORY = 2**23
# Meters may be read side by side.
_READING_SHARED = threading.Lock()


@dataclass(frozen=True)
class Column:
    heading: str
    # From a row of units, or from brackets in the heading.
    unit: str
    # What stands in a unit's place, and is not known as one.
    unknown_unit: str

    @property
    def unit_in_name(self) -> Unit | None:
        """As in dp_Pa, flow_kg_s, "Gas Sm3 per day" or "Gas Sm3/d mean"."""
        words = re.split(r"[_ ]", re.sub(r"(?i)[_ ]per[_ ]", "/", self.heading))
        parts = words[1:]
        endings = ["/".join(parts[-2:]), parts[-1]] if parts else []
        endings += [word for word in words if "/" in word and len(word) > 3]
        return next((unit for ending in endings if ending and (unit := units.recognise(ending))), None)


class _Numbers(NamedTuple):
    """A column's plain numbers, and the few cells that hold something else, such as "Bad" or "5 bar"."""

    values: Array
    other_rows: Indices
    other_cells: Texts
    mark: str


class _Pieces:
    """Of a column that waits in a buffer. It is read again only once nothing holds it."""

    def __init__(self, pieces: Sequence[Array]) -> None:
        self._pieces = pieces
        self._loaded: Callable[[], Array | None] = lambda: None

    def load(self) -> Array:
        if (values := self._loaded()) is None:
            values = np.concatenate(self._pieces)
            self._loaded = weakref.ref(values)
        return values

    def __reduce__(self) -> tuple[type["_Pieces"], tuple[Sequence[Array]]]:
        return _Pieces, (self._pieces,)


class _Stored(NamedTuple):
    column: _Pieces
    other_rows: Indices
    other_cells: Texts
    mark: str


def _loaded(found: _Numbers | _Stored) -> _Numbers:
    return _Numbers(found.column.load(), *found[1:]) if isinstance(found, _Stored) else found


def _numbers_in(cells: Cells | Worded, mark: str) -> _Numbers:
    if isinstance(cells, Worded):
        values, rows, others, _ = _numbers_in(cells.cells, mark)
        order = np.argsort(rows := np.append(rows, cells.rows))
        return _Numbers(values, rows[order], np.append(others, cells.words)[order], mark)
    cells = unpacked(cells)
    values = numbers.plain_numbers(cells, mark)
    is_number = np.abs(values) < _GREATEST
    if is_number.all():
        return _Numbers(values, np.empty(0, dtype=np.intp), as_objects(cells[:0]), mark)
    rows = np.flatnonzero(~is_number)
    rows = rows[~is_blank(cells[rows])]
    return _Numbers(np.where(is_number, values, np.nan), rows, as_objects(cells[rows]), mark)


class Sheet:
    """The table in one file. A column is read when it is first asked for, and is then kept.

    `at` is the scenario's key for it, and `lines` has each row's number in the file once a column is loaded.
    """

    lines: Indices

    def __init__(
        self, file: str, at: str, decimal: str | None, header: Header, wanted: Sequence[str]
    ) -> None:
        self.file = file
        self.at = at
        self.decimal = decimal
        self.header = header
        self._body = Body(header, wanted, decimal)
        self.unit_rows = self._body.unit_rows
        # The columns whose cells say themselves that they are percentages.
        self._in_percent = {place for place in range(len(header.cells)) if self._shows_percent(place)}
        self._state_percentages()
        # For each column, a name that means it alone.
        self.names = headers.names(header.cells[: self._body.named_width])
        # Whether other meters will read it too, so that nothing is to be freed.
        self.is_shared = False
        self.parsed_times: dict[object, Any] = {}
        self._places = {name: place for place, name in enumerate(self.names)}
        self._cells: dict[int, Cells] = {}
        self._numbers: dict[int, _Numbers | _Stored] = {}

    def _shows_percent(self, place: int) -> bool:
        figures = filter(numbers.is_figure, (row[place] for row in self._body.sample if place < len(row)))
        first = next(figures, "")
        return all(as_text(cell).endswith("%") for cell in chain([first], figures))

    def _state_percentages(self) -> None:
        """As a row of units would, for such columns that have no unit."""
        cells = self.header.cells
        bare = [at for at in self._in_percent if not any(headers.stated_unit(at, cells, self.unit_rows))]
        if bare:
            last = dict(enumerate(self.unit_rows[-1] if self.unit_rows else [])) | dict.fromkeys(bare, "%")
            self.unit_rows = [*self.unit_rows[:-1], [last.get(at, "") for at in range(len(cells))]]

    def is_in_percent(self, name: str) -> bool:
        return self.place(name) in self._in_percent

    def has(self, name: str) -> bool:
        return name in self._places or len(headers.places(name, self.header.cells)) == 1

    def place(self, name: str) -> int:
        if name not in self._places:
            if not self.has(name):
                raise RefusalError(f"{self.file}: {headers.problem(name, self.header.cells)}")
            self._places[name] = headers.places(name, self.header.cells)[0]
        return self._places[name]

    def column(self, name: str) -> Column:
        place = self.place(name)
        cells = self.header.cells
        return Column(str(cells[place]).strip(), *headers.stated_unit(place, cells, self.unit_rows))

    def first_cells(self, name: str) -> list[object]:
        place = self.place(name)
        return [row[place] if place < len(row) else "" for row in self._body.sample]

    def load(self, names: Iterable[str], numeric: Iterable[str] = ()) -> None:
        """Reads those columns in one pass: `names` as they are written, and `numeric` as float64."""
        with _READING_SHARED if self.is_shared else nullcontext():
            loaded = {*self._cells, *self._numbers}
            written = set(map(self.place, names)) - loaded
            typed = set(map(self.place, numeric)) - loaded - written
            if written or typed:
                self._read(written | typed, typed if self._body.mark else ())

    def _read(self, places: Collection[int], numeric: Collection[int]) -> None:
        layout = self.header.layout
        mark = self._body.mark or "."
        if layout.most_rows * len(places) > _MOST_CELLS:
            raise RefusalError(f"the columns that are used have more than {_MOST_CELLS:,} cells. Split it.")
        of_text = buffer_for(layout.most_rows)
        buffer = Buffer() if layout.most_rows * len(numeric) > MOST_NUMBERS_IN_MEMORY else of_text
        lines: list[Indices] = []
        values: dict[int, list[Array]] = {place: [] for place in numeric}
        other_rows: dict[int, list[Indices]] = {place: [] for place in numeric}
        parts: dict[int, list[Cells]] = {place: [] for place in places}
        count = 0
        for own_lines, columns in self._body.batches(places, numeric):
            lines.append(kept_in(of_text, own_lines))
            for place, cells in columns.items():
                if place in numeric or isinstance(cells, Worded):
                    plain, others, cells, _ = _numbers_in(cells, mark)
                    values[place].append(kept_in(buffer, plain))
                    # A small array that is kept from each batch would pin the memory around it.
                    if parts[place] and not others.size:
                        continue
                    other_rows[place].append(others + count)
                parts[place].append(kept_in(of_text, cells))
            count += len(own_lines)
        if not count:
            raise NoRowsError("it has no rows below its header.")

        self.lines = np.concatenate(lines)
        if isinstance(run := as_slice(self.lines), slice):
            self.lines = run_of(run.start, run.stop)
        in_doubt = []
        for place in places:
            cells = joined(parts.pop(place))
            if place not in numeric:
                self._cells[place] = cells
            elif self.decimal or not numbers.may_have_another_mark(cells, mark):
                rest = joined(other_rows[place]), cells, mark
                own = _Pieces(values.pop(place))
                self._numbers[place] = _Stored(own, *rest) if buffer else _Numbers(own.load(), *rest)
            else:
                in_doubt.append(place)
        if in_doubt:
            # Only the text shows whether 1.5 was written 1.500, which may be 1500.
            self._read(in_doubt, ())

    def cells(self, name: str) -> Cells:
        """As written; but of a column that was loaded as numeric, each plain number is a float."""
        self.load([name])
        if (place := self.place(name)) in self._cells:
            self._cells[place] = cells = unpacked(self._cells[place])
            return np.asarray(cells)
        values, other_rows, other_cells, _ = _loaded(self._numbers[place])
        if not other_rows.size:
            return np.asarray(values)
        cells = as_objects(values)
        cells[other_rows] = other_cells
        return cells

    def packed(self, name: str) -> Cells:
        """As `cells`, but text that was read as bytes stays so."""
        self.load([name])
        return self._cells[place] if (place := self.place(name)) in self._cells else self.cells(name)

    def cell(self, name: str, row: int) -> object:
        """One of `cells`."""
        self.load([name])
        if (place := self.place(name)) in self._cells:
            return cell.decode() if isinstance(cell := self._cells[place][row], bytes) else cell
        value = float(_loaded(self._numbers[place]).values[row])
        return self.unread(name, row) if value != value else value

    def blanks(self, name: str) -> Mask:
        """Which of `cells` are empty."""
        self.load([name])
        if (place := self.place(name)) in self._cells:
            return is_blank(self.cells(name))
        values, other_rows, _, _ = _loaded(self._numbers[place])
        blank: Mask = np.isnan(values)
        blank[other_rows] = False
        return blank

    def held(self, name: str) -> Array | None:
        """A column that waits in a file. It stays in memory for as long as this does."""
        found = self._numbers.get(self.place(name))
        return found.column.load() if isinstance(found, _Stored) else None

    def numbers(self, name: str, unit: Unit | None) -> Array:
        """NaN where a cell holds none. A number may be followed by `unit`, and a share by %."""
        is_share = unit is not None and unit.dimension == "number"
        factor = unit.factor if unit and is_share else 1.0

        def scale_of(text: str) -> float:
            written = units.recognise(text)
            if unit and (text == unit.name or (written and agree(written, unit))):
                return 1.0
            return 0.01 / factor if text == "%" and is_share else np.nan

        values, other_rows, other_cells, mark = _loaded(self._parsed(name))
        if not other_rows.size:
            return values
        codes, different = distinct(other_cells)
        others = numbers.parse(different, mark, scale_of)
        for at, cell in enumerate(different):
            if isinstance(cell, Percent):
                others[at] = cell.fraction / factor
            elif isinstance(cell, time | timedelta) and unit and unit.dimension == "time":
                others[at] = duration_seconds(cell) / unit.factor
        if factor != 1 and any(isinstance(cell, Percent) for cell in different):
            self._refuse_bare_fractions(name, values)
        others[np.abs(others) >= _GREATEST] = np.nan
        if np.isfinite(others).any():
            values = values.copy()
            values[other_rows] = others[codes]
        return values

    def _refuse_bare_fractions(self, name: str, values: Array) -> None:
        """Among cells in percent format, a plain 0.95 may have lost its format."""
        if 0 < np.fmax.reduce(np.abs(values), initial=0) <= 1:
            row = int(np.argmax(np.abs(values) > 0))
            raise RefusalError(
                f'{self.file}, line {self.lines[row]}: {values[row]:g} under "{self.column(name).heading}" '
                f"could be {values[row]:g} % or {values[row] * 100:g} %, since other cells are formatted as "
                "percentages. Give the whole column one format."
            )

    def uncalculated(self, name: str) -> Indices:
        """The rows with a formula that has no result."""
        _, other_rows, other_cells, _ = self._parsed(name)
        rows: Indices = other_rows[other_cells == UNCALCULATED]
        return rows

    def unread(self, name: str, row: int) -> object:
        """A cell that holds no number."""
        _, other_rows, other_cells, _ = self._parsed(name)
        at = np.searchsorted(other_rows, row)
        return other_cells[at] if row in other_rows[at : at + 1] else ""

    def put_aside(self, buffer: Buffer) -> None:
        """For one of several files that are long together."""
        with _READING_SHARED:
            self._cells = {place: kept_in(buffer, cells) for place, cells in list(self._cells.items())}
            for place, found in list(self._numbers.items()):
                if isinstance(found, _Numbers):
                    self._numbers[place] = _Stored(_Pieces([kept_in(buffer, found.values)]), *found[1:])

    def keep_numbers(self, names: Collection[str]) -> None:
        """Frees all but the numbers of those columns. Any other is read again if it is asked for."""
        if self.is_shared:
            return
        kept = set(map(self.place, names))
        self._cells = {place: cells for place, cells in self._cells.items() if place in kept}
        self._numbers = {place: column for place, column in self._numbers.items() if place in kept}
        self.parsed_times.clear()

    def _parsed(self, name: str) -> _Numbers | _Stored:
        self.load([], [name])
        if (place := self.place(name)) not in self._numbers:
            cells = self.cells(name)
            self._numbers[place] = _numbers_in(cells, self.decimal or self._mark(name, cells))
        return self._numbers[place]

    def _mark(self, name: str, cells: Cells) -> str:
        """The decimal mark that the column's own text proves, or else the rest of the file."""
        lines = numbers.as_lines(as_objects(cells))
        heading = self.column(name).heading
        proven = numbers.proven_marks(lines)
        fix = f'Set {self.at}.decimal to "." or ",".'
        if len(proven) > 1:
            raise RefusalError(
                f'"{heading}" in {self.file} mixes decimal marks: '
                f"{' and '.join(proven.values())}. Correct the file. Or: {fix}"
            )
        if proven or not (doubt := numbers.doubtful(lines)):
            return next(iter(proven), ".")
        if doubt[1] == "." and self._body.is_point_usual:
            return "."
        if len(self._body.proven_marks) == 1:
            return next(iter(self._body.proven_marks))
        row = next((row for row, cell in enumerate(cells) if doubt[0].lstrip("-+") in str(cell)), 0)
        raise RefusalError(
            f'{self.file}, line {self.lines[row]}: {doubt[0]} under "{heading}" is ambiguous: its mark '
            f"could be decimal or set off thousands. {fix}"
        )


def has_other_zero(stated: Unit, unit: Unit) -> bool:
    """Whether one is gauge and the other absolute. A file's bare "bar" says neither."""
    says_which = stated.gauge or (
        stated.name.endswith("a") and stated.name not in ("Pa", "kPa", "MPa", "hPa")
    )
    return says_which and stated.gauge != unit.gauge


def agree(stated: Unit, unit: Unit) -> bool:
    """Whether a file's unit is the scenario's."""
    same_size = np.isclose(stated.factor, unit.factor, rtol=2e-3, atol=0) and stated.offset == unit.offset
    return bool(stated.dimension == unit.dimension and same_size and not has_other_zero(stated, unit))
