"""From what the meters and the reference measured, to each meter's share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.physics import sharing
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.workers import spans
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.meters import Role
from wetgas_unc.studies.allocation.reconciliation import Reconciliation

_VALUES_A_PIECE = 250_000


class Readings(NamedTuple):
    """Amounts by period, or their variances. `measured` has a first axis of meters too."""

    measured: Array
    # The outlets less the imports.
    reference: Array

    @classmethod
    def of(cls, members: Sequence[Member], amounts: Sequence[Array]) -> Self:
        pairs = list(zip(members, amounts, strict=True))
        streams = [member.sign * amount for member, amount in pairs if member.role is not Role.METER]
        return cls(
            np.array([amount for member, amount in pairs if member.role is Role.METER]),
            np.sum(streams, axis=0),
        )

    @classmethod
    def unstacked(cls, stack: Array) -> Self:
        return cls(stack[:-1], stack[-1])

    def stacked(self) -> Array:
        """In the order of a linear propagation's sums."""
        return np.concatenate([self.measured, self.reference[None]])


class Shared(NamedTuple):
    """`allocated` has a first axis of meters."""

    allocated: Array
    imbalance: Array

    def stacked(self) -> Array:
        return np.concatenate([self.allocated, self.imbalance[None]])


class Slopes(NamedTuple):
    """The derivatives of `Shared`, flattened, by the stacked readings."""

    allocated: Sparse
    imbalance: Sparse


@dataclass(frozen=True)
class Rule:
    """Its variances are fixed at the best estimates, as an allocation agreement fixes them."""

    name: str
    nominal: Readings
    variances: Readings
    # The places of the meters that take what is left, under by_difference.
    by_difference: Sequence[int] = ()
    reconciliation: Reconciliation | None = None
    # What the meters share by, if none of them measures any of this quantity.
    otherwise: Array | None = None

    def __call__(self, readings: Readings, periods: slice = slice(None)) -> Shared:
        """The readings are of those periods, with a last axis of trials."""
        measured = readings.measured
        imbalance = readings.reference - measured.sum(axis=0)
        if self.reconciliation:
            return Shared(self.reconciliation(readings.stacked(), periods)[:-1], imbalance)
        takers = list(self.by_difference) if self.name == "by_difference" else list(range(len(measured)))
        shares = np.zeros(measured.shape)
        with np.errstate(all="ignore"):
            shares[takers] = self._proportions(measured, takers, periods) if len(takers) > 1 else 1.0
            if self.name == "uncertainty_based":
                shares = sharing.uncertainty_based(
                    shares, self.variances.measured[:, periods, None], self.variances.reference[periods, None]
                )
        return Shared(sharing.allocated(measured, imbalance, shares), imbalance)

    def _proportions(self, measured: Array, takers: list[int], periods: slice) -> Array:
        """While every one of those meters is shut in, their proportions over the whole time apply."""
        nominal = self.nominal.measured[takers]
        overall = nominal.sum(axis=1)
        if not overall.any():
            overall = overall if self.otherwise is None else self.otherwise[takers]
            overall = overall if overall.any() else np.ones(len(takers))
        flowing = nominal[:, periods, None].sum(axis=0) > 0
        return sharing.pro_rata(np.where(flowing, measured[takers], overall[:, None, None]))

    def applied(self, readings: Readings) -> Shared:
        """To one set of readings."""
        shared = self(Readings(readings.measured[..., None], readings.reference[..., None]))
        return Shared(shared.allocated[..., 0], shared.imbalance[..., 0])

    def scales(self) -> Array:
        """For each stacked reading and period, an amount against which a step of it is small."""
        total = self.nominal.measured.sum(axis=0)
        scale = np.where(total > 0, total, np.maximum(self.nominal.reference, 1.0))
        return np.tile(scale, (len(self.nominal.measured) + 1, 1))

    def slopes(self) -> Slopes:
        """By central differences, between the quantities of one period."""
        nominal = self.nominal.stacked()
        count, periods = nominal.shape
        step = 1e-5 * self.scales().T
        # As (meters and then the imbalance, periods, readings).
        slopes = np.empty((count, periods, count))
        for span in spans(periods, max(_VALUES_A_PIECE // count**2, 1)):
            own = slice(span.start, span.stop)
            moves = step[own] * np.eye(count)[:, None]
            above, below = (
                self(Readings.unstacked(nominal[:, own, None] + sign * moves), own).stacked()
                for sign in (1, -1)
            )
            slopes[:, own] = np.round((above - below) / (2 * step[own]), 10)
        return Slopes(_within_periods(slopes[:-1]), _within_periods(slopes[-1:]))


def _within_periods(slopes: Array) -> Sparse:
    """From (quantities, periods, readings), to each quantity's periods by each reading's."""
    _, periods, count = slopes.shape
    index = np.int32 if slopes.size < 2**31 else np.int64
    columns = (np.arange(count) * periods + np.arange(periods)[:, None]).astype(index)
    starts = np.arange(0, slopes.size + 1, count, dtype=index)
    found = sparse.csr_array(
        (slopes.ravel(), np.tile(columns.ravel(), len(slopes)), starts), (len(starts) - 1, count * periods)
    )
    found.eliminate_zeros()
    return found


class Step(NamedTuple):
    """One stage's rule, with the places of its meters and of its reference among the stacked readings."""

    rule: Rule
    meters: list[int]
    reference: int


@dataclass(frozen=True)
class Cascade(Rule):
    """Stage after stage, each of which shares what the one above gave it. The top comes first.

    Its meters are those of the last stages, and then each inner stage's own reference.
    """

    steps: Sequence[Step] = ()
    # The places of the top stage's meters.
    top: Sequence[int] = ()

    def __call__(self, readings: Readings, periods: slice = slice(None)) -> Shared:
        measured = readings.stacked()
        given = measured.copy()
        for rule, meters, reference in self.steps:
            given[meters] = rule(Readings(measured[meters], given[reference]), periods).allocated
        return Shared(given[:-1], readings.reference - measured[list(self.top)].sum(axis=0))

    def scales(self) -> Array:
        scales = super().scales()
        for rule, meters, _ in self.steps:
            scales[meters] = rule.scales()[:-1]
        return scales
