"""The lines of an output's budget, largest first, in the units in which they were written."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from wetgas_unc.report.figures import Scale, gum, scale_of


class Line(NamedTuple):
    """The line of a total has no one value: its u is already that of the total, and its sensitivity is ±1."""

    name: str
    value: float | None
    unit: str
    distribution: str
    divisor: float
    standard: float
    sensitivity: float
    dof: float
    share: float

    @property
    def contribution(self) -> float:
        return self.standard * self.sensitivity


@dataclass(frozen=True)
class Lines:
    title: str
    scale: Scale
    value: float
    lines: list[Line]
    # Between the lines, in their order.
    correlation: np.ndarray
    covariance_share: float
    standard: float
    dof: float
    k: float
    probability: float


def lines_of(result: xr.Dataset, name: str, title: str) -> Lines:
    """`result` holds one budget: any dimension of a study has been selected from."""
    scale, contribution = scale_of(result, name), result[f"{name}_contribution"].values
    of_inputs = f"{name}_sensitivity" in result
    # A sweep lists the sources of all its cells; those of other cells have no value in this one.
    present = np.isfinite(result["source_value"].values) if of_inputs else contribution != 0
    order = [index for index in np.argsort(-np.abs(contribution), kind="stable") if present[index]]
    table = {
        str(key).removeprefix("source_"): variable.values
        for key, variable in result.variables.items()
        if variable.dims == ("source",)
    }
    lines = []
    for index in order:
        of = {key: values[index] for key, values in table.items()}
        common = str(of["distribution"]), float(of["dof"]), float(of[f"{name}_variance_share"])
        if of_inputs:
            size = of["written_factor"]
            value, sensitivity = (
                (of["value"] - of["written_offset"]) / size,
                scale(of[f"{name}_sensitivity"]) * size,
            )
            numbers = of["divisor"], of["standard_uncertainty"] / size, sensitivity
            lines.append(Line(of["source"], value, of["written_unit"], common[0], *numbers, *common[1:]))
        else:
            own = scale(contribution[index])
            lines.append(
                Line(of["source"], None, scale.name, common[0], 1.0, abs(own), np.sign(own), *common[1:])
            )
    return Lines(
        title,
        scale,
        float(scale(result[name])),
        lines,
        result["source_correlation"].values[np.ix_(order, order)],
        float(result[f"{name}_covariance_share"]),
        float(scale(gum(result[f"{name}_standard_uncertainty"]))),
        float(result[f"{name}_effective_dof"]),
        float(result[f"{name}_coverage_factor"]),
        float(result.attrs["coverage_probability"]),
    )


def full_budgets(result: xr.Dataset) -> list[str]:
    """The outputs whose budgets are stored in full; the one that a requirement limits comes first."""
    names = [str(name) for name in result.data_vars if f"{name}_variance_share" in result]
    return sorted(names, key=lambda name: name != result.attrs.get("requirement_of"))


def cell_dims(result: xr.Dataset) -> list[str]:
    return [str(dim) for dim in result["within_limits"].dims]


def labels(result: xr.Dataset, dim: str) -> list[str]:
    """What each position along a dimension of a study is called."""
    written = [
        each.values
        for name, each in result.coords.items()
        if each.dims == (dim,) and (each.dtype.kind in "OUT")
    ]
    return [", ".join(map(str, each)) for each in zip(*written, strict=True)] or [
        str(x) for x in result[dim].values
    ]
