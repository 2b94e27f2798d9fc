"""A log's flow over time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wetgas_unc.arrays import Array, Dates, Mask
from wetgas_unc.report.figures import gum, scale_of, titled
from wetgas_unc.report.plots import style

_MOST_POINTS, _MOST_TESTS = 1500, 60


def flow(result: xr.Dataset) -> Figure:
    """Row by row; or day by day, if the rows were not kept."""
    figure, (axes,) = style.panels(height=3.0)
    if "time" in result.dims:
        name, time = (
            result.attrs.get("main_output", "gas_mass_flow"),
            result.get("local_time", result["time"]),
        )
        starts, ends = time.values, time.values + np.round(1e3 * result["duration"].values).astype("m8[ms]")
    else:
        name = result.attrs["main_total"].replace("_total", "_by_day")
        starts, ends = result["day"].values, result["day"].values + np.timedelta64(1, "D")
    scale = scale_of(result, name)
    values, interval = scale(result[name]), scale(gum(result[f"{name}_interval"]))
    _band(axes, starts, ends, interval, style.SKY, "GUM interval", is_line=False)
    _band(axes, starts, ends, np.stack([values, values], axis=1), style.BLUE, result[name].attrs["long_name"])
    if "time" in result.dims:
        gaps = starts[1:] - ends[:-1] > (ends - starts)[:-1] / 2
        _mark(axes, starts, ends, np.isnan(values), style.RED, "bad row or gap", 0)
        _mark(axes, ends[:-1], starts[1:], gaps, style.RED, "bad row or gap", 0)
        outside = (values > 0) & ~result["within_limits"].values
        _mark(axes, starts, ends, outside, style.ORANGE, "outside a limit of use", 1)
    if "run_start" in result:
        runs = result["run_start"].values, result["run_end"].values
        _mark(axes, *runs, np.ones(result.sizes["run"], dtype=bool), style.PURPLE, "suspect", 2)
    if "test" in result.coords:
        tests = result["test"].values
        if 0 < len(shown := tests[(tests >= starts[0]) & (tests <= ends[-1])]) <= _MOST_TESTS:
            on_top = axes.get_xaxis_transform()
            axes.plot(
                shown, [1] * len(shown), "v", c=style.GREEN, label="test", transform=on_top, clip_on=False
            )
    low, high = axes.get_ylim()
    # Room for the marks.
    axes.set_ylim(low - 0.08 * (high - low), high)
    axes.set_ylabel(scale.heading(titled(result, name)))
    style.date_axis(axes)
    style.legend(figure)
    return figure


def _band(
    axes: Axes, starts: Dates, ends: Dates, bounds: Array, colour: str, label: str, *, is_line: bool = True
) -> None:
    """A long log is drawn as the envelope of runs of rows."""
    firsts = np.arange(0, len(starts), -(-len(starts) // _MOST_POINTS))
    lasts = np.append(firsts[1:], len(starts)) - 1
    opens, closes = starts[firsts], ends[lasts]
    # Each run has its start, its end, and its end again: with no value if a gap follows.
    broken = np.append(opens[1:] - closes[:-1] > (closes - opens)[:-1] / 2, False)
    low, high = (
        np.stack([each, each, np.where(broken, np.nan, each)], axis=1).ravel()
        for each in (np.fmin.reduceat(bounds[:, 0], firsts), np.fmax.reduceat(bounds[:, 1], firsts))
    )
    times = np.stack([opens, closes, closes], axis=1).ravel()
    axes.fill_between(
        times, low, high, color=colour, label=label, linewidth=float(is_line), alpha=1 if is_line else 0.5
    )


def _mark(axes: Axes, starts: Dates, ends: Dates, chosen: Mask, colour: str, label: str, level: int) -> None:
    """Bars along the foot, with those that would touch drawn as one."""
    if not chosen.any():
        return
    opens, closes = starts[chosen], np.maximum.accumulate(ends[chosen])
    apart = opens[1:] - closes[:-1] > (ends.max() - starts[0]) / _MOST_POINTS
    opens, closes = opens[np.append(True, apart)], closes[np.append(apart, True)]
    heights, foot = np.full(len(opens), 0.02 + 0.025 * level), axes.get_xaxis_transform()
    axes.hlines(
        heights, opens, closes, colour, label=label, transform=foot, linewidth=3, capstyle="projecting"
    )
