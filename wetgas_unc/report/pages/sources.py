"""What a budget owes to each instrument: in a sentence, in short and in full."""

from collections.abc import Callable, Sequence

import xarray as xr

from wetgas_unc.report.blocks import Cell, Section
from wetgas_unc.report.figures import fixed, percent, plain, significant
from wetgas_unc.report.lines import Group, Line, Lines, lines_of
from wetgas_unc.report.source_names import capital

_MOST_PARTS, _MOST_GROUPS = 10, 12
# A smaller share is shown as 0.0 %.
_NEGLIGIBLE = 0.0005
_WORTH_NAMING = 0.05
_COVARIANCE = "Covariance between instruments"


def what_dominates(result: xr.Dataset, name: str) -> list[str]:
    """The two largest instruments of an output's budget, and what halving each would buy."""
    budget = lines_of(result, name, "")
    groups = budget.groups()[:2]
    if not groups or not budget.standard > 0:
        return []

    def size(expanded: float) -> str:
        if abs(budget.value) > budget.k * budget.standard:
            return percent(100 * expanded / abs(budget.value))
        return significant(expanded, 2, budget.scale.name).text

    first, *others = groups
    if budget.covariance_between_groups < -_WORTH_NAMING:
        now, halved = budget.k * budget.standard, budget.expanded_if_halved(first)
        return [
            f"{budget.words_for(first)} is the largest part, but correlated errors partly cancel: halving "
            f"its uncertainty alone would {'raise' if halved > now else 'lower'} U of the "
            f"{result[name].attrs['long_name']} from {size(now)} to {size(halved)}."
        ]
    sentences = [
        f"{budget.words_for(first)} {'dominates' if first.share > 0.5 else 'is the largest part'}, with "
        f"{fixed(100 * first.share, 0, '%')} of the variance: halving its uncertainty would take U of the "
        f"{result[name].attrs['long_name']} from {size(budget.k * budget.standard)} to "
        f"{size(budget.expanded_if_halved(first))}."
    ]
    sentences += [
        f"{budget.words_for(group)} comes next, with {fixed(100 * group.share, 0, '%')}: halving that "
        f"instead would give {size(budget.expanded_if_halved(group))}."
        for group in others
        if group.share >= _WORTH_NAMING
    ]
    return [" ".join(sentences)]


def budget_sections(result: xr.Dataset, names: Sequence[str]) -> list[Section]:
    """The first output's budget, and each instrument's share in the other outputs."""
    what = [result[name].attrs["long_name"] for name in names]
    first, *others = (lines_of(result, name, title) for name, title in zip(names, what, strict=True))
    title = f"Budget of the {what[0]}"
    sections = [_abridged(first, title), in_full(first, title)]
    return [*sections, _side_by_side([first, *others])] if others else sections


def _abridged(budget: Lines, title: str) -> Section:
    groups = budget.groups()
    kept = [group for group in groups[:_MOST_GROUPS] if abs(group.share) >= _NEGLIGIBLE] or groups[:1]
    shown = {at for at, line in enumerate(budget.lines[:_MOST_PARTS]) if line.share >= _NEGLIGIBLE}
    headings, rows, parts, keys = _table(budget, kept, shown.__contains__, with_distribution=False)
    hidden = len(budget.lines) - len(list(filter(None, keys)))
    more = f" The report and the workbook list {hidden} more." if hidden else ""
    return Section(title, headings, rows, _combined(budget) + more, brief=True, abridged=True, parts=parts)


def in_full(budget: Lines, title: str) -> Section:
    headings, rows, parts, keys = _table(budget, budget.groups(), lambda _: True, with_distribution=True)
    note = _combined(budget) + " A subtotal includes the covariance of its own sources."
    return Section(title, headings, rows, note, appendix=True, is_budget=True, parts=parts, keys=keys)


def _side_by_side(budgets: Sequence[Lines]) -> Section:
    shares = [{group.name: group.share for group in budget.groups()} for budget in budgets]
    rows: list[list[Cell]] = [
        [name, *(fixed(100 * each.get(name, 0), 1) for each in shares)]
        for name in dict.fromkeys(name for each in shares for name in each)
    ]
    return Section(
        "Share of the variance of each output, %",
        ["Instrument", *(capital(budget.title) for budget in budgets)],
        rows,
        "The workbook has each output's budget in full.",
        appendix=True,
    )


def _table(
    budget: Lines, groups: Sequence[Group], is_shown: Callable[[int], bool], *, with_distribution: bool
) -> tuple[list[str], list[list[Cell]], set[int], list[str]]:
    """Headings, rows, which rows are parts of a subtotal, and each row's key."""
    inputs = ["Value", "Unit", "Distribution", "u", "c"] if budget.of_inputs else []
    if inputs and not with_distribution:
        inputs.remove("Distribution")
    rows, parts, keys = list[list[Cell]](), set[int](), list[str]()

    def add(label: str, key: str, cells: dict[str, Cell], contribution: Cell, share: float) -> None:
        rows.append([label, *(cells.get(each, "") for each in inputs), contribution, fixed(100 * share, 1)])
        keys.append(key)

    for group in groups:
        several = len(group.indices) > 1
        if several:
            add(group.name, "", {}, significant(group.contribution), group.share)
        for line in (budget.lines[at] for at in group.indices if is_shown(at) or not several):
            if several:
                parts.add(len(rows))
            add(line.words, line.name, _inputs(line), significant(line.contribution), line.share)
    if budget.pairs and abs(budget.covariance_between_groups) > 1e-12:
        add(_COVARIANCE, "", {}, "", budget.covariance_between_groups)
    return ["Source", *inputs, budget.scale.heading("c·u"), "Share, %"], rows, parts, keys


def _inputs(line: Line) -> dict[str, Cell]:
    if line.value is None:
        return {}
    return {
        "Value": plain(line.value),
        "Unit": line.unit,
        "Distribution": f"t ({line.dof:g})" if line.distribution == "student_t" else line.distribution,
        "u": significant(line.standard),
        "c": plain(line.sensitivity, 3),
    }


def _combined(budget: Lines) -> str:
    return (
        f"Combined u = {significant(budget.standard, 2, budget.scale.name)}; effective degrees of freedom "
        f"{significant(budget.dof, 3)}; k = {budget.k:.2f}; U = "
        f"{significant(budget.k * budget.standard, 2, budget.scale.name)}."
    )
