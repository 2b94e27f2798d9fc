"""Cells to readings of a clock, in every way that an export writes a date and a time."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache, partial
from itertools import pairwise
from operator import is_
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation import threads
from wetgas_unc.tables.buffered_columns import buffer_for, buffered, kept_in
from wetgas_unc.tables.cells import TIMESTAMP, Cells, as_objects, distinct
from wetgas_unc.tables.languages import FILLERS, in_english, is_weekday, month_named
from wetgas_unc.tables.numbers import plain_numbers
from wetgas_unc.tables.views import as_slice, chained, constant, is_constant, shrunk

DAY = 86_400.0
_ROWS_AT_ONCE = 2**17
_SAMPLED = 200
_MOST_HOURS = 25
_LONGEST = 80
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569
YEARS = range(1950, 2200)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
# Such as CST, which is both China's and Chicago's: it gives no offset, and log.timezone must.
_LOCAL_ZONE = re.compile(r"[a-z]{1,2}[sd]t")
_FURTHEST_ZONE = 14 * 3600
_DATE_THEN_CLOCK = re.compile(
    r"(.*?\d\.?)(?:(?:[T_]|,?\s+|(?<=\d{4}):)"
    r"(\d{1,2}:\d.*|\d{1,2}\.\d\d(?:\.\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?|\d{6}\S*|\d{1,2} ?[AaPp][Mm]))?"
)
_CLOCK_THEN_DATE = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (.+)")
# As Java and C print it: Tue Jan 13 00:00:00 CET 2026.
_YEAR_LAST = re.compile(r"([A-Za-z ]+ \d{1,2}) (\d\d:\d\d:\d\d(?: [A-Za-z]+)?) (\d{4})")
_COMPACT = re.compile(r"((?:19|20)\d{6})[-T_ ]?(\d\d(?:\d\d){0,2})(\d{3})?")
_NAME = r"[^\W\d_]{2,}\.?"
_YEAR_THEN_MONTH = re.compile(rf"((?:19|20)\d\d)(?:(?:[-/M]|\. ?)(\d\d?|{_NAME})\.?| ({_NAME})|(\d\d))")
_MONTH_THEN_YEAR = re.compile(rf"(?:(\d\d?)[-/.]|({_NAME})(?:[-/ ]| de |, )?)(\d{{4}})(?: ?[гr]\.)?")
# As Excel saves a month: Jan-25.
_SHORT_MONTH = re.compile(rf"({_NAME})[-/ ]?'?(\d\d)")
_COMPACT_HOUR = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-4])")
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?\s*([a-z]*)\s*(?:([-+])(\d\d?):?(\d\d)?)?"
)
_HOUR = r"(\d{1,2}(?:[:.]?\d\d){0,2}(?: ?[ap]m)?)"
_HOUR_RANGE = re.compile(rf"{_HOUR} ?(?:-|–|—|to) ?{_HOUR}")
_WHOLE_RANGE = re.compile(r"(.{8,}?) (?:-|–|—|to) (.{8,})")
# The hour that the clock shows twice may be marked, as in 2*, 02X, 3A and 3B.
_MARKED_HOUR = re.compile(r"(\d\d?(?::\d\d)?) ?[*abx]", re.IGNORECASE)
_LATE_HOUR = re.compile(r"(2[45]):([0-5]\d)(?::00)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


class Stamps(NamedTuple):
    """For each cell, in seconds. NaN where it says nothing of that."""

    # From 1970 on the file's own clock, by each reading of the date.
    day_first: Array
    month_first: Array
    # From UTC.
    offset: Array
    # Of a range such as 01:00-02:00.
    length: Array
    # Whether it is a date without a time of day.
    is_date: Mask
    # After its date's midnight, where the time of day has a column of its own. It may reach 25 hours.
    of_day: Array | None = None


class _Day(NamedTuple):
    day_first: float = np.nan
    month_first: float = np.nan


class _Clock(NamedTuple):
    """01:00-02:00 has both an offset and a length, until its column shows which is meant."""

    seconds: float = np.nan
    offset: float = np.nan
    length: float = np.nan


class _Stamp(NamedTuple):
    day_first: float = np.nan
    month_first: float = np.nan
    offset: float = np.nan
    length: float = np.nan
    is_date: bool = False


def _midnight(year: int, month: int, day: int) -> float:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - _EPOCH).days * DAY if year in YEARS else np.nan
    except (ValueError, OverflowError):
        return np.nan


@lru_cache(maxsize=2048)
def _day(text: str) -> _Day:
    text = _WEEKDAY.sub("", text.casefold())
    groups = re.findall(r"[0-9]+", text)
    words = re.findall(r"[^\W\d_]+", text)
    # "mar." is Tuesday in French, but only before a whole date.
    is_whole = (len(groups) == 3 and not month_named(text[:3])) or any(map(month_named, words[1:]))
    if words and is_whole and text.startswith(words[0]) and is_weekday(words[0]):
        words = words[1:]
    months = [month_named(word) for word in words if word not in FILLERS]
    if len(groups) == 1 and len(groups[0]) == 8:
        groups = [groups[0][:4], groups[0][4:6], groups[0][6:]]
    parts = [int(figure[:9]) for figure in groups]
    one = np.nan
    if len(parts) == 2 and len(months) == 1 and months[0]:
        day, year = reversed(parts) if len(groups[0]) == 4 else parts
        one = _midnight(year, months[0], day)
    elif len(parts) == 3 and not words and (":" not in text or len(groups[0]) == 4):
        if len(groups[0]) != 4:
            return _Day(_midnight(parts[2], parts[1], parts[0]), _midnight(parts[2], parts[0], parts[1]))
        one = _midnight(*parts)
    return _Day(one, one)


def _instant_of_day(text: str) -> _Clock:
    found = _CLOCK.fullmatch(text.partition("[")[0])
    if not found or (found[5] and found[5] not in _ZONE_HOURS and not _LOCAL_ZONE.fullmatch(found[5])):
        return _Clock()
    hour = int(found[1])
    minute = int(found[2] or 0)
    second = float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p") if hour <= 12 else 99
    seconds = hour * 3600 + minute * 60 + second
    offset = _ZONE_HOURS.get(found[5], np.nan) * 3600
    if found[6]:
        offset = (int(found[7]) * 3600 + int(found[8] or 0) * 60) * (-1 if found[6] == "-" else 1)
    return _Clock(seconds, offset) if seconds <= DAY and minute < 60 and second < 61 else _Clock()


@lru_cache(maxsize=2048)
def _clock(text: str) -> _Clock:
    whole = _instant_of_day(text := in_english(text).casefold())
    if not (found := _HOUR_RANGE.fullmatch(text)):
        return whole
    start = _instant_of_day(found[1]).seconds
    end = _instant_of_day(found[2]).seconds
    if np.isnan(end):
        return whole
    return _Clock(start, whole.offset, _whole_length((end - start) % DAY or DAY))


def _whole_length(seconds: float) -> float:
    """00:00-00:59 and 00:00:00-00:59:59 are whole hours."""
    return next((seconds + short for short in (1, 60) if (seconds + short) % 900 == 0), seconds)


def clock_seconds(text: str) -> float:
    """After midnight; NaN if the text is no plain time of day."""
    clock = _instant_of_day(in_english(text).strip().casefold())
    return clock.seconds if np.isnan(clock.offset) else np.nan


def duration_seconds(cell: object) -> float:
    """Of a cell such as 0:45 or 23:59:30, in hours and minutes; NaN for any other."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return _since_midnight(cell)
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", _text(cell), re.ASCII)
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0) if found else np.nan


