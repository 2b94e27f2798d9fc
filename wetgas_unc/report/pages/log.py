"""A log's totals."""

import numpy as np
import xarray as xr

from wetgas_unc.report.blocks import Cell, Page, Section, Verdict
from wetgas_unc.report.figures import count, fixed, percent, scale_of, significant, titled, with_uncertainty
from wetgas_unc.report.lines import full_budgets, lines_of
from wetgas_unc.report.pages import common

_HOUR = 3600


def page(result: xr.Dataset) -> Page:
    names = [name for name in full_budgets(result) if result[name] or name == "gas_mass_total"]
    answers = [f"{titled(result, name)}: {with_uncertainty(result, name)}" for name in names]
    answers[0] += f", at {common.coverage(result)} coverage"
    whole, missing = (
        float(result["state_time"].sum()),
        float(result["state_time"].sel(state=["bad row", "gap"]).sum()),
    )
    fate = (
        "the last good row stands in"
        if result.attrs["missing_policy"] == "hold"
        else "it is left out of the totals"
    )
    outside, scale = float(result["outside_any_limit_time"]), scale_of(result, "gas_mass_total")
    verdicts = [
        *common.requirement(result),
        Verdict(
            not missing,
            f"{percent(100 * missing / whole)} of the time has no usable reading; {fate}."
            if missing
            else "All of the time has a usable reading.",
        ),
        Verdict(
            not outside,
            f"{outside / _HOUR:.4g} h, with "
            f"{significant(scale(result['outside_any_limit_gas_mass']), 3, scale.name)} of gas, fell "
            "outside a limit of use."
            if outside
            else "Every row is inside the limits of use.",
        ),
    ]
    sections = [common.outputs_table(result, "Totals", names, brief=True)]
    for name in names:
        sections.append(
            common.budget_table(
                lines_of(result, name, f"Budget of the {result[name].attrs['long_name']}"),
                brief=name == names[0],
            )
        )
    sections += [
        Section("Contributions", plot="contributions"),
        Section("Distribution of the total", plot="distribution"),
        Section("Flow", plot="flow"),
    ]
    sections += [
        _periods(result, names[0], "month"),
        _states(result),
        _limits(result),
        _periods(result, names[0], "day"),
    ]
    if "fault" in result:
        rows: list[list[Cell]] = [
            [count(line), str(fault)]
            for line, fault in zip(result["fault_line"].values, result["fault"].values, strict=True)
        ]
        sections.append(Section("Bad rows and gaps", ["Line", "What is wrong"], rows))
    return Page(
        answers,
        verdicts,
        sections
        + common.counts_table(
            "Failed solves", "Solves", [result[n] for n in ["failed_solves"] if n in result]
        ),
    )


def _periods(result: xr.Dataset, total: str, period: str) -> Section:
    name = total.replace("_total", f"_by_{period}")
    own, dates = (
        result[[name, f"{name}_expanded_uncertainty"]],
        np.datetime_as_string(result[period].values, "M" if period == "month" else "D"),
    )
    rows = [
        [str(date), fixed(seconds / _HOUR, 1), *common.amounts(own.isel({period: index}), name)]
        for index, (date, seconds) in enumerate(zip(dates, result[f"{period}_duration"].values, strict=True))
    ]
    headings = [
        period.capitalize(),
        "Hours",
        scale_of(result, name).heading(titled(result, name)),
        "U, GUM",
        "U, Monte Carlo",
    ]
    return Section(f"By {period}", headings, rows, brief=period == "month" and len(rows) > 1)


def _states(result: xr.Dataset) -> Section:
    scale = scale_of(result, "state_gas_mass")
    columns = (result[name].values for name in ("state", "state_count", "state_time", "state_gas_mass"))
    rows: list[list[Cell]] = [
        [str(state), count(number), fixed(time / _HOUR, 1), significant(scale(mass), 4)]
        for state, number, time, mass in zip(*columns, strict=True)
    ]
    return Section(
        "Where the time went",
        ["State", "Count", "Hours", scale.heading("Gas counted")],
        rows,
        f"Policy for bad rows and gaps: {result.attrs['missing_policy']}. Clock: {result.attrs['clock']}.",
        brief=True,
    )


def _limits(result: xr.Dataset) -> Section:
    scale = scale_of(result, "outside_limit_gas_mass")
    columns = (
        result[name].values
        for name in (
            "limit",
            "limit_clause",
            "limit_range",
            "limit_extremes",
            "outside_limit_time",
            "outside_limit_gas_mass",
        )
    )
    rows: list[list[Cell]] = [
        [
            str(name),
            str(clause),
            common.margin_of(ends, *reached),
            fixed(time / _HOUR, 1),
            significant(scale(mass), 3),
        ]
        for name, clause, ends, reached, time, mass in zip(*columns, strict=True)
    ]
    return Section(
        "Limits of use",
        ["Limit", "Source", "Least margin", "Hours outside", scale.heading("Gas outside")],
        rows,
    )
