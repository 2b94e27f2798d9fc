"""An allocation's figures for a spreadsheet."""

import numpy as np
import xarray as xr

Columns = dict[str, np.ndarray]


def extended(by_meter: Columns, result: xr.Dataset) -> Columns:
    """The CSV, from its rows of meters."""
    return by_meter


def sheets(result: xr.Dataset) -> dict[str, Columns]:
    """The workbook's sheets of plain figures, by title."""
    return {}
