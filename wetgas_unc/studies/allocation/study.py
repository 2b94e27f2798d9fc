"""Several meters against a reference: each one's and each owner's share, with its uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.propagation.linear_sums import LinearSums
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.requirement import Allowed, read_requirements
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store.layout import Results
from wetgas_unc.studies import what_if
from wetgas_unc.studies.allocation import audit, faulty_requirement
from wetgas_unc.studies.allocation.balance import Network, network_of, read_network
from wetgas_unc.studies.allocation.calendar import check_window
from wetgas_unc.studies.allocation.checks import add_checks
from wetgas_unc.studies.allocation.components import ComponentMembers
from wetgas_unc.studies.allocation.diagnosis.faults import LEAST_PERIODS
from wetgas_unc.studies.allocation.entries import RECONCILED, Stage
from wetgas_unc.studies.allocation.field import Field, read_field
from wetgas_unc.studies.allocation.planning import Planning, read_planning
from wetgas_unc.studies.allocation.product import Product, product_of
from wetgas_unc.studies.allocation.quantities import GAS, Wanted, read_quantities
from wetgas_unc.studies.allocation.shared_sources import gather
from wetgas_unc.studies.allocation.variables import BY_PERIOD, FACTOR, Writer, add_under
from wetgas_unc.studies.common import exact_inputs, propagated, share_verdicts, totals
from wetgas_unc.tables.times import DAY
from wetgas_unc.totals.period_totals import PeriodTotals, Quantity
from wetgas_unc.totals.trials import Control, Simulation, Trials

# The quantities have these dimensions in common. Along any other, each has labels of its own.
_COMMON = (
    "meter", "other_meter", "owner", "other_owner", "stage", "component", "period", "source", "propagation",
    "bound", "probability", "trial",
)  # fmt: skip


@dataclass(frozen=True)
class AllocationStudy:
    top: Stage
    field: Field
    # One for each quantity. The first has the result's plain names; the others' start with their quantity.
    networks: list[Network]
    # The gas again, for each of its components.
    components: list[Network]
    totals: PeriodTotals
    # Each requirement, with the place of the quantity that it limits.
    limits: list[tuple[Allowed, int]]
    band: tuple[float, float] | None
    planning: Planning | None
    # The scenarios behind the names that the allocation's own keys do not give.
    files: dict[str, str]

    def run(self, request: Request, workers: Workers) -> Results:
        settings = request.settings(totals.TOTAL_TRIALS, of_totals=True)
        findings = request.findings
        every = self.totals.every
        control = Control(request.spec.control_variate)
        products = self._products(settings.probability)
        trials = None
        if settings.trials:
            by_period = {name: each for product in products for name, each in _by_period(product).items()}
            wanted = Simulation(self.totals, partial(_of_trials, products), by_period, control)
            trials = wanted.run(settings, workers, findings)
        results = self._labelled()
        totals.describe_sources(results, every, control, settings.trials)
        # The doubts on the whole come before those on one meter.
        of_meters, findings.doubts = findings.doubts, []
        writer = Writer(results, products[0].whole.balance, trials, products[0].figure, control, settings)
        self._add_quantity(writer, products[0], self.band, findings)
        for product in products[1:]:
            own = replace(
                writer, results=self._labelled(), balance=product.whole.balance, figure=product.figure
            )
            noted = Findings(findings.file)
            self._add_quantity(own, product, None, noted)
            common = _COMMON if self.networks[0].whole.inner else (*_COMMON, "suspect")
            add_under(f"{product.quantity}_", own.results, results, common)
            findings.adopt(noted, f"{own.balance.what}: ")
        findings.doubts += of_meters
        self._warn_if_not_diagnosed(findings)
        self._judge(writer, products, findings, workers.quiet)
        if self.planning:
            self.planning.add(results, products, self.totals)
        propagated.warn_of_dof(every.sources, every.correlation, findings)
        self._describe(results)
        return results

    def _products(self, probability: float) -> list[Product]:
        products = [product_of(each, self.totals, probability) for each in self.networks]
        if not self.components:
            return products
        gas = next(each for each in products if each.quantity == GAS)
        components = [product_of(each, self.totals, probability, gas) for each in self.components]
        weights = {GAS: [1.0] * len(components)}
        if "energy" in self.field.bases and (combustion := self.field.bases["energy"].combustion):
            weights["energy"] = [combustion.heat(cut) / cut.molar_mass for cut in self.field.cuts.values()]
        return [
            replace(each, components=list(zip(components, weights.get(each.quantity, ()), strict=False)))
            for each in products
        ]

    def _warn_if_not_diagnosed(self, findings: Findings) -> None:
        calendar = self.field.calendar
        periods = len(calendar.edges) - 1
        if calendar.labels is not None and periods < LEAST_PERIODS <= np.ptp(calendar.edges) / DAY:
            findings.warn(
                f"No fault was looked for: that takes {LEAST_PERIODS} periods, and there are {periods}. "
                'With every meter as a log or a flow, run it with allocation.period = "day".'
            )

    def _judge(self, writer: Writer, products: list[Product], findings: Findings, workers: Workers) -> None:
        """The requirements, and whether enough of the trials have a result."""
        results = writer.results
        trials = writer.trials
        exact = exact_inputs.of_totals(self.totals, findings)

        def again(product: Product) -> totals.Again:
            once_more = Simulation(self.totals, product.of_trials, control=writer.control)
            errors = cache(lambda: product.parts["allocated"].total_errors)
            return totals.Again(
                lambda other: once_more.run(other, workers).total(product.figure("allocated")),
                self.totals,
                writer.settings,
                lambda other: writer.control.of(errors(), other, alike=1),
            )

        for allowed, place in self.limits:
            product = products[place]
            prefix = f"{product.quantity}_" if place else ""
            samples = trials.total(product.figure("allocated")) if trials else None
            errors = product.parts["allocated"].total_errors
            share_verdicts.judge(
                results, f"{prefix}allocated", allowed, samples, again(product), errors, exact, findings
            )
            faulty_requirement.amend(results, prefix, allowed)
        totals.add_failures(results, _of_every_meter(trials), again(products[0]))

    def _labelled(self) -> Results:
        results = Results()
        meters = [leaf.name for leaf in self.top.leaves()]
        for dim, names in (("meter", meters), ("owner", self.field.owners.names)):
            if names:
                results.label(dim, names, dim)
                results.label(f"other_{dim}", names, dim)
        if inner := [stage.path for stage in self.top.stages() if stage.path]:
            results.label("stage", inner, "inner allocation")
        if self.components:
            results.label("component", list(self.field.cuts), "component of the gas")
        if self.field.calendar.labels is not None:
            results.label("period", self.field.calendar.labels, "first day of the period")
        return results

    def _add_quantity(
        self, writer: Writer, product: Product, band: tuple[float, float] | None, findings: Findings
    ) -> None:
        results = writer.results
        allocated = product.parts["allocated"].by_period
        writer.add_totals(product.parts)
        if self.field.owners.names:
            writer.add_owner_shares(allocated)
        if self.field.calendar.labels is not None:
            writer.add_periods(product.parts)
        if product.components:
            weights = [weight for _, weight in product.components]
            unit = "1" if product.lists_components else "J kg-1"
            results.add("component_weight", ["component"], weights, "what a kilogram of it adds", unit)
        if product.lists_components:
            writer.add_components(product)
        add_checks(writer, product, findings)
        writer.add_factor(product.parts, band, findings)
        audit.add_findings(
            results, writer.balance, list(self.field.members_of(product.quantity).values()), findings
        )
        audit.warn_of_negatives(results, allocated, findings)

    def _describe(self, results: Results) -> None:
        calendar = self.field.calendar
        owners = self.field.owners
        leading, *further = (network.whole.quantity for network in self.networks)
        results.attrs |= {
            "rule": self.top.rule,
            "allocated_quantity": leading,
            "allocation_period": calendar.period,
        }
        if further:
            results.attrs["further_quantities"] = " ".join(further)
        if self.files:
            results.attrs["meter_files"] = self.files
        if "stage" in results.coords:
            stages = list(self.top.stages())
            above = {party.name: stage.path for stage in stages for party in stage.parties.values()}
            for dim in ("meter", "stage"):
                described = "the stage that it is in; empty for the top one"
                results.add(f"{dim}_parent", [dim], [above[name] for name in results[dim]], described)
            results.add("stage_rule", ["stage"], [stage.rule for stage in stages[1:]], "its rule")
        if calendar.times:
            since, until = calendar.on_the_clock(calendar.edges[[0, -1]])
            results.add("covered_from", [], since, "start of the time that is allocated, on the logs' clock")
            results.add("covered_to", [], until, "its end")
        if len(owners.starts) > 1:
            results.label(
                "term", [calendar.written(at) for at in owners.starts], "when these owners take over"
            )
            results.add(
                "term_share", ["term", "owner", "meter"], owners.shares, "the owner's share from then"
            )


def _of_trials(
    products: list[Product], amounts: Mapping[Quantity, Array], periods: slice
) -> dict[str, Array]:
    return {name: each for product in products for name, each in product.of_trials(amounts, periods).items()}


def _by_period(product: Product) -> dict[str, LinearSums | None]:
    """The figures to summarise by period. A control for each meter's every day would take too long."""
    found: dict[str, LinearSums | None] = {
        name: None if part.dims else part.errors.through(part.slopes)
        for name, part in product.parts.items()
        if name in BY_PERIOD
    }
    for number, stage in enumerate(product.stages if product.whole.balance.inner else ()):
        found[f"{number}.imbalance"] = stage.errors.through(stage.parts["imbalance"].slopes)
    return {product.figure(name): each for name, each in (found | {FACTOR: None}).items()}


