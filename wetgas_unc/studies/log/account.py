"""The variables that say where a log's time went, and what is wrong with its data."""

import numpy as np

from wetgas_unc.store.layout import TOTALS, Results
from wetgas_unc.studies.budget import study as budget
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.calendar import on_the_clock
from wetgas_unc.timeseries.timeline import BAD, GAP, STATES
from wetgas_unc.totals.solved_log import SolvedLog


def add_account(results: Results, log: SolvedLog) -> None:
    line, (stem, unit) = log.timeline, TOTALS[log.output]
    since, until = on_the_clock(log.logbook.times, line.edges[[0, -1]])
    results.add("covered_from", [], since, "start of the time that the totals cover, on the log's clock")
    results.add("covered_to", [], until, "its end")
    results.label("state", STATES, "what a stretch of time is known from")
    results.add("state_count", ["state"], np.bincount(line.state, minlength=len(STATES)), "rows, or gaps")
    times = np.bincount(line.state, line.durations, len(STATES))
    amounts = np.bincount(line.state, log.amounts, len(STATES))
    results.add("state_time", ["state"], times, "time in that state", "s")
    results.add(f"state_{stem}", ["state"], amounts, f"its part of the total {stem.replace('_', ' ')}", unit)
    _add_limits(results, log)
    _add_flaws(results, log)
    _add_runs(results, log)


def _add_limits(results: Results, log: SolvedLog) -> None:
    case, (stem, unit) = log.case, TOTALS[log.output]
    seconds = log.row_seconds
    budget.describe_limits(results, case)
    extremes = [each.reduce(case.limit_values, axis=1, initial=np.nan) for each in (np.fmin, np.fmax)]
    described = "least and greatest value over the rows"
    results.add("limit_extremes", ["limit", "bound"], np.stack(extremes, axis=1), described, None)
    amounts = seconds * case.nominal[log.output]
    sums = np.array(
        [
            [picked(each, rows).sum() for each in (seconds, amounts)]
            for rows in (*case.outside, ~case.within_limits)
        ]
    )
    for name, dims, (time, amount) in (
        ("outside_limit", ["limit"], sums[:-1].T),
        ("outside_any_limit", [], sums[-1]),
    ):
        results.add(f"{name}_time", dims, time, "time outside the limit of use", "s")
        described = f"{stem.replace('_', ' ')} measured in that time"
        results.add(f"{name}_{stem}", dims, amount, described, unit)


def _add_flaws(results: Results, log: SolvedLog) -> None:
    logbook, line = log.logbook, log.timeline
    bad, gaps = line.opened_by[line.state == BAD].astype(np.int64), np.flatnonzero(line.state == GAP)
    if not (bad.size or gaps.size or logbook.omitted):
        return
    of_gaps = [
        f"a gap of {seconds / 3600:.4g} h {'follows' if gap else 'comes first'}"
        for gap, seconds in zip(gaps.tolist(), line.durations[gaps].tolist(), strict=True)
    ]
    rows, causes = (
        np.append(bad, line.opened_by[gaps].astype(np.int64)),
        [*log.screening.faults[bad], *of_gaps],
    )
    located = zip(logbook.files[rows].tolist(), logbook.lines[rows].tolist(), causes, strict=True)
    files, lines, causes_in_order = zip(*sorted([*logbook.omitted, *located]), strict=True)
    results.add("fault_line", ["flaw"], lines, "line of the file")
    results.add("fault", ["flaw"], causes_in_order, "what is wrong there")
    if set(files) != {logbook.name}:
        results.add("fault_file", ["flaw"], files, "the file")


def _add_runs(results: Results, log: SolvedLog) -> None:
    if not (runs := log.runs):
        return
    logbook, unit = log.logbook, TOTALS[log.output][1]
    first, last = np.array([(run.first, run.last) for run in runs]).T
    starts, ends = np.array([(run.start, run.end) for run in runs]).T
    results.add("run_kind", ["run"], [run.kind for run in runs], "why the run of rows is suspect")
    results.add("run_reading", ["run"], [run.key for run in runs], "the reading that is suspect")
    results.add("run_file", ["run"], logbook.files[first], "the file in which it starts")
    results.add("run_first_line", ["run"], logbook.lines[first], "its first line")
    results.add("run_last_line", ["run"], logbook.lines[last], "its last line")
    results.add("run_start", ["run"], on_the_clock(logbook.times, starts), "its start, on the log's clock")
    results.add("run_end", ["run"], on_the_clock(logbook.times, ends), "its end")
    results.add("run_amount", ["run"], [run.amount for run in runs], "the amount at stake in it", unit)
    at_stake = log.at_stake[log.timeline.rows][log.suspect[log.timeline.is_row]].sum()
    results.add("suspect_time", [], log.suspect_time, "time in any suspect run", "s")
    results.add("suspect_amount", [], at_stake, "the amount at stake in that time", unit)
