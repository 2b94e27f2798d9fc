"""A histogram's bins and moments in one pass.

NumPy has no fused scatter, and its passes cost as much as a solve.
"""

from contextlib import suppress
from functools import cache

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.compiler import native
from wetgas_unc.propagation.compiler.chain import Call

_LANES = 8
_ARGUMENTS = 7
# A value's bin is raised so many values later. By then its division is done, and nothing waits for it.
_LAG = 64
_REALS, _WHOLE, _TRUTHS = (f"<{_LANES} x {element}>" for element in ("double", "i32", "i1"))
# How the lanes of the sum, the sum of squares, the least and the greatest become one number.
_REDUCTIONS = ("fadd", "fadd", "fmin", "fmax")


def _in_every_lane(name: str, table: str, place: int) -> str:
    return f"""
        %{name}_at = getelementptr double, ptr {table}, i64 {place}
        %{name}_one = load double, ptr %{name}_at
        %{name}_first = insertelement {_REALS} poison, double %{name}_one, i64 0
        %{name} = shufflevector {_REALS} %{name}_first, {_REALS} poison, {_WHOLE} zeroinitializer"""


def _raised(name: str, count: int) -> str:
    """Adds one to each of the bins whose numbers are at the pointer of that name."""
    # All the loads come first: on some processors, a load waits for the address of every store before it.
    return "".join(
        f"""
        %{name}{i}_at = getelementptr i16, ptr %{name}, i64 {i}
        %{name}{i} = load volatile i16, ptr %{name}{i}_at
        %{name}{i}_wide = zext i16 %{name}{i} to i64"""
        for i in range(count)
    ) + "".join(
        f"""
        %{name}{i}_bin = getelementptr i64, ptr %bins, i64 %{name}{i}_wide
        %{name}{i}_held = load i64, ptr %{name}{i}_bin
        %{name}{i}_raised = add i64 %{name}{i}_held, 1
        store i64 %{name}{i}_raised, ptr %{name}{i}_bin"""
        for i in range(count)
    )


