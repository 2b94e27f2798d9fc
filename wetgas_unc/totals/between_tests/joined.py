"""A straight line from each test to the next: its values, its share of their errors, and its drift."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation.reader import Resolved
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation.sources import Source, take
from wetgas_unc.tables.buffered_columns import gathered
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.columns import LogColumns


@dataclass(frozen=True)
class Between:
    """For each row: the test that holds, the next, and the next one's share. A held test has no next."""

    own: Indices
    following: Indices
    share: Array

    @classmethod
    def held(cls, holding: Indices) -> Self:
        return cls(holding, holding, np.broadcast_to(0.0, len(holding)))

    def joined(self, instants: Array, times: Array, values: Array) -> Self:
        """Only two tests that both have a value are joined."""
        following = np.minimum(self.own + 1, len(instants) - 1)
        inside = (times >= instants[self.own]) & (following > self.own)
        inside &= np.isfinite(values[self.own] + values[following])
        length = np.where(inside, instants[following] - instants[self.own], np.inf)
        return replace(
            self,
            following=np.where(inside, following, self.own),
            share=np.minimum(np.abs(times - instants[self.own]) / length, 1),
        )

    def age(self, since: Array) -> Array:
        """For the drift. A steady one is taken out; its change leaves a bow that is nil at both tests."""
        return since * (1 - self.share)

    def take(self, rows: Indices) -> Self:
        own = picked(self.own, rows)
        following = own if self.following is self.own else picked(self.following, rows)
        return type(self)(own, following, picked(self.share, rows))

    def of(self, values: Array) -> Array:
        own = gathered(values, self.own)
        return (
            own if self.following is self.own else own + self.share * (gathered(values, self.following) - own)
        )

    def mixed(self, resolved: Resolved, tested: Resolved, content: Array | None) -> Resolved:
        """With each error that is new at a test made a mix of the two tests' errors.

        `content` is what the line joins, where that is not the input itself but goes as it or its inverse.
        """

        def of_source(source: Source, at_tests: Source) -> Source:
            if source.epochs is not self.own:
                return source
            own, following = (
                self._part(at_tests, tests, resolved, tested, content) for tests in (self.own, self.following)
            )
            standard = np.hypot(own * (1 - self.share), following * self.share)
            ahead = np.divide(following * self.share, standard, np.zeros_like(standard), where=standard > 0)
            return replace(source, standard=standard, ahead=ahead)

        pairs = zip(resolved.sources, tested.sources, strict=True)
        return replace(resolved, sources=tuple(of_source(*pair) for pair in pairs))

    def _part(
        self, source: Source, tests: Indices, resolved: Resolved, tested: Resolved, content: Array | None
    ) -> Array:
        """The error of the row's input that would do what that of the test does."""
        standard = np.broadcast_to(take(source.standard, tests), len(tests))
        if content is None:
            return standard
        with np.errstate(all="ignore"):
            scale = content[tests] / self.of(content) * resolved.value / take(tested.value, tests)
        return np.asarray(standard * np.where(np.isfinite(scale), scale, 1))


@dataclass(frozen=True)
class JoinedColumns:
    log: LogColumns
    between: Between

    def numbers(self, spec: QuantitySpec, unit: Unit) -> Array:
        if spec.table != "tests":
            return self.log.numbers(spec, unit)
        values = self.between.of(self.log.dated["tests"].numbers(str(spec.column), unit))
        return np.where(self.log.idle, np.nan, values)

    def unit_of(self, spec: QuantitySpec) -> str | None:
        return self.log.unit_of(spec)

    def epochs(self, over_time: str, spec: QuantitySpec | None = None) -> Indices | None:
        return self.between.own if over_time == "per_test" else self.log.epochs(over_time, spec)

    def since(self, moment: str) -> Mask:
        return self.log.since(moment)

    def durations(self) -> Array:
        return self.log.durations()
