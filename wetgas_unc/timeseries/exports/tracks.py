"""Each signal's own rows in order of time, from a column for each or from a row for each tag and time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation.findings import RefusalError, counted, suggest
from wetgas_unc.scenario.files import is_pattern
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.headers import folded, unit_in_brackets
from wetgas_unc.tables.times import DAY, Calendar, Times, as_stamps, read_times
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.exports.duplicates import one_for_each_time
from wetgas_unc.timeseries.exports.export import Export, among, distinct_texts
from wetgas_unc.timeseries.exports.footers import footer
from wetgas_unc.timeseries.exports.meanings import is_about
from wetgas_unc.timeseries.exports.signals import Signal

# Such a date could also have its year first.
_SHORT_DATE = re.compile(r"\d\d[-/.]\d\d[-/.]\d\d(?!\d)")


@dataclass(frozen=True)
class Track:
    """Rows of the table, each with the time that it is stamped with."""

    rows: Indices
    times: Times
    # Of a range such as 01:00-02:00; NaN for an instant.
    lengths: Array
    # Whether none has a time of day.
    are_dates: bool

    @property
    def ends_months(self) -> bool:
        """Whether each row is dated by the last day of a month."""
        return self.are_dates and bool(as_stamps(self.times.clock).is_month_end.all())

    def take(self, chosen: Indices | Mask) -> "Track":
        return Track(
            picked(self.rows, chosen), self.times.take(chosen), picked(self.lengths, chosen), self.are_dates
        )


class Logged(NamedTuple):
    """Where a signal's values are. `unit` is from a column of units."""

    column: str
    track: Track
    unit: str = ""


class Tracks(NamedTuple):
    logged: dict[Signal, Logged]
    # All the rows on the first signal's clock, with a value or without. None where each tag has its own.
    all_rows: Track | None


def stamped(
    export: Export, clock: Sequence[str], rows: Indices, calendar: Calendar, tags: Indices | None = None
) -> Track:
    times, lengths, are_dates = read_times(export.table, clock, rows, calendar, tags)
    first = int(np.argmax(np.isfinite(times.utc)))
    if _SHORT_DATE.match(text := export.table.text(clock[0], rows[first])):
        read = as_stamps(times.clock[[first]])[0]
        export.findings.warn(
            f'{export.table.name} has years of two digits: "{text}" is read as {read:%Y-%m-%d}.'
        )
    return Track(rows, times, lengths, are_dates)


def above_footer(
    export: Export, clock: Sequence[str], rows: Indices, calendar: Calendar, columns: Sequence[str]
) -> Track:
    """`columns` are the readings on that clock."""
    try:
        track = stamped(export, clock, rows, calendar)
    except RefusalError:
        # A print date may be written in another way than the table's dates.
        is_footer = footer(export.table, rows, np.full(len(rows), np.nan), columns)
        if not is_footer.any():
            raise
        track = stamped(export, clock, rows[~is_footer], calendar)
        _leave_out(export, rows[is_footer], np.ones(is_footer.sum(), dtype=bool))
        return track
    is_footer = footer(export.table, rows, track.times.clock, columns)
    if is_footer.any():
        _leave_out(export, rows[is_footer], np.isfinite(track.times.utc[is_footer]))
        return track.take(~is_footer)
    return track


def _leave_out(export: Export, rows: Indices, is_timed: Mask) -> None:
    export.findings.warn(f"{export.table.name} has a footer ({export.table.located(rows)}), left out.")
    export.omit(rows[~is_timed], "no readable time")
    export.omit(rows[is_timed], "footer")


def _by_time(export: Export, spec: Log, track: Track) -> Track:
    """Without the rows that have none."""
    table, is_timed = export.table, np.isfinite(track.times.utc)
    if not is_timed.all():
        rows = track.rows[~is_timed]
        text = f"{table.name} has {counted(len(rows), 'row')} with no readable time ({table.located(rows)})"
        if spec.missing == "refuse" or not is_timed.any():
            raise RefusalError(f'{text}. Mend them, or change log.missing from "refuse".')
        export.findings.warn(f"{text}, left out.")
        export.findings.doubt(f"{counted(len(rows), 'row')} with no readable time left out")
        export.omit(rows, "no readable time")
    if is_timed.all() and (track.times.utc[1:] >= track.times.utc[:-1]).all():
        return track
    instants, sheets = track.times.utc, table.sheet_of[track.rows]
    if len(table.sheets) > 1 and any(map(is_pattern, spec.file or ())):
        # Names sort log_10 before log_9, so of two files the later is the one that starts later.
        firsts = np.full(len(table.sheets), np.inf)
        np.minimum.at(firsts, sheets[is_timed], instants[is_timed])
        return track.take(np.lexsort((firsts[sheets], instants))[: is_timed.sum()])
    return track.take(np.argsort(instants, kind="stable")[: is_timed.sum()])


