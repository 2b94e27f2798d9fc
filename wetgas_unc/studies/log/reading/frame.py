"""The log's rows: the leading reading's intervals, cut wherever another signal changes, within the window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.studies.log.reading import intervals, window
from wetgas_unc.studies.log.reading.export import blaming
from wetgas_unc.studies.log.reading.intervals import GAP_STEPS, Intervals, intervals_of
from wetgas_unc.studies.log.reading.tracks import Track, Tracks
from wetgas_unc.tables.times import Times, as_stamps


@dataclass(frozen=True)
class Pace:
    """The track that sets the log's intervals."""

    track: Track
    intervals: Intervals
    step: float
    # A longer interval between two rows is a gap.
    longest: float
    stamps: str

    def intervals_of(self, track: Track) -> Intervals:
        """Of any signal. The values of all but the leading one stand until their next."""
        if track is self.track or np.array_equal(track.times.utc, self.track.times.utc):
            return self.intervals
        return intervals_of(track, self.step_of(track), np.inf, self.stamps)

    def step_of(self, track: Track) -> float:
        return intervals.usual_step(track) if len(track.rows) > 1 else self.step


@dataclass(frozen=True)
class Frame:
    times: Times
    ends: Array
    start: float
    end: float
    # For each row, which of the pace's intervals it lies in.
    within: Indices


def _duration(text: str) -> float:
    if (seconds := literals.amount(text, "time").si) <= 0:
        raise RefusalError("must be above zero.")
    return seconds


def read_pace(spec: Log, tracks: Tracks, findings: Findings) -> Pace:
    each = [logged.track for logged in tracks.logged.values()]
    if tracks.all_rows and (not spec.on_change or not each or intervals.is_regular(tracks.all_rows)):
        each.insert(0, tracks.all_rows)
    with blaming(findings, "log.step"):
        if spec.step:
            step = _duration(spec.step)
        elif spec.on_change:
            step = intervals.scan_step(next((track for track in each if len(track.rows) > 1), each[0]))
        else:
            step = intervals.usual_step(each[0])
    with blaming(findings, "log.gap"):
        usual = np.inf if spec.on_change else GAP_STEPS * step
        longest = max(_duration(spec.gap), step) if spec.gap else usual
    spans = intervals_of(each[0], step, longest, spec.stamps)
    if spec.on_change:
        with blaming(findings, "log.to"):
            to = window.bounds(spec, each[0].times)[1]
        end = intervals.end_of_changes(each, step, bool(spec.step))
        spans = Intervals(
            spans.starts, np.append(spans.ends[:-1], _standing_until(spans, end, to, longest, findings))
        )
        text = "Each value stands until the next, and the last until " + _shown(each[0].times, spans.ends[-1])
    elif np.isfinite(each[0].lengths).all():
        text = "Each row stands for the range of hours that it names"
    elif spec.stamps == "end":
        text = f"Each row stands for the interval that it closes, and the first for a step of {step:g} s"
    else:
        text = f"Each row stands for the interval that it opens, and the last for one more step of {step:g} s"
    findings.assume(f"{text}.", "method")
    return Pace(each[0], spans, step, longest, spec.stamps)


def _standing_until(spans: Intervals, end: float, to: float, longest: float, findings: Findings) -> float:
    """Values stored on change stand to the end of the window, if there is one."""
    if not end < to < np.inf or to - spans.starts[-1] > longest:
        return end
    if to - end > spans.lengths.max():
        findings.warn(
            f"The log's last values are taken to stand for {(to - end) / 3600:.4g} h more, until log.to: "
            "longer than any before them. Check that the export goes that far."
        )
        findings.doubt(f"the last {(to - end) / 3600:.4g} h have no stored value")
    return to


def _shown(times: Times, instant: float) -> str:
    return f"{as_stamps(times.at(np.array([instant])).clock)[0]:%Y-%m-%d %H:%M}"


def read_frame(spec: Log, pace: Pace, cuts: Sequence[Array], findings: Findings) -> Frame:
    """`cuts` are further instants at which a row must start."""
    spans, clock = pace.intervals, pace.track.times
    more = [each for each in cuts if each is not spans.starts]
    starts, ends, within = *spans, np.arange(len(spans.starts))
    if more:
        starts = np.unique(np.concatenate([starts, *more]))
        within = spans.standing(starts)
        ends = np.minimum(np.append(starts[1:], np.inf), ends[within])
    first, last = float(spans.starts[0]), float(spans.ends[-1])
    covered = f"{_shown(clock, first)} to {_shown(clock, last)}"
    with blaming(findings, "log.from" if spec.since else "log.to"):
        since, to = window.bounds(spec, clock)
        start, end = max(since, first), min(to, last)
        if (start, end) != (starts[0], ends[-1]):
            starts, ends = np.maximum(starts, start), np.minimum(ends, end)
        if not (kept := starts < ends).any():
            raise RefusalError(f"the log has no row in that time. It runs from {covered}.")
        outside = [each for each in (first - since, to - last) if 0 < each < np.inf]
        if outside:
            text = f"runs from {covered}, and so lacks {sum(outside) / 3600:.4g} h of log.from to log.to"
            if spec.missing == "refuse":
                raise RefusalError(f'the log {text}. Add the rows, or change log.missing from "refuse".')
            findings.warn(f"The log {text}. The totals leave that time out.")
            findings.doubt(f"the log lacks {sum(outside) / 3600:.4g} h of the window")
    if not kept.all():
        starts, ends, within = starts[kept], ends[kept], within[kept]
    return Frame(clock.at(starts), ends, start, end, within)
