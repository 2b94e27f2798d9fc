"""A budget as spreadsheet formulas, from each source's uncertainty and sensitivity to U."""

import math

import numpy as np

from wetgas_unc.propagation import copula
from wetgas_unc.report.lines import Lines
from wetgas_unc.report.sheets import Formula, Input, Sheet

WIDTHS = (46, 13, 10, 13, 12, 9, 13, 13, 13, 13, 9, 11)
_HEADINGS = (
    "Source", "Value", "Unit", "Stated uncertainty", "Distribution", "Divisor", "Standard uncertainty u",
    "Sensitivity c", "c·u", "(c·u)²", "Share", "Degrees of freedom",
)  # fmt: skip


def write_budget(sheet: Sheet, budget: Lines) -> None:
    sheet.add(budget.scale.heading(budget.title), style="title")
    sheet.add(*_HEADINGS, style="heading")
    first, variance = sheet.row, budget.standard**2
    pairs = list(zip(*np.nonzero(np.triu(budget.correlation, 1)), strict=True))
    of_inputs = any(line.value is not None for line in budget.lines)
    total = first + len(budget.lines) + (len(pairs) if of_inputs else bool(pairs)) + 1

    def share(size: float) -> Formula:
        return Formula(
            f"=IF($B${total}>0,J{sheet.row}/$B${total},0)", size / variance if variance else 0, "share"
        )

    for line in budget.lines:
        row, size = sheet.row, line.contribution
        sheet.add(
            line.name,
            line.value,
            line.unit,
            Input(line.standard * line.divisor),
            line.distribution,
            Input(line.divisor),
            Formula(f"=D{row}/F{row}", line.standard),
            Input(line.sensitivity),
            Formula(f"=G{row}*H{row}", size),
            Formula(f"=I{row}^2", size**2),
            share(size**2),
            Input(line.dof) if math.isfinite(line.dof) else "infinite",
        )
    covariance_rows = {}
    for a, b in pairs if of_inputs else []:
        one, other, coefficient = budget.lines[a], budget.lines[b], budget.correlation[a, b]
        size = 2 * coefficient * one.contribution * other.contribution
        term = Formula(f"=2*H{sheet.row}*I{first + a}*I{first + b}", size)
        covariance_rows[a, b] = sheet.add(
            f"{one.name} with {other.name}",
            *[None] * 5,
            "coefficient",
            Input(coefficient),
            None,
            term,
            share(size),
        )
    if pairs and not of_inputs:
        # Summed over rows and draws, so that no formula of these lines gives it.
        sheet.add(
            "covariance terms",
            *[None] * 8,
            Input(budget.covariance_share * variance),
            share(budget.covariance_share * variance),
        )
    sheet.add()
    sheet.add("Combined variance", Formula(f"=MAX(SUM(J{first - 1}:J{total - 2}),0)", variance))
    _write_expansion(sheet, budget, total, _spread(budget, first, covariance_rows))
    sheet.add()


def _spread(budget: Lines, first: int, covariance_rows: dict[tuple[int, int], int]) -> str:
    """The denominator of Welch-Satterthwaite. A correlated set is one term; a dof in words is infinite."""
    terms = []
    for group in copula.groups(budget.correlation):
        if any(math.isfinite(budget.lines[index].dof) for index in group):
            rows = [first + index for index in group]
            squares = "+".join(
                f"J{row}"
                for row in (*rows, *(row for pair, row in covariance_rows.items() if pair[0] in group))
            )
            terms.append(f"({squares})^2/MIN({','.join(f'L{row}' for row in rows)})")
    return "+".join(terms) or "0"


def _write_expansion(sheet: Sheet, budget: Lines, total: int, spread: str) -> None:
    unit, expanded = budget.scale.name, budget.k * budget.standard
    u = sheet.add("Combined standard uncertainty u", Formula(f"=SQRT(B{total})", budget.standard), unit)
    dof_value = budget.dof if math.isfinite(budget.dof) else "infinite"
    dof = sheet.add(
        "Effective degrees of freedom",
        Formula(f'=IF({spread}>0,B{total}^2/({spread}),"infinite")', dof_value),
    )
    p = sheet.add("Coverage probability", Input(budget.probability))
    # TINV rounds the degrees of freedom down; the beta function does not.
    z, beta = f"NORMSINV((1+B{p})/2)", f"BETAINV(B{p},0.5,B{dof}/2)"
    student = f"IF(B{dof}>10000,{z}*(1+({z}^2+1)/(4*B{dof})),SQRT(B{dof}*{beta}/(1-{beta})))"
    k = sheet.add("Coverage factor k", Formula(f"=IF(ISNUMBER(B{dof}),{student},{z})", budget.k))
    big_u = sheet.add("Expanded uncertainty U", Formula(f"=B{k}*B{u}", expanded), unit, style="bold")
    value = sheet.add("Value", Input(budget.value), unit)
    if budget.value:
        sheet.add(
            "Relative expanded uncertainty",
            Formula(f"=100*B{big_u}/ABS(B{value})", 100 * expanded / abs(budget.value)),
            "%",
            style="bold",
        )
