"""What a diagnosis is given, and what it finds."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask

# Fewer do not show the balance's own scatter.
LEAST_PERIODS = 8


@dataclass(frozen=True)
class Records:
    """A stream is a meter, an outlet or an import. The shapes are (streams, periods)."""

    # Signed, so that they add up to the balance: an outlet's are negative.
    amounts: Array
    # The logs of the rates while flowing; NaN where a stream's own series is to say nothing.
    rates: Array
    # Where a new test moves a stream.
    tested: Mask
    # Where a stream's reading was frozen or held, so that a real change of its flow would not show.
    blind: Mask
    # Between the periods' balances, by the stated errors.
    covariance: Array
    # The usual length of a period.
    days: float = 1.0


class Kind(Enum):
    STEP = "step"
    # Grows evenly, and has its full size in the last period.
    DRIFT = "drift"
    # The meter reads nothing while the flow goes on.
    STOPPAGE = "stoppage"


class Estimate(NamedTuple):
    """A fault, if it is one stream's. Times are places among the periods."""

    kind: Kind
    start: int
    # They hold the start with a probability of 95 % or more.
    earliest: int
    latest: int
    # The fraction by which it has read high, over the time since the start, and its standard uncertainty.
    error: float
    standard: float
    # The same fraction in the last period that is affected.
    final_error: float


class Version(NamedTuple):
    """One account of a fault: what the stream read too much in each period, signed as its amounts are."""

    probability: float
    stream: int
    excess: Array


@dataclass(frozen=True)
class Fault:
    """One change in the balance."""

    # How many times likelier the data are with it than without, as a logarithm.
    log_odds: float
    # For each stream.
    probabilities: Array
    estimates: list[Estimate]
    likeliest: Version
    # They stand for all that the fault may be, whoever's it is.
    versions: list[Version]

    @property
    def estimate(self) -> Estimate:
        return self.estimates[self.likeliest.stream]


class Diagnosis(NamedTuple):
    # The surest first.
    faults: list[Fault]
    # The first of those; if there is none, the best that was tried.
    leading: Fault
    # The periods that stand out alone, and were set aside.
    odd_periods: list[int]
    # The balance's own scatter in one period, as an amount.
    scatter: float


def spread_of(values: Array) -> float:
    """A standard deviation that a few wild values do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))
