"""The stretch of time that each stamped row stands for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.studies.log.reading.tracks import Track
from wetgas_unc.tables.times import DAY, Times, as_stamps

GAP_STEPS = 1.5
_LEAST_SCAN = 60.0
_NO_STEP = 'one row does not show how long it lasts. Give that, as in step = "1 hour".'


class Intervals(NamedTuple):
    """Instants. Where one ends before the next starts, there is a gap."""

    starts: Array
    ends: Array

    @property
    def lengths(self) -> Array:
        return self.ends - self.starts

    def standing(self, instants: Array) -> Indices:
        """The last to have started at each instant; before any has, the first."""
        return np.maximum(np.searchsorted(self.starts, instants, side="right") - 1, 0)


def _has_ranges(track: Track) -> bool:
    return bool(np.isfinite(track.lengths[0]) and np.isfinite(track.lengths).all())


def usual_step(track: Track) -> float:
    intervals = track.lengths if _has_ranges(track) else np.diff(track.times.utc)
    if not intervals.size:
        raise RefusalError(_NO_STEP)
    middle = (len(intervals) - 1) // 2
    if np.count_nonzero(intervals == intervals[middle]) > len(intervals) / 2:
        return float(intervals[middle])
    return float(np.sort(intervals)[middle])


def scan_step(track: Track) -> float:
    """Of values stored on change: the grid that their times lie on, if there is one."""
    grid = float(np.gcd.reduce(np.round(np.diff(track.times.utc) * 1000).astype(np.int64))) / 1000
    return grid if grid >= _LEAST_SCAN else usual_step(track)


def is_regular(track: Track) -> bool:
    intervals = np.diff(track.times.utc)
    return len(intervals) > 1 and bool(np.mean(intervals == usual_step(track)) >= 0.9)


def _a_step_away(times: Times, step: float, forward: bool) -> float:
    """After the last row, or before the first. Days and months follow the calendar."""
    row, sign = (-1, 1) if forward else (0, -1)
    if step == DAY or (step == DAY - 3600 and set(np.diff(times.clock)) == {DAY}):
        days = 1
    elif 28 * DAY - 3600 <= step <= 31 * DAY + 3600 and _is_monthly(times):
        stamp = as_stamps(times.clock[[row]])[0]
        days = (stamp if forward else as_stamps(times.clock[:1] - stamp.day * DAY)[0]).days_in_month
    else:
        return float(times.utc[row] + sign * step)
    return float(times.instants(times.clock[[row]] + sign * days * DAY)[0])


def _is_monthly(times: Times) -> bool:
    return len(times.utc) > 1 and as_stamps(times.clock).day.nunique() == 1


def intervals_of(track: Track, step: float, longest: float, stamps: str) -> Intervals:
    """Where two rows are more than `longest` apart, the one between them lasts a step."""
    if stamps == "end" and track.ends_months and step > 2 * DAY:
        # A month that ends on the 31st includes it.
        track = replace(track, times=track.times.at(track.times.instants(track.times.clock + DAY)))
    instants = track.times.utc
    if _has_ranges(track):
        ends = track.times.instants(track.times.clock + track.lengths)
        following = np.append(instants[1:], np.inf)
        # Across a change of the clock, a range's end may be read in two ways.
        meets = np.append(np.diff(instants) <= track.lengths[:-1], False) | (ends > following)
        return Intervals(
            instants, np.where(meets, following, np.where(ends > instants, ends, instants + step))
        )
    is_gap = np.diff(instants) > longest
    if stamps == "end":
        starts = np.where(is_gap, instants[1:] - step, instants[:-1])
        return Intervals(np.append(_a_step_away(track.times, step, forward=False), starts), instants)
    ends = np.append(instants[1:], _a_step_away(track.times, step, forward=True))
    ends[:-1][is_gap] = instants[:-1][is_gap] + step
    return Intervals(instants, ends)


def end_of_changes(tracks: Sequence[Track], step: float, is_stated: bool) -> float:
    """A step after the last value of any signal. Those that trail the first by a moment do not count."""
    last = max(tracks, key=lambda track: track.times.utc[-1])
    if last.times.utc[-1] - tracks[0].times.utc[-1] <= 0.1 * step:
        last = tracks[0]
    own = step if is_stated or len(last.rows) < 2 else scan_step(last)
    return _a_step_away(last.times, own, forward=True)
