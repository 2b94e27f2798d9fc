"""Finds the header of a table, and the units that it states."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple
from weakref import WeakKeyDictionary

from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables.cells import Layout

_HEADER_WITHIN = 100
# Windows' code pages, each of which is misread as Windows-1252.
_OTHER_ENCODINGS = ("cp1251", "cp1250", "cp1253", "cp1254", "cp1257", "cp1256", "cp932", "cp936", "cp949")
_BRACKETED = re.compile(r"(.*?)\s*[\[(](.*)[\])]")
_LAST_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]$")
_NUMBERED = re.compile(r"(.*?) ?#([1-9]\d{0,3})")
# But not a level of confidence, as in U95%.
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|(?<![a-z])(?:pct|percent)(?![a-z])", re.IGNORECASE)


# A layout's first rows, and why no more could be read. The meters that share a file all look through them.
_Top = tuple[list[tuple[int, Sequence[object]]], str]
_TOPS: WeakKeyDictionary[Layout, _Top] = WeakKeyDictionary()


class MissingColumnError(RefusalError):
    """The header lacks a column that is wanted."""


class Header(NamedTuple):
    layout: Layout
    line: int
    cells: Sequence[object]

    @property
    def words(self) -> int:
        return sum(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in self.cells)


def folded(cell: object) -> str:
    """Without the differences of letter case, spacing and typography."""
    return _folded(f"{cell:g}" if isinstance(cell, float) else str(cell))


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    return re.sub(r"[\s_\u200b\ufeff]+", " ", unicodedata.normalize("NFKC", text)).strip().casefold()


@lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """In lower case, with one space between them: "FlowTime_1" gives "flow time 1"."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", folded(parted)))


def places(name: str, cells: Sequence[object]) -> list[int]:
    """Where that name heads a column.

    "dp*" is any that starts so, "Time #2" the second that is headed so, and "#3" the third of all.
    """
    wanted = folded(name)
    headings = [folded(cell) for cell in cells]
    if wanted.endswith("*"):
        return [i for i, heading in enumerate(headings) if heading.startswith(wanted[:-1])]
    if exact := [i for i, heading in enumerate(headings) if heading == wanted]:
        return exact
    alike = (
        (i, _BRACKETED.fullmatch(heading)) for i, heading in enumerate(headings) if heading.startswith(wanted)
    )
    if bare := [i for i, found in alike if found and found[1] == wanted]:
        return bare
    if numbered := _NUMBERED.fullmatch(wanted):
        same = [i for i, heading in enumerate(headings) if not numbered[1] or heading == numbered[1]]
        return same[int(numbered[2]) - 1 :][:1]
    return []


def is_blank(cells: Sequence[object]) -> bool:
    for cell in cells:  # noqa: SIM110 - a generator here would double the time to read a long file
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def names(cells: Sequence[object]) -> list[str]:
    """For each column, a name that `places` gives it alone for."""
    headings = [folded(cell) for cell in cells]
    unique = []
    for place, (cell, heading) in enumerate(zip(cells, headings, strict=True)):
        written = " ".join((f"{cell:g}" if isinstance(cell, float) else str(cell)).split())
        if not heading or heading.endswith("*"):
            unique.append(f"#{place + 1}")
        elif headings.count(heading) > 1:
            unique.append(f"{written} #{headings[: place + 1].count(heading)}")
        else:
            unique.append(written)
    return unique


def problem(name: str, cells: Sequence[object], taken: Collection[int] = ()) -> str:
    """Why that name is not one column's. Those that are `taken` are not offered in its place."""
    if found := places(name, cells):
        choices = " or ".join(f'"{names(cells)[place]}"' for place in found)
        return f'{len(found)} columns are headed "{name}". Rename one, or name {choices}.'
    for encoding in _OTHER_ENCODINGS if not name.isascii() else ():
        if places(name.encode(encoding, "replace").decode("cp1252", "replace"), cells):
            return f'it has "{name}" in another encoding. Set encoding = "{encoding}" beside file.'
    free = [str(cell).strip() for place, cell in enumerate(cells) if place not in taken and str(cell).strip()]
    return f'it has no column "{name}". {suggest(name.rstrip("*"), free)}'


def _top_of(layout: Layout) -> _Top:
    if layout not in _TOPS:
        rows = []
        refusal = ""
        try:
            for row in islice(layout.rows(), _HEADER_WITHIN):
                rows.append(row)
        except RefusalError as error:
            refusal = str(error)
        _TOPS[layout] = rows, refusal
    return _TOPS[layout]


