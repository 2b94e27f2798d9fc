"""Errors at test points."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wetgas_unc.report.lines import labels
from wetgas_unc.report.plots import style


def rms(result: xr.Dataset) -> Figure:
    result = result.sortby("rms_error")
    figure, axes = style.ranked(labels(result, "correlation"))
    places = np.arange(result.sizes["correlation"])
    axes.barh(places, 100 * result["rms_error"].values, color=style.BLUE, label="RMS error")
    claimed = result["claimed_uncertainty"].max("point").values
    axes.plot(50 * claimed, places, "D", color=style.RED, markersize=4, label="half the claimed uncertainty")
    axes.set_xlabel("% of the reference gas flow")
    style.legend(figure)
    return figure


def errors(result: xr.Dataset) -> Figure:
    result = result.sortby("rms_error")
    count = result.sizes["correlation"]
    figure, every = style.panels(count, 1.45 if count > 3 else 3.0, across=3, sharex=True)
    for index, axes in enumerate(every):
        own = result.isel(correlation=index)
        x, error, claim = (
            own["lockhart_martinelli"].values,
            100 * own["error"].values,
            100 * own["claimed_uncertainty"].values,
        )
        order, inside = np.argsort(x), own["inside_limits"].values
        axes.fill_between(
            x[order],
            -claim[order],
            claim[order],
            color=style.SKY,
            alpha=0.25,
            linewidth=0,
            label="claimed uncertainty",
        )
        for chosen, colour, label in (
            (inside, style.BLUE, "inside its limits of use"),
            (~inside, style.ORANGE, "outside"),
        ):
            axes.plot(x[chosen], error[chosen], ".", color=colour, markersize=3, label=label)
        axes.set_title(style.text(own["correlation"].item()), fontsize=9)
    figure.supxlabel("Lockhart-Martinelli parameter X", fontsize=10)
    figure.supylabel("Error of the gas flow, %", fontsize=10)
    style.legend(figure)
    return figure


def residuals(result: xr.Dataset) -> Figure:
    measures = ["Re"] if "Re" in result["measure"] else ["X", "Fr"]
    figure, every = style.panels(len(measures), 3.2, across=2, sharey=True)
    series = (
        ("start_error", "before the fit", "x", style.ORANGE),
        ("held_out_error", "held out", "o", style.SKY),
        ("error", "fitted", ".", style.BLUE),
    )
    for axes, measure in zip(every, measures, strict=True):
        for name, label, marker, colour in series:
            if name in result:
                axes.plot(
                    result["measure_value"].sel(measure=measure),
                    100 * result[name],
                    marker,
                    color=colour,
                    markersize=4,
                    label=label,
                )
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        axes.set_xlabel(measure)
    every[0].set_ylabel(f"Error of {'X' if result.attrs['fit_kind'] == 'third_tap' else 'the gas flow'}, %")
    style.legend(figure)
    return figure
