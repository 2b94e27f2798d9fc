"""Reads a field's meters one at a time, and sums each over the allocation's periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wetgas_unc.physics.components import Cut
from wetgas_unc.propagation import threads
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.studies.allocation import components, side_by_side
from wetgas_unc.studies.allocation.bases import Basis
from wetgas_unc.studies.allocation.calendar import Calendar, read_calendar
from wetgas_unc.studies.allocation.derived import Derived, with_derived
from wetgas_unc.studies.allocation.members import Member, members_of
from wetgas_unc.studies.allocation.meters import Meter, Meters, Role
from wetgas_unc.studies.allocation.owners import Owners, read_owners
from wetgas_unc.studies.allocation.quantities import GAS, Wanted, check_liquid_meters, measured
from wetgas_unc.studies.allocation.signals import doubt_shared_signals
from wetgas_unc.totals.meter_totals import MeterTotals, total_by_period


@dataclass(frozen=True)
class Field:
    calendar: Calendar
    owners: Owners
    # These are by each entry's name, and the members then by its output.
    meters: dict[str, Meter]
    totals: dict[str, MeterTotals]
    members: dict[str, dict[str, Member]]
    # These are by quantity, and the outputs then by each entry's name.
    bases: dict[str, Basis]
    outputs: dict[str, dict[str, str]]
    # By each component's name, if they are allocated.
    cuts: dict[str, Cut]

    def members_of(self, quantity: str) -> dict[str, Member]:
        return {name: self.members[name][output] for name, output in self.outputs[quantity].items()}


def read_field(wanted: Sequence[Wanted], reader: Meters, workers: Workers) -> Field:
    top = wanted[0].top
    meters = _read_meters(wanted, reader, workers)
    entries = {entry.name: entry for each in wanted for entry in each.entries}
    found = {each.kind.name: measured(each, meters) for each in wanted}
    check_liquid_meters(wanted, meters)
    for each in wanted:
        doubt_shared_signals(each.entries, top.document.findings)
    gas = next((each for each in wanted if each.kind.name == GAS and top.spec.by_component), None)
    cuts = components.read_cuts(gas.top, meters) if gas else {}
    top.raise_errors()
    calendar = read_calendar(top.spec, wanted, meters, reader.clock, top.document.findings)
    owners = read_owners(top, calendar)
    outputs = {
        quantity: {name: _name(output) for name, output in each.outputs.items()}
        for quantity, each in found.items()
    }
    long_logs = sorted(meter.problem.rows for meter in meters.values())[-2:]
    at_once, of_each = side_by_side.shared_out(workers, long_logs[0])

    def summed(name: str, meter: Meter) -> tuple[MeterTotals, dict[str, Member]]:
        own = list(dict.fromkeys(each.outputs[name] for each in found.values() if name in each.outputs))
        diagnosed = [_name(each) for each in own]
        if gas and name in outputs[GAS]:
            own += components.derived_of(meter)
        derived = [each for each in own if isinstance(each, Derived)]
        rows = with_derived(meter.rows(calendar.edges, reader.buffer), derived)
        flows = rows.flows.load()
        total = total_by_period(rows, calendar.edges, [_name(each) for each in own], of_each)
        changes = np.union1d(calendar.edges, owners.starts)
        return total, members_of(entries[name], meter, total, flows, changes, diagnosed)

    totals = {}
    members = {}
    results = threads.ahead((partial(summed, *each) for each in meters.items()), at_once)
    for done, (name, result) in enumerate(zip(meters, results, strict=True), len(meters) + 1):
        totals[name], members[name] = result
        if workers.progress:
            workers.progress(done, 2 * len(meters))
    bases = {quantity: each.basis for quantity, each in found.items()}
    return Field(calendar, owners, meters, totals, members, bases, outputs, cuts)


def _name(output: str | Derived) -> str:
    return output if isinstance(output, str) else output.name


def _read_meters(wanted: Sequence[Wanted], reader: Meters, workers: Workers) -> dict[str, Meter]:
    document = wanted[0].top.document
    entries = {entry.name: entry for each in wanted for entry in each.entries}
    # Figures and the top stage's outlets first, since they decide the calendar.
    in_turn = sorted(
        entries.values(),
        key=lambda each: (bool(each.file), each.role is not Role.OUTLET, each.document is not document),
    )
    for done, _ in enumerate(reader.read_all(in_turn), 1):
        if workers.progress:
            workers.progress(done, 2 * len(entries))
    document.files.release_tables()
    reader.raise_errors()
    reader.pass_on_findings()
    # The result lists the scenarios in the order in which they are written.
    for file in dict.fromkeys(entry.file for entry in entries.values() if entry.file):
        document.named_texts[file] = document.named_texts.pop(file)
    return {name: meter for name, entry in entries.items() if (meter := reader.read(entry))}
