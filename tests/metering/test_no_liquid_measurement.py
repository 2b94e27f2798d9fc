"""Two differentials, third tappings and two meters in series."""

import numpy as np
import pandas as pd
import pytest
from fluids.friction import Clamond
from pytest import approx
from support import (
    DATA,
    SCENARIOS,
    failed_verdicts,
    flow,
    gum,
    line,
    monte_carlo,
    refusal,
    run,
    scenario,
    warnings,
)

from wetgas_unc.physics.line import Line
from wetgas_unc.physics.petalas_aziz import TwoPhasePipe, fanning_friction

NEL = pd.read_csv(DATA / "nel_venturi_wet.csv", index_col="point")
CALIMAN = pd.read_csv(DATA / "nemog_orifice_third_tap.csv")


def nel_point(number, **loading):
    point = NEL.loc[number]
    return scenario(
        "nel_point_108",
        readings={"dp": f"{point.dp_Pa} Pa +/- 0.1 %", "pressure": f"{point.pressure_barg} barg"},
        gas={"density": f"{point.gas_density_kg_m3} kg/m3", "isentropic_exponent": 1.4},
        liquid={"kind": "hydrocarbon", "density": f"{point.liquid_density_kg_m3} kg/m3"},
        loading={"method": "two_differentials", "pressure_loss": f"{point.pressure_loss_Pa} Pa", **loading},
    )


def test_both_roots_of_stevens_point_60():
    """Thesis 7.2.2.2 has 4.816 and 4.182 kg/s, from its own flow coefficient."""
    drier, wetter = (run(nel_point(60, expected_x=x), trials=1000) for x in (0.03, 0.2))
    assert drier["root_gas_mass_flow"].values == approx([4.816, 4.182], rel=0.012)
    assert drier["root_lockhart_martinelli"].values == approx([0.039, 0.141], rel=0.05)
    assert [flow(drier), flow(wetter)] == approx(drier["root_gas_mass_flow"].values)
    assert "on another branch than the nominal root" in drier["event"]


def test_two_roots_with_no_expected_x_are_ambiguous():
    assert "loading.expected_x: the readings are ambiguous" in refusal(nel_point(60))


def test_stevens_point_116(shipped):
    assert flow(shipped("nel_two_differentials").sel(point=116)) == approx([10.449], rel=0.006)


def test_no_root_gives_the_closest_approach_marked_so(shipped):
    table = shipped("nel_two_differentials").squeeze()
    assert table["failed_points"] == 13  # no loss was read
    rootless = table["point"][(table["root_count"] == 0) & (table["fault"] == "")][0].item()
    result = run(nel_point(rootless), trials=200)
    assert result["closest_approach"]
    assert "closest approach, not a solution" in warnings(result)
    assert "the stated uncertainty does not hold" in failed_verdicts(result)
    assert np.isnan(table["gas_mass_flow_gum_expanded"].sel(point=rootless))


def test_stevens_limits_hold_for_eq_7_3_under_any_correlation():
    changes = {"model.correlation": "iso_tr_11583", "readings.pressure": "19 barg"}
    assert "20 barg <= p <= 60 barg" in warnings(run(nel_point(60, expected_x=0.03), changes, trials=10))


def air_density(points):
    return (points.pressure_barg + 1.01325) * 1e5 / (287.05 * 300)


def rig(points, **tables):
    """Caliman's orifice, with a cell for each point."""
    columns = {
        "meter.throat_diameter.value": [f"{beta * 52.4} mm" for beta in points.beta],
        "readings.pressure.value": [f"{p} barg" for p in points.pressure_barg],
        "gas.density.value": [f"{rho} kg/m3" for rho in air_density(points)],
    }
    sweep = {"in_step": True, **columns, **tables.pop("sweep")}
    meter = {"type": "orifice", "taps": "flange", "pipe_diameter": "52.4 mm"}
    gas = {"isentropic_exponent": 1.4, "viscosity": "0.0185 mPa s"}
    return scenario(
        "third_tap_fit", meter=meter, gas=gas, readings={"dp": {}}, fit=None, sweep=sweep, **tables
    )


def with_calimans_readings(points, **loading):
    """Worked back: the dp from the reference X, and the loss ratio from the X that he got by 7.5.5."""

    def readings(x):
        data = rig(
            points,
            loading={"method": "pressure_loss", "pressure_loss": {}},
            operating_point={"gas_mass_flow": "345 kg/h"},
            sweep={"operating_point.lockhart_martinelli": list(x)},
        )
        result = run(data, trials=2)
        return result["derived_readings.dp"].values, result["derived_loading.pressure_loss"].values

    (dp, _), (other_dp, loss) = readings(points.x_reference), readings(points.x_tr11583)
    sweep = {
        "readings.dp.value": [f"{each} Pa" for each in dp],
        "loading.pressure_loss.value": [f"{each} Pa" for each in loss / other_dp * dp],
    }
    return rig(points, loading={"method": "pressure_loss", **loading}, sweep=sweep)


