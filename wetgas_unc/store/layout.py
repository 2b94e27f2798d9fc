"""Names, dimensions and CF attributes of a result's variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.gum import Budget, dofs
from wetgas_unc.propagation.montecarlo import PROBABILITIES
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.summary import Summary

ROW = "row"
# The words of a verdict.
MET, NOT_MET, HOLDS, FAILS, TOO_CLOSE = "met", "not met", "holds", "does not hold", "too close to tell"
# Each output's long name and unit.
OUTPUTS = {
    "gas_mass_flow": ("gas mass flow", "kg s-1"),
    "liquid_mass_flow": ("liquid mass flow", "kg s-1"),
    "lockhart_martinelli": ("Lockhart-Martinelli parameter", "1"),
    "over_reading": ("over-reading", "1"),
    "oil_mass_flow": ("oil mass flow", "kg s-1"),
    "water_mass_flow": ("water mass flow", "kg s-1"),
    "gas_density": ("gas density", "kg m-3"),
    "standard_volume_flow": ("standard volume flow", "m3 s-1"),
    "energy_flow": ("energy flow", "W"),
    "standard_liquid_flow": ("standard liquid flow", "m3 s-1"),
    "calorific_value": ("calorific value by mass", "J kg-1"),
    "volumetric_calorific_value": ("calorific value by standard volume", "J m-3"),
    "y": ("output", "1"),
}
# The terms of the flow equation that a budget stores, at the best estimates.
DETAILS = {
    "gas_density": ("gas density", "kg m-3"),
    "liquid_density": ("liquid density", "kg m-3"),
    "isentropic_exponent": ("isentropic exponent", "1"),
    "beta": ("diameter ratio", "1"),
    "expansibility": ("expansibility", "1"),
    "discharge_coefficient": ("discharge coefficient", "1"),
    "reynolds": ("Reynolds number of the gas", "1"),
    "froude": ("gas densimetric Froude number", "1"),
    "throat_froude": ("throat Froude number", "1"),
    "chisholm_exponent": ("Chisholm exponent n", "1"),
    "chisholm_coefficient": ("Chisholm coefficient", "1"),
    "loss_fraction": ("Y/Ymax", "1"),
    "pressure_loss_at_6d": ("pressure loss moved to 6 D", "Pa"),
    "tap_factor": ("factor of the tapping on Y, from its test", "1"),
    "shrinkage": ("standard over line volume of the condensate", "1"),
    "condensate_gas_ratio": ("mass of condensate over mass of gas", "1"),
}
# The outputs that add up over time: the stem of each total's name, and its unit.
TOTALS = {
    "gas_mass_flow": ("gas_mass", "kg"),
    "liquid_mass_flow": ("liquid_mass", "kg"),
    "oil_mass_flow": ("oil_mass", "kg"),
    "water_mass_flow": ("water_mass", "kg"),
    "standard_volume_flow": ("standard_volume", "m3"),
    "energy_flow": ("energy", "J"),
    "standard_liquid_flow": ("standard_liquid", "m3"),
}
_FIXED_LABELS = {
    "propagation": (["gum", "monte_carlo"], "method of propagation"),
    "bound": (["lower", "upper"], "end of an interval"),
}


class Variable(NamedTuple):
    dims: tuple[str, ...]
    data: NDArray[Any]
    attrs: dict[str, Any]


class ByMethod(NamedTuple):
    gum: Array
    monte_carlo: Array


def _variable(dims: Sequence[str], data: ArrayLike, long_name: str, units: str | None) -> Variable:
    array = np.asarray(data)
    if not array.flags.writeable:
        array = array.copy()
    if array.dtype.kind == "U" or (array.size == 0 and isinstance(data, list | tuple)):
        array = array.astype(object)
    attrs = {"long_name": long_name}
    if array.dtype.kind in "fi" and units:
        attrs["units"] = units
    return Variable(tuple(dims), array, attrs)


def blank(dtype: np.dtype[Any]) -> Any:
    """What stands where there is no result."""
    return {"f": np.nan, "O": "", "b": False}.get(dtype.kind, 0)


@dataclass
class Results:
    """A Dataset in the making."""

    variables: dict[str, Variable] = field(default_factory=dict)
    coords: dict[str, Variable] = field(default_factory=dict)
    # One sentence for each verdict that failed.
    failures: list[str] = field(default_factory=list)
    attrs: dict[str, Any] = field(default_factory=dict)
    # The variables in which a source that is absent counts as zero, and not as unknown.
    zero_if_absent: set[str] = field(default_factory=set)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return (self.variables.get(name) or self.coords[name]).data

    def by_method(self, name: str) -> ByMethod:
        dims, data, _ = self.variables[name]
        return ByMethod(*np.moveaxis(data, dims.index("propagation"), 0))

    def add(
        self, name: str, dims: Sequence[str], data: ArrayLike, long_name: str, units: str | None = "1"
    ) -> None:
        self.variables[name] = _variable(dims, data, long_name, units)
        for dim in _FIXED_LABELS.keys() & set(dims) - self.coords.keys():
            self.label(dim, *_FIXED_LABELS[dim])

    def label(
        self, name: str, values: ArrayLike, long_name: str, units: str | None = "1", dim: str | None = None
    ) -> None:
        self.coords[name] = _variable([dim or name], values, long_name, units)

    def add_output(
        self,
        name: str,
        dims: Sequence[str],
        described: tuple[str, str],
        value: float | Array,
        gum: Budget,
        trials: Summary | None,
    ) -> None:
        """The value with both propagations of its uncertainty; without trials, Monte Carlo's is NaN."""
        value = np.asarray(value)
        by_method = (*dims, "propagation")
        # Filled in place, with each method's figures side by side, since a log has them for every row.
        standard, expanded = (np.moveaxis(np.empty((2, *value.shape)), 0, -1) for _ in range(2))
        interval = np.moveaxis(np.empty((2, 2, *value.shape)), (0, 1), (-2, -1))
        standard[..., 0] = gum.standard
        half = np.multiply(gum.k, gum.standard, out=expanded[..., 0])
        np.subtract(value, half, out=interval[..., 0, 0])
        np.add(value, half, out=interval[..., 0, 1])
        standard[..., 1] = trials.standard if trials else np.nan
        expanded[..., 1] = (trials.interval[..., 1] - trials.interval[..., 0]) / 2 if trials else np.nan
        for bound in range(2):
            interval[..., 1, bound] = trials.interval[..., bound] if trials else np.nan
        shortest = trials.shortest if trials else np.moveaxis(np.full((2, *value.shape), np.nan), 0, -1)
        mean = trials.mean if trials else np.full(value.shape, np.nan)
        self.add(name, dims, value, *described)
        self._add_of(name, "standard_uncertainty", by_method, standard, "standard uncertainty of")
        self._add_of(name, "expanded_uncertainty", by_method, expanded, "half the coverage interval of")
        self._add_of(name, "interval", (*by_method, "bound"), interval, "symmetric coverage interval of")
        self._add_of(name, "shortest_interval", (*dims, "bound"), shortest, "shortest coverage interval of")
        self._add_of(name, "mean", dims, mean, "Monte Carlo mean of")

    def _add_of(
        self, name: str, suffix: str, dims: Sequence[str], data: ArrayLike, about: str, units: str = ""
    ) -> None:
        """A figure of an output that is already added; by default, in the output's units."""
        attrs = self.variables[name].attrs
        self.add(
            f"{name}_{suffix}", dims, data, f"{about} the {attrs['long_name']}", units or attrs.get("units")
        )

    def add_budget(self, name: str, dims: Sequence[str], gum: Budget, *, in_full: bool) -> None:
        """The contributions to an output already added; in full, also what a printed budget derives."""
        self._add_of(
            name, "contribution", (*dims, "source"), gum.contribution, "signed c u of each source in"
        )
        self.zero_if_absent |= {f"{name}_contribution", f"{name}_variance_share", f"{name}_covariance_share"}
        if not in_full:
            return
        self._add_of(name, "coverage_factor", dims, gum.k, "coverage factor of", "1")
        self._add_of(name, "effective_dof", dims, gum.dof, "effective degrees of freedom of", "1")
        variance = np.where(gum.standard == 0, np.inf, gum.standard**2)
        shares = gum.contribution**2 / variance[..., None]
        self._add_of(name, "variance_share", (*dims, "source"), shares, "share of the variance of", "1")
        covariance = gum.covariance_terms / variance
        self.add(f"{name}_covariance_share", dims, covariance, "share of the covariance terms")
        size = np.abs(np.where(self[name] == 0, np.nan, self[name]))[..., None]
        percent = 100 * self[f"{name}_expanded_uncertainty"] / size
        about = "relative expanded uncertainty of"
        self._add_of(name, "expanded_percent", (*dims, "propagation"), percent, about, "percent")

    def add_interval_error(self, name: str, dims: Sequence[str], errors: Array) -> None:
        about = "standard error of the ends of the Monte Carlo interval of"
        self._add_of(name, "interval_error", (*dims, "bound"), errors, about)

    def add_distribution(self, name: str, dims: Sequence[str], samples: Array, quantiles: Array) -> None:
        self.label("probability", PROBABILITIES, "cumulative probability")
        self._add_of(name, "quantile", [*dims, "probability"], quantiles, "quantiles of")
        self._add_of(name, "samples", [*dims, "trial"], samples, "first trials of")

    def add_sources(self, sources: Sequence[Source], correlation: Array) -> None:
        for dim in ("source", "other_source"):
            self.label(dim, [source.name for source in sources], "source of uncertainty")
        self.add(
            "source_distribution", ["source"], [source.distribution for source in sources], "distribution"
        )
        divisors = np.array([source.divisor for source in sources], dtype=float)
        self.add("source_divisor", ["source"], divisors, "the stated uncertainty over the standard one")
        self.add("source_dof", ["source"], dofs(sources).dof, "degrees of freedom")
        pools = [source.pool for source in sources]
        self.add("source_pool", ["source"], pools, "the estimate of variance that it shares with others")
        self.add("source_correlation", ["source", "other_source"], correlation, "correlation coefficient")
        self.zero_if_absent.add("source_correlation")

    def unfolded(self, sizes: Mapping[str, int]) -> Self:
        """With the dimension of rows, which comes first, replaced by those dimensions."""
        for name, (dims, data, attrs) in self.variables.items():
            if dims[:1] == (ROW,):
                self.variables[name] = Variable(
                    (*sizes, *dims[1:]), data.reshape((*sizes.values(), *data.shape[1:])), attrs
                )
        return self


