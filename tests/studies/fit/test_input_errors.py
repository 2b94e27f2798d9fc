"""What a fit hands on: its degrees of freedom, and the systematic errors of its points."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import true_meters
from pytest import approx
from scipy.stats import t
from support import SCENARIOS, gum, monte_carlo, percent, run, warnings

import wetgas_unc as wu

FLOWS, SCATTER = np.array([2.0, 3.5, 5.0, 6.0, 7.0]), np.array([-4, 5, 1, -5, 2]) / 1000


def dry(**tables):
    data = true_meters.venturi("dry") | tables
    data["meter"] |= {"pipe_diameter": "100 mm", "throat_diameter": "60 mm"}
    data["gas"] |= {"density": "50 kg/m3", "viscosity": "0.012 mPa s"}
    return data


def calibrated(dp=None, fitted="fit.toml"):
    rows = [f"{true_meters.dp_of(q, 0.99 * (1 + e))},{q}" for q, e in zip(FLOWS, SCATTER, strict=True)]
    Path("points.csv").write_text("\n".join(["dp,q", *rows]))
    reference = {"column": "q", "unit": "kg/s"}
    data = dry(fit={"kind": "discharge_coefficient", "file": "points.csv", "reference": reference})
    data["readings"]["dp"] = {"column": "dp", "unit": "Pa", **(dp or {})}
    Path("fit.toml").write_text(tomli_w.dumps(data))
    wu.save(wu.run("fit.toml"), "fit.nc")
    changes = {"meter.fitted": fitted, "readings.dp": f"{true_meters.dp_of(2.2, 0.99)} Pa"}
    return run(dry(model={"expansibility_uncertainty": "0 %"}), changes, trials=200_000)


def test_the_prediction_interval_of_a_straight_line(folder):
    """t(3) s sqrt(1 + h), as for any regression."""
    x, result = np.log(FLOWS) - np.log(FLOWS).mean(), calibrated()
    s = math.sqrt(np.polyfit(x, SCATTER, 1, full=True)[1][0] / 3)
    leverage = 1 / 5 + (math.log(2.2) - np.log(FLOWS).mean()) ** 2 / (x @ x)
    expected = 100 * t.ppf(0.97725, 3) * s * math.sqrt(1 + leverage)
    assert result["gas_mass_flow_effective_dof"].item() == approx(3)
    assert gum(result, what="expanded_percent") == approx(expected, rel=0.01)
    assert monte_carlo(result, what="expanded_percent") == approx(expected, rel=0.02)


@pytest.mark.parametrize("fitted", ["fit.toml", "fit.nc"])
def test_a_common_error_of_dp_is_half_as_large_in_c(folder, fitted):
    added = percent(calibrated({"expanded": "1 %"}, fitted)) ** 2 - percent(calibrated()) ** 2
    assert math.sqrt(added) == approx(0.5, rel=0.01)


def test_a_random_one_is_in_the_scatter_already(folder):
    assert percent(calibrated({"expanded": "1 %", "over_time": "random"})) == approx(percent(calibrated()))


def test_the_nel_fit_with_poor_inputs(folder):
    """3.98 %, by refitting with a separate solver."""
    shutil.copytree(SCENARIOS / "data", "data")
    poor = {"loading.liquid_rate.expanded": "10 %", "readings.dp.expanded": "1 %"}
    wu.save(run(SCENARIOS / "nel_fit.toml", poor), "fit.nc")
    result = run(SCENARIOS / "nel_fitted_point.toml", {"model.fitted": str(folder / "fit.nc")})
    assert gum(result, what="expanded_percent") == approx(3.98, abs=0.005)


def test_a_third_tap_takes_the_errors_of_its_loss_and_its_reference():
    changes = {"fit.pressure_loss.expanded": "1 %", "fit.reference.expanded": "2 %"}
    shifts = run(SCENARIOS / "third_tap_fit.toml", changes)["parameter_shift"]
    assert abs(shifts.sel(input_source=["fit.pressure_loss", "fit.reference"])).max("parameter").all()


def test_a_figure_that_a_fit_cannot_use_is_named():
    assert "model.uncertainty is not used" in warnings(
        run(SCENARIOS / "nel_fit.toml", {"model.uncertainty": "2 %"})
    )
