"""A histogram's bins and moments in one pass.

NumPy has no fused scatter, and its passes cost as much as a solve.
"""

from contextlib import suppress
from functools import cache

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.compiler import native

_LANES, _ARGUMENTS = 8, 6
# Where the sum, the sum of squares, the least, the greatest and the count of NaN start from.
_MOMENTS = ("0.0", "0.0", "0x7FF0000000000000", "0xFFF0000000000000", "0.0")


@cache
def _text(bins: int) -> str:
    """The position is `histogram._position`. A NaN goes to the middle bin, and is counted."""
    reals, whole, truths = (f"<{_LANES} x {element}>" for element in ("double", "i32", "i1"))
    spread = "".join(
        f"""
        %{name}_at = getelementptr double, ptr %axis, i64 {place}
        %{name}_one = load double, ptr %{name}_at
        %{name}_first = insertelement {reals} poison, double %{name}_one, i64 0
        %{name} = shufflevector {reals} %{name}_first, {reals} poison, {whole} zeroinitializer"""
        for place, name in enumerate(("centre", "scale"))
    )
    carried = "".join(
        f"\n%old{i} = phi {reals} [splat (double {start}), %entry], [%new{i}, %values]"
        for i, start in enumerate(_MOMENTS)
    )
    # All the loads come first: on some processors, a load waits for the address of every store before it.
    scatter = "".join(
        f"""
        %index{i}_at = getelementptr i16, ptr %eight, i64 {i}
        %index{i} = load volatile i16, ptr %index{i}_at
        %wide{i} = zext i16 %index{i} to i64"""
        for i in range(_LANES)
    ) + "".join(
        f"""
        %bin{i} = getelementptr i64, ptr %bins, i64 %wide{i}
        %held{i} = load i64, ptr %bin{i}
        %raised{i} = add i64 %held{i}, 1
        store i64 %raised{i}, ptr %bin{i}"""
        for i in range(_LANES)
    )
    results = "".join(
        f"\n%out{i} = getelementptr {reals}, ptr %moments, i64 {i}\nstore {reals} %new{i}, ptr "
        f"%out{i}, align 8"
        for i in range(len(_MOMENTS))
    )
    return f"""
        declare {reals} @llvm.fabs.v{_LANES}f64({reals})
        define void @kernel(ptr %series, i64 %count, ptr %axis, ptr %bins, ptr %moments, ptr %places)
        nounwind {{
        entry: {spread}
            br label %values
        values: {carried}
            %i = phi i64 [0, %entry], [%next, %values]
            %at = getelementptr double, ptr %series, i64 %i
            %y = load {reals}, ptr %at, align 8
            %solved = fcmp ord {reals} %y, %y
            %apart = fsub {reals} %y, %centre
            %offset = select {truths} %solved, {reals} %apart, {reals} zeroinitializer
            %size = call {reals} @llvm.fabs.v{_LANES}f64({reals} %offset)
            %denominator = fadd {reals} %size, %scale
            %squeezed = fdiv {reals} %offset, %denominator
            %stretched = fmul {reals} %squeezed, splat (double {(bins - 1) / 2})
            %position = fadd {reals} %stretched, splat (double {bins / 2})
            %truncated = fptosi {reals} %position to {whole}
            %defined = freeze {whole} %truncated
            %indices = and {whole} %defined, splat (i32 {bins - 1})
            %short = trunc {whole} %indices to <{_LANES} x i16>
            %place = getelementptr i16, ptr %places, i64 %i
            store <{_LANES} x i16> %short, ptr %place, align 2
            %square = fmul {reals} %offset, %offset
            %new0 = fadd {reals} %old0, %offset
            %new1 = fadd {reals} %old1, %square
            %lower = fcmp olt {reals} %y, %old2
            %new2 = select {truths} %lower, {reals} %y, {reals} %old2
            %higher = fcmp ogt {reals} %y, %old3
            %new3 = select {truths} %higher, {reals} %y, {reals} %old3
            %one_more = fadd {reals} %old4, splat (double 1.0)
            %new4 = select {truths} %solved, {reals} %old4, {reals} %one_more
            %next = add i64 %i, {_LANES}
            %more = icmp slt i64 %next, %count
            br i1 %more, label %values, label %scatter
        scatter:
            %j = phi i64 [0, %values], [%next_j, %scatter]
            %eight = getelementptr i16, ptr %places, i64 %j {scatter}
            %next_j = add i64 %j, {_LANES}
            %more_j = icmp slt i64 %next_j, %count
            br i1 %more_j, label %scatter, label %exit
        exit: {results}
            ret void
        }}
    """


def usable(bins: int) -> bool:
    with suppress(native.CompilerError):
        return native.enabled() and bool(native.function(_text(bins), _ARGUMENTS))
    return False


def add(values: Array, axes: Array, bins: Indices, moments: Array) -> None:
    """Each argument has a row for each output. The number of bins is a power of two, up to 2^16."""
    if not values.size:
        return
    if spare := -values.shape[1] % _LANES:
        values = np.pad(values, ((0, 0), (0, spare)), constant_values=np.nan)
    if values.dtype != np.float64 or values.strides[1] != 8:
        values = np.ascontiguousarray(values, dtype=np.float64)
    by_lane = np.empty((len(axes), len(_MOMENTS), _LANES))
    places = np.empty(values.shape[1], dtype=np.uint16)
    function = native.function(_text(bins.shape[1]), _ARGUMENTS)
    tables = [(table.ctypes.data, table.strides[0]) for table in (values, axes, bins, by_lane)]
    for output in range(len(axes)):
        series, *rest = (start + output * stride for start, stride in tables)
        function(series, values.shape[1], *rest, places.ctypes.data)
    bins[:, bins.shape[1] // 2] -= by_lane[:, 4].sum(axis=1).astype(np.int64)
    moments[:, :2] += by_lane[:, :2].sum(axis=2)
    moments[:, 2] = np.minimum(moments[:, 2], by_lane[:, 2].min(axis=1))
    moments[:, 3] = np.maximum(moments[:, 3], by_lane[:, 3].max(axis=1))
