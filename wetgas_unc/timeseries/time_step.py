"""The stretch of time that each stamped row stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pandas import DateOffset

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.buffered_columns import buffered
from wetgas_unc.tables.times import DAY, Calendar, Times, as_stamps
from wetgas_unc.timeseries.calendar import written
from wetgas_unc.timeseries.exports.export import Export, blaming
from wetgas_unc.timeseries.exports.meanings import Look
from wetgas_unc.timeseries.exports.tracks import Track, Tracks, stamped
from wetgas_unc.timeseries.intervals import Intervals

GAP_STEPS = 1.5
_LEAST_SCAN = 60.0
_MONTH = 365.25 * DAY / 12
_NO_STEP = 'one row does not show how long it lasts. Give that, as in step = "1 hour".'


@dataclass(frozen=True)
class TimeStep:
    """The series whose stamps set the log's rows, and the usual time between them."""

    track: Track
    intervals: Intervals
    seconds: float
    # A longer interval between two rows is a gap.
    longest: float
    stamps: str
    # How the rows stand for time, as a sentence.
    described: str

    def intervals_of(self, track: Track) -> Intervals:
        """Of any tag. The values of all but the leading one stand until their next."""
        if track is self.track or np.array_equal(track.times.utc, self.track.times.utc):
            return self.intervals
        return _intervals(track, self.step_of(track), np.inf, self.stamps)

    def step_of(self, track: Track) -> float:
        return usual_step(track) if len(track.rows) > 1 else self.seconds


def read_time_step(spec: Log, tracks: Tracks, to: float, findings: Findings) -> TimeStep:
    """`to` is the end of the window, until which a value that is stored on change stands."""
    is_linear = spec.between_rows == "linear"
    each = [logged.track for logged in tracks.logged.values()]
    if tracks.all_rows and (not spec.on_change or not each or is_regular(tracks.all_rows)):
        each.insert(0, tracks.all_rows)
    with blaming(findings, "log.step"):
        if spec.step:
            step = _duration(spec.step)
        elif spec.end and len(each[0].rows) == 1:
            step = _LEAST_SCAN
        elif spec.on_change:
            step = scan_step(next((track for track in each if len(track.rows) > 1), each[0]))
        else:
            step = usual_step(each[0])
    with blaming(findings, "log.gap"):
        usual = np.inf if spec.on_change or is_linear else GAP_STEPS * step
        longest = max(_duration(spec.gap), step) if spec.gap else usual
    rows = _intervals(each[0], step, longest, spec.stamps)
    if is_linear and (to == np.inf or not spec.on_change):
        # The last corner ends the log, so its row has no time.
        rows = Intervals(rows.starts, np.append(rows.ends[:-1], rows.starts[-1]))
        text = "The rows are the corners of straight lines"
    elif spec.on_change:
        end = rows.starts[-1] if is_linear else _end_of_changes(each, step, bool(spec.step))
        end = _standing_until(rows, end, to, longest, findings)
        rows = Intervals(rows.starts, np.append(rows.ends[:-1], end))
        how = (
            "runs straight to the next, and the last stands"
            if is_linear
            else "stands until the next, and the last"
        )
        text = f"Each value {how} until {written(each[0].times, end)[0]}"
    elif _has_ranges(each[0]):
        text = "Each row stands for the range of hours that it names"
    elif spec.stamps == "end":
        text = f"Each row stands for the interval that it closes, and the first for a step of {step:g} s"
    else:
        text = f"Each row stands for the interval that it opens, and the last for one more step of {step:g} s"
    return TimeStep(each[0], rows, step, longest, spec.stamps, f"{text}.")


def with_ends(step: TimeStep, export: Export, spec: Log, calendar: Calendar) -> TimeStep:
    """With each row's own end, from the column log.end."""
    track, name = step.track, str(spec.end)
    starts = track.times.utc
    is_hour = Look(name, export.table.sheets[0].first_cells(name)).is_time_of_day
    columns = [(spec.time or [])[0], name] if is_hour else [name]
    found = stamped(export, columns, track.rows, calendar._replace(closes=True))
    if found.times.is_absolute != track.times.is_absolute:
        raise RefusalError("only one of it and log.time has offsets from UTC. Set log.timezone.")
    ends = found.times.utc
    if is_hour:
        ends = np.where(ends <= starts, track.times.instants(found.times.clock + DAY), ends)
    # An end may be written as the last day, minute or second that the row includes.
    for short in (1.0, 60.0, *([DAY] if found.are_dates else [])):
        included = track.times.instants(found.times.clock + short) if short == DAY else ends + short
        if np.sum(included[:-1] == starts[1:]) > np.sum(ends[:-1] == starts[1:]):
            ends = included
    for wrong, why in (
        (np.isnan(ends), "has no readable end"),
        (ends <= starts, "does not end after its start"),
        (ends > np.append(starts[1:], np.inf), "ends after the next row starts"),
    ):
        if wrong.any():
            raise RefusalError(f"{export.table.where(track.rows[np.argmax(wrong)])}: the row {why}. Mend it.")
    if len(ends) > 2 and ends[-1] - starts[-1] > 2 * (starts[-1] - starts[0]):
        export.findings.warn(
            f"{export.table.where(track.rows[-1])}: the row lasts far longer than all the others together."
        )
        export.findings.doubt("the last row's end may be mistyped")
    return replace(step, intervals=Intervals(starts, ends), described=f'Each row lasts until its "{name}".')


