"""Tables and sentences that several studies share."""

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array
from wetgas_unc.report import verdicts
from wetgas_unc.report.blocks import Cell, Section, Verdict
from wetgas_unc.report.figures import (
    count,
    fixed,
    matched,
    plain,
    scale_of,
    significant,
    titled,
)
from wetgas_unc.report.lines import Lines


def coverage(result: xr.Dataset) -> str:
    return f"{100 * result.attrs['coverage_probability']:g} %"


def budget_table(budget: Lines, *, brief: bool = False) -> Section:
    of_inputs, scale = any(line.value is not None for line in budget.lines), budget.scale
    headings = [
        "Source",
        *(["Value", "Unit", "Distribution", "u", "c"] if of_inputs else []),
        scale.heading("c·u"),
        "Share, %",
    ]
    rows: list[list[Cell]] = []
    for line in budget.lines:
        inputs: list[Cell] = []
        if line.value is not None:
            shape = line.distribution if line.distribution != "student_t" else f"t ({line.dof:g})"
            inputs = [
                plain(line.value),
                line.unit,
                shape,
                significant(line.standard),
                plain(line.sensitivity, 3),
            ]
        rows.append([line.name, *inputs, significant(line.contribution), fixed(100 * line.share, 1)])
    if np.triu(budget.correlation, 1).any():
        rows.append(
            ["covariance terms", *[""] * (len(headings) - 2), fixed(100 * budget.covariance_share, 1)]
        )
    note = (
        f"Combined u = {significant(budget.standard, 2, scale.name)}; effective degrees of freedom "
        f"{significant(budget.dof, 3)}; k = {budget.k:.2f}; U = "
        f"{significant(budget.k * budget.standard, 2, scale.name)}."
    )
    return Section(budget.title, headings, rows, note, brief=brief, is_budget=True)


def amounts(result: xr.Dataset, name: str) -> list[Cell]:
    """The value, and U by each method."""
    scale = scale_of(result, name)
    expanded = scale(result[f"{name}_expanded_uncertainty"])
    return [matched(scale(result[name]), expanded[0]), *(significant(each) for each in expanded)]


def interval(result: xr.Dataset, name: str, method: str) -> str:
    scale = scale_of(result, name)
    ends = scale(result[f"{name}_interval"].sel(propagation=method))
    return (
        "n/a"
        if np.isnan(ends).any()
        else " to ".join(matched(end, (ends[1] - ends[0]) / 2).text for end in ends)
    )


def outputs_table(result: xr.Dataset, title: str, names: list[str], *, brief: bool) -> Section:
    rows = [
        [
            titled(result, name),
            scale_of(result, name).name,
            *amounts(result, name),
            interval(result, name, "monte_carlo"),
        ]
        for name in names
    ]
    return Section(
        title,
        ["Quantity", "Unit", "Value", "U, GUM", "U, Monte Carlo", "Monte Carlo interval"],
        rows,
        brief=brief,
    )


def requirement(result: xr.Dataset) -> list[Verdict]:
    return verdicts.requirement(result)


def margin_of(ends: Array, least: float, most: float) -> Cell:
    """To the nearer end of a limit; negative outside it."""
    return plain(min(least - ends[0], ends[1] - most), 3)


def counts_table(title: str, heading: str, counted: list[xr.DataArray]) -> list[Section]:
    rows: list[list[Cell]] = [
        [str(label), count(number)]
        for each in counted
        for label, number in zip(each[each.dims[0]].values, each.values, strict=True)
        if number
    ]
    return [Section(title, ["What happened", heading], rows)] if rows else []
