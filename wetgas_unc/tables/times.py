"""A column of dates and times, to instants."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables import clocks
from wetgas_unc.tables.cells import Cells
from wetgas_unc.tables.clocks import as_stamps as as_stamps
from wetgas_unc.tables.numbers import is_figure
from wetgas_unc.tables.stamp_columns import read_columns
from wetgas_unc.tables.stamps import DAY as DAY
from wetgas_unc.tables.stamps import Stamps
from wetgas_unc.tables.table import Table, as_text
from wetgas_unc.tables.views import as_slice, picked, rows_of


@dataclass(frozen=True)
class Times:
    """In seconds from 1970; NaN where a cell holds no time. Without a zone or offsets, the two are equal."""

    utc: Array
    clock: Array
    zone: ZoneInfo | None
    is_absolute: bool
    # Seconds after midnight at which a day begins.
    day_start: float = 0.0

    def take(self, rows: Indices | Mask) -> "Times":
        utc = self.utc[chosen := as_slice(rows)]
        return replace(self, utc=utc, clock=utc if self.clock is self.utc else self.clock[chosen])

    def at(self, instants: Array) -> "Times":
        """Other instants, on the same clock. The rows must be in order."""
        if instants is self.utc:
            return self
        if self.zone:
            return replace(self, utc=instants, clock=clocks.on_clock(instants, self.zone))
        if not self.is_absolute:
            return replace(self, utc=instants, clock=instants)
        row = np.maximum(np.searchsorted(self.utc, instants, side="right") - 1, 0)
        return replace(self, utc=instants, clock=instants + (self.clock - self.utc)[row])

    def instants(self, clock: Array) -> Array:
        """Of other readings of the same clock, such as its midnights. The rows must be in order."""
        if self.zone:
            return clocks.first_instants(clock, self.zone)
        if not self.is_absolute:
            return clock
        row = np.maximum(np.searchsorted(np.maximum.accumulate(self.clock), clock, side="right") - 1, 0)
        offsets: Array = (self.clock - self.utc)[row]
        return clock - offsets


def zone_named(name: str | None) -> ZoneInfo | None:
    if name is None:
        return None
    if fixed := re.fullmatch(r"(?i)UTC ?([-+]) ?0?(\d|1[0-2])(?::00)?", name):
        # The names of these zones have the opposite sign.
        name = f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{fixed[2]}"
    known = {each.casefold(): each for each in available_timezones()}
    if name.casefold() not in known:
        cities = [each for each in known.values() if each.casefold().endswith(f"/{name.casefold()}")]
        fix = suggest(cities[0] if cities else name, known.values())
        raise RefusalError(
            f'"{name}" is not a time zone. '
            + (fix if fix.startswith("Did") else 'Write one such as "Europe/Oslo" or "UTC".')
        )
    return ZoneInfo(known[name.casefold()])


class Stamped(NamedTuple):
    """The times of some rows of a table, as they are written."""

    times: Times
    # Of a range such as 01:00-02:00; NaN for an instant.
    lengths: Array
    # Whether none has a time of day.
    are_dates: bool


class Calendar(NamedTuple):
    """What the scenario says of a table's times."""

    zone: ZoneInfo | None = None
    date_order: str | None = None
    day_start: float = 0.0
    # The zone of stamps without an offset, where it is not `zone`.
    stamped_in: ZoneInfo | None = None
    # Whether a stamp ends its interval.
    closes: bool = False


def _in_order(table: Table, cells: Cells, rows: Indices, stamps: Stamps, order: str | None) -> Array:
    """The one reading of the dates that the file, or the scenario, allows."""
    if (
        stamps.day_first is stamps.month_first
        or not (stamps.day_first != stamps.month_first)[
            np.isfinite(np.fmin(stamps.day_first, stamps.month_first))
        ].any()
    ):
        return stamps.day_first
    key = f"{table.at}.date_order"
    readings = {"day_first": stamps.day_first, "month_first": stamps.month_first}
    proofs = {
        way: np.flatnonzero(np.isfinite(own) & np.isnan(stamps.day_first + stamps.month_first))[:1]
        for way, own in readings.items()
    }
    proven = {
        way: f'{table.where(rows[at[0]])} has "{as_text(cells[at[0]])}"'
        for way, at in proofs.items()
        if at.size
    }
    if len(proven) > 1:
        raise RefusalError(
            f"the dates mix day first and month first: {' and '.join(proven.values())}. Correct the file."
        )
    for way, text in proven.items():
        own_file = table.sheet_of[rows] == table.sheet_of[rows[proofs[way]]]
        if any(issubclass(kind, date) for kind in set(map(type, cells[own_file]))):
            raise RefusalError(
                f"some dates are Excel's and some are text ({text}), so Excel may have "
                "swapped days and months. Import them again, all as text."
            )
        if order and order != way:
            raise RefusalError(f"{key} is {order}, but {text}. Correct one of them.")
    doubtful = np.flatnonzero(np.abs(stamps.day_first - stamps.month_first) > 0)
    if doubtful.size and not order and not proven:
        raise RefusalError(
            f'{table.where(rows[doubtful[0]])}: "{as_text(cells[doubtful[0]])}" is ambiguous. Set {key} to '
            '"day_first" or "month_first".'
        )
    return readings[order or next(iter(proven), "day_first")]


