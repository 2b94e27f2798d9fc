"""A meter's log, solved row by row, with what stands for the rows that could not be."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.metering.case import Case
from wetgas_unc.metering.model import DRY
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation.findings import Findings, counted
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.settings import display_units
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.log import flaws, shut_in
from wetgas_unc.studies.log.holes import Holes, WithHoles, find_holes, typical_row
from wetgas_unc.studies.log.logbook import Logbook, read_logbook
from wetgas_unc.studies.log.runs import Run, runs_of
from wetgas_unc.studies.log.screening import FROZEN, TOO_SMALL, Screening, Suspect, screen
from wetgas_unc.studies.log.solving import solve_rows
from wetgas_unc.studies.log.tested.holding import Holding, read_holding
from wetgas_unc.studies.log.tested.notes import Tested, note_tests
from wetgas_unc.studies.log.timeline import BAD, GAP, Timeline, timeline
from wetgas_unc.studies.log.wording import Wording, percent

# With more of its time unmeasured than this, a total is mostly the policy's.
_MOST_MISSING = 0.5


@dataclass(frozen=True)
class Series:
    """Its masks are of the timeline's stretches."""

    logbook: Logbook
    case: Case
    # What the totals are summed from: the solved rows, and then a row for the error of each hole.
    problem: LongProblem
    timeline: Timeline
    policy: str
    screening: Screening
    tests: Tested | None = None
    holes: Holes | None = None

    @property
    def output(self) -> str:
        """The main one: the gas mass flow, or whatever a direct meter gives."""
        return next(name for name in self.case.model.outputs if name in TOTALS)

    @property
    def problem_lines(self) -> Indices:
        """The line of the file behind each row of `problem`."""
        rows = self.case.rows
        if self.holes:
            typical = rows[typical_row(self.case.nominal[self.output])]
            rows = np.append(rows, np.full(len(self.holes.step), typical))
        return self.logbook.lines[rows]

    def nominal(self, output: str) -> Array:
        """In each row of `problem`."""
        flows = self.case.nominal[output]
        return np.pad(flows, (0, len(self.holes.step))) if self.holes else flows

    def weights(self, edges: Array, chosen: Mask | bool = True) -> Sparse:
        """Shape (periods, rows of `problem`): the seconds for which each counts, in the chosen stretches."""
        solved = self.timeline.weights(edges, len(self.case.rows), chosen)
        # Half the memory of the indices as they come.
        solved.indices, solved.indptr = solved.indices.astype(np.int32), solved.indptr.astype(np.int32)
        if not self.holes:
            return solved
        of_holes = self.holes.line.weights(edges, len(self.holes.step), chosen)
        return sparse.csr_array(sparse.hstack([solved, of_holes]))

    def seconds(self, edges: Array, chosen: Mask) -> Array:
        """The time of the chosen stretches in each period."""
        running = np.append(0, np.cumsum(self.timeline.durations * chosen))
        return np.asarray(np.diff(np.interp(edges, self.timeline.edges, running)))

    @property
    def counted_seconds(self) -> Array:
        """For which each stretch counts its solved row."""
        line = self.timeline
        seconds = line.durations
        seconds *= line.flowing
        seconds[line.counted < 0] = 0
        return seconds

    @property
    def row_seconds(self) -> Array:
        """For which each solved row counts in all."""
        seconds = np.bincount(self.timeline.counted + 1, self.counted_seconds, len(self.case.rows) + 1)
        return seconds[1:].astype(float, copy=False)

    @property
    def amounts(self) -> Array:
        """Of the main output, in each stretch."""
        amounts: Array = np.append(self.case.nominal[self.output], 0)[self.timeline.counted]
        amounts *= self.counted_seconds
        return amounts

    @property
    def outside(self) -> Mask:
        """Where the flow was measured outside a limit of use."""
        return np.append(~self.case.within_limits, False)[self.timeline.counted]

    @property
    def missing(self) -> Mask:
        return self.timeline.state >= BAD

    @property
    def missing_time(self) -> float:
        return float(self.timeline.durations[self.missing].sum())

    @property
    def suspect(self) -> Mask:
        return self._stretches(self.screening.suspects)

    @property
    def suspect_time(self) -> float:
        return float(self.timeline.durations[self.suspect].sum())

    @property
    def at_stake(self) -> Array:
        """In each row: its amount; or, if its dp is taken as no flow, about what that would be as a flow."""
        amounts, lead = np.compress(self.timeline.state != GAP, self.amounts), self.screening.lead
        if lead is None or not self.case.rows.size:
            return amounts
        flows, logbook = self.case.nominal[self.output], self.logbook
        typical = typical_row(flows)
        share = shut_in.share_of_flow(lead, int(self.case.rows[typical]))
        seconds = (logbook.ends - logbook.times.utc) * logbook.flowing
        return np.where(logbook.columns.idle, np.nan_to_num(flows[typical] * share * seconds), amounts)

    @cached_property
    def runs(self) -> list[Run]:
        return runs_of(self.screening.suspects, self.logbook, self.at_stake) if self.suspect.any() else []

    @property
    def failures(self) -> list[str]:
        share = self.missing_time / self.timeline.durations.sum()
        if share > _MOST_MISSING:
            return [f"The totals are unreliable: {share:.0%} of the time has no usable reading."]
        return []

    def _stretches(self, suspects: list[Suspect]) -> Mask:
        rows = np.any(
            [np.zeros(len(self.logbook.ends), dtype=bool), *(each.rows for each in suspects)], axis=0
        )
        return np.asarray(rows[self.timeline.opened_by] & (self.timeline.state != GAP))

    def priced(self) -> Self:
        """With its holes. A frozen flow is a held one, whatever the policy: the logger held it."""
        stuck = [each for each in self.screening.suspects if each.kind == FROZEN and each.tag.leads]
        frozen, flows = self._stretches(stuck), self.case.nominal[self.output]
        held = frozen | self.missing if self.policy == "hold" else frozen
        if not held.any() or not flows.size or not np.median(flows) > 0:
            return self
        holes = find_holes(self.timeline, flows, held, ~frozen & ~self.missing)
        return replace(self, problem=WithHoles.of(self.problem, flows, holes), holes=holes)


