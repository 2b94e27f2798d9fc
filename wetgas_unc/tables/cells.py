"""A file's rows of cells, before anything is known of their meaning."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables.specs import TableFile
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
    delimiter: str = ""
    sheet: str = ""


def layouts(content: bytes, spec: TableFile) -> list[Layout]:
    """A workbook is known by its content, whatever its name ends in."""
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _sheets(content, spec.sheet)
    text = decode(content, spec.encoding)
    return [Layout(partial(_split, text, delimiter), delimiter) for delimiter in _DELIMITERS]


def _split(text: str, delimiter: str) -> Rows:
    reader, line = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # An open quote would swallow the rows after it.
            if reader.line_num > line and any(cell.count(delimiter) > 1 for cell in cells if "\n" in cell):
                raise RefusalError(f"line {line} opens a quote that runs into the next rows. Close it.")
            yield line, cells
            line = reader.line_num + 1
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
    return [Layout(partial(_numbered, rows), sheet=name) for name, rows in sheets.items()]


def _numbered(rows: Sequence[Sequence[object]]) -> Rows:
    """A truth value becomes text, lest it count as 0 or 1."""
    for line, cells in enumerate(rows, 1):
        yield line, [str(cell) if isinstance(cell, bool) else cell for cell in cells]
