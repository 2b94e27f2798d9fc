"""What must hold for any metering point, across the range of use and beyond it."""

import numpy as np
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from support import flow, gum, monte_carlo, run

import wetgas_unc as wu
from wetgas_unc.physics import catalogue

SI = {"length": ("m", 1), "pressure": ("Pa", 1), "density": ("kg/m3", 1), "rate": ("kg/s", 1)}
FIELD = {
    "length": ("in", 0.0254),
    "pressure": ("psi", 0.45359237 * 9.80665 / 0.0254**2),
    "density": ("lb/ft3", 0.45359237 / 0.3048**3),
    "rate": ("t/d", 1000 / 86400),
}


def decades(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def points(beta, ratio, drop, x, entries):
    return st.fixed_dictionaries(
        {
            "entry": st.sampled_from(entries), "pipe": decades(0.05, 0.6), "beta": st.floats(*beta),
            "pressure": decades(1e6, 2e7), "drop": decades(*drop), "ratio": decades(*ratio), "x": decades(*x),
        }
    )  # fmt: skip


SMOOTH = [
    each for each in catalogue.CATALOGUE if each.name in ("iso_tr_11583", "homogeneous", "rhg_simplified")
]
USUAL = points((0.41, 0.72), (0.021, 0.15), (1e-3, 0.05), (0.002, 0.28), SMOOTH)
ANY = points((0.05, 0.97), (1e-4, 0.95), (1e-8, 0.9), (1e-7, 30), catalogue.CATALOGUE)


def described(point, spread=1.0, written=SI, **changes):
    """With a liquid rate that gives about that X."""
    point = point | changes
    kind, gas, dp = point["entry"].meters[0], 800 * point["ratio"], point["pressure"] * point["drop"]

    def quantity(value, dimension):
        unit, size = written[dimension]
        return f"{value / size} {unit} +/- {spread} %"

    dry = 0.6 * np.pi / 4 * (point["pipe"] * point["beta"]) ** 2 * np.sqrt(2 * dp * gas)
    rate = point.get("rate", point["x"] / (1 + point["x"]) * dry / np.sqrt(point["ratio"]))
    element = {"throat_diameter": point["beta"], "cone_diameter": np.sqrt(1 - point["beta"] ** 2)}
    key = "cone_diameter" if kind == "cone" else "throat_diameter"
    return {
        "meter": {
            "type": kind,
            "pipe_diameter": quantity(point["pipe"], "length"),
            key: quantity(point["pipe"] * element[key], "length"),
        },
        "readings": {"dp": quantity(dp, "pressure"), "pressure": quantity(point["pressure"], "pressure")},
        "gas": {"density": quantity(gas, "density"), "isentropic_exponent": 1.3, "viscosity": "0.012 cP"},
        "liquid": {"kind": "hydrocarbon", "density": quantity(800, "density")},
        "loading": {"method": "liquid_rate", "liquid_rate": quantity(rate, "rate")},
        "model": {
            "correlation": point["entry"].name,
            "uncertainty": f"{spread} %",
            "expansibility_uncertainty": f"{spread} %",
        },
    }


@given(ANY)
def test_the_solver_satisfies_eq_1_or_says_why_not(point):
    try:
        result = run(described(point), trials=200)
    except wu.InputError as error:
        result = str(error)
    if isinstance(result, str):
        assert "no solution" in result
        return
    beta, dp = point["beta"], point["pressure"] * point["drop"]
    ideal = np.pi / 4 * (beta * point["pipe"]) ** 2 * np.sqrt(2 * dp * 800 * point["ratio"] / (1 - beta**4))
    factors = result["discharge_coefficient"] * result["expansibility"] / result["over_reading"]
    # Some correlations step at Fr = 1.5.
    assert flow(result) == approx(
        ideal * factors.item(), rel=0.01 if result["froude"] == approx(1.5) else 1e-9
    )
    assert np.isnan(result["gas_mass_flow_samples"]).sum() == result["failed_trials_by_cause"].sum()


@given(USUAL, st.floats(1.01, 1.5))
def test_flow_rises_with_dp_and_falls_with_liquid(point, factor):
    result = run(described(point), trials=2)
    rate = result["liquid_mass_flow"].item()
    more_dp = run(described(point, rate=rate, drop=point["drop"] * factor), trials=2)
    more_liquid = run(described(point, rate=rate * factor), trials=2)
    assert flow(more_liquid) < flow(result) < flow(more_dp)


@given(USUAL)
def test_a_change_of_units_changes_nothing(point):
    si, field = (run(described(point, written=each), trials=100) for each in (SI, FIELD))
    assert field["gas_mass_flow_samples"].values == approx(si["gas_mass_flow_samples"].values, rel=1e-9)
    assert gum(field) == approx(gum(si), rel=1e-6)


@given(USUAL)
def test_gum_and_monte_carlo_agree_as_the_uncertainties_shrink(point):
    result = run(described(point, spread=0.01), trials=50_000)
    assume(abs(result["froude"] - 1.5) > 0.01)
    assert monte_carlo(result) == approx(gum(result), rel=0.015)
    assert abs(result["gas_mass_flow_mean"] - flow(result)) < 0.02 * gum(result)


@given(USUAL, st.text(max_size=20))
def test_saving_and_opening_gives_the_same_dataset(folder, point, title):
    result = run(described(point) | {"title": title}, trials=20)
    wu.save(result, "result.nc")
    xr.testing.assert_identical(wu.open_result("result.nc"), result)
