"""Reads [log]: its rows in order of time, each with the test that holds in it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.notation import literals, units
from wetgas_unc.notation.findings import Findings, RefusalError, counted, some_of
from wetgas_unc.notation.reader import Reader
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.studies.log.reading.columns import Dated, LogColumns
from wetgas_unc.tables.columns import Placed, named_columns
from wetgas_unc.tables.specs import TimedFile
from wetgas_unc.tables.table import Table, read_table
from wetgas_unc.tables.times import DAY, Times, as_stamps, read_times, zone_named

_GAP_STEPS = 1.5
_SHUT_IN_SHARE = 0.01
# Such a date could also have its year first.
_SHORT_DATE = re.compile(r"\d\d[-/.]\d\d[-/.]\d\d(?!\d)")


class Omitted(NamedTuple):
    """A line of a file that is not among the log's rows."""

    file: str
    line: int
    cause: str


@dataclass(frozen=True)
class Logbook:
    """Every array has an entry for each row."""

    # For messages: the file, or the first of several.
    name: str
    columns: LogColumns
    # When each row's interval opens, and the instant at which it closes. A gap may follow.
    times: Times
    ends: Array
    # The instants between which the totals run.
    start: float
    end: float
    step: float
    # The share of the interval in which gas flowed; NaN in a flagged row that does not say.
    flowing: Array
    # Why the file itself marks a row as bad; empty for the others.
    flagged: Texts
    omitted: list[Omitted]

    @property
    def lines(self) -> Indices:
        return self.columns.table.lines[self.columns.rows]

    @property
    def files(self) -> Texts:
        return np.full(len(self.ends), self.name, dtype=object)

    @property
    def age(self) -> Array | None:
        """The time since the test that holds in each row; None without a table of tests."""
        tests = self.columns.dated.get("tests")
        return np.abs(self.times.utc - tests.instants[tests.holding]) if tests else None

    @property
    def left_out(self) -> dict[str, list[int]]:
        causes = dict.fromkeys(each.cause for each in self.omitted)
        return {cause: [each.line for each in self.omitted if each.cause == cause] for cause in causes}

    def where(self, row: int) -> str:
        return self.columns.table.where(self.columns.rows[row])

    def located(self, rows: Indices | Mask) -> str:
        """The first few of those rows, as in "line 3, 4"."""
        return f"line {some_of(self.lines[rows].tolist())}"


def _timed_table(document: Document, at: str, spec: TimedFile, table: str | None) -> Table:
    if spec.time is None:
        raise document.findings.refusal(
            f"{at}.time", 'missing. Name the column of times, as in time = "Timestamp".'
        )
    return read_table(document, at, spec, [spec.time, *named_columns(document, table)])


def read_logbook(document: Document) -> Logbook:
    spec, findings, at = document.spec.log, document.findings, "log.timezone"
    assert spec is not None
    try:
        zone, at = zone_named(spec.timezone), "log.file"
        table = _timed_table(document, "log", spec, None)
        times = read_times(table, spec, zone)
        rows, left_out = _in_order(table, times, spec, findings)
        times = times.take(rows)
        at = "log.step"
        step = _duration(spec.step) if spec.step else _usual_step(times.utc)
        at = "log.gap"
        longest = max(_duration(spec.gap), step) if spec.gap else _GAP_STEPS * step
        dated = {}
        for name, own in (("tests", spec.tests), ("samples", spec.samples)):
            if own:
                at = f"log.{name}"
                dated[name] = _tests(_timed_table(document, at, own, name), own, spec, times, findings)
    except RefusalError as refusal:
        raise findings.refusal(at, str(refusal)) from None
    following, end = times.utc[1:], _end(times, step)
    ends = np.append(np.where(np.diff(times.utc) > longest, times.utc[:-1] + step, following), end)
    placed: dict[tuple[str | None, str | None], Placed] = {
        (name, None): Placed(table, name, rows) for name in table.columns
    }
    columns = LogColumns(table, rows, placed, dated, ends - times.utc, np.zeros(len(rows), dtype=bool))
    columns.idle = _shut_in(document, spec, columns)
    findings.assume(
        f"Each row stands for the interval that it opens, and the last for one more step of {step:g} s.",
        "method",
    )
    if not times.is_absolute:
        findings.assume("The log's clock has no summer time, as no time zone is given.", "default")
    name, flagged = str(spec.file), np.full(len(rows), "", dtype=object)
    omitted = [Omitted(name, line, cause) for cause, lines in left_out.items() for line in lines.tolist()]
    return Logbook(name, columns, times, ends, times.utc[0], end, step, np.ones(len(rows)), flagged, omitted)


def _duration(text: str) -> float:
    if (seconds := literals.amount(text, "time").si) <= 0:
        raise RefusalError("must be above zero.")
    return seconds


