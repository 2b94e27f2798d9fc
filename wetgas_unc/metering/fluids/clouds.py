"""The states that a scenario's trials reach, row by row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Truth, Value
from wetgas_unc.metering import pressures
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.propagation.sources import combined_standard, take
from wetgas_unc.tables.buffered_columns import runs_of_rows
from wetgas_unc.tables.views import Rows, as_slice, is_constant, picked, rows_of, run_of

# In standard uncertainties: a normal error goes further twice in 10^9 trials.
_REACH = 6.0
# Wide enough for the finite differences as well.
_STEPS = 1e-4
# A change of a mole fraction counts this many times a relative change of pressure.
_FRACTION_WEIGHT = 10


class Span(NamedTuple):
    """A state variable's best estimate, and the ends that its trials reach."""

    value: Array
    # Gives the lower and the upper one in some rows. A long log has no room for them all.
    ends: Callable[[Rows | slice], tuple[Array, Array]]
    # How much a relative change of it counts, beside one of pressure.
    weight: float = 1.0

    def within(self, least: float, most: float) -> "Span":
        def ends(rows: Rows | slice) -> tuple[Array, Array]:
            low, high = self.ends(rows)
            return np.maximum(low, least), np.minimum(high, most)

        return self._replace(ends=ends)


def span(reader: Reader, key: str, value: Array, weight: float = 1.0) -> Span:
    moved_by = [reader.used[key]]
    if moved_by[0].unit.gauge:
        moved_by.append(reader.used[pressures.ATMOSPHERE])
    if key == "readings.pressure" and pressures.taps_downstream(reader) and "readings.dp" in reader.used:
        moved_by.append(reader.used["readings.dp"])

    def ends(rows: Rows | slice) -> tuple[Array, Array]:
        own = take(value, rows)
        standards = (combined_standard([source.take(rows) for source in each.sources]) for each in moved_by)
        spread = np.minimum(sum(_REACH * np.fmax(each, 0) for each in standards) + _STEPS * own, 0.8 * own)
        return own - spread, own + spread

    return Span(value, ends, weight)


def sound_rows(reader: Reader) -> Indices:
    """None at all where the scenario has an error."""
    return run_of(0, 0) if reader.findings.errors else rows_of(reader.faults.valid)


def any_sound(reader: Reader, where: Truth = True) -> bool:
    """Whether that holds in a row with no fault."""
    holds = np.asarray(where)
    return bool(holds.any() and (reader.faults.valid & holds if holds.ndim else reader.faults.valid).any())


def mole_fractions(amounts: Sequence[Value]) -> list[Value]:
    """A drawn amount below zero is none; the rest are scaled to a sum of one."""
    present = [np.maximum(amount, 0.0) for amount in amounts]
    scale = 1 / sum(present)
    return [amount * scale for amount in present]


