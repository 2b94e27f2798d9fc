"""Reads the meters that an allocation names: each a figure, a single point or a log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import PurePosixPath

from wetgas_unc.errors import InputError
from wetgas_unc.metering.case import Case, solve_case
from wetgas_unc.metering.operating_point import read_point
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.log.series import Series, read_series

REFERENCE = "reference"
FIGURE = "figure"
_MOST_ROWS_KEPT = 400_000
_OTHER_STUDIES = ("allocation", "sweep", "alternatives", "ageing", "compare", "fit")

Meter = Resolved | Case | Series


class Role(Enum):
    METER = "meter"
    OUTLET = "outlet"
    IMPORT = "import"


@dataclass(frozen=True)
class Entry:
    """A meter as the scenario writes it. `name` is unique, and starts the names of its sources."""

    key: str
    name: str
    role: Role
    spec: QuantitySpec

    @property
    def file(self) -> str | None:
        return scenario_file(self.spec)


def scenario_file(spec: QuantitySpec) -> str | None:
    return spec.value if spec.value and spec.value.lower().endswith(".toml") else None


def stem(file: str) -> str:
    return PurePosixPath(file.replace("\\", "/")).stem


class Shelf:
    """Reads the meters, and keeps as many as have few rows in all. The others are read again when needed."""

    def __init__(
        self, document: Document, spec: Allocation, dimensions: Sequence[str], workers: Workers
    ) -> None:
        """A figure may be of any of those dimensions."""
        self._document, self._spec, self._dimensions = document, spec, dimensions
        # A loaded scenario keeps no hold on the progress of its loading.
        self._workers = workers.quiet
        self._kept, self._problems = dict[str, Meter | None](), list[str]()
        self._room, self._hashes = _MOST_ROWS_KEPT, dict[str, str]()

    def read(self, entry: Entry) -> Meter | None:
        """None for one with errors, which are gathered so that a user sees them all at once."""
        if entry.name in self._kept:
            return self._kept[entry.name]
        meter = None
        try:
            with self._document.findings.at(entry.key):
                meter = self._read(entry, self._workers)
        except InputError as error:
            self._problems += error.problems
        self._hashes = self._document.files.hashes | self._hashes
        if (rows := len(meter.logbook.ends) if isinstance(meter, Series) else 0) <= self._room:
            self._kept[entry.name], self._room = meter, self._room - rows
        return meter

    def again(self, entry: Entry, workers: Workers) -> Meter:
        meter = self._kept.get(entry.name) or self._read(entry, workers.quiet)
        for name, now in self._document.files.hashes.items():
            if self._hashes.get(name) != now:
                raise InputError(f"{name}: it has changed since the allocation was loaded. Run it again.")
        return meter

    def keeps(self, entry: Entry) -> bool:
        return entry.name in self._kept

    @property
    def has_failed(self) -> bool:
        return bool(self._problems or self._document.findings.errors)

    def raise_errors(self) -> None:
        if self.has_failed:
            raise InputError([*self._document.findings.problems, *self._problems])

    def _read(self, entry: Entry, workers: Workers) -> Meter:
        if entry.file:
            return _scenario(self._document, self._spec, entry, entry.file, workers)
        return _figure(self._document, entry, self._dimensions)


def _figure(document: Document, entry: Entry, dimensions: Sequence[str]) -> Resolved:
    if (entry.spec.value or "").lower().endswith((".csv", ".xlsx", ".xls", ".txt", ".nc")):
        raise RefusalError("a meter is a scenario (.toml), whose [log] names its table, or a figure.")
    reader = Reader(document)
    figure = reader.resolve(entry.key, entry.spec, dimensions)
    _warn_if_steady(reader, entry.name, document.findings)
    if figure.value < 0:
        raise RefusalError("must not be negative.")
    sources = (
        replace(
            source,
            name=FIGURE if source.name == entry.key else source.name.removeprefix(f"{entry.key}."),
            input=FIGURE,
        )
        for source in figure.sources
    )
    return replace(figure, sources=tuple(sources))


def _scenario(
    document: Document, spec: Allocation, entry: Entry, file: str, workers: Workers
) -> Case | Series:
    if entry.spec.model_dump(exclude_defaults=True).keys() != {"value"}:
        raise RefusalError("a scenario states its own uncertainty. Give its file's name alone.")
    inner = document.named(file)
    for table in _OTHER_STUDIES:
        if getattr(inner.spec, table) is not None:
            raise RefusalError(f"{file} has [{table}]. A meter is a single budget or a log.")
    meter: Case | Series
    if inner.spec.log:
        inner = _in_the_window(inner, spec)
        meter = read_series(inner, workers)
    else:
        reader = Reader(inner)
        meter = solve_case(read_point(reader, load_fit, single=True), single=True)
        _warn_if_steady(reader, entry.name, document.findings)
    inner.findings.raise_errors()
    document.findings.adopt(inner.findings, f"{entry.name}: ")
    return meter


def _in_the_window(inner: Document, spec: Allocation) -> Document:
    """A log with no dates or gas day of its own takes the allocation's, so that only that time is judged."""
    log = inner.spec.log
    assert log is not None
    changes = {"log.day_start": spec.day_start} if spec.day_start and not log.day_start else {}
    # With a gas day of its own, the same date is another instant.
    if not (log.day_start and spec.day_start and log.day_start != spec.day_start):
        if spec.since and not log.since:
            changes["log.from"] = spec.since
        if spec.to and not log.to:
            changes["log.to"] = spec.to
    return inner.varied(changes) if changes and not inner.findings.errors else inner


def _warn_if_steady(reader: Reader, name: str, findings: Findings) -> None:
    if reader.varies_over_time:
        findings.warn(f"{name} has no log, so over_time has no effect: all its errors are systematic.")
