"""A fit's result, as a scenario uses it."""

import math
from typing import Any

import numpy as np
import xarray as xr

from wetgas_unc.metering.fitted import Fitted
from wetgas_unc.store.layout import Results


def fitted_from(result: Results | xr.Dataset) -> Fitted:
    def values(variable: str) -> Any:
        return np.asarray(result[variable])

    is_recorded = "parameter_input_covariance" in result.variables
    return Fitted(
        result.attrs["fit_kind"],
        result.attrs["meter_type"],
        result.attrs["correlation_name"],
        dict(zip(values("parameter").tolist(), values("parameter_value").tolist(), strict=True)),
        values("parameter_covariance"),
        float(values("residual_standard_deviation")),
        float(values("reference_standard_uncertainty")),
        int(values("fit_dof")),
        tuple(values("dry_coefficient_range")),
        {
            measure: _rounded_outwards(*ends)
            for measure, ends in zip(values("measure").tolist(), values("fitted_range"), strict=True)
        },
        values("parameter_input_covariance") if is_recorded else None,
        float(values("fit_input_dof")) if is_recorded else math.inf,
    )


def _rounded_outwards(least: float, most: float) -> tuple[float, float]:
    """To two digits, with room for a range of one value, such as one meter's beta."""

    def rounded(value: float, towards: Any) -> float:
        place = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
        return float(f"{towards(value / place) * place:.2g}")

    return rounded(least * 0.99, math.floor), rounded(most * 1.01, math.ceil)
