"""A model with its inputs and their sources of uncertainty, for one row of values or many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import NamedTuple, Protocol, Self

import numpy as np

from wetgas_unc.arrays import Array, Indices, Truth, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.propagation.compiler.chain import Call
from wetgas_unc.propagation.compiler.kernel import Kernel, Room
from wetgas_unc.propagation.compiler.tracing import Traced
from wetgas_unc.propagation.sources import Source, distinct_draws, lognormal_error, take

NO_DEVIATES = np.empty((0, 1, 1))
NOT_FINITE = "the result is not a finite number"


class Outcome(NamedTuple):
    """Values in the order of the model's names for them."""

    outputs: Sequence[Value]
    flags: Sequence[Truth] = ()
    failures: Sequence[Truth] = ()


class Model(Protocol):
    """Elementwise in its inputs, and hashable. `flags` are things to count; `failures` void a trial."""

    @property
    def outputs(self) -> tuple[str, ...]: ...
    @property
    def flags(self) -> tuple[str, ...]: ...
    @property
    def failures(self) -> tuple[str, ...]: ...

    @property
    def compilable(self) -> bool:
        """Whether `quick` is a branch-free expression."""

    def quick(self, inputs: Mapping[str, Value], precise: bool, repeat: Repeat | None) -> Outcome:
        """May give up on a trial. `repeat` is the compiler's loop, when it is tracing."""

    def careful(self, inputs: Mapping[str, Value]) -> Outcome:
        """Has the last word on the trials that `quick` gave up on."""


@dataclass(frozen=True)
class _Wiring:
    """What a compiled loop depends on: everything about a problem but its numbers."""

    model: Model
    inputs: tuple[str, ...]
    # (input, is lognormal) for the sources that all rows share, then for the others.
    sources: tuple[tuple[str, bool], ...]
    precise: bool

    def perturbed(self, constants: Sequence[Value], deviates: Sequence[Value]) -> dict[str, Value]:
        values = dict(zip(self.inputs, constants, strict=False))
        inputs, standards = dict(values), constants[len(values) :]
        for (name, lognormal), standard, deviate in zip(self.sources, standards, deviates, strict=True):
            error = lognormal_error(values[name], standard, deviate) if lognormal else standard * deviate
            inputs[name] = inputs[name] + error
        return inputs

    def quick(self, constants: Sequence[Value], shared: Sequence[Value], own: Sequence[Value]) -> list[Value]:
        repeat = constants[0].program.repeat if isinstance(constants[0], Traced) else None
        return _packed(self.model.quick(self.perturbed(constants, [*shared, *own]), self.precise, repeat))

    def careful(
        self, constants: Sequence[Value], shared: Sequence[Value], own: Sequence[Value]
    ) -> list[Value]:
        return _packed(self.model.careful(self.perturbed(constants, [*shared, *own])))


def _packed(outcome: Outcome) -> list[Value]:
    """The outputs, NaN in a failed trial, then a code: a bit for each flag, or minus the cause's number."""
    code: Value = 0.0
    for bit, flag in enumerate(outcome.flags):
        code = code + np.where(flag, 2.0**bit, 0.0)
    finite = np.isfinite(reduce(add, outcome.outputs))
    failures: list[Truth] = [*outcome.failures, ~finite]
    for number, failed in reversed(list(enumerate(failures, 1))):
        code = np.where(failed, -float(number), code)
    return [*(np.where(code < 0, np.nan, output) for output in outcome.outputs), code]


# One for each meter of a large field.
@lru_cache(maxsize=1024)
def _quick_kernel(wiring: _Wiring) -> Kernel:
    return Kernel(wiring.quick)