def _without_strays(export: Export, spec: Log, track: Track) -> Track:
    """A few rows that are dated ages away from all the others, as by a clock that was reset, are left out."""
    instants = track.times.utc
    few = max(len(instants) // 100, 3)
    if len(instants) <= 2 * few + 1:
        return track
    # A value that is stored on change may stand for years.
    reach = max(10 * (instants[-few - 1] - instants[few]), (3650 if spec.on_change else 300) * DAY)
    is_stray = (instants < instants[few] - reach) | (instants > instants[-few - 1] + reach)
    if not is_stray.any():
        return track
    rows = track.rows[is_stray]
    text = f"{counted(len(rows), 'row')} dated far from all the others ({export.table.located(rows)})"
    if spec.missing == "refuse":
        raise RefusalError(f'{export.table.name} has {text}. Mend them, or change log.missing from "refuse".')
    export.findings.warn(f"{export.table.name} has {text}, left out.")
    export.findings.doubt(f"{counted(len(rows), 'row')} with a stray date left out")
    export.omit(rows, "stray date")
    return track.take(~is_stray)


def _distinct(export: Export, spec: Log, track: Track, columns: Sequence[str]) -> Track:
    times = track.times
    return track.take(one_for_each_time(export, spec, track.rows, times.utc, columns, times.is_absolute))


def _changes(export: Export, spec: Log, track: Track, name: str, column: str, is_kept: Mask) -> Track:
    """The rows that store a value, and those of the table that `is_kept` marks."""
    stored = track.take(~export.table.blanks(column)[track.rows] | is_kept[track.rows])
    if not stored.rows.size:
        raise RefusalError(f'{export.table.name} has no value for "{name}".')
    return _distinct(export, spec, stored, [column])


def from_columns(
    export: Export, spec: Log, calendar: Calendar, numeric: Sequence[Signal], flags: Sequence[Signal]
) -> Tracks:
    """A column for each signal, on one clock or on several."""
    table, signals, logged, whole = export.table, [*numeric, *flags], {}, []
    clocks = list(dict.fromkeys(each.clock for each in signals)) or [tuple(spec.time or ())]
    for clock in clocks:
        rows, columns = export.rows, [each.name for each in numeric if each.clock == clock]
        if len(clocks) > 1:
            # The shorter series end in blanks.
            rows = rows[~np.all([table.blanks(name)[rows] for name in (*clock, *columns)], axis=0)]
        track = _without_strays(
            export, spec, _by_time(export, spec, above_footer(export, clock, rows, calendar, columns))
        )
        if spec.on_change and columns:
            whole.append(track.take(np.diff(track.times.utc, append=np.inf) > 0))
        else:
            whole.append(track := _distinct(export, spec, track, columns))
        for each in (each for each in signals if each.clock == clock):
            own = track
            if spec.on_change:
                # A flag that is blank when all is well is never blank for being unchanged.
                says = each in flags and any(
                    "" in (q.good or ()) for q in spec.quality if q.column == each.name
                )
                own = _changes(export, spec, track, each.name, each.name, np.full(len(table.lines), says))
            logged[each] = Logged(each.name, own, _unit_beside(export, each.name, own.rows, len(numeric)))
    if len({each.times.is_absolute for each in whole}) > 1:
        raise RefusalError(
            "some of its clocks are in UTC or have offsets, and some have none. Set log.timezone."
        )
    return Tracks(logged, whole[0])


def from_tags(
    export: Export, spec: Log, calendar: Calendar, signals: Sequence[Signal], is_bad: Mask
) -> Tracks:
    """A row for each tag and time. `is_bad` marks the table's rows whose quality is not good."""
    table, value = export.table, str(spec.value)
    tags, whose = export.labels(str(spec.tag))[export.rows], np.full(len(export.rows), -1)
    first = {}
    for number, each in enumerate(signals):
        if not (own := among(tags, [each.name])).any():
            raise RefusalError(
                f'{table.name} has no tag "{each.name}" under "{spec.tag}". '
                f"{suggest(each.name, distinct_texts(tags))}"
            )
        # Two spellings of one tag share its rows.
        first[each] = number if whose[own][0] < 0 else int(whose[own][0])
        whose[own] = first[each]
    rows, whose = export.rows[whose >= 0], whose[whose >= 0]
    everything, logged = stamped(export, signals[0].clock, rows, calendar, whose), {}
    of_units = next((look.name for look in export.unused if look.names_units), None)
    for each in signals:
        track = _without_strays(export, spec, _by_time(export, spec, everything.take(whose == first[each])))
        if spec.on_change:
            track = _changes(export, spec, track, each.name, value, is_bad)
        else:
            track = _distinct(export, spec, track, [value])
        unit = _one_unit(export, of_units, each.name, track.rows) or unit_in_brackets(each.name)
        logged[each] = Logged(value, track, unit)
    return Tracks(logged, None)


def _unit_beside(export: Export, column: str, rows: Indices, readings: int) -> str:
    """From a column of units that is named after it or follows it, or is the only reading's."""
    place = export.table.sheets[0].place
    for look in (look for look in export.unused if look.holds_units):
        is_alone = readings == 1 and not any(each.is_numeric for each in export.unused)
        is_own = look.names_units and (place(look.name) == place(column) + 1 or is_alone)
        if is_own or is_about(look.name, column):
            return _one_unit(export, look.name, column, rows)
    return ""


def _one_unit(export: Export, name: str | None, tag: str, rows: Indices) -> str:
    """`name` is the column of units."""
    stated = distinct_texts(export.table.cells(name)[rows]) if name else []
    if len({folded(text) for text in stated}) > 1:
        raise RefusalError(
            f'{export.table.name} gives "{tag}" in {" and in ".join(stated)}. Export it in one unit.'
        )
    return stated[0] if stated else ""
