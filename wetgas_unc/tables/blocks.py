"""The fast way through a long text: many lines at a time, where they are all of one shape."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wetgas_unc.arrays import Indices
from wetgas_unc.tables import packed
from wetgas_unc.tables.packed import WIDEST, WORD, Bytes, Cells

CHARACTERS = 2**18
# Row n keeps the first n characters of a cell.
_MASKS = np.tril(np.full((WIDEST + 1, WIDEST), 255, dtype=np.uint8), -1)


@dataclass(frozen=True)
class Block(ABC):
    """Rows that follow each other, and all have `width` cells."""

    lines: range
    width: int

    @abstractmethod
    def column(self, place: int) -> Cells: ...

    @abstractmethod
    def is_plain(self, headings: Collection[str], named: int) -> bool:
        """Whether no row is blank, holds one of the headings, or has a cell beyond the named ones."""

    def rows(self) -> Iterator[tuple[int, Sequence[object]]]:
        columns = [packed.unpacked(self.column(place)) for place in range(self.width)]
        return zip(self.lines, zip(*columns, strict=True), strict=True)


@dataclass(frozen=True)
class _OfText(Block):
    text: str
    # With room after its end for the widest cell.
    data: Bytes
    # Of each cell, in the shape (rows, width).
    starts: Indices
    lengths: Indices

    def column(self, place: int) -> Cells:
        starts, lengths = self.starts[:, place], self.lengths[:, place]
        if (widest := int(lengths.max())) > WIDEST:
            cells = (self.data[start : start + length] for start, length in zip(starts, lengths, strict=True))
            return packed.objects([cell.tobytes().decode() for cell in cells])
        room = max(-(-widest // WORD), 1) * WORD
        masks = np.ascontiguousarray(_MASKS[: widest + 1, :room]).take(lengths, axis=0)
        return packed.of_characters(sliding_window_view(self.data, room)[starts] & masks)

    def is_plain(self, headings: Collection[str], named: int) -> bool:
        first = self.data.take(self.starts)
        return not (
            self.lengths[:, named:].any()
            or any((first == heading.encode()[0]).any() and heading in self.text for heading in headings)
            or self._has_blank_rows()
        )

    def _has_blank_rows(self) -> bool:
        blank = np.ones(len(self.lines), dtype=bool)
        for place in range(self.width):
            first = self.data.take(self.starts[:, place])
            blank &= (self.lengths[:, place] == 0) | (first <= ord(" ")) | (first > ord("~"))
            if not blank.any():
                return False
        return True


def _without_quotes(text: str, delimiter: str) -> str | None:
    """And without spaces before a cell. None if a quote does more than enclose a whole cell."""
    text = re.sub(f"([{re.escape(delimiter)}\n]) +", r"\1", f"\n{text}") if " " in text else f"\n{text}"
    parts = text.split('"')
    quoted = "".join(parts[1::2])
    opens_cells = 2 * (text.count(f'{delimiter}"') + text.count('\n"')) == len(parts) - 1
    return "".join(parts)[1:] if opens_cells and delimiter not in quoted and "\n" not in quoted else None


def _split(text: str, delimiter: str, first_line: int) -> _OfText | None:
    data = np.frombuffer(text.encode() + bytes(WIDEST), dtype=np.uint8)
    is_line_end = data == ord("\n")
    ends, count = np.flatnonzero(is_line_end | (data == ord(delimiter))), int(np.count_nonzero(is_line_end))
    width = len(ends) // count
    if len(ends) % count or not is_line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    lines = range(first_line, first_line + count)
    return _OfText(
        lines, width, text, data, starts.reshape(count, width), (ends - starts).reshape(count, width)
    )


def block_of(text: str, delimiter: str, first_line: int) -> Block | None:
    """The cells that the csv module would give; None if that takes more than splitting."""
    text = text if text.endswith("\n") else f"{text}\n"
    if '"' not in text:
        block = _split(text, delimiter, first_line)
        if block is None or not (block.data.take(block.starts) == ord(" ")).any():
            return block
    plain = _without_quotes(text, delimiter)
    return None if plain is None else _split(plain, delimiter, first_line)
