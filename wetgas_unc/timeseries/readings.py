"""Everything that a scenario takes from its log's files, as readings that each have their own intervals."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation import keys, literals, units
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import in_si
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.columns import Placed, column_quantities
from wetgas_unc.tables.views import constant, picked
from wetgas_unc.timeseries import calendar, signs, totaliser
from wetgas_unc.timeseries.exports import headings, marks
from wetgas_unc.timeseries.exports.export import Export, blaming
from wetgas_unc.timeseries.exports.layouts import Flags, open_export, tracks_of
from wetgas_unc.timeseries.exports.signals import Signal, Signals, read_signals
from wetgas_unc.timeseries.exports.tracks import Tracks
from wetgas_unc.timeseries.intervals import Intervals
from wetgas_unc.timeseries.time_step import TimeStep, read_time_step, with_catch_ups, with_ends

FLOW = "readings.flow"
# A value at a moment or a mean over its interval; what flowed in it; or that, from a counter's readings.
Kind = Literal["mean", "amount", "totaliser"]


@dataclass(frozen=True)
class Readings:
    """One tag's values in order of time. Each has a draw of error of its own."""

    # The table's row of each value, and the time that it stands for.
    source: Placed
    intervals: Intervals
    kind: Kind = "mean"
    # Before this instant it has no value. Tags are scanned in turn, so the first may reach back a step.
    known_from: float = -np.inf
    # A totaliser's amounts, in the unit of its readings.
    amounts: Array | None = None


class Held(NamedTuple):
    """Readings on rows that cut their intervals. A value has one error in all its rows."""

    readings: Readings
    # For each row, the place of the value that holds in it.
    holding: Indices
    # Where the values are corners of lines: how far each row's middle is on the way to the next.
    onward: Array | None = None

    @property
    def placed(self) -> Placed:
        source = self.readings.source
        return source._replace(rows=picked(source.rows, self.holding))

    def take(self, rows: Indices) -> "Held":
        onward = None if self.onward is None else picked(self.onward, rows)
        return Held(self.readings, picked(self.holding, rows), onward)

    def numbers(self, unit: Unit) -> Array:
        """As written, in each row."""
        values = self.readings.source.numbers(unit)
        values = values if self.readings.amounts is None else self.readings.amounts
        own = picked(values, self.holding)
        if self.onward is None:
            return own
        rise = values[np.minimum(self.holding + 1, len(values) - 1)] - own
        return own + np.where(np.isfinite(rise), self.onward * rise, 0)


def unit_of(document: Document, key: str, spec: QuantitySpec, in_file: str | None) -> Unit:
    """Of a column. Raises RefusalError, which the reading of the metering point reports with its others."""
    declared = keys.field_at(keys.split(key), type(document.spec)).json_schema_extra
    dimensions = declared["dimensions"] if isinstance(declared, dict) else None
    assert isinstance(dimensions, list)
    return units.unit(spec.unit if spec.unit is not None else in_file or "", *map(str, dimensions))


def outside_valid(written: Array, unit: Unit, ends: list[str]) -> Mask:
    low, high = (literals.amount(text, unit.dimension, default_unit=unit.name) for text in ends)
    if low.unit.gauge != unit.gauge or high.unit.gauge != unit.gauge:
        raise RefusalError(f"one of it and the column is gauge. Write it in {unit.name}.")
    if low.si >= high.si:
        raise RefusalError("give the lowest valid reading, and then the highest.")
    values = in_si(written, unit)
    rounding = 1e-12 * (high.si - low.si)
    return (values < low.si - rounding) | (values > high.si + rounding)


