"""A file's rows of cells, before anything is known of their meaning."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables import blocks, parquet
from wetgas_unc.tables.blocks import Block
from wetgas_unc.tables.specs import Reading
from wetgas_unc.tables.text import decode

MOST_MEGABYTES = 250
_MOST_UNPACKED_MEGABYTES = 2000
_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# Each row with its number in the file. A cell is text; from a workbook, also a number or a date.
Rows = Iterator[tuple[int, Sequence[object]]]


class Layout(NamedTuple):
    """One way to read a file: by one delimiter, or from one worksheet."""

    rows: Callable[[], Rows]
    # The same from a given line on, in blocks where that is quicker.
    pieces: Callable[[int], Iterator[Block | Rows]]
    delimiter: str = ""
    sheet: str = ""

    def closed(self) -> "Layout":
        """Without its rows, and so without the file's content."""
        return self._replace(rows=partial(iter, ()), pieces=_no_pieces)


def _no_pieces(line: int) -> Iterator[Block | Rows]:
    return iter(())


def layouts(content: bytes, spec: Reading) -> list[Layout]:
    """A workbook is known by its content, whatever its name ends in."""
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _sheets(content, spec.sheet)
    if content.startswith(parquet.MARK) and b"\0" in content:
        headings, body = parquet.read(content)
        return [Layout(lambda: chain([(1, headings)], body.rows()), lambda line: iter([body]))]
    text = decode(content, spec.encoding)
    return [Layout(partial(_split, text, each), partial(_pieces, text, each), each) for each in _DELIMITERS]


def _pieces(text: str, delimiter: str, line: int) -> Iterator[Block | Rows]:
    start = 0
    for _ in range(line - 1):
        start = text.index("\n", start) + 1
    while start < len(text):
        end = text.find("\n", start + blocks.CHARACTERS) + 1 or len(text)
        part = text[start:end]
        if block := blocks.block_of(part, delimiter, line):
            yield block
            start, line = end, block.lines.stop
            continue
        if '"' in part:
            # A quoted cell may run on past the end of this part.
            yield _split(text[start:], delimiter, line)
            return
        yield _split(part, delimiter, line)
        start, line = end, line + part.count("\n")


def _split(text: str, delimiter: str, first_line: int = 1) -> Rows:
    reader, line = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), first_line
    try:
        for cells in reader:
            # An open quote would swallow the rows after it.
            following = first_line + reader.line_num
            if following > line + 1 and any(cell.count(delimiter) > 1 for cell in cells if "\n" in cell):
                raise RefusalError(f"line {line} opens a quote that runs into the next rows. Close it.")
            yield line, cells
            line = following
    except csv.Error as error:
        raise RefusalError(f"line {line} cannot be read as CSV ({error}). Check its quotes.") from None


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _sheets(content: bytes, wanted: str | None) -> list[Layout]:
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > _MOST_UNPACKED_MEGABYTES * 10**6:
                raise RefusalError(f"it unpacks to more than {_MOST_UNPACKED_MEGABYTES} MB. Split it.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if not wanted or name.casefold() == wanted.casefold()]
        if wanted and not names:
            raise RefusalError(f'it has no sheet "{wanted}". {suggest(wanted, book.sheet_names)}')
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (RefusalError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader is Rust, whose panics are not Exceptions
        raise RefusalError(f"it is a damaged or locked workbook ({error}). Save it again.") from None
    return [_worksheet(name, rows) for name, rows in sheets.items()]


def _worksheet(name: str, rows: Sequence[Sequence[object]]) -> Layout:
    return Layout(partial(_numbered, rows, 1), lambda line: iter([_numbered(rows, line)]), sheet=name)


def _numbered(rows: Sequence[Sequence[object]], first_line: int) -> Rows:
    """A truth value becomes text, lest it count as 0 or 1."""
    for line, cells in enumerate(rows[first_line - 1 :], first_line):
        yield line, [str(cell) if isinstance(cell, bool) else cell for cell in cells]
