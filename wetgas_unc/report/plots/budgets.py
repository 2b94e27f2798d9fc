"""The distribution of an output, and what it owes to each source."""

import xarray as xr
from matplotlib.figure import Figure

from wetgas_unc.notation.findings import counted
from wetgas_unc.report.figures import scale_of, titled
from wetgas_unc.report.histogram import bins, density, gum_density, main_output
from wetgas_unc.report.lines import lines_of
from wetgas_unc.report.plots import style

_MOST_GROUPS, _MOST_PARTS = 7, 5


def distribution(result: xr.Dataset) -> Figure:
    name, (figure, (axes,)) = main_output(result), style.panels(height=3.0)
    scale = scale_of(result, name)
    edges, heights = density(result, name, bins(result))
    if heights.size:
        axes.stairs(heights, edges, fill=True, color=style.SKY, alpha=0.7, label="Monte Carlo")
    at, curve = gum_density(result, name)
    if curve.size:
        axes.plot(at, curve, color=style.RED, label="GUM")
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
    budget = lines_of(result, main_output(result), "")
    bars = budget.bars(_MOST_GROUPS, _MOST_PARTS)
    figure, axes = style.ranked([bar.words for bar in bars])
    drawn = axes.barh(
        range(len(bars)),
        [bar.size for bar in bars],
        [0.5 if bar.is_part else 0.75 for bar in bars],
        color=[style.SKY if bar.is_part else style.BLUE for bar in bars],
    )
    axes.bar_label(drawn, [f"{100 * bar.share:.1f} %" for bar in bars], padding=3, fontsize=8)
    for label, bar in zip(axes.get_yticklabels(), bars, strict=True):
        label.set(color=style.GREY if bar.is_part else "black", weight="normal" if bar.is_part else "bold")
    axes.margins(x=0.12)
    hidden = len(budget.groups()) - _MOST_GROUPS
    rest = f"\n{counted(hidden, 'smaller group')} not shown" if hidden > 0 else ""
    axes.set_xlabel(f"{budget.scale.heading('|c·u|')}, and share of the variance{rest}", fontsize=9)
    return figure
