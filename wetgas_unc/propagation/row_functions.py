"""An elementwise function of many rows, as one compiled loop that reads each column where it lies.

A function is a frozen dataclass. Any part of it that has `numbers` and `with_numbers`, as a fitted polynomial
does, is handed to the loop as it runs. So the wells of a field, which differ only in those, share one loop.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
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
    loop, handed = _loop_of(function, by_row)
    shared = np.array([*(each for each, own in zip(numbers, by_row, strict=True) if not own), *handed], float)
    columns = [np.asarray(each)[None, None] for each in compress(numbers, by_row)]
    return loop(shared[:, None, None], columns, compiled)


class _Loop:
    def __init__(self, form: RowFunction, by_row: Sequence[bool]) -> None:
        self._form = form
        self._by_row = by_row
        self._kernel = Kernel(self._in_order)
        self._is_compilable = True

    def __call__(self, shared: Array, columns: Sequence[Array], compiled: bool) -> Array:
        if compiled and self._is_compilable and native.enabled():
            try:
                return self._kernel(shared, *columns)[:, 0]
            except NotCompilableError:
                self._is_compilable = False
        parts = (
            self._kernel.plain(shared, *(each[..., part.start : part.stop] for each in columns))[:, 0]
            for part in spans(columns[0].size if columns else 1, _ROWS_IN_NUMPY)
        )
        return np.concatenate(list(parts), axis=1)

    def _in_order(self, shared: Sequence[Value], *columns: Sequence[Value]) -> Sequence[Value]:
        stacks = {False: iter(shared), True: (each[0] for each in columns)}
        numbers = [next(stacks[own]) for own in self._by_row]
        function = _changed(
            self._form, lambda part: part.with_numbers([*islice(stacks[False], len(part.numbers))])
        )
        outputs: Sequence[Value] = function(
            numbers, numbers[0].program.repeat if isinstance(numbers[0], Traced) else None
        )
        return outputs


_loop_of_form = lru_cache(maxsize=64)(_Loop)


@lru_cache(maxsize=64)
def _loop_of(function: RowFunction, by_row: tuple[bool, ...]) -> tuple[_Loop, list[float]]:
    """With the numbers to hand to it."""
    handed: list[float] = []

    def blank(part: Any) -> Any:
        handed.extend(part.numbers)
        return part.with_numbers(None)

    return _loop_of_form(_changed(function, blank), by_row), handed


def _changed(whole: Any, change: Callable[[Any], Any]) -> Any:
    """With each of its parts that has numbers changed, in a fixed order."""
    if hasattr(whole, "with_numbers"):
        return change(whole)
    if not is_dataclass(whole) or isinstance(whole, type):
        return whole
    parts = {each.name: getattr(whole, each.name) for each in fields(whole)}
    changes = {name: new for name, old in parts.items() if (new := _changed(old, change)) is not old}
    return replace(whole, **changes) if changes else whole
