"""exp from a table of sixteen powers of two, which AVX-512 holds in two registers and reads in one step.

The series is then half as long as that of `elementary.exp`, and the result as good.
"""

import math
from collections.abc import Callable

import numpy as np

from wetgas_unc.arrays import Value
from wetgas_unc.propagation.compiler import elementary

# The numbers in one register, and those in flight. No other processor is given so many lanes.
REGISTER = 8
LANES = 4 * REGISTER
_REALS = f"<{REGISTER} x double>"
_POWERS = [2 ** (n / 16) for n in range(16)]
_SERIES = elementary.economised([1 / math.factorial(n) for n in range(2, 12)], -0.0217, 0.0217, 5)
_LOOK_UP = f"{_REALS} @llvm.x86.avx512.vpermi2var.pd.512"
_SCALE = f"{_REALS} @llvm.x86.avx512.mask.scalef.pd.512"
DECLARATIONS = f"""
    declare {_LOOK_UP}({_REALS}, <{REGISTER} x i64>, {_REALS})
    declare {_SCALE}({_REALS}, {_REALS}, {_REALS}, i8, i32)"""


def exp(x: Value, by_registers: Callable[..., Value]) -> Value:
    """From x = k ln 2 + r, with k in sixteenths: 2^k is the table's entry, scaled by k's whole part."""
    shifted, k, r = elementary.reduced(x, len(_POWERS), -750.0)
    low = _constant(_POWERS[:REGISTER])
    high = _constant(_POWERS[REGISTER:])
    entry = by_registers(_LOOK_UP, low, elementary.bits_of(shifted), high)
    # In every lane, and with the usual rounding.
    scale = by_registers(_SCALE, entry, k, f"{_REALS} poison", "i8 -1", "i32 4")
    return scale * (1 + r + r * r * elementary.polynomial(r, _SERIES))


def _constant(numbers: list[float]) -> str:
    return f"{_REALS} <{', '.join(f'double 0x{n:016x}' for n in np.array(numbers).view(np.uint64))}>"
