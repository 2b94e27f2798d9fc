"""From what the meters and the reference measured, to each meter's share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.physics import sharing
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.meters import Role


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
    # The place of the meter that takes what is left, under by_difference.
    by_difference: int

    def __call__(self, readings: Readings, periods: slice = slice(None)) -> Shared:
        """The readings are of those periods, with a last axis of trials."""
        measured, nominal = readings.measured, self.nominal.measured[..., None]
        imbalance = readings.reference - measured.sum(axis=0)
        with np.errstate(all="ignore"):
            # While every meter is shut in, their proportions over the whole time apply.
            flowing = nominal[:, periods].sum(axis=0) > 0
            shares = sharing.pro_rata(np.where(flowing, measured, nominal.sum(axis=1, keepdims=True)))
            if self.name == "uncertainty_based":
                shares = sharing.uncertainty_based(
                    shares, self.variances.measured[:, periods, None], self.variances.reference[periods, None]
                )
        if self.name == "by_difference":
            shares = np.eye(len(measured))[self.by_difference, :, None, None]
        return Shared(sharing.allocated(measured, imbalance, shares), imbalance)

    def applied(self, readings: Readings) -> Shared:
        """To one set of readings."""
        shared = self(Readings(readings.measured[..., None], readings.reference[..., None]))
        return Shared(shared.allocated[..., 0], shared.imbalance[..., 0])

    def slopes(self) -> Slopes:
        """By central differences, between the quantities of one period."""
        nominal = self.nominal.stacked()
        (count, periods), scale = nominal.shape, self.nominal.measured.sum(axis=0)
        step = 1e-5 * np.where(scale > 0, scale, np.maximum(self.nominal.reference, 1.0))[:, None]
        above, below = (
            self(Readings.unstacked(nominal[..., None] + sign * step * np.eye(count)[:, None]))
            for sign in (1, -1)
        )

        def matrix(change: Array) -> Sparse:
            slopes = np.round(change / (2 * step), 10).reshape(-1, periods, count)
            columns = np.broadcast_to(np.arange(count) * periods + np.arange(periods)[:, None], slopes.shape)
            starts = np.arange(0, slopes.size + 1, count)
            return sparse.csr_array(
                (slopes.ravel(), columns.ravel(), starts), (len(starts) - 1, nominal.size)
            )

        return Slopes(matrix(above.allocated - below.allocated), matrix(above.imbalance - below.imbalance))
