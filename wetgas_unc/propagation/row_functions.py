"""An elementwise function of many rows, as one compiled loop that reads each column where it lies."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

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
# Takes its numbers, and the compiler's loop when it is tracing.
Elementwise = Callable[[Sequence[Value], Repeat | None], Sequence[Value]]


class NotCompilableError(Exception):
    """The function raises it as it is traced, and NumPy then does the work."""


class RowFunction:
    """Each number is one for all the rows, or a column.

    >>> both = RowFunction(lambda numbers, _: [numbers[0] * numbers[1], numbers[0] + numbers[1]])
    >>> both([2.0, np.array([1.0, 3.0])], rows=2).tolist()
    [[2.0, 6.0], [3.0, 5.0]]
    """

    def __init__(self, function: Elementwise) -> None:
        self._function = function
        # By which of the numbers are columns.
        self._kernels: dict[tuple[bool, ...], Kernel] = {}
        self._not_compilable: set[tuple[bool, ...]] = set()

    def __call__(self, numbers: Sequence[Value], rows: int, *, compiled: bool = True) -> Array:
        """Shape (outputs, rows)."""
        by_row = tuple(bool(getattr(each, "ndim", 0)) for each in numbers)
        if by_row not in self._kernels:
            self._kernels[by_row] = Kernel(partial(self._in_order, by_row))
        kernel = self._kernels[by_row]
        shared = np.array([each for each, own in zip(numbers, by_row, strict=True) if not own], dtype=float)
        stacks = [
            shared[:, None, None],
            *(np.asarray(each)[None, None] for each in compress(numbers, by_row)),
        ]
        found = None
        if compiled and native.enabled() and by_row not in self._not_compilable:
            try:
                found = kernel(*stacks)[:, 0]
            except NotCompilableError:
                self._not_compilable.add(by_row)
        if found is None:
            parts = spans(rows if any(by_row) else 1, _ROWS_IN_NUMPY)
            own = ([stacks[0], *(each[..., part.start : part.stop] for each in stacks[1:])] for part in parts)
            found = np.concatenate([kernel.plain(*each)[:, 0] for each in own], axis=1)
        return found if any(by_row) else found.repeat(rows, axis=1)

    def columns(self, all_rows: int, *numbers: Value) -> list[Value]:
        """Its outputs in some of `all_rows`, which decide whether it is compiled."""
        rows = max(np.size(np.asarray(each)) for each in numbers)
        return list(self(numbers, rows, compiled=all_rows >= ROWS_WORTH_COMPILING))

    def _in_order(
        self, by_row: Sequence[bool], shared: Sequence[Value], *columns: Sequence[Value]
    ) -> Sequence[Value]:
        stacks = {False: iter(shared), True: (each[0] for each in columns)}
        numbers = [next(stacks[own]) for own in by_row]
        return self._function(numbers, numbers[0].program.repeat if isinstance(numbers[0], Traced) else None)
