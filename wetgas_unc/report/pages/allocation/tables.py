"""The tables of an allocation of one quantity."""

import numpy as np
import xarray as xr

from wetgas_unc.report import verdicts
from wetgas_unc.report.blocks import Cell, Column, Section, column, table, yes_or_no
from wetgas_unc.report.charts.allocation import by_importance
from wetgas_unc.report.figures import chance, fixed, gum, matched, plain, scale_of, significant
from wetgas_unc.report.lines import lines_of
from wetgas_unc.report.pages import common

# With more meters than this, a table puts those that matter first, and a matrix gives way to a list.
_FEW = 10
_MOST_BUDGETS = 40


def rounded(result: xr.Dataset, name: str, heading: str) -> Column:
    """Each value to the digits that its U allows."""
    return common.amounts(result, name, heading)[0]


def shares(result: xr.Dataset, dim: str, name: str, exposure: str) -> Section:
    is_long = dim == "meter" and result.sizes[dim] > _FEW
    if is_long:
        names = [each for each in map(str, result.data_vars) if each.startswith((name, "measured", exposure))]
        result = result[names].isel(meter=by_importance(result))
    value, by_gum, _ = common.amounts(result, name, "Allocated")
    columns = [
        column(dim.capitalize(), str, result[dim]),
        *([rounded(result, "measured", "Measured")] if dim == "meter" else []),
        value,
        Column("U", by_gum.cells),
        column("U, %", significant, gum(result[f"{name}_expanded_percent"])),
        common.intervals(result, name),
    ]
    if exposure in result:
        columns.append(column(f"Exposure, {result.attrs.get('currency')}", significant, result[exposure]))
    note = (
        "Any meter that is at fault or fails a check is listed first; then those with the largest U."
        if is_long
        else ""
    )
    return table(scale_of(result, name).heading(f"By {dim}"), columns, note, brief=True)


def components(result: xr.Dataset) -> list[Section]:
    if "component_allocated" not in result:
        return []
    scale = scale_of(result, "component_allocated")
    sections = []
    for dim, name in (("owner", "owner_component_allocated"), ("meter", "component_allocated")):
        if name in result:
            values = scale(result[name]).T
            expanded = scale(gum(result[f"{name}_expanded_uncertainty"])).T
            own = zip(map(str, result["component"].values), values, expanded, strict=True)
            columns = [
                column(dim.capitalize(), str, result[dim]),
                *(column(each, matched, x, u) for each, x, u in own),
            ]
            note = "Each is rounded to its U, which the workbook has."
            sections.append(table(scale.heading(f"Components by {dim}"), columns, note))
    return sections


def reported(result: xr.Dataset) -> list[Section]:
    if "party" not in result.coords:
        return []
    scale = scale_of(result, "reported")
    allowed = scale(result["reported_allowance"])
    columns = [
        column("For", str, result["party"]),
        column("Reported", matched, scale(result["reported"]), allowed),
        column("Less ours", matched, scale(result["reported_difference"]), allowed),
        column("Allowed", matched, allowed, allowed),
    ]
    if "price" in result:
        worth = result["reported_difference"] * result["price"]
        columns.append(column(f"Worth, {result.attrs.get('currency')}", significant, worth))
    columns.append(column("Flagged", yes_or_no, result["reported_flagged"]))
    return [table(scale.heading("The operator's figures"), columns, brief=True)]


def requirement(result: xr.Dataset) -> list[Section]:
    if "requirement_met" not in result:
        return []
    columns = [
        column("Meter", str, result["meter"]),
        column("Allowed, %", significant, result["requirement_percent"], 3),
        column("Margin, points", significant, result["requirement_margin_percent"]),
        column("Probability within", chance, result["requirement_probability"]),
        Column("Met", verdicts.outcomes(result)),
    ]
    return [table("Requirement", columns)]


def correlation(result: xr.Dataset, name: str) -> Section:
    dim = str(result[name].dims[0])
    if result.sizes[dim] > _FEW:
        first, second = np.triu_indices(result.sizes[dim], 1)
        values = result[name].values[first, second]
        largest = np.argsort(-np.abs(values), kind="stable")[: 2 * _FEW]
        pairs = [
            column(dim.capitalize(), str, result[dim].values[first[largest]]),
            column("With", str, result[dim].values[second[largest]]),
            column("Correlation", fixed, values[largest], 2),
        ]
        return table(f"The largest correlations between the {dim}s", pairs, appendix=True)
    columns = common.matrix(result[name], dim.capitalize(), fixed, 2)
    return table(f"Correlation between the {dim}s", columns, appendix=True)


def logs(result: xr.Dataset) -> list[Section]:
    if "log" not in result.coords:
        return []
    scale = scale_of(result, "measured_outside_limits")
    outside = scale(result["measured_outside_limits"])
    columns = [
        column("Meter", str, result["log"]),
        column("Hours with no usable reading", fixed, result["missing_time"] / 3600, 1),
        column("Policy", str, result["missing_policy"]),
        column(scale.heading("Measured outside the limits of use"), significant, outside, 3),
    ]
    return [table("The logs", columns)]


def periods(result: xr.Dataset) -> list[Section]:
    if result.sizes.get("period", 0) < 2:
        return []
    scale = scale_of(result, "imbalance")
    columns = [
        column("From", str, np.datetime_as_string(result["period"].values, "D")),
        column("Reference", significant, scale(result["reference_by_period"]), 4),
        *common.amounts(result, "imbalance_by_period", "Imbalance"),
        column("Explained", yes_or_no, result["imbalance_explained_by_period"]),
    ]
    if "allocation_factor_by_period" in result:
        factor, by_gum, _ = common.amounts(result, "allocation_factor_by_period", "Allocation factor")
        columns += [factor, Column("Its U", by_gum.cells)]
    if "allocation_factor_outside" in result:
        columns.append(column("In its band", yes_or_no, ~result["allocation_factor_outside"]))
    return [table(scale.heading("By period"), columns, appendix=True)]


def largest_sources(result: xr.Dataset) -> Section:
    budgets = result[
        [name for name in map(str, result.data_vars) if name.startswith(("allocated", "source_"))]
    ]
    rows: list[list[Cell]] = [
        [
            str(result["meter"].values[index]),
            line.words,
            significant(line.contribution),
            fixed(100 * line.share, 1),
        ]
        for index in np.sort(by_importance(result)[:_MOST_BUDGETS])
        for line in lines_of(budgets.isel(meter=index), "allocated", "", most=5).lines[:5]
    ]
    headings = ["Meter", "Source", scale_of(result, "allocated").heading("c·u"), "Share, %"]
    note = "The workbook has each budget in full."
    return Section("The largest sources in each allocation", headings, rows, note, appendix=True)


def streams(result: xr.Dataset) -> list[Section]:
    if "stream" not in result.coords:
        return []
    scale = scale_of(result, "stream_measured")
    columns = [
        column("Meter", str, result["stream"]),
        column("Is an", str, result["stream_role"]),
        column("Measured", significant, scale(result["stream_measured"]), 5),
    ]
    note = "The reference is the outlets minus the imports."
    return [table(scale.heading("The reference"), columns, note, brief=True)]


def terms(result: xr.Dataset) -> list[Section]:
    if "term" not in result.coords:
        return []
    rows: list[list[Cell]] = [
        [str(term), str(owner), *(plain(100 * share) for share in held)]
        for term, table in zip(result["term"].values, result["term_share"].values, strict=True)
        for owner, held in zip(result["owner"].values, table, strict=True)
        if held.any()
    ]
    return [Section("Ownership, %", ["From", "Owner", *map(str, result["meter"].values)], rows)]