def _since_midnight(moment: datetime | time) -> float:
    return round(moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6)


def _text(cell: object) -> str:
    text = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)
    text = text.strip().removeprefix("'")[:_LONGEST]
    return text if text.isascii() else " ".join(text.split())


def _counted(numbers: Array) -> Array:
    """Excel's count of days, to the second that it shows; or Unix time, in seconds down to nanoseconds."""
    is_days = (numbers > 20_000) & (numbers < 100_000)
    seconds = np.where(is_days, np.round((numbers - _EXCEL_EPOCH_DAYS) * DAY), np.nan)
    for scale in (1, 1e3, 1e6, 1e9):
        if (is_unix := (numbers > 6e8 * scale) & (numbers < 4e9 * scale)).any():
            seconds[is_unix] = numbers[is_unix] if scale == 1 else np.round(numbers[is_unix] / scale, 3)
    offset = np.where(is_days | np.isnan(seconds), np.nan, 0.0)
    return np.array(
        [seconds, seconds, offset, np.full(len(numbers), np.nan), is_days & (numbers == np.floor(numbers))]
    )


def _joined(day: str, clock: str | None) -> _Stamp:
    (first, second) = _day(day)
    (seconds, offset, length) = _Clock(0.0) if clock is None else _clock(clock)
    return _Stamp(first + seconds, second + seconds, offset, length, clock is None)


