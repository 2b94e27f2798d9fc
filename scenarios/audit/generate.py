"""Writes the synthetic audit in this folder: four wells and an export meter, hourly through January 2026.

Nothing here was measured. One fault is planted: from 16 January, well B's dp reads 45 % high.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import wetgas_unc as wu

HOURS = pd.date_range("2026-01-01", periods=31 * 24, freq="h")
TESTS = pd.to_datetime(["2025-12-20", "2026-01-12"])
# Gas and liquid flow in kg/s, and the throat in mm.
WELLS = {"a": (5.0, 1.2, 60), "b": (6.5, 0.9, 65), "c": (3.0, 1.1, 50), "d": (2.2, 0.3, 45)}
OIL_KG_M3, TRACER_PPM_M3_S = 780.0, 2000 * 6e-3 / 3600
FAULT_FROM, FAULT = "2026-01-16", 1.45

WELL = """\
# Synthetic: written by generate.py.
title = "Well {name} (synthetic)"
include = ["site.toml"]

[meter]
throat_diameter = "{throat} mm +/- 0.1 %"

[log]
file = "well_{key}.csv"
tests = {{ file = "tests_{key}.csv", time = "Date" }}
"""


def true_dp(gas, liquid, density, pressure, throat):
    """In mbar, by the package's own equations."""
    columns = {
        "operating_point.gas_mass_flow": [f"{flow} kg/s" for flow in gas],
        "operating_point.lockhart_martinelli": liquid / gas * np.sqrt(density / OIL_KG_M3),
        "gas.density": [f"{each} kg/m3" for each in density],
        "readings.pressure": [f"{each} bara" for each in pressure],
    }
    scenario = {
        "meter": {"type": "venturi", "pipe_diameter": "100 mm", "throat_diameter": f"{throat} mm"},
        "readings": {"dp": {}},
        "gas": {"isentropic_exponent": 1.3},
        "liquid": {"kind": "hydrocarbon", "density": f"{OIL_KG_M3} kg/m3"},
        "loading": {"method": "lockhart_martinelli", "lockhart_martinelli": {}},
        "sweep": {"in_step": True, **columns},
    }
    return wu.run(scenario, trials=2, seed=0)["derived_readings.dp"].values / 100


def write(folder):
    rng, export, days = np.random.RandomState(2026), 0.0, np.arange(len(HOURS)) / 24
    for key, (start, liquid, throat) in WELLS.items():
        gas = start * (1 - 0.002 * days + 0.02 * np.sin(2 * np.pi * days + rng.uniform(0, 6)))
        pressure = 60 + 0.6 * np.sin(days / 3 + rng.uniform(0, 6))
        density = 50 * pressure / 60
        dp = true_dp(gas, liquid, density, pressure, throat) * rng.normal(1, 0.005, len(HOURS))
        if key == "b":
            dp[HOURS >= FAULT_FROM] *= FAULT
        if key == "d":  # shut in for a day and a half
            gas[200:236], dp[200:236] = 0, rng.uniform(-0.3, 0, 36)
        columns = {"dp": dp.round(2), "pressure": pressure.round(2), "density": density.round(2)}
        log = pd.DataFrame({"Timestamp": HOURS.strftime("%Y-%m-%d %H:%M"), **columns}).astype(str)
        if key == "c":  # what historians do
            log.loc[[100, 101], "dp"], log.loc[400, "pressure"] = "Bad", "I/O Timeout"
            log = log.drop(range(500, 504))
        sample = TRACER_PPM_M3_S / (liquid / OIL_KG_M3) * rng.normal(1, 0.03, len(TESTS))
        tests = pd.DataFrame({"Date": TESTS, "sample": sample.round(3)})
        log.to_csv(folder / f"well_{key}.csv", index=False, lineterminator="\n")
        tests.to_csv(folder / f"tests_{key}.csv", index=False, lineterminator="\n")
        (folder / f"well_{key}.toml").write_text(
            WELL.format(name=key.upper(), key=key, throat=throat), newline="\n"
        )
        export = export + gas
    # The export orifice: its dp rises with the square of the flow, from 400 mbar at 17.65 kg/s.
    dp = 400 * (export / 17.65) ** 2 * rng.normal(1, 0.002, len(HOURS))
    log = pd.DataFrame({"Timestamp": HOURS.strftime("%Y-%m-%d %H:%M"), "dp": dp.round(2)})
    log.to_csv(folder / "export.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    write(parser.parse_args().folder)
