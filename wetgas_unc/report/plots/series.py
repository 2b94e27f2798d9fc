"""Logs and allocations."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.figure import Figure

from wetgas_unc.report.figures import gum, scale_of
from wetgas_unc.report.lines import labels
from wetgas_unc.report.plots import style

_MOST_POINTS = 1500


def _date_axis(axes: Any) -> None:
    start, end = axes.get_xlim()
    locator = dates.AutoDateLocator(minticks=3, maxticks=7, interval_multiples=False)  # type: ignore[no-untyped-call]
    formatter = dates.DateFormatter("%Y-%m-%d" if end - start > 5 else "%Y-%m-%d\n%H:%M")  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)


def flow(result: xr.Dataset) -> Figure:
    figure, (axes,) = style.panels(height=3.0)
    scale, time = scale_of(result, "gas_mass_flow"), result.get("local_time", result["time"]).values
    # A long log is drawn as the envelope of runs of rows.
    starts = np.arange(0, len(time), -(-len(time) // _MOST_POINTS))

    def envelope(low: np.ndarray, high: np.ndarray, **options: Any) -> None:
        axes.fill_between(
            time[starts],
            np.fmin.reduceat(low, starts),
            np.fmax.reduceat(high, starts),
            step="post",
            **options,
        )

    values, ends = scale(result["gas_mass_flow"]), scale(gum(result["gas_mass_flow_interval"]))
    envelope(ends[:, 0], ends[:, 1], color=style.SKY, alpha=0.5, linewidth=0, label="GUM interval")
    envelope(values, values, color=style.BLUE, linewidth=1, label="gas mass flow")
    marks = (
        (np.isnan(values), style.RED, "bad row"),
        ((values > 0) & ~result["within_limits"].values, style.ORANGE, "outside a limit of use"),
    )
    for marked, colour, label in marks:
        if (times := time[starts][np.logical_or.reduceat(marked, starts)]).size:
            axes.plot(
                times,
                np.full(len(times), 0.02),
                "|",
                color=colour,
                label=label,
                transform=axes.get_xaxis_transform(),
            )
    axes.set_ylabel(scale.heading("Gas mass flow"))
    _date_axis(axes)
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
    _date_axis(axes)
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