def _of_every_meter(trials: Trials | None) -> Array | None:
    """The trials of a total in which every meter has a part."""
    if trials is None:
        return None
    names = [name for name in trials.by_group if name.endswith(".imbalance")]
    return np.asarray(np.sum([trials.total(name) for name in names], axis=0))


def prepare(document: Document, workers: Workers) -> AllocationStudy | what_if.WhatIf:
    if what_if.is_asked(document):
        return what_if.over_cells(document, workers, prepare)
    spec = document.spec.allocation
    findings = document.findings
    assert spec is not None
    check_window(spec, findings)
    wanted, reader = read_quantities(document, workers)
    top = wanted[0].top
    band = _read_band(document, spec.factor_band)
    field = read_field(wanted, reader, workers)
    networks = [read_network(each, field) for each in wanted]
    dimensions = {one.kind.output: each.whole.dimension for one, each in zip(wanted, networks, strict=True)}
    allowed = read_requirements(document, dimensions=dimensions, period=field.calendar.period)
    limits = [(each, list(dimensions).index(each.output)) for each in allowed]
    members = {name: each for one in wanted for name, each in field.members_of(one.kind.name).items()}
    by_period = PeriodTotals(field.totals, gather(top, list(members.values())))
    planning = read_planning(wanted, field, networks) if document.spec.plan else None
    components = _components(wanted, networks, field)
    _note_the_rules(top, wanted)
    top.raise_errors()
    for stage in top.stages():
        if stage.path:
            findings.adopt(stage.document.findings, f"{stage.path}: ")
    return AllocationStudy(
        top, field, networks, components, by_period, limits, band, planning, _files(wanted)
    )


