"""Logs long enough for the compiled loops, against single points and against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from support import run, scenario

from wetgas_unc.propagation import row_functions
from wetgas_unc.tables import sheet

pytestmark = pytest.mark.usefixtures("folder")
ROWS = row_functions.ROWS_WORTH_COMPILING + 1001
UNITS = {"dp": "mbar", "pressure": "barg", "temperature": "degC"}
LEAN = {"C1": 95, "C2": 3, "N2": 1, "CO2": 1}
RICH = {"C1": 80, "C2": 10, "N2": 4, "CO2": 6}


def point(gas, **readings):
    data = scenario("tracer_venturi")
    data["gas"] = gas
    data["readings"] = {
        name: {**readings[name], "unit": unit, "expanded": "0.3 K" if unit == "degC" else "0.3 %"}
        for name, unit in UNITS.items()
    }
    return data


def logged(gas, pressure=60, swing=0):
    """With a word, a blank and a stop among the rows."""
    numbers = np.random.default_rng(pressure).normal([600, pressure, 60], [30, 0.5, 1], (ROWS, 3)).round(2)
    numbers[:, 1:] += np.linspace(0, [4 * swing, -swing], ROWS).round()
    frame = pd.DataFrame(numbers, pd.date_range("2026-01-01", periods=ROWS, freq="min"), list(UNITS))
    written = frame.astype(object)
    written.iloc[5000, 0] = "Bad"
    written.iloc[6000, 1] = ""
    written.iloc[7000:7100, 0] = 0
    written.to_csv("log.csv", index_label="time")
    data = point(gas, **{name: {"column": name} for name in UNITS})
    return data | {"log": {"file": "log.csv", "time": "time"}}, frame


def assert_rows_are_points(gas, result, frame):
    """A single point's gas is GERG-2008's own, and its flow is found by the bracketed search."""
    for row in (0, 9999, ROWS - 1):
        single = run(point(gas, **{name: {"value": frame[name].iloc[row]} for name in UNITS}), trials=2)
        own = result.isel(time=row)
        for name in ("gas_density", "gas_mass_flow"):
            assert float(own[name]) == approx(float(single[name]), rel=1e-5)
        name = "gas_mass_flow_standard_uncertainty"
        assert float(own[name][0]) == approx(float(single[name][0]), rel=1e-4)


def test_wells_that_share_a_loop_keep_their_own_gas():
    loops = []
    for composition, pressure in ((LEAN, 60), (RICH, 70)):
        uncertain = {name: f"{share} +/- 1 %" for name, share in composition.items()}
        data, frame = logged({"composition": uncertain}, pressure)
        assert_rows_are_points(data["gas"], run(data, trials=0), frame)
        loops.append(row_functions._loop.cache_info().misses)
    assert loops[1] == loops[0]


@pytest.mark.parametrize("swing", [0, 70])
def test_a_gas_that_is_approximated_in_one_region_or_in_several(swing):
    data, frame = logged({"composition": RICH, "analysis_uncertainty": "astm_d1945"}, swing=swing)
    assert_rows_are_points(data["gas"], run(data, trials=0), frame)


@pytest.mark.parametrize("hold", ["rate", "ratio"])
def test_numpy_gives_the_same(monkeypatch, hold):
    data, _ = logged({"composition": LEAN})
    compiled = run(data, {"loading.hold": hold}, trials=0)
    monkeypatch.setenv("WETGAS_UNC_COMPILE", "0")
    monkeypatch.setattr(sheet, "MOST_NUMBERS_IN_MEMORY", 1)
    xr.testing.assert_allclose(run(data, {"loading.hold": hold}, trials=0), compiled, rtol=1e-8, atol=1e-9)