@pytest.mark.parametrize(("distance", "rms"), [(6, 0.046), (20, 0.11), (144, 0.094)])
def test_calimans_fits_recover_x_as_a_separate_implementation_does(distance, rms):
    points = CALIMAN[CALIMAN.tap_diameters == distance]
    result = run(with_calimans_readings(points, relation=f"caliman_{distance}d"), trials=200)
    errors = result["lockhart_martinelli"].values / points.x_reference - 1
    assert np.sqrt((errors.values**2).mean()) == approx(rms, rel=0.04)
    assert "that rig alone" in warnings(result)


def test_a_third_tap_fit_is_used_as_it_was_fitted(shipped):
    points, fit = CALIMAN[CALIMAN.tap_diameters == 6], shipped("third_tap_fit")
    result = run(with_calimans_readings(points, fitted=str(SCENARIOS / "third_tap_fit.toml")), trials=200)
    errors = result["lockhart_martinelli"].values / points.x_reference.values - 1
    assert errors == approx(fit["error"].values, abs=0.002)
    assert fit["rms_error"] < 0.046 < fit["rms_held_out_error"]
    assert "model.loading_scatter" in result["source"]


def test_friction_against_the_fluids_package():
    for reynolds in np.geomspace(4e3, 1e8, 12):
        for roughness in (0, 1e-4, 1e-2):
            assert fanning_friction(reynolds, roughness) == approx(Clamond(reynolds, roughness) / 4, rel=1e-4)


def test_petalas_aziz_gives_half_to_three_quarters_of_the_gradient_that_table_19_implies():
    """About 970 Pa/m, in the first row at 20 D."""
    point = CALIMAN[CALIMAN.tap_diameters == 20].iloc[0]
    gas = air_density(point)
    pipe = Line(0.0524, point.beta, 1, 2e5, gas, 1.4, 9.81, 1.85e-5, liquid_density=997)
    velocity = np.array([345 / 3600 / gas / pipe.area])
    liquid = velocity * point.x_reference * np.sqrt(gas / 997)
    gradient = TwoPhasePipe(pipe, velocity, liquid, 8.5e-4, 0.072, 4.5e-5).gradient()
    assert 0.5 < gradient.drop_per_length[0] / 970 < 0.75


def moved(distance, factor):
    loading = {
        "method": "pressure_loss", "pressure_loss": "17 kPa +/- 0.25 %", "tap_distance": distance,
        "move_tap": {"factor": factor, "roughness": "0.045 mm"},
    }  # fmt: skip
    liquid = {"kind": "water", "density": "1000 kg/m3", "viscosity": "1 cP", "surface_tension": "70 mN/m"}
    return run(scenario("wet_orifice", liquid=liquid, loading=loading), trials=1000)


def test_a_moved_tapping_gives_what_one_at_6_d_would():
    far = moved("2 m", "1.5 +/- 20 %")
    loss = far["pressure_loss_at_6d"].item()
    near = {"method": "pressure_loss", "pressure_loss": f"{loss} Pa"}
    liquid = {"kind": "water", "density": "1000 kg/m3"}
    assert 16_000 < loss < 17_000
    assert flow(far) == approx(flow(run(scenario("wet_orifice", liquid=liquid, loading=near))), rel=1e-9)
    assert line(far, "loading.move_tap.factor") > 0
    assert monte_carlo(far) == approx(gum(far), rel=0.07)
    assert moved("6 D", 1.5)["pressure_loss_at_6d"] == approx(17_000)
    assert "L/D >= 5" in warnings(moved("1 D", 1.5))


def test_two_meters_give_back_the_flows_that_made_their_readings():
    data, point = scenario("two_meters"), {"gas_mass_flow": "5 kg/s", "lockhart_martinelli": 0.1}
    second = {key: value for key, value in data["loading"]["second_meter"].items() if key != "pressure"}
    element = {"pipe_diameter": "100 mm"} | {key: value for key, value in second.items() if key != "dp"}

    def dp(meter):
        alone = data | {"meter": meter, "loading": {"method": "mass_ratio", "mass_ratio": {}}}
        result = run(alone | {"operating_point": point})
        return f"{result['source_value'].sel(source='readings.dp').item()} Pa"

    loading = {"method": "two_meters", "second_meter": second | {"dp": dp(element)}}
    result = run(data | {"loading": loading}, {"readings.dp.value": dp(data["meter"])}, trials=200)
    assert [flow(result), result["liquid_mass_flow"]] == approx([5, 2])
    assert result["gas_mass_flow_tr11583_percent"] < 0.97 * gum(result, what="expanded_percent")


def test_two_meters_too_alike():
    second = {"type": "venturi", "throat_diameter": "61 mm", "dp": "465 mbar"}
    assert "too alike" in refusal(scenario("two_meters"), {"loading.second_meter": second})
