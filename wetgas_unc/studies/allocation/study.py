"""Several meters against a reference meter: each one's and each owner's share, with its uncertainty."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from wetgas_unc.metering.model import NO_DP
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import Findings, suggest
from wetgas_unc.physics import sharing
from wetgas_unc.propagation import Array, gum
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse, by_epoch, correlation_from
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.summary import Summary, summarise
from wetgas_unc.propagation.trial_sums import RowResults, Summed, trial_sums
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.scenario.settings import Allowed, Request, read_requirement
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.allocation import audit
from wetgas_unc.studies.allocation.accounts import Accounts, read_accounts
from wetgas_unc.studies.allocation.members import Members, read_members
from wetgas_unc.studies.allocation.shared_sources import AllSources, gather
from wetgas_unc.studies.common import propagated, totals

_OWN_TABLES = {
    "title",
    "allocation",
    "requirement",
    "monte_carlo",
    "output",
    "correlated_inputs",
    "transmitters",
    "certificates",
}


@dataclass(frozen=True)
class _Rule:
    """Fixed at the best estimates, as an allocation agreement fixes it. Shapes are (meters and reference,
    periods).
    """

    name: str
    nominal: Array
    variances: Array
    by_difference: int

    def __call__(self, amounts: Array, periods: slice = slice(None)) -> Array:
        """From amounts with a last axis of trials, to each meter's allocation and then the imbalance."""
        measured, nominal, variances = (
            amounts[:-1],
            self.nominal[:-1, :, None],
            self.variances[:, periods, None],
        )
        imbalance = amounts[-1] - measured.sum(axis=0)
        with np.errstate(all="ignore"):
            # While every meter is shut in, their proportions over the whole time apply.
            flowing = nominal[:, periods].sum(axis=0) > 0
            shares = sharing.pro_rata(np.where(flowing, measured, nominal.sum(axis=1, keepdims=True)))
            if self.name == "uncertainty_based":
                shares = sharing.uncertainty_based(shares, variances[:-1], variances[-1])
        if self.name == "by_difference":
            shares = np.eye(len(measured))[self.by_difference, :, None, None]
        return np.concatenate([sharing.allocated(measured, imbalance, shares), imbalance[None]])

    def jacobian(self) -> Sparse:
        """Square: by central differences, between the quantities of one period."""
        count, periods = self.nominal.shape
        scale = self.nominal[:-1].sum(axis=0)
        step = 1e-5 * np.where(scale > 0, scale, np.maximum(self.nominal[-1], 1.0))[:, None]
        above, below = (
            self(self.nominal[..., None] + sign * step * np.eye(count)[:, None]) for sign in (1, -1)
        )
        result, period, amount = np.indices(above.shape).reshape(3, -1)
        slopes = np.round((above - below) / (2 * step), 10).ravel()
        return sparse.csr_array((slopes, (result * periods + period, amount * periods + period)))


