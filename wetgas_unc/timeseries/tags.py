"""The quantities that a log gives by column, as the checks of its data see them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import in_si
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.scenario.document import Document
from wetgas_unc.tables.columns import column_quantities
from wetgas_unc.tables.views import picked, rows_of
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.readings import FLOW, unit_of

DP = "readings.dp"
_ATMOSPHERE = 101_325.0


class Range(NamedTuple):
    """Of a transmitter, in SI. NaN for what its datasheet does not say."""

    span: float
    top: float
    limit: float


@dataclass(frozen=True)
class Tag:
    key: str
    spec: QuantitySpec
    unit: Unit
    # In each row: as written, and in SI. An amount is divided by its row's time.
    written: Array
    values: Array
    # The rows that bring a new sample.
    fresh: Mask
    # Of its transmitter, or of each in a stack from the lowest.
    ranges: list[Range]
    # A totaliser's readings were checked as they were counted.
    is_counted: bool = False

    @property
    def leads(self) -> bool:
        """Whether it is the reading that says how much flows."""
        return self.key in (DP, FLOW) and self.spec.table is None

    @property
    def is_amount(self) -> bool:
        return self.key == FLOW and not self.unit.dimension.endswith(" flow")

    @property
    def absolute(self) -> Array:
        """Near enough to compare two values by their ratio."""
        return self.values + _ATMOSPHERE if self.unit.gauge else self.values

    @cached_property
    def has_number(self) -> Mask:
        return np.isfinite(self.values)

    def take(self, rows: Indices) -> Self:
        """Without the numbers as written, which only the checks need."""
        return replace(
            self, written=np.empty(0), values=picked(self.values, rows), fresh=picked(self.fresh, rows)
        )

    def samples(self, usable: Mask) -> Indices:
        """One row for each sample that has a number, among the usable rows."""
        rows = rows_of(usable & self.has_number)
        if self.fresh.all():
            return rows
        return rows[np.diff(np.cumsum(self.fresh)[rows], prepend=-1) > 0]

    def standing(self, samples: Indices) -> Mask:
        """Every row in which one of those samples stands."""
        if not samples.size:
            return np.zeros_like(self.fresh)
        sample = np.cumsum(self.fresh)
        chosen = np.zeros(len(sample) + 1, dtype=bool)
        chosen[sample[samples]] = True
        return chosen[sample]

    def as_written(self, value: float) -> str:
        if self.is_amount:
            return f"{value * 3600 / self.unit.factor:.3g} {self.unit.name}/h"
        return f"{(value - self.unit.offset) / self.unit.factor:.3g} {self.unit.name}".strip()


def read_tags(document: Document, logbook: Logbook) -> list[Tag]:
    tags = []
    for key, spec in column_quantities(document).items():
        # Reading the metering point refuses a wrong unit or table, with all its other errors.
        with suppress(RefusalError):
            tags.append(_tag(document, logbook, key, spec))
    return tags


def _tag(document: Document, logbook: Logbook, key: str, spec: QuantitySpec) -> Tag:
    columns = logbook.columns
    unit = unit_of(document, key, spec, columns.unit_of(spec))
    written = columns.numbers(spec, unit)
    tag = Tag(key, spec, unit, written, in_si(written, unit), columns.fresh(spec), [])
    if not tag.is_amount:
        return replace(tag, ranges=_ranges(document, spec, unit))
    seconds = columns.durations()
    values = np.where(written == 0, 0, tag.values / np.where(seconds > 0, seconds, np.nan))
    return replace(tag, values=values, is_counted=columns.is_counted(spec))


def _ranges(document: Document, spec: QuantitySpec, unit: Unit) -> list[Range]:
    sheets, ranges = document.spec.transmitters, []
    if spec.transmitter not in sheets:
        return []
    for name in sheets[spec.transmitter].stack or [spec.transmitter]:
        if (sheet := sheets.get(name)) and (text := sheet.span or sheet.url):
            span = literals.amount(text, unit.dimension)
            bottom = literals.amount(sheet.lower_range, unit.dimension).si if sheet.lower_range else None
            top = span.si if bottom is None else bottom + span.difference
            limit = literals.amount(sheet.url, unit.dimension).si if sheet.url else np.nan
            ranges.append(Range(span.difference, top, limit))
    return ranges
