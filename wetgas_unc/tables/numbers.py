"""Cells to numbers, with either decimal mark and any usual way to set off thousands."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from wetgas_unc.arrays import Array

_OTHER = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\n": " "}
    | dict(zip("０１２３４５６７８９．，－", "0123456789.,-", strict=True))
)
_GREATEST = 1e30
_FIGURE = re.compile(r"[-+]?[.,]?\d", re.ASCII)


def _proof(mark: str) -> re.Pattern[str]:
    """A number that makes sense only with this decimal mark."""
    own, other = re.escape(mark), re.escape(_OTHER[mark])
    not_thousands = rf"(?![1-9]\d{{0,2}}{own}\d{{3}}(?![\deE]))[\d' ]*{own}\d+"
    grouped = rf"\d{{1,3}}(?:{other}\d{{2,3}})*{other}\d{{3}}(?:{own}\d+|{other}\d{{3}})"
    return re.compile(rf"^[-+]?(?:{not_thousands}|{grouped})(?![\d.,:/-])", re.MULTILINE | re.ASCII)


def _number(mark: str) -> re.Pattern[str]:
    own, group = re.escape(mark), rf"[{_OTHER[mark]}' ]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d+"
    return re.compile(rf"([-+]?(?:(?:{whole})(?:{own}\d*)?|{own}\d+)(?:[eE][-+]?\d+)?) *(.*)", re.ASCII)


_PROOFS = {mark: _proof(mark) for mark in _OTHER}
_GROUPS = {mark: re.compile(rf"\{other}\d\d\d?\{other}") for mark, other in _OTHER.items()}
_NUMBERS = {mark: _number(mark) for mark in _OTHER}
_DOUBTFUL = re.compile(r"^[-+]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])", re.MULTILINE | re.ASCII)


def _tidy(cell: str) -> str:
    """Less the apostrophe by which Excel keeps a number as text."""
    plain = cell if cell.isascii() and "\n" not in cell else cell.translate(_TYPOGRAPHY)
    return plain.strip().removeprefix("'").removeprefix("±").lstrip()


def is_figure(cell: object) -> bool:
    """Whether it starts as a number does."""
    return isinstance(cell, int | float) or bool(_FIGURE.match(_tidy(str(cell))))


def _as_plain_lines(cells: Sequence[object]) -> str | None:
    """A line for each cell, if all are ASCII text of one line."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    lines = "\n".join(texts)
    return lines if len(texts) == len(cells) == lines.count("\n") + 1 and lines.isascii() else None


def as_lines(cells: Sequence[object]) -> str:
    lines = _as_plain_lines(cells)
    if lines is not None and not any(untidy in f"\n{lines}" for untidy in ("\n ", "\n'", "\t")):
        return lines
    return "\n".join([_tidy(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)])


def proven_marks(lines: str) -> dict[str, str]:
    """Each decimal mark that some line proves, with that line's number as written."""
    # A search for the whole proof is slow, so first see whether there can be one.
    possible = [mark for mark in _OTHER if mark in lines or _GROUPS[mark].search(lines)]
    return {mark: found[0] for mark in possible if (found := _PROOFS[mark].search(lines))}


def doubtful(lines: str) -> re.Match[str] | None:
    """A number such as 1,234, and its mark."""
    return _DOUBTFUL.search(lines) if "." in lines or "," in lines else None


def _bare_numbers(cells: Sequence[object], mark: str) -> Array:
    """The fast way, for cells of digits, a minus sign and the decimal mark alone. NaN for the others."""
    values = np.full(len(cells), np.nan)
    if (lines := _as_plain_lines(cells)) is None:
        return values
    characters = np.frombuffer(f"{lines}\n".encode(), dtype=np.uint8)
    is_known = np.zeros(256, dtype=bool)
    is_known[list(f"0123456789-{mark}\n".encode())] = True
    ends = np.flatnonzero(characters == ord("\n"))
    is_bare = characters[ends - 1] - np.uint8(ord("0")) < 10
    is_bare[np.searchsorted(ends, np.flatnonzero(~is_known[characters]))] = False
    texts = cells if mark == "." else lines.replace(mark, ".").split("\n")
    with suppress(ValueError):  # such as 1-2, which leaves every cell to the plain way
        values[is_bare] = np.fromiter(texts, object, len(texts))[is_bare].astype(float)
    return values


def trace(cell: object) -> float:
    """Of an analysis: half of a limit of detection such as "<0.01", or 0 for "n.d.". Else NaN."""
    text = _tidy(str(cell)).casefold()
    if found := re.fullmatch(r"(?:<=?|≤) ?(\d*[.,]?\d+) ?(?:(?:mol ?)?%|ppm)?", text, re.ASCII):
        return float(found[1].replace(",", ".")) / 2
    return 0.0 if text in ("nd", "n.d.", "n.d", "not detected") else math.nan


def parse(cells: Sequence[object], mark: str, is_own_unit: Callable[[str], bool]) -> Array:
    """NaN for a cell that holds no number. A number may be followed by the column's own unit."""
    pattern, plain = _NUMBERS[mark], str.maketrans({mark: ".", _OTHER[mark]: None, "'": None, " ": None})

    def number(cell: object) -> float:
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, int | float) else math.nan
        if cell.isascii() and cell.replace(mark, "", 1).isdigit():
            return float(cell.replace(mark, "."))
        found = pattern.fullmatch(_tidy(cell))
        if not found or (found[2] and not is_own_unit(found[2])):
            return math.nan
        return float(found[1].translate(plain))

    if set(map(type, cells)) == {float}:
        values = np.array(cells, dtype=float)
    else:
        values = _bare_numbers(cells, mark)
        rest = [cells[row] for row in np.flatnonzero(np.isnan(values)).tolist()]
        # A historian's readings repeat.
        known = {cell: number(cell) for cell in set(rest)}
        values[np.isnan(values)] = [known[cell] for cell in rest]
    return np.where(np.abs(values) < _GREATEST, values, np.nan)
