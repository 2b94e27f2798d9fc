"""Reads the meters that an allocation names: each a figure, a single point or a log."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.errors import InputError
from wetgas_unc.metering.case import Case, solve_case
from wetgas_unc.metering.direct import FLOW
from wetgas_unc.metering.fluids.analysis import Analysis
from wetgas_unc.metering.fluids.composition import Composition
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.metering.operating_point import read_point
from wetgas_unc.notation.findings import Findings, RefusalError, some_of
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.physics.iso6976 import Combustion
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.studies.allocation import side_by_side
from wetgas_unc.studies.allocation.entries import REFERENCE as REFERENCE
from wetgas_unc.studies.allocation.entries import Entry, Stage
from wetgas_unc.studies.allocation.entries import Role as Role
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.function.model import FunctionModel
from wetgas_unc.tables.buffer import Buffer
from wetgas_unc.tables.times import Times
from wetgas_unc.timeseries.calendar import bounds
from wetgas_unc.timeseries.exports.export import expect_log
from wetgas_unc.totals.flows import MeterRows, steady
from wetgas_unc.totals.log_reader import solve_log
from wetgas_unc.totals.solved_log import SolvedLog
from wetgas_unc.totals.window import Means

FIGURE = "figure"
# What this many meters have in common is said once.
_MANY = 3


class Span(NamedTuple):
    """A log's time, between two instants."""

    start: float
    end: float
    # Its clock, from as few of its rows as give it.
    times: Times
    policy: str
    # By output.
    totals: Mapping[str, float]
    failures: list[str]


@dataclass(frozen=True)
class Meter:
    """A log has `log` and `span`. A figure and a single point have `values`, by output."""

    problem: LongProblem
    values: Mapping[str, Array] | None = None
    figure: Resolved | None = None
    log: MeterRows | None = None
    span: Span | None = None
    # What its amounts are stated on, as far as it says. The unit is that of a figure or a direct meter.
    unit: str = ""
    base: BaseConditions | None = None
    combustion: Combustion | None = None
    analysis: Analysis | None = None
    # The kind of its liquid.
    liquid: str | None = None

    @property
    def is_amount(self) -> bool:
        """Whether it is one figure for the whole time."""
        return self.figure is not None and not self.figure.unit.dimension.endswith(" flow")

    def rows(self, edges: Array, buffer: Buffer) -> MeterRows:
        return self.log or steady(self.problem, self.values or {}, edges, buffer, is_amount=self.is_amount)


