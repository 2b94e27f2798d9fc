"""A table's cells, before anything is known of their meaning."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wetgas_unc.arrays import Indices, Mask, Texts

# Of a file that is held in memory whole, such as an upload.
MOST_MEGABYTES = 250
# Seconds from 1970 on the column's own clock (NaN if empty), and that clock's seconds ahead of UTC.
TIMESTAMP = np.dtype([("clock", float), ("offset", float), ("has_zone", bool)])

# A column: float64, with NaN for an empty cell; TIMESTAMP; or objects, with "" for an empty cell.
Cells: TypeAlias = NDArray[Any]
# As a file's times are read and kept, text may also be packed: as UTF-8, in so many bytes a cell at most.
LONGEST_PACKED = 64
# Each row with its line in the file. A cell is text; from a workbook, also a number or a date.
Rows = Iterator[tuple[int, Sequence[object]]]


class Worded(NamedTuple):
    """A column of numbers, less the few cells that hold a word such as "Bad". Those are empty in `cells`."""

    cells: Cells
    rows: Indices
    words: Texts


# Some rows of a table: their lines in the file, and their cells by the column's place.
Batch = tuple[Indices, Mapping[int, Cells | Worded]]
# In the place of a workbook's formula that has no result.
UNCALCULATED = "a formula that was never calculated"


@dataclass(frozen=True, slots=True)
class Percent:
    """A workbook's cell that shows 95% and holds 0.95."""

    fraction: float

    def __str__(self) -> str:
        return f"{self.fraction * 100:.15g}%"


class Layout(ABC):
    """One way to read a file: by one delimiter, or from one worksheet."""

    delimiter = ""
    sheet = ""
    most_rows: int

    @abstractmethod
    def rows(self) -> Rows:
        """Every row from the top, to find the header and to see what the columns hold."""


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    if isinstance(cell, bytes):
        return cell.decode().strip()
    if isinstance(cell, np.void):
        clock, offset, has_zone = cell.item()
        if clock != clock:
            return ""
        zone = "{}{:02.0f}:{:02.0f}".format("-" if offset < 0 else "+", *divmod(abs(offset) // 60, 60))
        return f"{pd.Timestamp(round(clock * 1000), unit='ms')}{zone if has_zone else ''}"
    if isinstance(cell, timedelta) and cell.days >= 0:
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()


def objects(cells: Sequence[object]) -> Texts:
    return np.fromiter(cells, np.object_, len(cells))


def narrowed(packed: Cells) -> Cells:
    """Packed text, in as few bytes a cell as the longest takes."""
    return packed.astype(f"S{np.strings.str_len(packed).max(initial=1)}")


def unpacked(cells: Cells) -> Cells:
    return objects([cell.decode() for cell in cells.tolist()]) if cells.dtype.kind == "S" else cells


def as_objects(cells: Cells) -> Texts:
    """Floats stay floats, and timestamps become text."""
    if cells.dtype == TIMESTAMP:
        return objects([as_text(cell) for cell in cells])
    return np.where(np.isnan(cells), "", cells.astype(object)) if cells.dtype == float else unpacked(cells)


def _packed(cells: Cells) -> Cells:
    """If they are all short texts, as in a block that has a footer."""
    if cells.dtype != object or not all(isinstance(cell, str) for cell in cells):
        return cells
    texts = [cell.encode() for cell in cells]
    return np.array(texts, "S") if max(map(len, texts), default=0) <= LONGEST_PACKED else cells


def joined(parts: Sequence[Cells]) -> Cells:
    """One below another."""
    if len(parts) == 1 and isinstance(parts[0], np.ndarray):
        return parts[0]
    if any(part.dtype.kind == "S" for part in parts):
        parts = [_packed(part) for part in parts]
    are_alike = len({part.dtype.kind for part in parts}) == 1
    return np.concatenate(parts if are_alike else [as_objects(part) for part in parts])


def distinct(cells: Cells) -> tuple[Indices, Texts]:
    """For each cell, its place among the different ones; and those, in the order that they come."""
    codes, different = pd.factorize(as_objects(np.asarray(cells)))
    return codes, different


def is_blank(cells: Cells) -> Mask:
    if cells.dtype != object:
        return np.asarray(np.isnan(cells["clock"] if cells.dtype == TIMESTAMP else cells))
    return np.array([isinstance(cell, str) and not cell.strip() for cell in cells], dtype=bool)
