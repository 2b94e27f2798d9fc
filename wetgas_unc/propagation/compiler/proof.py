"""A program that holds compiled loops against NumPy. It prints the processor, or fails."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from wetgas_unc.arrays import Bits, Truth, Value
from wetgas_unc.propagation.compiler import chain, native, tally
from wetgas_unc.propagation.compiler.kernel import WHOLE_VECTORS, Kernel
from wetgas_unc.propagation.compiler.sieve import Sieve
from wetgas_unc.propagation.compiler.tracing import Traced

# So many cannot stay in registers, and they make a stack frame of several pages, as a real meter's do.
_CONSTANTS = 200
_PASSES = 60
_TABLE = np.array([0.25, 7.0, 3.5])


def _like_a_meter(constants: Sequence[Value], deviates: Sequence[Value]) -> list[Value]:
    """Every elementary function, and one loop inside another: three square roots by Heron's iteration."""
    x = deviates[0]
    square = 1 + np.exp(x) + np.log1p(x * x) + np.sin(x) + np.maximum(x, 0.1) ** 0.37
    row = constants[0]
    square = square + (
        row.program.look_up(_TABLE, row) if isinstance(row, Traced) else _TABLE[np.asarray(row, int)]
    )
    for constant in constants:
        square = square + constant * x * x

    if not isinstance(x, Traced):
        return [square**0.125, square]
    repeat = x.program.repeat

    def root_again(state: Sequence[Value]) -> tuple[Sequence[Value], Truth, Value]:
        root = repeat(partial(_heron, state[0]), [state[0]], _PASSES)
        return [root, state[1] + 1], state[1] > 1.5, root

    return [repeat(root_again, [square, 0.0], _PASSES), square]


def _heron(square: Value, state: Sequence[Value]) -> tuple[Sequence[Value], Truth, Value]:
    root = (state[0] + square / state[0]) / 2
    return [root], np.abs(root - state[0]) < 1e-13 * root, root


def _like_a_stream(counters: Sequence[Bits]) -> list[Value]:
    mixed = (counters[0] ^ (counters[0] >> 3)) * 0xBF58476D1CE4E5B9 + 1
    return [((bits >> 12) | 0x3FF0000000000000).view(np.float64) for bits in (mixed, mixed << 5)]


def prove() -> None:
    constants = np.linspace(0.1, 2, 3 * _CONSTANTS).reshape(_CONSTANTS, 3, 1)
    constants[0, :, 0] = 2, 0, 1
    deviates = np.linspace(-3, 3, 101)[None, None]
    counters = np.arange(37, dtype=np.uint64)[None, None]
    meter, stream = Kernel(_like_a_meter), Kernel(_like_a_stream, interleave=True)
    bins, moments = np.zeros((1, 4), dtype=np.int64), np.array([[0, 0, np.inf, -np.inf]])
    tally.add(np.array([[-9, -0.5, 0.5, 0.5, np.nan, 8]]), np.array([[0.0, 1.0]]), bins, moments)
    roots = np.zeros((3, 1, WHOLE_VECTORS))
    roots[[0, 2], 0, [5, 9]] = 2, 3
    squaring, squares = Kernel(lambda x: [x[0] * x[0]]).prepared(roots[:1])
    sieve = Sieve(squares[0, 0], 0.0, roots.size)
    chain.run([squaring, sieve.call], roots)
    if not (
        np.allclose(meter.compiled(constants, deviates), meter.plain(constants, deviates), 1e-12, 0)
        and np.array_equal(stream.compiled(counters), stream.plain(counters))
        and np.array_equal(sieve.unusual(), [[5, 2 * WHOLE_VECTORS + 9], [4, 9]])
        and (bins.tolist(), moments.tolist()) == ([[1, 1, 2, 1]], [[-0.5, 145.75, -9, 8]])
    ):
        raise SystemExit("its numbers differ from NumPy's")


if __name__ == "__main__":
    # A new thread's stack has not grown yet, like a worker's.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(prove).result()
    print(native.host())
