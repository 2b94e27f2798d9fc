"""A budget as spreadsheet formulas, from each source's uncertainty and sensitivity to U."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wetgas_unc.propagation.freedom import TOGETHER_FROM, Freedom
from wetgas_unc.report.lines import Group, Lines
from wetgas_unc.report.sheets import Formula, Input, Sheet

WIDTHS = (46, 17, 10, 13, 12, 9, 13, 15, 13, 17, 9, 11, 17, 17, 40)
_HEADINGS = (
    "Source", "Value", "Unit", "Stated uncertainty", "Distribution", "Divisor", "Standard uncertainty u",
    "Sensitivity c", "c·u", "(c·u)²", "Share", "Degrees of freedom", "Part of the variance",
    "Term of GUM eq. G.2b", "Key",
)  # fmt: skip


@dataclass(frozen=True)
class _Table:
    """Where each thing will stand, since formulas refer to rows below their own."""

    budget: Lines
    groups: list[Group]
    rows: dict[int, int]
    # Only a budget of inputs has a row for each covariance term.
    covariance_rows: dict[tuple[int, int], int]
    total: int

    @property
    def variance(self) -> float:
        return self.budget.standard**2

    def share(self, row: int, size: float) -> Formula:
        value = size / self.variance if self.variance else 0
        return Formula(f"=IF($B${self.total}>0,J{row}/$B${self.total},0)", value, "share")

    def coefficient(self, a: int, b: int) -> str:
        row = self.covariance_rows.get((min(a, b), max(a, b)))
        return f"H{row}" if row else f"({float(self.budget.correlation[a, b])!r})"


class BudgetCells(NamedTuple):
    """Where other sheets find a budget's results. `shares` has each instrument's name, cell and share."""

    budget: Lines
    sheet: str
    value: str
    expanded: str
    # Empty if the value is zero.
    relative: str
    k: str
    shares: list[tuple[str, str, float]]


def _has_covariance(budget: Lines) -> bool:
    return bool(budget.pairs) or abs(budget.covariance_share) > 1e-12


def _planned(budget: Lines, first: int) -> _Table:
    groups, rows, row = budget.groups(), dict[int, int](), first
    for group in groups:
        if len(group.indices) > 1:
            row += 1
        rows |= {index: row + place for place, index in enumerate(group.indices)}
        row += len(group.indices)
    pairs = list(budget.pairs)
    if budget.of_inputs:
        return _Table(
            budget, groups, rows, {pair: row + n for n, pair in enumerate(pairs)}, row + len(pairs) + 1
        )
    return _Table(budget, groups, rows, {}, row + (2 if _has_covariance(budget) else 1))


def write_budget(sheet: Sheet, budget: Lines) -> BudgetCells:
    sheet.add(budget.scale.heading(budget.title), style="title")
    heading = sheet.add(*_HEADINGS, style="heading")
    table = _planned(budget, sheet.row)
    freedom = _freedom_cells(table)
    shares = []
    for group in table.groups:
        shares.append((budget.words_for(group), f"{sheet.name}!K{sheet.row}", _share_of(budget, group)))
        if len(group.indices) > 1:
            _write_subtotal(sheet, table, group)
        for index in group.indices:
            _write_line(sheet, table, index, freedom.get(index, (None, None)))
    _write_covariances(sheet, table)
    last = sheet.add()
    sheet.add("Combined variance", Formula(f"=MAX(SUM(J{heading}:J{last}),0)", table.variance))
    rows = _write_expansion(sheet, budget, table.total, heading, last)
    sheet.add()
    value, expanded, relative, k = (f"{sheet.name}!B{row}" if row else "" for row in rows)
    return BudgetCells(budget, sheet.name, value, expanded, relative, k, shares)


def _share_of(budget: Lines, group: Group) -> float:
    return group.share if budget.of_inputs else sum(budget.lines[index].share for index in group.indices)


def _write_subtotal(sheet: Sheet, table: _Table, group: Group) -> None:
    cells = [f"SUM(K{table.rows[group.indices[0]]}:K{table.rows[group.indices[-1]]})"]
    cells += [f"K{row}" for pair, row in table.covariance_rows.items() if set(pair) <= set(group.indices)]
    share = _share_of(table.budget, group)
    sheet.add(group.name, *[None] * 9, Formula(f"={'+'.join(cells)}", share, "share"), style="bold")


def _write_line(
    sheet: Sheet, table: _Table, index: int, freedom: tuple[Formula | None, Formula | None]
) -> None:
    line, row = table.budget.lines[index], sheet.row
    sheet.add(
        line.words,
        line.value,
        line.unit,
        Input(line.standard * line.divisor),
        line.distribution,
        Input(line.divisor),
        Formula(f"=D{row}/F{row}", line.standard),
        Input(line.sensitivity),
        Formula(f"=G{row}*H{row}", line.contribution),
        Formula(f"=I{row}^2", line.contribution**2),
        table.share(row, line.contribution**2),
        Input(line.dof) if math.isfinite(line.dof) else "infinite",
        *freedom,
        line.name,
    )


def _write_covariances(sheet: Sheet, table: _Table) -> None:
    budget = table.budget
    for (a, b), row in table.covariance_rows.items():
        one, other, coefficient = budget.lines[a], budget.lines[b], budget.correlation[a, b]
        size = 2 * coefficient * one.contribution * other.contribution
        term = Formula(f"=2*H{row}*I{table.rows[a]}*I{table.rows[b]}", size)
        name = f"{one.words} with {other.words}"
        sheet.add(name, *[None] * 5, "coefficient", Input(coefficient), None, term, table.share(row, size))
    if not budget.of_inputs and _has_covariance(budget):
        # Summed over rows and draws, so that no formula of these lines gives it.
        size = budget.covariance_share * table.variance
        sheet.add("covariance terms", *[None] * 8, Input(size), table.share(sheet.row, size))


def _freedom_cells(table: _Table) -> dict[int, tuple[Formula, Formula]]:
    """For each line with finite degrees of freedom, its part and its terms as `Freedom` has them."""
    budget, rows = table.budget, table.rows
    dof, sizes = np.array([(line.dof, line.contribution) for line in budget.lines]).reshape(-1, 2).T
    freedom = Freedom(dof, tuple(line.pool for line in budget.lines))
    if not np.isfinite(dof).any():
        return {}
    parts = sizes * (budget.correlation @ sizes)
    cells = {}
    pairs = freedom.pairs(budget.correlation)
    for a in np.flatnonzero(np.isfinite(dof)).tolist():
        others = [b for b in np.flatnonzero(budget.correlation[a]).tolist() if b != a]
        part = "".join(f"+{table.coefficient(a, b)}*I{rows[a]}*I{rows[b]}" for b in others)
        text, value = f"=M{rows[a]}^2/L{rows[a]}", parts[a] ** 2 / dof[a]
        for b, together in ((b, together) for first, b, together in pairs if first == a != b):
            weight = _weight(table, a, b, together, freedom.are_pooled(a, b))
            text += f"+2*{weight}*M{rows[a]}*M{rows[b]}/L{rows[a]}"
            value += 2 * together * parts[a] * parts[b] / dof[a]
        cells[a] = Formula(f"=J{rows[a]}{part}", parts[a]), Formula(text, value)
    return cells


def _weight(table: _Table, a: int, b: int, together: float, pooled: bool) -> str:
    """Live where it follows from the pair's own coefficient."""
    if pooled or together > (table.budget.correlation[a, b] / TOGETHER_FROM) ** 2:
        return repr(together)
    return f"MIN(({table.coefficient(a, b)}/{TOGETHER_FROM})^2,1)"


