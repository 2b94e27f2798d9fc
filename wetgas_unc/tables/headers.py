"""Finds the header of a table, and the units that it states."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice, takewhile

from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables.cells import Layout

_HEADER_WITHIN = 100
_BRACKETED = re.compile(r"(.*?)\s*[\[(](.*)[\])]")
# But not a level of confidence, as in U95%.
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|(?<![a-z])(?:pct|percent)(?![a-z])", re.IGNORECASE)


def _folded(cell: object) -> str:
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    return re.sub(r"[\s_\u200b\ufeff]+", " ", unicodedata.normalize("NFKC", text)).strip().casefold()


def places(name: str, cells: Sequence[object]) -> list[int]:
    """Where that name heads a column. A name that ends in * stands for any that starts so."""
    wanted, headings = _folded(name), [_folded(cell) for cell in cells]
    if wanted.endswith("*"):
        return [i for i, heading in enumerate(headings) if heading.startswith(wanted[:-1])]
    bare = [found[1] if (found := _BRACKETED.fullmatch(heading)) else heading for heading in headings]
    exact = [i for i, heading in enumerate(headings) if heading == wanted]
    return exact or [i for i, heading in enumerate(bare) if heading == wanted]


def is_blank(cells: Sequence[object]) -> bool:
    for cell in cells:  # noqa: SIM110 - a generator here would double the time to read a long file
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def find(options: Sequence[Layout], wanted: Sequence[str], at: str) -> tuple[Layout, int, Sequence[object]]:
    """The row, in whichever layout, that has the most of the wanted names."""
    candidates, refusals = [], []
    for layout in options:
        try:
            for line, cells in islice(layout.rows(), _HEADER_WITHIN):
                found = sum(bool(places(name, cells)) for name in wanted)
                words = sum(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in cells)
                # The first row with all of them, since a later one would lose the rows above it.
                score = found, -line if found == len(wanted) else 0, words, -line
                candidates.append((score, layout, line, cells))
        except RefusalError as refusal:
            refusals.append(refusal)
    if all(is_blank(cells) for *_, cells in candidates):
        raise refusals[0] if refusals else RefusalError("it is empty.")
    _, layout, line, cells = max(candidates, key=lambda candidate: candidate[0])
    sheets = dict.fromkeys(each.sheet for score, each, *_ in candidates if score[0] == len(wanted))
    if len(sheets) > 1:
        raise RefusalError(
            f"the sheets {' and '.join(sheets)} all have these columns. Set {at}.sheet to one."
        )
    taken, problems = {place for name in wanted for place in places(name, cells)}, []
    headings = [str(cell).strip() for at, cell in enumerate(cells) if at not in taken and str(cell).strip()]
    for name in wanted:
        if not (at_places := places(name, cells)):
            problems.append(f'it has no column "{name}". {suggest(name.rstrip("*"), headings)}')
        elif len(at_places) > 1:
            problems.append(f'{len(at_places)} columns are headed "{name}". Rename one.')
    if problems:
        raise RefusalError(" And ".join(problems))
    return layout, line, cells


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
    if known := next((text for text in stated if text and units.recognise(text)), ""):
        return known, ""
    if _PERCENT.search(" ".join([*stated, heading])):
        return "%", ""
    return "", next((text for text in stated if text not in ("", "-", "1")), "")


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
        return "\n".join(map(_folded, row)).rstrip().split("\n")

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
