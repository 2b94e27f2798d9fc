"""Random numbers that depend only on the seed, a stream's name and the trial's number.

SplitMix64 (Steele, Lea and Flood 2014) gives its n-th number without the ones before it. So any worker
can compute any trial, more trials leave the first as they were, and a new source disturbs no other.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from wetgas_unc.arrays import Array, Bits, Value
from wetgas_unc.propagation.compiler.chain import Call
from wetgas_unc.propagation.compiler.elementary import economised, log_of_positive, polynomial
from wetgas_unc.propagation.compiler.kernel import WHOLE_VECTORS, Kernel, Room

_GOLDEN_GAMMA = 0x9E3779B97F4A7C15
# The square root of 2 times sin(pi u) / u and cos(pi u), in powers of u squared, for |u| up to a half.
_TERMS = [(-1) ** (n // 2) * math.sqrt(2) * math.pi**n / math.factorial(n) for n in range(26)]
_SINE_SERIES, _COSINE_SERIES = economised(_TERMS[1::2], 0, 0.25, 8), economised(_TERMS[::2], 0, 0.25, 9)


def keys_for(seed: int, names: Iterable[str]) -> Bits:
    digests = (hashlib.sha256(f"{seed}/{name}".encode()).digest() for name in names)
    return np.array([int.from_bytes(digest[:8], "big") for digest in digests], dtype=np.uint64)


def split_mix(key: Bits, position: Bits) -> Bits:
    """The 64 bits at that position, counted from 1, of the stream that starts from `key`."""
    return _mixed(key + position * _GOLDEN_GAMMA)


def _mixed(z: Bits) -> Bits:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    mixed: Bits = np.bitwise_xor(z, z >> 31)
    return mixed


def _uniform_pair(keys: Sequence[Bits], steps: Sequence[Bits]) -> list[Array]:
    """The top 52 bits of two numbers, each centred in its cell so that it is never 0 or 1."""
    bits = [_mixed(keys[0] + steps[0]), _mixed(keys[0] + _GOLDEN_GAMMA + steps[0])]
    return [((b >> 12) | 0x3FF0000000000000).view(np.float64) - (1 - 2.0**-53) for b in bits]


def _normal_pair(keys: Sequence[Bits], steps: Sequence[Bits]) -> list[Value]:
    """Box and Muller's transform (JCGM 101 C.4), from half the angle, where short series suffice."""
    first, second = _uniform_pair(keys, steps)
    radius = np.sqrt(-2 * log_of_positive(first))
    turn = second - 0.5
    sine, cosine = turn * polynomial(turn * turn, _SINE_SERIES), polynomial(turn * turn, _COSINE_SERIES)
    return [radius - radius * sine * sine, radius * sine * cosine]


_UNIFORM = Kernel(_uniform_pair, interleave=True)
_NORMAL = Kernel(_normal_pair, interleave=True)


@lru_cache(maxsize=8)
def _steps(pairs: int) -> Bits:
    """The same for every stream and block, and a 64-bit product is slow in vectors."""
    return 2 * np.arange(pairs, dtype=np.uint64) * _GOLDEN_GAMMA


def _draw(kernel: Kernel, keys: Bits, trials: range, room: Room | None = None) -> Array:
    first_pair, skipped = divmod(trials.start, 2)
    steps = _steps(-(-(len(trials) + skipped) // (2 * WHOLE_VECTORS)) * WHOLE_VECTORS)
    starts = keys + np.uint64((2 * first_pair + 1) * _GOLDEN_GAMMA % 2**64)
    drawn: Array = kernel(starts[None, :, None], steps[None, None, :], room=room)
    return drawn[0, :, skipped : skipped + len(trials)]


def uniforms(keys: Bits, trials: range) -> Array:
    """Shape (keys, trials), in the open interval from 0 to 1."""
    return _draw(_UNIFORM, keys, trials)


def normals(keys: Bits, trials: range, room: Room | None = None) -> Array:
    """Shape (keys, trials), standard normal."""
    return _draw(_NORMAL, keys, trials, room)


def starts_of(keys: Bits, trials: range, size: int) -> Bits:
    """Where the streams stand at each `size` of the trials, as (parts, keys). Both are in whole pairs."""
    positions = np.arange(trials.start, trials.stop, size, dtype=np.uint64) + 1
    return keys + positions[:, None] * _GOLDEN_GAMMA


def prepared_normals(starts: Bits, size: int) -> tuple[Call, Array]:
    """Return the call that draws so many normals from each start, and its result: (1, starts, size)."""
    return _NORMAL.prepared(starts[None, :, None], _steps(size // 2)[None, None])


def prepared_uniforms(starts: Bits, into: Array) -> Call:
    """Return the call that fills an array of the shape (1, starts, trials) with uniforms."""
    return _UNIFORM.prepared(starts[None, :, None], _steps(into.shape[2] // 2)[None, None], into=into)[0]