def _month(text: str, has_short_months: bool) -> _Stamp | None:
    if found := _YEAR_THEN_MONTH.fullmatch(text):
        year, month = filter(None, found.groups())
    elif found := _MONTH_THEN_YEAR.fullmatch(text) or (
        _SHORT_MONTH.fullmatch(text) if has_short_months else None
    ):
        month, year = filter(None, found.groups())
    else:
        return None
    start = _midnight(int(year), int(month) if month.isdecimal() else month_named(month.rstrip(".")), 1)
    return _Stamp(start, start, is_date=True)


def _has_short_months(cells: Cells) -> bool:
    """Jan-25 is a month if Feb-25 follows, and a day without its year if Jan-26 does."""
    texts = list(dict.fromkeys(filter(None, map(_text, cells[:_SAMPLED]))))
    names = [found[1] for text in texts if (found := _SHORT_MONTH.fullmatch(in_english(text)))]
    return bool(names) and sum(one == other for one, other in pairwise(names)) < len(names) / 3


def _stamp(cell: object, has_compact_hours: bool = False, has_short_months: bool = False) -> _Stamp:
    if isinstance(cell, date):
        seconds = _midnight(cell.year, cell.month, cell.day)
        seconds += _since_midnight(cell) if isinstance(cell, datetime) else 0
        return _Stamp(seconds, seconds, is_date=not isinstance(cell, datetime))
    text = in_english(_text(cell))
    if len(text) > 11 and text.removesuffix(".0").isdigit():
        text = text.removesuffix(".0")
    if month := _month(text, has_short_months):
        return month
    is_unix = text.isdigit() and (len(text) in (13, 15) or (len(text) == 10 and not has_compact_hours))
    if not is_unix and (found := _COMPACT.fullmatch(text)):
        return _joined(found[1], f"{found[2]}.{found[3]}" if found[3] else found[2])
    plain = text.replace(",", ".", 1)
    if plain.isascii() and plain.replace(".", "", 1).isdigit() and len(plain.partition(".")[0]) != 8:
        return _Stamp(*_counted(np.array([float(plain)]))[:, 0])
    if (found := _WHOLE_RANGE.fullmatch(text)) and (whole := _range(found[1], found[2])):
        return whole
    if found := _YEAR_LAST.fullmatch(text):
        return _joined(f"{found[1]} {found[3]}", found[2])
    if found := _CLOCK_THEN_DATE.fullmatch(text):
        return _joined(found[2], found[1])
    return _joined(found[1], found[2]) if (found := _DATE_THEN_CLOCK.fullmatch(text)) else _Stamp()


def _range(opening: str, closing: str) -> _Stamp | None:
    """Between two whole dates and times."""
    start = _stamp(opening)
    end = _stamp(closing)
    lengths = [n for n in (end.day_first - start.day_first, end.month_first - start.month_first) if n > 0]
    if not lengths:
        return None
    # A range of dates may or may not include its last day, so the next row must show where it ends.
    has_length = not start.is_date and np.isnan(start.offset)
    return start._replace(length=_whole_length(min(lengths)) if has_length else np.nan)


def _each(read: Callable[..., Sequence[float]], cells: Cells) -> Array:
    """Shape (fields, cells), with each distinct cell read once."""
    codes, different = distinct(cells)
    fields = np.ascontiguousarray(np.array([read(cell) for cell in different], dtype=float).T)
    return fields.take(codes, axis=1)


