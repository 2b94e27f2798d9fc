"""The bars of an output's distribution, from its stored quantiles."""

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array
from wetgas_unc.report.figures import scale_of
from wetgas_unc.report.lines import full_budgets


def main_output(result: xr.Dataset) -> str:
    return "imbalance" if result.attrs["study"] == "allocation" else full_budgets(result)[0]


def density(result: xr.Dataset, name: str, bins: int) -> tuple[Array, Array]:
    """Edges and heights over the central 99.8 %, in the unit shown. Empty if the output has no spread."""
    quantiles, probabilities = (
        scale_of(result, name)(result[f"{name}_quantile"]),
        result["probability"].values,
    )
    low, high = np.interp([0.001, 0.999], probabilities, quantiles)
    if not high - low > 1e-12 * abs(high):
        return np.empty(0), np.empty(0)
    edges = np.linspace(low, high, bins + 1)
    return edges, np.diff(np.interp(edges, quantiles, probabilities)) / np.diff(edges)
