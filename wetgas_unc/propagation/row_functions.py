"""An elementwise function of many rows, as one compiled loop that reads each column where it lies."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.compiler.tracing import Traced

# Fewer rows are worked in less time than it takes to compile.
ROWS_WORTH_COMPILING = 16_384
# Takes its numbers, and the compiler's loop when it is tracing.
Elementwise = Callable[[Sequence[Value], Repeat | None], Sequence[Value]]


class RowFunction:
    """Each number is one for all the rows, or a column.

    >>> both = RowFunction(lambda numbers, _: [numbers[0] * numbers[1], numbers[0] + numbers[1]])
    >>> both([2.0, np.array([1.0, 3.0])], rows=2).tolist()
    [[2.0, 6.0], [3.0, 5.0]]
    """

    def __init__(self, function: Elementwise) -> None:
        self._function = function
        self._kernels: dict[tuple[bool, ...], Kernel] = {}

    def __call__(self, numbers: Sequence[Value], rows: int, *, compiled: bool = True) -> Array:
        """Shape (outputs, rows)."""
        by_row = tuple(bool(getattr(each, "ndim", 0)) for each in numbers)
        if by_row not in self._kernels:
            self._kernels[by_row] = Kernel(partial(self._in_order, by_row))
        kernel = self._kernels[by_row]
        shared = np.array([each for each, own in zip(numbers, by_row, strict=True) if not own], dtype=float)
        columns = (np.asarray(each)[None, None] for each, own in zip(numbers, by_row, strict=True) if own)
        found = (kernel if compiled else kernel.plain)(shared[:, None, None], *columns)[:, 0]
        return found if found.shape[1] == rows else found.repeat(rows, axis=1)

    def _in_order(
        self, by_row: Sequence[bool], shared: Sequence[Value], *columns: Sequence[Value]
    ) -> Sequence[Value]:
        stacks = {False: iter(shared), True: (each[0] for each in columns)}
        numbers = [next(stacks[own]) for own in by_row]
        return self._function(numbers, numbers[0].program.repeat if isinstance(numbers[0], Traced) else None)