def candidates(options: Sequence[Layout]) -> list[Header]:
    """The rows that a header may be in, by every layout."""
    found = []
    refusals = []
    for layout in options:
        rows, refusal = _top_of(layout)
        found += [Header(layout, *row) for row in rows]
        refusals += [refusal] if refusal else []
    if not (found := [each for each in found if not is_blank(each.cells)]):
        raise RefusalError(refusals[0] if refusals else "it is empty.")
    return found


def refuse_several_sheets(complete: Sequence[Header], at: str) -> None:
    if len(sheets := dict.fromkeys(each.layout.sheet for each in complete)) > 1:
        raise RefusalError(
            f"the sheets {' and '.join(sheets)} all have these columns. Set {at}.sheet to one."
        )


def find(options: Sequence[Layout], wanted: Sequence[str], at: str) -> Header:
    """The row, in whichever layout, that has the most of the wanted names."""
    rows = []
    counts = []
    complete: dict[str, int] = {}
    for row in candidates(options):
        if row.line <= complete.get(row.layout.sheet, row.line):
            rows.append(row)
            counts.append(sum(bool(places(name, row.cells)) for name in wanted))
            if counts[-1] == len(wanted):
                complete[row.layout.sheet] = row.line
    best = [row for row, count in zip(rows, counts, strict=True) if count == max(counts)]
    if max(counts) == len(wanted):
        refuse_several_sheets(best, at)
        # The first row with all of them, since a later one would lose the rows above it.
        header = max(best, key=lambda row: (-row.line, row.words))
    else:
        header = max(best, key=lambda row: (row.words, -row.line))
    taken = {place for name in wanted for place in places(name, header.cells)}
    if problems := [problem(n, header.cells, taken) for n in wanted if len(places(n, header.cells)) != 1]:
        raise MissingColumnError(" And ".join(problems))
    return header


def _texts(cells: Sequence[object]) -> list[str]:
    stripped = [str(cell).strip() for cell in cells]
    return [found[2] if (found := _BRACKETED.fullmatch(text)) and not found[1] else text for text in stripped]


def _has_no_number(texts: Sequence[str]) -> bool:
    return not any(re.match(r"[-+]?[.,]?\d(?!/[A-Za-z°])", text) and text != "1" for text in texts)


def _is_of_units(texts: Sequence[str]) -> bool:
    named = any(text and (units.recognise(text) or _PERCENT.search(text)) for text in texts)
    return named or "unit" in "".join(texts).casefold() or all(text in ("", "-") for text in texts)


def unit_rows(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    """Of the rows below a header, those down to its row of units, if it has one."""
    worded = list(takewhile(_has_no_number, map(_texts, rows)))
    return worded[: next((count for count, texts in enumerate(worded, 1) if _is_of_units(texts)), 0)]


def stated_unit(place: int, header: Sequence[object], below: Sequence[Sequence[str]]) -> tuple[str, str]:
    """A column's unit, or else the text that stands in the place of one."""
    heading = str(header[place]).strip()
    bracketed = _BRACKETED.fullmatch(heading)
    stated = [*(below[-1][place : place + 1] if below else []), bracketed[2] if bracketed else ""]
    last = [*stated, *_LAST_BRACKETS.findall(heading)] if bracketed and bracketed[2].count("[") else stated
    if known := next((text for text in last if text and units.recognise(text)), ""):
        return known, ""
    if _PERCENT.search(words := " ".join([*stated, heading])):
        return "wt%" if units.by_mass(words) else "%", ""
    return "", next((text for text in stated if text not in ("", "-", "1")), "")


def unit_in_brackets(tag: str) -> str:
    return stated_unit(0, [tag], [])[0]


def repeats(
    line: int,
    cells: Sequence[object],
    header: Sequence[object],
    below: Sequence[Sequence[str]],
    wanted: Sequence[str],
    after_repeat: bool,
) -> bool:
    """Whether the row is the header again, or a row below it. Another header is refused."""

    def said(row: Sequence[object]) -> list[str]:
        return "\n".join(map(folded, row)).rstrip().split("\n")

    if all(places(name, cells) for name in wanted):
        is_same = said(cells) == said(header)
    elif after_repeat and _has_no_number(texts := _texts(cells)):
        is_same = not _is_of_units(texts) or any(said(texts) == said(row) for row in below)
    else:
        return False
    if not is_same:
        raise RefusalError(
            f"line {line} starts another table, with other headings or units. Make them agree."
        )
    return True
