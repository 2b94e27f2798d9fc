"""Delimited text, which pandas splits and types a block of lines at a time.

pandas does not tell a row's line, nor that it has too many cells. So a block with a row unlike the rest, such
as a footer or a second header, goes through the csv module, where each row can be judged.
"""

import csv
import io
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TextIO

import numpy as np

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.propagation import threads
from wetgas_unc.tables.body import Body, ByColumn
from wetgas_unc.tables.cells import Batch, Rows
from wetgas_unc.tables.regular_lines import Block, RegularLines
from wetgas_unc.tables.text import TextFile, trimmed

# For each column, so that pandas' fixed cost of a column is spread over as many rows in any file.
CHARACTERS_AT_ONCE = 2**17
_MOST_CHARACTERS = 2**23
ROWS_FOR_THREADS = 20_000


class Delimited(ByColumn):
    def __init__(self, text: TextFile, delimiter: str) -> None:
        self._text = text
        self.delimiter = delimiter
        self.most_rows = text.line_count

    def rows(self) -> Rows:
        with self._text.open() as file:
            yield from self._split(file, range(1, self.most_rows + 1))

    def _split(self, texts: Iterable[str], lines: range) -> Rows:
        """The rows that start in those lines."""
        reader = csv.reader(map(trimmed, texts), delimiter=self.delimiter, skipinitialspace=True)
        line = lines.start
        try:
            for cells in reader:
                following = lines.start + reader.line_num
                if following > line + 1 and any("\n" in c and c.count(self.delimiter) > 1 for c in cells):
                    raise RefusalError(f"line {line} opens a quote that runs into the next rows. Close it.")
                yield line, cells
                if (line := following) not in lines:
                    return
        except csv.Error as error:
            raise RefusalError(f"line {line} cannot be read as CSV ({error}). Check its quotes.") from None

    def batches(self, body: Body, places: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        size = min(CHARACTERS_AT_ONCE * (body.width + 8), _MOST_CHARACTERS)
        with self._text.open() as file:
            line = 1 + len(list(islice(file, body.first_line - 1)))
            regular = RegularLines.of(self.delimiter, body, places, numeric)
            for content, (count, columns) in self._blocks(file, size, regular):
                if columns is not None and not body.is_in_heading:
                    yield np.arange(line, line + count), columns
                    line += count
                    continue
                lines = range(line, line + count)
                # A quoted cell may run on past the end of the block.
                rows = list(self._split(chain(io.StringIO(content.decode()), file), lines))
                yield body.batch(rows, places)
                line = rows[-1][0] + 1 + sum(str(cell).count("\n") for cell in rows[-1][1])

    def _blocks(self, file: TextIO, size: int, lines: RegularLines) -> Iterator[tuple[bytes, Block]]:
        """Nothing is read ahead of a quote, whose cell may run on."""
        waiting: deque[bytes] = deque()
        has_ended = False

        def tasks() -> Iterator[Callable[[], Block]]:
            nonlocal has_ended
            while text := trimmed(file.read(size) + file.readline()):
                waiting.append(content := (text if text.endswith("\n") else f"{text}\n").encode())
                yield partial(lines.read, content)
                if b'"' in content:
                    return
            has_ended = True

        while not has_ended:
            for block in (
                threads.anywhere(tasks()) if self.most_rows > ROWS_FOR_THREADS else threads.ahead(tasks(), 1)
            ):
                yield waiting.popleft(), block