def with_catch_ups(step: TimeStep, amounts: Array) -> tuple[TimeStep, Mask]:
    """An amount beside a gap is taken as of its row and the gap, if it is about what would flow in both."""
    is_late = np.zeros(len(amounts), dtype=bool)
    if not (is_parted := np.asarray(step.intervals.ends[:-1] < step.intervals.starts[1:])).any():
        return step, is_late
    # In memory, since they are worked a gap at a time.
    starts, ends, amounts = (np.array(each) for each in (*step.intervals, amounts))
    rates = amounts / (ends - starts)
    # A row between two gaps may hold either of them, so it is no measure for others.
    plain = np.flatnonzero(~(np.append(True, is_parted) & np.append(is_parted, True)))
    for after in (np.flatnonzero(is_parted) + 1).tolist():
        for row in (after - 1, after):
            near = int(np.searchsorted(plain, row))
            beside = plain[max(near - 3, 0) : near + 4]
            others = rates[beside[beside != row]]
            if (others := others[others > 0]).size < 2 or is_late[row]:
                continue
            seconds = ends[row] - starts[row] + starts[after] - ends[after - 1]
            if rates[row] > 1.5 * others.max() and 0.75 < amounts[row] / seconds / np.median(others) < 1.25:
                starts[after] = ends[after - 1] = ends[after - 1] if row == after else starts[after]
                is_late[row] = True
                break
    return (
        replace(step, intervals=Intervals(buffered(starts), buffered(ends))) if is_late.any() else step
    ), is_late


def _duration(text: str) -> float:
    if (seconds := literals.amount(text, "time").si) <= 0:
        raise RefusalError("must be above zero.")
    return seconds


def _standing_until(rows: Intervals, end: float, to: float, longest: float, findings: Findings) -> float:
    """Values stored on change stand to the end of the window, if there is one."""
    if not end < to < np.inf or to - rows.starts[-1] > longest:
        return end
    if to - end > rows.lengths.max():
        findings.warn(
            f"The log's last values are taken to stand for {(to - end) / 3600:.4g} h more, until log.to: "
            "longer than any before them. Check that the export goes that far."
        )
        findings.doubt(f"the last {(to - end) / 3600:.4g} h have no stored value")
    return to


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


def _a_step_away(times: Times, rows: Indices, step: float, sign: int) -> Array:
    """After those rows, or before them. Days and months follow the calendar."""
    clock = times.clock[rows]
    months = round(step / _MONTH)
    if step == DAY or (abs(step - DAY) == 3600 and np.median(np.diff(times.clock)) == DAY):
        return times.instants(clock + sign * DAY)
    if months and abs(step - months * _MONTH) < 3 * DAY and is_monthly(times):
        stamps = as_stamps(clock)
        return times.instants(
            clock + np.asarray((stamps + DateOffset(months=sign * months) - stamps).total_seconds())
        )
    return times.utc[rows] + sign * step


def is_monthly(times: Times) -> bool:
    return len(times.utc) > 1 and as_stamps(times.clock).day.nunique() == 1


def _intervals(track: Track, step: float, longest: float, stamps: str) -> Intervals:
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
    gaps = np.flatnonzero(np.diff(instants) > longest)
    if stamps == "end":
        starts, alone = np.roll(instants, 1), np.append(0, gaps + 1)
        starts[alone] = np.maximum(
            _a_step_away(track.times, alone, step, -1), np.append(-np.inf, instants[gaps])
        )
        return Intervals(starts, instants)
    ends, alone = np.roll(instants, -1), np.append(gaps, len(instants) - 1)
    ends[alone] = np.minimum(_a_step_away(track.times, alone, step, 1), np.append(instants[gaps + 1], np.inf))
    return Intervals(instants, ends)


def _end_of_changes(tracks: Sequence[Track], step: float, is_stated: bool) -> float:
    """A step after the last value of any signal. Those that trail the first by a moment do not count."""
    last = max(tracks, key=lambda track: track.times.utc[-1])
    if last.times.utc[-1] - tracks[0].times.utc[-1] <= 0.1 * step:
        last = tracks[0]
    own = step if is_stated or len(last.rows) < 2 else scan_step(last)
    return float(_a_step_away(last.times, np.array([-1]), own, 1)[0])
