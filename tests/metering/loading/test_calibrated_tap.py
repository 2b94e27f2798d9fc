"""A third tapping calibrated by a test, against the known X and the standard's equations written out."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import ROOT, SCENARIOS, flow, gum, line, monte_carlo, refusal, run, scenario, warnings

import wetgas_unc as wu

pytestmark = pytest.mark.usefixtures("folder")


def known(name, dp, liquid):
    loading = {"method": "liquid_rate", "liquid_rate": f"{liquid} kg/s"}
    return run(
        scenario(name, loading=loading, correlated_inputs=None), {"readings.dp": f"{dp} mbar"}, trials=2
    )


def venturi_loss(dp, liquid, factor, dry=0.0896 + 0.48 * 0.6**9):
    """TR 6.4.5, with Y times a factor."""
    point = known("tracer_venturi", dp, liquid)
    x, froude = point["lockhart_martinelli"].item(), point["froude"].item()
    y = 0.61 * np.exp(-11 * 50 / 800 - 0.045 * froude) * (1 - np.exp(-35 * x**0.75 * np.exp(-0.28 * froude)))
    return dp * (dry + factor * y)


def calibrated(dp, loss, test_loss, name="tracer_venturi", **loading):
    """Tested at 500 mbar, with 2/3 kg/s of liquid."""
    data = scenario(name, correlated_inputs=None)
    data["readings"]["dp"] = f"{dp} mbar"
    tracer = scenario()["loading"] | {"sample_concentration": "4 ppm +/- 8 %"}
    data["loading"] = ({} if "liquid_rate" in loading else tracer) | {
        "method": "calibrated_tap",
        "pressure_loss": f"{loss} mbar +/- 0.25 %",
        "at_test": {"dp": "500 mbar", "pressure_loss": f"{test_loss} mbar +/- 0.25 %"},
        **loading,
    }
    return data


@pytest.mark.parametrize(("factor", "dry"), [(1, None), (1.2, None), (0.9, 0.12)])
def test_it_follows_x_from_the_test(factor, dry):
    more = {"dry": dry} if dry else {}
    losses = venturi_loss(350, 0.2, factor, **more), venturi_loss(500, 2 / 3, factor, **more)
    result = run(calibrated(350, *losses, **({"dry_loss_ratio": dry} if dry else {})), trials=2)
    assert result["tap_factor"] == approx(factor)
    assert result["liquid_mass_flow"] == approx(0.2)
    assert flow(result) == approx(flow(known("tracer_venturi", 350, 0.2)))


def test_at_the_test_it_is_the_tracer():
    tracer = run(scenario(correlated_inputs=None), {"loading.sample_concentration": "4 ppm +/- 8 %"})
    result, sample = run(calibrated(500, 130, 130), trials=20_000), "loading.sample_concentration"
    assert flow(result) == approx(flow(tracer))
    assert line(result, sample) == approx(line(tracer, sample), rel=1e-4)
    assert monte_carlo(result) == approx(gum(result), rel=0.03)


def test_an_orifice_at_its_test_has_the_tested_liquid():
    result = run(calibrated(500, 325, 325, "wet_orifice", liquid_rate="0.3 kg/s"), trials=2)
    assert result["liquid_mass_flow"] == approx(0.3)


@pytest.mark.parametrize(
    ("test_loss", "loading", "said"),
    [
        (30, {}, "cannot calibrate"),
        (130, {"hold": "ratio"}, "the tapping gives X"),
        (130, {"at_test": {}}, "loading.at_test.dp: missing"),
        (130, {"liquid_rate": "1 kg/s", "injection_rate": "1 L/h"}, "Keep one"),
    ],
)
def test_refusals(test_loss, loading, said):
    assert said in refusal(calibrated(500, 130, test_loss, **loading))


def test_a_tapping_far_from_the_standard_is_warned_of():
    loss = venturi_loss(500, 2 / 3, 2)
    assert "reads 2 times the standard's" in warnings(run(calibrated(500, loss, loss), trials=2))


def test_the_tracer_ages_and_the_tapping_does_not():
    result = wu.run(SCENARIOS / "between_tests" / "tracer_or_calibrated_tap.toml", trials=100)
    alone, tapping = (gum(result.sel(alternative=each)) for each in result["alternative"].values)
    assert tapping == approx(tapping[0])
    assert alone[0] < tapping[0] < alone[-1]


def test_one_nel_point_calibrates_the_drier_ones():
    study = runpy.run_path(ROOT / "validation" / "log_calibrated_tap.py")
    error, expanded = study["errors"](
        study["points"](["all"], 0.05)[0], study["methods"]()["calibrated"], Path.cwd()
    )
    assert (np.abs(error) <= expanded).sum() == np.isfinite(error).sum() == 80
    assert np.sqrt(np.nanmean(error**2)) < 0.01