def _as_bytes(cells: Cells) -> NDArray[np.uint8]:
    """Texts in UTF-8, with a row for each that ends in zeros."""
    if cells.dtype.kind == "S":
        return np.ascontiguousarray(cells).view(np.uint8).reshape(-1, cells.itemsize)
    try:
        texts = cells.astype(f"S{_LONGEST}")
    except UnicodeEncodeError:
        texts = np.array([cell.encode(errors="replace") for cell in cells], f"S{_LONGEST}")
    return texts.view(np.uint8).reshape(-1, _LONGEST)[:, : np.strings.str_len(texts).max(initial=0)]


def _each_text(read: Callable[[str], Sequence[float]], texts: NDArray[np.uint8]) -> Array:
    """As `_each`, of rows of bytes. They are told apart eight at a time, with no string for each."""
    width = texts.shape[1]
    padded = np.zeros(len(texts), f"S{max(-(-width // 8), 1) * 8}")
    padded[:] = texts.view(f"S{width}")[:, 0] if width else b""
    first, *others = padded.view(np.uint64).reshape(len(texts), -1).T
    # Dates come in runs, of which only the first need be looked up.
    is_new = np.append(True, np.any([word[1:] != word[:-1] for word in (first, *others)], axis=0))
    codes = pd.factorize(first[is_new])[0]
    for word in others:
        codes = pd.factorize(codes * len(texts) + pd.factorize(word[is_new])[0])[0]
    examples = np.empty(codes.max() + 1, np.int64)
    examples[codes] = firsts = np.flatnonzero(is_new)
    different = padded[examples].tolist()
    fields: Array = np.array([read(text.decode(errors="replace")) for text in different], dtype=float).T
    return np.ascontiguousarray(fields).take(np.repeat(codes, np.diff(firsts, append=len(texts))), axis=1)


def _parted(cells: Cells, clock: Callable[[str], _Clock]) -> Array:
    """Of texts with a date, a space or a T, and a time: dates and times repeat, so each is read once.

    NaN for any other cell.
    """
    found = np.full((len(_Stamp._fields), len(cells)), np.nan)
    is_text = cells.dtype.kind == "S" or infer_dtype(cells, skipna=False) == "string"
    rest = np.arange(len(cells) * is_text)
    written = _as_bytes(cells[: len(rest)])
    # Dates without leading zeros have up to three lengths.
    for _ in range(4):
        texts = written[as_slice(rest)]
        example = texts[:1].tobytes()
        between = "T" if example[10:11] == b"T" else " "
        if (cut := example.rfind(between.encode(), 0, example.find(b":")) + 1) <= 1:
            break
        days = _each_text(partial(_day_before, between), texts[:, :cut])
        seconds, offset, length = _each_text(clock, texts[:, cut:])
        days += seconds
        for field, values in zip(found, (*days, offset, length, 0.0), strict=True):
            field[as_slice(rest)] = values
        rest = rest[np.isnan(np.fmin(*days))]
    return found


def _day_before(between: str, text: str) -> _Day:
    return _day(text[:-1]) if text.endswith(between) else _Day()


def _settled(offset: Array, length: Array) -> tuple[Array, Array]:
    """A column's "-02:00" is an offset or the end of a range: a clock has only two offsets."""
    if (is_constant(length) and np.isnan(length[0])) or not (either := np.isfinite(offset + length)).any():
        return offset, length
    offsets = np.unique(offset[either])
    are_ranges = (
        len(offsets) > 2
        or offsets[0] < -_FURTHEST_ZONE
        or (len(offsets) == 2 and np.ptp(length[either]) == 0)
    )
    if are_ranges:
        return np.where(either, np.nan, offset), length
    return offset, np.where(either, np.nan, length)


