"""The distribution of an output, and what it owes to each source."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wetgas_unc.report.figures import gum, scale_of, titled
from wetgas_unc.report.histogram import density, main_output
from wetgas_unc.report.lines import lines_of
from wetgas_unc.report.plots import style

_MOST_BARS = 16


def distribution(result: xr.Dataset) -> Figure:
    name, (figure, (axes,)) = main_output(result), style.panels(height=3.0)
    scale = scale_of(result, name)
    edges, heights = density(result, name, int(np.clip(result.attrs["trials"] ** 0.4, 8, 70)))
    if heights.size:
        axes.stairs(heights, edges, fill=True, color=style.SKY, alpha=0.7, label="Monte Carlo")
    value, standard = scale(result[name]), scale(gum(result[f"{name}_standard_uncertainty"]))
    if standard > 0:
        from scipy.special import stdtr

        # The GUM's t distribution, which is normal when its degrees of freedom are many.
        z = np.linspace(-4.2, 4.2, 300)
        curve = np.gradient(stdtr(min(float(result[f"{name}_effective_dof"]), 1e6), z), z) / standard
        axes.plot(value + standard * z, curve, color=style.RED, label="GUM")
    for method, label, colour, dashes in (
        ("monte_carlo", "Monte Carlo", style.BLUE, "-"),
        ("gum", "GUM", style.RED, "--"),
    ):
        for end in scale(result[f"{name}_interval"].sel(propagation=method)):
            axes.axvline(end, color=colour, linestyle=dashes, linewidth=1, label=f"{label} interval")
    axes.set(xlabel=scale.heading(titled(result, name)), ylabel="Probability density", yticks=[])
    axes.ticklabel_format(axis="x", useOffset=False)
    style.legend(figure)
    return figure


def contributions(result: xr.Dataset) -> Figure:
    name = main_output(result)
    budget = lines_of(result, name, "")
    lines = budget.lines[:_MOST_BARS]
    figure, axes = style.ranked([line.name for line in lines])
    bars = axes.barh(range(len(lines)), [abs(line.contribution) for line in lines], color=style.BLUE)
    axes.bar_label(bars, [f"{100 * line.share:.1f} %" for line in lines], padding=3, fontsize=8)
    axes.margins(x=0.12)
    rest = f"; {hidden} smaller ones not shown" if (hidden := len(budget.lines) - len(lines)) else ""
    axes.set_xlabel(f"{budget.scale.heading('|c·u|')}, and share of the variance{rest}", fontsize=9)
    return figure