@dataclass(frozen=True)
class AllocationStudy:
    spec: Allocation
    members: Members
    every: AllSources
    accounts: Accounts
    allowed: Allowed | None

    @cached_property
    def nominal(self) -> Array:
        return np.array([member.amounts for member in self.members.each])

    @cached_property
    def _to_totals(self) -> Array:
        """From the allocations, the imbalance, the measured amounts and the reference: those, and the
        owners'.
        """
        count = 2 * len(self.members.each)
        return np.vstack(
            [np.eye(count), np.pad(self.accounts.shares, ((0, 0), (0, count - len(self.spec.meters))))]
        )

    def run(self, request: Request, workers: Workers) -> Results:
        settings, results = request.settings(totals.TOTAL_TRIALS, of_totals=True), Results()
        linear, meters = self._linear(settings.probability, workers), list(self.spec.meters)
        variances = linear.budget(self.nominal.shape).standard ** 2
        rule = _Rule(
            self.spec.rule, self.nominal, variances, meters.index(self.spec.by_difference or meters[-1])
        )
        values, jacobian = rule(self.nominal[..., None])[..., 0], rule.jacobian()
        by_period, samples = (
            self._simulate(rule, settings, workers, request.findings) if settings.trials else (None, None)
        )
        unit = units.unit(units.example(self.members.dimension), self.members.dimension).si_name
        totals.describe_sources(results, self.every.sources, self.every.correlation)
        for dim in ("meter", "other_meter"):
            results.label(dim, meters, "meter")
        over_time = sparse.kron(self._to_totals, np.ones((1, values.shape[1])), format="csr")
        overall = linear.through(over_time @ sparse.vstack([jacobian, sparse.eye_array(linear.sums)]))
        self._add_totals(
            results, self._to_totals @ np.vstack([values, self.nominal]).sum(axis=1), overall, samples, unit
        )
        if self.members.labels is not None:
            self._add_periods(results, values, linear, jacobian, by_period, unit)
        if self.allowed:
            totals.add_verdict(
                results,
                "allocated",
                ["meter"],
                self.allowed,
                None if samples is None else samples[: len(meters)],
            )
        totals.add_failures(results, None if samples is None else samples[len(meters)])
        if rule.name == "by_difference" and not self.nominal[rule.by_difference].any():
            # The imbalance is then that well's flow, and tests nothing.
            results.attrs["unmetered"] = meters[rule.by_difference]
        audit.add_findings(results, self.members, self.accounts, values, request.findings)
        propagated.warn_of_dof(self.every.sources, self.every.correlation, request.findings)
        results.attrs |= {
            "rule": self.spec.rule,
            "allocated_quantity": self.members.quantity,
            "allocation_period": self.members.period,
        }
        return results

    def _linear(self, probability: float, workers: Workers) -> LinearSums:
        """Of each member's amount in each period."""
        (count, periods), matrices = self.nominal.shape, dict[int, Sparse]()
        for number, (member, places) in enumerate(zip(self.members.each, self.every.places, strict=True)):
            problem = member.problem
            sensitivity = gum.sensitivities(problem, replace(workers, progress=None))[member.output]
            weights = (
                sparse.eye_array(count * periods, periods, k=-number * periods, format="csr") @ member.weights
            )
            for place, matrix in zip(
                places,
                by_epoch(problem, gum.budget(problem, sensitivity, probability).contribution, weights),
                strict=True,
            ):
                matrices[place] = matrices[place] + matrix if place in matrices else matrix
        in_order = [matrices[place] for place in range(len(matrices))]
        return LinearSums(
            count * periods, in_order, self.every.correlation, gum.dofs(self.every.sources), probability
        )

    def _simulate(
        self, rule: _Rule, settings: Settings, workers: Workers, findings: Findings
    ) -> tuple[Summary, Array]:
        """The summary of each period's allocations and imbalance, and every trial of the totals."""
        problems, summaries, sums = [], [], 0.0
        for member, places in zip(self.members.each, self.every.places, strict=True):
            named = tuple(
                replace(source, stream=self.every.sources[at].name)
                for source, at in zip(member.problem.sources, places, strict=True)
            )
            idle = NO_DP if NO_DP in member.problem.causes else None
            problems.append(
                Summed(replace(member.problem, sources=named), member.weights, [member.output], places, idle)
            )
        failed: list[list[RowResults]] = [[] for _ in problems]
        for window in trial_sums(
            problems, Sampler(self.every.sources, self.every.correlation, settings.seed), settings, workers
        ):
            allocated = rule(window.sums, slice(window.periods.start, window.periods.stop))
            summaries.append(summarise(allocated, settings.probability))
            sums = sums + np.concatenate([allocated.sum(axis=1), window.sums.sum(axis=1)])
            for kept, parts in zip(failed, window.by_row, strict=True):
                kept += [part for part in parts if part.counts.any()]
        for member, parts in zip(self.members.each, failed, strict=True):
            lines = member.series.logbook.lines[member.series.case.rows] if member.series else None
            totals.warn_of_causes(
                member.problem,
                totals.causes_by_row(member.problem, parts),
                lines,
                findings,
                f"{member.name}: ",
            )
        return Summary.joined(summaries, axis=1), np.einsum("ij,jt->it", self._to_totals, sums)

    def _add_totals(
        self, results: Results, values: Array, linear: LinearSums, samples: Array | None, unit: str
    ) -> None:
        count, what = len(self.spec.meters), self.members.quantity.replace("_", " ")
        parts: dict[str, tuple[Array, list[str], str]] = {
            "allocated": (np.arange(count), ["meter"], f"allocated {what}"),
            "imbalance": (np.array(count), [], "reference less the sum of the meters"),
            "measured": (np.arange(count + 1, 2 * count + 1), ["meter"], f"measured {what}"),
            "reference": (np.array(2 * count + 1), [], f"{what} by the reference meter"),
        }
        if self.accounts.owners:
            for dim in ("owner", "other_owner"):
                results.label(dim, self.accounts.owners, "owner")
            results.add(
                "owner_share", ["owner", "meter"], self.accounts.shares, "the owner's share of the meter"
            )
            parts["owner_allocated"] = np.arange(2 * count + 2, len(values)), ["owner"], f"owner's {what}"
        correlation = linear.correlation_of_sums()
        for name, (at, dims, described) in parts.items():
            totals.add_total(
                results,
                name,
                dims,
                (described, unit),
                values[at],
                linear.budget(at.shape, at),
                None if samples is None else samples[at],
            )
            if name.endswith("allocated"):
                both = [dims[0], f"other_{dims[0]}"]
                results.add(f"{name}_correlation", both, correlation[np.ix_(at, at)], "correlation, by GUM")
                if samples is not None and (solved := samples[at][:, ~np.isnan(samples[0])]).shape[1] > 1:
                    centred = solved - solved[:, :1]
                    results.add(
                        f"{name}_monte_carlo_correlation",
                        both,
                        correlation_from(np.atleast_2d(np.cov(centred))),
                        "correlation, by Monte Carlo",
                    )

    def _add_periods(
        self,
        results: Results,
        values: Array,
        linear: LinearSums,
        jacobian: Sparse,
        summary: Summary | None,
        unit: str,
    ) -> None:
        count, periods = len(self.spec.meters), values.shape[1]
        results.label("period", self.members.labels, "first day of the period")
        results.add(
            "measured_by_period", ["meter", "period"], self.nominal[:-1], "measured in the period", unit
        )
        results.add(
            "reference_by_period", ["period"], self.nominal[-1], "by the reference meter in the period", unit
        )
        derived, places = linear.through(jacobian), np.arange(linear.sums).reshape(-1, periods)
        for name, at, dims in (
            ("allocated", slice(count), ["meter", "period"]),
            ("imbalance", count, ["period"]),
        ):
            budget = derived.budget(places[at].shape, places[at].ravel())
            results.add_output(
                f"{name}_by_period",
                dims,
                (f"{name} amount of the period", unit),
                values[at],
                budget,
                summary and summary[at],
            )


