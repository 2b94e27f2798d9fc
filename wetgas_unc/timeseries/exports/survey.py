"""A first look at an export: its headings and first rows, and a guess at the keys that would read it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import TypeAlias

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, some_of
from wetgas_unc.tables import headers
from wetgas_unc.tables.cells import Cells, Layout, distinct, is_blank
from wetgas_unc.tables.headers import Header, unit_in_brackets
from wetgas_unc.tables.numbers import is_figure
from wetgas_unc.tables.specs import Reading
from wetgas_unc.tables.stamp_columns import are_years
from wetgas_unc.tables.stamps import DAY, read_stamps
from wetgas_unc.tables.table import Table, as_text, open_sheet
from wetgas_unc.tables.text import Opener
from wetgas_unc.tables.times import Calendar, Stamped, as_stamps, read_times
from wetgas_unc.timeseries.exports import roles
from wetgas_unc.timeseries.exports.export import among, distinct_texts
from wetgas_unc.timeseries.exports.meanings import Look, is_about, looks
from wetgas_unc.timeseries.exports.roles import Candidate

Value: TypeAlias = "str | bool | list[Value] | dict[str, Value]"
_ROWS_SHOWN = 8
_MOST_TAGS = 500


@dataclass(frozen=True)
class Survey:
    # For each column: the name that a scenario would give it, and its unit if the file states one.
    headings: list[str]
    units: list[str]
    first_rows: list[list[str]]
    # The tags that a reading's `column` can name, where there is a row for each tag and time.
    tags: list[str] = field(default_factory=list)
    # By dotted key, such as "log.time" and "readings.dp.column". All are guesses.
    keys: dict[str, Value] = field(default_factory=dict)
    # For some of those keys, what to check.
    notes: dict[str, str] = field(default_factory=dict)
    # The keys that the file leaves open, each with what to choose from.
    open_keys: dict[str, str] = field(default_factory=dict)

    def guess(self, key: str, value: Value, note: str = "") -> None:
        self.keys[key] = value
        if note:
            self.notes[key] = note


def survey(
    content: bytes | Opener, file: str, spec: Reading | None = None, *, is_direct: bool = False
) -> Survey:
    """`file` is its name, for messages. Raises RefusalError if it holds no table."""
    sheet = open_sheet(content, file, "log", spec or Reading(), _header)
    table, names, columns = Table([sheet]), sheet.names, looks(sheet)
    shown = zip(*(sheet.first_cells(name)[:_ROWS_SHOWN] for name in names), strict=True)
    found = Survey(
        names, [sheet.column(name).unit for name in names], [list(map(as_text, row)) for row in shown]
    )
    if sheet.header.layout.sheet:
        found.guess("log.sheet", sheet.header.layout.sheet)
    clocks = [look for look in columns if look.is_clock]
    if not (clock := _guess_clock(found, clocks, columns)):
        return found
    numeric = [
        look
        for look in columns
        if look.is_numeric and look.name not in clock
        if not (look.is_clock or look.is_quality or look.is_flow_time or look.names_wells or look.names_tags)
    ]
    measured = [look.name for look in numeric]
    table.load([name for name in names if name not in measured], measured)
    rows = _guess_well(found, table, columns)
    if tag := _tag_column(columns, numeric):
        value = next((look for look in numeric if look.is_value), numeric[0]).name
        found.guess("log.tag", tag)
        found.guess("log.value", value)
        readings = _assigned(found, _guess_tags(found, table, tag, value, rows, columns), is_direct)
        leading = [each.name for each in readings.values()][:1]
        rows = rows[among(table.cells(tag)[rows], leading)] if leading else rows
    else:
        readings = _assigned(found, [_column(table, look.name, rows) for look in numeric], is_direct)
    used = [each.name for each in readings.values()]
    if not tag and len(clock) == 1:
        clock = _guess_own_clocks(found, table, clock, clocks, readings)
    _guess_marks(found, table, columns, used, rows)
    if len(clock) in (2, 4) and _has_hour_25(table.cells(clock[-1])[rows]):
        found.guess("log.stamps", "end", "the hours run from 1 to 25")
        found.open_keys["log.timezone"] = 'the zone in which one day has 25 hours, such as "Europe/Oslo"'
        return found
    with suppress(RefusalError):  # the run will say what is wrong with the times
        rows = rows[~is_blank(table.cells(clock[-1])[rows])]
        stamped = _timed(found, table, clock, rows)
        if not stamped.times.is_absolute and any(Look(name, []).is_in_utc for name in clock):
            found.guess("log.stamped_in", "UTC", "by the heading; days and months follow timezone")
        if flow := readings.get("flow"):
            _guess_counter(found, flow, stamped, _values(table, value if tag else flow.name, rows))
        if "readings.flow.kind" not in found.keys and not _guess_end(found, table, clocks, rows, stamped):
            _guess_pace(found, table, clock, rows, stamped, [] if tag else used)
    return found


def _has_hour_25(hours: Cells) -> bool:
    return bool(among(hours, ["25", "25:00*"]).any() and not among(hours, ["0", "00", "26", "30"]).any())


def _assigned(found: Survey, candidates: Sequence[Candidate], is_direct: bool) -> dict[str, Candidate]:
    readings, open_role, choices = roles.assign(candidates, is_direct=is_direct)
    if choices:
        found.open_keys[f"readings.{open_role}.column"] = f"one of {some_of([c.name for c in choices], 12)}"
        found.open_keys[f"readings.{open_role}.unit"] = "that column's unit"
    for role, candidate in readings.items():
        found.guess(f"readings.{role}.column", candidate.name)
        unit, note = roles.unit_for(role, candidate)
        if unit:
            found.guess(f"readings.{role}.unit", unit, note)
        else:
            found.open_keys[f"readings.{role}.unit"] = (
                f"{note}; a rate such as Sm3/h, or an amount such as Sm3"
            )
    return readings


def _header(options: Sequence[Layout]) -> tuple[Header, list[str]]:
    """The row with the most headings, of those above a row that has a time."""
    rows, best = headers.candidates(options), []
    for layout in options:
        own = [row for row in rows if row.layout is layout]
        for place, row in enumerate(own):
            filled = [cell for cell in row.cells if as_text(cell)]
            above = [
                each for each in own[max(place - 4, 0) : place] if not _has_time(each) and each.words > 1
            ]
            if above and len(filled) > 1 and _has_time(row) and sum(map(is_figure, filled)) > 0:
                header = max(above, key=lambda each: (each.words - _units_in(each), -each.line))
                best.append((min(header.words, len(row.cells)), sum(map(is_figure, filled)), header))
    header = max(best, key=lambda each: each[:2])[2] if best else max(rows, key=lambda row: row.words)
    return header, [name for name in headers.names(header.cells) if "#" not in name][:3] or ["#1"]


def _units_in(row: Header) -> int:
    return sum(
        len(text := as_text(cell).strip("[]()")) > 1 and bool(units.recognise(text)) for cell in row.cells
    )


def _has_time(row: Header) -> bool:
    stamps = read_stamps(np.array([*row.cells, 0], dtype=object))
    is_read = np.isfinite(np.fmin(stamps.day_first, stamps.month_first))
    return bool(is_read.any()) or any(are_years([cell]) for cell in row.cells)


def _guess_clock(found: Survey, clocks: Sequence[Look], columns: Sequence[Look]) -> list[str]:
    parts = {
        look.part_of_date: look for look in reversed(columns) if not (look.is_clock or look.is_flow_time)
    }
    if not clocks and "year" in parts and "month" in parts and are_years(parts["year"].cells):
        in_order = takewhile(parts.__contains__, ("year", "month", "day", "hour", "minute"))
        clock = [parts[part].name for part in in_order]
        found.guess("log.time", list(clock))
        return clock
    if not clocks:
        return []
    first = next((look for look in clocks if not look.closes_interval), clocks[0])
    stamps = read_stamps(np.array(first.cells, dtype=object))
    has_dates_alone = not np.nansum(np.fmin(stamps.day_first, stamps.month_first) % DAY)
    hours = [look.name for look in columns if look.is_time_of_day and has_dates_alone]
    clock = [first.name, *hours[:1]]
    found.guess("log.time", list(clock) if hours else first.name)
    return clock


def _guess_well(found: Survey, table: Table, columns: Sequence[Look]) -> Indices:
    for look in columns:
        if look.names_wells and len(wells := distinct_texts(table.cells(look.name))) > 1:
            # A footer's label is no well.
            wells = [
                each for each in wells[:_MOST_TAGS] if among(table.cells(look.name), [each]).sum() > 1
            ] or wells
            found.guess("log.where", {look.name: wells[0]}, f"the file has {some_of(wells)}")
            return np.flatnonzero(among(table.cells(look.name), wells[:1]))
    return np.arange(len(table.lines))


def _tag_column(columns: Sequence[Look], numeric: Sequence[Look]) -> str | None:
    if len(numeric) != 1 and not any(look.is_value for look in numeric):
        return None
    named = [look for look in columns if look.names_tags]
    worded = [
        look
        for look in columns
        if not (look.is_numeric or look.is_clock or look.is_time_of_day or look.is_quality)
        if not (look.names_wells or look.names_units) and 1 < len(look.texts) <= len(look.cells) / 2
    ]
    return next((look.name for look in (*named, *worded)), None)


def _values(table: Table, name: str, rows: Indices) -> Array:
    with suppress(RefusalError):  # the run will ask for the decimal mark
        return table.numbers(name)[rows]
    return np.full(len(rows), np.nan)


def _column(table: Table, name: str, rows: Indices) -> Candidate:
    column = table.sheets[0].column(name)
    unit = units.recognise(column.unit) if column.unit else column.unit_in_name
    return roles.candidate(name, unit, _values(table, name, rows))


def _guess_tags(
    found: Survey, table: Table, tag: str, value: str, rows: Indices, columns: Sequence[Look]
) -> list[Candidate]:
    codes, different = distinct(table.cells(tag)[rows])
    of_units, candidates = next((look.name for look in columns if look.names_units), None), []
    for code, cell in enumerate(different[:_MOST_TAGS]):
        own = rows[codes == code]
        stated = distinct_texts(table.cells(of_units)[own[:50]]) if of_units else []
        if name := as_text(cell):
            candidates.append(roles.candidate(name, unit_of_tag(name, stated), _values(table, value, own)))
    found.tags.extend(each.name for each in candidates)
    found.notes["log.tag"] = f"the tags are {some_of(found.tags, 12)}"
    return candidates


def unit_of_tag(name: str, stated: Sequence[str]) -> units.Unit | None:
    """What the column of units states for it, or else what its name has in brackets."""
    written = stated[0] if stated else unit_in_brackets(name)
    return units.recognise(written) if written else None


def _guess_own_clocks(
    found: Survey, table: Table, clock: list[str], clocks: Sequence[Look], readings: dict[str, Candidate]
) -> list[str]:
    """Where clocks and readings take turns, or a clock is named after a reading. Gives the leading one's."""
    place, own = table.sheets[0].place, {}
    for role, candidate in readings.items():
        named = [look.name for look in clocks if is_about(look.name, candidate.name)]
        left = [look.name for look in clocks if place(look.name) < place(candidate.name)]
        if named or (left and place(left[-1]) > min(place(each.name) for each in readings.values())):
            own[role] = named[0] if named else left[-1]
    leading = next(iter(readings), "")
    if leading in own and own[leading] != clock[0]:
        own = {role: own.get(role, clock[0]) for role in readings}
        clock = [own[leading]]
        found.guess("log.time", clock[0])
    for role, name in own.items():
        if name != clock[0]:
            found.guess(f"readings.{role}.time", name)
    return clock


