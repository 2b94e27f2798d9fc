"""The lines of an output's budget, largest first, in the units in which they were written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.freedom import Freedom
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.report.figures import Scale, gum, scale_of
from wetgas_unc.report.source_names import SourceName, namer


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
    words: str
    group: str
    # Sources of one pool have one estimate of variance between them.
    pool: str

    @property
    def contribution(self) -> float:
        return self.standard * self.sensitivity


class Group(NamedTuple):
    """The lines of one instrument, and their subtotal with the covariance among them."""

    name: str
    indices: list[int]
    share: float
    contribution: float


class Bar(NamedTuple):
    """An instrument's |c·u| and share, or those of a part of the instrument above it."""

    words: str
    size: float
    share: float
    is_part: bool


@dataclass(frozen=True)
class Lines:
    title: str
    scale: Scale
    value: float
    lines: list[Line]
    # The coefficient of each pair of lines that is correlated, by their places, the earlier first.
    pairs: Mapping[tuple[int, int], float]
    covariance_share: float
    standard: float
    dof: float
    k: float
    probability: float

    @property
    def of_inputs(self) -> bool:
        return any(line.value is not None for line in self.lines)

    @cached_property
    def correlation(self) -> Array:
        """Between the lines, in their order."""
        return self._correlation_of(range(len(self.lines)))

    def _correlation_of(self, places: Sequence[int]) -> Array:
        """They include every line that is correlated."""
        own = {place: at for at, place in enumerate(places)}
        matrix = np.eye(len(places))
        for (a, b), coefficient in self.pairs.items():
            matrix[own[a], own[b]] = matrix[own[b], own[a]] = coefficient
        return matrix

    def groups(self) -> list[Group]:
        """The largest first."""
        members: dict[str, list[int]] = {}
        variances: dict[str, float] = {}
        for index, line in enumerate(self.lines):
            members.setdefault(line.group, []).append(index)
            variances[line.group] = variances.get(line.group, 0.0) + line.contribution**2
        for (a, b), coefficient in self.pairs.items():
            if (name := self.lines[a].group) == self.lines[b].group:
                variances[name] += 2 * coefficient * self.lines[a].contribution * self.lines[b].contribution
        groups = []
        for name, indices in members.items():
            variance = max(float(variances[name]), 0.0)
            share = variance / self.standard**2 if self.standard else 0.0
            groups.append(Group(name, indices, share, variance**0.5))
        return sorted(groups, key=lambda group: -group.contribution)

    def words_for(self, group: Group) -> str:
        """An instrument with one source is named by that source."""
        return group.name if len(group.indices) > 1 else self.lines[group.indices[0]].words

    def bars(self, most_groups: int, most_parts: int) -> list[Bar]:
        """The largest instruments, each followed by its lines that are among the largest of all."""
        groups = self.groups()[:most_groups]
        parts = sorted(at for group in groups if len(group.indices) > 1 for at in group.indices)[:most_parts]
        bars = []
        for group in groups:
            bars.append(Bar(self.words_for(group), group.contribution, group.share, False))
            bars += [
                Bar(line.words, abs(line.contribution), line.share, True)
                for line in (self.lines[at] for at in group.indices if at in parts)
            ]
        return bars

    @property
    def covariance_between_groups(self) -> float:
        """As a share of the variance."""
        whole = sum(line.share for line in self.lines) + self.covariance_share
        return whole - sum(group.share for group in self.groups())

    def expanded_if_halved(self, group: Group) -> float:
        """U by GUM, were every source of that group half as uncertain."""
        sizes = np.array([line.contribution for line in self.lines])
        finite = [at for at, line in enumerate(self.lines) if np.isfinite(line.dof)]
        apart = sorted({*group.indices, *finite, *(at for pair in self.pairs for at in pair)})
        # A field has thousands of other lines, and they act as one.
        lines = [self.lines[at] for at in apart]
        now = Budget(
            np.append(sizes[apart], np.linalg.norm(np.delete(sizes, apart))),
            self._correlation_of([*apart, len(sizes)]),
            Freedom(np.array([*(line.dof for line in lines), np.inf]), (*(line.pool for line in lines), "")),
            self.probability,
        )
        halved = now.scaled(np.isin([*apart, len(sizes)], group.indices), np.array(0.5))
        # As a change, since a total's covariance is summed over its rows and no line gives it.
        variance = self.standard**2 + float(halved.standard**2 - now.standard**2)
        return float(halved.k * np.sqrt(max(variance, 0.0)))