@dataclass(frozen=True)
class Recording:
    # With what the file's headings say, where the scenario does not.
    spec: Log
    export: Export
    signals: Signals
    tracks: Tracks
    flags: list[Flags]
    step: TimeStep
    # The instants of the window that is asked for.
    bounds: tuple[float, float]
    readings: dict[Signal, Readings]
    # The log's rows before any is cut: the intervals of the leading reading.
    rows: Intervals
    # The numbers of a direct meter's flow, as written or as counted.
    flow: Array | None = None
    # Of a totaliser's intervals that have no amount.
    why_uncounted: str = ""

    @property
    def of_amounts(self) -> bool:
        return any(each.kind != "mean" for each in self.readings.values())

    @property
    def is_counted(self) -> bool:
        return any(each.kind == "totaliser" for each in self.readings.values())

    def marks(self, held: Mapping[Signal, Held], rows: Intervals) -> tuple[RowFaults, Array]:
        """Why the file itself marks each row as bad, and the share of each in which gas flowed."""
        flagged = RowFaults(len(rows.starts))
        for signal, each in held.items():
            if (known_from := each.readings.known_from) > rows.starts[0]:
                flagged.flag(rows.starts < known_from, f'log.file: "{signal.name}" has no value yet.')
        counted = [each for each in held.values() if each.readings.amounts is not None]
        if counted and self.flow is not None:
            flagged.flag(np.isnan(self.flow[counted[0].holding]), f"{FLOW}: {self.why_uncounted}")
        for spec, cells, is_bad, read_with in self.flags:
            for signal in read_with:
                marks.flag_quality(flagged, spec, cells, is_bad, held[signal].placed.rows)
        if not (self.spec.flow_time and self.signals.flow_time):
            return flagged, constant(np.ones(1), len(rows.starts))
        findings = self.export.findings
        findings.assume(
            "A row's readings are means over its flow time, outside which nothing flows.", "log.flow_time"
        )
        timed = held[self.signals.flow_time]
        untimed = flagged.take()
        with blaming(findings, "log.flow_time"):
            lengths = timed.readings.intervals.lengths[timed.holding]
            # The last corner of a line has no time of its own, and no flow time is too long for it.
            lengths = np.where(lengths > 0, lengths, lengths.max())
            flowing = marks.flowing(self.spec.flow_time, timed.placed, lengths, flagged, findings)
        if self.flow is None:
            return flagged, flowing
        metered = held[self.signals.readings[FLOW]]
        values = self.flow[metered.holding]
        marks.warn_of_flow_in_no_time(metered.placed, values > 0, flowing == 0, self.of_amounts, findings)
        # An amount has flowed, whatever its flow time says.
        is_whole = self.of_amounts & np.isfinite(values) & ~(flowing > 0)
        flagged[is_whole] = untimed.take(is_whole)
        return flagged, np.where(is_whole, values != 0, flowing)


def read_recording(document: Document, spec: Log, outer: calendar.OuterWindow | None) -> Recording:
    findings = document.findings
    signals = read_signals(document, spec)
    with blaming(findings, "log.file"):
        export = open_export(document, spec, signals)
        spec = headings.with_implied_keys(spec, export, signals)
        own_calendar = calendar.calendar_of(spec, findings)
        tracks, flags = tracks_of(export, spec, signals, own_calendar)
    clock = (tracks.all_rows or next(iter(tracks.logged.values())).track).times
    with blaming(findings, "log.from" if spec.since else "log.to"):
        window = calendar.bounds(spec, clock, outer)
    step = read_time_step(spec, tracks, window[1], findings)
    if spec.end:
        with blaming(findings, "log.end"):
            step = with_ends(step, export, spec, own_calendar)
    found = Recording(spec, export, signals, tracks, flags, step, window, {}, step.intervals)
    found = _with_flow(found, document) if FLOW in signals.readings else _on_step(found, step)
    findings.assume(found.step.described, "method")
    if not found.is_counted:
        signs.of_the_step(spec, found.step, findings)
    return found


def _on_step(recording: Recording, step: TimeStep) -> Recording:
    readings = {}
    for signal, (column, track, unit) in recording.tracks.logged.items():
        intervals = step.intervals_of(track)
        known_from = -np.inf
        if signal in recording.signals.numeric and intervals is not step.intervals:
            known_from = intervals.starts[0] - max(step.seconds, step.step_of(track))
        source = Placed(recording.export.table, column, track.rows, unit)
        readings[signal] = Readings(source, intervals, "mean", known_from)
    return replace(recording, step=step, readings=readings, rows=step.intervals)