def _guess_marks(
    found: Survey, table: Table, columns: Sequence[Look], used: Sequence[str], rows: Indices
) -> None:
    others = [
        look.name for look in columns if look.is_numeric and not look.is_quality and look.name not in used
    ]
    flags: list[Value] = []
    seen: list[str] = []
    for look in columns:
        if look.is_flow_time and "log.flow_time" not in found.keys:
            candidate = _column(table, look.name, rows)
            stated = candidate.unit.name if candidate.unit else ""
            note = "" if stated else "the file gives no unit"
            found.guess("log.flow_time", {"column": look.name, "unit": stated or look.usual_time_unit}, note)
        elif look.is_quality and look.cells and not any(is_about(look.name, name) for name in others):
            whole = Look(look.name, list(cells := distinct_texts(table.cells(look.name))))
            blanks = (
                [""] if is_blank(table.cells(look.name)[rows]).mean() > 0.5 and not whole.has_good else []
            )
            # Without `good`, the run asks which of the codes it is.
            is_plain = blanks or whole.has_good or len(cells) == 1
            good: dict[str, Value] = {"good": list(blanks or whole.good)} if is_plain else {}
            flags.append({"column": look.name, **good})
            seen += cells
    if flags:
        note = f"the file has {some_of(list(dict.fromkeys(seen)))}"
        if any(isinstance(flag, dict) and "good" not in flag for flag in flags):
            note += '; add the codes that mean a good reading, as in good = ["1"]'
        found.guess("log.quality", flags if len(flags) > 1 else flags[0], note)


