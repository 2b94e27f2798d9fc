"""What a run says of a log's bad rows, gaps and suspect runs."""

from collections.abc import Sequence

import numpy as np

from wetgas_unc.notation.findings import Findings, counted, percent, some_of
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.readings import FLOW
from wetgas_unc.timeseries.runs import Run
from wetgas_unc.timeseries.screening import FROZEN, NEAR_ZERO, SATURATED, SPIKE, TOO_SMALL
from wetgas_unc.timeseries.tags import DP
from wetgas_unc.timeseries.timeline import BAD, GAP, Timeline
from wetgas_unc.timeseries.wording import Wording
from wetgas_unc.totals.guesses import Scales

_CAUSES_LISTED, _RUNS_LISTED = 6, 3
# Of each kind of run: what the reading does, the word for it in a doubt, and what becomes of its rows.
_KINDS = {
    FROZEN: ("is frozen", "frozen", "The rows count as they read."),
    SATURATED: (
        "is saturated, at the top of its range,",
        "saturated",
        "The rows count as they read; the true value may be any amount higher, and U does not cover that.",
    ),
    SPIKE: (
        "has a spike",
        "a spike",
        "The rows count as they read. To make them bad rows, narrow its valid.",
    ),
    NEAR_ZERO: (
        "stays near zero",
        "near zero",
        "The rows count as flow. If the well was shut in, widen log.shut_in.",
    ),
    TOO_SMALL: (
        "is too small to solve",
        "too small to solve",
        "The rows count as no flow. If the well was choked, check the liquid content and loading.hold.",
    ),
}


def note_missing(
    logbook: Logbook, line: Timeline, faults: RowFaults, policy: str, findings: Findings
) -> None:
    if not (notes := [*_bad_rows(logbook, line, faults), *_gaps(logbook, line)]):
        return
    if policy == "refuse":
        raise findings.refusal(
            "log.missing",
            f'it is "refuse", and the log has {" ".join(notes)} Mend the file, or choose "hold" '
            'or "exclude".',
        )
    for note in notes:
        findings.warn(f"The log has {note}")
    fate = "the totals leave that time out"
    if policy != "exclude":
        fate = "the last good row is used, and U allows for that if the well kept flowing"
    if policy == "hold" and (line.state == GAP).any():
        fate = "the last good row is used. U covers that only if the well kept flowing"
    missing = line.durations[line.state >= BAD].sum()
    share = missing / line.durations.sum()
    findings.warn(
        f"{missing / 3600:.4g} h ({share:.2%} of the time) has no usable reading; {fate} "
        f'(log.missing = "{policy}").'
    )
    findings.doubt(f"{percent(share)} of the time has no usable reading")


def _bad_rows(logbook: Logbook, line: Timeline, faults: RowFaults) -> list[str]:
    rows = line.opened_by[line.state == BAD]
    own = faults[rows]
    causes = list(dict.fromkeys(own.tolist()))[:_CAUSES_LISTED]
    listed = [rows[own == cause] for cause in causes]
    notes = [
        f"{counted(len(np.unique(logbook.columns.rows[each])), 'bad row')} ({logbook.located(each)}). {cause}"
        for each, cause in zip(listed, causes, strict=True)
    ]
    if rest := len(rows) - sum(map(len, listed)):
        notes.append(f"{rest} more bad rows with other causes; the variable fault gives each.")
    return notes


def _gaps(logbook: Logbook, line: Timeline) -> list[str]:
    if not (gaps := np.flatnonzero(line.state == GAP)).size:
        return []
    first = gaps[: _CAUSES_LISTED + 1]
    starts = Wording(logbook, {}).times(line.edges[first])
    follows = line.edges[first] >= logbook.ends[line.opened_by[first]]
    places = [
        f"from {start}, {'after' if is_after else 'before'} {logbook.located(line.opened_by[[gap]])}"
        for gap, start, is_after in zip(first, starts, follows, strict=True)
    ]
    hours = line.durations[gaps].sum() / 3600
    return [f"{counted(len(gaps), 'gap')}, {hours:.4g} h in all ({some_of(places)})."]


def note_runs(runs: Sequence[Run], total: float, unit: str, scales: Scales) -> None:
    wording, findings = scales.wording, scales.findings
    for kind, key in dict.fromkeys((run.kind, run.key) for run in runs):
        own = [run for run in runs if (run.kind, run.key) == (kind, key)]
        (does, word, fate), amount = _KINDS[kind], sum(run.amount for run in own)
        if kind == FROZEN and key in (DP, FLOW):
            fate = "The rows count as they read, and U allows for that."
        hours, largest = sum(run.end - run.start for run in own) / 3600, sorted(own, key=lambda r: -r.amount)
        places = [_place(run, wording) for run in sorted(largest[:_RUNS_LISTED], key=lambda run: run.first)]
        if len(own) > _RUNS_LISTED:
            places.append(f"and {counted(len(own) - _RUNS_LISTED, 'smaller run')}")
        share = f" ({percent(amount / total)} of the total)" if total else ""
        stake = f", with {wording.amount(amount, unit)} at stake{share}" if amount else ""
        findings.warn(f"{key} {does} for {hours:.4g} h{stake}: {'; '.join(places)}. {fate}")
        if kind != SPIKE or not total or scales.matters(amount / total):
            findings.doubt(f"{key} is {word} for {hours:.4g} h")


def _place(run: Run, wording: Wording) -> str:
    logbook, (start, end) = wording.logbook, wording.times(np.array([run.start, run.end]))
    lines = logbook.located(np.array([run.first]))
    if run.last > run.first:
        lines += f" to {logbook.located(np.array([run.last]))}"
    return f"{lines}, from {start} to {end}"
