"""Each meter of an allocation as it measures one quantity: its amounts by period, and how good they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.propagation.problem import LongProblem
from wetgas_unc.studies.allocation.entries import Entry, Role
from wetgas_unc.studies.allocation.history import History, history_of
from wetgas_unc.studies.allocation.meters import Meter, Span
from wetgas_unc.totals.flows import Flows
from wetgas_unc.totals.meter_totals import MeterTotals
from wetgas_unc.totals.period_totals import Quantity


class Quality(NamedTuple):
    """Of a log. The times are in seconds."""

    missing: float
    questionable: float
    policy: str
    # The amount that was measured outside a limit of use.
    outside: float
    failures: list[str]


@dataclass(frozen=True)
class Member:
    name: str
    role: Role
    output: str
    problem: LongProblem
    # Whether it is one figure for the whole time.
    is_amount: bool
    # In each period; and in each part of one, where the owners change within it.
    amounts: Array
    parts: Array
    quality: Quality | None
    history: History
    # It is the sum of these, each times its factor: one meter, parallel runs, or the outlets of a stage.
    terms: Mapping[Quantity, float]

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, self.output)

    @property
    def sign(self) -> float:
        """An import is taken off the reference."""
        return -1.0 if self.role is Role.IMPORT else 1.0


def members_of(
    entry: Entry, meter: Meter, totals: MeterTotals, flows: Flows, cuts: Array, diagnosed: Sequence[str]
) -> dict[str, Member]:
    """By the meter's own output. `cuts` are the periods' edges and the owners' changes."""
    edges = totals.edges
    problem = totals.rows.problem
    histories = {name: history_of(problem, flows if meter.span else None, edges, name) for name in diagnosed}
    members = {}
    for output, amounts in zip(totals.outputs, totals.amounts, strict=True):
        members[output] = Member(
            entry.name,
            entry.role,
            output,
            meter.problem,
            meter.is_amount,
            amounts,
            amounts if len(cuts) == len(edges) else flows.weights(cuts) @ flows.nominal(output),
            _quality(meter.span, flows, edges, output) if meter.span else None,
            histories.get(output, histories[diagnosed[0]]),
            {Quantity(entry.name, output): 1.0},
        )
    return members


def joined(name: str, role: Role, members: Sequence[Member]) -> Member:
    """Those meters as one, less any imports among them."""
    if len(members) == 1:
        return replace(members[0], name=name, role=role)
    terms: dict[Quantity, float] = {}
    for member in members:
        for quantity, factor in member.terms.items():
            terms[quantity] = terms.get(quantity, 0.0) + member.sign * factor
    return replace(
        members[0],
        name=name,
        role=role,
        is_amount=all(member.is_amount for member in members),
        amounts=np.sum([member.sign * member.amounts for member in members], axis=0),
        parts=np.sum([member.sign * member.parts for member in members], axis=0),
        quality=None,
        history=_history(members),
        terms=terms,
    )


def scaled(member: Member, factor: float) -> Member:
    terms = {quantity: factor * each for quantity, each in member.terms.items()}
    return replace(member, amounts=factor * member.amounts, parts=factor * member.parts, terms=terms)


def _history(members: Sequence[Member]) -> History:
    """The rates are those of the logs among them."""
    logged = [member for member in members if np.isfinite(member.history.rates).any()] or members
    # A run that is shut in has no rate, and adds nothing.
    rates = [np.where(each.amounts == 0, 0, each.sign * np.exp(each.history.rates)) for each in logged]
    total = np.sum(rates, axis=0)
    sizes = [np.abs(each.amounts).sum() for each in members]
    return History(
        rates=np.log(np.where(total > 0, total, np.nan)),
        moves=np.concatenate([each.history.moves for each in members]),
        tested=np.logical_or.reduce([each.history.tested for each in members]),
        filled=np.average([each.history.filled for each in members], 0, sizes if any(sizes) else None),
    )


def _quality(span: Span, flows: Flows, edges: Array, output: str) -> Quality:
    line = flows.timeline
    first, last = np.clip(line.edges[[0, -1]], edges[0], edges[-1])
    outside = flows.weights(edges, flows.outside) @ flows.nominal(output) if flows.outside.any() else 0
    uncovered = 0 if span.policy == "shut_in" else edges[-1] - edges[0] - (last - first)
    return Quality(
        float(line.time_of(line.missing) + uncovered),
        float(line.seconds(edges, flows.suspect).sum()),
        span.policy,
        float(np.sum(outside)),
        span.failures,
    )
