"""A grid of budgets."""

from itertools import product

import numpy as np
import xarray as xr

from wetgas_unc.report.blocks import Cell, Page, Section, Verdict, yes_or_no
from wetgas_unc.report.figures import allowance, count, matched, percent, scale_of, significant
from wetgas_unc.report.lines import cell_dims, full_budgets, labels
from wetgas_unc.report.pages import common


def page(result: xr.Dataset) -> Page:
    name, solved = full_budgets(result)[0], result["fault"] == ""
    larger = result[f"{name}_expanded_percent"].max("propagation")
    cells, inside = solved.size, int(result["within_limits"].sum())
    answers = [
        f"U of the {result[name].attrs['long_name']}: {percent(larger.min())} to {percent(larger.max())} "
        f"over {cells} cells, at {common.coverage(result)} coverage"
    ]
    verdicts = [
        Verdict(
            inside == cells,
            f"{inside} of {cells} cells are inside every limit of use; {cells - int(solved.sum())} "
            "have no result.",
        )
    ]
    if "requirement_met" in result:
        met = int(result["requirement_met"].sum())
        verdicts.append(Verdict(met == cells, f"The requirement is met in {met} of {cells} cells."))
    if "target_reachable" in result:
        asked, reached, confirmed = (
            int(each.sum())
            for each in (
                result["target_percent"].notnull(),
                result["target_reachable"],
                result["target_confirmed"],
            )
        )
        allowed, unit = allowance(result)
        answers.append(
            f"{result.attrs['target_input']} may be uncertain by {significant(allowed.min()).text} {unit} to "
            f"{significant(allowed.max()).text} {unit}"
        )
        verdicts.append(
            Verdict(
                confirmed == asked,
                f"The target is within reach in {reached} of {asked} cells; Monte Carlo confirms "
                f"{confirmed}.",
            )
        )
    sections = [
        Section("Uncertainty across the study", plot="curves"),
        Section("Map", plot="map"),
        Section("What the target allows", plot="target"),
    ]
    sections += [*_intervals(result, answers), cells_table(result, name), _limits(result)]
    return Page(answers, verdicts, sections)


def _positions(result: xr.Dataset, dims: list[str]) -> list[tuple[str, ...]]:
    return list(product(*(labels(result, dim) for dim in dims)))


def cells_table(result: xr.Dataset, name: str) -> Section:
    dims, scale = cell_dims(result), scale_of(result, name)
    relative = result[f"{name}_expanded_percent"].values.reshape(-1, 2)
    values = scale(result[name]).ravel()
    columns: dict[str, list[Cell]] = {
        scale.heading("Flow"): [
            matched(value, value * each / 100) for value, each in zip(values, relative[:, 0], strict=True)
        ],
        "U, GUM, %": [significant(each, 3) for each in relative[:, 0]],
        "U, Monte Carlo, %": [significant(each, 3) for each in relative[:, 1]],
    }
    if "target_reachable" in result:
        allowed, unit = allowance(result)
        columns[f"Allowed, {unit}"] = [significant(each, 3) for each in allowed.values.flat]
        floors = zip(
            result["target_floor_percent"].values.flat, result["target_floor_source"].values.flat, strict=True
        )
        columns["Floor"] = [f"{percent(size, 3)}, {source}" if source else "" for size, source in floors]
    if "requirement_met" in result:
        columns["Met"] = [yes_or_no(each) for each in result["requirement_met"].values.flat]
    marks = np.select(
        [result["fault"] != "", ~result["monte_carlo_reliable"], ~result["within_limits"]],
        ["no result", "trials failed", "outside limits"],
        "",
    )
    columns["Note"] = marks.ravel().tolist()
    rows = [
        [*position, *cells]
        for position, *cells in zip(_positions(result, dims), *columns.values(), strict=True)
    ]
    return Section(
        "Cells",
        [*(dim.replace(".", " ").replace("_", " ") for dim in dims), *columns],
        rows,
        f"{count(result.attrs['trials'])} trials a cell, seed {result.attrs['seed']}.",
        brief=True,
    )


def _intervals(result: xr.Dataset, answers: list[str]) -> list[Section]:
    if "longest_test_interval" not in result:
        return []
    dims, days = (
        cell_dims(result)[:-1],
        scale_of(result, "longest_test_interval")(result["longest_test_interval"]),
    )
    others = (
        result[name].values.flat
        for name in ("test_interval_monte_carlo_percent", "fresh_floor_percent", "fresh_floor_source")
    )
    rows: list[list[Cell]] = [
        [
            *position,
            significant(longest, 3)
            if np.isfinite(longest) or not source
            else "none will do"
            if np.isnan(longest)
            else "any",
            significant(end, 3),
            significant(floor, 3),
            str(source),
        ]
        for position, longest, end, floor, source in zip(
            _positions(result, dims), np.ravel(days), *others, strict=True
        )
    ]
    if not dims:
        answers.insert(
            0,
            "Longest interval between tests that meets the requirement: "
            f"{rows[0][0]}{' days' if np.isfinite(days) else ''}",
        )
    headings = [
        *dims,
        "Longest interval, days",
        "Monte Carlo U then, %",
        "U on the day of the test, %",
        "Its largest source",
    ]
    return [Section("Interval between tests", headings, rows, "The interval is solved by GUM.", brief=True)]


def _limits(result: xr.Dataset) -> Section:
    dims, rows = cell_dims(result), list[list[Cell]]()
    for name in result["limit"].values:
        own = result[["limit_value", "limit_range", "limit_clause", "outside_limit"]].sel(limit=name)
        clauses = ", ".join(dict.fromkeys(filter(None, np.ravel(own["limit_clause"].values))))
        ends = own["limit_range"].max([dim for dim in dims if dim in own["limit_range"].dims]).values
        rows.append(
            [
                str(name),
                clauses,
                common.margin_of(ends, float(own["limit_value"].min()), float(own["limit_value"].max())),
                count(own["outside_limit"].sum()),
            ]
        )
    return Section("Limits of use", ["Limit", "Source", "Least margin", "Cells outside"], rows)
