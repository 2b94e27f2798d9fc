"""Records what a NumPy expression does to its arguments, as LLVM vector instructions.

A function is called once with `Traced` stand-ins for its arrays. Each instruction goes to the outermost
loop that its operands allow, and a repeated one is reused, so the function needs no hoisting by hand.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from wetgas_unc.arrays import Array, Truth, Value
from wetgas_unc.loops import Kept, Step
from wetgas_unc.propagation.compiler import avx512, elementary

REAL, BITS, TRUTH = "double", "i64", "i1"


@dataclass(eq=False)
class Block:
    """The body of a loop: over the rows, over vectors of columns, or of an iteration within those."""

    outer: "Block | None"
    # Of the basic block that its last instruction is in.
    label: str
    lines: list[str] = field(default_factory=list)
    is_open: bool = True

    @property
    def depth(self) -> int:
        return self.outer.depth + 1 if self.outer else 0

    @property
    def current(self) -> "Block":
        """Where its values can be used now: once its loop has ended, in the block around it."""
        return self.outer.current if self.outer and not self.is_open else self


_REAL_OPERATIONS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_BIT_OPERATIONS = {
    "add": "add", "multiply": "mul", "left_shift": "shl", "right_shift": "lshr",
    "bitwise_and": "and", "bitwise_or": "or", "bitwise_xor": "xor",
}  # fmt: skip
_COMPARISONS = {
    "less": "olt", "less_equal": "ole", "greater": "ogt", "greater_equal": "oge",
    "equal": "oeq", "not_equal": "une",
}  # fmt: skip
_INTRINSICS = {"sqrt": "sqrt", "absolute": "fabs"}


def _extreme(beyond: np.ufunc) -> Callable[[Value, Value], Value]:
    """np.minimum or np.maximum, which pass a NaN on."""

    def choose(a: Value, b: Value) -> Value:
        if not isinstance(a, Traced):
            a, b = b, a
        return np.where(beyond(a, b) | (b != b) if isinstance(b, Traced) else beyond(a, b), b, a)

    return choose


def _exp(x: "Traced") -> Value:
    return avx512.exp(x, x.program.by_registers) if x.program.lanes == avx512.LANES else elementary.exp(x)


_COMPOSITES: dict[str, Callable[..., Value]] = {
    "exp": _exp,
    "expm1": elementary.expm1,
    "log": elementary.log,
    "log1p": elementary.log1p,
    "log10": lambda x: elementary.log(x) * (1 / math.log(10)),
    "power": elementary.power,
    "sin": elementary.sin,
    "minimum": _extreme(np.greater),
    "maximum": _extreme(np.less),
    "negative": lambda x: x * -1.0,
    "invert": lambda x: x ^ True,
    "isnan": lambda x: x != x,
    "sign": lambda x: np.where(x > 0, 1.0, np.where(x < 0, -1.0, x)),
    "copysign": lambda size, x: np.where(x < 0, -abs(size), abs(size)),
    "isfinite": lambda x: abs(x) < np.inf,
}


class Traced(NDArrayOperatorsMixin):
    """One vector register of a `Program`."""

    def __init__(self, program: "Program", name: str, element: str, block: Block) -> None:
        self.program, self.name, self.element, self.block = program, name, element, block

    def __bool__(self) -> bool:
        raise TypeError("a compiled expression cannot branch on a value: use np.where")

    def __array__(self) -> NoReturn:
        raise TypeError("a compiled expression has no array: use arithmetic and NumPy's ufuncs")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        plain = [x.item() if isinstance(x, np.generic | np.ndarray) else x for x in operands]
        if ufunc.__name__ in _COMPOSITES:
            return _COMPOSITES[ufunc.__name__](*plain)
        return self.program.apply(ufunc.__name__, self.element, *plain)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return self.program.select(*arguments) if function is np.where else NotImplemented

    def view(self, dtype: type) -> "Traced":
        element = REAL if dtype is np.float64 else BITS
        cast = f"bitcast {self.program.typed(self, self.element)} to {self.program.vector(element)}"
        return self.program.emit(element, cast, self)


def _depth(value: Value) -> int:
    """Of the loop in which it changes. A constant is outside them all."""
    return value.block.depth if isinstance(value, Traced) else -1


def _shuffle(first: str, second: str, start: int, lanes: int) -> str:
    """The instruction for so many lanes of the two vectors, laid end to end."""
    order = ", ".join(f"i32 {start + lane}" for lane in range(lanes))
    return f"shufflevector {first}, {second}, <{lanes} x i32> <{order}>"


class Program:
    """The instructions recorded so far, by block."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.row = Block(None, "row")
        self.column = self._innermost = Block(self.row, "column")
        self._recorded: dict[str, Traced] = {}
        self._factors: dict[str, tuple[Traced, Value]] = {}
        self._loops = 0
        self.tables: list[str] = []
        # They are handed to the loop as it runs, so that loops which differ only in them are compiled once.
        self.arguments: list[float] = []
        self._handed: dict[bytes, list[Traced]] = {}

    def vector(self, element: str) -> str:
        return f"<{self.lanes} x {element}>"

    def operand(self, value: Value | Truth, element: str) -> str:
        if isinstance(value, Traced):
            if value.element != element:
                raise TypeError(f"expected {element}, got {value.element}")
            return value.name
        if element == REAL:
            return f"splat (double 0x{struct.pack('>d', value).hex()})"
        if not isinstance(value, int | np.integer | np.bool_):
            raise TypeError(f"expected {element}, got {value!r}")
        return f"splat ({element} {int(value)})"

    def typed(self, value: Value | Truth, element: str) -> str:
        return f"{self.vector(element)} {self.operand(value, element)}"

    def emit(
        self, element: str, instruction: str, *operands: Value | Truth, block: Block | None = None
    ) -> Traced:
        if instruction not in self._recorded:
            blocks = [block or self.row, *(x.block.current for x in operands if isinstance(x, Traced))]
            block = max(blocks, key=lambda each: each.depth)
            value = self._recorded[instruction] = Traced(self, f"%v{len(self._recorded)}", element, block)
            block.lines.append(f"{value.name} = {instruction}")
        return self._recorded[instruction]

    def apply(self, name: str, element: str, *operands: Value) -> Value:
        if name in _INTRINSICS:
            function = f"{self.vector(REAL)} @llvm.{_INTRINSICS[name]}.v{self.lanes}f64"
            return self.emit(REAL, f"call {function}({self.typed(operands[0], REAL)})", *operands)
        a, b = operands
        if name == "divide" and _depth(b) < _depth(a):
            return self.apply("multiply", REAL, a, 1 / b)  # the slow division moves to an outer loop
        if name == "multiply" and element == REAL and _depth(a) != _depth(b):
            return self._scaled(*sorted(operands, key=_depth, reverse=True))
        both = f"{self.typed(a, element)}, {self.operand(b, element)}"
        if name in _COMPARISONS:
            return self.emit(TRUTH, f"fcmp {_COMPARISONS[name]} {both}", a, b)
        if element == REAL:
            return self.emit(REAL, f"{_REAL_OPERATIONS[name]} contract {both}", a, b)
        return self.emit(element, f"{_BIT_OPERATIONS[name]} {both}", a, b)

    def _scaled(self, inner: Value, factor: Value) -> Traced:
        """The product with a factor from an outer loop. Several such factors are multiplied out there."""
        assert isinstance(inner, Traced)
        if inner.name in self._factors:
            inner, earlier = self._factors[inner.name]
            factor = earlier * factor
        both = f"{self.typed(inner, REAL)}, {self.operand(factor, REAL)}"
        product = self.emit(REAL, f"fmul contract {both}", inner, factor)
        self._factors[product.name] = inner, factor
        return product

    def select(self, condition: Truth, chosen: Value, otherwise: Value) -> Traced:
        parts = self.typed(condition, TRUTH), self.typed(chosen, REAL), self.typed(otherwise, REAL)
        return self.emit(REAL, f"select {', '.join(parts)}", condition, chosen, otherwise)

    def by_registers(self, function: str, *arguments: Traced | str) -> Traced:
        """Call a function of AVX-512 on each register of the traced arguments. The others are LLVM text."""
        traced = [each for each in arguments if isinstance(each, Traced)]
        lanes = avx512.REGISTER

        def in_register(argument: Traced | str, start: int) -> str:
            if isinstance(argument, str):
                return argument
            whole = self.typed(argument, argument.element)
            part = self.emit(argument.element, _shuffle(whole, whole, start, avx512.REGISTER), argument)
            return f"<{avx512.REGISTER} x {part.element}> {part.name}"

        listed = [
            ", ".join(in_register(x, start) for x in arguments) for start in range(0, self.lanes, lanes)
        ]
        parts = [self.emit(REAL, f"call {function}({each})", *traced) for each in listed]
        while len(parts) > 1:
            typed = [f"<{lanes} x {REAL}> {part.name}" for part in parts]
            lanes *= 2
            pairs = zip(typed[::2], typed[1::2], strict=True)
            parts = [self.emit(REAL, _shuffle(low, high, 0, lanes), *traced) for low, high in pairs]
        return parts[0]

    def look_up(self, table: Array, index: Traced) -> Traced:
        """table[index], for an index that holds one whole number, within the table, all along a row."""
        if index.block is not self.row:
            raise TypeError("a compiled expression looks a value up once a row at most")
        name = f"table{len(self.tables)}"
        entries = ", ".join(f"double 0x{struct.pack('>d', entry).hex()}" for entry in table)
        self.tables.append(f"@{name} = private unnamed_addr constant [{len(table)} x double] [{entries}]")
        self.row.lines += [
            f"%{name}r = extractelement {self.typed(index, REAL)}, i64 0",
            f"%{name}i = fptosi double %{name}r to i64",
            f"%{name}p = getelementptr double, ptr @{name}, i64 %{name}i",
        ]
        return self.broadcast(f"%{name}p", REAL)

    def handed(self, numbers: Array) -> list[Traced]:
        """Constants that stay out of the text."""
        if (key := numbers.tobytes()) not in self._handed:
            places = range(len(self.arguments), len(self.arguments) + len(numbers))
            self.arguments += numbers.tolist()
            self.row.lines += [f"%n{at} = getelementptr double, ptr %numbers, i64 {at}" for at in places]
            self._handed[key] = [self.broadcast(f"%n{at}", REAL) for at in places]
        return self._handed[key]

    def broadcast(self, pointer: str, element: str) -> Traced:
        """What a pointer of the row points to, in every lane."""
        vector = self.vector(element)
        self.row.lines += [
            f"{pointer}x = load {element}, ptr {pointer}",
            f"{pointer}v = insertelement {vector} poison, {element} {pointer}x, i64 0",
        ]
        spread = f"shufflevector {vector} {pointer}v, {vector} poison, {self.vector('i32')} zeroinitializer"
        return self.emit(element, spread)

    def repeat(self, step: Step[Kept], start: Sequence[Value], most: int) -> Kept:
        """Loop on `step`, which gives (next state, done, kept), until every lane is done.

        Loops may follow each other, and nest.
        """
        self._loops += 1
        name, outer = f"loop{self._loops}", self._innermost
        body = self._innermost = Block(outer, name)
        state = [Traced(self, f"%{name}.state{i}", REAL, body) for i in range(len(start))]
        following, done, kept = step(state)
        head = [
            f"{value.name} = phi {self.vector(REAL)} [{self.operand(first, REAL)}, %{outer.label}], "
            f"[{self.operand(then, REAL)}, %{body.label}]"
            for value, first, then in zip(state, start, following, strict=True)
        ]
        outer.lines += [
            f"br label %{name}",
            f"{name}:",
            *head,
            f"%{name}.pass = phi i64 [1, %{outer.label}], [%{name}.next, %{body.label}]",
            *body.lines,
            f"%{name}.next = add i64 %{name}.pass, 1",
            f"%{name}.lanes = bitcast {self.typed(done, TRUTH)} to i{self.lanes}",
            f"%{name}.done = icmp eq i{self.lanes} %{name}.lanes, -1",
            f"%{name}.spent = icmp eq i64 %{name}.pass, {most}",
            f"%{name}.stop = or i1 %{name}.done, %{name}.spent",
            f"br i1 %{name}.stop, label %{name}.end, label %{name}",
            f"{name}.end:",
        ]
        outer.label, body.is_open, self._innermost = f"{name}.end", False, outer
        return kept
