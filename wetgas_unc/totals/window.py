"""Solves the rows of a log's window, so that its totals are that part of the whole log's."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.errors import InputError
from wetgas_unc.metering.case import Case
from wetgas_unc.metering.fitted import FitLoader
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation.reader import Reader
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.buffered_columns import buffered
from wetgas_unc.tables.ranks import median
from wetgas_unc.tables.views import as_slice, picked, run_of
from wetgas_unc.timeseries import shut_in
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.screening import TOO_SMALL, Screening, Suspect, screen
from wetgas_unc.timeseries.timeline import BAD, HELD, MEASURED, NO_FLOW, SHUT_IN, Timeline
from wetgas_unc.totals.between_tests.holding import Holding, read_holding
from wetgas_unc.totals.gaps import Gaps, find_gaps
from wetgas_unc.totals.solving import solve_rows


@dataclass(frozen=True)
class Means:
    """What a run solves its logs with."""

    load_fit: FitLoader
    workers: Workers
    buffer: Buffer


class SolvedRows(NamedTuple):
    # Their places in the whole log.
    numbers: Indices
    logbook: Logbook
    holding: Holding | None
    case: Case
    problem: LongProblem
    # As it stands once the rows that have no solution are known.
    screening: Screening

    @property
    def output(self) -> str:
        """The main one: the gas mass flow, or whatever a direct meter gives."""
        return next(name for name in self.case.model.outputs if name in TOTALS)


class WholeLog:
    """A log that is checked throughout, and solved as far as its window needs."""

    def __init__(self, document: Document, spec: Log, logbook: Logbook, means: Means) -> None:
        self._document = document
        self._spec = spec
        self._means = means
        self._screening = screen(document, spec, logbook)
        if spec.between_rows == "linear":
            # The corners are checked first, so that no line leads to a bad one.
            corners = self._screening
            logbook = logbook.along_lines(corners.bad)
            lines = screen(
                document.with_findings(document.findings.scratch()),
                spec,
                replace(logbook, flagged=corners.faults),
            )
            self._screening = replace(lines, suspects=corners.suspects)
        self._logbook = logbook
        self._holding = read_holding(document, logbook, self._screening, means.load_fit)
        # Of each row. One that has not been solved counts as bad.
        self._state = np.full(len(logbook.ends), BAD, np.int8)
        # The rows of each solution so far, and their flows.
        self._solved: list[tuple[Indices, Array]] = []

    def window(self, *, keeps_rows: bool) -> tuple[SolvedRows, Timeline, Gaps | None]:
        """The window's rows, with any other that is held into it."""
        window = self._logbook.start, self._logbook.end
        rows = self._logbook.intervals.touching(*window)
        # A well that was shut in throughout has no row in the window, and the nearest serves for none.
        own = self._solve(
            rows if rows.size else self._logbook.intervals.standing(np.array(window[:1])), keeps_rows
        )
        line, held = self._timeline()
        has_gaps = (
            picked(held, line.intervals.touching(*window)).any()
            or self._logbook.spread.touching(*window).size
        )
        if has_gaps and len(own.numbers) < len(self._state):
            # A gap is judged with the rows outside the window, and may hold one of them.
            with suppress(InputError):
                self._solve(run_of(0, len(self._state)), keeps_rows=False)
            line, held = self._timeline()
            counted = line.between(*window).counted
            earlier = np.unique(counted[(counted != NO_FLOW) & (counted < own.numbers[0])])
            later = np.unique(counted[counted > own.numbers[-1]])
            if earlier.size or later.size:
                own = self._solve(np.concatenate([earlier, own.numbers, later]), keeps_rows)
        self._document.findings.adopt(own.case.metering.findings)
        self._logbook.columns.table.release()
        self._logbook.columns.table.forget_numbers()
        solved = picked(own.numbers, own.case.rows)
        if not solved.size and not (line.state == SHUT_IN).any():
            first_row = f"{own.logbook.located(np.arange(1))}: {own.screening.faults[0]}"
            raise self._document.findings.refusal("log.file", f"no row can be used. On {first_row}")
        gaps = None
        if has_gaps and solved.size and median(own.case.nominal[own.output]) > 0:
            flows = np.full(len(self._state), np.nan)
            for numbers, values in self._solved:
                flows[as_slice(numbers)] = values
            flows = buffered(flows)
            gaps = find_gaps(line, flows, held, self._logbook)
        return own, line.between(*window).renumbered(solved, own.numbers), gaps

    def _timeline(self) -> tuple[Timeline, Mask]:
        """With the stretches in which an old reading is held: by us, or by a logger that froze."""
        book = self._logbook
        holds = self._spec.missing in HELD
        line = Timeline.of(
            book.intervals, (book.start, book.end), self._state, book.flowing, self._spec.missing
        )
        frozen = line.stretches(self._screening.frozen & (self._state == MEASURED))
        return line, frozen | line.missing if holds else frozen

    def _solve(self, rows: Indices, keeps_rows: bool) -> SolvedRows:
        """With findings of their own."""
        logbook = self._logbook.take(rows)
        screening = self._screening.take(rows)
        holding = self._holding and self._holding.take(rows)
        columns = logbook.columns
        # These rows read as NaN, so that no marker widens the range of a local fit or sets off a warning.
        columns.idle = screening.shut_in | screening.bad
        quiet = self._document.with_findings(self._document.findings.scratch())
        reader = Reader(quiet, len(rows), holding.columns(logbook) if holding else columns)
        reader.faults = screening.faults.take()
        reader.faults.flag(screening.shut_in, "shut in")
        metering = read_metering(
            reader, self._means.load_fit, holding.age(logbook) if holding else logbook.age
        )
        readable = reader.faults.valid
        metering = holding.applied(metering) if holding else metering
        case, problem = solve_rows(metering, self._means.buffer, self._means.workers, keeps_rows=keeps_rows)
        solved = case.faults.valid
        # A row that turns out bad is no longer merely suspect.
        suspects = [each._replace(rows=each.rows & solved) for each in screening.suspects]
        unsolved = ~solved & ~columns.idle
        columns.idle = screening.shut_in
        if (lead := screening.lead) and unsolved.any() and (solved.any() or screening.shut_in.any()):
            small = shut_in.too_small(lead, screening.band, solved, unsolved, readable)
            columns.idle = screening.shut_in | small
            suspects.append(Suspect(TOO_SMALL, lead, small))
        bad = ~solved & ~columns.idle
        case.faults[columns.idle] = ""
        faults = columns.explained(reader, case.faults) if bad.any() else case.faults
        case = replace(case, faults=faults, metering=replace(case.metering, faults=faults))
        screening = replace(screening, faults=faults, bad=bad, suspects=suspects)
        found = SolvedRows(rows, logbook, holding, case, problem, screening)
        state = np.full(len(rows), SHUT_IN, np.int8)
        state[solved] = MEASURED
        state[bad] = BAD
        self._state[as_slice(rows)] = state
        self._solved.append((picked(rows, solved), case.nominal[found.output]))
        return found
