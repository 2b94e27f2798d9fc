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
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.log.series import Series, read_series

REFERENCE = "reference"
FIGURE = "figure"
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


def read_meters(
    document: Document, spec: Allocation, entries: Sequence[Entry], dimensions: Sequence[str]
) -> dict[str, Meter]:
    """By name. A figure may be of any of those dimensions."""
    findings, meters, problems = document.findings, dict[str, Meter](), list[str]()
    for entry in entries:
        try:
            with findings.at(entry.key):
                if entry.file:
                    meters[entry.name] = _scenario(document, spec, entry, entry.file)
                else:
                    meters[entry.name] = _figure(document, entry, dimensions)
        except InputError as error:
            problems += error.problems
    if problems or findings.errors:
        raise InputError([*findings.problems, *problems])
    return meters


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


def _scenario(document: Document, spec: Allocation, entry: Entry, file: str) -> Case | Series:
    if entry.spec.model_dump(exclude_defaults=True).keys() != {"value"}:
        raise RefusalError("a scenario states its own uncertainty. Give its file's name alone.")
    inner = document.named(file)
    for table in _OTHER_STUDIES:
        if getattr(inner.spec, table) is not None:
            raise RefusalError(f"{file} has [{table}]. A meter is a single budget or a log.")
    meter: Case | Series
    if inner.spec.log:
        inner = _in_the_window(inner, spec)
        meter = read_series(inner)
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
