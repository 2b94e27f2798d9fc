"""The ways in which a meter's error can start, and beliefs about its size.

A fault's size is the part of the reading that is excess: for a meter that reads 25 % high, 0.2.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp

from wetgas_unc.arrays import Array
from wetgas_unc.studies.allocation.diagnosis.faults import Kind


class Shape(NamedTuple):
    kind: Kind
    prior: float
    # The part of its first period that a step affects.
    onset: float = 1.0


SHAPES = (
    Shape(Kind.STEP, 0.5),
    *(Shape(Kind.STEP, 0.05, onset) for onset in (0.8, 0.6, 0.4, 0.2)),
    Shape(Kind.DRIFT, 0.3),
)


def affected(amounts: Array, shape: Shape, start: int) -> Array:
    """A stream's excess in each period, for a fault of unit size."""
    since = np.arange(len(amounts)) - start
    if shape.kind is Kind.DRIFT:
        return amounts * np.maximum(since + 1, 0) / (len(amounts) - start)
    return amounts * np.where(since == 0, shape.onset, since > 0)


def from_here_on(values: Array) -> Array:
    """Sums along the last axis, from each place to the end."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


class Belief(NamedTuple):
    """The log of a Bayes factor against no fault, and the mean and variance of the size."""

    weight: Array
    mean: Array
    variance: Array

    def times(self, weight: Array | float, slope: Array | float, curvature: Array | float) -> Self:
        """With the further likelihood exp(weight + slope x - curvature x^2 / 2) of the size x."""
        narrowing = 1 + curvature * self.variance
        exponent = 2 * slope * self.mean + slope**2 * self.variance - curvature * self.mean**2
        return type(self)(
            self.weight + weight + (exponent / narrowing - np.log(narrowing)) / 2,
            (self.mean + slope * self.variance) / narrowing,
            self.variance / narrowing,
        )

    @classmethod
    def pooled(cls, beliefs: "list[Belief]") -> Self:
        """Of their sum."""
        return cls(*(np.array(each) for each in zip(*beliefs, strict=True))).summed()

    def summed(self) -> Self:
        """Over the first axis."""
        weights, means, variances = self
        greatest = weights.max(axis=0)
        shares = np.exp(weights - greatest)
        total = shares.sum(axis=0)
        mean = (shares * means).sum(axis=0) / total
        variance = (shares * (variances + (means - mean) ** 2)).sum(axis=0) / total
        return type(self)(greatest + np.log(total), mean, variance)


def log_total(weights: Array) -> float:
    return float(logsumexp(weights))


def evenly(probabilities: Array, count: int) -> dict[int, float]:
    """Places at even steps of the cumulative probability, with the weight of each: a sample with no seed."""
    cumulative = np.cumsum(probabilities.ravel())
    places = np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])
    chosen, times = np.unique(places, return_counts=True)
    return dict(zip(chosen.tolist(), (times / count).tolist(), strict=True))
