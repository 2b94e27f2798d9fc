"""Reads the quantities of a scenario into SI values and sources, for one row or for many."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from wetgas_unc.arrays import Array, Indices, Truth, Value
from wetgas_unc.notation import keys, literals, uncertainty, units
from wetgas_unc.notation.findings import Fault, Findings, RefusalError
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.notation.specs import QuantitySpec, Table, UncertaintySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation.sources import Source, combined_standard, take

NO_NUMBER = "no number."


class Instruments(Protocol):
    """What a reading gains from the transmitter or the certificate that it names."""

    def certificate(
        self, reader: "Reader", key: str, name: str, reading: Array, unit: Unit
    ) -> tuple[Array, list[Source]]: ...

    def transmitter(
        self, reader: "Reader", key: str, name: str, reading: Array, unit: Unit, over_time: str
    ) -> list[Source]: ...


class Written(Protocol):
    """A document of checked keys, with the files that it names."""

    @property
    def spec(self) -> Table: ...
    @property
    def findings(self) -> Findings: ...
    @property
    def instruments(self) -> Instruments: ...
    @property
    def folder(self) -> Path: ...
    @property
    def cache(self) -> dict[object, Any]: ...

    def read(self, name: str, most_megabytes: int) -> bytes: ...

    def with_findings(self, findings: Findings) -> "Written": ...


class Columns(Protocol):
    """The table behind a study's rows."""

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        """As written, one for each row; NaN where the cell holds no number."""

    def durations(self) -> Array | None:
        """The seconds of flow that each row's logged amount covers; None outside a log."""

    def since(self, moment: str) -> Truth:
        """Whether each row is at or after a certificate's `from`; True outside a log."""

    def unit_of(self, spec: QuantitySpec) -> str | None:
        """The unit that the file itself gives for the column."""

    def epochs(self, over_time: str, spec: QuantitySpec | None = None) -> Indices | None:
        """For each row, which draw of such an error of that quantity it has; None if all have the same."""


class Variants(NamedTuple):
    """One quantity written in several ways, and the rows that take each."""

    specs: Sequence[QuantitySpec]
    rows: Sequence[Indices]


@dataclass(frozen=True)
class Resolved:
    """`value` is in SI, and still gauge if the unit is. It has the shape () unless it varies by row."""

    value: Array
    unit: Unit
    sources: tuple[Source, ...] = ()

    @property
    def standard(self) -> Array:
        return combined_standard(self.sources)

    def times(self, factor: Value) -> "Resolved":
        """The value and its sources, scaled by an exact factor."""
        scale = np.asarray(factor)
        sources = tuple(replace(source, standard=source.standard * scale) for source in self.sources)
        return Resolved(self.value * scale, self.unit, sources)


def in_si(written: Array, unit: Unit) -> Array:
    values = written * unit.factor
    if unit.offset:
        values += unit.offset
    return values


def _written(key: str, node: object) -> Iterator[tuple[str, object]]:
    if isinstance(node, dict | Table) and not isinstance(node, UncertaintySpec):
        for name, value in dict(node).items():
            if isinstance(node, dict) or name in node.model_fields_set:
                yield from _written(keys.join(key, name), value)
    elif node is not None:
        yield key, node


