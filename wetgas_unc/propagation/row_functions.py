"""An elementwise function of many rows, as one compiled loop that reads each column where it lies.

A function is a frozen dataclass. The numbers of any part of it that is `Parted`, as a fitted polynomial is,
are handed to the loop as it runs. So the wells of a field, which differ only in those, share one loop.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache, partial
from itertools import compress, islice
from typing import Any, Protocol

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.propagation.compiler import native
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.compiler.tracing import Traced
from wetgas_unc.propagation.workers import spans

# Fewer rows are worked in less time than it takes to compile.
ROWS_WORTH_COMPILING = 16_384
# NumPy may keep every value on the way.
_ROWS_IN_NUMPY = 4096


class RowFunction(Hashable, Protocol):
    def __call__(self, numbers: Sequence[Value], repeat: Repeat | None, /) -> Sequence[Value]:
        """`repeat` is the compiler's loop, when it is tracing."""


class Parted(Protocol):
    @property
    def numbers(self) -> Array: ...
    def parted(self) -> tuple["Parted", Array]:
        """Its form, and the numbers of that."""

    def with_numbers(self, numbers: Sequence[Value]) -> "Parted": ...


class NotCompilableError(Exception):
    """A function raises it as it is traced, and NumPy then does the work."""


def in_rows(function: RowFunction, numbers: Sequence[Value], *, compiled: bool) -> Array:
    """Shape (outputs, rows). Each of the numbers is one for all the rows, or a column.

    >>> def both(numbers, repeat):
    ...     return [numbers[0] * numbers[1], numbers[0] + numbers[1]]
    >>> in_rows(both, [2.0, np.array([1.0, 3.0])], compiled=False).tolist()
    [[2.0, 6.0], [3.0, 5.0]]
    """
    by_row = tuple(bool(getattr(each, "ndim", 0)) for each in numbers)
    shared = [each for each, own in zip(numbers, by_row, strict=True) if not own]
    columns = [np.asarray(each)[None, None] for each in compress(numbers, by_row)]
    if compiled and native.enabled():
        form, handed = _parted(function)
        with suppress(NotCompilableError):
            return _loop(form, by_row)(np.array([*shared, *handed], float)[:, None, None], *columns)[:, 0]
    plain = partial(
        Kernel(partial(_in_order, function, by_row)).plain, np.array(shared, float)[:, None, None]
    )
    parts = spans(columns[0].size if columns else 1, _ROWS_IN_NUMPY)
    return np.hstack([plain(*(each[..., at.start : at.stop] for each in columns))[:, 0] for at in parts])


def _in_order(
    function: RowFunction, by_row: Sequence[bool], shared: Sequence[Value], *columns: Sequence[Value]
) -> Sequence[Value]:
    stacks = {False: iter(shared), True: (each[0] for each in columns)}
    numbers = [next(stacks[own]) for own in by_row]
    if handed := list(stacks[False]):
        left = iter(handed)
        function = _changed(function, lambda part: part.with_numbers([*islice(left, len(part.numbers))]))
    return function(numbers, numbers[0].program.repeat if isinstance(numbers[0], Traced) else None)


@lru_cache(maxsize=64)
def _loop(form: RowFunction, by_row: tuple[bool, ...]) -> Kernel:
    return Kernel(partial(_in_order, form, by_row))


@lru_cache(maxsize=64)
def _parted(function: RowFunction) -> tuple[RowFunction, list[float]]:
    handed: list[float] = []

    def form_of(part: Parted) -> Parted:
        form, numbers = part.parted()
        handed.extend(numbers)
        return form

    return _changed(function, form_of), handed


def _changed(whole: Any, change: Callable[[Parted], Parted]) -> Any:
    """With each of its parts that has numbers changed, in a fixed order."""
    if hasattr(whole, "parted"):
        return change(whole)
    if not is_dataclass(whole) or isinstance(whole, type):
        return whole
    parts = {each.name: getattr(whole, each.name) for each in fields(whole)}
    changes = {name: new for name, old in parts.items() if (new := _changed(old, change)) is not old}
    return replace(whole, **changes) if changes else whole