@dataclass(frozen=True)
class Problem:
    """A measurement model with its inputs' best estimates and their sources of uncertainty.

    Each value is in SI, with the shape () or (rows,). `correlation` is between the sources, in their order.
    The square of 3, and of one standard uncertainty more:

    >>> class Square:
    ...     outputs, flags, failures, compilable = ("y",), (), (), False
    ...
    ...     def quick(self, inputs, precise, repeat):
    ...         return Outcome([inputs["x"] ** 2])
    >>> problem = Problem(Square(), {"x": 3.0}, (Source("meter", "x", 0.5),), np.eye(1))
    >>> problem.evaluate(np.array([[[0.0, 1.0]]]))[0].tolist()
    [[9.0, 12.25]]
    """

    model: Model
    values: Mapping[str, float | Array]
    sources: tuple[Source, ...]
    correlation: Array
    rows: int = 1
    # The least step of a finite difference, as a fraction of the value: it must clear the model's noise.
    step_floor: float = 1e-10

    @property
    def causes(self) -> tuple[str, ...]:
        """The reasons for which a trial can fail, in words."""
        return (*self.model.failures, NOT_FINITE)

    @property
    def draws(self) -> list[int]:
        """How many independent draws each source has over the rows."""
        return [distinct_draws(source.epochs) for source in self.sources]

    @cached_property
    def standards(self) -> Array:
        """The sources' standard uncertainties, in their inputs' units, of shape (sources, rows)."""
        return self.stacked([source.standard for source in self.sources])

    def stacked(self, arrays: Sequence[float | Array]) -> Array:
        """Return those values as one array of shape (values, rows)."""
        stack = np.empty((len(arrays), self.rows))
        for place, array in zip(stack, arrays, strict=True):
            place[:] = array
        return stack

    def take(self, rows: Indices) -> Self:
        """The same problem for those rows, given by number."""
        values = {name: take(value, rows) for name, value in self.values.items()}
        return replace(self, values=values, sources=tuple(s.take(rows) for s in self.sources), rows=len(rows))

    @cached_property
    def _shared_first(self) -> list[Source]:
        return sorted(self.sources, key=lambda source: source.epochs is not None)

    @cached_property
    def _constants(self) -> Array:
        return self.stacked([*self.values.values(), *(s.standard for s in self._shared_first)])[:, :, None]

    @cached_property
    def _wiring(self) -> _Wiring:
        sources = tuple((s.input, s.distribution == "lognormal") for s in self._shared_first)
        return _Wiring(self.model, tuple(self.values), sources, precise=False)

    def evaluate(
        self,
        shared: Array,
        own: Array = NO_DEVIATES,
        rows: slice = slice(None),
        *,
        precise: bool = False,
        compiled: bool = True,
        room: Room | None = None,
    ) -> Array:
        """Return the outputs of each trial, in SI, of shape (outputs + 1, rows, trials).

        A failed trial is NaN. The last member is the code that `count_codes` reads. The errors are in
        standard uncertainties: `shared` for the sources without epochs, as (sources, 1, trials), and `own`
        for the others, as (sources, rows, trials).
        """
        wiring = replace(self._wiring, precise=True) if precise else self._wiring
        stacks = self._constants[:, rows], shared, own
        if compiled and self.model.compilable:
            result: Array = _quick_kernel(wiring)(*stacks, room=room)
        else:
            result = Kernel(wiring.quick).plain(*stacks)
        if result[-1].min(initial=0) < 0:
            row, trial = np.nonzero(result[-1] < 0)
            unsettled = [np.broadcast_to(s, (len(s), *result.shape[1:]))[:, None, row, trial] for s in stacks]
            result[:, row, trial] = Kernel(wiring.careful).plain(*unsettled)[:, 0]
        return result

    def prepared(self, shared: Array) -> tuple[Call, Array]:
        """Return the compiled call of `evaluate`, and its result. A trial that it gives up on has failed."""
        return _quick_kernel(self._wiring).prepared(self._constants, shared, NO_DEVIATES)

    def count_codes(self, codes: Array) -> Indices:
        """From codes of shape (rows, trials), how often each flag and then each cause arose: (both, rows)."""
        flags = len(self.model.flags)
        counts = np.zeros((flags + len(self.causes), len(codes)), dtype=np.int64)
        # Nearly all trials of a row have one code, so only the others are looked at one by one.
        usual = np.sort(codes[:, :5], axis=1)[:, min(codes.shape[1], 5) // 2, None]
        row, trial = np.divmod(np.flatnonzero(codes != usual), codes.shape[1])
        times = np.append(codes.shape[1] - np.bincount(row, minlength=len(codes)), np.ones(len(row)))
        each, row = (
            np.append(usual, codes[row, trial]).astype(np.int64),
            np.append(np.arange(len(codes)), row),
        )
        if (failed := each < 0).any():
            np.add.at(counts, (flags - 1 - each[failed], row[failed]), times[failed].astype(np.int64))
            each[failed] = 0
        present = int(np.bitwise_or.reduce(each))
        for bit in (bit for bit in range(flags) if present >> bit & 1):
            counts[bit] = np.bincount(row, times * (each >> bit & 1))
        return counts


class LongProblem(Protocol):
    """A problem whose rows need not all be in memory. Its numbers are had through `take` alone."""

    @property
    def model(self) -> Model: ...
    @property
    def correlation(self) -> Array: ...
    @property
    def causes(self) -> tuple[str, ...]: ...
    @property
    def rows(self) -> int: ...

    @property
    def sources(self) -> tuple[Source, ...]:
        """Of their sizes and their epochs, only the greatest is sure to be there."""

    @property
    def draws(self) -> list[int]:
        """How many independent ones each source has."""

    def take(self, rows: Indices) -> Problem: ...
