"""A field whose wells share one export, and the switches that make so short a one count as long."""

from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from studies.allocation.fields import direct
from support import scenario

from wetgas_unc.propagation import row_samples
from wetgas_unc.studies.allocation import side_by_side
from wetgas_unc.tables import delimited, sheet
from wetgas_unc.totals import pieces


def as_if_long(monkeypatch, *, sampled=False):
    monkeypatch.setattr(side_by_side, "LEAST_ROWS", 100)
    monkeypatch.setattr(sheet, "MOST_NUMBERS_IN_MEMORY", 1)
    monkeypatch.setattr(delimited, "CHARACTERS_AT_ONCE", 100)
    monkeypatch.setattr(delimited, "ROWS_FOR_THREADS", 1)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 256)
    if sampled:
        monkeypatch.setattr(row_samples, "LEAST_ROWS", 100)


def shared_export():
    """Two days of five minutes. A, B and C share a file; D has its own. B has a bad row, and C a gap."""
    rng = np.random.default_rng(1)
    times = pd.date_range("2026-01-01", periods=576, freq="5min")
    frame = pd.DataFrame(rng.normal(500, 30, (576, 4)).round(1), times, list("ABCD")).astype(object)
    frame.iloc[100, 1] = "Bad"
    frame.iloc[300:320, 2] = ""
    frame[["A", "B", "C"]].to_csv("field.csv", index_label="time")
    frame[["D"]].to_csv("d.csv", index_label="time")
    for well in "ABCD":
        data = scenario("tracer_venturi")
        data["readings"]["dp"] = {"column": well, "unit": "mbar", "expanded": "0.5 %"}
        data["log"] = {"file": "d.csv" if well == "D" else "field.csv", "time": "time"}
        Path(f"{well}.toml").write_text(tomli_w.dumps(data))
    meters = {well: f"{well}.toml" for well in "ABCD"}
    return {"allocation": {"reference": direct("export", [1835, 1840]), "meters": meters}}
