"""A fit, as a scenario uses it: its parameters become inputs, and its scatter a budget line."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.notation.correlated import Pair
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader, Written
from wetgas_unc.propagation.sources import Source


@dataclass(frozen=True)
class Fitted:
    kind: str
    meter: str
    correlation: str
    # Every parameter; one that was held fixed has no variance.
    parameters: Mapping[str, float]
    covariance: Array
    # Standard deviations: relative to the flow, but for a third tap, in X itself.
    scatter: float
    reference: float
    dof: int
    # The least and the greatest dry C that the fit took.
    coefficients: tuple[float, ...]
    # The least and the greatest value, among the points, of each measure.
    ranges: Mapping[str, tuple[float, float]]

    # What the systematic errors of the points' readings add to the covariance; None if it was not recorded.
    input_covariance: Array | None
    input_dof: float

    @property
    def identity(self) -> str:
        """Names its one estimate of variance, wherever the fit is used."""
        return f"fit {self.scatter:.5g}, {self.dof}"

    def scatter_source(self, name: str) -> Source:
        return Source(name, name, self.scatter, "student_t", self.dof, pool=self.identity)


FitLoader = Callable[[Written, str], Fitted]


def read_fit(reader: Reader, table: str, kind: str, load: FitLoader, pairs: list[Pair]) -> Fitted | None:
    """Reads `<table>.fitted`, and supplies its parameters as `<table>.parameters.<name>`."""
    key = f"{table}.fitted"
    if (name := reader.get(key)) is None:
        return None
    with reader.findings.at(key):
        fit = load(reader.document, name)
        if fit.kind != kind:
            raise RefusalError(f"{name} is a fit of the kind {fit.kind}, not {kind}.")
        if reader.get("meter.type") not in (fit.meter, None):
            raise RefusalError(f"{name} was fitted to another kind of meter ({fit.meter}).")
        _supply_parameters(reader, table, fit, pairs)
        if fit.input_covariance is None:
            reader.findings.warn(
                f"{name} does not record what its points' own uncertainties add, so they count as exact. "
                "Run its scenario again."
            )
        reader.findings.assume(
            f"The parameters in {table}.parameters, their covariance and the scatter come from a fit.", name
        )
        return fit
    return None


def _supply_parameters(reader: Reader, table: str, fit: Fitted, pairs: list[Pair]) -> None:
    keys = [f"{table}.parameters.{name}" for name in fit.parameters]
    kinds: list[tuple[str, Array, float]] = [("", fit.covariance, fit.dof)]
    if fit.input_covariance is not None:
        kinds.append((".test_points", fit.input_covariance, fit.input_dof))
    sources: dict[str, list[Source]] = {key: [] for key in keys}
    for ending, covariance, dof in kinds:
        standards = np.sqrt(np.diag(covariance))
        uncertain = np.flatnonzero(standards).tolist()
        for i in uncertain:
            source = Source(keys[i] + ending, keys[i], standards[i])
            if math.isfinite(dof):
                source = replace(source, distribution="student_t", dof=dof, pool=fit.identity + ending)
            sources[keys[i]].append(source)
        for i, j in combinations(uncertain, 2):
            coefficient = np.clip(covariance[i, j] / (standards[i] * standards[j]), -1, 1)
            pairs.append(Pair(keys[i] + ending, keys[j] + ending, coefficient))
    for key, value in zip(keys, fit.parameters.values(), strict=True):
        reader.supply(key, value, sources=sources[key])
