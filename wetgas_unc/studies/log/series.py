"""A meter's log, solved row by row, with an account of the rows that could not be."""

from dataclasses import dataclass

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.metering.case import Case, solve_case
from wetgas_unc.metering.model import DRY
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation.findings import Findings, counted, some_of
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.scenario.document import Document
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.log.logbook import Logbook, read_logbook
from wetgas_unc.studies.log.shut_in import shut_in
from wetgas_unc.studies.log.timeline import BAD, GAP, Timeline, timeline
from wetgas_unc.tables.times import as_stamps

# With more of its time unmeasured than this, a total is mostly the policy's.
_MOST_MISSING = 0.5
_CAUSES_LISTED = 6


@dataclass(frozen=True)
class Series:
    logbook: Logbook
    case: Case
    timeline: Timeline
    # Of the bad rows; empty for the others.
    faults: Texts
    policy: str

    @property
    def problem(self) -> Problem:
        """What the totals are summed from."""
        return self.case.problem

    @property
    def problem_lines(self) -> Indices:
        """The line of the file behind each row of `problem`."""
        return self.logbook.lines[self.case.rows]

    def nominal(self, output: str) -> Array:
        """In each row of `problem`."""
        return self.case.nominal[output]

    def weights(self, edges: Array, chosen: Mask | bool = True) -> Sparse:
        """Shape (periods, rows of `problem`): the seconds for which each counts, in the chosen stretches."""
        return self.timeline.weights(edges, self.problem.rows, chosen)

    @property
    def outside(self) -> Mask:
        """The stretches whose flow was measured outside a limit of use."""
        return np.append(self.case.outside.any(axis=0), False)[self.timeline.counted]

    @property
    def missing_time(self) -> float:
        return float(self.timeline.durations[self.timeline.state >= BAD].sum())

    @property
    def failures(self) -> list[str]:
        share = self.missing_time / self.timeline.durations.sum()
        if share > _MOST_MISSING:
            return [f"The totals are unreliable: {share:.0%} of the time has no usable reading."]
        return []


def read_series(document: Document) -> Series:
    findings, logbook = document.findings, read_logbook(document)
    assert document.spec.log is not None
    columns, policy = logbook.columns, document.spec.log.missing
    columns.idle = np.zeros_like(columns.idle)
    columns.idle = shut_in(document, document.spec.log, logbook) | (logbook.flowing == 0)
    reader = Reader(document, len(columns.rows), columns)
    reader.faults[columns.idle] = "shut in"
    case = solve_case(read_metering(reader, load_fit, logbook.age), dry_is_fault=False)
    faults = columns.explained(reader, np.where(columns.idle, "", case.faults))
    if not case.rows.size and not columns.idle.any():
        raise findings.refusal("log.file", f"no row can be used. On line {logbook.lines[0]}: {faults[0]}")
    series = Series(logbook, case, timeline(logbook, case.rows, policy == "hold"), faults, policy)
    _account(series, findings)
    if dry := int(np.sum(case.events.get(DRY, 0))):
        findings.warn(
            f"In {counted(dry, 'row')} the readings imply no liquid, or less than none; they are "
            "taken as dry gas."
        )
    return series


def _account(series: Series, findings: Findings) -> None:
    logbook, line, faults = series.logbook, series.timeline, series.faults
    causes = list(dict.fromkeys(faults[faults != ""].tolist()))
    notes = [
        f"{counted((faults == cause).sum(), 'bad row')} ({logbook.located(faults == cause)}). {cause}"
        for cause in causes[:_CAUSES_LISTED]
    ]
    if rest := causes[_CAUSES_LISTED:]:
        notes.append(
            f"{np.isin(faults, rest).sum()} more bad rows have other causes; the variable fault gives each."
        )
    if (gaps := np.flatnonzero(line.state == GAP)).size:
        rows = line.opened_by[gaps]
        after = [
            f"{stamp:%Y-%m-%d %H:%M} on line {n}"
            for stamp, n in zip(as_stamps(logbook.times.clock[rows]), logbook.lines[rows], strict=True)
        ]
        notes.append(
            f"{counted(len(gaps), 'gap')}, {line.durations[gaps].sum() / 3600:.4g} h in all (after "
            f"{some_of(after)})."
        )
    if notes and series.policy == "refuse":
        raise findings.refusal(
            "log.missing",
            f'it is "refuse", and the log has {" ".join(notes)} Mend the file, or choose "hold" '
            'or "exclude".',
        )
    for note in notes:
        findings.warn(f"The log has {note}")
    if notes:
        fate = (
            "the last good row stands in, with no uncertainty added for that"
            if series.policy == "hold"
            else "the totals leave that time out"
        )
        share = series.missing_time / line.durations.sum()
        findings.warn(
            f"{series.missing_time / 3600:.4g} h ({share:.2%} of the time) has no usable reading; {fate} "
            f'(log.missing = "{series.policy}").'
        )
