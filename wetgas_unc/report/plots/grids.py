"""Curves and maps over the cells of a sweep."""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from wetgas_unc.arrays import Array
from wetgas_unc.report.figures import allowance, gum, scale_of
from wetgas_unc.report.lines import cell_dims, full_budgets, labels
from wetgas_unc.report.plots import style
from wetgas_unc.report.source_names import key_in_words, namer, spoken

_MOST_CURVES, _MOST_PANELS, _MOST_ROWS = 5, 6, 40


class _Along(NamedTuple):
    values: Array
    title: str


def _along(result: xr.Dataset, dim: str) -> _Along | None:
    """A dimension's numbers, in the unit in which they were written; None if it has only names."""
    name = next(
        (
            str(n)
            for n, each in result.coords.items()
            if each.dims == (dim,) and f"{n}_label" in result.coords
        ),
        None,
    )
    if name is None or result.sizes[dim] < 2:
        return None
    parts = [str(label).split(maxsplit=1) for label in result[f"{name}_label"].values]
    title = key_in_words(name)
    try:
        (unit,) = {" ".join(part[1:]) for part in parts}
        return _Along(
            np.array([float(part[0]) for part in parts]), style.text(f"{title}, {unit}" if unit else title)
        )
    except ValueError:
        scale = scale_of(result, name)
        return _Along(scale(result[name]), style.text(scale.heading(title)))


def numeric_dims(result: xr.Dataset) -> list[str]:
    """The longest first."""
    return sorted(
        (dim for dim in cell_dims(result) if _along(result, dim)), key=lambda dim: -result.sizes[dim]
    )


def _slices(result: xr.Dataset, dims: list[str], most: int) -> Iterator[tuple[str, dict[str, int]]]:
    """Positions along those dimensions, spread evenly if there are too many, each with its name."""
    chosen = [
        np.unique(
            np.linspace(0, result.sizes[dim] - 1, most if _along(result, dim) else result.sizes[dim])
            .round()
            .astype(int)
        )
        for dim in dims
    ]
    for places in product(*chosen):
        names = [
            f"{_short(dim)} {labels(result, dim)[at]}" if _along(result, dim) else labels(result, dim)[at]
            for dim, at in zip(dims, places, strict=True)
        ]
        yield ", ".join(names), dict(zip(dims, places, strict=True))


def _short(dim: str) -> str:
    parts = [part for part in dim.split(".") if part not in ("value", "expanded")]
    name = "X" if parts[-1] == "lockhart_martinelli" else spoken(parts[-1])
    return f"{name} ±" if "expanded" in dim.split(".") else name


def _scale_x(axes: Axes, values: Array) -> None:
    ordered = np.sort(values)
    if (
        len(values) > 3
        and ordered[0] > 0
        and ordered[-1] > 10 * ordered[0]
        and np.allclose(np.diff(np.log(ordered), 2), 0, atol=1e-3)
    ):
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=FuncFormatter(lambda x, _: f"{x:g}"), minor_formatter=NullFormatter())


def _limit(result: xr.Dataset) -> xr.DataArray | None:
    return next((result[name] for name in ("requirement_percent", "target_percent") if name in result), None)


def _limit_name(result: xr.Dataset) -> str:
    return "requirement" if "requirement_percent" in result else "target"


def _curves(result: xr.Dataset, shown: xr.DataArray, title: str, limit: xr.DataArray | None) -> Figure:
    if not (numeric := numeric_dims(result)):
        return _bars(result, shown, title, limit)
    x, others = (
        numeric[0],
        sorted((dim for dim in cell_dims(result) if dim != numeric[0]), key=lambda dim: result.sizes[dim]),
    )
    along, facets = _along(result, x), list(islice(_slices(result, others[1:], 3), _MOST_PANELS))
    assert along is not None
    order = np.argsort(along.values)
    figure, every = style.panels(len(facets), 3.4 if len(facets) == 1 else 3.0, across=3, sharey=True)
    for axes, (heading, facet) in zip(every, facets, strict=True):
        for number, (label, place) in enumerate(_slices(result, others[:1], _MOST_CURVES)):
            at, colour = {**facet, **place, x: order}, style.SERIES[number % len(style.SERIES)]
            y, inside = shown.isel(at).values, result["within_limits"].isel(at).values
            axes.plot(
                along.values[order],
                y,
                color=colour,
                marker="o",
                markersize=3,
                label=" " + style.text(label, 40) if label else None,
            )
            if (~inside & np.isfinite(y)).any():
                axes.plot(
                    along.values[order][~inside],
                    y[~inside],
                    "x",
                    color=style.GREY,
                    markersize=7,
                    label="outside a limit of use",
                )
            if limit is not None:
                axes.plot(
                    along.values[order],
                    limit.isel(at),
                    "--",
                    color=style.RED,
                    linewidth=1,
                    label=_limit_name(result),
                )
        _scale_x(axes, along.values)
        axes.set_title(style.text(heading, 32), fontsize=9)
    figure.supxlabel(along.title, fontsize=10)
    every[0].set_ylabel(title)
    style.legend(figure)
    return figure