@dataclass
class Reader:
    """A value that is missing or refused reads as NaN, so that the checks that follow pass over it."""

    document: Written
    rows: int = 1
    columns: Columns | None = None
    variants: Mapping[str, Variants] = field(default_factory=dict)
    # Values in SI that stand in for the written ones.
    derived: Mapping[str, Array] = field(default_factory=dict)
    # The inputs of the model.
    used: dict[str, Resolved] = field(default_factory=dict)
    # Why each row cannot be used; empty for one that can.
    faults: RowFaults = field(init=False)
    # The parts of each of those sentences.
    fault_parts: dict[str, Fault] = field(default_factory=dict)
    # Whether any source was stated to change over time.
    varies_over_time: bool = False
    # The names of those that a quantity or a transmitter states so.
    changing: list[str] = field(default_factory=list)
    # Every key that has been looked at.
    asked: set[str] = field(default_factory=set)
    # Those of the quantities that were read as settings.
    settings: set[str] = field(default_factory=set)
    _read: dict[str, Resolved | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.faults = RowFaults(self.rows)

    @property
    def findings(self) -> Findings:
        return self.document.findings

    def get(self, key: str) -> Any:
        self.asked.add(key)
        node: Any = self.document.spec
        for part in keys.split(key):
            node = node.get(part) if isinstance(node, dict) else getattr(node, part, None)
        return node

    def given(self, key: str) -> bool:
        """Also true of a key that was written and refused, so that no second error follows from the first."""
        return (
            self.get(key) is not None
            or key in self.findings.misspelt
            or any(at == key for at, _ in self.findings.errors)
        )

    def need(self, key: str, fix: str) -> Any:
        if (found := self.get(key)) is None and not self.findings.failed(key):
            self.findings.error(key, f"missing. {fix}")
        return found

    def one_of(self, candidates: Sequence[str], fix: str) -> str | None:
        given = [key for key in candidates if self.given(key)]
        if len(given) > 1:
            self.findings.error(given[1], f"{given[0]} is given too. Keep one of them.")
        elif not given:
            self.need(candidates[0], fix)
        return given[0] if given else None

    def refuse(self, bad: Truth, key: str, message: str) -> None:
        """An error if it holds whatever the row; else a fault of the rows where it holds."""
        if np.ndim(bad):
            fault = Fault(key, message)
            self.faults.flag(np.broadcast_to(bad, self.rows), str(fault))
            self.fault_parts[str(fault)] = fault
        elif bad:
            self.findings.error(key, message)

    def read(self, key: str) -> Resolved | None:
        """Checks a quantity, without making it an input of the model."""
        if key not in self._read:
            self._read[key] = None
            if (spec := self.get(key)) is not None:
                declared: Any = keys.field_at(keys.split(key), type(self.document.spec)).json_schema_extra
                with self.findings.at(key), self._pointing_to_the_right_key():
                    resolved = self._of_rows(key, spec, declared["dimensions"])
                    self._check_sign(key, resolved, declared["sign"])
                    self._read[key] = resolved
        return self._read[key]

    @contextmanager
    def _pointing_to_the_right_key(self) -> Iterator[None]:
        """A unit that few keys take tells which key was meant."""
        try:
            yield
        except units.OtherDimensionError as refusal:
            if 0 < len(takers := keys.taking(refusal.dimension, type(self.document.spec))) <= 2:
                raise RefusalError(f"{refusal.cause} Give it as {' or '.join(takers)}.") from None
            raise

    def use(self, key: str, fix: str | None = None) -> Array:
        """Makes a quantity an input of the model. With `fix`, it must be there."""
        if (resolved := self.read(key)) is None:
            if fix:
                self.need(key, fix)
            return np.array(np.nan)
        self.used[key] = resolved
        return resolved.value

    def exact(self, key: str, fix: str | None = None) -> Array:
        """A setting, which has no uncertainty."""
        if fix:
            self.need(key, fix)
        self.settings.add(key)
        resolved = self.read(key)
        if resolved and resolved.sources:
            self.findings.error(key, "this is a setting, and takes no uncertainty. Give the value alone.")
        return resolved.value if resolved else np.array(np.nan)

    def supply(
        self, key: str, value: float | Array, dimension: str = "number", sources: Sequence[Source] = ()
    ) -> None:
        """An input that the scenario did not write."""
        self.used[key] = Resolved(np.asarray(value, dtype=float), Unit("", dimension, 1.0), tuple(sources))

    def fix(self, *supplied: str) -> None:
        """Those supplied inputs stand in for whatever the scenario wrote at their keys."""
        self._read |= {key: self.used[key] for key in supplied}

    def relative(self, key: str, name: str) -> Source | None:
        """An uncertainty stated as a percentage, as the source of the factor `name`."""
        if (spec := self.get(key)) is not None:
            with self.findings.at(key):
                return self.source(name, name, spec, uncertainty.relative_size)
        return None

    def written(self, *tables: str) -> Iterator[tuple[str, object]]:
        """Each key that those tables state, with its value."""
        for table in tables:
            yield from _written(table, self.get(table))

    def quantity_keys(self, *tables: str) -> Iterator[str]:
        return (key for key, value in self.written(*tables) if isinstance(value, QuantitySpec))

    def _check_sign(self, key: str, resolved: Resolved, sign: str) -> None:
        if np.ndim(resolved.value):
            self.refuse(np.isnan(resolved.value), key, NO_NUMBER)
        if sign == "positive" and not resolved.unit.gauge:
            zero = "absolute zero" if resolved.unit.dimension == "temperature" else "zero"
            self.refuse(resolved.value <= 0, key, f"must be above {zero}.")
        elif sign == "not negative":
            self.refuse(resolved.value < 0, key, "must not be negative.")

    def _of_rows(self, key: str, spec: QuantitySpec, dimensions: Sequence[str]) -> Resolved:
        if key not in self.variants:
            return self.resolve(key, spec, dimensions)
        specs, rows = self.variants[key]
        each = [
            self.resolve(key, variant, dimensions, part) for variant, part in zip(specs, rows, strict=True)
        ]

        def gathered(arrays: Sequence[float | Array]) -> Array:
            whole = np.empty(self.rows)
            for part, array in zip(rows, arrays, strict=True):
                whole[part] = take(array, part)
            return whole

        sources = [
            replace(first, standard=gathered([variant.sources[i].standard for variant in each]))
            for i, first in enumerate(each[0].sources)
        ]
        return Resolved(gathered([variant.value for variant in each]), each[0].unit, tuple(sources))

    def resolve(
        self, key: str, spec: QuantitySpec, dimensions: Sequence[str], rows: Indices | None = None
    ) -> Resolved:
        """`rows` are those that this spelling of the quantity is for, if not all."""
        reading, unit, sources = self._reading(key, spec, dimensions)
        if spec.valid and (spec.column is None or self.columns is None or self.columns.durations() is None):
            raise RefusalError("valid is for a column of a log. Remove it.")
        if (spec.kind or spec.rollover) and (key != "readings.flow" or spec.column is None or spec.table):
            raise RefusalError(
                f"{'kind' if spec.kind else 'rollover'} is for a direct meter's flow in a log. Remove it."
            )
        if rows is not None and (spec.certificate or spec.transmitter):
            # So that a reading out of range in one cell of a sweep is that cell's fault alone.
            everywhere, reading = reading, np.full(self.rows, np.nan)
            reading[rows] = take(everywhere, rows)
        over_time = spec.over_time or spec.usual_over_time
        size, value = uncertainty.size_against(reading, unit), reading
        stated: list[tuple[str, UncertaintySpec]] = [
            (f"{key}.{name}", part) for name, part in spec.components.items()
        ]
        if uncertainty.is_stated(spec):
            stated.insert(0, (key, spec))
        elif loose := [name for name in ("k", "dof", "distribution", "per", "over") if getattr(spec, name)]:
            raise RefusalError(
                f"{loose[0]} needs an uncertainty to apply to. Add expanded, standard or limit."
            )
        if unit.name == "%" and any("%" in (s.expanded or s.standard or s.limit or "") for _, s in stated):
            self.findings.warn(
                f'{key}: its uncertainty in % is relative to the value. For an absolute one, write "points".'
            )
        if sources and (stated or spec.transmitter or spec.certificate):
            sources = [replace(sources[0], name=f"{key}.repeatability")]
        sources = [replace(each, epochs=self.epochs(over_time, key)) for each in sources]
        if spec.over_time not in (None, "systematic") and not (sources or stated):
            self.findings.warn(
                f"{key}.over_time has no effect, as the quantity states no uncertainty of its own. A "
                "transmitter's term or a certificate takes an over_time of its own."
            )
        if spec.certificate:
            value, certified = self.document.instruments.certificate(
                self, key, spec.certificate, reading, unit
            )
            sources += certified
            value = reading if key in self.derived else value  # what is derived is the corrected value
        for name, part in stated:
            with self.findings.at(name):
                sources.append(self.source(name, key, part, size, over_time))
        if spec.transmitter:
            sources += self.document.instruments.transmitter(
                self, key, spec.transmitter, reading, unit, "systematic"
            )
        names = [each.name for each in sources]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise RefusalError(f"two of its sources would be named {twice}. Rename the component.")
        if any(each.distribution == "lognormal" for each in sources):
            self.refuse(value <= 0, key, "a lognormal distribution needs a value above zero.")
        return Resolved(value, unit, tuple(each.about(value) for each in sources))

    def source(
        self,
        name: str,
        key: str,
        spec: UncertaintySpec,
        size: uncertainty.Size,
        over_time: str = "systematic",
    ) -> Source:
        over_time = spec.over_time or over_time
        if over_time != "systematic":
            self.changing.append(name)
        return replace(uncertainty.source(name, key, spec, size), epochs=self.epochs(over_time, key))

    def epochs(self, over_time: str, key: str) -> Indices | None:
        """A random error belongs to the value that has it: it is new when that quantity's value is."""
        self.varies_over_time |= over_time != "systematic"
        if self.columns is None:
            return None
        if over_time != "random" or not isinstance(spec := self.get(key), QuantitySpec) or not spec.column:
            return self.columns.epochs(over_time)
        return self.columns.epochs(spec.usual_over_time if spec.table else over_time, spec)

    def _reading(
        self, key: str, spec: QuantitySpec, dimensions: Sequence[str]
    ) -> tuple[Array, Unit, list[Source]]:
        """The value as read, its unit, and its Type A source if it has one."""
        ways = [name for name in ("value", "readings", "column") if getattr(spec, name) is not None]
        if len(ways) > 1:
            raise RefusalError(f"give {ways[0]} or {ways[1]}, not both.")
        if key in self.derived and not ways:
            return self.derived[key], units.unit(spec.unit or units.example(dimensions[0]), *dimensions), []
        if spec.column is not None:
            return *self._column(spec, dimensions), []
        if not ways:
            raise RefusalError("it has no value. Give value, readings or column.")
        for name in (name for name in ("table", "time") if getattr(spec, name)):
            raise RefusalError(f"{name} goes with column. Remove it, or name a column.")
        texts = [spec.value] if spec.value is not None else spec.readings or []
        amounts = [literals.amount(text, *dimensions, default_unit=spec.unit) for text in texts]
        if spec.readings is not None and len(amounts) < 2:
            raise RefusalError("a Type A evaluation needs two readings or more.")
        unit, values = amounts[0].unit, np.array([each.si for each in amounts])
        if len({(each.unit.dimension, each.unit.gauge, not each.unit.name) for each in amounts}) > 1:
            raise RefusalError("the readings are not all of one kind. Give them in the same unit.")
        value = self.derived.get(key, values[0] if len(values) == 1 else values.mean())
        if len(values) == 1:
            return value, unit, []
        standard = values.std(ddof=1) / math.sqrt(len(values))
        if key in self.derived and values.mean():
            standard = standard * abs(value / values.mean())
        return value, unit, [Source(key, key, standard, "student_t", len(values) - 1)]

    def _column(self, spec: QuantitySpec, dimensions: Sequence[str]) -> tuple[Array, Unit]:
        if self.columns is None:
            raise RefusalError(
                "it names a column, but there is no table. Add [log], [compare] or [fit], or give a value."
            )
        unit = units.unit(
            spec.unit if spec.unit is not None else self.columns.unit_of(spec) or "", *dimensions
        )
        return in_si(self.columns.numbers(spec, unit), unit), unit