def _timed(found: Survey, table: Table, clock: Sequence[str], rows: Indices) -> Stamped:
    """If the dates can be read in two ways, by the one that makes the log shorter."""
    with suppress(RefusalError):
        return read_times(table, clock, rows, Calendar())
    ways = {
        way: read_times(table, clock, rows, Calendar(date_order=way)) for way in ("day_first", "month_first")
    }
    way = min(ways, key=lambda each: np.nanmax(ways[each].times.utc) - np.nanmin(ways[each].times.utc))
    found.guess("log.date_order", way, "the file does not show whether the day or the month comes first")
    return ways[way]


def _guess_counter(found: Survey, flow: Candidate, stamped: Stamped, values: Array) -> None:
    order = np.argsort(stamped.times.utc, kind="stable")
    order = order[np.isfinite(stamped.times.utc + values)[order]]
    if kind := roles.counter_kind(flow, stamped.times.clock[order], values[order]):
        why = "the values rise, and start again each day" if kind == "day_totaliser" else "the values rise"
        found.guess("readings.flow.kind", kind, why)


def _guess_end(found: Survey, table: Table, clocks: Sequence[Look], rows: Indices, starts: Stamped) -> bool:
    """Whether a second column of times gives the rows unlike lengths."""
    taken = [value for key, value in found.keys.items() if key.endswith(".time")]
    for look in clocks:
        if look.closes_interval and look.name not in taken:
            lengths = _timed(found, table, [look.name], rows).times.utc - starts.times.utc
            lengths = lengths[np.isfinite(lengths)]
            if lengths.size and np.mean(lengths > 0) > 0.9 and np.ptp(lengths) > 0:
                found.guess("log.end", look.name, "the rows are of unlike length")
                return True
    return False