def _bars(result: xr.Dataset, shown: xr.DataArray, title: str, limit: xr.DataArray | None) -> Figure:
    names = [label for label, _ in islice(_slices(result, cell_dims(result), _MOST_ROWS), _MOST_ROWS)]
    figure, axes = style.ranked(names, 0.32)
    values, inside = (each.values.ravel()[: len(names)] for each in (shown, result["within_limits"]))
    for chosen, colour, label in (
        (inside, style.BLUE, None),
        (~inside & np.isfinite(values), style.GREY, "outside a limit of use"),
    ):
        if chosen.any():
            axes.bar_label(
                axes.barh(np.flatnonzero(chosen), values[chosen], color=colour, label=label),
                fmt="%.2f",
                padding=3,
                fontsize=8,
            )
    if limit is not None:
        for value in np.unique(limit.values.round(6)):
            axes.axvline(value, color=style.RED, linestyle="--", linewidth=1, label=_limit_name(result))
    axes.margins(x=0.08)
    axes.set_xlabel(title)
    style.legend(figure)
    return figure


def _uncertainty(result: xr.Dataset) -> tuple[xr.DataArray, str]:
    name = full_budgets(result)[0]
    return gum(result[f"{name}_expanded_percent"]), f"U of the {result[name].attrs['long_name']} by GUM, %"


def curves(result: xr.Dataset) -> Figure:
    return _curves(result, *_uncertainty(result), _limit(result))


def target(result: xr.Dataset) -> Figure:
    allowed, unit = allowance(result)
    return _curves(
        result,
        allowed.where(np.isfinite(allowed)),
        style.text(f"{namer(result)(result.attrs['target_input']).words}, allowed U, {unit}", 36),
        None,
    )


def contour_map(result: xr.Dataset) -> Figure:
    (y, x), (shown, title), limit = numeric_dims(result)[:2], _uncertainty(result), _limit(result)
    result = result.sortby([x, y])
    facets = list(
        islice(_slices(result, [dim for dim in cell_dims(result) if dim not in (x, y)], 3), _MOST_PANELS)
    )
    across, up = _along(result, x), _along(result, y)
    assert across is not None
    assert up is not None
    figure, every = style.panels(len(facets), 3.6, across=2, sharex=True, sharey=True)
    low, high = float(shown.min()), float(shown.max())
    for axes, (heading, facet) in zip(every, facets, strict=True):

        def plane(variable: xr.DataArray, facet: dict[str, int] = facet) -> Array:
            return variable.sortby([x, y]).isel(facet).transpose(y, x).values

        grid, values = (across.values, up.values), plane(shown)
        filled = axes.contourf(*grid, values, np.linspace(low, high + 1e-6, 13), cmap="viridis")
        if (outside := plane(result["within_limits"]) == 0).any():
            axes.contourf(*grid, outside.astype(float), [0.5, 1.5], colors=["#ffffffa0"], hatches=["///"])
            axes.fill_between(
                [],
                [],
                facecolor="white",
                edgecolor="black",
                hatch="///",
                label="outside a limit of use, or no result",
            )
        if limit is not None and np.nanmin(excess := values - plane(limit), initial=1) < 0 < np.nanmax(
            excess, initial=-1
        ):
            axes.contour(*grid, excess, [0], colors=[style.RED], linewidths=2)
            axes.plot([], [], color=style.RED, linewidth=2, label=_limit_name(result))
        _scale_x(axes, across.values)
        axes.set_title(style.text(heading, 40), fontsize=9)
    figure.supxlabel(across.title, fontsize=10)
    figure.supylabel(up.title, fontsize=10)
    figure.colorbar(filled, ax=every, label=title, format="%.2f")
    style.legend(figure)
    return figure


def spread(result: xr.Dataset) -> Figure:
    result, scale = result.sortby("gas_mass_flow"), scale_of(result, "gas_mass_flow")
    figure, axes = style.ranked(labels(result, "correlation"))
    flows, expanded = scale(result["gas_mass_flow"]), scale(gum(result["gas_mass_flow_expanded_uncertainty"]))
    inside = result["within_limits"].values
    for chosen, colour, label in (
        (inside, style.BLUE, "inside its limits of use"),
        (~inside, style.GREY, "outside"),
    ):
        axes.errorbar(
            flows[chosen],
            np.flatnonzero(chosen),
            xerr=expanded[chosen],
            fmt="o",
            color=colour,
            capsize=3,
            label=label,
        )
    axes.set_xlabel(scale.heading("Gas mass flow ± U"))
    style.legend(figure)
    return figure
