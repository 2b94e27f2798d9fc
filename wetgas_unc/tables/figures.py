"""The fast way to the numbers in packed cells that hold only digits, a minus sign and a decimal mark."""

from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables import packed
from wetgas_unc.tables.packed import Bytes, Cells

_ROWS_AT_ONCE = 2**15
# Up to here, digits over a power of ten are two exact floats, whose quotient is rounded as float() rounds.
_EXACT_DIGITS = 15
_POWERS = np.array([10**n for n in range(_EXACT_DIGITS + 1)], dtype=float)


class Figures(NamedTuple):
    """For each cell, with its mark read as a decimal one."""

    # NaN where the cell holds anything else.
    values: Array
    # Its point or comma; 0 if it has none.
    marks: Bytes
    # Whether its mark might set off thousands, as in 1,234; or proves to be decimal.
    is_doubtful: Mask
    is_proof: Mask

    def examples(self) -> Indices:
        """The first cell of each kind that tells of the decimal mark."""
        kinds = [
            kind & (self.marks == ord(mark)) for kind in (self.is_doubtful, self.is_proof) for mark in ".,"
        ]
        return np.array([np.argmax(kind) for kind in kinds if kind.any()], dtype=np.int64)


def _scanned(cells: Cells) -> Figures:
    by_place, count = np.ascontiguousarray(packed.characters(cells).T), len(cells)
    whole, is_negative, is_other = np.zeros(count), by_place[0] == ord("-"), np.zeros(count, dtype=bool)
    digits, decimals, marks = np.zeros((3, count), dtype=np.uint8)
    for place, character in enumerate(by_place):
        if not character.any():
            break
        digit = character - np.uint8(ord("0"))
        is_digit, is_marked = digit < 10, marks != 0
        is_mark = ((character == ord(".")) | (character == ord(","))) & ~is_marked
        is_known = is_digit | is_mark | (character == 0)
        is_other |= ~(is_known | is_negative) if place == 0 else ~is_known
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & is_marked
        marks += character * is_mark
    is_bare = ~is_other & (digits > 0)
    values = whole / _POWERS.take(decimals, mode="clip")
    np.negative(values, out=values, where=is_negative)
    values[~is_bare] = np.nan
    if (is_long := is_bare & (digits > _EXACT_DIGITS)).any():
        long = packed.characters(cells[is_long])
        values[is_long] = packed.of_characters(long + np.uint8(2) * (long == ord(","))).astype(float)
    leading = np.where(is_negative, by_place[1], by_place[0])
    is_doubtful = is_bare & (decimals == 3) & (digits > 3) & (digits < 7) & (leading != ord("0"))
    return Figures(values, marks, is_doubtful, is_bare & (decimals > 0) & ~is_doubtful)


def scan(cells: Cells) -> Figures:
    if not packed.is_packed(cells):
        none = np.zeros(len(cells), dtype=bool)
        values = cells.astype(float) if set(map(type, cells)) == {float} else np.full(len(cells), np.nan)
        return Figures(values, none.astype(np.uint8), none, none)
    parts = [_scanned(cells[start : start + _ROWS_AT_ONCE]) for start in range(0, len(cells), _ROWS_AT_ONCE)]
    return Figures(*map(np.concatenate, zip(*parts, strict=True)))
