"""From a scenario's [log] to its solved rows, with all that a run says of them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wetgas_unc.metering.model import DRY
from wetgas_unc.notation.findings import Findings, Question, counted, percent
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation import threads
from wetgas_unc.scenario.display import display_units
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.ranks import median
from wetgas_unc.tables.views import picked, rows_of
from wetgas_unc.timeseries import shut_in
from wetgas_unc.timeseries.calendar import OuterWindow
from wetgas_unc.timeseries.logbook import read_logbook
from wetgas_unc.timeseries.screening import TOO_SMALL
from wetgas_unc.timeseries.tags import DP, Tag
from wetgas_unc.timeseries.time_step import GAP_STEPS
from wetgas_unc.timeseries.timeline import GAP, MEASURED
from wetgas_unc.timeseries.wording import Wording
from wetgas_unc.totals import quality_notes
from wetgas_unc.totals.between_tests.holding import Holding
from wetgas_unc.totals.between_tests.notes import ask_of_a_trend, note_tests
from wetgas_unc.totals.flows import Flows
from wetgas_unc.totals.guesses import Scales
from wetgas_unc.totals.solved_log import SolvedLog
from wetgas_unc.totals.window import Means, WholeLog


def solve_log(
    document: Document, means: Means, outer: OuterWindow | None = None, *, keeps_rows: bool = False
) -> SolvedLog:
    """Reads, checks and solves [log]. Without `keeps_rows`, its case has only the outputs that add up."""
    spec, findings = document.spec.log, document.findings
    assert spec is not None
    log, holding = _solved(document, means, outer, keeps_rows)
    wording = Wording(log.logbook, display_units(document))
    aside = replace(means, workers=means.workers.quiet, buffer=Buffer())

    def read(changes: Mapping[str, object]) -> Flows:
        return _solved(document.varied(changes), aside, outer, keeps_rows=False)[0].flows

    scales = Scales(log, read, aside, wording, findings)
    _note(log, spec, scales)
    if holding:
        lost = sum(run.amount for run in log.runs if run.kind == TOO_SMALL)
        log = replace(
            log, tests=note_tests(holding, log.case, log.problem, log.row_seconds, lost, wording, findings)
        )
        if not Reader(document).given("loading.between_tests"):
            ask_of_a_trend(holding, findings)
    while findings.questions:
        scales.weigh(findings.questions.pop(0))
    findings.read_as += [("", line) for line in _first_row(log, wording)]
    return log


def _solved(
    document: Document, means: Means, outer: OuterWindow | None, keeps_rows: bool
) -> tuple[SolvedLog, Holding | None]:
    spec = document.spec.log
    assert spec is not None
    with threads.lending(means.workers.threads):
        whole = WholeLog(document, spec, read_logbook(document, outer), means)
    own, line, gaps = whole.window(keeps_rows=keeps_rows)
    log = SolvedLog(own.logbook, own.case, own.problem, line, spec.missing, own.screening, gaps, own.output)
    return log, own.holding


def _first_row(log: SolvedLog, wording: Wording) -> list[str]:
    """The first that flows, with all the parts that other readings cut it into."""
    line, (stem, unit) = log.timeline, TOTALS[log.output]
    if not (measured := rows_of(line.state == MEASURED)).size:
        return []
    of_table = picked(log.logbook.columns.rows, picked(line.opened_by, measured))
    own = measured[of_table == of_table[0]]
    start, end = wording.times(line.edges[[own[0], own[-1] + 1]])
    amount = wording.amount(
        log.amounts[own].sum(), f"{unit} of liquid" if stem == "standard_liquid" else unit
    )
    return [
        f"First flow: {log.logbook.located(line.opened_by[own[:1]])}, from {start} to {end}, gives {amount}."
    ]


def _note(log: SolvedLog, spec: Log, scales: Scales) -> None:
    findings, wording, screening = scales.findings, scales.wording, log.screening
    stem, unit = TOTALS[log.output]
    amounts = log.amounts
    total = amounts.sum()
    quality_notes.note_missing(log.logbook, log.timeline, screening.faults, log.policy, findings)
    quality_notes.note_runs(log.runs, total, unit, scales)
    if total and spec.flow_time:
        _note_time_without_flow(log, scales)
    if total and "missing" not in spec.model_fields_set and (absent := log.timeline.state == GAP).any():
        taken = "Time with no row is taken as a gap in the log, though some exports leave out a shut-in well."
        scales.weigh_change(
            Question("log.missing", taken, {"log.missing": "shut_in"}), -amounts[absent].sum() / total
        )
    if lead := screening.lead:
        shut_in.note_band(lead, screening.band, wording, findings)
        if screening.shut_in.any() and spec.shut_in is None:
            _note_zeros(log, lead, total, scales)
        if lead.key == DP and total:
            _note_pulsation(log, lead, scales)
    if total and not log.case.within_limits.all():
        share, what = amounts[log.outside].sum() / total, stem.replace("_", " ")
        if scales.matters(share):
            findings.doubt(f"{percent(share)} of the {what} is measured outside a limit of use")
    _note_dry_rows(log, findings)


def _note_time_without_flow(log: SolvedLog, scales: Scales) -> None:
    line, book = log.timeline, log.logbook
    seconds = line.durations * np.nan_to_num(book.flowing[line.opened_by])
    is_empty = (log.amounts == 0) & (seconds > 0) & ~line.missing & line.is_row
    if is_empty.any():
        taken = (
            f"Time with a flow time but no flow ({book.located(line.opened_by[is_empty])}) is taken as shut "
            "in."
        )
        question = Question("log.flow_time", taken, {"the mean flow in that time": None})
        scales.weigh_change(question, seconds[is_empty].sum() / line.counted_seconds[log.amounts > 0].sum())


def _note_zeros(log: SolvedLog, lead: Tag, total: float, scales: Scales) -> None:
    findings, wording, at_stake = scales.findings, scales.wording, log.at_stake
    unit = TOTALS[log.output][1]
    rows = log.screening.shut_in & (lead.values > 0) & (log.logbook.flowing != 0)
    shut_in.note_offset(lead, rows, at_stake[rows].sum(), total, unit, wording, findings)
    lone = shut_in.dropouts(lead, log.screening.shut_in, log.logbook.flowing)
    # Where values are stored on change, every stop is one row.
    lengths = log.logbook.intervals.lengths
    lone = lone[lengths[lone] <= GAP_STEPS * np.median(lengths)] if lone.size else lone
    if not lone.size or not total:
        return
    findings.warn(
        f"In {counted(len(lone), 'row')} ({log.logbook.located(lone)}), {lead.key} is exactly 0 between two "
        f"flowing rows, and counts as no flow. If the logger dropped out, about "
        f"{wording.amount(at_stake[lone - 1].sum(), unit)} is missing: start {lead.key}.valid above zero."
    )
    if not lead.spec.valid and (abrupt := lone[shut_in.is_abrupt(lead, lone)]).size:
        taken = "A lone zero between two full flows is taken as a stop. If it is one, state log.shut_in."
        question = Question(f"{lead.key}.valid", taken, {f"{lead.key}.valid above zero": None})
        scales.weigh_change(question, at_stake[abrupt - 1].sum() / total)


def _note_pulsation(log: SolvedLog, dp: Tag, scales: Scales) -> None:
    """The root of a mean is above the mean of the roots, by an eighth of the relative variance."""
    text = "Each row's dp is taken as steady. If it is the mean of a pulsating dp, the flow reads high"
    if log.logbook.pulsation is not None:
        amounts = log.row_seconds * log.case.nominal[log.output]
        share = np.sum(amounts * np.minimum(log.logbook.pulsation[log.case.rows], 1)) / 8 / amounts.sum()
        rival = "the swings of dp within each row that the file shows"
        scales.weigh_change(Question(DP, f"{text}.", {rival: None}), -share)
    elif len(samples := dp.samples(log.screening.sound)) > 2:
        # For white noise, the median change from row to row is 0.954 standard deviations.
        swing = median(np.abs(np.diff(np.log(picked(dp.values, samples))))) / 0.954
        text += f": by {percent(swing**2 / 8)}, if it swings within a row as much as from row to row"
    scales.findings.assume(f"{text}.", "method")


def _note_dry_rows(log: SolvedLog, findings: Findings) -> None:
    if dry := int(np.count_nonzero(log.case.events.get(DRY, 0))):
        findings.warn(
            f"In {counted(dry, 'row')} the readings imply no liquid, or less than none; they are "
            "taken as dry gas."
        )
