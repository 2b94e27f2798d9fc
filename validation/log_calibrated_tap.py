"""The note to ISO/TR 11583 8.3 on the NEL points: calibrate the third tapping on a few, predict the rest.

Each point's gas flow is found from its dp and its pressure loss, and set against the reference meter's.
Beside it stand the two assumptions that need no tapping. Credit for the data: scenarios/data/README.md.
Run it with: python validation/log_calibrated_tap.py
"""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import wetgas_unc as wu

DATA = Path(__file__).parent.parent / "scenarios" / "data"
GROUPS = {"once": ["all"], "at each pressure": ["series_bar"], "at each gas rate too": ["series_bar", "rate"]}


def points(group_by, tested_x):
    """The points to predict, and how many calibrate: in each group the nearest to that X, as `test_...`."""
    table = pd.read_csv(DATA / "nel_venturi_wet.csv").dropna()
    table.columns = [
        *table.columns[:3],
        "p",
        "t",
        "gas_density",
        "liquid_density",
        "gas",
        "liquid",
        "dp",
        "loss",
    ]
    table["ratio"] = table["liquid"] / table["gas"]
    table["x"] = table["ratio"] * np.sqrt(table["gas_density"] / table["liquid_density"])
    # The rig ran at 400, 600, 800 and 1000 m3/h.
    table["rate"] = (table["gas"] / table["gas_density"] * 3600 / 200).round()
    table["all"] = 0
    tests = table.loc[np.log(table["x"] / tested_x).abs().groupby([table[by] for by in group_by]).idxmin()]
    both = table.drop(tests.index).merge(tests.set_index(group_by).add_prefix("test_"), on=group_by)
    # One row a day, so that each is a row of a log with a test of its own.
    return both.assign(day=pd.date_range("2000-01-01", periods=len(both))), len(tests)


def _column(name, unit, **more):
    return {"column": name, "unit": unit, **more}


def _tested(name, unit):
    return _column(f"test_{name}", unit, table="tests")


def methods():
    dry = pd.read_csv(DATA / "nel_venturi_dry.csv")
    loss = _column("loss", "Pa", expanded="0.1 %")
    calibrated = {
        "method": "calibrated_tap",
        "pressure_loss": loss,
        "liquid_rate": _tested("liquid", "kg/s"),
        "at_test": {
            "dp": _tested("dp", "Pa"),
            "pressure_loss": _tested("loss", "Pa"),
            "pressure": _tested("p", "barg"),
            "gas_density": _tested("gas_density", "kg/m3"),
        },
        "dry_loss_ratio": float((dry["pressure_loss_Pa"] / dry["dp_Pa"]).median()),
    }
    return {
        "calibrated": calibrated,
        "standard": {"method": "pressure_loss", "pressure_loss": loss},
        "ratio": {"method": "mass_ratio", "mass_ratio": _tested("ratio", "")},
        "rate": {"method": "liquid_rate", "liquid_rate": _tested("liquid", "kg/s")},
    }


def errors(table, loading, folder):
    """Each point's relative error and U; NaN where the method gives no result."""
    file = folder / "points.csv"
    table.to_csv(file, index=False)
    # The points do not follow each other as a well's do, so none is a spike or a shut-in well.
    readings = {
        "dp": _column("dp", "Pa", expanded="0.1 %", valid=["0 Pa", "10 bar"]),
        "pressure": _column("p", "barg", valid=["0 barg", "99 barg"]),
    }
    if "pressure_loss" in loading:
        loading = loading | {"pressure_loss": loading["pressure_loss"] | {"valid": ["0 Pa", "10 bar"]}}
    timed = {"file": str(file), "time": "day"}
    scenario = {
        "meter": {"type": "venturi", "pipe_diameter": "139.71 mm", "throat_diameter": "76.84 mm"},
        "readings": readings,
        "gas": {"density": _column("gas_density", "kg/m3"), "isentropic_exponent": 1.4},
        "liquid": {"kind": "hydrocarbon", "density": _column("liquid_density", "kg/m3")},
        "loading": loading,
        "site": {"atmospheric_pressure": "98 kPa"},
        "log": timed | {"tests": timed, "shut_in": "0 Pa", "missing": "exclude"},
    }
    result = wu.run(scenario, trials=0, seed=0)
    flow = result["gas_mass_flow"].where(result["row_state"] == 0).values
    return flow / table["gas"].to_numpy() - 1, result["gas_mass_flow_expanded_uncertainty"].values[
        :, 0
    ] / flow


def _rms(values):
    return f"{100 * np.sqrt(np.nanmean(values**2)):.1f}" if np.isfinite(values).any() else "none"


def main():
    print("| Test at X near | Calibrated | Solved | Within U | RMS error, % | Ratio held, % | Rate held, % |")
    with tempfile.TemporaryDirectory() as name:
        folder, loadings = Path(name), methods()
        for tested_x, (how, group_by) in product((0.015, 0.05, 0.12), GROUPS.items()):
            table, tests = points(group_by, tested_x)
            error, expanded = errors(table, loadings["calibrated"], folder)
            solved = np.isfinite(error)
            held = [_rms(errors(table, loadings[each], folder)[0][solved]) for each in ("ratio", "rate")]
            cells = f"{solved.sum()} of {len(table)}", (np.abs(error) <= expanded).sum(), _rms(error), *held
            print(f"| {tested_x} | {how} ({tests}) |", *(f"{cell} |" for cell in cells))
        table, _ = points(["all"], 0.3)
        error, expanded = errors(table, loadings["standard"], folder)
        print(
            f"Uncalibrated: {np.isfinite(error).sum()} of {len(table)} solved, "
            f"{(np.abs(error) <= expanded).sum()} within U, RMS error {_rms(error)} %"
        )


if __name__ == "__main__":
    main()
