"""One file's table: its header, and each column's cells and numbers once they are asked for."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Texts
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.units import Unit
from wetgas_unc.tables import figures, headers, numbers, packed
from wetgas_unc.tables.blocks import Block
from wetgas_unc.tables.cells import Rows
from wetgas_unc.tables.headers import Header
from wetgas_unc.tables.packed import Cells

_GREATEST = 1e30
_UNITS_WITHIN = 4
_SAMPLED_ROWS, _SAMPLED_CELLS = 2000, 20_000


class NoRowsError(RefusalError):
    """The file has a header alone."""


@dataclass(frozen=True)
class Column:
    heading: str
    # From a row of units, or from brackets in the heading.
    unit: str
    # What stands in a unit's place, and is not known as one.
    unknown_unit: str

    @property
    def unit_in_name(self) -> Unit | None:
        """As in dp_Pa or flow_kg_s."""
        parts = re.split(r"[_ ]", self.heading)[1:]
        endings = ("/".join(parts[-2:]), parts[-1]) if parts else ()
        return next((unit for ending in endings if ending and (unit := units.recognise(ending))), None)


class _Parsed(NamedTuple):
    """A column's bare numbers; and for the rest of its rows, their places among the different cells."""

    values: Array
    rest: Indices
    codes: Indices
    different: Texts
    mark: str


