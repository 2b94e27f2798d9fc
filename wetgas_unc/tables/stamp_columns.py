"""A date and a time that stand in several columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wetgas_unc.tables.cells import Cells, as_text, distinct, is_blank, objects, unpacked
from wetgas_unc.tables.languages import in_english
from wetgas_unc.tables.numbers import plain_numbers
from wetgas_unc.tables.stamps import YEARS, Stamps, read_date_and_time, read_stamps

_SAMPLED = 200


def _filled(cells: Cells) -> Cells:
    """A cell that is left blank is the one above."""
    return cells[np.maximum.accumulate(np.where(is_blank(cells), 0, np.arange(len(cells))))]


def _part(cell: object) -> str:
    return in_english(as_text(cell).rstrip("年년日일")).removesuffix(".0")


def are_years(cells: Sequence[object] | Cells) -> bool:
    parts = [part for part in map(_part, cells[:_SAMPLED]) if part]
    return sum(part.isdecimal() and len(part) == 4 and int(part) in YEARS for part in parts) > len(parts) / 2


def _count_of_date(columns: Sequence[Cells]) -> int:
    """How many of the columns, from the first, give the date."""
    if len(columns) == 1:
        return 1
    if are_years(columns[0]):
        return min(len(columns), 3)
    first = read_stamps(columns[0][:_SAMPLED])
    if np.isfinite(np.fmin(first.day_first, first.month_first)).any():
        return 1
    return next((place + 1 for place, cells in enumerate(columns[:3]) if are_years(cells)), 1)


def _dates(columns: Sequence[Cells]) -> Cells:
    """As one column would have them, so that 3, 4, 2026 is as ambiguous as 3/4/2026."""
    codes, different = zip(*map(distinct, [*map(_filled, columns[:-1]), columns[-1]]), strict=True)
    shape = [len(each) for each in different]
    rows, combinations = pd.factorize(np.ravel_multi_index(codes, shape))
    parts = [
        objects([_part(cell) for cell in cells])[places]
        for cells, places in zip(different, np.unravel_index(combinations, shape), strict=True)
    ]
    dates: Cells = objects(["/".join(each) if all(each) else "?" for each in zip(*parts, strict=True)])[rows]
    return dates


def read_columns(columns: Sequence[Cells]) -> tuple[Stamps, Cells]:
    """A date, or its year, month and day; then a time, or its hour and minute. With the dates' cells."""
    columns = [unpacked(each) for each in columns] if len(columns) > 1 else columns
    count = _count_of_date(columns)
    dates = columns[0] if count == 1 else _dates(columns[:count])
    if count == len(columns):
        return read_stamps(dates), dates
    hours, *rest = columns[count:]
    later = sum(plain_numbers(cells, ".") * 60.0 ** (1 - place) for place, cells in enumerate(rest))
    return read_date_and_time(_filled(dates), hours, np.where(np.less(later, 3600), later, np.nan)), dates