def _usual_step(instants: Array) -> float:
    if len(instants) < 2:
        raise RefusalError('one row does not show how long it lasts. Give that, as in step = "1 hour".')
    return float(np.sort(np.diff(instants))[(len(instants) - 2) // 2])


def _end(times: Times, step: float) -> float:
    """Daily and monthly rows follow the calendar, whose steps are not all as long."""
    stamps = as_stamps(times.clock)
    if 28 * DAY - 3600 <= step <= 31 * DAY + 3600 and len(stamps) > 1 and stamps.day.nunique() == 1:
        days = stamps[-1].days_in_month
    elif step == DAY:
        days = 1
    else:
        return float(times.utc[-1] + step)
    return float(times.instants(times.clock[-1:] + days * DAY)[0])


def _in_order(
    table: Table, times: Times, spec: Log, findings: Findings
) -> tuple[Indices, dict[str, Indices]]:
    """The table's rows by time, one for each."""
    unreadable, readable = np.flatnonzero(np.isnan(times.utc)), np.flatnonzero(np.isfinite(times.utc))
    rows = readable[np.argsort(times.utc[readable], kind="stable")]
    same = np.diff(times.utc[rows]) == 0
    dropped = np.concatenate([[False], same] if spec.duplicates == "first" else [same, [False]])
    if _SHORT_DATE.match(first := str(table.columns[spec.time or ""].cells[readable[0]]).strip()):
        read = as_stamps(times.clock[readable[:1]])[0]
        findings.warn(f'{spec.file} has years of two digits: "{first}" is read as {read:%Y-%m-%d}.')
    hint = "" if times.is_absolute else " If the clock changed, set log.timezone."
    if unreadable.size:
        text = (
            f"{spec.file} has {counted(len(unreadable), 'row')} with no readable time (line "
            f"{some_of(table.lines[unreadable].tolist())})"
        )
        if spec.missing == "refuse":
            raise RefusalError(f'{text}. Mend them, or change log.missing from "refuse".')
        findings.warn(f"{text}, left out.")
    if dropped.any():
        text = (
            f"{spec.file} has {counted(dropped.sum(), 'row')} with the time of another (line "
            f"{some_of(table.lines[rows[dropped]].tolist())})"
        )
        if "duplicates" not in spec.model_fields_set and dropped.mean() > 0.6:
            raise RefusalError(
                f"{text}. Give the date and the time in one column, and each tag a column of its own. Or set "
                "log.duplicates."
            )
        if spec.duplicates == "refuse":
            raise RefusalError(f'{text}. Remove them, or set log.duplicates to "first" or "last".{hint}')
        findings.warn(f"{text}; the {spec.duplicates} of each counts.{hint}")
    return rows[~dropped], {
        "no readable time": table.lines[unreadable],
        "duplicate time": table.lines[rows[dropped]],
    }


def _tests(table: Table, spec: TimedFile, log: Log, times: Times, findings: Findings) -> Dated:
    tested = read_times(table, spec, times.zone, log.date_order)
    for row in np.flatnonzero(np.isnan(tested.utc))[:1]:
        raise RefusalError(f"{table.where(row)}: the test has no readable time.")
    if tested.is_absolute and not times.is_absolute:
        raise RefusalError(
            "the tests' times have an offset from UTC, and the log's have none. Set log.timezone."
        )
    instants = tested.utc if tested.is_absolute else times.instants(tested.clock)
    order = np.argsort(instants, kind="stable")
    for row in order[1:][np.diff(instants[order]) == 0][:1]:
        raise RefusalError(f"{table.where(row)}: another test has the same time. Keep one.")
    latest = np.searchsorted(instants[order], times.utc, side="right") - 1
    if early := int((latest < 0).sum()):
        findings.warn(f"{early} rows come before the first test, which is used for them too.")
    return Dated(table, order, instants[order], np.maximum(latest, 0))


def _shut_in(document: Document, spec: Log, columns: LogColumns) -> Mask:
    """Judged on the reading itself, before any certificate's correction."""
    reading = Reader(document).get("readings.dp")
    if reading is None or reading.column is None:
        return np.zeros(len(columns.rows), dtype=bool)
    dp = np.full(len(columns.rows), np.nan)
    with document.findings.at("readings.dp"):
        unit = units.unit(reading.unit or columns.unit_of(reading) or "", "pressure")
        dp = columns.numbers(reading, unit) * unit.factor
    if spec.shut_in is None:
        # A high percentile, since one spike should not widen the band.
        usual_peak = np.percentile(dp[dp > 0], 95) if (dp > 0).any() else 100 / _SHUT_IN_SHARE
        lowest, highest = -_SHUT_IN_SHARE * usual_peak, 0.0
    else:
        lowest = highest = 0.0
        with document.findings.at("log.shut_in"):
            highest = abs(literals.amount(spec.shut_in, "pressure").difference)
            lowest = -highest
    document.findings.assume(
        f"In {spec.file}, a dp from {lowest:.4g} Pa to {highest:.4g} Pa is a shut-in well, with no flow.",
        "log.shut_in",
    )
    return (dp >= lowest) & (dp <= highest)
