"""The probability of each shape, stream and start of one fault, and what follows from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.studies.allocation.diagnosis.faults import Estimate, Fault, Kind, Version
from wetgas_unc.studies.allocation.diagnosis.shapes import SHAPES, affected, evenly, from_here_on

_VERSIONS = 100
_TAIL = 0.025
# No fault can make all of a reading excess.
_GREATEST_SIZE = 1 - 1e-6


class Hypothesis(NamedTuple):
    shape: int
    stream: int
    start: int


@dataclass(frozen=True)
class Posterior:
    """The arrays have the shape (shapes, streams, starts)."""

    log_odds: float
    probability: Array
    # Of the size, under each hypothesis.
    mean: Array
    variance: Array

    @cached_property
    def by_stream(self) -> Array:
        return np.asarray(self.probability.sum(axis=(0, 2)))

    @cached_property
    def likeliest(self) -> Hypothesis:
        return self._likeliest_of(int(np.argmax(self.by_stream)))

    def _likeliest_of(self, stream: int) -> Hypothesis:
        """The likelier kind, then its likeliest start; for a drift, whose start is vague, the median."""
        own, drifts = self.probability[:, stream], np.array([[shape.kind is Kind.DRIFT] for shape in SHAPES])
        is_drift = (own * drifts).sum() > own.sum() / 2
        chosen = own * (drifts == is_drift)
        starts = chosen.sum(axis=0)
        start = np.searchsorted(np.cumsum(starts), starts.sum() / 2) if is_drift else np.argmax(starts)
        return Hypothesis(int(np.argmax(chosen[:, start])), stream, int(start))

    def fault(self, amounts: Array) -> Fault:
        def version(probability: float, at: Hypothesis, deviations: float) -> Version:
            size = min(self.mean[at] + deviations * np.sqrt(self.variance[at]), _GREATEST_SIZE)
            return Version(
                probability, at.stream, size * affected(amounts[at.stream], SHAPES[at.shape], at.start)
            )

        versions = [
            version(share / 2, Hypothesis(*map(int, np.unravel_index(place, self.probability.shape))), side)
            for place, share in evenly(self.probability, _VERSIONS).items()
            for side in (-1, 1)
        ]
        estimates = [self._estimate(stream, own) for stream, own in enumerate(amounts)]
        likeliest = version(self.by_stream.max(), self.likeliest, 0)
        return Fault(self.log_odds, self.by_stream / self.by_stream.sum(), estimates, likeliest, versions)

    def _estimate(self, stream: int, amounts: Array) -> Estimate:
        """Its uncertainty counts the other shapes and starts too, each by its own probability."""
        at, weights = self._likeliest_of(stream), self.probability[:, stream] / self.by_stream[stream]
        since, left = (
            np.abs(amounts) * (np.arange(len(amounts)) >= at.start),
            np.arange(len(amounts), 0, -1.0),
        )
        later = from_here_on(since)
        ramped = ((left + 1) * later - from_here_on(since * left)) / left
        # The part of the amount since the stated start that each hypothesis affects.
        parts = np.array(
            [ramped if shape.kind is Kind.DRIFT else later - (1 - shape.onset) * since for shape in SHAPES]
        ) / (since.sum() or 1.0)
        sizes = np.minimum(self.mean[:, stream], _GREATEST_SIZE)
        excess, own = parts * sizes, (at.shape, at.start)
        variance = (weights * ((excess - excess[own]) ** 2 + parts**2 * self.variance[:, stream])).sum()
        earliest, latest = np.searchsorted(np.cumsum(weights.sum(axis=0)), [_TAIL, 1 - _TAIL]).tolist()
        return Estimate(
            SHAPES[at.shape].kind,
            at.start,
            min(earliest, at.start),
            max(latest, at.start),
            float(excess[own] / (1 - excess[own])),
            float(np.sqrt(variance) / (1 - excess[own]) ** 2),
            float(sizes[own] / (1 - sizes[own])),
        )
