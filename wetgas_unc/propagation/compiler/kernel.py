"""A function of stacked arrays, compiled to one loop over rows and columns."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Bits, Value
from wetgas_unc.propagation.compiler import avx512, native
from wetgas_unc.propagation.compiler.chain import Call
from wetgas_unc.propagation.compiler.tracing import BITS, REAL, Program, Traced

# So many columns fill their vectors on every processor.
WHOLE_VECTORS = avx512.LANES


class _Layout(NamedTuple):
    members: int
    element: str
    varies_by_column: bool


class _Module(NamedTuple):
    text: str
    # The members of its result.
    outputs: int
    numbers: Array


class Room:
    """Memory for results that are used one at a time: each overwrites the one before.

    It stays in the cache, and the system need not clear fresh pages for every block of trials.
    """

    def __init__(self) -> None:
        self._numbers = np.empty(0)

    def array(self, shape: tuple[int, int, int]) -> Array:
        """Not filled, and at the start of a line of the cache: a vector across two costs two accesses."""
        if (size := math.prod(shape)) > len(self._numbers):
            numbers = np.empty(size + 7)
            self._numbers = numbers[-numbers.ctypes.data % 64 // 8 :]
        return self._numbers[:size].reshape(shape)


@dataclass
class Kernel:
    """Calls `function(*stacks)` and stacks what it returns.

    Each stack has the shape (members, rows or 1, columns or 1), and the result (outputs, rows, columns).
    With `interleave`, the two outputs alternate along one row of twice the length. A result may be put
    in the `room`.
    """

    function: Callable[..., Sequence[Value]]
    interleave: bool = False
    _compiled: dict[tuple[_Layout, ...], tuple[Callable[..., None], _Module]] = field(default_factory=dict)

    def __call__(self, *stacks: Array | Bits, room: Room | None = None) -> Array:
        if native.enabled():
            with suppress(native.CompilerError):
                return self.compiled(*stacks, room=room)
        return self.plain(*stacks)

    def plain(self, *stacks: Array | Bits) -> Array:
        shape = np.broadcast_shapes(*(stack.shape[1:] for stack in stacks))
        with np.errstate(all="ignore"):
            outputs = [np.broadcast_to(output, shape) for output in self.function(*stacks)]
        if self.interleave:
            return np.stack(outputs, axis=-1).reshape(1, shape[0], -1)
        return np.array(outputs, dtype=float)

    def compiled(self, *stacks: Array | Bits, room: Room | None = None) -> Array:
        call, result = self.prepared(*stacks, into=room)
        if result.size:
            call()
        return result

    def prepared(self, *stacks: Array | Bits, into: Room | Array | None = None) -> tuple[Call, Array]:
        """Return the compiled call, and the result that it will fill, which must not be empty.

        A stack is read where it lies if its columns are side by side, and a multiple of WHOLE_VECTORS.
        """
        lanes = native.lanes()
        layouts, rows, columns = _arrangement(*[(stack.shape, stack.dtype) for stack in stacks])
        padded = -(-columns // lanes) * lanes
        if layouts not in self._compiled:
            module = _module(self.function, layouts, lanes, self.interleave)
            self._compiled[layouts] = native.function(module.text, 3 * len(stacks) + 6), module
        function, (_, outputs, numbers) = self._compiled[layouts]
        stretch = 2 if self.interleave else 1
        if not isinstance(into, np.ndarray):
            # Rows a power of two apart would all fall in the same few places of the cache.
            into = (into or Room()).array((outputs, rows, padded * stretch + (0 if padded % 512 else 72)))
        elif into.shape != (outputs, rows, padded * stretch) or into.strides[2] != 8:
            raise ValueError(f"the result does not fit into an array of the shape {into.shape}")
        arrays = [*(_in_whole_vectors(stack, padded) for stack in stacks), into]
        arguments = []
        for array in arrays:
            arguments += [array.ctypes.data, array.strides[0], array.strides[1] if array.shape[1] > 1 else 0]
        arguments += [rows, padded, numbers.ctypes.data]
        return Call(function, arguments, [*arrays, numbers]), into[:, :, : columns * stretch]


@lru_cache(maxsize=64)
def _arrangement(*stacks: tuple[tuple[int, ...], object]) -> tuple[tuple[_Layout, ...], int, int]:
    """From each stack's shape and type: their layouts, and the rows and columns of the result."""
    rows, columns = np.broadcast_shapes(*(shape[1:] for shape, _ in stacks))
    layouts = (_Layout(shape[0], BITS if kind == np.uint64 else REAL, shape[2] > 1) for shape, kind in stacks)
    return tuple(layouts), rows, columns


