"""How the checks of a log's data do on synthetic wells: false alarms, faults found, and coverage of holes.

Prints the tables of docs/validation.md. Run it with: python validation/log_bad_data.py
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wetgas_unc as wu

ROWS = 720
TIMES = pd.date_range("2026-01-01", periods=ROWS, freq="h")
DAYS = np.arange(ROWS) / 24


def _red(rng, memory):
    """Noise of unit variance that lingers."""
    values = rng.normal(size=ROWS)
    for row in range(1, ROWS):
        values[row] = memory * values[row - 1] + np.sqrt(1 - memory**2) * values[row]
    return values


def _steps(rng, days, draw):
    changes = np.cumsum(rng.random(ROWS) < 1 / (24 * days))
    return draw(changes[-1] + 1)[changes]


def _trips(rng):
    flowing = np.ones(ROWS)
    for start in rng.integers(0, ROWS, 4):
        flowing[start : start + rng.integers(1, 24)] = 0
    return flowing


# Each gives the flow of every row, over that at 500 mbar.
WELLS = {
    "steady": lambda rng: np.ones(ROWS),
    "declining, with a daily swing": lambda rng: (
        np.exp(-DAYS / 100) * (1 + 0.03 * np.sin(2 * np.pi * (DAYS + rng.random())))
    ),
    "wandering": lambda rng: np.exp(0.05 * _red(rng, 0.99)),
    "noisy": lambda rng: np.exp(0.12 * _red(rng, 0.3)),
    "slugging": lambda rng: np.where(rng.random(ROWS) < 0.05, rng.uniform(1.2, 1.9, ROWS), 1),
    "choked now and then": lambda rng: _steps(rng, 4, lambda n: rng.uniform(0.3, 1.1, n)),
    "tripping": _trips,
    "on and off": lambda rng: _steps(rng, 0.2, lambda n: np.arange(n) % 2 * rng.uniform(0.7, 1.1, n)),
    "coarsely logged": lambda rng: np.exp(0.01 * _red(rng, 0.98)),
}


def whole_log(kind, rng):
    """With the flow that each row truly had, as hours at 500 mbar."""
    flow, coarse = WELLS[kind](rng), kind == "coarsely logged"
    dp = 500 * flow**2 * rng.normal(1, 0.004, ROWS) + rng.uniform(-1, 1) + rng.normal(0, 0.1, ROWS)
    pressure, temperature = 60 + 0.5 * _red(rng, 0.95), 40 + 3 * _red(rng, 0.95)
    if coarse:
        dp, pressure, temperature = 5 * np.round(dp / 5), np.round(2 * pressure) / 2, temperature.round()
    log = pd.DataFrame({"dp": dp.round(1), "p": pressure.round(2), "t": temperature.round(1)}, TIMES)
    return log, np.where(flow > 0, np.sqrt(log["dp"].abs() / 500), 0)


def run(log, folder, *, state=True):
    """Without `state`, the flow goes exactly as the root of dp."""
    log.to_csv(folder / "log.csv", index_label="time")
    readings = {"dp": {"column": "dp", "unit": "mbar"}, "pressure": "1e9 bara"}
    gas = {"density": "50 kg/m3"}
    if state:
        readings |= {
            "pressure": {"column": "p", "unit": "bara"},
            "temperature": {"column": "t", "unit": "degC"},
        }
        gas = {"molar_mass": "19 g/mol", "compressibility": 0.88}
    scenario = {
        "meter": {"type": "venturi", "pipe_diameter": "100 mm", "throat_diameter": "60 mm"},
        "readings": readings,
        "gas": gas | {"isentropic_exponent": 1.3},
        "loading": {"method": "dry"},
        "log": {"file": str(folder / "log.csv"), "time": "time"},
    }
    return wu.run(scenario, trials=0, seed=0)


def flagged(result):
    return (result["row_state"].values == 2) | result["row_suspect"].values


def false_alarms(kind, logs, folder):
    """The logs with a bad row, with a suspect run, and with a row wrongly taken as shut in or as flowing."""
    counts = np.zeros(3, dtype=int)
    for seed in range(logs):
        log, hours = whole_log(kind, np.random.default_rng([1, seed]))
        result = run(log, folder)
        state = result["row_state"].values
        counts += [(state == 2).any(), result["row_suspect"].any(), ((state == 1) != (hours == 0)).any()]
    return counts


def _spoil(column, rows, value):
    def spoil(log, first):
        own = log[column].to_numpy(copy=True)
        own[first : first + rows] = value(own[first])
        log[column] = own
        return np.arange(first, first + rows)

    return spoil


def _clip(log, _):
    top = log["dp"].quantile(0.9, "lower")
    rows = np.flatnonzero(log["dp"] > top)
    log["dp"] = log["dp"].clip(upper=top)
    return rows


FAULTS = {
    "9999 for 5 rows": _spoil("dp", 5, lambda _: 9999),
    "dp times 10 in a row": _spoil("dp", 1, lambda dp: 10 * dp),
    "-200 degC in a row": _spoil("t", 1, lambda _: -200),
    "dp frozen for 12 rows": _spoil("dp", 12, lambda dp: dp),
    "dp frozen for 72 rows": _spoil("dp", 72, lambda dp: dp),
    "highest tenth of dp clipped, span unknown": _clip,
}


def found(fault, logs, folder):
    """The share of logs, of every kind in turn, in which most of the spoilt flowing rows are flagged."""
    hits = 0
    for seed in range(logs):
        rng = np.random.default_rng([2, seed])
        log, hours = whole_log(list(WELLS)[seed % len(WELLS)], rng)
        rows = FAULTS[fault](log, rng.choice(np.flatnonzero(hours[:-72] > 0)))
        hits += not rows.size or flagged(run(log, folder))[rows].mean() > 0.5
    return hits / logs


HOLES = {"1 h": (1, 1), "12 h": (1, 12), "5 days": (1, 120), "40 of 3 h": (40, 3)}


def holes(kind, count, rows, logs, folder):
    """For each log with holes cut in it: the total's true error, and U of the lines that price them."""
    errors, expanded = [], []
    for seed in range(logs):
        rng = np.random.default_rng([3, rows, seed])
        log, hours = whole_log(kind, rng)
        cut = np.unique(rng.integers(1, ROWS - rows, (count, 1)) + np.arange(rows))
        result = run(log.drop(log.index[cut]), folder, state=False)
        an_hour = result["gas_mass_flow"].sum().item() * 3600 / np.delete(hours, cut).sum()
        lines = result["gas_mass_total_contribution"].sel(source=["log.missing.step", "log.missing.movement"])
        errors.append(result["gas_mass_total"].item() / an_hour - hours.sum())
        expanded.append(2 * np.hypot(*lines.values) / an_hour)
    return np.array(errors), np.array(expanded)


def main(logs):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"| Well, {logs} logs each | With a bad row | With a suspect run | With a wrong shut-in |")
        for kind in WELLS:
            print(f"| {kind} |", *(f"{count} |" for count in false_alarms(kind, logs, folder)), flush=True)
        print("\n| Fault | Found, % |")
        for fault in FAULTS:
            print(f"| {fault} | {100 * found(fault, logs, folder):.0f} |", flush=True)
        print("\n| Well: covered, % (RMS of u over RMS error) |", *(f"{hole} |" for hole in HOLES))
        for kind in WELLS:
            cells = []
            for hole in HOLES.values():
                errors, expanded = holes(kind, *hole, logs, folder)
                width = np.linalg.norm(expanded / 2) / np.linalg.norm(errors)
                cells.append(f"{100 * np.mean(np.abs(errors) <= expanded + 1e-9):.0f} ({width:.1f}) |")
            print(f"| {kind} |", *cells, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="?", type=int, default=100, help="logs of each kind")
    main(parser.parse_args().logs)
