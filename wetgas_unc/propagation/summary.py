"""What a set of trials says of an output (JCGM 101 7.6 to 8.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from statistics import NormalDist
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Mask


@dataclass(frozen=True)
class Summary:
    """Over the trials that gave a result. The intervals have a last axis of (lower, upper)."""

    mean: Array
    standard: Array
    interval: Array
    shortest: Array

    @classmethod
    def joined(cls, parts: Sequence[Self], axis: int) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts], axis=axis) for f in fields(cls)))

    def __getitem__(self, index: int | slice | tuple[int | slice | None, ...]) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))


def summarise(samples: Array, probability: float) -> Summary:
    """Exact, along the last axis. NaN marks a failed trial."""
    return summarise_with_errors(samples, probability)[0]


def summarise_with_errors(samples: Array, probability: float) -> tuple[Summary, Array]:
    """Also the standard errors of the ends of the symmetric interval."""
    series = samples.reshape(-1, samples.shape[-1])
    table = _whole_series(series, probability)
    for index in np.flatnonzero(np.isnan(table[:, 0])):
        solved = series[index][~np.isnan(series[index])]
        if len(solved) > 1:
            table[index] = _whole_series(solved[None], probability)[0]
    table = table.reshape(*samples.shape[:-1], 8)
    return Summary(table[..., 0], table[..., 1], table[..., 2:4], table[..., 4:6]), table[..., 6:8]


def _whole_series(series: Array, probability: float) -> Array:
    trials = series.shape[1]
    # Measured from the first trial, a constant output has exactly no spread.
    centred = series - series[:, :1]
    shift = centred.mean(axis=1, keepdims=True)
    centred -= shift
    standard = np.sqrt(np.einsum("ij,ij->i", centred, centred) / (trials - 1))
    # JCGM 101 7.7.1: an interval runs from the r-th value in order to the (r + q)-th.
    outside = max(trials - int(probability * trials + 0.5), 1)
    lowest, highest = _tails(series, centred, standard, outside)
    every = np.arange(len(series))
    symmetric, shortest = (outside - 1) // 2, np.argmin(highest - lowest, axis=1)
    ends = [tail[every, r] for r in (symmetric, shortest) for tail in (lowest, highest)]
    inner, outer = outside // 4, (3 * outside) // 4
    spacing = np.stack([tail[:, outer] - tail[:, inner] for tail in (lowest, highest)], axis=1)
    errors = error_of_ends(spacing * trials / max(outer - inner, 1), standard, trials, probability)
    table = np.stack([series[:, 0] + shift[:, 0], standard, *ends, *errors.T], axis=1)
    return np.where(np.isnan(shift), np.nan, table)


def error_of_ends(slope: Array, standard: Array, trials: int | Array, probability: float) -> Array:
    """That of a binomial count in the tail, times the `slope` of the quantile against the probability."""
    tail, count = (1 - probability) / 2, np.asarray(trials)[..., None]
    # A few trials in a tail do not show its slope, so it is then at least a normal distribution's.
    of_normal = standard[..., None] / NormalDist().pdf(NormalDist().inv_cdf(tail))
    slope = np.where(count * tail < 20, np.maximum(slope, of_normal), slope)
    return np.where((count < 30) & (slope > 0), np.inf, slope * np.sqrt(tail * (1 - tail) / count))


def _tails(series: Array, centred: Array, standard: Array, count: int) -> tuple[Array, Array]:
    """The `count` lowest and highest values of each series, in order: far less to sort than all."""
    trials = series.shape[1]
    lowest, highest = np.repeat(series[:, :1], count, axis=1), np.repeat(series[:, :1], count, axis=1)
    pending = standard > 0
    share = 1.15 * (count + 3 * count**0.5) / trials
    if share < 0.25:
        reach = -NormalDist().inv_cdf(share) * standard[:, None]
        low, enough_low = _least(series, centred < -reach, count, 1.0)
        high, enough_high = _least(series, centred > reach, count, -1.0)
        found = enough_low & enough_high
        lowest[found], highest[found] = low[found], -high[found, ::-1]
        pending &= ~found
    ordered = np.sort(series[pending], axis=1)
    lowest[pending], highest[pending] = ordered[:, :count], ordered[:, -count:]
    return lowest, highest


def _least(series: Array, candidate: Mask, count: int, sign: float) -> tuple[Array, Mask]:
    places = np.flatnonzero(candidate)
    sizes = np.diff(np.searchsorted(places, np.arange(len(series) + 1) * series.shape[1]))
    gathered = np.full((len(series), max(sizes.max(), count)), np.inf)
    gathered[np.arange(gathered.shape[1]) < sizes[:, None]] = sign * series.ravel()[places]
    return np.sort(gathered, axis=1)[:, :count], sizes >= count


def numerical_tolerance(standard: Array, digits: int) -> Array:
    """JCGM 101 7.9.2: half a unit in the last of that many significant digits."""
    with np.errstate(all="ignore"):
        place = 10.0 ** (np.floor(np.log10(standard)) - digits + 1)
        place = np.where(np.round(standard / place) >= 10**digits, place * 10, place)
    return np.where(standard == 0, 0.0, place / 2)
