"""Keeps the few codes of a long series that are not its usual one, while each part is still in the cache."""

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.compiler import native
from wetgas_unc.propagation.compiler.chain import Call

_LANES = 8
_ARGUMENTS = 6
_REALS = f"<{_LANES} x double>"
# Each vector is written to the next free place, and stays there only if it has an unusual code.
_TEXT = f"""
    define void @kernel(ptr %part, i64 %count, ptr %usual_at, ptr %progress, ptr %kept, ptr %places) #0 {{
    entry:
        %free_at = getelementptr i64, ptr %progress, i64 1
        %seen = load i64, ptr %progress
        %first_free = load i64, ptr %free_at
        %usual = load {_REALS}, ptr %usual_at, align 8
        br label %vector
    vector:
        %i = phi i64 [0, %entry], [%next, %vector]
        %free = phi i64 [%first_free, %entry], [%next_free, %vector]
        %at = getelementptr double, ptr %part, i64 %i
        %codes = load {_REALS}, ptr %at, align 8
        %codes_to = getelementptr {_REALS}, ptr %kept, i64 %free
        store {_REALS} %codes, ptr %codes_to, align 8
        %place = add i64 %seen, %i
        %place_to = getelementptr i64, ptr %places, i64 %free
        store i64 %place, ptr %place_to
        %differ = fcmp une {_REALS} %codes, %usual
        %lanes = bitcast <{_LANES} x i1> %differ to i{_LANES}
        %any = icmp ne i{_LANES} %lanes, 0
        %step = zext i1 %any to i64
        %next_free = add i64 %free, %step
        %next = add i64 %i, {_LANES}
        %more = icmp slt i64 %next, %count
        br i1 %more, label %vector, label %exit
    exit:
        %now_seen = add i64 %seen, %count
        store i64 %now_seen, ptr %progress
        store i64 %next_free, ptr %free_at
        ret void
    }}
"""


class Sieve:
    """Each `call` sifts what `part` then holds: whole vectors, side by side, and `most` codes in all."""

    def __init__(self, part: Array, usual: float, most: int) -> None:
        self._usual = np.full(_LANES, usual)
        # The codes seen, and the vectors kept.
        self._progress = np.zeros(2, dtype=np.int64)
        self._kept = np.empty((most // _LANES, _LANES))
        self._places = np.empty(len(self._kept), dtype=np.int64)
        own = self._usual, self._progress, self._kept, self._places
        arguments = [part.ctypes.data, len(part), *(array.ctypes.data for array in own)]
        self.call = Call(native.function(_TEXT, _ARGUMENTS), arguments, [part, *own])

    def unusual(self) -> tuple[Indices, Array]:
        """Return their places in the series, in order, and the codes."""
        kept = self._kept[: self._progress[1]]
        vector, lane = np.nonzero(kept != self._usual)
        return self._places[vector] + lane, kept[vector, lane]
