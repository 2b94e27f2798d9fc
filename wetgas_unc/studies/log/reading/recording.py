"""Everything that a scenario takes from its log's files, and which of it holds in each row."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log, Quality
from wetgas_unc.studies.log.reading import marks
from wetgas_unc.studies.log.reading.export import Export, blaming, files_of, read_export
from wetgas_unc.studies.log.reading.frame import Frame, Pace
from wetgas_unc.studies.log.reading.notices import notice_standing
from wetgas_unc.studies.log.reading.signals import Signal, Signals, read_signals
from wetgas_unc.studies.log.reading.survey import survey
from wetgas_unc.studies.log.reading.tracks import Tracks, from_columns, from_tags
from wetgas_unc.tables.cells import MOST_MEGABYTES
from wetgas_unc.tables.columns import Placed, count_traces
from wetgas_unc.tables.headers import MissingColumnError
from wetgas_unc.tables.packed import Cells
from wetgas_unc.tables.table import warn_of_unknown_units
from wetgas_unc.tables.times import Calendar
from wetgas_unc.tables.views import constant, picked


class Flags(NamedTuple):
    """One entry of log.quality. `cells` and `is_bad` have every row of the table."""

    spec: Quality
    cells: Cells
    is_bad: Mask
    # The signals whose standing row it is read in: itself, or the readings that it is stored with.
    read_with: list[Signal]


class Aligned(NamedTuple):
    """For each row of the log."""

    # The table's row that the leading reading is from.
    rows: Indices
    placed: dict[Signal, Placed]
    flowing: Array
    flagged: Texts


@dataclass(frozen=True)
class Recording:
    spec: Log
    export: Export
    signals: Signals
    tracks: Tracks
    flags: list[Flags]

    def aligned(self, pace: Pace, frame: Frame) -> Aligned:
        findings, starts = self.export.findings, frame.times.utc
        placed, lengths, flagged = {}, np.zeros(0), constant(np.array([""], dtype=object), len(starts))
        has_own_times = any(each.track is not pace.track for each in self.tracks.logged.values())
        if has_own_times or self.flags or self.spec.flow_time:
            flagged = flagged.copy()
        for signal, (column, track, unit) in self.tracks.logged.items():
            own = pace.intervals_of(track)
            standing = frame.within if own is pace.intervals else own.standing(starts)
            placed[signal] = Placed(self.export.table, column, picked(track.rows, standing), unit)
            if signal == self.signals.flow_time:
                lengths = own.lengths[standing]
            if signal in self.signals.numeric and own is not pace.intervals:
                # Tags are scanned one after another, so a first value may reach back a step.
                is_early = starts < own.starts[0] - max(pace.step, pace.step_of(track))
                marks.flag(flagged, is_early, f'log.file: "{signal.name}" has no value yet.')
                notice_standing(signal.name, track, pace, frame, findings)
        for spec, cells, is_bad, read_with in self.flags:
            for signal in read_with:
                marks.flag_quality(flagged, spec, cells, is_bad, placed[signal].rows)
        flowing = constant(np.ones(1), len(starts))
        if self.spec.flow_time and (timed := self.signals.flow_time):
            with blaming(findings, "log.flow_time"):
                flowing = marks.flowing(self.spec.flow_time, placed[timed], lengths, flagged)
            findings.assume(
                "A row's readings are means over its flow time, outside which nothing flows.", "log.flow_time"
            )
            if metered := self.signals.readings.get("readings.flow"):
                marks.warn_of_flow_in_no_time(placed[metered], flowing, findings)
        leading = [placed[signal].rows for signal in self.signals.readings.values()]
        return Aligned(leading[0] if leading else pace.track.rows[frame.within], placed, flowing, flagged)


def read_recording(document: Document, spec: Log, calendar: Calendar) -> Recording:
    signals = read_signals(document, spec)
    with blaming(document.findings, "log.file"):
        read = _of_tags if spec.tag else _of_columns
        return read(document, spec, signals, calendar)


def _flags(
    export: Export, spec: Log, quality: Quality, column: str, rows: Indices, read_with: list[Signal]
) -> Flags:
    cells, is_bad = export.table.cells(column), np.zeros(len(export.table.lines), dtype=bool)
    with blaming(export.findings, "log.quality"):
        is_bad[rows] = marks.not_good(quality, cells[rows], spec.on_change)
    return Flags(quality, cells, is_bad, read_with)


def _of_columns(document: Document, spec: Log, signals: Signals, calendar: Calendar) -> Recording:
    numeric = signals.numeric
    names = [name for each in numeric for name in (*each.clock, each.name)]
    try:
        export = read_export(document, "log", spec, [*names, *(str(each.column) for each in spec.quality)])
    except MissingColumnError as refusal:
        raise RefusalError(f"{refusal}{_hint_of_tags(document, spec)}") from None
    count_traces(document, export.table, export.rows, None)
    warn_of_unknown_units(document, export.table, [each.name for each in numeric])
    own, flags = [signals.beside(export.table, str(each.column)) for each in spec.quality], []
    for quality, signal in zip(spec.quality, own, strict=True):
        # One flag for all the readings is of those that are stored with it, for as long as they stand.
        shared = (
            [] if signals.owner(signal.name) else [each for each in numeric if each.clock == signal.clock]
        )
        flags.append(_flags(export, spec, quality, signal.name, export.rows, [signal, *shared]))
    return Recording(spec, export, signals, from_columns(export, spec, calendar, numeric, own), flags)


def _hint_of_tags(document: Document, spec: Log) -> str:
    """A column that is missing may be a tag."""
    with suppress(RefusalError):
        file = files_of(document, spec)[0]
        keys = survey(document.read(file, MOST_MEGABYTES), file, spec).keys
        if "log.tag" in keys:
            return (
                f' If it has a row for each tag and time, set log.tag = "{keys["log.tag"]}" and log.value = '
                f'"{keys["log.value"]}".'
            )
    return ""


def _of_tags(document: Document, spec: Log, signals: Signals, calendar: Calendar) -> Recording:
    export, numeric = read_export(document, "log", spec, [str(spec.tag), str(spec.value)]), signals.numeric
    in_columns = [each for each in spec.quality if export.table.has(str(each.column))]
    export.used += [str(each.column) for each in in_columns]
    flags = [_flags(export, spec, each, str(each.column), export.rows, numeric) for each in in_columns]
    is_bad = np.any([np.zeros(len(export.table.lines), dtype=bool), *(each.is_bad for each in flags)], axis=0)
    # A status may also be a tag of its own.
    in_tags = [
        (each, Signal(str(each.column), signals.clock)) for each in spec.quality if each not in in_columns
    ]
    tracks = from_tags(export, spec, calendar, [*numeric, *(signal for _, signal in in_tags)], is_bad)
    for quality, signal in in_tags:
        flags.append(
            _flags(export, spec, quality, str(spec.value), tracks.logged[signal].track.rows, [signal])
        )
    for signal in numeric:
        if (unit := tracks.logged[signal].unit) and not units.recognise(unit):
            export.findings.warn(
                f'{export.table.name}: "{unit}" of the tag "{signal.name}" is not a known unit, so nothing '
                "checks it against the scenario's."
            )
    return Recording(spec, export, signals, tracks, flags)
