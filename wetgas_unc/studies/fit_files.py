"""A fit that a scenario names: read from its result file, or made anew from its scenario."""

import math
from typing import Any

import numpy as np

from wetgas_unc.errors import InputError
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.findings import RefusalError
from wetgas_unc.scenario.fitted import Fitted
from wetgas_unc.store import netcdf

_MOST_MEGABYTES = 100


def load_fit(document: Document, name: str) -> Fitted:
    # A sweep reads the same scenario many times.
    if (key := (document.folder, name)) not in document.cache:
        document.cache[key] = _load(document, name)
    fitted: Fitted = document.cache[key]
    return fitted


def _load(document: Document, name: str) -> Fitted:
    result: Any
    if name.lower().endswith(".toml"):
        from wetgas_unc.studies import fit

        inner = document.named(name)
        if inner.spec.fit is None:
            raise RefusalError(f"{name} has no [fit].")
        result = fit.prepare(inner).fitted
    else:
        document.read(name, _MOST_MEGABYTES)
        try:
            result = netcdf.open_result(document.locate(name))
        except InputError as error:
            raise RefusalError(str(error)) from None
        if result.attrs["study"] != "fit":
            raise RefusalError(f"{name} is not the result of a fit.")

    def values(variable: str) -> Any:
        return np.asarray(result[variable])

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
    )


def _rounded_outwards(least: float, most: float) -> tuple[float, float]:
    """To two digits, with room for a range of one value, such as one meter's beta."""

    def rounded(value: float, towards: Any) -> float:
        place = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
        return float(f"{towards(value / place) * place:.2g}")

    return rounded(least * 0.99, math.floor), rounded(most * 1.01, math.ceil)
