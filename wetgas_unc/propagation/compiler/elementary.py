"""exp, log, powers and the sine from arithmetic alone, so that they vectorise inside a compiled loop.

Each is good to a few units in the last place for normal float64 arguments.
"""

import math
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from wetgas_unc.arrays import Bits, Value


def economised(series: Sequence[float], low: float, high: float, terms: int) -> list[float]:
    """A power series with fewer terms, as good between those ends (Lanczos's economisation).

    Each highest power gives way to the lower ones that a Chebyshev polynomial follows it with.
    """
    kept = np.array(series)
    while len(kept) > terms:
        nodes = np.cos(np.pi * (np.arange(len(kept) - 1) + 0.5) / (len(kept) - 1))
        chebyshev = np.poly((low + high + (high - low) * nodes) / 2)[::-1]
        kept = (kept - kept[-1] * chebyshev)[:-1]
    return [float(term) for term in kept]


# ln 2 in two parts; the first times any exponent is exact (Cody and Waite's reduction).
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
# Adding this rounds to a whole number, which is then the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_SERIES = economised([1 / math.factorial(n) for n in range(2, 16)], -0.35, 0.35, 10)
_ATANH_SERIES = economised([2 / (2 * n + 1) for n in range(1, 13)], 0, 0.0295, 7)
_SINE_SERIES = [(-1) ** n / math.factorial(2 * n + 1) for n in range(11)]
# What is left of pi after its float.
_PI_LOW = 1.2246467991473532e-16


@runtime_checkable
class _Viewable(Protocol):
    def view(self, dtype: type[np.uint64], /) -> Bits: ...


def bits_of(x: Value) -> Bits:
    return (x if isinstance(x, _Viewable) else np.asarray(x)).view(np.uint64)


def polynomial(x: Value, coefficients: Sequence[float]) -> Value:
    """Coefficients in rising order. Horner's rule over pairs of them halves the chain of operations."""
    lows_and_highs = zip(coefficients[::2], coefficients[1::2], strict=False)
    pairs: list[Value] = [low + high * x for low, high in lows_and_highs]
    pairs += coefficients[2 * len(pairs) :]
    total = pairs.pop()
    for term in reversed(pairs):
        total = total * (x * x) + term
    return total


def reduced(x: Value, parts: int, least: float) -> tuple[Value, Value, Value]:
    """(shifted, k, r) with x = k ln 2 + r. k is a multiple of 1 / parts, counted by `shifted`'s low bits.

    x is kept between `least`, where 2^k should come out as zero, and where it is infinite.
    """
    x = np.minimum(np.maximum(x, least), 710.0)
    shifted = x * (1 / math.log(2)) + _ROUNDER / parts
    k = shifted - _ROUNDER / parts
    return shifted, k, x - k * _LN2_HIGH - k * _LN2_LOW


def _exp_parts(x: Value) -> tuple[Value, Value]:
    """(2^k, e^r - 1) with x = k ln 2 + r."""
    shifted, _, r = reduced(x, 1, -709.0)
    scale = ((bits_of(shifted) << 52) + _ONE_BITS).view(np.float64)
    return scale, r + r * r * polynomial(r, _EXP_SERIES)


def exp(x: Value) -> Value:
    scale, growth = _exp_parts(x)
    return scale * (1 + growth)


def expm1(x: Value) -> Value:
    scale, growth = _exp_parts(x)
    return scale * growth + (scale - 1)


def log_of_positive(x: Value) -> Value:
    """ln x for finite x > 0, from x = 2^k m and ln m = 2 atanh((m - 1) / (m + 1))."""
    bits = bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = ((bits >> 52) | 0x4330000000000000).view(np.float64) - (2.0**52 + 1023)
    m = ((bits & 0x000FFFFFFFFFFFFF) + _ROOT_HALF_BITS).view(np.float64)
    s = (m - 1) / (m + 1)
    square = s * s
    return k * math.log(2) + s * (2 + square * polynomial(square, _ATANH_SERIES))


def log(x: Value) -> Value:
    special = np.where(x == 0, -np.inf, np.where(x > 0, np.inf, np.nan))
    return np.where((x > 0) & (x < np.inf), log_of_positive(x), special)


def log1p(x: Value) -> Value:
    rounded = 1 + x
    return log(rounded) + np.where(rounded > 0, (x - (rounded - 1)) / rounded, 0.0)


def sin(x: Value) -> Value:
    """For angles of a few turns, from x = k pi + r."""
    k = (x * (1 / math.pi) + _ROUNDER) - _ROUNDER
    r = x - k * math.pi - k * _PI_LOW
    is_odd: Value = np.abs(k - 2 * ((k * 0.5 + _ROUNDER) - _ROUNDER))
    return (1 - 2 * is_odd) * r * polynomial(r * r, _SINE_SERIES)


def power(base: Value, exponent: Value) -> Value:
    if not isinstance(exponent, int | float) or 2 * exponent % 1:
        return np.exp(exponent * (math.log(base) if isinstance(base, int | float) else log(base)))
    if exponent < 0:
        return 1 / power(base, -exponent)
    if exponent in (0, 0.5, 1):
        return 1.0 if exponent == 0 else base if exponent == 1 else np.sqrt(base)
    half = max(int(exponent) // 2, 1)
    return power(base, half) * power(base, exponent - half)
