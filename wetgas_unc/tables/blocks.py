"""The fast way through a long text: many lines at a time, where they are all of one shape."""

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

CHARACTERS = 2**18


class Block(NamedTuple):
    """Rows that follow each other, and all have `width` cells. `text` is empty unless it came from text."""

    lines: range
    width: int
    column: Callable[[int], Sequence[object]]
    text: str = ""

    def rows(self) -> Iterator[tuple[int, Sequence[object]]]:
        return zip(self.lines, zip(*map(self.column, range(self.width)), strict=True), strict=True)


def block_of(text: str, delimiter: str, first_line: int) -> Block | None:
    """The cells that the csv module would give; None if that takes more than splitting."""
    lines = text.removesuffix("\n").split("\n")
    counts = set(map(str.count, lines, repeat(delimiter)))
    if len(counts) > 1:
        return None
    joined = delimiter + delimiter.join(lines)
    while f"{delimiter} " in joined:
        joined = joined.replace(f"{delimiter} ", delimiter)
    if '"' in joined:
        parts = joined.split('"')
        opens_cells = 2 * joined.count(f'{delimiter}"') == len(parts) - 1
        if not opens_cells or delimiter in "".join(parts[1::2]):
            return None
        joined = "".join(parts)
    cells, width = joined.split(delimiter), counts.pop() + 1
    numbers = range(first_line, first_line + len(lines))
    return Block(numbers, width, lambda place: cells[place + 1 :: width], joined)