def read_stamps(cells: Cells) -> Stamps:
    """What each cell of a column says of its date and time. A date such as 03/04/2026 has two readings."""
    if cells.dtype == TIMESTAMP:
        clock_times = buffered(cells["clock"].copy())
        offsets = buffered(shrunk(np.where(cells["has_zone"], cells["offset"], np.nan)))
        no_length = constant(np.array([np.nan]), len(cells))
        return Stamps(clock_times, clock_times, offsets, no_length, np.zeros(len(cells), dtype=bool))
    cells = cells if cells.dtype.kind == "S" else as_objects(cells)
    sample = as_objects(cells[:_SAMPLED])
    # 2026011300 is also a Unix time, in 2034; but not every Unix time of a log can pass for an hour.
    tens = [text for text in map(_text, sample) if len(text) == 10 and text.isdigit()]
    has_compact_hours = all(map(_COMPACT_HOUR.fullmatch, tens))
    has_short_months = cache(partial(_has_short_months, sample))
    clock = cache(_clock)
    buffer = buffer_for(len(cells))

    def fields_of(rows: slice) -> list[Array]:
        own = np.asarray(cells[rows])
        found = _parted(own, clock)
        if (rest := _unread(found)).any() and not (tens and has_compact_hours):
            found[:, rest] = _counted(plain_numbers(own[rest], ".,"))
            rest = _unread(found)
        if rest.any():
            read = partial(_stamp, has_compact_hours=has_compact_hours, has_short_months=has_short_months())
            found[:, rest] = _each(read, own[rest])
        is_one_date = np.array_equal(*found[:2].view(np.int64))
        fields = [
            each if is_constant(each) else kept_in(buffer, each.copy())
            for each in map(shrunk, found[int(is_one_date) :])
        ]
        return fields[:1] * is_one_date + fields

    starts = range(0, len(cells), _ROWS_AT_ONCE)
    parts = threads.ahead(partial(fields_of, slice(start, start + _ROWS_AT_ONCE)) for start in starts)
    firsts, seconds, *others = zip(*parts, strict=True)
    first, offset, length, is_date = map(chained, (firsts, *others))
    second = first if all(map(is_, firsts, seconds)) else chained(seconds)
    return Stamps(first, second, *_settled(offset, length), is_date == 1)


def _unread(found: Array) -> Mask:
    first, second, *_ = found
    unread: Mask = np.isnan(first) & np.isnan(second)
    return unread


def _unmarked(cell: object) -> str:
    text = _text(cell)
    return found[1] if (found := _MARKED_HOUR.fullmatch(text)) else text


def _figure(cell: object) -> float:
    text = _unmarked(cell).replace(",", ".", 1)
    return float(text) if text.isascii() and text.replace(".", "", 1).isdigit() else np.nan


def _times_of_day(cells: Cells) -> Array:
    """Bare figures are fractions of a day, hours, hhmm or hhmmss. A stray one does not change which."""
    codes, different = distinct(cells)
    bare = np.array([_figure(cell) for cell in different])[codes]
    bare = bare[np.isfinite(bare)]
    usual = np.quantile(bare, 0.9, method="higher") if bare.size else 0
    are_fractions = usual <= 1 and (bare % 1 > 0).any()
    digits = 2 if usual <= _MOST_HOURS else 4 if bare.max() <= _MOST_HOURS * 100 else 6

    def read(cell: object) -> _Clock:
        if isinstance(cell, datetime | time):
            return _Clock(_since_midnight(cell))
        if isinstance(cell, timedelta):
            return _Clock(round(cell.total_seconds()))
        if (figure := _figure(cell)) >= 0 and are_fractions:
            return _Clock(round(figure * DAY))
        if digits == 2 and (figure.is_integer() or (isinstance(cell, float) and figure >= 0)):
            return _Clock(round(figure * 3600))
        text = _unmarked(cell)
        if figure.is_integer():
            text = ":".join(re.findall("..?", f"{figure:0{digits}.0f}"))
        if late := _LATE_HOUR.fullmatch(text):
            return _Clock(int(late[1]) * 3600 + int(late[2]) * 60)
        return _clock(text)

    fields = np.array([read(cell) for cell in different], dtype=float).T
    fields[0, fields[0] > _MOST_HOURS * 3600] = np.nan
    return fields.take(codes, axis=1)


def read_date_and_time(dates: Cells, clocks: Cells, later: Array) -> Stamps:
    """From two columns. `later` has the seconds that further columns add."""
    days = read_stamps(dates)
    seconds, offset, length = _times_of_day(clocks)
    seconds = seconds + later
    first, second = (each // DAY * DAY + seconds for each in (days.day_first, days.month_first))
    return Stamps(first, second, *_settled(offset, length), np.zeros(len(dates), dtype=bool), seconds)
