"""The tables of an allocation of one quantity."""

import numpy as np
import xarray as xr

from wetgas_unc.report import verdicts
from wetgas_unc.report.blocks import Cell, Section, yes_or_no
from wetgas_unc.report.figures import chance, fixed, gum, matched, plain, scale_of, significant
from wetgas_unc.report.lines import lines_of
from wetgas_unc.report.pages import common


def shares(result: xr.Dataset, dim: str, name: str, exposure: str) -> Section:
    scale, rows = scale_of(result, name), list[list[Cell]]()
    for index, label in enumerate(result[dim].values):
        own = result.isel({dim: index})
        measured = (
            [matched(scale(own["measured"]), scale(gum(own["measured_expanded_uncertainty"])))]
            if dim == "meter"
            else []
        )
        value, by_gum, _ = common.amounts(own, name)
        rows.append(
            [
                str(label),
                *measured,
                value,
                by_gum,
                significant(gum(own[f"{name}_expanded_percent"])),
                common.interval(own, name, "monte_carlo"),
            ]
        )
        rows[-1] += [significant(own[exposure])] if exposure in result else []
    headings = [
        dim.capitalize(),
        *(["Measured"] if dim == "meter" else []),
        "Allocated",
        "U",
        "U, %",
        "Monte Carlo interval",
    ]
    headings += [f"Exposure, {result.attrs.get('currency')}"] if exposure in result else []
    return Section(scale.heading(f"By {dim}"), headings, rows, brief=True)


def reported(result: xr.Dataset) -> list[Section]:
    if "party" not in result.coords:
        return []
    scale, rows = scale_of(result, "reported"), list[list[Cell]]()
    for party, *figures, flagged in zip(
        *(
            result[name].values
            for name in ("party", "reported", "reported_difference", "reported_allowance", "reported_flagged")
        ),
        strict=True,
    ):
        money = [significant(figures[1] * result["price"])] if "price" in result else []
        rows.append(
            [
                str(party),
                *(matched(scale(each), scale(figures[2])) for each in figures),
                *money,
                yes_or_no(flagged),
            ]
        )
    headings = [
        "For",
        "Reported",
        "Less ours",
        "Allowed",
        *([f"Worth, {result.attrs.get('currency')}"] if "price" in result else []),
        "Flagged",
    ]
    return [Section(scale.heading("The operator's figures"), headings, rows, brief=True)]


def requirement(result: xr.Dataset) -> list[Section]:
    if "requirement_met" not in result:
        return []
    columns = (
        result[name].values
        for name in (
            "meter",
            *(f"requirement_{part}" for part in ("percent", "margin_percent", "probability")),
        )
    )
    rows: list[list[Cell]] = [
        [str(meter), significant(limit, 3), significant(margin), chance(within), met]
        for meter, limit, margin, within, met in zip(*columns, verdicts.outcomes(result), strict=True)
    ]
    return [
        Section("Requirement", ["Meter", "Allowed, %", "Margin, points", "Probability within", "Met"], rows)
    ]


def correlation(result: xr.Dataset, name: str) -> Section:
    dim = str(result[name].dims[0])
    labels = [str(label) for label in result[dim].values]
    rows: list[list[Cell]] = [
        [label, *(fixed(x, 2) for x in row)] for label, row in zip(labels, result[name].values, strict=True)
    ]
    return Section(f"Correlation between the {dim}s", [dim.capitalize(), *labels], rows, appendix=True)


def logs(result: xr.Dataset) -> list[Section]:
    if "log" not in result.coords:
        return []
    scale = scale_of(result, "measured_outside_limits")
    columns = (
        result[name].values for name in ("log", "missing_time", "missing_policy", "measured_outside_limits")
    )
    rows: list[list[Cell]] = [
        [str(name), fixed(time / 3600, 1), str(policy), significant(scale(outside), 3)]
        for name, time, policy, outside in zip(*columns, strict=True)
    ]
    return [
        Section(
            "The logs",
            [
                "Meter",
                "Hours with no usable reading",
                "Policy",
                scale.heading("Measured outside the limits of use"),
            ],
            rows,
        )
    ]


def periods(result: xr.Dataset) -> list[Section]:
    if result.sizes.get("period", 0) < 2:
        return []
    name, scale = "imbalance_by_period", scale_of(result, "imbalance")
    own = result[[name, f"{name}_expanded_uncertainty"]]
    columns = (
        np.datetime_as_string(result["period"].values, "D"),
        scale(result["reference_by_period"]),
        result["imbalance_explained_by_period"].values,
    )
    rows = [
        [
            str(date),
            significant(reference, 4),
            *common.amounts(own.isel(period=index), name),
            yes_or_no(explained),
        ]
        for index, (date, reference, explained) in enumerate(zip(*columns, strict=True))
    ]
    return [
        Section(
            scale.heading("By period"),
            ["From", "Reference", "Imbalance", "U, GUM", "U, Monte Carlo", "Explained"],
            rows,
            appendix=True,
        )
    ]


def largest_sources(result: xr.Dataset) -> Section:
    rows: list[list[Cell]] = [
        [str(meter), line.words, significant(line.contribution), fixed(100 * line.share, 1)]
        for index, meter in enumerate(result["meter"].values)
        for line in lines_of(result.isel(meter=index), "allocated", "").lines[:5]
    ]
    headings = ["Meter", "Source", scale_of(result, "allocated").heading("c·u"), "Share, %"]
    return Section(
        "The largest sources in each allocation",
        headings,
        rows,
        "The workbook has each budget in full.",
        appendix=True,
    )


def streams(result: xr.Dataset) -> list[Section]:
    if "stream" not in result.coords:
        return []
    scale = scale_of(result, "stream_measured")
    columns = result["stream"].values, result["stream_role"].values, scale(result["stream_measured"])
    rows: list[list[Cell]] = [
        [str(name), str(role), significant(amount, 5)] for name, role, amount in zip(*columns, strict=True)
    ]
    note = "The reference is the outlets less the imports."
    return [Section(scale.heading("The reference"), ["Meter", "Is an", "Measured"], rows, note, brief=True)]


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
