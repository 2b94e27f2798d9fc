"""Writes the readings of this folder's synthetic field: a historian's tags, and the totals of each gas day.

Nothing here was measured. One fault is planted: from the gas day of 10 February, East's dp reads 12 % low.
West is choked back on the 6th and North is shut in on the 20th, and neither is a fault.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import wetgas_unc as wu

TIMES = pd.date_range("2026-01-31 06:00", "2026-03-01 04:00", freq="2h")
ROWS_A_DAY, ROW_SECONDS = 12, 7200
# The number in the well's tags, its gas flow in kg/s, its throat in mm, and its meter's systematic error.
WELLS = {"north": (101, 5.0, 60, 0.008), "east": (201, 4.2, 55, -0.004), "west": (301, 3.2, 50, 0.011)}
FAULT_FROM, FAULT = "2026-02-10 06:00", 0.88
FLARE_T_A_DAY = 40 / 28


def dp_at(gas, pressure, throat):
    """In mbar, by the package's own equations."""
    scenario = {
        "meter": {"type": "venturi", "pipe_diameter": "100 mm", "throat_diameter": f"{throat} mm"},
        "readings": {"dp": {}},
        "gas": {"density": "50 kg/m3", "isentropic_exponent": 1.3},
        "liquid": {"kind": "hydrocarbon", "density": "780 kg/m3"},
        "loading": {"method": "lockhart_martinelli", "lockhart_martinelli": {}},
        "operating_point": {"lockhart_martinelli": 0.2 * np.sqrt(50 / 780)},
        "sweep": {
            "in_step": True,
            "operating_point.gas_mass_flow": [f"{flow} kg/s" for flow in gas],
            "readings.pressure": [f"{each} bara" for each in pressure],
        },
    }
    return wu.run(scenario, trials=2, seed=0)["derived_readings.dp"].values / 100


def write(folder):
    rng, days, produced, tags = np.random.RandomState(2602), np.arange(len(TIMES)) / ROWS_A_DAY, 0.0, []
    for name, (number, start, throat, error) in WELLS.items():
        gas = start * (1 - 0.001 * days + 0.01 * np.sin(days / 1.3 + rng.uniform(0, 6)))
        if name == "west":
            gas[TIMES >= "2026-02-06 14:00"] *= 0.85
        pressure = 60 + 0.5 * np.sin(days / 3 + rng.uniform(0, 6)) + rng.normal(0, 0.05, len(TIMES))
        dp = dp_at(gas * (1 + error), pressure, throat) * rng.normal(1, 0.005, len(TIMES))
        if name == "east":
            dp[TIMES >= FAULT_FROM] *= FAULT
        if name == "north":
            shut = (TIMES >= "2026-02-20 10:00") & (TIMES < "2026-02-21 18:00")
            gas[shut], dp[shut] = 0, 0
        for tag, values in ((f"PDT-{number}", dp), (f"PT-{number}", pressure)):
            stamps = TIMES.strftime("%Y-%m-%d %H:%M")
            tags.append(pd.DataFrame({"Tag": tag, "Timestamp": stamps, "Value": values.round(2)}))
        produced = produced + gas.reshape(-1, ROWS_A_DAY).sum(axis=1) * ROW_SECONDS / 1000
    pd.concat(tags).to_csv(folder / "historian.csv", index=False, lineterminator="\n")
    fuel, line_pack = rng.normal(22, 1, len(produced)), rng.normal(0, 1.5, len(produced) + 1)
    export = (produced - fuel - FLARE_T_A_DAY - np.diff(line_pack)) * rng.normal(1, 0.001, len(produced))
    daily = {
        "Gas day": TIMES[::ROWS_A_DAY].strftime("%Y-%m-%d"),
        "Export": export.round(1),
        "Fuel": fuel.round(2),
    }
    pd.DataFrame(daily).to_csv(folder / "gas_days.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    write(parser.parse_args().folder)
