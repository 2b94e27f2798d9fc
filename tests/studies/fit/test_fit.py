"""Fits: known parameters from seeded synthetic points, and their use in a budget."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import DATA, SCENARIOS, flow, gum, line, monte_carlo, refusal, run, scenario, warnings

import wetgas_unc as wu
from wetgas_unc.physics.meters import venturi_expansibility


def synthetic(over_reading, count=30, seed=0, scatter=0.01, **tables):
    """Points of a 100 mm Venturi of beta 0.6, from eq. 1 written out here."""
    rng = np.random.default_rng(seed)
    x, dp = rng.uniform(0.005, 0.28, count), rng.uniform(5e3, 9e4, count)
    dry = 0.995 * venturi_expansibility(0.6, dp, 6e6, 1.3) * np.pi / 4 * 0.06**2
    dry = gas = dry * np.sqrt(2 * dp * 50 / (1 - 0.6**4))
    for _ in range(50):
        gas = dry / over_reading(x, gas / (np.pi / 400 * np.sqrt(0.981 * 50 * 750)))
    gas = gas * (1 + scatter * rng.standard_normal(count))
    pd.DataFrame({"x": x, "dp": dp, "gas": gas}).to_csv("points.csv", index=False)
    return scenario(
        "annex_a1",
        readings={"dp": {"column": "dp", "unit": "Pa"}, "pressure": "60 bara"},
        loading={"method": "lockhart_martinelli", "lockhart_martinelli": {"column": "x"}},
        fit={"file": "points.csv", "reference": {"column": "gas", "unit": "kg/s"}},
        **tables,
    )


def murdock(x, froude):
    return 1 + 1.7 * x


def de_leeuw(x, froude):
    n = 0.57 * (1 - np.exp(-0.9 * np.maximum(froude, 1.5)))
    return np.sqrt(1 + (16**n + 16**-n) * x + x**2)


FORMS = [("murdock", murdock, [1.7]), ("de_leeuw", de_leeuw, [0.57, 0.9])]


@pytest.mark.parametrize(("name", "form", "truth"), FORMS)
def test_exact_points_give_back_their_parameters(folder, name, form, truth):
    result = run(synthetic(form, scatter=0, model={"correlation": name}))
    assert result["parameter_value"].values == approx(truth, rel=1e-7)
    assert result["rms_held_out_error"] < 1e-8


@pytest.mark.parametrize(("name", "form", "truth"), FORMS)
def test_stated_uncertainties_cover_the_truth_as_often_as_they_say(folder, name, form, truth):
    scores, scatters = [], []
    for seed in range(100):
        result = run(synthetic(form, seed=seed, model={"correlation": name}), {"fit.folds": 2})
        scores.append((result["parameter_value"] - truth) / result["parameter_standard_uncertainty"])
        scatters.append(result["residual_standard_deviation"])
    # Of 100 intervals at 95 %, fewer than 89 cover one time in 230.
    assert ((np.abs(scores) < 2.05).sum(axis=0) >= 89).all()
    assert np.std(scores, axis=0) == approx(1, abs=0.2)
    assert np.mean(scatters) == approx(0.01, rel=0.05)


@pytest.mark.parametrize("name", ["de_leeuw_modified", "rhg_simplified", "rhg_simplified_modified"])
def test_bjorners_forms_fit_the_nel_points_better_than_as_published(name):
    free = ["a", "b", "d"]
    result = run(SCENARIOS / "nel_fit.toml", {"model.correlation": name, "fit.parameters": free})
    assert result["rms_error"] <= result["rms_held_out_error"] < result["rms_start_error"]


def test_dry_coefficient_against_numpys_polyfit(shipped):
    points, beta = pd.read_csv(DATA / "nel_venturi_dry.csv"), 76.84 / 139.71
    ideal = venturi_expansibility(beta, points.dp_Pa, points.pressure_Pa, 1.4) * np.pi / 4 * 0.07684**2
    ideal *= np.sqrt(2 * points.dp_Pa * points.gas_density_kg_m3 / (1 - beta**4))
    measured = points.gas_mass_flow_kg_s / ideal
    decades = np.log10(points.gas_mass_flow_kg_s / (np.pi / 4 * 0.13971 * 1.8e-5) / 1e6)
    expected, covariance = np.polyfit(decades, measured, 1, w=1 / measured, cov=True)
    result = shipped("nel_dry_fit")
    assert result["parameter_value"].values == approx(expected[::-1])
    assert result["parameter_covariance"].values == approx(covariance[::-1, ::-1], rel=1e-4)


def test_a_fit_becomes_budget_lines(folder, shipped):
    fit, point = shipped("nel_fit"), shipped("nel_fitted_point")
    assert flow(point) / 10.341 - 1 == approx(fit["error"].sel(point=108).item())
    pair = {"source": "model.parameters.a", "other_source": "model.parameters.b"}
    covariance, standards = fit["parameter_covariance"].values, fit["parameter_standard_uncertainty"].values
    assert point["source_correlation"].sel(pair) == approx(covariance[0, 1] / standards.prod())
    assert line(point, "model.correlation") > 200 * fit["residual_standard_deviation"]
    assert monte_carlo(point) == approx(gum(point), rel=0.01)
    wu.save(fit, "fit.nc")
    assert gum(run(scenario("nel_fitted_point"), {"model.fitted": "fit.nc"})) == gum(point)


def test_a_fitted_dry_coefficient_in_a_budget(shipped):
    data = scenario("nel_point_108", loading={"method": "dry"})
    result = run(data, {"meter.fitted": str(SCENARIOS / "nel_dry_fit.toml"), "gas.viscosity": "0.018 cP"})
    intercept, slope = shipped("nel_dry_fit")["parameter_value"].values
    assert result["discharge_coefficient"] == approx(
        intercept + slope * np.log10(result["reynolds"].item() / 1e6)
    )
    assert line(result, "model.reference") == approx(0.322)
    assert "model.discharge_coefficient" not in result["source"]


def test_too_few_points(folder):
    assert "too few points" in refusal(synthetic(de_leeuw, count=4, model={"correlation": "de_leeuw"}))


def test_parameters_that_the_data_cannot_determine():
    """No NEL point has water, which h describes."""
    message = refusal(SCENARIOS / "nel_fit.toml", {"model.correlation": "rhg_simplified_modified"})
    assert "the data cannot determine these parameters: h" in message


def test_a_fit_warns_of_another_dry_coefficient_than_its_own(folder):
    calibrated = {"meter.discharge_coefficient": 0.97}
    wu.save(run(SCENARIOS / "nel_fit.toml", calibrated), "fit.nc")
    data = scenario("nel_fitted_point", model={"fitted": "fit.nc"})
    assert "dry C of about 0.9700, and here it is 0.9950" in warnings(run(data))
    assert "dry C" not in warnings(run(data, calibrated))
