"""One quantity's balance: its meters, its reference, and their errors to first order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.linear_sums import LinearSums, Sparse, by_epoch
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.studies.allocation.accounts import Accounts, read_accounts
from wetgas_unc.studies.allocation.calendar import Calendar
from wetgas_unc.studies.allocation.members import Member, members_of
from wetgas_unc.studies.allocation.meters import Meter, Role
from wetgas_unc.studies.allocation.owners import Holdings, Owners, holdings
from wetgas_unc.studies.allocation.quantities import Wanted
from wetgas_unc.studies.allocation.rule import Readings
from wetgas_unc.studies.allocation.shared_sources import AllSources


@dataclass(frozen=True)
class Balance:
    quantity: str
    dimension: str
    # The meters in their order, then the outlets and the imports.
    members: list[Member]
    holdings: Holdings
    accounts: Accounts

    @property
    def unit(self) -> str:
        return units.unit(units.example(self.dimension), self.dimension).si_name

    @property
    def what(self) -> str:
        return self.quantity.replace("_", " ")

    @property
    def streams(self) -> list[Member]:
        """The outlets and the imports."""
        return [member for member in self.members if member.role is not Role.METER]

    @cached_property
    def nominal(self) -> Readings:
        return Readings.of(self.members, [member.amounts for member in self.members])

    def linear(self, every: AllSources, sensitivities: Mapping[str, Array], probability: float) -> LinearSums:
        """Of the stacked readings. `sensitivities` are those of all of each member's outputs, by its name."""
        (meters, periods), matrices = self.nominal.measured.shape, dict[int, Sparse]()
        sums = (meters + 1) * periods
        for number, member in enumerate(self.members):
            row = number if member.role is Role.METER else meters
            placed = sparse.eye_array(sums, periods, k=-row * periods, format="csr")
            budget = gum.budget(member.problem, sensitivities[member.name][member.output], probability)
            own = by_epoch(member.problem, budget.contribution, placed @ (member.sign * member.weights))
            for place, matrix in zip(every.places[member.name], own, strict=True):
                matrices[place] = matrices[place] + matrix if place in matrices else matrix
        # The sources of another quantity's meters have no part in this one.
        absent = sparse.csr_array((sums, 1))
        in_order = [matrices.get(place, absent) for place in range(len(every.sources))]
        return LinearSums(
            sums, in_order, _among(every.correlation, list(matrices)), gum.dofs(every.sources), probability
        )


def _among(correlation: Array, present: Sequence[int]) -> Array:
    kept = np.eye(len(correlation))
    kept[np.ix_(present, present)] = correlation[np.ix_(present, present)]
    return kept


def read_balance(
    spec: Allocation,
    wanted: Wanted,
    meters: Mapping[str, Meter],
    calendar: Calendar,
    owners: Owners,
    findings: Findings,
) -> Balance:
    members, kind = members_of(wanted, meters, calendar), wanted.kind
    dimension = kind.flow if calendar.of_flows else kind.amount
    accounts = read_accounts(wanted, dimension, [*spec.meters, *owners.names], findings)
    own = [member for member in members if member.role is Role.METER]
    balance = Balance(kind.name, dimension, members, holdings(owners, own), accounts)
    outlets = sum(member.amounts.sum() for member in members if member.role is Role.OUTLET)
    if not balance.nominal.measured.any():
        findings.error(
            "allocation.meters",
            f"they measured no {balance.what}, so there is nothing to share the reference by.",
        )
    elif outlets <= 0:
        findings.error(
            f"{wanted.key}.reference",
            f"it measures no {balance.what}, so every meter would be allocated nothing. Name a meter or a "
            "figure that does.",
        )
    elif balance.nominal.reference.sum() <= 0:
        findings.error(
            f"{wanted.key}.imports", "they are as much as all that leaves, or more. Check their units."
        )
    findings.raise_errors()
    for member in balance.streams:
        if member.is_amount and len(member.amounts) > 1:
            findings.assume(
                f"{member.name} is one figure, and is spread evenly over the time. It is "
                f"{100 * member.amounts.sum() / outlets:.2g} % of the {balance.what} that leaves.",
                "method",
            )
    return balance
