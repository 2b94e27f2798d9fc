"""Reads a field one meter at a time, so that memory does not grow with the rows of all its logs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.errors import InputError
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.studies.allocation.calendar import Calendar, read_calendar
from wetgas_unc.studies.allocation.members import Member, Rows, members_of
from wetgas_unc.studies.allocation.meters import Entry, Meter, Role, Shelf
from wetgas_unc.studies.allocation.owners import Owners, changes_of_owner, read_owners
from wetgas_unc.studies.allocation.quantities import Outline, Wanted, check_meters, outline_of


@dataclass(frozen=True)
class Field:
    calendar: Calendar
    owners: Owners
    # For each quantity: the meters in their order, then the outlets and the imports.
    members: list[list[Member]]


def read_field(
    document: Document, spec: Allocation, wanted: Sequence[Wanted], shelf: Shelf, workers: Workers
) -> Field:
    findings, entries = document.findings, {entry.name: entry for each in wanted for entry in each.entries}
    outlines, summed, summed_at = dict[str, Outline](), dict[str, dict[str, Member]](), dict[str, Array]()

    def cuts_of(calendar: Calendar) -> Array:
        return np.union1d(calendar.edges, changes_of_owner(spec, calendar))

    def add_up(entry: Entry, meter: Meter, calendar: Calendar) -> None:
        outputs = [each.kind.output for each in wanted if any(own.name == entry.name for own in each.entries)]
        again = partial(shelf.again, entry)
        summed_at[entry.name] = cuts_of(calendar)
        summed[entry.name] = members_of(
            entry,
            Rows(meter, calendar.edges),
            outputs,
            summed_at[entry.name],
            again,
            workers.quiet,
            is_kept=shelf.keeps(entry),
        )

    def look_at(entry: Entry) -> None:
        if (meter := shelf.read(entry)) is None:
            return
        outlines[entry.name] = outline = outline_of(meter, wanted[0].kind.output)
        needed = {each.kind.output for each in wanted if any(own.name == entry.name for own in each.entries)}
        if not shelf.keeps(entry) and not shelf.has_failed and needed <= set(outline.outputs):
            # The calendar so far is nearly always the final one, which saves reading the log twice.
            with suppress(InputError):
                add_up(entry, meter, read_calendar(spec, wanted, outlines, Findings(findings.file)))

    # Figures and outlets first, since they decide the calendar.
    in_turn = sorted(entries.values(), key=lambda each: (bool(each.file), each.role is not Role.OUTLET))
    for done, entry in enumerate(in_turn, 1):
        look_at(entry)
        # Those that are kept take no time worth telling of.
        if workers.progress and not shelf.keeps(entry):
            workers.progress(done, len(in_turn))
    shelf.raise_errors()
    # The result lists the scenarios in the order in which they are written.
    for file in dict.fromkeys(entry.file for entry in entries.values() if entry.file):
        document.named_texts[file] = document.named_texts.pop(file)
    outlines = {name: outlines[name] for name in entries}
    for each in wanted:
        check_meters(document, each, outlines)
    calendar = read_calendar(spec, wanted, outlines, findings)
    owners = read_owners(spec, calendar, findings)
    for name, entry in entries.items():
        if name not in summed or not np.array_equal(summed_at[name], cuts_of(calendar)):
            add_up(entry, shelf.again(entry, workers), calendar)
    members = [[summed[entry.name][each.kind.output] for entry in each.entries] for each in wanted]
    return Field(calendar, owners, members)
