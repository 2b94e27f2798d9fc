"""A result's plots, by name."""

import io
import warnings
from collections.abc import Callable

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from wetgas_unc.errors import InputError
from wetgas_unc.report.plots import allocation, budgets, grids, points, series

Plot = Callable[[xr.Dataset], Figure]


def available(result: xr.Dataset) -> dict[str, Plot]:
    """The main one comes first."""
    study = result.attrs["study"]
    is_grid = study == "sweep" or "correlation_spread_percent" in result
    has_budget = "source" in result.coords and not is_grid
    offered: dict[str, tuple[Plot, bool]] = {
        "spread": (grids.spread, is_grid and study == "compare"),
        "curves": (grids.curves, is_grid),
        "map": (grids.contour_map, is_grid and len(grids.numeric_dims(result)) > 1),
        "target": (grids.target, is_grid and "allowed_expanded_percent" in result),
        "rms": (points.rms, study == "compare" and "point" in result.dims),
        "errors": (points.errors, study == "compare" and "point" in result.dims),
        "residuals": (points.residuals, study == "fit"),
        "flow": (series.flow, study == "log"),
        "distribution": (budgets.distribution, "probability" in result.coords),
        "contributions": (budgets.contributions, has_budget),
    }
    own = allocation.available(result) if study == "allocation" else {}
    return own | {name: plot for name, (plot, applies) in offered.items() if applies}


def draw(result: xr.Dataset, name: str | None) -> Figure:
    plots = available(result)
    if name is not None and name not in plots:
        raise InputError(f'plot: this result has no plot "{name}". Choose from: {", ".join(plots)}.')
    return plots[name or next(iter(plots))](result)


def rendered(figure: Figure, kind: str) -> bytes:
    """As png, svg or pdf; without a date, so that one result always gives one file."""
    buffer, metadata = (
        io.BytesIO(),
        {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind),
    )
    with mpl.rc_context({"svg.hashsalt": "wetgas-unc"}), warnings.catch_warnings():
        # A name may be in a script that the font lacks, or too long for the layout.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(buffer, format=kind, dpi=130, metadata=metadata)
    return buffer.getvalue()
