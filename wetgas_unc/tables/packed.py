"""A column's cells: Python objects, or UTF-8 text packed into one array, which is far quicker when long."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wetgas_unc.arrays import Indices, Mask, Texts

Cells: TypeAlias = NDArray[np.object_ | np.bytes_]
Bytes: TypeAlias = NDArray[np.uint8]
# Every cell takes the room of the widest, in whole words.
WIDEST, WORD = 128, 8


def is_packed(cells: Cells) -> bool:
    return cells.dtype.kind == "S"


def as_text(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def objects(cells: Sequence[object]) -> Texts:
    return np.fromiter(cells, np.object_, len(cells))


def unpacked(cells: Cells) -> Texts:
    if is_packed(cells):
        return objects([cell.decode(errors="replace") for cell in cells.tolist()])
    return cells.astype(np.object_, copy=False)


def _packed(cells: Cells) -> Cells:
    if is_packed(cells) or not all(isinstance(cell, str) for cell in cells):
        return cells
    encoded = [cell.encode() for cell in cells]
    widest = max(map(len, encoded), default=0)
    return np.array(encoded, dtype=f"S{widest // WORD * WORD + WORD}") if widest <= WIDEST else cells


def joined(parts: Sequence[Cells]) -> Cells:
    """One below another; packed, if some are and the others can be."""
    if len(parts) == 1:
        return parts[0]
    if any(map(is_packed, parts)) and all(map(is_packed, alike := [_packed(part) for part in parts])):
        return np.concatenate(alike)
    return np.concatenate([unpacked(part) for part in parts])


def characters(cells: Cells) -> Bytes:
    """Of packed cells: a row for each, filled out with zeros to whole words."""
    width = -(-cells.itemsize // WORD) * WORD
    return np.ascontiguousarray(cells, dtype=f"S{width}").view(np.uint8).reshape(-1, width)


def of_characters(rows: Bytes) -> Cells:
    return np.ascontiguousarray(rows).view(f"S{rows.shape[1]}")[:, 0]


def distinct(cells: Cells) -> tuple[Indices, Texts]:
    """For each cell, its place among the different ones; and those, in the order that they come."""
    if not is_packed(cells):
        codes, found = pd.factorize(cells, use_na_sentinel=False)
        return codes, found
    codes = np.zeros(len(cells), dtype=np.int64)
    for word in characters(cells).view(np.uint64).T:
        if (word != word[:1]).any():
            own, found = pd.factorize(word)
            codes = pd.factorize(codes * len(found) + own)[0] if codes.any() else own
    examples = np.zeros(codes.max(initial=-1) + 1, dtype=np.int64)
    examples[codes] = np.arange(len(cells))
    return codes, unpacked(cells[examples])


def is_blank(cells: Cells) -> Mask:
    blank = np.zeros(len(cells), dtype=bool)
    if is_packed(cells):
        first = characters(cells)[:, 0]
        blank[first == 0] = True
        rows = np.flatnonzero((first != 0) & ((first <= ord(" ")) | (first > ord("~"))))
    else:
        rows = np.arange(len(cells))
    blank[rows] = [isinstance(cell, str) and not cell.strip() for cell in unpacked(cells[rows])]
    return blank