class Meters:
    """Reads each meter once. A log's rows go to the buffer, so that memory does not grow with the field."""

    def __init__(self, top: Stage, dimensions: Sequence[str], problems: list[str], workers: Workers) -> None:
        """A figure may be of any of those dimensions. `problems` are those of files that cannot be read."""
        self.buffer = Buffer()
        self._top = top
        self._dimensions = dimensions
        self._means = Means(load_fit, workers.quiet, self.buffer)
        self._read: dict[str, Meter | None] = {}
        self._findings: dict[str, Findings] = {}
        self._problems = problems
        # Errors of a template, with the rows of the table that meet each.
        self._of_rows: dict[str, list[str]] = {}
        self.clock: Times | None = None

    def _window(self, own: Times) -> tuple[float, float]:
        """The allocation's from and to, on the clock of the first log: one calendar for all the meters."""
        self.clock = self.clock or deepcopy(own)
        return bounds(self._top.spec, self.clock)

    def expect(self, entries: Sequence[Entry]) -> None:
        """Before any of them is read, so that a file that they share is read once."""
        for entry in sorted(entries, key=lambda each: each.role is not Role.OUTLET):
            if entry.scenario and not entry.scenario.findings.errors:
                expect_log(entry.scenario)

    def read_all(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """Gives each once it is read. The logs that follow a long one are taken to be long too."""
        scenarios = [entry.scenario for entry in entries]
        done = 0
        while done < len(entries):
            meter = self.read(entries[done])
            yield entries[done]
            done += 1
            at_once, workers = side_by_side.shared_out(
                self._means.workers, meter.problem.rows if meter else 0
            )
            if at_once > 1 and len(ready := side_by_side.ready(scenarios[:done], scenarios[done:])) > 1:
                solve = partial(self._log, means=replace(self._means, workers=workers))
                for solved in side_by_side.read_ahead(ready, solve, at_once):
                    self.read(entries[done], solved)
                    yield entries[done]
                    done += 1

    def read(self, entry: Entry, solved: Callable[[], Meter] | None = None) -> Meter | None:
        """None for one with errors, which are gathered so that a user sees them all at once."""
        if entry.name not in self._read:
            self._read[entry.name] = None
            try:
                with entry.document.findings.at(entry.key):
                    if entry.scenario:
                        self._read[entry.name] = self._scenario(entry, entry.scenario, solved)
                    elif not entry.file:
                        self._read[entry.name] = _figure(entry, self._dimensions)
            except InputError as error:
                for problem in error.problems:
                    if entry.row and not problem.startswith(entry.row):
                        self._of_rows.setdefault(problem, []).append(f"{entry.name} ({entry.row})")
                    else:
                        self._problems.append(problem)
        return self._read[entry.name]

    def _log(self, scenario: Document, means: Means) -> Meter:
        return _of_log(solve_log(scenario, means, self._window), scenario, self.buffer)

    def _scenario(self, entry: Entry, inner: Document, solved: Callable[[], Meter] | None) -> Meter:
        if inner.spec.log:
            meter = solved() if solved else self._log(inner, self._means)
        else:
            reader = Reader(inner)
            case = solve_case(read_point(reader, load_fit, single=True), single=True)
            meter = _described(Meter(case.problem, case.nominal), case)
            _warn_if_steady(reader, entry.name, entry.document.findings)
        inner.findings.raise_errors()
        self._findings[entry.name] = inner.findings
        return meter

    def raise_errors(self) -> None:
        of_rows = [f"{problem} (For {some_of(rows, 3)}.)" for problem, rows in self._of_rows.items()]
        if problems := [*self._top.problems(), *self._problems, *of_rows]:
            raise InputError(dict.fromkeys(problems))

    def pass_on_findings(self) -> None:
        """To the allocation, each after the name of its meter."""
        findings = self._top.document.findings
        for said in ("warnings", "doubts"):
            holders: dict[str, list[str]] = {}
            for name, own in self._findings.items():
                for text in getattr(own, said):
                    holders.setdefault(text, []).append(name)
            for text, names in holders.items():
                together = [f"{some_of(names, 4)} ({len(names)} meters)"]
                for name in together if len(names) >= _MANY else names:
                    (findings.warn if said == "warnings" else findings.doubt)(f"{name}: {text}")
        for name, own in self._findings.items():
            findings.adopt(replace(own, warnings=[], doubts=[]), f"{name}: ")


def _figure(entry: Entry, dimensions: Sequence[str]) -> Meter:
    if (entry.spec.value or "").lower().endswith((".csv", ".xlsx", ".xls", ".txt", ".nc")):
        raise RefusalError("a meter is a scenario (.toml), whose [log] names its table, or a figure.")
    reader = Reader(entry.document)
    figure = reader.resolve(entry.key, entry.spec, dimensions)
    _warn_if_steady(reader, entry.name, entry.document.findings)
    is_listed = entry.key.rpartition(".")[2].isdecimal()
    if figure.value < 0 and not (entry.role is Role.OUTLET and is_listed):
        raise RefusalError("must not be negative. Only a fall in stock is, in a list of outlets.")
    sources = tuple(
        replace(
            source,
            name=FIGURE if source.name == entry.key else source.name.removeprefix(f"{entry.key}."),
            input=FIGURE,
        )
        for source in figure.sources
    )
    model = FunctionModel(np.positive, [FIGURE])
    problem = Problem(model, {FIGURE: figure.value}, sources, np.eye(len(sources)), step_floor=1e-5)
    return Meter(problem, {model.outputs[0]: np.array([figure.value])}, figure, unit=figure.unit.name)


def _of_log(log: SolvedLog, scenario: Document, buffer: Buffer) -> Meter:
    times = log.logbook.times
    offsets = np.zeros(1) if times.clock is times.utc else times.clock - times.utc
    clock = times.take(np.flatnonzero(np.append(True, offsets[1:] != offsets[:-1])))
    start, end = log.timeline.edges[[0, -1]].tolist()
    # Copies, since a view would keep all the log's times in memory.
    span = Span(start, end, deepcopy(clock), log.policy, log.totals, log.failures)
    rows = log.rows(buffer).put_aside()
    flow = scenario.spec.readings.flow
    unit = (flow.unit or flow.value or log.logbook.columns.unit_of(flow) or "") if flow else ""
    return _described(Meter(rows.problem, log=rows, span=span, unit=unit), log.case)


def _described(meter: Meter, case: Case) -> Meter:
    setup = case.metering.setup
    way = setup.gas.way
    flow = case.metering.inputs.get(FLOW)
    return replace(
        meter,
        unit=flow.unit.name if flow else meter.unit,
        base=setup.gas.base_conditions,
        combustion=getattr(way, "combustion", None),
        analysis=way.analysis if isinstance(way, Composition) and way.analysis.keys else None,
        liquid=setup.liquid,
    )


def _warn_if_steady(reader: Reader, name: str, findings: Findings) -> None:
    if reader.varies_over_time:
        findings.warn(f"{name} has no log, so over_time has no effect: all its errors are systematic.")
