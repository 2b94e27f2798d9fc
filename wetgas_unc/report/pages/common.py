"""Tables and sentences that several studies share."""

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array
from wetgas_unc.report.blocks import Cell, Section
from wetgas_unc.report.figures import (
    count,
    matched,
    plain,
    scale_of,
    significant,
    titled,
)


def coverage(result: xr.Dataset) -> str:
    return f"{100 * result.attrs['coverage_probability']:g} %"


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
