"""Reads [log]: all its readings on one set of rows, with the tests and the samples that hold in each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.scenario.document import Document
from wetgas_unc.tables.buffered_columns import gathered
from wetgas_unc.tables.columns import column_quantities
from wetgas_unc.tables.ranks import median
from wetgas_unc.tables.times import Times
from wetgas_unc.tables.views import as_slice, is_constant, picked, shrunk
from wetgas_unc.timeseries import calendar, lines, notices, signs
from wetgas_unc.timeseries.columns import LogColumns
from wetgas_unc.timeseries.description import describe
from wetgas_unc.timeseries.exports.dated import Dated, read_dated, warn_of_early_rows
from wetgas_unc.timeseries.exports.export import Omitted, blaming
from wetgas_unc.timeseries.exports.named_units import check_kind_of_flow
from wetgas_unc.timeseries.intervals import Intervals
from wetgas_unc.timeseries.readings import Held, Recording, read_recording
from wetgas_unc.timeseries.time_step import GAP_STEPS

_LONGEST_DAY = 25 * 3600.0


@dataclass(frozen=True)
class Logbook:
    """Every array has an entry for each row, and may share its memory: none is to be written to."""

    # For messages: the file, or the first of several.
    name: str
    columns: LogColumns
    # When each row's interval opens, and the instant at which it closes. A gap may follow.
    times: Times
    ends: Array
    # The window: the instants between which the totals run. Rows may lie outside it.
    start: float
    end: float
    step: float
    # The share of the interval in which gas flowed; NaN in a flagged row that does not say.
    flowing: Array
    # Why the file itself marks a row as bad; empty for the others.
    flagged: RowFaults
    omitted: list[Omitted]
    # The long intervals whose amount is known, but not when within them it flowed.
    spread: Intervals
    # For each row of a dp log, its variance within the row over its square; if the file has columns for that.
    pulsation: Array | None = None

    @property
    def intervals(self) -> Intervals:
        return Intervals(self.times.utc, self.ends)

    @property
    def lines(self) -> Indices:
        return picked(self.columns.table.lines, self.columns.rows)

    @property
    def files(self) -> Texts:
        return self.columns.table.files(self.columns.rows)

    @property
    def moments(self) -> Array:
        """The instant that stands for each row: its start; or its middle, if it is longer than a day."""
        lengths = self.intervals.lengths
        if lengths.max(initial=0) <= _LONGEST_DAY:
            return self.times.utc
        return np.where(lengths > _LONGEST_DAY, (self.times.utc + self.ends) / 2, self.times.utc)

    @property
    def age(self) -> Array | None:
        """The time since the test that holds in each row; None without a table of tests."""
        tests = self.columns.dated.get("tests")
        return np.abs(self.moments - gathered(tests.instants, tests.holding)) if tests else None

    def located(self, rows: NDArray[np.integer] | Mask) -> str:
        """The first few of those rows, as in "line 3, 4"."""
        return self.columns.table.located(pd.unique(np.asarray(self.columns.rows[rows])))

    def along_lines(self, bad: Mask) -> Self:
        """With each reading running straight to its next value, unless that is of a bad row."""
        held = {name: lines.along(each, self.intervals, bad) for name, each in self.columns.held.items()}
        return replace(self, columns=replace(self.columns, held=held))

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            columns=self.columns.take(rows),
            times=self.times.take(rows),
            ends=picked(self.ends, rows),
            flowing=picked(self.flowing, rows),
            flagged=self.flagged.take(as_slice(rows)),
            pulsation=None if self.pulsation is None else picked(self.pulsation, rows),
        )


def read_logbook(document: Document, outer: calendar.OuterWindow | None = None) -> Logbook:
    """The whole log, whatever its window."""
    spec, findings = document.spec.log, document.findings
    assert spec is not None
    recording = read_recording(document, spec, outer)
    spec, export, signals, step = recording.spec, recording.export, recording.signals, recording.step
    with blaming(findings, "log.file"):
        notices.notice_layout(export, spec, signals, recording.tracks, step, counts=recording.is_counted)
        if flow := signals.readings.get("readings.flow"):
            check_kind_of_flow(document, export.table, flow.name, step.seconds)
    dated = read_dated(document, spec, step.track.times)
    start, end = calendar.window_of(spec, recording.rows, step.track.times, recording.bounds, findings)
    recalibrated = _recalibrations(document, step.track.times)
    rows, whose = recording.rows.cut(np.append(_cuts(recording, dated, start, end), [*recalibrated.values()]))
    held = {
        signal: Held(
            each, whose if each.intervals is recording.rows else each.intervals.standing(rows.starts)
        )
        for signal, each in recording.readings.items()
    }
    if (window := rows.take(rows.touching(start, end))).starts.size:
        for signal in signals.numeric:
            track = recording.tracks.logged[signal].track
            notices.notice_standing(signal.name, track, step, window, findings)
        if dated:
            warn_of_early_rows(dated, np.maximum(window.starts, start), findings)
    flagged, flowing = recording.marks(held, rows)
    seconds = picked(shrunk(recording.rows.lengths), whose)
    if recording.of_amounts and spec.on_change and not recording.is_counted:
        # Such an amount is of one step, and comes again until the next is stored.
        seconds = np.minimum(seconds, step.seconds)
    if not is_constant(flowing):
        seconds = seconds * np.where(flowing > 0, flowing, np.nan)
    leading = [held[signal].placed.rows for signal in signals.readings.values()]
    quantities = column_quantities(document)
    columns = LogColumns(
        export.table,
        leading[0] if leading else picked(step.track.rows, whose),
        {
            (quantities[key].column, quantities[key].time): held[each]
            for key, each in signals.readings.items()
        },
        {name: each.held(rows.starts) for name, each in dated.items()},
        seconds,
        np.zeros(len(whose), dtype=bool),
        {moment: rows.starts >= instant for moment, instant in recalibrated.items()},
    )
    times = step.track.times.at(rows.starts)
    if not times.is_absolute:
        findings.assume("The log's clock has no summer time, as no time zone is given.", "default")
    signs.of_the_clock(spec, step.track.times, recording.rows, findings)
    findings.read_as += [("", line) for line in describe(recording, quantities, dated)]
    dp = held.get(signals.readings["readings.dp"]) if "readings.dp" in signals.readings else None
    pulsation = dp and signs.pulsation(export, dp.placed)
    export.table.keep_numbers({held[each].readings.source.name for each in signals.readings.values()})
    omitted = list(dict.fromkeys(export.omitted))
    spread = _spread(recording, start, end)
    return Logbook(
        export.table.name,
        columns,
        times,
        rows.ends,
        start,
        end,
        step.seconds,
        flowing,
        flagged,
        omitted,
        spread,
        pulsation,
    )


def _recalibrations(document: Document, times: Times) -> dict[str, float]:
    """The instant of each certificate's `from`."""
    instants = {}
    for name, certificate in document.spec.certificates.items():
        if certificate.since is not None:
            with blaming(document.findings, f"certificates.{name}.from"):
                instants[certificate.since] = calendar.instant(certificate.since, times)
    return instants