def read_times(
    table: Table, names: Sequence[str], rows: Indices, calendar: Calendar, tags: Indices | None = None
) -> Stamped:
    """The times of those rows, from one column or from several.

    `tags` says, for each of the rows, whose it is. Meters that share a file and ask alike get the same
    arrays, which must not be written to.
    """
    which = [_fingerprint(each) for each in (rows, tags) if each is not None]
    key = (*(sheet.file for sheet in table.sheets), *names, calendar, *which)
    if key not in (parsed := table.sheets[0].parsed_times):
        parsed[key] = _read_times(table, names, rows, calendar, tags)
    stamped: Stamped = parsed[key]
    return stamped


def _fingerprint(rows: Indices) -> object:
    run = as_slice(rows)
    return (run.start, run.stop) if isinstance(run, slice) else hashlib.sha256(rows.tobytes()).digest()


def _read_times(
    table: Table, names: Sequence[str], rows: Indices, calendar: Calendar, tags: Indices | None
) -> Stamped:
    if not rows.size:
        raise RefusalError(f'{table.name} has no times under "{names[0]}".')
    cells = [picked(table.packed(name), rows) for name in names]
    stamps, dates = read_columns(cells)
    clock = _in_order(table, dates, rows, stamps, calendar.date_order)
    readable = np.isfinite(clock)
    if readable.sum() <= len(clock) / 2 and not _is_footed(readable, cells[0]):
        row = int(np.argmin(readable))
        written = " ".join(as_text(column[row]) for column in cells)
        raise RefusalError(
            f'{table.where(rows[row])}: "{written[:40]}" is not a date and time. Write them like '
            f'2026-03-04 13:00. If they are in several columns, set {table.at}.time = ["Date", "Time"] '
            'or ["Year", "Month", "Day"].'
        )
    series = picked(table.sheet_of, rows)
    series = series if tags is None else series + tags * len(table.sheets)
    are_dates = bool((stamps.is_date | ~readable).all())
    zone = calendar.zone or calendar.stamped_in
    # A gas day starts by the clock that days follow, whatever the stamps' own.
    own_zone = zone if are_dates and calendar.day_start else calendar.stamped_in or zone
    counted = None
    if are_dates:
        clock = clock + calendar.day_start
    else:
        is_moved = clocks.closing_midnights(clock, series) if calendar.closes else np.False_
        if stamps.of_day is None:
            clock = clock + DAY * is_moved if is_moved.any() else clock
        else:
            days = clock - stamps.of_day
            of_day = stamps.of_day + DAY * is_moved
            clock = clocks.by_calendar(days, of_day, series, calendar.day_start)
            counted = _counted_hours(table, rows, days, of_day, own_zone, calendar.closes)
    is_bare = readable & np.isnan(stamps.offset)
    if not zone and np.array_equal(is_bare, readable):
        return Stamped(Times(clock, clock, None, False, calendar.day_start), stamps.length, are_dates)
    utc = clock - stamps.offset
    bare = rows_of(is_bare)
    if zone and own_zone:
        utc[as_slice(bare)] = clocks.localised(
            picked(clock, bare), picked(series, bare), own_zone, calendar.closes
        )
        if counted is not None:
            utc = np.where(is_bare & np.isfinite(counted), counted, utc)
        for row in rows[is_bare & np.isnan(utc)][:1]:
            raise RefusalError(
                f"{table.where(row)}: that time does not exist in {own_zone.key}, whose clocks went forward. "
                'If the logger\'s did not, give its own zone in log.stamped_in, such as "UTC", or a zone '
                "without summer time in log.timezone."
            )
        clock = clocks.on_clock(utc, zone)
    elif bare.size:
        raise RefusalError(
            f"{table.where(rows[bare[0]])}: this time has no offset from UTC, and others have. Set "
            "log.timezone."
        )
    return Stamped(Times(utc, clock, zone, True, calendar.day_start), stamps.length, are_dates)


def _counted_hours(
    table: Table, rows: Indices, days: Array, of_day: Array, zone: ZoneInfo | None, closes: bool
) -> Array:
    """As `clocks.counted_hours`, but an hour 25 on any other day is refused."""
    counted = clocks.counted_hours(days, of_day, zone, closes) if zone else np.full(len(rows), np.nan)
    for row in rows[(of_day > DAY) & np.isfinite(days) & np.isnan(counted)][:1]:
        raise RefusalError(
            f"{table.where(row)}: only the day on which summer time ends has an hour 25. Set log.timezone to "
            'the zone in which it ends on that date, and log.stamps = "end".'
        )
    return counted


def _is_footed(readable: Mask, cells: Cells) -> bool:
    """Whether the rows without a time are a footer that is longer than the table."""
    count = int(readable.sum())
    return count > 0 and bool(readable[:count].all()) and not any(map(is_figure, cells[count:]))
