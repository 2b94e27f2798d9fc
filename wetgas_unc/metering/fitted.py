"""A fit, as a scenario uses it: its parameters become inputs, and its scatter a budget line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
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

    def scatter_source(self, name: str) -> Source:
        return Source(name, name, self.scatter, "student_t", self.dof)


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
        names, standards = (
            [f"{table}.parameters.{each}" for each in fit.parameters],
            np.sqrt(np.diag(fit.covariance)),
        )
        for each, value, standard in zip(names, fit.parameters.values(), standards, strict=True):
            reader.supply(each, value, sources=[Source(each, each, standard)] if standard else [])
        for i, j in combinations(np.flatnonzero(standards), 2):
            pairs.append(Pair(names[i], names[j], fit.covariance[i, j] / (standards[i] * standards[j])))
        reader.findings.assume(
            f"The parameters in {table}.parameters, their covariance and the scatter come from a fit.", name
        )
        return fit
    return None
