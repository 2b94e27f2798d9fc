"""A single budget."""

import numpy as np
import xarray as xr

from wetgas_unc.notation.findings import counted
from wetgas_unc.report.blocks import Cell, Page, Section, Verdict, yes_or_no
from wetgas_unc.report.figures import (
    allowance,
    count,
    fixed,
    gum,
    matched,
    percent,
    plain,
    scale_of,
    significant,
    titled,
    with_uncertainty,
)
from wetgas_unc.report.lines import full_budgets, lines_of
from wetgas_unc.report.pages import common
from wetgas_unc.store.layout import DETAILS

_HAND = "gas_mass_flow_tr11583_percent"
# Ends that differ by less than this share of U would not change a decision.
_CLOSE = 0.05


def page(result: xr.Dataset) -> Page:
    names, outputs = (
        full_budgets(result),
        [str(name) for name in result.data_vars if f"{name}_mean" in result],
    )
    first = outputs[0]
    answers = [f"{titled(result, name)}: {with_uncertainty(result, name)}" for name in names]
    answers[0] += (
        f", at {common.coverage(result)} coverage (k = {float(result[f'{names[0]}_coverage_factor']):.2f})"
    )
    sections = [_methods(result, first)]
    for name in names:
        title = f"Budget of the {result[name].attrs['long_name']}"
        sections.append(common.budget_table(lines_of(result, name, title), brief=name == names[0]))
    sections += [Section("Contributions", plot="contributions"), Section("Distribution", plot="distribution")]
    if len(outputs) > 1:
        sections.append(
            common.outputs_table(
                result, "All outputs", outputs, brief=result.attrs["loading_method"] != "dry"
            )
        )
    sections += [*_roots(result), *_indices(result), *_hand_method(result), *_limits(result)]
    tallies = [result[name] for name in ("failed_trials_by_cause", "event_trials") if name in result]
    sections += common.counts_table("Trials", "Trials", tallies)
    return Page(
        answers, [*common.requirement(result), *_target(result), _validation(result, first)], sections
    )


def _validation(result: xr.Dataset, name: str) -> Verdict:
    scale, apart = scale_of(result, name), float(result["gum_validation_difference"].max(skipna=False))
    if not result["monte_carlo_reliable"] or np.isnan(apart):
        return Verdict(False, "Monte Carlo cannot check the GUM result, as too many trials failed.")
    figures = (
        f"the ends of the two intervals differ by up to {significant(scale(apart), 2, scale.name)}, "
        f"and {plain(scale(result['gum_validation_tolerance']), 2)} is allowed"
    )
    if result["gum_validated"]:
        return Verdict(True, f"Monte Carlo confirms the GUM result (JCGM 101 clause 8): {figures}.")
    expanded = float(gum(result[f"{name}_expanded_uncertainty"]))
    close = f" That is only {percent(100 * apart / expanded)} of U." if apart < _CLOSE * expanded else ""
    digits = result.attrs["significant_digits"]
    return Verdict(
        False,
        f"The GUM interval does not hold to {counted(digits, 'digit')} of u (JCGM 101 clause 8): "
        f"{figures}.{close} Quote Monte Carlo's: {common.interval(result, name, 'monte_carlo')} "
        f"{scale.name}".strip()
        + ".",
    )


def _methods(result: xr.Dataset, name: str) -> Section:
    scale, rows = scale_of(result, name), list[list[Cell]]()
    for method, label, centre in (("gum", "GUM", name), ("monte_carlo", "Monte Carlo", f"{name}_mean")):
        own = result.sel(propagation=method)
        standard, expanded = (scale(own[f"{name}_{kind}_uncertainty"]) for kind in ("standard", "expanded"))
        relative = significant(own[f"{name}_expanded_percent"])
        rows.append(
            [
                label,
                matched(scale(own[centre]), expanded),
                significant(standard),
                significant(expanded),
                relative,
                common.interval(result, name, method),
            ]
        )
    ends = scale(result[f"{name}_shortest_interval"])
    shortest = " to ".join(matched(end, (ends[1] - ends[0]) / 2).text for end in ends)
    note = (
        f"Monte Carlo: {count(result.attrs['trials'])} trials, seed {result.attrs['seed']}; shortest "
        f"interval {shortest}."
    )
    if f"{name}_numerical_error" in result:
        note += (
            " With Sobol' sampling, its u is good to "
            f"{significant(scale(result[f'{name}_numerical_error']), 1, scale.name)}."
        )
    if _HAND in result:
        value = scale(result[name])
        expanded = value * float(result[_HAND]) / 100
        reach = f"{matched(value - expanded, expanded)} to {matched(value + expanded, expanded)}"
        rows.append(
            [
                "ISO/TR 11583 by hand",
                matched(value, expanded),
                significant(expanded / 2),
                significant(expanded),
                significant(result[_HAND]),
                reach,
            ]
        )
    headings = ["Method", scale.heading("Value"), "u", "U", "U, %", f"{common.coverage(result)} interval"]
    return Section("The methods side by side", headings, rows, note, brief=True)


