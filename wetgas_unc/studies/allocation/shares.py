"""Each meter's and owner's share of one quantity, overall and by period, as a result's variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse, correlation_from
from wetgas_unc.propagation.summary import Summary
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.allocation.balance import Balance
from wetgas_unc.studies.allocation.errors import Errors
from wetgas_unc.studies.allocation.rule import Rule
from wetgas_unc.studies.allocation.simulation import Trials
from wetgas_unc.studies.common import totals


class Part(NamedTuple):
    """A variable of the result. `slopes` are those of its values by period, by the stacked readings."""

    dims: list[str]
    described: str
    by_period: Array
    total: Array
    slopes: Sparse
    total_slopes: Sparse


@dataclass(frozen=True)
class Shares:
    balance: Balance
    rule: Rule
    errors: Errors

    @cached_property
    def parts(self) -> dict[str, Part]:
        readings, what = self.rule.nominal, self.balance.what
        shared, slopes = self.rule.applied(readings), self.rule.slopes()
        same = sparse.eye_array(readings.stacked().size, format="csr")
        of_meters, of_reference = same[: readings.measured.size], same[readings.measured.size :]

        def part(dims: list[str], described: str, by_period: Array, own: Sparse) -> Part:
            total = np.asarray(by_period.sum(axis=-1))
            over_time = sparse.kron(
                sparse.eye_array(total.size), np.ones((1, by_period.shape[-1])), format="csr"
            )
            return Part(dims, described, by_period, total, own, over_time @ own)

        parts = {
            "allocated": part(["meter"], f"allocated {what}", shared.allocated, slopes.allocated),
            "imbalance": part([], "reference less the sum of the meters", shared.imbalance, slopes.imbalance),
            "measured": part(["meter"], f"measured {what}", readings.measured, of_meters),
            "reference": part([], f"{what} by the reference meter", readings.reference, of_reference),
        }
        if self.balance.holdings.owners.names:
            parts["owner_allocated"] = self._of_owners(shared.allocated, slopes.allocated)
        return parts

    def _of_owners(self, allocated: Array, slopes: Sparse) -> Part:
        holdings = self.balance.holdings
        shares = holdings.by_period
        (owners, meters, periods), (owner, meter, period) = shares.shape, np.nonzero(shares)
        places = owner * periods + period, meter * periods + period
        to_owners = sparse.csr_array(
            (shares[owner, meter, period], places), (owners * periods, meters * periods)
        )
        return Part(
            ["owner"],
            f"owner's {self.balance.what}",
            np.einsum("omp,mp->op", shares, allocated),
            holdings.owned(holdings.by_term(allocated[..., None]))[:, 0],
            to_owners @ slopes,
            sparse.csr_array(shares.reshape(owners, -1)) @ slopes,
        )

    def add_totals(self, results: Results, trials: Trials | None) -> None:
        for name, part in self.parts.items():
            linear, samples = self.errors.through(part.total_slopes), trials.totals[name] if trials else None
            described = part.described, self.balance.unit
            totals.add_total(
                results, name, part.dims, described, part.total, linear.budget(part.total.shape), samples
            )
            if name in ("allocated", "owner_allocated"):
                _add_correlations(results, name, part.dims[0], linear, samples)
        if self.balance.holdings.owners.names:
            self._add_owner_shares(results)
        if len(streams := self.balance.streams) > 1:
            results.label("stream", [each.name for each in streams], "outlet or import")
            results.add("stream_role", ["stream"], [each.role.value for each in streams], "outlet or import")
            amounts = [each.amounts.sum() for each in streams]
            results.add("stream_measured", ["stream"], amounts, f"its {self.balance.what}", self.balance.unit)

    def _add_owner_shares(self, results: Results) -> None:
        holdings = self.balance.holdings
        amounts = holdings.by_term(self.parts["allocated"].by_period[..., None])[..., 0]
        amounts = np.where(amounts.sum(axis=0) != 0, amounts, holdings.in_term.sum(axis=-1))
        shares = np.einsum("eom,em->om", holdings.owners.shares, amounts / amounts.sum(axis=0))
        results.add("owner_share", ["owner", "meter"], shares, "the owner's share of the meter")

    def add_periods(self, results: Results, trials: Trials | None) -> None:
        readings, unit = self.rule.nominal, self.balance.unit
        results.add(
            "measured_by_period", ["meter", "period"], readings.measured, "measured in the period", unit
        )
        results.add(
            "reference_by_period",
            ["period"],
            readings.reference,
            "by the reference meter in the period",
            unit,
        )
        if len(streams := self.balance.streams) > 1:
            amounts = [each.amounts for each in streams]
            results.add(
                "stream_measured_by_period", ["stream", "period"], amounts, "measured in the period", unit
            )
        described = {"allocated": "allocated", "imbalance": "imbalance", "owner_allocated": "owner's"}
        for name, whose in described.items():
            if name in self.parts:
                summary = trials.by_period[name] if trials else None
                self._add_by_period(results, name, f"{whose} amount of the period", summary)

    def _add_by_period(self, results: Results, name: str, described: str, summary: Summary | None) -> None:
        part, pieces = self.parts[name], list[Results]()
        for rows, linear in self.errors.in_pieces(part.slopes, part.by_period.shape[-1]):
            chosen = rows if part.dims else slice(None)
            values = part.by_period[chosen]
            pieces.append(piece := Results())
            piece.add_output(
                f"{name}_by_period",
                [*part.dims, "period"],
                (described, self.balance.unit),
                values,
                linear.budget(values.shape),
                summary[chosen] if summary else None,
            )
        for key, variable in pieces[0].variables.items():
            results.variables[key] = variable._replace(data=np.concatenate([each[key] for each in pieces]))


def _add_correlations(
    results: Results, name: str, dim: str, linear: LinearSums, samples: Array | None
) -> None:
    both = [dim, f"other_{dim}"]
    results.add(f"{name}_correlation", both, linear.correlation_of_sums(), "correlation, by GUM")
    if samples is not None and (solved := samples[:, ~np.isnan(samples).any(axis=0)]).shape[1] > 1:
        covariance = np.atleast_2d(np.cov(solved - solved[:, :1]))
        results.add(
            f"{name}_monte_carlo_correlation",
            both,
            correlation_from(covariance),
            "correlation, by Monte Carlo",
        )