def _spread_over(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    """Denser towards the ends, where a polynomial strays first."""
    share: Array = rng.permutation((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    return low + (high - low) * share


@dataclass(frozen=True)
class Cloud:
    """Its variables are those of the spans, then the mole fractions. Points have the shape (variables, n)."""

    rows: int
    spans: Sequence[Span]
    amounts: Sequence[Resolved] = ()

    @cached_property
    def variables(self) -> list[Array]:
        """At the best estimates. Each has the shape () unless it varies by row."""
        with np.errstate(all="ignore"):
            fractions = mole_fractions([each.value for each in self.amounts]) if self.amounts else []
        return [*(each.value for each in self.spans), *map(np.asarray, fractions)]

    def at(self, rows: Indices) -> Array:
        return self._of(self.variables, rows)

    def anchor(self, rows: Indices) -> Array:
        return self.at(rows[[len(rows) // 2]])[:, 0]

    def sampler(self, rng: np.random.Generator, rows: Indices) -> Callable[[int], Array]:
        """Gives so many points, over all that the trials of those rows reach."""
        return partial(self._sample, rng, self._ends(rows, 1.0), rows, reach=1.0, least=0.0)

    def close_sample(self, rng: np.random.Generator, rows: Indices, count: int, reach: float) -> Array:
        """Over that share of what they reach, with a rare analysis as likely to be met as a usual one."""
        analyses = self.analyses(rows)
        rim = np.resize(self.extremes(analyses), len(analyses) // 2)
        points = self._sample(
            rng, self._ends(rows, reach), np.concatenate([analyses, rim]), count - 1, reach, _STEPS
        )
        return np.column_stack([self.anchor(rows), points])

    def analyses(self, rows: Indices) -> Indices:
        """One of those rows for each composition that they have."""
        if not any(np.ndim(each.value) for each in self.amounts):
            return rows[:1] if not any(np.ndim(each.standard) for each in self.amounts) else rows
        fractions = self.at(rows)[len(self.spans) :]
        return rows[np.unique(np.sqrt(np.arange(2, len(fractions) + 2)) @ fractions, return_index=True)[1]]

    def extremes(self, rows: Indices) -> Indices:
        """The rows in which some variable is least or greatest."""
        variables = self._each(self.variables, rows)
        places = [(0, 0) if is_constant(each) else (each.argmin(), each.argmax()) for each in variables]
        return np.unique(rows[np.array(places)])

    def halves(self, rows: Indices) -> tuple[Indices, Indices] | None:
        """Those rows, parted where they differ most; None if they differ less than their trials do."""
        spreads = [each.ends(rows)[1] - take(each.value, rows) for each in self.spans]
        spreads += self._each([_REACH * each.standard for each in self.amounts], rows)
        ranges = np.array([np.ptp(each) for each in self._each(self.variables, rows)])
        sizes = [np.abs(each).mean() for each in self._each(self.variables[: len(self.spans)], rows)]
        weights = np.array([each.weight for each in self.spans]) / sizes
        widths = ranges * np.append(weights, np.full(len(self.amounts), _FRACTION_WEIGHT))
        widths[ranges <= [each.min() / 2 for each in spreads]] = 0
        if widths.max() < _STEPS:
            return None
        (along,) = self._each([self.variables[widths.argmax()]], rows)
        lower = along < (along.min() + along.max()) / 2
        return rows[lower], rows[~lower]

    def _each(self, arrays: Sequence[Array], rows: Indices) -> Iterator[Array]:
        """One at a time, since a long log has no room for them all."""
        return (picked(np.broadcast_to(each, self.rows), rows) for each in arrays)

    def _of(self, arrays: Sequence[Array], rows: Indices) -> Array:
        return np.array([*self._each(arrays, rows)]).reshape(-1, len(rows))

    def _ends(self, rows: Indices, reach: float) -> list[tuple[float, float]]:
        ends = []
        for each in self.spans:
            least = np.inf
            most = -np.inf
            for own in (as_slice(rows[part]) for part in runs_of_rows(len(rows))):
                value = take(each.value, own)
                low, high = each.ends(own)
                if reach < 1:
                    low, high = value + reach * (low - value), value + reach * (high - value)
                least = min(least, float(np.min(low)))
                most = max(most, float(np.max(high)))
            ends.append((least, most))
        return ends

    def _sample(
        self,
        rng: np.random.Generator,
        ends: Sequence[tuple[float, float]],
        analyses: Indices,
        count: int,
        reach: float,
        least: float,
    ) -> Array:
        points = [_spread_over(rng, low, high, count) for low, high in ends]
        if self.amounts:
            drawn = analyses[rng.choice(len(analyses), count)]
            value = self._of([each.value for each in self.amounts], drawn)
            standard = self._of([each.standard for each in self.amounts], drawn)
            # Twice the stated spread, so that a few hundred points reach as far as the rarest trials.
            spread = 2 * reach * standard + np.where(standard > 0, least * value, 0.0)
            points += map(np.asarray, mole_fractions([*value + spread * rng.standard_normal(value.shape)]))
        return np.array(points)