def _in_whole_vectors(stack: Array | Bits, columns: int) -> Array | Bits:
    """The machine code reads 8-byte elements, side by side, a whole vector at a time."""
    if stack.dtype != np.uint64:
        stack = np.asarray(stack, dtype=np.float64)
    if stack.shape[2] == 1:
        return stack
    if stack.shape[2] < columns:
        return stack.take(np.arange(columns), axis=2, mode="clip")
    return stack if stack.strides[2] == 8 else stack.copy(order="C")


def _row_pointer(program: Program, stack: int, member: int) -> str:
    name = f"%s{stack}m{member}"
    program.row.lines += [
        f"{name}a = mul i64 %member_stride{stack}, {member}",
        f"{name}b = mul i64 %row_stride{stack}, %i",
        f"{name}c = add i64 {name}a, {name}b",
        f"{name} = getelementptr i8, ptr %base{stack}, i64 {name}c",
    ]
    return name


def _load(program: Program, stack: int, member: int, layout: _Layout) -> Traced:
    pointer, element = _row_pointer(program, stack, member), layout.element
    if not layout.varies_by_column:
        return program.broadcast(pointer, element)
    program.column.lines.append(f"{pointer}j = getelementptr i64, ptr {pointer}, i64 %j")
    load = f"load {program.vector(element)}, ptr {pointer}j, align 8"
    return program.emit(element, load, block=program.column)


def _store(program: Program, stack: int, outputs: Sequence[Value], interleave: bool) -> int:
    lanes, after = program.lanes, program.column.lines
    values = [program.typed(output, REAL) for output in outputs]
    if interleave:
        order = ", ".join(f"i32 {lane}, i32 {lane + lanes}" for lane in range(lanes))
        after.append(f"%both = shufflevector {values[0]}, {values[1]}, <{2 * lanes} x i32> <{order}>")
        values = [f"<{2 * lanes} x double> %both"]
    for member, value in enumerate(values):
        pointer = _row_pointer(program, stack, member)
        after.append(f"{pointer}j = getelementptr [{1 + interleave} x double], ptr {pointer}, i64 %j")
        after.append(f"store {value}, ptr {pointer}j, align 8")
    return len(values)


def _module(
    function: Callable[..., Sequence[Value]], layouts: Sequence[_Layout], lanes: int, interleave: bool
) -> _Module:
    program = Program(lanes)
    stacks = [
        [_load(program, stack, member, layout) for member in range(layout.members)]
        for stack, layout in enumerate(layouts)
    ]
    outputs = _store(program, len(layouts), function(*stacks), interleave)
    arguments = [f"ptr %base{n}, i64 %member_stride{n}, i64 %row_stride{n}" for n in range(len(layouts) + 1)]
    row, column = "\n".join(program.row.lines), "\n".join(program.column.lines)
    vector, tables = program.vector(REAL), "\n".join(program.tables)
    text = f"""
        {tables} {avx512.DECLARATIONS if lanes == avx512.LANES else ""}
        declare {vector} @llvm.sqrt.v{lanes}f64({vector})
        declare {vector} @llvm.fabs.v{lanes}f64({vector})
        define void @kernel({", ".join(arguments)}, i64 %rows, i64 %columns, ptr %numbers) #0 {{
        entry:
            br label %row
        row:
            %i = phi i64 [0, %entry], [%next_i, %row_end]
            {row}
            br label %column
        column:
            %j = phi i64 [0, %row], [%next_j, %{program.column.label}]
            {column}
            %next_j = add i64 %j, {lanes}
            %more_columns = icmp slt i64 %next_j, %columns
            br i1 %more_columns, label %column, label %row_end
        row_end:
            %next_i = add i64 %i, 1
            %more_rows = icmp slt i64 %next_i, %rows
            br i1 %more_rows, label %row, label %exit
        exit:
            ret void
        }}
    """
    return _Module(text, outputs, np.array(program.arguments))
