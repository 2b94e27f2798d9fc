"""A log's flow and an allocation's balance along time, for the plot that zooms."""

from typing import Any

import numpy as np
import xarray as xr

from wetgas_unc.app.views import numbers
from wetgas_unc.arrays import Array, Dates, Mask
from wetgas_unc.report.figures import gum, scale_of, titled

_MOST_POINTS = 1500
_SOUND_STATES = ("measured", "shut in")


def along_time(result: xr.Dataset, start: np.datetime64 | None, end: np.datetime64 | None) -> dict[str, Any]:
    if result.attrs["study"] == "allocation":
        return _balance(result) if result.sizes.get("period", 0) > 1 else {}
    if "time" not in result.dims:
        return {"why_not": 'There is no plot, as the log keeps only its totals. Set its Keep to "rows".'}
    time = result.get("local_time", result["time"]).values
    # With a row beyond each end, so that the curve runs to the edges.
    first = 0 if start is None else min(max(int((time < start).sum()) - 1, 0), len(time) - 1)
    last = len(time) if end is None else max(int((time <= end).sum()), first) + 1
    return _flow(result.isel(time=slice(first, last)), time[first:last]) | {
        "is_thinned": len(time) > _MOST_POINTS
    }


def _texts(times: Dates) -> list[str]:
    return [str(each) for each in np.datetime_as_string(times, "s")]


def _flow(result: xr.Dataset, time: Dates) -> dict[str, Any]:
    """Many rows are drawn as the least and the greatest of each run, so that no spike or flaw is lost."""
    name = result.attrs.get("main_output", "gas_mass_flow")
    scale, starts = scale_of(result, name), np.arange(0, len(time), -(-len(time) // _MOST_POINTS))
    values, ends = scale(result[name]), scale(gum(result[f"{name}_interval"]))
    flawed: dict[str, Mask] = {
        str(state): result["row_state"].values == place
        for place, state in enumerate(result["state"].values)
        if state not in _SOUND_STATES
    }
    until_next = np.diff(result["time"].values, append=result["time"].values[-1:]) / np.timedelta64(1, "s")
    flawed["gap"] = until_next > result["duration"].values + 1
    if "row_suspect" in result:
        flawed["suspect reading"] = result["row_suspect"].values
    flawed["outside a limit of use"] = (values > 0) & ~result["within_limits"].values
    both: Array = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    return {
        "title": "Flow, and the flawed rows",
        "axis": scale.heading(titled(result, name)),
        "band": {
            "name": "GUM interval",
            "time": _texts(time[starts]),
            "low": numbers(np.fmin.reduceat(ends[:, 0], starts)),
            "high": numbers(np.fmax.reduceat(ends[:, 1], starts)),
            "stepped": True,
        },
        "curves": [
            {"name": "flow", "time": _texts(time[starts].repeat(2)), "values": numbers(both), "role": "main"}
        ],
        "flags": [
            {"name": state, "time": _texts(time[starts][np.logical_or.reduceat(rows, starts)])}
            for state, rows in flawed.items()
            if rows.any()
        ],
    }


def _balance(result: xr.Dataset) -> dict[str, Any]:
    scale, periods = scale_of(result, "imbalance"), result["period"].values
    time, imbalance = _texts(periods), scale(result["imbalance_by_period"])
    allowed = scale(result["imbalance_by_period_expanded_uncertainty"].max("propagation"))
    unexplained = ~result["imbalance_explained_by_period"].values
    suspect, since = None, None
    if result.get("fault_found", False):
        likeliest = result.isel(suspect=int(np.nanargmax(result["suspect_probability"].values)))
        suspect, (since,) = likeliest["suspect"].item(), _texts(likeliest["suspect_since"].values.reshape(1))
    meters = dict(zip(result["meter"].values, result["measured_by_period"].values, strict=True))
    meters["reference"] = result["reference_by_period"].values
    curves = [{"name": "imbalance", "time": time, "values": numbers(imbalance), "role": "main"}]
    for name, amounts in sorted(meters.items(), key=lambda meter: meter[0] == suspect):
        if name == suspect or name != "reference":
            label, role = (f"{name}, the suspect", "suspect") if name == suspect else (str(name), "other")
            curves.append({"name": label, "time": time, "values": numbers(scale(amounts)), "role": role})
    flags = [
        {
            "name": "not explained",
            "time": _texts(periods[unexplained]),
            "values": numbers(imbalance[unexplained]),
        }
    ]
    return {
        "title": "The balance, and each meter",
        "axis": scale.heading("Imbalance"),
        "second_axis": scale.heading("Measured"),
        "band": {"name": "allowed", "time": time, "low": numbers(-allowed), "high": numbers(allowed)},
        "curves": curves,
        "flags": flags if unexplained.any() else [],
        "since": since,
    }
