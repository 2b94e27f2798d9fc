"""Large scenarios for the benchmarks, made from the shipped ones."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

SCENARIOS = Path(__file__).parent.parent / "scenarios"
TRACER = SCENARIOS / "tracer_venturi.toml"


def shipped(name, **tables):
    return tomllib.loads((SCENARIOS / f"{name}.toml").read_text(encoding="utf-8")) | tables


def tracer(**tables):
    return shipped("tracer_venturi", **tables)


def searches():
    """The methods that search for X, as the manual's examples have them."""
    two = {"method": "two_differentials", "pressure_loss": "38420.3 Pa +/- 0.1 %", "expected_x": 0.05}
    moved = {"method": "pressure_loss", "pressure_loss": "17 kPa +/- 0.25 %", "tap_distance": "20 D"}
    moved["move_tap"] = {"factor": "1.5 +/- 20 %", "roughness": "0.045 mm"}
    water = {"kind": "water", "density": "1000 kg/m3", "viscosity": "1 cP", "surface_tension": "70 mN/m"}
    return {
        "two meters": shipped("two_meters"),
        "two differentials": shipped("nel_point_108", loading=two),
        "a moved tapping": shipped("wet_orifice", liquid=water, loading=moved),
    }


def with_composition():
    """The tracer scenario, with ten uncertain components and a temperature in place of its density."""
    analysed = shipped("datasheet_to_mmscfd")
    scenario = tracer(gas={"composition": analysed["gas"]["composition"]})
    scenario["readings"]["temperature"] = "48 degC +/- 0.3 K"
    return scenario


def grid(points):
    ranges = {
        "readings.dp.value": {"from": "200 mbar", "to": "900 mbar", "points": points},
        "loading.sample_concentration.expanded": {"from": "1 %", "to": "10 %", "points": points},
    }
    return tracer(sweep=ranges)


def log(folder, name, rows, step):
    rng = np.random.default_rng(rows)
    times = pd.date_range("2026-01-01", periods=rows, freq=step).strftime("%Y-%m-%d %H:%M")
    table = pd.DataFrame(
        {"time": times, "dp": rng.normal(500, 20, rows).round(2), "p": rng.normal(60, 0.5, rows).round(2)}
    )
    table.to_csv(folder / f"{name}.csv", index=False)
    scenario = tracer(log={"file": f"{name}.csv", "time": "time"})
    parts = {"calibration": "0.2 %", "noise": {"expanded": "1 %", "over_time": "random"}}
    scenario["readings"] = {
        "dp": {"column": "dp", "unit": "mbar", "components": parts},
        "pressure": {"column": "p", "unit": "bara", "expanded": "0.2 %"},
    }
    (folder / f"{name}.toml").write_text(tomli_w.dumps(scenario))
    return folder / f"{name}.toml"


def audit(folder, meters, rows):
    wells = {f"W{n}": log(folder, f"well{n}", rows, "h").name for n in range(meters)}
    table = {
        "reference": f"{5.3 * meters} kg/s +/- 0.5 %",
        "meters": wells,
        "shared": [{"source": "model.correlation"}],
    }
    (folder / "audit.toml").write_text(tomli_w.dumps({"allocation": table}))
    return folder / "audit.toml"


def plant_log(folder, name, rows):
    """Minutes as a plant has them: three transmitters, a composition, monthly tests, bad rows and gaps."""
    rng = np.random.default_rng(rows)
    times = pd.date_range("2026-01-01", periods=rows, freq="min")
    usual = {"dp": (3800, 150), "pressure": (62, 0.5), "temperature": (48, 1)}
    table = pd.DataFrame({column: rng.normal(*each, rows).round(2) for column, each in usual.items()})
    table.insert(0, "time", times.strftime("%Y-%m-%d %H:%M"))
    table.loc[rng.integers(rows, size=rows // 10_000), "dp"] = -9999
    table.loc[rows // 2 : rows // 2 + 3000, "dp"] = 0
    table.drop(range(rows // 3, rows // 3 + 600)).to_csv(folder / f"{name}.csv", index=False)
    dates = pd.date_range(times[0], times[-1], freq="MS")
    samples = pd.DataFrame({"date": dates, "sample": rng.normal(1.55, 0.04, len(dates)).round(3)})
    samples.to_csv(folder / f"{name}_tests.csv", index=False)

    tests = {"file": f"{name}_tests.csv", "time": "date"}
    log = {"file": f"{name}.csv", "time": "time", "missing": "hold", "tests": tests}
    scenario = shipped("datasheet_to_mmscfd", log=log)
    for column, unit in zip(usual, ("mmH2O", "barg", "degC"), strict=True):
        reading = scenario["readings"][column]
        del reading["value"]
        reading |= {"column": column, "unit": unit}
    scenario["certificates"]["PDT-101"]["file"] = str(SCENARIOS / "data/dp_transmitter_certificate.csv")
    sample = {"column": "sample", "table": "tests", "unit": "ppm", "expanded": "6 %"}
    scenario["loading"]["oil"]["sample_concentration"] = sample
    scenario["loading"] |= {"hold": "ratio", "drift": {"expanded": "3 %", "per": "1 month"}}
    del scenario["requirement"]
    (folder / f"{name}.toml").write_text(tomli_w.dumps(scenario))
    return folder / f"{name}.toml"
