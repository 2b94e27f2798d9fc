"""Readings that stand still when they should not: frozen, or at the top of their range."""

from functools import reduce
from operator import and_

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.tables.ranks import ranked
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.tags import Tag

# The runs of equal values that a run is compared with, on each side.
_NEIGHBOURS = 10
# The chance, over a whole log, below which a run is not put down to chance.
_CHANCE = 1e-3
# A reading that repeats itself more often than this is too coarse or too steady to judge.
_MOST_REPEATS = 0.85
_LEAST_ROWS = 6
_LEAST_ROWS_THROUGHOUT = 24
_OF_THE_SPAN = 1e-3
_PILED_UP = 8
_SILENCE = 20
_SAMPLED = 10_000
_BY_ITS_LAST_DIGIT = 0.4


def lasting(rows: Mask, least: int) -> Mask:
    """Those in runs of at least that length.

    >>> lasting(np.array([1, 1, 0, 1, 1, 1], dtype=bool), 3).astype(int).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    shifts = [slice(at, max(len(rows) - least + 1, 0) + at) for at in range(least)]
    opens = reduce(and_, (rows[each] for each in shifts))
    found = np.zeros_like(rows)
    for each in shifts:
        found[each] |= opens
    return found


def saturated(tag: Tag, flowing: Mask) -> Mask:
    """The rows at the log's highest value, if that is the top of the span or values pile up there."""
    samples = tag.samples(flowing)
    values = picked(tag.values if tag.ranges else tag.written, samples)
    if not values.size:
        return np.zeros_like(flowing)
    ceiling = values.max()
    if tag.ranges:
        span, top, _ = tag.ranges[-1]
        at_top = np.abs(values - top) <= _OF_THE_SPAN * span
        if ceiling <= top + _OF_THE_SPAN * span:
            return tag.standing(samples[at_top])
        # Many transmitters read a few per cent past their span before they stop.
        at_ceiling = values >= ceiling - _OF_THE_SPAN * span / 10
        return tag.standing(samples[at_ceiling & (at_ceiling.sum() > 2)])
    at_ceiling = values == ceiling
    visits = at_ceiling[0] + np.count_nonzero(at_ceiling[1:] & ~at_ceiling[:-1])
    if np.count_nonzero(at_ceiling) < _LEAST_ROWS or visits < 3:
        return np.zeros_like(flowing)
    counts = _counts_at_the_top(values)[:-1]
    piled = len(counts) >= _NEIGHBOURS and np.count_nonzero(at_ceiling) >= _PILED_UP * counts[-5:].mean()
    return tag.standing(samples[at_ceiling]) if piled else np.zeros_like(flowing)


def _counts_at_the_top(values: Array) -> Indices:
    """How often each of the highest values occurs: of all, or of more than `_NEIGHBOURS`."""
    some = values[:: 1 + len(values) // _SAMPLED]
    highest = values[values >= ranked(some, len(some) * 199 // 200)]
    counts = np.unique(highest, return_counts=True)[1]
    return counts if len(counts) > _NEIGHBOURS else np.unique(values, return_counts=True)[1]


def frozen(tag: Tag, flowing: Mask) -> Mask:
    """Runs of one value that are too long to be chance, given how the reading moves before and after."""
    samples = tag.samples(flowing)
    values = _without_artefacts(picked(tag.written, samples))
    if not lasting(values[1:] == values[:-1], _LEAST_ROWS - 1).any():
        return np.zeros_like(flowing)
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(firsts, append=len(values))
    long = np.flatnonzero(lengths >= _LEAST_ROWS)
    if len(firsts) < 4 or not long.size:
        return np.zeros_like(flowing)
    places = long[:, None] + np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    exists = (places >= 0) & (places < len(firsts))
    places = np.clip(places, 0, len(firsts) - 1)
    signed = np.diff(values[firsts])
    steps, around = np.abs(signed), np.where(exists, lengths[places], 0.0)
    step = np.where(exists, np.append(steps, steps[-1])[places], 0).sum(axis=1) / exists.sum(axis=1)
    # A reading that moves by its last digit alone may well rest at a turning point.
    resting = steps.min() / (steps.min() + step)
    chance = np.maximum(_repeat_rate(around), resting)
    # Its runs also come in spells, so one must be far longer than those around it.
    chance[(resting > _BY_ITS_LAST_DIGIT) & (lengths[long] < _PILED_UP * np.sort(around)[:, -2])] = 1
    # A ramp from one steady value to another is a choke being turned.
    rises = np.append(0, np.cumsum(signed > 0))
    risen, changes = rises[places[:, -1]] - rises[places[:, 0]], places[:, -1] - places[:, 0]
    chance[((risen == 0) | (risen == changes)) & (around.max(axis=1) >= _LEAST_ROWS)] = 1
    is_frozen = np.zeros(len(firsts), dtype=bool)
    is_frozen[long] = (chance <= _MOST_REPEATS) & (chance ** (lengths[long] - 1) * len(values) < _CHANCE)
    return tag.standing(samples[np.repeat(is_frozen, lengths)])


def _without_artefacts(values: Array) -> Array:
    """The means of a coarse signal lie just off its steps where it changes. They are put on them."""
    repeats = np.count_nonzero(values[1:] == values[:-1])
    if len(values) < 4 or not 0.2 <= repeats / (len(values) - 1) < 1:
        return values
    steps = np.abs(np.diff(values))
    changes = steps[steps > 0]
    digit = np.median(changes[changes >= changes.mean()])
    places = (values - np.median(values)) / digit
    levels = places.round()
    return levels if _only_at_changes(values, levels) and np.abs(places - levels).max() < 0.1 else values


def _only_at_changes(values: Array, levels: Array) -> bool:
    changes = np.diff(levels) != 0
    is_beside = np.convolve(changes, np.ones(3), "same") > 0
    return bool(changes.sum() >= 2 and is_beside[np.diff(values) != 0].all())


def is_frozen_throughout(lead: Tag, every: list[Tag], flowing: Mask) -> bool:
    """One value for long, while another reading goes up and down. No run of it can be told from another."""
    values = picked(lead.written, lead.samples(flowing))
    if len(values) < _LEAST_ROWS_THROUGHOUT or np.ptp(values):
        return False
    steps = (np.diff(tag.written[tag.samples(flowing)]) for tag in every)
    return any(min(np.sum(each > 0), np.sum(each < 0)) >= _LEAST_ROWS_THROUGHOUT / 4 for each in steps)


def silent(tag: Tag, flowing: Mask, seconds: Array) -> Mask:
    """Where values are stored on change: those that stand far longer than nearly any other does."""
    samples, sample = tag.samples(flowing), np.cumsum(tag.fresh)
    if len(samples) <= _NEIGHBOURS:
        return np.zeros_like(flowing)
    stands = np.bincount(sample, seconds * flowing)[sample[samples]]
    return flowing & tag.standing(samples[stands > _SILENCE * np.percentile(stands, 99.5, method="lower")])


def _repeat_rate(lengths: Array) -> Array:
    """How often a value is the last one again, by the rule of succession. A length of 0 is no run."""
    ordered, runs = np.sort(lengths, axis=1), np.count_nonzero(lengths, axis=1)
    # One frozen run must not excuse the next.
    enough = runs >= _NEIGHBOURS
    rows = ordered.sum(axis=1) - np.where(enough, ordered[:, -1] - ordered[:, -2], 0)
    return np.asarray((rows - runs + 1) / (rows + 2))