def _write_expansion(sheet: Sheet, budget: Lines, total: int, first: int, last: int) -> list[int]:
    """Gives the rows of the value, of U, of U in percent (0 if there is none) and of k."""
    spread, least = f"SUM(N{first}:N{last})", f"MIN(L{first}:L{last})"
    unit, expanded = budget.scale.name, budget.k * budget.standard
    u = sheet.add("Combined standard uncertainty u", Formula(f"=SQRT(B{total})", budget.standard), unit)
    dof_value = budget.dof if math.isfinite(budget.dof) else "infinite"
    dof = sheet.add(
        "Effective degrees of freedom",
        Formula(f'=IF({spread}>0,MAX(B{total}^2/{spread},{least}),"infinite")', dof_value),
    )
    p = sheet.add("Coverage probability", Input(budget.probability))
    # TINV rounds the degrees of freedom down; the beta function does not.
    z, beta = f"NORMSINV((1+B{p})/2)", f"BETAINV(B{p},0.5,B{dof}/2)"
    student = f"IF(B{dof}>10000,{z}*(1+({z}^2+1)/(4*B{dof})),SQRT(B{dof}*{beta}/(1-{beta})))"
    k = sheet.add("Coverage factor k", Formula(f"=IF(ISNUMBER(B{dof}),{student},{z})", budget.k))
    big_u = sheet.add("Expanded uncertainty U", Formula(f"=B{k}*B{u}", expanded), unit, style="bold")
    value = sheet.add("Value", Input(budget.value), unit)
    relative = 0
    if budget.value:
        relative = sheet.add(
            "Relative expanded uncertainty",
            Formula(f"=100*B{big_u}/ABS(B{value})", 100 * expanded / abs(budget.value)),
            "%",
            style="bold",
        )
    # Wide enough for a spreadsheet's own inverse of Student's t.
    tolerance = 1e-5 * expanded + 1e-12 * abs(budget.value)
    moved = f"ABS(B{big_u}-{expanded!r})+ABS(B{value}-({budget.value!r}))>{tolerance!r}"
    sheet.add("Against the run", Formula(f'=IF({moved},"changed","as run")', "as run", "right"))
    return [value, big_u, relative, k]
