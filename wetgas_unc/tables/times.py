"""A column of dates and times, to instants."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.tables.specs import TimedFile
from wetgas_unc.tables.table import Table

DAY = 86_400.0
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569
_YEARS = range(1950, 2200)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_DATE_THEN_CLOCK = re.compile(
    r"(.*?\d\.?)(?:(?:[T_]|,?\s+)(\d{1,2}:\d.*|\d{1,2}\.\d\d(?:\.\d\d)?|\d{6}\S*|\d{1,2} ?[AaPp][Mm]))?"
)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?\s*([a-z]*)\s*(?:([-+])(\d\d?):?(\d\d)?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


@dataclass(frozen=True)
class Times:
    """In seconds from 1970; NaN where a cell holds no time. Without a zone or offsets, the two are equal."""

    utc: Array
    clock: Array
    zone: ZoneInfo | None
    is_absolute: bool
    # Seconds after midnight at which a day begins.
    day_start: float = 0.0

    def take(self, rows: Indices) -> "Times":
        return replace(self, utc=self.utc[rows], clock=self.clock[rows])

    def at(self, instants: Array) -> "Times":
        """Other instants, on the same clock. The rows must be in order."""
        if self.zone:
            return replace(self, utc=instants, clock=_on_clock(instants, self.zone))
        row = np.maximum(np.searchsorted(self.utc, instants, side="right") - 1, 0)
        return replace(self, utc=instants, clock=instants + (self.clock - self.utc)[row])

    def instants(self, clock: Array) -> Array:
        """Of other readings of the same clock, such as its midnights. The rows must be in order."""
        if self.zone:
            stamps = as_stamps(clock).tz_localize(
                self.zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward"
            )
            return _seconds(stamps)
        row = np.maximum(np.searchsorted(np.maximum.accumulate(self.clock), clock, side="right") - 1, 0)
        offsets: Array = (self.clock - self.utc)[row]
        return clock - offsets


def as_stamps(seconds: Array) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(np.asarray(seconds) * 1000), unit="ms")


def _seconds(stamps: pd.DatetimeIndex) -> Array:
    bare = stamps if stamps.tz is None else stamps.tz_convert(None)
    milliseconds: Array = np.asarray(bare, dtype="M8[ms]").astype(float)
    return milliseconds / 1000


def _on_clock(instants: Array, zone: ZoneInfo) -> Array:
    return _seconds(as_stamps(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def zone_named(name: str | None) -> ZoneInfo | None:
    if name is None:
        return None
    known = {each.casefold(): each for each in available_timezones()}
    if name.casefold() not in known:
        cities = [each for each in known.values() if each.casefold().endswith(f"/{name.casefold()}")]
        fix = suggest(cities[0] if cities else name, known.values())
        raise RefusalError(
            f'"{name}" is not a time zone. '
            + (fix if fix.startswith("Did") else 'Write one such as "Europe/Oslo" or "UTC".')
        )
    return ZoneInfo(known[name.casefold()])


class _Day(NamedTuple):
    """Seconds from 1970 by each reading of a date; NaN where it makes no sense."""

    day_first: float
    month_first: float


def _midnight(year: int, month: int, day: int) -> float:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - _EPOCH).days * DAY if year in _YEARS else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _day(text: str) -> _Day:
    text = _WEEKDAY.sub("", text.casefold())
    figures = re.findall(r"[0-9]+", text)
    words = [word[:3] for word in re.findall(r"[^\W\d_]+", text) if word not in ("st", "nd", "rd", "th")]
    if len(figures) == 1 and len(figures[0]) == 8:
        figures = [figures[0][:4], figures[0][4:6], figures[0][6:]]
    parts, one = [int(figure[:9]) for figure in figures], np.nan
    if len(parts) == 2 and len(words) == 1 and words[0] in _MONTHS.split():
        day, year = reversed(parts) if len(figures[0]) == 4 else parts
        one = _midnight(year, _MONTHS.split().index(words[0]) + 1, day)
    elif len(parts) == 3 and not words:
        if len(figures[0]) != 4:
            return _Day(_midnight(parts[2], parts[1], parts[0]), _midnight(parts[2], parts[0], parts[1]))
        one = _midnight(*parts)
    return _Day(one, one)


def _clock(text: str | None) -> tuple[float, float]:
    """Seconds from midnight, and the offset from UTC: NaN if it has none."""
    if text is None:
        return 0.0, np.nan
    if not (found := _CLOCK.fullmatch(text.casefold())) or (found[5] and found[5] not in _ZONE_HOURS):
        return np.nan, np.nan
    hour, minute, second = int(found[1]), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p") if hour <= 12 else 99
    seconds, offset = hour * 3600 + minute * 60 + second, _ZONE_HOURS.get(found[5], np.nan) * 3600
    if found[6]:
        offset = (int(found[7]) * 3600 + int(found[8] or 0) * 60) * (-1 if found[6] == "-" else 1)
    return seconds if seconds <= DAY and minute < 60 and second < 61 else np.nan, offset


def _serial(number: float) -> tuple[float, float]:
    """Excel's count of days, to the second that it shows; or Unix time."""
    if 20_000 < number < 100_000:
        return float(round((number - _EXCEL_EPOCH_DAYS) * DAY)), np.nan
    return (number, 0.0) if 6e8 < number < 4e9 else (np.nan, np.nan)