def _guess_pace(
    found: Survey, table: Table, clock: Sequence[str], rows: Indices, stamped: Stamped, used: Sequence[str]
) -> None:
    times, lengths, are_dates = stamped
    instants = np.unique(times.clock[np.isfinite(times.clock)])
    if len(instants) < 2 or np.isfinite(lengths).any():
        return
    intervals, hours = np.diff(instants), np.unique(instants % DAY)
    step = np.median(intervals)
    # Those with a clock of their own end in blanks.
    shared = [
        name for name in used if not any(key.endswith(".time") for key in found.keys if key != "log.time")
    ]
    is_sparse = any(is_blank(table.cells(name)[rows]).mean() > 0.2 for name in shared)
    if is_sparse or np.mean(np.abs(intervals / step - 1) > 0.25) > 0.25:
        found.guess(
            "log.on_change", True, "many cells are empty" if is_sparse else "the intervals are uneven"
        )
        return
    if step == DAY and len(hours) == 1 and 0 < hours[0] < DAY - 60:
        found.guess("log.day_start", f"{as_stamps(hours)[0]:%H:%M}", "there is a row a day, at this hour")
    is_late = (
        len(clock) > 1 and not are_dates and among(table.cells(clock[-1]), ["24", "24:00*", "2400"]).any()
    )
    closes = (
        Look(clock[-1], []).closes_interval
        or is_late
        or (are_dates and as_stamps(instants).is_month_end.all())
        or hours[0] >= DAY - 60
    )
    found.guess(
        "log.stamps",
        "end" if closes else "start",
        "whether a row opens its interval (start) or closes it (end)",
    )
