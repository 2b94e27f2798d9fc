"""An allocation's plots."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wetgas_unc.report.figures import gum, scale_of
from wetgas_unc.report.lines import labels
from wetgas_unc.report.plots import style

_MOST_ACCUSED = 3


def available(result: xr.Dataset) -> dict[str, Callable[[xr.Dataset], Figure]]:
    """The main one comes first."""
    if "change" in result.coords:
        return {"diagnosis": diagnosis, "imbalance": imbalance, "shares": shares}
    if result.sizes.get("period", 0) > 1:
        return {"imbalance": imbalance, "shares": shares}
    return {"shares": shares}


def diagnosis(result: xr.Dataset) -> Figure:
    """The balance, and under it each accused meter's own series, as read and as restated."""
    accused = list(dict.fromkeys(result["change_suspect"].values))[:_MOST_ACCUSED]
    figure, (top, *others) = style.panels(
        1 + len(accused), height=3.4 / (1 + len(accused)) + 0.2, sharex=True
    )
    scale, time = scale_of(result, "imbalance"), result["period"].values
    series = [
        (
            top,
            "Meters less\nreference",
            -result["imbalance_by_period"],
            -result["restated_imbalance_by_period"],
        )
    ]
    for axes, name in zip(others, accused, strict=True):
        read = (
            result["reference_by_period"]
            if name == "reference"
            else result["measured_by_period"].sel(meter=name)
        )
        series.append((axes, style.text(name, 14), read, read - result["excess_by_period"].sel(suspect=name)))
    for axes, name, read, restated in series:
        axes.plot(time, scale(restated), color=style.BLUE, linewidth=1.2, label="with the fault taken out")
        axes.plot(time, scale(read), "o", color=style.RED, markersize=3, label="as measured")
        axes.set_ylabel(scale.heading(name), fontsize=9)
        for since, ends in zip(
            result["change_since"].values, result["change_since_interval"].values, strict=True
        ):
            axes.axvline(since, color=style.GREY, linestyle="--", linewidth=1, label="start of the fault")
            axes.axvspan(*ends, color=style.GREY, alpha=0.15, linewidth=0)
    style.date_axis(others[-1])
    figure.align_ylabels()
    style.legend(figure)
    return figure


def imbalance(result: xr.Dataset) -> Figure:
    figure, (axes,) = style.panels(height=3.0)
    scale, time, explained = (
        scale_of(result, "imbalance"),
        result["period"].values,
        result["imbalance_explained_by_period"].values,
    )
    expanded = scale(result["imbalance_by_period_expanded_uncertainty"].max("propagation"))
    axes.fill_between(
        time,
        -expanded,
        expanded,
        color=style.SKY,
        alpha=0.35,
        linewidth=0,
        label="what the uncertainties allow",
    )
    for chosen, colour, label in (
        (explained, style.BLUE, "explained"),
        (~explained, style.RED, "not explained"),
    ):
        axes.plot(
            time[chosen],
            scale(result["imbalance_by_period"])[chosen],
            "o",
            color=colour,
            markersize=4,
            label=label,
        )
    axes.set_ylabel(scale.heading("Reference less the meters"))
    style.date_axis(axes)
    style.legend(figure)
    return figure


def shares(result: xr.Dataset) -> Figure:
    scale, meters = scale_of(result, "allocated"), labels(result, "meter")
    figure, axes = style.ranked(meters, 0.42)
    places = np.arange(len(meters))
    for name, shift, colour in (("measured", -0.17, style.GREY), ("allocated", 0.17, style.BLUE)):
        expanded = scale(gum(result[f"{name}_expanded_uncertainty"]))
        axes.errorbar(
            scale(result[name]),
            places + shift,
            xerr=expanded,
            fmt="o",
            markersize=4,
            color=colour,
            capsize=3,
            label=f"{name} ± U",
        )
    if "party" in result.coords:
        reported = result["reported"].reindex(party=meters)
        axes.plot(scale(reported), places + 0.17, "x", color=style.RED, markersize=8, label="reported")
    axes.set_xlabel(scale.heading(result.attrs["allocated_quantity"].replace("_", " ").capitalize()))
    style.legend(figure)
    return figure
