"""Shares as a result's variables: the totals with their budgets, the periods, and the components."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.linear_sums import Combined, LinearSums, correlation_from
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.store import cf
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.allocation.balance import Balance
from wetgas_unc.studies.allocation.product import Product
from wetgas_unc.studies.allocation.shares import Part
from wetgas_unc.studies.common import totals
from wetgas_unc.totals.trials import Control, Trials

# The parts that are shown by period, each with whose amount it is.
BY_PERIOD = {
    "allocated": "allocated",
    "imbalance": "imbalance",
    "owner_allocated": "owner's",
    "stage_allocated": "stage's",
}
FACTOR = "allocation_factor"


@dataclass(frozen=True)
class Writer:
    """`figure` gives the name of a part's trials. A part that has none gets GUM alone."""

    results: Results
    balance: Balance
    trials: Trials | None
    figure: Callable[[str], str]
    control: Control
    settings: Settings

    def _samples(self, name: str) -> Array | None:
        known = self.trials and self.figure(name) in self.trials.by_group
        return self.trials.total(self.figure(name)) if self.trials and known else None

    def _summary(self, name: str) -> Summary | None:
        return self.trials.by_period.get(self.figure(name)) if self.trials else None

    def add_totals(self, parts: Mapping[str, Part]) -> None:
        results = self.results
        for name, part in parts.items():
            linear = part.total_errors
            samples = self._samples(name)
            totals.add_total(
                results,
                name,
                part.dims,
                (part.described, self.balance.unit),
                part.total,
                linear.budget(part.total.shape, self.settings.probability),
                samples,
                None if samples is None else self.control.of(linear, self.settings, alike=1),
            )
            if name in ("allocated", "owner_allocated"):
                _add_correlations(results, name, part.dims[0], linear, samples)
                # Each share depends on every meter, so these alone grow as the square of the meters.
                for each in (f"{name}_contribution", f"{name}_variance_share"):
                    results.variables[each] = results.variables[each]._replace(
                        data=cf.compressible(results[each])
                    )
        if len(streams := self.balance.streams) > 1:
            results.label("stream", [each.name for each in streams], "outlet or import")
            results.add("stream_role", ["stream"], [each.role.value for each in streams], "outlet or import")
            amounts = [each.amounts.sum() for each in streams]
            results.add("stream_measured", ["stream"], amounts, f"its {self.balance.what}", self.balance.unit)

    def add_owner_shares(self, allocated: Array) -> None:
        holdings = self.balance.holdings
        amounts = holdings.by_term(allocated[..., None])[..., 0]
        amounts = np.where(amounts.sum(axis=0) != 0, amounts, holdings.in_term.sum(axis=-1))
        shares = np.einsum("eom,em->om", holdings.owners.shares, amounts / amounts.sum(axis=0))
        self.results.add("owner_share", ["owner", "meter"], shares, "the owner's share of the meter")
        if len(holdings.owners.starts) > 1 and "period" in self.results.coords:
            dims = ["owner", "meter", "period"]
            self.results.add("owner_share_by_period", dims, holdings.by_period, "that share in the period")

    def add_periods(self, parts: Mapping[str, Part], uncertain: Collection[str] = BY_PERIOD) -> None:
        results = self.results
        unit = self.balance.unit
        for name, described in {
            "measured": "measured in the period",
            "reference": "by the reference meter in the period",
            "stage_measured": "by the stage's own reference in the period",
        }.items():
            if part := parts.get(name):
                results.add(f"{name}_by_period", [*part.dims, "period"], part.by_period, described, unit)
        if len(streams := self.balance.streams) > 1:
            amounts = [each.amounts for each in streams]
            results.add(
                "stream_measured_by_period", ["stream", "period"], amounts, "measured in the period", unit
            )
        for name in (name for name in uncertain if name in parts):
            part = parts[name]
            results.add_output(
                f"{name}_by_period",
                [*part.dims, "period"],
                (f"{BY_PERIOD[name]} amount of the period", unit),
                part.by_period,
                part.errors.combined_by_period(part.slopes, part.by_period.shape, self.settings.probability),
                self._summary(name),
            )

    def add_factor(
        self, parts: Mapping[str, Part], band: tuple[float, float] | None, findings: Findings
    ) -> None:
        """The reference over the sum of the meters. Where they measure nothing, it has no value."""
        reference = parts["reference"]
        imbalance = parts["imbalance"]
        probability = self.settings.probability

        def add(
            name: str, dims: list[str], values: list[Array], slopes: list[Array], trials: Summary | None
        ) -> None:
            measured = np.atleast_1d(values[0] - values[1])
            inverse = np.divide(1, measured, out=np.zeros(len(measured)), where=measured != 0)
            factor = np.where(measured != 0, values[0] * inverse, np.nan)
            known = np.nan_to_num(factor)
            own = sparse.diags_array((1 - known) * inverse) @ slopes[0]
            own += sparse.diags_array(known * inverse) @ slopes[1]
            shape = values[0].shape
            budget = reference.errors.combined(sparse.csr_array(own), shape, probability)
            described = "reference over the sum of the meters", "1"
            self.results.add_output(name, dims, described, factor.reshape(shape), budget, trials)

        summary = None
        above = self._samples("reference")
        left = self._samples("imbalance")
        if above is not None and left is not None:
            with np.errstate(all="ignore"):
                summary = summarise(above / (above - left), probability)
        add(
            FACTOR,
            [],
            [reference.total, imbalance.total],
            [reference.total_slopes, imbalance.total_slopes],
            summary,
        )
        name = FACTOR
        dims = ["period"] if "period" in self.results.coords else []
        if dims:
            name = f"{FACTOR}_by_period"
            values = [reference.by_period, imbalance.by_period]
            add(name, dims, values, [reference.slopes, imbalance.slopes], self._summary(FACTOR))
        if band:
            outside = (self.results[name] < band[0]) | (self.results[name] > band[1])
            self.results.add(f"{FACTOR}_band", ["bound"], band, "the allocation factors that are allowed")
            self.results.add(f"{FACTOR}_outside", dims, outside, "the factor is outside that band")
            if outside.any():
                when = f" in {outside.sum()} of {outside.size} periods" if outside.size > 1 else ""
                findings.warn(f"The allocation factor is outside {band[0]:g} to {band[1]:g}{when}.")
                findings.doubt(f"the allocation factor is outside its band{when}")

    def add_components(self, product: Product) -> None:
        """In kg, with a dimension of components after that of the meters, owners or stages."""
        results = self.results
        unit = self.balance.unit
        components = [each for each, _ in product.components]
        probability = self.settings.probability
        for name in sorted(product.parts.keys() & {"allocated", "owner_allocated"}):
            parts = [each.parts[name] for each in components]
            budgets = [
                part.errors.combined(part.total_slopes, part.total.shape, probability) for part in parts
            ]
            own = name.replace("allocated", "component_allocated")
            samples = self._samples(own)
            results.add_output(
                own,
                [*parts[0].dims, "component"],
                ("allocated mass of the component", unit),
                np.stack([part.total for part in parts], axis=-1),
                Combined.of(
                    *(np.stack([getattr(each, of) for each in budgets], axis=-1) for of in ("standard", "k"))
                ),
                None if samples is None else summarise(samples, probability),
            )
        for name, own in {
            "measured": "component_measured",
            "reference": "component_reference",
            "stage_measured": "stage_component_measured",
            "stage_allocated": "stage_component_allocated",
            "allocated": "component_allocated",
        }.items():
            if name in product.parts:
                dims = [*product.parts[name].dims, "component"]
                described = f"{name.removeprefix('stage_')} mass of the component"
                amounts = np.stack([each.parts[name].by_period for each in components], axis=-2)
                if own not in results.variables:
                    results.add(own, dims, amounts.sum(axis=-1), described, unit)
                if "period" in results.coords:
                    results.add(f"{own}_by_period", [*dims, "period"], amounts, described, unit)


def _add_correlations(
    results: Results, name: str, dim: str, linear: LinearSums, samples: Array | None
) -> None:
    both = [dim, f"other_{dim}"]
    results.add(f"{name}_correlation", both, correlation_from(linear.covariance()), "correlation, by GUM")
    if samples is not None and (solved := samples[:, ~np.isnan(samples).any(axis=0)]).shape[1] > 1:
        covariance = np.atleast_2d(np.cov(solved - solved[:, :1]))
        results.add(
            f"{name}_monte_carlo_correlation",
            both,
            correlation_from(covariance),
            "correlation, by Monte Carlo",
        )


def add_under(prefix: str, own: Results, results: Results, common: Collection[str]) -> None:
    """With the prefix before each name, and before each dimension but the common ones."""

    def named(dim: str) -> str:
        return dim if dim in common else prefix + dim

    for name, variable in own.coords.items():
        results.coords[named(name)] = variable._replace(dims=tuple(map(named, variable.dims)))
    for name, variable in own.variables.items():
        results.variables[prefix + name] = variable._replace(dims=tuple(map(named, variable.dims)))
    results.attrs |= {prefix + name: value for name, value in own.attrs.items()}
    results.failures += [failure for failure in own.failures if failure not in results.failures]