def _with_flow(recording: Recording, document: Document) -> Recording:
    """A direct meter's column may hold rates, amounts or a counter's readings."""
    findings, spec, signal = document.findings, recording.spec, recording.signals.readings[FLOW]
    quantity = column_quantities(document)[FLOW]
    recording = _on_step(recording, recording.step)
    own = recording.readings[signal]
    values = None
    with suppress(RefusalError):  # the metering point reports it
        unit = unit_of(document, FLOW, quantity, own.source.unit)
        values = own.source.numbers(unit)
    if values is None:
        return recording
    is_amount = not unit.dimension.endswith(" flow")
    if quantity.kind and is_amount == (quantity.kind == "rate"):
        what = "an amount" if is_amount else "a rate"
        raise findings.refusal(f"{FLOW}.kind", f"{unit.name} is {what}. Correct the unit, or the kind.")
    if quantity.rollover and quantity.kind != "totaliser":
        raise findings.refusal(f"{FLOW}.rollover", 'it goes with kind = "totaliser". Remove it, or add that.')
    if is_amount and spec.between_rows == "linear":
        raise findings.refusal("log.between_rows", "an amount is of its whole row. Remove between_rows.")
    if quantity.kind in ("totaliser", "day_totaliser"):
        return _with_totaliser(recording, quantity, unit, values)
    if quantity.kind is None:
        signs.of_the_kind(
            own.source,
            values,
            unit,
            own.intervals,
            recording.tracks.logged[signal].track.times,
            spec,
            findings,
        )
    if not is_amount:
        return replace(recording, flow=values)
    if own.intervals is recording.rows and not (spec.gap or spec.end or spec.missing == "shut_in"):
        step, is_late = with_catch_ups(recording.step, values)
        signs.of_catch_ups(own.source, is_late, step.longest, findings)
        recording = _on_step(recording, step)
    amounts = replace(recording.readings[signal], kind="amount")
    return replace(recording, readings=recording.readings | {signal: amounts}, flow=values)


def _with_totaliser(recording: Recording, quantity: QuantitySpec, unit: Unit, values: Array) -> Recording:
    findings, signals, step = recording.export.findings, recording.signals, recording.step
    signal = signals.readings[FLOW]
    source, track = recording.readings[signal].source, recording.tracks.logged[signal].track
    # A reading that is marked as bad was missed, and the next one makes up for it.
    others = set(signals.readings.values()) - {signal}
    own = [
        each
        for each in recording.flags
        if signal in each.read_with or signals.owner(each.read_with[0].name) == signal
    ]
    for each in own:
        values = np.where(each.is_bad[source.rows], np.nan, values)
    flags = [
        each._replace(read_with=[one for one in each.read_with if one in others])
        if any(each is one for one in own)
        else each
        for each in recording.flags
    ]
    rollover = None
    with blaming(findings, f"{FLOW}.valid"):
        if quantity.valid:
            values = np.where(outside_valid(values, unit, quantity.valid), np.nan, values)
    with blaming(findings, f"{FLOW}.rollover"):
        if quantity.rollover:
            rollover = (
                literals.amount(quantity.rollover, unit.dimension, default_unit=unit.name).si / unit.factor
            )
            if not np.median(values[values >= 0] < rollover * (1 + 1e-9)) > 0:
                raise RefusalError(
                    f"the totaliser reads more than that, up to {np.nanmax(values):g} {unit.name}."
                )
    with blaming(findings, f"{FLOW}.kind"):
        if quantity.kind == "totaliser":
            found = totaliser.count(track.times.utc, values, rollover, trusts_rises=bool(quantity.valid))
        else:
            found = totaliser.count_by_day(
                track.times, values, step.seconds, trusts_rises=bool(quantity.valid)
            )
        if not found.closing.size:
            raise RefusalError("the totaliser's readings give no amount. Check log.day_start.")
    found = totaliser.to_the_ends(found, track.times.utc, values)
    if recording.spec.on_change or recording.spec.missing == "shut_in":
        found = totaliser.with_stops(found)
    signs.of_leaps(source, values, unit, found.leapt, findings)
    if found.rolled.size:
        where = source.table.located(source.rows[found.rolled])
        findings.assume(f"The totaliser rolls over at the end of its digits ({where}).", f"{FLOW}.rollover")
    counted = Readings(
        source._replace(rows=source.rows[found.closing]), found.intervals, "totaliser", amounts=found.amounts
    )
    readings = {
        name: replace(each, known_from=min(each.known_from, each.intervals.starts[0]))
        for name, each in recording.readings.items()
    }
    step = replace(step, described="Each row is the time between two readings of the totaliser.")
    return replace(
        recording,
        step=step,
        readings=readings | {signal: counted},
        rows=found.intervals,
        flow=found.amounts,
        flags=flags,
        why_uncounted=_why_uncounted(quantity),
    )


def _why_uncounted(quantity: QuantitySpec) -> str:
    if quantity.kind == "day_totaliser":
        return "the totaliser was reset before it was read, as when it reads 0 at the end of a day."
    why = "the totaliser was reset or changed, or has no reading on one side."
    if quantity.rollover:
        return f"{why} Or it may have gone all the way round between two readings."
    return (
        f"{why} If it rolled over, set {FLOW}.rollover. If it starts again each day, its kind is "
        '"day_totaliser".'
    )