def _cuts(recording: Recording, dated: Mapping[str, Dated], start: float, end: float) -> Array:
    """The instants within the leading reading's intervals at which anything else changes."""
    others = (each.intervals for each in recording.readings.values() if each.intervals is not recording.rows)
    cuts = [np.empty(0), *(each.starts for each in others), *(each.instants for each in dated.values())]
    if recording.spec.between_rows == "linear":
        cuts.append(
            lines.cuts_along(recording.readings[each] for each in recording.signals.readings.values())
        )
        cuts.append(calendar.periods(recording.step.track.times, start, end, "day").edges)
    return np.concatenate(cuts)


def _spread(recording: Recording, start: float, end: float) -> Intervals:
    """The amounts of several steps; and any row of more than a day that the window cuts."""
    rows, spec = recording.rows, recording.spec
    if spec.on_change or spec.between_rows == "linear":
        return rows.take(np.arange(0))
    lengths = rows.lengths
    is_cut = lengths > _LONGEST_DAY
    if is_cut.any():
        is_cut &= np.any([(rows.starts < at) & (at < rows.ends) for at in (start, end)], axis=0)
    if recording.of_amounts and not spec.gap:
        is_cut |= lengths > GAP_STEPS * median(lengths)
    return rows.take(np.flatnonzero(is_cut))