def _hand_method(result: xr.Dataset) -> list[Section]:
    if _HAND not in result:
        return []
    terms = zip(result["hand_term"].values, result["hand_term_percent"].values, strict=True)
    rows: list[list[Cell]] = [
        [str(term), fixed(size, 3)] for term, size in (*terms, ("root-sum-square", result[_HAND]))
    ]
    note = (
        "GUM follows each input through the solved equations, in a straight line. Monte Carlo follows the "
        "whole distributions, so it also shows their skew. The hand method of ISO/TR 11583 6.5 adds fixed "
        "terms in squares, with k = 2: it leaves out correlations between its terms, and that an error in "
        "the gas flow can move X."
    )
    if "model.correlation" in result["source"]:
        sensitivity = (
            result["gas_mass_flow_sensitivity"].sel(source="model.correlation") / result["gas_mass_flow"]
        )
        note += f" It gives the correlation's term a sensitivity of 1; here that is {float(sensitivity):.2f}."
    details: list[list[Cell]] = [["Gas mass flow", plain(result["gas_mass_flow"], 7), "kg/s"]]
    details += [
        [titled(result, name), plain(result[name], 7), scale_of(result, name).name]
        for name in ("lockhart_martinelli", "over_reading", *DETAILS)
        if name in result
    ]
    return [
        Section("The hand method, and why the three differ", ["Term", "Expanded, %"], rows, note),
        Section("Values for a check by hand", ["Quantity", "Value", "Unit"], details),
    ]


def _limits(result: xr.Dataset) -> list[Section]:
    if "limit" not in result.coords:
        return []
    columns = (
        result[name].values
        for name in (
            "limit",
            "limit_clause",
            "limit_value",
            "limit_range",
            "outside_limit",
            "outside_limit_fraction",
        )
    )
    rows: list[list[Cell]] = [
        [
            str(name),
            str(clause),
            plain(value, 4),
            common.margin_of(ends, value, value),
            yes_or_no(not outside),
            fixed(100 * share, 2),
        ]
        for name, clause, value, ends, outside, share in zip(*columns, strict=True)
    ]
    return [
        Section("Limits of use", ["Limit", "Source", "Value", "Margin", "Inside", "Trials outside, %"], rows)
    ]


def _roots(result: xr.Dataset) -> list[Section]:
    if "root" not in result.coords:
        return []
    scale = scale_of(result, "gas_mass_flow")
    roots = zip(result["root_lockhart_martinelli"].values, scale(result["root_gas_mass_flow"]), strict=True)
    rows = [[significant(x, 3), significant(flow, 4)] for x, flow in roots if np.isfinite(x)]
    note = (
        "There is none: the result is the closest approach of the two equations."
        if result["closest_approach"]
        else ""
    )
    return [Section("Roots", ["X", scale.heading("Gas mass flow")], rows, note, brief=True)]


def _indices(result: xr.Dataset) -> list[Section]:
    if "factor" not in result.coords:
        return []
    rows: list[list[Cell]] = []
    for index in np.argsort(-result["sobol_total"].values):
        own = result.isel(factor=index)
        rows.append([str(own["factor"].item()), fixed(100 * own["gum_share"], 1)])
        for name in ("sobol_first_order", "sobol_total"):
            rows[-1] += [
                fixed(100 * own[name], 1),
                significant(100 * (own[f"{name}_interval"][1] - own[name]), 1),
            ]
    headings = ["Source", "GUM share, %", "First order, %", "±", "Total, %", "±"]
    return [
        Section(
            "Sobol indices", headings, rows, "± is the 95 % confidence interval of each estimate.", brief=True
        )
    ]


def _target(result: xr.Dataset) -> list[Verdict]:
    if "target_percent" not in result:
        return []
    name, goal = result.attrs["target_input"], f"{float(result['target_percent']):.3g} %"
    floor = (
        f"With it exact, U is {percent(result['target_floor_percent'], 3)}, set mostly by "
        f"{result['target_floor_source'].item()}."
    )
    if not result["target_reachable"]:
        return [
            Verdict(
                False,
                f"No uncertainty of that input meets the target: {goal} is out of reach of {name}. {floor}",
            )
        ]
    if np.isinf(result["allowed_expanded"]):
        return [Verdict(True, f"{name} has no effect here, so any uncertainty of it meets {goal}.")]
    allowed, unit = allowance(result)
    check = (
        f"Monte Carlo then gives {percent(result['target_monte_carlo_percent'], 3)}, which "
        f"{'confirms' if result['target_confirmed'] else 'does not confirm'} it."
    )
    return [
        Verdict(
            bool(result["target_confirmed"]),
            f"To meet {goal}, {name} may be uncertain by up to "
            f"{significant(allowed, 3).text} {unit} (k = 2). {check} {floor}",
        )
    ]
