"""Readings of a clock to instants: across midnight, and on the days when the clock is changed."""

from collections.abc import Iterator
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables.buffered_columns import by_pieces
from wetgas_unc.tables.ranks import median
from wetgas_unc.tables.stamps import DAY
from wetgas_unc.tables.views import picked, rows_of

_MOSTLY = 0.9


def as_stamps(seconds: Array) -> pd.DatetimeIndex:
    """To the millisecond, and NaT for NaN."""
    return pd.DatetimeIndex(np.round(np.asarray(seconds) * 1000).astype("m8[ms]") + np.datetime64(0, "ms"))


def as_seconds(stamps: pd.DatetimeIndex) -> Array:
    bare = stamps if stamps.tz is None else stamps.tz_convert(None)
    milliseconds = np.asarray(bare, dtype="M8[ms]")
    return np.where(np.isnat(milliseconds), np.nan, milliseconds.astype(float) / 1000)


def on_clock(instants: Array, zone: ZoneInfo) -> Array:
    clock: Array = by_pieces(partial(_on_clock, zone), instants)
    return clock


def _on_clock(zone: ZoneInfo, instants: Array) -> Array:
    return as_seconds(as_stamps(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def first_instants(clock: Array, zone: ZoneInfo) -> Array:
    """At which the clock first shows each reading, or jumps over it."""
    is_first = np.ones(len(clock), bool)
    return as_seconds(as_stamps(clock).tz_localize(zone, ambiguous=is_first, nonexistent="shift_forward"))


def _passes(clock: Array, zone: ZoneInfo) -> tuple[Array, Array]:
    """The first and the last instant at which the clock shows each reading. NaN if it never does."""
    earlier, later = (by_pieces(partial(_pass, zone, is_first), clock) for is_first in (True, False))
    return earlier, later


def _pass(zone: ZoneInfo, is_first: bool, clock: Array) -> Array:
    stamps = as_stamps(clock)
    return as_seconds(stamps.tz_localize(zone, ambiguous=np.full(len(clock), is_first), nonexistent="NaT"))


def _oldest_first(clock: Array, series: Indices, wanted: Mask) -> Iterator[Indices]:
    """The rows of each series that has a wanted row, turned round if the file has its newest first."""
    for each in np.unique(series[wanted]):
        own = rows_of((series == each) & np.isfinite(clock))
        yield own[::-1] if len(own) > 1 and median(np.diff(picked(clock, own))) < 0 else own


def _is_second_pass(clock: Array) -> Mask:
    """Of the rows, oldest first, in an hour that the clock shows twice."""
    goes_back = np.diff(clock, prepend=-np.inf) < 0
    # A file that is sorted by the clock never goes back, but has each time twice.
    later: Mask = (
        np.logical_or.accumulate(goes_back) if goes_back.any() else pd.Index(np.asarray(clock)).duplicated()
    )
    return later


def localised(clock: Array, series: Indices, zone: ZoneInfo, closes: bool) -> Array:
    """NaN for a time that the clock skips. Of an hour that it shows twice, each series has its own rows.

    With `closes`, an interval that ends as the clock jumps may bear the time from before the jump.
    """
    instants, later = _passes(clock, zone)
    twice = later > instants
    for own in _oldest_first(clock, series, twice):
        own = own[twice[own]]
        for day in np.unique(clock[own] // DAY):
            rows = own[clock[own] // DAY == day]
            instants[rows] = np.where(_is_second_pass(clock[rows]), later[rows], instants[rows])
    if not closes:
        return instants
    before_jump = _passes(clock - 1, zone)[0] + 1
    ends_repeat = before_jump < instants - 1
    for own in _oldest_first(clock, series, ends_repeat & ~twice):
        rows = own[(ends_repeat & ~twice)[own]]
        rows = rows[pd.Index(np.asarray(clock[rows])).duplicated(keep="last")]
        rows = rows[~np.isin(before_jump[rows], instants[own])]
        instants[rows] = before_jump[rows]
    return np.where(np.isnan(instants), before_jump, instants)


def closing_midnights(clock: Array, series: Indices) -> Mask:
    """The rows of 00:00 that end a day, and keep its date: 22:00, 23:00, 00:00."""
    found = np.zeros(len(clock), dtype=bool)
    is_midnight = clock % DAY == 0
    for own in _oldest_first(clock, series, is_midnight):
        times = clock[own]
        before = np.append(-np.inf, times[:-1])
        after = np.append(times[1:], np.inf)
        fits = is_midnight[own] & (times < before) & (before < times + DAY) & (times + DAY < after)
        # In a file that is in no order, a row's neighbours say nothing.
        if fits.any() and np.mean(np.diff(times + DAY * fits) >= 0) > _MOSTLY:
            found[own] = fits
    return found


def by_calendar(days: Array, of_day: Array, series: Indices, day_start: float) -> Array:
    """A report that dates its rows by the gas day runs past midnight under one date."""
    clock = days + of_day
    follows = (np.diff(series) == 0) & (np.diff(days) == 0)
    is_early = of_day < day_start
    if not (follows & is_early[1:] & ~is_early[:-1]).any() or np.nanmedian(np.diff(clock)) < 0:
        return clock
    # The row at the very hour opens its gas day or closes it, by where it stands.
    closes = np.append(False, follows & is_early[:-1]) & (of_day == day_start)
    return clock + np.where(is_early | closes, DAY, 0.0)


def counted_hours(days: Array, of_day: Array, zone: ZoneInfo, closes: bool) -> Array:
    """The instants of the rows on a day whose hours are counted through its change of clock. Else NaN.

    Such a day runs to hour 25, or to hour 23 with none left out.
    """
    instants = np.full(len(days), np.nan)
    dates = np.unique(days[np.isfinite(days + of_day)])
    starts = first_instants(dates, zone)
    lengths = first_instants(dates + DAY, zone) - starts
    for date, start, length in zip(*(each[lengths != DAY] for each in (dates, starts, lengths)), strict=True):
        rows = np.flatnonzero((days == date) & np.isfinite(of_day))
        hours = of_day[rows]
        if length > DAY:
            is_counted = hours.max() > DAY if closes else hours.max() >= DAY and hours.min() == 0
        else:
            labels = np.unique(hours)
            shown = localised(date + labels, np.zeros(len(labels), np.int64), zone, closes)
            is_no_clock = np.isnan(shown).any() or (np.diff(shown) == 0).any()
            is_counted = is_no_clock and (hours.max() <= length if closes else hours.max() < length)
        if is_counted:
            instants[rows] = start + hours
    return instants
