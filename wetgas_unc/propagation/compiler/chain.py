"""Compiled calls, made in turn and over again with no Python between them."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from wetgas_unc.arrays import Array, Bits
from wetgas_unc.propagation.compiler import native


class Call(NamedTuple):
    """A compiled function with its arguments. Each time, it reads what its arrays hold by then."""

    function: Callable[..., None]
    arguments: Sequence[int]
    # Those that the arguments point into, which must live as long.
    arrays: Sequence[object]

    def __call__(self) -> None:
        self.function(*self.arguments)


def run(calls: Sequence[Call], table: Array | Bits) -> None:
    """Make the calls in turn, once for each row of the table.

    An argument that points into its first row moves on to the next row each time.
    """
    words: list[Any] = []
    for call in calls:
        words += [ctypes.cast(cast(Any, call.function), ctypes.c_void_p).value, *call.arguments]
    first_and_step = np.zeros((len(words), 2), dtype=np.int64)
    first, step = first_and_step.T
    first[:] = words
    start = table.ctypes.data
    step[(first >= start) & (first < start + table.strides[0])] = table.strides[0]
    function = native.function(_text(*(len(call.arguments) for call in calls)), 2)
    if len(table):
        function(first_and_step.ctypes.data, len(table))


@cache
def _text(*arguments: int) -> str:
    """For calls with so many arguments each. Each call's words are its address, then its arguments."""
    lines = []
    start = 0
    for count in arguments:
        words = range(start, start + 1 + count)
        lines += [
            f"""
            %first{i}_at = getelementptr i64, ptr %words, i64 {2 * i}
            %step{i}_at = getelementptr i64, ptr %words, i64 {2 * i + 1}
            %first{i} = load i64, ptr %first{i}_at
            %step{i} = load i64, ptr %step{i}_at
            %moved{i} = mul i64 %step{i}, %time
            %word{i} = add i64 %first{i}, %moved{i}"""
            for i in words
        ]
        lines.append(f"%function{start} = inttoptr i64 %word{start} to ptr")
        lines.append(f"call void %function{start}({', '.join(f'i64 %word{i}' for i in words[1:])})")
        start = words.stop
    body = "\n".join(lines)
    return f"""
        define void @kernel(ptr %words, i64 %times) nounwind {{
        entry:
            br label %calls
        calls:
            %time = phi i64 [0, %entry], [%next, %calls] {body}
            %next = add i64 %time, 1
            %more = icmp slt i64 %next, %times
            br i1 %more, label %calls, label %exit
        exit:
            ret void
        }}
    """