def _read_cells(cells: list[object]) -> Array:
    """For each cell: the clock's reading day first, the same month first, and its offset from UTC."""
    day, clock, readings = cache(_day), cache(_clock), []
    for cell in cells:
        # Most files have a date of ten characters, then the time: no pattern is needed to part them.
        if isinstance(cell, str) and cell[10:11] in (" ", "T") and cell[9].isdigit():
            (first, second), (seconds, offset) = day(cell[:10]), clock(cell[11:])
            if seconds >= 0 and (first == first or second == second):
                readings.append((first + seconds, second + seconds, offset))
                continue
        if isinstance(cell, date):
            moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
            seconds = _midnight(cell.year, cell.month, cell.day) + round(
                moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
            )
            readings.append((seconds, seconds, np.nan))
            continue
        text = str(cell).strip().removeprefix("'")[:80]
        if not text.isascii():
            text = " ".join(text.split())
        plain = text.replace(",", ".", 1)
        if plain.isascii() and plain.replace(".", "", 1).isdigit() and len(plain.partition(".")[0]) != 8:
            seconds, offset = _serial(float(plain))
            readings.append((seconds, seconds, offset))
        elif found := _DATE_THEN_CLOCK.fullmatch(
            text.removesuffix(".0") if isinstance(cell, float) else text
        ):
            (first, second), (seconds, offset) = day(found[1]), clock(found[2])
            readings.append((first + seconds, second + seconds, offset))
        else:
            readings.append((np.nan, np.nan, np.nan))
    return np.array(readings).T


def clock_seconds(text: str) -> float:
    """After midnight; NaN if the text is no time of day."""
    seconds, offset = _clock(text.strip())
    return seconds if np.isnan(offset) else np.nan


def _in_order(table: Table, name: str, day_first: Array, month_first: Array, order: str | None) -> Array:
    """The one reading of the dates that the file, or the scenario, allows."""
    cells, key = table.columns[name].cells, f"{table.at}.date_order"
    readings = {"day_first": day_first, "month_first": month_first}
    proofs = {
        way: np.flatnonzero(np.isfinite(own) & np.isnan(day_first + month_first))[:1]
        for way, own in readings.items()
    }
    proven = {
        way: f'{table.where(rows[0])} has "{cells[rows[0]]}"' for way, rows in proofs.items() if rows.size
    }
    if len(proven) > 1:
        raise RefusalError(
            f"the dates mix day first and month first: {' and '.join(proven.values())}. Correct the file."
        )
    if proven and any(isinstance(cell, date) for cell in cells):
        raise RefusalError(
            f"some dates are Excel's and some are text ({next(iter(proven.values()))}), so Excel may have "
            "swapped days and months. Import them again, all as text."
        )
    if order and proven and order not in proven:
        raise RefusalError(f"{key} is {order}, but {next(iter(proven.values()))}. Correct one of them.")
    doubtful = np.flatnonzero(np.abs(day_first - month_first) > 0)
    if doubtful.size and not order and not proven:
        raise RefusalError(
            f'{table.where(doubtful[0])}: "{cells[doubtful[0]]}" is ambiguous. Set {key} to "day_first" or '
            '"month_first".'
        )
    return readings[order or next(iter(proven), "day_first")]


def _localised(table: Table, clock: Array, rows: Indices, zone: ZoneInfo) -> Array:
    """When the clock goes back, it shows an hour twice: the earlier row has the earlier one."""
    stamps = as_stamps(clock[rows])
    newest_first = len(rows) > 1 and np.median(np.diff(clock[rows])) < 0
    is_earlier = ~stamps.duplicated(keep="last" if newest_first else "first")
    local = stamps.tz_localize(zone, ambiguous=is_earlier, nonexistent="NaT")
    for row in rows[local.isna()][:1]:
        raise RefusalError(
            f"{table.where(row)}: that time does not exist in {zone.key}, whose clocks went forward. If the "
            "logger's did not, give a zone without summer time in log.timezone."
        )
    return _seconds(local)


def read_times(table: Table, spec: TimedFile, zone: ZoneInfo | None, order: str | None = None) -> Times:
    assert spec.time is not None
    day_first, month_first, offset = _read_cells(table.columns[spec.time].cells)
    clock = _in_order(table, spec.time, day_first, month_first, spec.date_order or order)
    readable = np.isfinite(clock)
    if readable.sum() <= len(clock) / 2:
        row = int(np.argmin(readable))
        raise RefusalError(
            f'{table.where(row)}: "{table.texts(spec.time)[row][:40]}" is not a date and time. Write them '
            "like 2026-03-04 13:00, in one column."
        )
    utc, bare = clock - offset, np.flatnonzero(readable & np.isnan(offset))
    if zone:
        utc[bare] = _localised(table, clock, bare, zone)
        clock[readable] = _on_clock(utc[readable], zone)
    elif 0 < bare.size < readable.sum():
        raise RefusalError(
            f"{table.where(bare[0])}: this time has no offset from UTC, and others have. Set log.timezone."
        )
    elif bare.size:
        return Times(clock, clock, None, False)
    return Times(utc, clock, zone, True)