class Sheet:
    """`at` is the scenario's key for it, and `lines` each row's number in the file."""

    def __init__(
        self, file: str, at: str, decimal: str | None, header: Header, wanted: Sequence[str]
    ) -> None:
        self.file, self.at, self.decimal, self.header, self._wanted = file, at, decimal, header, wanted
        first = self._first_rows(max(min(_SAMPLED_ROWS, _SAMPLED_CELLS // len(header.cells)), 50))
        self.unit_rows = headers.unit_rows([cells for _, cells in first[:_UNITS_WITHIN]])
        # All the cells of the first rows, which show what each column is.
        self.sample = [cells for _, cells in first[len(self.unit_rows) :]]
        if not self.sample:
            raise NoRowsError("it has no rows below its header.")
        self._first_line = first[len(self.unit_rows)][0]
        self._usual_width = Counter(map(len, self.sample)).most_common(1)[0][0]
        self._named = max(place for place, cell in enumerate(header.cells) if str(cell).strip()) + 1
        self._places = {name: place for place, name in enumerate(self.names)}
        self._cells: dict[int, Cells] = {}
        self._numbers: dict[int, _Parsed] = {}
        self.lines = self._extract({0, *map(self.place, wanted)})

    def _first_rows(self, count: int) -> list[tuple[int, Sequence[object]]]:
        rows, line = self.header.layout.rows(), self.header.line
        return list(
            islice(((n, cells) for n, cells in rows if n > line and not headers.is_blank(cells)), count)
        )

    @cached_property
    def _marks_elsewhere(self) -> dict[str, str]:
        """The decimal marks that any column's first rows prove."""
        rows = self._first_rows(_SAMPLED_ROWS)[len(self.unit_rows) :]
        return numbers.proven_marks(numbers.as_lines(cell for _, cells in rows for cell in cells))

    @cached_property
    def names(self) -> list[str]:
        """For each column, a name that means it alone."""
        return headers.names(self.header.cells[: self._named])

    def has(self, name: str) -> bool:
        return name in self._places or len(headers.places(name, self.header.cells)) == 1

    def place(self, name: str) -> int:
        if name not in self._places:
            if not self.has(name):
                raise RefusalError(f"{self.file}: {headers.problem(name, self.header.cells)}")
            self._places[name] = headers.places(name, self.header.cells)[0]
        return self._places[name]

    def column(self, name: str) -> Column:
        place, cells = self.place(name), self.header.cells
        return Column(str(cells[place]).strip(), *headers.stated_unit(place, cells, self.unit_rows))

    def first_cells(self, name: str) -> list[object]:
        place = self.place(name)
        return [row[place] if place < len(row) else "" for row in self.sample]

    def load(self, names: Iterable[str]) -> None:
        """Reads those columns in one pass."""
        if missing := set(map(self.place, names)) - set(self._cells):
            self._extract(missing)

    def cells(self, name: str) -> Cells:
        self.load([name])
        return self._cells[self.place(name)]

    def _extract(self, places: set[int]) -> Indices:
        lines: list[Indices] = []
        parts: dict[int, list[Cells]] = {place: [] for place in places}
        for piece in self._body():
            if isinstance(piece, Block):
                lines.append(np.arange(piece.lines.start, piece.lines.stop))
                for place, part in parts.items():
                    part.append(piece.column(place))
                continue
            numbered: list[int] = []
            columns: dict[int, list[object]] = {place: [] for place in places}
            for line, row in piece:
                numbered.append(line)
                for place, cells in columns.items():
                    cells.append(row[place] if place < len(row) else "")
            lines.append(np.array(numbered, dtype=np.int64))
            for place, cells in columns.items():
                parts[place].append(packed.objects(cells))
        if not sum(map(len, lines)):
            raise NoRowsError("it has no rows below its header.")
        self._cells |= {place: packed.joined(parts.pop(place)) for place in places}
        return np.concatenate(lines)

    def _body(self) -> Iterator[Block | Rows]:
        """Without blank rows and repeats of the header. Each piece must be used up before the next."""
        header, wanted, is_repeat = self.header.cells, self._wanted, False
        headings = {header[self.place(name)] for name in wanted} - {""}

        def sifted(rows: Rows) -> Rows:
            nonlocal is_repeat
            for line, cells in rows:
                if headers.is_blank(cells):
                    continue
                if is_repeat or not headings.isdisjoint(cells):
                    is_repeat = headers.repeats(line, cells, header, self.unit_rows, wanted, is_repeat)
                if not is_repeat:
                    if len(cells) > len(header):
                        self._check_width(line, cells)
                    yield line, cells

        for piece in self.header.layout.pieces(self._first_line):
            if not isinstance(piece, Block):
                yield sifted(piece)
                continue
            is_usual = piece.width == self._usual_width >= len(header) and not is_repeat
            is_plain = is_usual and piece.is_plain([str(each) for each in headings], self._named)
            yield piece if is_plain else sifted(piece.rows())

    def _check_width(self, line: int, cells: Sequence[object]) -> None:
        # Some programs end every row with a delimiter. An extra cell in a few rows is a comma in a number.
        most = self._usual_width if self.header.layout.delimiter == "," else sys.maxsize
        is_prose = sum(map(numbers.is_figure, cells)) < 2
        if not is_prose and (len(cells) > most or not headers.is_blank(cells[self._named :])):
            raise RefusalError(
                f"line {line} has more cells than the header. If its numbers hold commas, save it with "
                "semicolons between the cells."
            )

    def numbers(self, name: str, unit: Unit | None) -> Array:
        """NaN where a cell holds none. A number may be followed by `unit`."""

        def is_own_unit(text: str) -> bool:
            written = units.recognise(text)
            return bool(unit and (text == unit.name or (written and agree(written, unit))))

        values, rest, codes, different, mark = self._parsed(name)
        others = numbers.parse(different, mark, is_own_unit)
        others[np.abs(others) >= _GREATEST] = np.nan
        if np.isfinite(others).any():
            values = values.copy()
            values[rest] = others[codes]
        return values

    def unread(self, name: str, row: int) -> object:
        """A cell that holds no number."""
        parsed = self._parsed(name)
        return parsed.different[parsed.codes[np.searchsorted(parsed.rest, row)]]

    def keep_numbers(self, names: Iterable[str]) -> None:
        """Frees the file's text and its cells. After it, only the numbers of those columns can be had."""
        kept = {}
        for name in names:
            try:
                self._parsed(name)
            except RefusalError:  # to be reported under the key of the quantity that reads it
                kept[self.place(name)] = self.cells(name)
        self._cells = kept
        self.header = self.header._replace(layout=self.header.layout.closed())

    def forget_numbers(self) -> None:
        self._numbers.clear()

    def _parsed(self, name: str) -> _Parsed:
        if (place := self.place(name)) not in self._numbers:
            cells = self.cells(name)
            bare = figures.scan(cells)
            is_other = ~(np.abs(bare.values) < _GREATEST)
            telling = [*packed.unpacked(cells[bare.examples()]), *packed.distinct(cells[is_other])[1]]
            mark = self.decimal or self._mark(name, telling)
            rest = np.flatnonzero(is_other | ((bare.marks != 0) & (bare.marks != ord(mark))))
            bare.values[rest] = np.nan
            self._numbers[place] = _Parsed(bare.values, rest, *packed.distinct(cells[rest]), mark)
        return self._numbers[place]

    def _mark(self, name: str, telling: Sequence[object]) -> str:
        lines, heading = numbers.as_lines(telling), self.column(name).heading
        proven, fix = numbers.proven_marks(lines), f'Set {self.at}.decimal to "." or ",".'
        if len(proven) > 1:
            raise RefusalError(
                f'"{heading}" in {self.file} mixes decimal marks: '
                f"{' and '.join(proven.values())}. Correct the file. Or: {fix}"
            )
        if proven or not (doubt := numbers.doubtful(lines)):
            return next(iter(proven), ".")
        elsewhere = self._marks_elsewhere
        if doubt[1] == "." and self.header.layout.delimiter != ";" and "," not in elsewhere:
            return "."
        if len(elsewhere) == 1:
            return next(iter(elsewhere))
        cells = packed.unpacked(self.cells(name))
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
