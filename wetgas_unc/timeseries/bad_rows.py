"""Numbers in a log that are no readings: markers, spikes, and values outside a stated range."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.tables.ranks import least_and_greatest, median
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.readings import outside_valid
from wetgas_unc.timeseries.tags import Tag

# What loggers write in place of a reading, of either sign: nines, and the ends of a register.
_MARKERS = (
    *(10.0**digits - gap for digits in range(3, 11) for gap in (1, 0.1, 0.01, 0.001)),
    *(999.25, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1),
)
_OVERFLOW = 1e20
_STANDARD_DEVIATIONS = 6.0
_SD_OVER_MEDIAN_SIZE = 1.4826
_FAR_IN_KELVIN = 100.0
_PAST_THE_LIMIT = 1.1
_WINDOWS_AT_ONCE = 8192
# Several rows in a row must stand out by this power of the factor that one must.
_BURST_POWER = 1.3
# And by this one, where the log does not show the flow both before and after.
_OPEN_POWER = 2.0
_LEAST_SLUGS = 10
# So that each has a logarithm.
_LEAST_VALUE = 1e-9


class Leap(NamedTuple):
    """The factors by which a reading must leave its neighbours to be no reading, and to be in doubt."""

    impossible: float
    odd: float
    # A flow can stop for a moment; a line's state cannot.
    either_way: bool


_OF_A_FLOW = Leap(5.0, 2.0, either_way=False)
_LEAPS = {
    "readings.dp": _OF_A_FLOW,
    "readings.flow": _OF_A_FLOW,
    "loading.pressure_loss": _OF_A_FLOW,
    "loading.second_meter.dp": _OF_A_FLOW,
    "loading.total_mass_flow": _OF_A_FLOW,
    "readings.pressure": Leap(3.0, 1.5, either_way=True),
    "gas.density": Leap(3.0, 1.5, either_way=True),
    "liquid.density": Leap(1.5, 1.2, either_way=True),
    "readings.temperature": Leap(1.15, 1.07, either_way=True),
}


class Found(NamedTuple):
    rows: Mask
    why: str


def no_readings(tag: Tag) -> Iterator[Found]:
    """Whether or not the well flows. A stated range has the last word on what is a reading."""
    if tag.is_counted:
        return
    if tag.spec.valid:
        why = f"is outside its valid range, {' to '.join(tag.spec.valid)}."
        yield Found(outside_valid(tag.written, tag.unit, tag.spec.valid), why)
    elif tag.spec.table is None:
        marked = _markers(tag)
        for value in np.unique(picked(tag.written, marked)):
            yield Found(marked & (tag.written == value), f"{value:.10g} is a logger's marker for no reading.")
        if tag.ranges and (beyond := tag.values > _PAST_THE_LIMIT * tag.ranges[-1].limit).mean() < 0.5:
            yield Found(beyond, f"is beyond the upper range limit of {tag.spec.transmitter}.")


def _markers(tag: Tag) -> Mask:
    """A reading may pass through such a number, so it must also lie apart from those beside it."""
    if np.abs(least_and_greatest(tag.written)).max() < min(_MARKERS):
        return np.zeros(len(tag.written), dtype=bool)
    size = np.abs(tag.written)
    overflowed = size >= _OVERFLOW
    marked = size >= min(_MARKERS)
    marked[marked] = np.isin(size[marked].round(3), np.round(_MARKERS, 3))
    if not marked.any():
        return overflowed
    others = tag.samples(~marked & ~overflowed)
    if not others.size:
        return overflowed | (marked & (size >= 9999))
    rows, values = np.flatnonzero(marked), tag.written[others]
    after = np.searchsorted(others, rows)
    before, following = values[np.maximum(after - 1, 0)], values[np.minimum(after, len(values) - 1)]
    own = tag.written[rows]
    distance = np.abs(own - np.clip(own, np.minimum(before, following), np.maximum(before, following)))
    marked[rows] = distance > np.maximum(_STANDARD_DEVIATIONS * _spread(np.diff(values)), 0.2 * size[rows])
    return overflowed | marked


def _spread(deviations: Array) -> float:
    return _SD_OVER_MEDIAN_SIZE * median(np.abs(deviations)) if deviations.size else 0.0


class Spikes(NamedTuple):
    impossible: Mask
    odd: Mask


def spikes(tag: Tag, flowing: Mask, judged: Callable[[], Mask]) -> Spikes:
    """Among the flowing rows: values that leave both their neighbours and the log's usual range.

    Only a value that stands in one of the rows that `judged` gives can be one.
    """
    samples, leap = tag.samples(flowing), _LEAPS.get(tag.key)
    nothing = np.zeros_like(flowing)
    if leap is None or tag.spec.table or len(samples) < 3:
        return Spikes(nothing, nothing)
    values = picked(tag.absolute, samples)
    if values.max() < leap.odd * max(values.min(), _LEAST_VALUE):
        return Spikes(nothing, nothing)
    values = np.maximum(values, _LEAST_VALUE)
    brief = judged()
    logs, numbers = np.log(values), np.cumsum(tag.fresh)[samples]
    single, burst = (_excess(logs, width, brief[samples], either_way=leap.either_way) for width in (3, 7))
    after_a_break, leaps = np.diff(numbers, prepend=numbers[0]) > 1, burst.local > np.log(leap.odd)
    open_ended = _open_ended(leaps, after_a_break) & (not leap.either_way)
    least = np.log(leap.impossible) * np.where(open_ended, _OPEN_POWER, 1)
    impossible = (single.overall > least) | (burst.overall > _BURST_POWER * least)
    if tag.unit.dimension == "temperature":
        impossible |= np.abs(values - median(values)) > _FAR_IN_KELVIN
    odd = np.where(open_ended, burst.overall > np.log(leap.odd), leaps) & ~impossible
    # What a well does often, such as slugging, is its habit.
    odd &= odd.sum() <= max(3, len(samples) // 200)
    # However long it lasts, an excursion to a level that the log seldom nears is worth a look.
    lowest, highest = np.percentile(values, [10, 90])
    far = (values > leap.impossible * highest) | ((values < lowest / leap.impossible) & leap.either_way)
    odd |= far & ~_open_ended(far, after_a_break) & brief[samples] & ~impossible
    kept = np.full(len(samples), bool(tag.spec.valid))
    if not leap.either_way and impossible.sum() > max(_LEAST_SLUGS, len(samples) // 50):
        # So many may be slugs.
        kept |= burst.overall < _OPEN_POWER * np.log(leap.impossible)
    if tag.is_amount:
        # A counter that was not read for a while may book all that it missed in one row.
        kept |= after_a_break
    return Spikes(tag.standing(samples[impossible & ~kept]), tag.standing(samples[odd | (impossible & kept)]))


def _open_ended(high: Mask, after_a_break: Mask) -> Mask:
    """The runs of high values that lack a side: a well may have been opened there, or choked."""
    run = np.cumsum(np.diff(high, prepend=False))
    lacking = after_a_break.copy()
    lacking[[0, -1]] = True
    return np.asarray(high & (np.bincount(run, lacking)[run] > 0))


class _Excess(NamedTuple):
    """How far each value lies beyond the running median; and beyond the log's usual range too."""

    local: Array
    overall: Array


def _excess(logs: Array, width: int, judged: Mask, *, either_way: bool) -> _Excess:
    """What the noise explains is 0."""
    padded = np.pad(logs, width // 2, mode="median", stat_length=width)
    level, windows = np.empty_like(logs), sliding_window_view(padded, width)
    for start in range(0, len(logs), _WINDOWS_AT_ONCE):
        some = slice(start, start + _WINDOWS_AT_ONCE)
        level[some] = np.sort(windows[some])[:, width // 2]
    lowest, highest = np.percentile(level, [5, 95])
    noise = min(_spread(logs - median(logs)), _spread(np.diff(logs)) / np.sqrt(2))

    def beyond(low: Array, high: Array) -> Array:
        excess = np.maximum(logs - high, low - logs) if either_way else logs - high
        return np.where(judged & (excess > _STANDARD_DEVIATIONS * noise), excess, 0.0)

    return _Excess(beyond(level, level), beyond(np.minimum(level, lowest), np.maximum(level, highest)))