def merged(parts: Sequence[tuple[Indices, Results]], rows: int) -> Results:
    """Results for some rows each, as one.

    Labels are united, and what differs between the parts gains a dimension of rows.
    """
    whole, places = Results(), {}
    for dim in dict.fromkeys(name for _, part in parts for name in part.coords):
        holders = [part.coords[dim] for _, part in parts if dim in part.coords]
        labels = list(dict.fromkeys(label for each in holders for label in each.data.tolist()))
        whole.coords[dim] = holders[0]._replace(data=np.array(labels, dtype=holders[0].data.dtype))
        places[dim] = {label: index for index, label in enumerate(labels)}
    for name in dict.fromkeys(name for _, part in parts for name in part.variables):
        having = [(index, part) for index, part in parts if name in part.variables]
        dims, first, attrs = having[0][1].variables[name]
        inner = tuple(dim for dim in dims if dim != ROW)
        pieces = [
            (index, [[places[dim][label] for label in part[dim].tolist()] for dim in inner], part[name])
            for index, part in having
        ]
        shape = [len(places[dim]) for dim in inner]
        absent = 0 if any(name in part.zero_if_absent for _, part in parts) else blank(first.dtype)
        if ROW not in dims:
            data = np.full(shape, absent, dtype=first.dtype)
            for _, spot, piece in pieces:
                data[np.ix_(*spot)] = piece
            if all(np.array_equal(data[np.ix_(*spot)], piece) for _, spot, piece in pieces):
                whole.variables[name] = Variable(dims, data, attrs)
                continue
        data = np.full([rows, *shape], blank(first.dtype), dtype=first.dtype)
        for index, spot, piece in pieces:
            data[index] = absent
            data[np.ix_(index.tolist(), *spot)] = piece
        whole.variables[name] = Variable((ROW, *inner), data, attrs)
    return whole