def _read_band(document: Document, written: Sequence[str] | None) -> tuple[float, float] | None:
    with document.findings.at("allocation.factor_band"):
        if written:
            least, most = (literals.amount(each, "number").si for each in written)
            if not 0 <= least < 1 < most:
                raise RefusalError("give a figure below 1 and one above it, as in [0.9, 1.1].")
            return least, most
    return None


def _components(wanted: Sequence[Wanted], networks: Sequence[Network], field: Field) -> list[Network]:
    if not field.cuts:
        return []
    top, gas = next(
        (one.top, each) for one, each in zip(wanted, networks, strict=True) if one.kind.name == GAS
    )
    findings = top.document.findings
    if "energy" in field.bases and field.bases["energy"].combustion is None:
        findings.error(
            "allocation.by_component",
            'the energy of the components needs the reference\'s gas.calorific_value, as "gross" or "net".',
        )
    findings.assume(
        "Each component of the gas is shared on its own. A meter's gas and energy are those of its "
        "components.",
        "allocation.by_component",
    )
    like = replace(gas.whole, inner=0)
    members = field.members_of(GAS)
    return [
        network_of(top, ComponentMembers(name, top, field.meters, members, field.members), like)
        for name in field.cuts
    ]


def _note_the_rules(top: Stage, wanted: Sequence[Wanted]) -> None:
    for stage in top.stages():
        document = stage.document
        findings = document.findings
        for table in ("transmitters", "certificates"):
            named = {getattr(entry.spec, table[:-1]) for each in wanted for entry in each.entries}
            named |= {name for sheet in document.spec.transmitters.values() for name in sheet.stack or ()}
            for name in sorted(getattr(document.spec, table).keys() - named):
                findings.assume(f"Given, but not needed here: {table}.{name}.", "scenario")
        if stage.rule == "by_difference":
            takers = [stage.parties[name].name for name in stage.by_difference]
            verb = "share" if len(takers) > 1 else "takes"
            text = f"{' and '.join(takers)} {verb} what the others leave of the reference."
            findings.assume(text, "allocation.by_difference")
        elif stage.rule == "uncertainty_based":
            findings.assume(
                "The rule's variances are each period's GUM variances at the best estimates, the same in "
                "every trial.",
                "method",
            )
        elif stage.rule == RECONCILED:
            findings.assume(
                "Each period is reconciled with its full GUM covariance at the best estimates, the same in "
                "every trial. An inner stage takes part, unless it states another rule.",
                "VDI 2048",
            )
        if stage.path and len(stage.streams) > 1:
            findings.assume(
                f"The meter of {stage.path} in the stage above is all its outlets, less its imports. "
                "List its fuel or flare among the outlets there too.",
                "method",
            )


def _files(wanted: Sequence[Wanted]) -> dict[str, str]:
    top = wanted[0].top
    files = {}
    for entry in (entry for each in wanted for entry in each.entries if entry.file):
        changed = f"meter {entry.name}"
        is_plain = entry.document is top.document and entry.key == "allocation.reference"
        if changed in top.document.merged:
            files[entry.name] = changed
        elif not (is_plain or entry.name in top.spec.meters):
            files[entry.name] = str(entry.file)
    # Parallel runs are described by the first of them.
    runs = {leaf.name: leaf.entries[0].name for leaf in top.leaves()}
    return files | {name: files[first] for name, first in runs.items() if first in files}