class _Named:
    """A result, equal to any other whose sources have the same names: a part of it, for instance."""

    def __init__(self, result: xr.Dataset) -> None:
        self._texts = tuple(each for each in result.attrs.values() if isinstance(each, str))
        self.attributes = xr.Dataset(attrs=result.attrs)

    def __hash__(self) -> int:
        return hash(self._texts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Named) and self._texts == other._texts


@lru_cache(maxsize=1)
def _namer(named: _Named) -> Callable[[str], SourceName]:
    """A field has a budget for each meter, and each names the sources of all."""
    return cache(namer(named.attributes))


def lines_of(result: xr.Dataset, name: str, title: str, most: int | None = None) -> Lines:
    """`result` holds one budget: any dimension of a study has been selected from.

    Of a total's sources, those beyond the `most` largest share one line.
    """
    scale = scale_of(result, name)
    contribution = result[f"{name}_contribution"].values
    of_inputs = f"{name}_sensitivity" in result
    # A sweep lists the sources of all its cells; those of other cells have no value in this one.
    present = np.isfinite(result["source_value"].values) if of_inputs else contribution != 0
    order = np.argsort(-np.abs(contribution), kind="stable")
    order = order[present[order]]
    rest = order[:0] if of_inputs or most is None or len(order) <= most + 1 else order[most:]
    order = order[: len(order) - len(rest)]
    table = {
        str(key).removeprefix("source_"): variable.values
        for key, variable in result.variables.items()
        if variable.dims == ("source",)
    }
    lines = []
    name_of = _namer(_Named(result))
    for index in order:
        of = {key: values[index] for key, values in table.items()}
        own = float(scale(contribution[index]))
        named = name_of(of["source"])
        line = Line(
            name=of["source"],
            value=None,
            unit=scale.name,
            distribution=str(of["distribution"]),
            divisor=1.0,
            standard=abs(own),
            sensitivity=np.sign(own),
            dof=float(of["dof"]),
            share=float(of[f"{name}_variance_share"]),
            words=named.words,
            group=named.group,
            pool=str(of.get("pool", "")),
        )
        if of_inputs:
            size = of["written_factor"]
            line = line._replace(
                value=(of["value"] - of["written_offset"]) / size,
                unit=of["written_unit"],
                divisor=of["divisor"],
                standard=of["standard_uncertainty"] / size,
                sensitivity=scale(of[f"{name}_sensitivity"]) * size,
            )
        lines.append(line)
    if len(rest):
        shares = table[f"{name}_variance_share"][rest]
        lines.append(
            _together(scale(contribution[rest]), table["dof"][rest], float(shares.sum()), scale.name)
        )
    return Lines(
        title,
        scale,
        float(scale(result[name])),
        lines,
        _pairs(result["source_correlation"].values, order),
        float(result[f"{name}_covariance_share"]),
        float(scale(gum(result[f"{name}_standard_uncertainty"]))),
        float(result[f"{name}_effective_dof"]),
        float(result[f"{name}_coverage_factor"]),
        float(result.attrs["coverage_probability"]),
    )


def _pairs(correlation: Array, order: Indices) -> dict[tuple[int, int], float]:
    """Row by row, since a field's matrix is too large to copy."""
    return {
        (a, b): float(correlation[source, order[b]])
        for a, source in enumerate(order.tolist())
        for b in (a + 1 + np.flatnonzero(correlation[source].take(order[a + 1 :]) != 0)).tolist()
    }


def _together(sizes: Array, dof: Array, share: float, unit: str) -> Line:
    """Their root-sum-square, with its degrees of freedom by GUM eq. G.2b."""
    variance = float(sizes @ sizes)
    spread = float(np.sum(sizes**4 / dof))
    words = f"Cut down: the other {len(sizes)} sources together"
    freedom = variance**2 / spread if spread else np.inf
    return Line("", None, unit, "normal", 1.0, variance**0.5, 1.0, freedom, share, words, words, "")


def full_budgets(result: xr.Dataset) -> list[str]:
    """The outputs whose budgets are stored in full; the one that a requirement limits comes first."""
    names = [str(name) for name in result.data_vars if f"{name}_variance_share" in result]
    first = result.attrs.get("requirement_of", result.attrs.get("target_of"))
    return sorted(names, key=lambda name: name != first)


def first_budget(result: xr.Dataset) -> str:
    return full_budgets(result)[0]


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
