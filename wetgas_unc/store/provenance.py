"""What a result records about how it was made, and the Dataset that carries it."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from wetgas_unc.propagation.compiler.machine import this_machine
from wetgas_unc.store import cf
from wetgas_unc.store.checksum import DIGEST as DIGEST
from wetgas_unc.store.checksum import digest as digest
from wetgas_unc.store.layout import Results

FORMAT_VERSION = 2
# In a Dataset's encoding, the scenario's folder; in a file, an attribute with the way there from the file.
SCENARIO_FOLDER = "scenario_folder"
JSON_ATTRIBUTES = (
    "named_scenarios",
    "merged_scenarios",
    "overrides",
    "input_files",
    "input_patterns",
    "embedded_files",
    "worker_machines",
    "display_units",
    "warnings",
    "assumptions",
    "failed_verdicts",
    "package_versions",
    "axes",
    "doubts",
    "meter_files",
    "inputs",
)
_ANCILLARY = (
    "standard_uncertainty",
    "expanded_uncertainty",
    "interval",
    "shortest_interval",
    "mean",
    "contribution",
    "quantile",
)


def dataset(results: Results, attrs: Mapping[str, Any]) -> xr.Dataset:
    """Attributes that are lists or tables are stored as JSON, since netCDF has no place for them."""
    for name, variable in results.variables.items():
        if related := [f"{name}_{part}" for part in _ANCILLARY if f"{name}_{part}" in results.variables]:
            variable.attrs["ancillary_variables"] = " ".join(related)
    for label in results.coords.values():
        if label.data.dtype.kind == "M":
            label.attrs["standard_name"] = "time"
    machine = this_machine()
    every = {
        "format_version": FORMAT_VERSION, **attrs, **results.attrs,
        "failed_verdicts": results.failures, "package_versions": machine.package_versions,
        "machine": machine.description,
    }  # fmt: skip
    stored = {
        name: json.dumps(value, ensure_ascii=False, default=str) if name in JSON_ATTRIBUTES else value
        for name, value in every.items()
    }
    result = xr.Dataset(
        {name: tuple(variable) for name, variable in results.variables.items()},
        {name: tuple(results.coords[name]) for name in sorted(results.coords)},
        stored,
    )
    if cf.can_conform(result):
        result.attrs = {"Conventions": cf.CONVENTIONS} | result.attrs
    result.attrs[DIGEST] = digest(result)
    return result


def listed(result: xr.Dataset, name: str) -> Any:
    """An attribute that is stored as JSON."""
    return json.loads(result.attrs.get(name, "[]"))


def is_unaltered(result: xr.Dataset) -> bool:
    return bool(digest(result) == result.attrs.get(DIGEST))