@cache
def _text(bins: int) -> str:
    """The position is `histogram._position`.

    A NaN goes to the middle bin, as do the places that wait at the start. Both are taken off at the end.
    """
    reals = _REALS
    kind = f"v{_LANES}f64"
    axis = _in_every_lane("centre", "%axis", 0) + _in_every_lane("scale", "%axis", 1)
    so_far = "".join(_in_every_lane(f"moment{i}", "%moments", i) for i in range(len(_REDUCTIONS)))
    carried = "".join(
        f"\n%old{i} = phi {reals} [{start}, %output], [%new{i}, %values]"
        for i, start in enumerate(["zeroinitializer"] * 2 + ["%moment2", "%moment3", "zeroinitializer"])
    )
    reduced = "".join(
        f"""
        %reduced{i} = call double @llvm.vector.reduce.{how}.{kind}(
            {f"double %moment{i}_one, " if how == "fadd" else ""}{reals} %new{i})
        store double %reduced{i}, ptr %moment{i}_at"""
        for i, how in enumerate(_REDUCTIONS)
    )
    return f"""
        declare {reals} @llvm.fabs.{kind}({reals})
        declare double @llvm.vector.reduce.fadd.{kind}(double, {reals})
        declare double @llvm.vector.reduce.fmin.{kind}({reals})
        declare double @llvm.vector.reduce.fmax.{kind}({reals})
        define void @kernel(
            ptr %every, i64 %stride, i64 %outputs, i64 %count, ptr %axes, ptr %all_bins, ptr %all_moments
        ) #0 {{
        entry:
            %waiting = alloca [{_LAG} x i16], align 16
            br label %output
        output:
            %k = phi i64 [0, %entry], [%next_k, %output_end]
            %start = mul i64 %k, %stride
            %series = getelementptr i8, ptr %every, i64 %start
            %axis = getelementptr [2 x double], ptr %axes, i64 %k
            %bins = getelementptr [{bins} x i64], ptr %all_bins, i64 %k
            %moments = getelementptr [{len(_REDUCTIONS)} x double], ptr %all_moments, i64 %k {axis} {so_far}
            store <{_LAG} x i16> splat (i16 {bins // 2}), ptr %waiting, align 2
            br label %values
        values: {carried}
            %i = phi i64 [0, %output], [%next, %values]
            %at = getelementptr double, ptr %series, i64 %i
            %y = load {reals}, ptr %at, align 8
            %solved = fcmp ord {reals} %y, %y
            %apart = fsub {reals} %y, %centre
            %offset = select {_TRUTHS} %solved, {reals} %apart, {reals} zeroinitializer
            %size = call {reals} @llvm.fabs.{kind}({reals} %offset)
            %denominator = fadd {reals} %size, %scale
            %squeezed = fdiv {reals} %offset, %denominator
            %stretched = fmul {reals} %squeezed, splat (double {(bins - 1) / 2})
            %position = fadd {reals} %stretched, splat (double {bins / 2})
            %truncated = fptosi {reals} %position to {_WHOLE}
            %defined = freeze {_WHOLE} %truncated
            %indices = and {_WHOLE} %defined, splat (i32 {bins - 1})
            %short = trunc {_WHOLE} %indices to <{_LANES} x i16>
            %turn = and i64 %i, {_LAG - 1}
            %due = getelementptr i16, ptr %waiting, i64 %turn {_raised("due", _LANES)}
            store <{_LANES} x i16> %short, ptr %due, align 2
            %square = fmul {reals} %offset, %offset
            %new0 = fadd {reals} %old0, %offset
            %new1 = fadd {reals} %old1, %square
            %lower = fcmp olt {reals} %y, %old2
            %new2 = select {_TRUTHS} %lower, {reals} %y, {reals} %old2
            %higher = fcmp ogt {reals} %y, %old3
            %new3 = select {_TRUTHS} %higher, {reals} %y, {reals} %old3
            %one_more = fadd {reals} %old4, splat (double 1.0)
            %new4 = select {_TRUTHS} %solved, {reals} %old4, {reals} %one_more
            %next = add i64 %i, {_LANES}
            %more = icmp slt i64 %next, %count
            br i1 %more, label %values, label %rest
        rest:
            %j = phi i64 [0, %values], [%next_j, %rest]
            %left = getelementptr i16, ptr %waiting, i64 %j {_raised("left", 1)}
            %next_j = add i64 %j, 1
            %more_left = icmp slt i64 %next_j, {_LAG}
            br i1 %more_left, label %rest, label %output_end
        output_end: {reduced}
            %no_values = call double @llvm.vector.reduce.fadd.{kind}(double {_LAG}.0, {reals} %new4)
            %too_many = fptosi double %no_values to i64
            %middle = getelementptr i64, ptr %bins, i64 {bins // 2}
            %with_them = load i64, ptr %middle
            %without_them = sub i64 %with_them, %too_many
            store i64 %without_them, ptr %middle
            %next_k = add i64 %k, 1
            %more_outputs = icmp slt i64 %next_k, %outputs
            br i1 %more_outputs, label %output, label %exit
        exit:
            ret void
        }}
    """


def usable(bins: int) -> bool:
    with suppress(native.CompilerError):
        return native.enabled() and bool(native.function(_text(bins), _ARGUMENTS))
    return False


def add(values: Array, axes: Array, bins: Indices, moments: Array) -> None:
    """Each argument has a row for each output, and all but the first are contiguous.

    The number of bins is a power of two, up to 2^15.
    """
    if values.size:
        prepared(values, axes, bins, moments)()


def prepared(values: Array, axes: Array, bins: Indices, moments: Array) -> Call:
    """Return the call that adds the values. It reads whole vectors of them where they lie."""
    if spare := -values.shape[1] % _LANES:
        values = np.pad(values, ((0, 0), (0, spare)), constant_values=np.nan)
    if values.dtype != np.float64 or values.strides[1] != 8:
        values = np.ascontiguousarray(values, dtype=np.float64)
    if len(values) != len(axes):
        raise ValueError(f"{len(values)} series for {len(axes)} histograms")
    function = native.function(_text(bins.shape[1]), _ARGUMENTS)
    tables = (table.ctypes.data for table in (axes, bins, moments))
    arguments = [values.ctypes.data, values.strides[0], *values.shape, *tables]
    return Call(function, arguments, [values, axes, bins, moments])
