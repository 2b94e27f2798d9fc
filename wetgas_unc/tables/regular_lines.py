"""Lines of delimited text that are all of one shape, which pandas splits and types."""

import io
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wetgas_unc.arrays import Indices, Mask
from wetgas_unc.tables.body import Body
from wetgas_unc.tables.cells import LONGEST_PACKED, Cells, Worded, narrowed, objects
from wetgas_unc.tables.frames import cells_of

Columns = dict[int, Cells | Worded]
# Before 3.1, pandas rounds correctly only when asked to.
_ROUNDING = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0\.", pd.__version__) else {}
# A column with a new text in fewer of its rows holds labels, of which pandas keeps one copy each.
_SELDOM_NEW = 0.1


class Block(NamedTuple):
    lines: int
    # None unless each line is a row of the table, and all are of one shape.
    columns: Columns | None


@dataclass(frozen=True)
class RegularLines:
    """All that is needed to read a block, so that another process can."""

    delimiter: str
    mark: str
    # In cells: of the header, of its part with names, and of most rows.
    width: int
    named_width: int
    usual_width: int
    # A repeat of the header holds every heading. A block of data seldom holds even all its letters.
    headings: Sequence[bytes]
    places: Sequence[int]
    numeric: Collection[int]
    # The columns of text that are read as bytes, such as times, with the bytes that a cell may take.
    packed: Mapping[int, int]

    @classmethod
    def of(cls, delimiter: str, body: Body, places: Collection[int], numeric: Collection[int]) -> Self:
        packed = {}
        for place in set(places) - set(numeric):
            texts = {str(row[place]) for row in body.sample if place < len(row)}
            room = max(map(len, texts), default=0) + 8
            if len(texts) > _SELDOM_NEW * len(body.sample) and room <= LONGEST_PACKED:
                packed[place] = room
        return cls(
            delimiter,
            body.mark or ".",
            body.width,
            body.named_width,
            body.usual_width,
            [str(heading).encode() for heading in body.headings[:2]],
            list(places),
            set(numeric),
            packed,
        )

    def read(self, content: bytes) -> Block:
        """`content` is UTF-8, and ends in a line feed."""
        codes = np.frombuffer(content, np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        count = len(ends)
        width = self.usual_width
        is_quoted = b'"' in content
        ending = f"{self.delimiter * (width - self.named_width)}\n".encode()
        if (
            max(self.places) >= width
            or not _each_line_has(codes == ord(self.delimiter), width - 1, ends)
            or (is_quoted and not self._is_quoted_alike(content, count))
            or (width > self.width and content.count(ending) < count)
            or any(all(code in content for code in each) and each in content for each in self.headings)
            or self._has_blank_line(content, ends)
        ):
            return Block(count, None)
        words = {} if is_quoted else self._words(content, width)
        # It slows the splitting, and changes only cells that start with a space.
        skips_spaces = self._has_leading_space(content)
        columns = None
        with suppress(ValueError):  # from a quote that does more than enclose a cell
            columns = self._typed(content, words, skips_spaces, self.packed)
        if columns is None or len(columns[self.places[0]]) != count:
            return Block(count, None)
        worded = {
            place: Worded(columns[place], np.array(list(own)), objects(list(own.values())))
            for place, own in words.items()
        }
        return Block(count, {**columns, **worded})

    def _typed(
        self, content: bytes, words: dict[int, dict[int, str]], skips_spaces: bool, packed: Mapping[int, int]
    ) -> dict[int, Cells]:
        texts = [place for place in self.places if place not in self.numeric]
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=self.delimiter,
            decimal=self.mark,
            header=None,
            usecols=self.places,
            dtype={place: f"S{packed[place]}" if place in packed else object for place in texts},
            na_values={place: list({"", *words.get(place, {}).values()}) for place in self.numeric},
            keep_default_na=False,
            skipinitialspace=skips_spaces,
            low_memory=False,
            **_ROUNDING,
        )
        columns = {
            int(place): narrowed(np.asarray(cells, "S")) if place in packed else cells_of(cells, True)
            for place, cells in frame.items()
        }
        if any(columns[place].itemsize >= room for place, room in packed.items()):
            # A cell that fills its room may have been cut short.
            return self._typed(content, words, skips_spaces, {})
        return columns

    def _is_quoted_alike(self, content: bytes, count: int) -> bool:
        shapes = content.translate(None, bytes(set(range(256)) - set(f'{self.delimiter}"\n'.encode())))
        shape = shapes[: shapes.find(b"\n") + 1]
        return shapes == shape * count and shape.count(b'"') % 2 == 0

    def _has_blank_line(self, content: bytes, ends: Indices) -> bool:
        # The last line feed stands before the first byte too.
        firsts = np.frombuffer(content, np.uint8).take(ends + 1, mode="wrap")
        if (firsts - ord("0") < 10).all():
            return False
        return bool(re.search(rf'\n(?:[^\S\n]|["{self.delimiter}])*\n', f"\n{content.decode()}"))

    def _starts_of_words(self, content: bytes) -> Indices:
        """Where a cell after the first starts as no number does, such as "Bad"."""
        codes = np.frombuffer(content, np.uint8)
        delimiter = ord(self.delimiter)
        if codes.max() <= ord(";") and b"#" not in content:
            return np.empty(0, dtype=np.int64)
        starts = np.flatnonzero(((codes > ord(";")) | (codes == ord("#"))) & (codes != delimiter))
        return np.compress(codes[starts - 1] == delimiter, starts)

    def _words(self, content: bytes, width: int) -> dict[int, dict[int, str]]:
        """By place and row: the words in numeric columns. Each line has `width` cells, unquoted.

        One of them would make pandas give its whole column as text.
        """
        words: dict[int, dict[int, str]] = {}
        if (starts := self._starts_of_words(content)).size:
            codes = np.frombuffer(content, np.uint8)
            ends = np.flatnonzero((codes == ord(self.delimiter)) | (codes == ord("\n")))
            cells = np.searchsorted(ends, starts)
            wanted = np.isin(cells % width, list(self.numeric))
            for start, end, cell in np.array([starts, ends[cells], cells]).T[wanted].tolist():
                words.setdefault(cell % width, {})[cell // width] = content[start:end].decode()
        return words

    def _has_leading_space(self, content: bytes) -> bool:
        """`content` ends in a line feed, which thus stands before its first byte too."""
        codes = np.frombuffer(content, np.uint8)
        before = codes[np.flatnonzero(codes == ord(" ")) - 1]
        return bool(((before == ord(self.delimiter)) | (before == ord("\n"))).any())


def _each_line_has(marks: Mask, count: int, ends: Indices) -> bool:
    """So many of the marked bytes. They are counted 64 at a time, which is far quicker than finding them.

    >>> marks = np.array([1, 0, 0, 1, 0], dtype=bool)
    >>> _each_line_has(marks, 1, np.array([2, 4])), _each_line_has(marks, 1, np.array([1, 2, 4]))
    (True, False)
    """
    packed = np.packbits(marks, bitorder="little")
    words = np.append(packed, np.zeros(-len(packed) % 8, np.uint8)).view("<u8")
    through = np.cumsum(np.bitwise_count(words), dtype=np.int64)[ends >> 6]
    after = np.bitwise_count(words[ends >> 6] >> (ends & 63).astype(np.uint64))
    return np.array_equal(through - after, count * np.arange(1, len(ends) + 1))