def read_series(document: Document, workers: Workers, *, keeps_rows: bool = False) -> Series:
    """Without `keeps_rows`, the case of a long log has only the outputs that add up."""
    spec, findings, logbook = document.spec.log, document.findings, read_logbook(document)
    assert spec is not None
    screening = screen(document, spec, logbook)
    holding = read_holding(document, logbook, screening)
    case, problem, screening = _solve(document, logbook, screening, holding, workers, keeps_rows=keeps_rows)
    logbook.columns.table.forget_numbers()
    line = timeline(logbook, case.rows, spec.missing == "hold")
    series, wording = (
        Series(logbook, case, problem, line, spec.missing, screening),
        Wording(logbook, display_units(document)),
    )
    _note(series, wording, findings, band_is_stated=spec.shut_in is not None)
    if holding:
        lost = sum(run.amount for run in series.runs if run.kind == TOO_SMALL)
        tests = note_tests(holding, case, problem, series.row_seconds, lost, wording, findings)
        series = replace(series, tests=tests)
    return series.priced()


def _solve(
    document: Document,
    logbook: Logbook,
    screening: Screening,
    holding: Holding | None,
    workers: Workers,
    *,
    keeps_rows: bool,
) -> tuple[Case, LongProblem, Screening]:
    """With the screening as it stands once the rows that have no solution are known."""
    columns, found_bad = logbook.columns, screening.bad
    # These rows read as NaN, so that no marker widens the range of a local fit or sets off a warning.
    columns.idle = screening.shut_in | found_bad
    reader = Reader(document, len(logbook.ends), holding.columns(logbook) if holding else columns)
    reader.faults[found_bad], reader.faults[screening.shut_in] = screening.faults[found_bad], "shut in"
    metering = read_metering(reader, load_fit, holding.age(logbook) if holding else logbook.age)
    readable = reader.faults == ""
    case, problem = solve_rows(
        holding.applied(metering) if holding else metering, workers, keeps_rows=keeps_rows
    )
    if not case.rows.size and not screening.shut_in.any():
        why = columns.explained(reader, case.faults)[0]
        where = logbook.located(np.arange(1))
        raise document.findings.refusal("log.file", f"no row can be used. On {where}: {why}")
    columns.idle = screening.shut_in
    # A row that turns out bad is no longer merely suspect.
    solved = case.spread(np.ones(len(case.rows), dtype=bool), False)
    suspects = [each._replace(rows=each.rows & solved) for each in screening.suspects]
    if (lead := screening.lead) and (unsolved := ~solved & ~screening.shut_in & ~found_bad).any():
        small = shut_in.too_small(lead, screening.band, solved, unsolved, readable)
        columns.idle = screening.shut_in | small
        suspects.append(Suspect(TOO_SMALL, lead, small))
    bad = ~solved & ~columns.idle
    case.faults[~bad] = ""
    faults = columns.explained(reader, case.faults) if bad.any() else case.faults
    case = replace(case, faults=faults, metering=replace(case.metering, faults=faults))
    return case, problem, replace(screening, faults=faults, bad=bad, suspects=suspects)


def _note(series: Series, wording: Wording, findings: Findings, *, band_is_stated: bool) -> None:
    (stem, unit), total, screening = TOTALS[series.output], series.amounts.sum(), series.screening
    flaws.note_missing(series.logbook, series.timeline, screening.faults, series.policy, findings)
    flaws.note_runs(series.runs, total, unit, wording, findings)
    if lead := screening.lead:
        shut_in.note_band(lead, screening.band, wording, findings)
        rows = screening.shut_in & (lead.values > 0) & (series.logbook.flowing != 0)
        if screening.shut_in.any() and not band_is_stated:
            at_stake = series.at_stake
            shut_in.note_offset(lead, rows, at_stake[rows].sum(), total, unit, wording, findings)
            shut_in.note_dropouts(lead, screening.shut_in, at_stake, unit, wording, findings)
    if total and not series.case.within_limits.all():
        share, what = series.amounts[series.outside].sum() / total, stem.replace("_", " ")
        findings.doubt(f"{percent(share)} of the {what} is measured outside a limit of use")
    if dry := int(np.sum(series.case.events.get(DRY, 0))):
        findings.warn(
            f"In {counted(dry, 'row')} the readings imply no liquid, or less than none; they are "
            "taken as dry gas."
        )
