"""The public calls."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import xarray as xr

from wetgas_unc.errors import InputError
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import document
from wetgas_unc.store import netcdf
from wetgas_unc.studies import running

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["InputError", "Scenario", "load", "open_result", "plot", "propagate", "run", "save", "ufloats"]
Trials = int | Literal["adaptive"] | None


class Scenario:
    """A scenario that has been read and checked, with the files that it names. Make one with `load`."""

    def __init__(self, source: document.Document, workers: Workers | None = None) -> None:
        self._document = source
        self._study = running.prepare(source, workers)
        self._other_machines = list(workers.other_machines) if workers else []

    def __repr__(self) -> str:
        return f"<Scenario: {running.kind_of(self._document)}, from {self._document.findings.file}>"


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a scenario file, or a dict of the same shape. `overrides` maps dotted keys to new values.

    Raises InputError, with every problem that it finds.
    """
    return Scenario(document.from_source(source, overrides or {}))


def run(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any],
    trials: Trials = None,
    seed: int | None = None,
    jobs: int | None = None,
    *,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Run the study that the scenario describes. `trials` and `seed` replace the scenario's own.

    `jobs` is the number of workers (default: every core), and changes no number. `scheduler` is the address
    of a Dask cluster. `progress` is called with the tasks done and the tasks in all, for each stage.
    """
    source = scenario._document if isinstance(scenario, Scenario) else document.from_source(scenario, {})
    workers = running.workers(jobs, progress)
    with running.cluster(scheduler):
        if isinstance(scenario, Scenario):
            loaded = scenario
            workers.other_machines.extend(loaded._other_machines)
        else:
            loaded = Scenario(source, workers)
        return running.run(
            source,
            running.kind_of(source),
            lambda request: loaded._study.run(request, workers),
            trials=trials,
            seed=seed,
            workers=workers,
        )


def propagate(
    function: Callable[..., Any],
    inputs: Mapping[str, Any],
    trials: Trials = None,
    seed: int | None = None,
    coverage_probability: float | None = None,
    jobs: int | None = None,
    *,
    correlated_inputs: Sequence[Mapping[str, Any]] = (),
    sampling: Literal["random", "sobol"] = "random",
    significant_digits: int | None = None,
    sobol_indices: bool = False,
) -> xr.Dataset:
    """Both propagations through any vectorised function.

    Each input is a quantity as a scenario writes it, and reaches the function by name, in SI: an angle in
    radians, and a pressure absolute. The output is named "y", unless the function gives a dict of several.
    The function is called from several threads at once, unless `jobs` is 1.
    """
    from wetgas_unc.studies.function import study

    source = document.from_mapping(
        {"correlated_inputs": correlated_inputs, "sobol": {} if sobol_indices else None}, {}
    )
    source.findings.file, workers = "propagate", running.workers(jobs, None)
    return running.run(
        source,
        "function",
        lambda request: study.run(function, inputs, source, request, workers),
        trials=trials,
        seed=seed,
        coverage_probability=coverage_probability,
        sampling=sampling,
        significant_digits=significant_digits,
    )


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result as netCDF-4. The file is whole or absent."""
    netcdf.save(result, Path(path))


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result file of this or any earlier format version."""
    return netcdf.open_result(Path(path))


def ufloats(result: xr.Dataset) -> dict[str, Any]:
    """Each output as an `uncertainties` number (or an array of them), with its correlations kept."""
    from wetgas_unc.store.ufloats import ufloats as convert

    return convert(result)


def plot(result: xr.Dataset, name: str | None = None) -> "Figure":
    """One of the result's plots, by name, as a matplotlib Figure. Default: its main one."""
    from wetgas_unc.report import plots

    return plots.draw(result, name)
