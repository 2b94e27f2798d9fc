"""An allocation, and its audit."""

import numpy as np
import xarray as xr

from wetgas_unc.report.blocks import Cell, Page, Section, Verdict, yes_or_no
from wetgas_unc.report.figures import (
    chance,
    fixed,
    gum,
    matched,
    percent,
    plus_or_minus,
    scale_of,
    significant,
    with_uncertainty,
)
from wetgas_unc.report.lines import lines_of
from wetgas_unc.report.pages import common


def page(result: xr.Dataset) -> Page:
    rule = result.attrs["rule"].replace("_", " ")
    answers = [
        f"Reference: {with_uncertainty(result, 'reference')}, at {common.coverage(result)} coverage; the "
        f"rule is {rule}",
        f"Imbalance: {plus_or_minus(result, 'imbalance')}, or "
        f"{percent(100 * result['imbalance'] / (result['reference'] or np.nan))} of the reference",
    ]
    sections = [_shares(result, "meter", "allocated", "exposure")]
    if "owner" in result.coords:
        sections.append(_shares(result, "owner", "owner_allocated", "owner_exposure"))
    sections += [
        *_reported(result),
        *_requirement(result),
        Section("Measured and allocated", plot="shares"),
        Section("Imbalance of each period", plot="imbalance"),
    ]
    sections += [
        _correlation(result, name)
        for name in ("allocated_correlation", "owner_allocated_correlation")
        if name in result
    ]
    sections += [
        Section("Contributions to the imbalance", plot="contributions"),
        Section("Distribution of the imbalance", plot="distribution"),
        *_logs(result),
        *_periods(result),
    ]
    return Page(answers, _verdicts(result), [*sections, _largest_sources(result)])


def _verdicts(result: xr.Dataset) -> list[Verdict]:
    explained = bool(result["imbalance_explained"])
    verdicts = [
        Verdict(explained, f"The uncertainties {'explain' if explained else 'do not explain'} the imbalance.")
    ]
    if unmetered := result.attrs.get("unmetered"):
        verdicts = [
            Verdict(True, f"{unmetered} is not metered, so the imbalance is its flow and tests nothing.")
        ]
    elif result.sizes.get("period", 0) > 1:
        bad = result["period"].values[~result["imbalance_explained_by_period"].values]
        since = f", the first on {np.datetime_as_string(bad[0], 'D')}" if bad.size else ""
        verdicts.append(
            Verdict(
                not bad.size,
                f"The imbalance exceeds its uncertainty in {bad.size} of {result.sizes['period']} "
                f"periods{since}.",
            )
        )
    if "party" in result.coords:
        flagged = ", ".join(result["party"].values[result["reported_flagged"].values])
        verdicts.append(
            Verdict(
                not flagged,
                f"The reported figure differs by more than the uncertainty allows for {flagged}."
                if flagged
                else "Every reported figure is within the uncertainty.",
            )
        )
    if "requirement_met" in result and result["requirement_met"].all():
        verdicts.append(Verdict(True, "The requirement is met by every meter."))
    return verdicts


def _shares(result: xr.Dataset, dim: str, name: str, exposure: str) -> Section:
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


def _reported(result: xr.Dataset) -> list[Section]:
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


def _requirement(result: xr.Dataset) -> list[Section]:
    if "requirement_met" not in result:
        return []
    columns = (
        result[name].values
        for name in (
            "meter",
            *(f"requirement_{part}" for part in ("percent", "margin_percent", "probability", "met")),
        )
    )
    rows: list[list[Cell]] = [
        [str(meter), significant(limit, 3), significant(margin), chance(within), yes_or_no(met)]
        for meter, limit, margin, within, met in zip(*columns, strict=True)
    ]
    return [
        Section("Requirement", ["Meter", "Allowed, %", "Margin, points", "Probability within", "Met"], rows)
    ]


def _correlation(result: xr.Dataset, name: str) -> Section:
    dim = str(result[name].dims[0])
    labels = [str(label) for label in result[dim].values]
    rows: list[list[Cell]] = [
        [label, *(fixed(x, 2) for x in row)] for label, row in zip(labels, result[name].values, strict=True)
    ]
    return Section(f"Correlation between the {dim}s", [dim.capitalize(), *labels], rows)


def _logs(result: xr.Dataset) -> list[Section]:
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


def _periods(result: xr.Dataset) -> list[Section]:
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
        )
    ]


def _largest_sources(result: xr.Dataset) -> Section:
    rows: list[list[Cell]] = [
        [str(meter), line.name, significant(line.contribution), fixed(100 * line.share, 1)]
        for index, meter in enumerate(result["meter"].values)
        for line in lines_of(result.isel(meter=index), "allocated", "").lines[:5]
    ]
    headings = ["Meter", "Source", scale_of(result, "allocated").heading("c·u"), "Share, %"]
    return Section(
        "The largest sources in each allocation", headings, rows, "The workbook has each budget in full."
    )