def prepare(document: Document) -> AllocationStudy:
    spec, findings = document.spec.allocation, document.findings
    assert spec is not None
    for table in sorted(document.spec.model_fields_set - _OWN_TABLES):
        if not findings.failed(table):
            findings.error(
                table, f"an allocation does not use [{table}]. Move it to the scenario of a meter."
            )
    if spec.by_difference is not None and (
        spec.rule != "by_difference" or spec.by_difference not in spec.meters
    ):
        findings.error(
            "allocation.by_difference",
            'it names one of allocation.meters, where an unmetered well is "0 t", and goes with '
            'rule = "by_difference". '
            f"{suggest(spec.by_difference, spec.meters)}",
        )
    members = read_members(document, spec)
    accounts = read_accounts(spec, members.dimension, findings)
    allowed = read_requirement(document, dimension=members.dimension)
    study = AllocationStudy(spec, members, gather(document, spec.shared, members.each), accounts, allowed)
    if not study.nominal[:-1].any():
        raise findings.refusal(
            "allocation.meters", "they measured nothing, so there is nothing to share the reference by."
        )
    if spec.rule == "by_difference":
        findings.assume(
            f"{spec.by_difference or list(spec.meters)[-1]} takes what the others leave of the reference.",
            "allocation.by_difference",
        )
    elif spec.rule == "uncertainty_based":
        findings.assume(
            "The rule's variances are each period's GUM variances at the best estimates, the same in "
            "every trial.",
            "method",
        )
    return study
