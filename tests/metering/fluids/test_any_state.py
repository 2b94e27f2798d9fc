"""Every gas state that GERG-2008 solves runs, to 1e-5 of pyaga8; a liquid does not."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metering.fluids.gases import PIPELINE, RICH, assumptions, dry, library, trials_of
from pytest import approx
from support import refusal, run, scenario, warnings

from wetgas_unc.metering.case import solve_case
from wetgas_unc.metering.point import read_metering
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties
from wetgas_unc.scenario import document

EXACT = {"gas.equation_of_state": "0 %"}
COLUMNS = (
    {"column": "P", "unit": "bara", "expanded": "0.2 %"},
    {"column": "T", "unit": "degC", "expanded": "0.3 K"},
)


def logged(file="log.csv", **columns):
    count = len(next(iter(columns.values())))
    pd.DataFrame({"Time": pd.date_range("2026-01-01", periods=count, freq="h"), **columns}).to_csv(
        file, index=False
    )
    return {"file": file, "time": "Time"}


def uncertain(gas, size):
    return {name: f"{amount} +/- {size}" for name, amount in gas.items()}


@settings(max_examples=6)
@given(st.floats(0, 1), st.floats(5, 300), st.floats(45, 110))
def test_pipeline_and_rich_gases_from_5_to_300_bara(richness, bara, celsius):
    """Above 45 degC, which is above the cricondentherm of each."""
    gas = {name: (1 - richness) * PIPELINE[name] + richness * RICH[name] for name in RICH}
    state = f"{bara} bara +/- 0.3 %", f"{celsius} degC +/- 0.3 K"
    result = run(dry(gas, *state, gas={"analysis_uncertainty": "astm_d1945"}), trials=200)
    expected = library(gas, bara * 1e5, celsius + 273.15)
    assert [result["gas_density"], result["isentropic_exponent"]] == approx(expected, rel=1e-5)
    assert np.isfinite(result["gas_density_samples"]).all()
    assert "two-phase" not in warnings(result)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(("celsius", "is_wet"), [(50, False), (-25, True)])
def test_one_cold_row_of_a_log_is_checked_for_liquid(celsius, is_wet):
    """The rich gas is one phase above 45 degC, and far inside its envelope at -25 degC."""
    log = logged(P=np.linspace(30, 90, 31), T=np.where(np.arange(31) == 14, celsius, 60))
    result = run(
        dry(RICH, *COLUMNS) | {"log": log}, {"readings.temperature.valid": ["-50 degC", "99 degC"]}, 0
    )
    assert ("two-phase region: at 58 bara" in warnings(result)) == is_wet


@pytest.mark.usefixtures("folder")
def test_a_log_that_is_one_dense_phase_when_coldest_is_checked_when_warmer():
    gas = {"C1": 74, "C2": 9, "C3": 6, "nC4": 3, "nC5": 2, "nC6": 2, "nC7": 2, "nC8": 2}
    log = logged(P=np.linspace(170, 171, 12), T=np.linspace(5, 45, 12))
    assert "two-phase region" in warnings(run(dry(gas, *COLUMNS) | {"log": log}, trials=0))


@pytest.mark.parametrize("spread", [{"expanded": "2 %"}, {"standard": "1.5 %", "dof": 3}])
def test_every_trial_of_a_rich_gas_at_140_bara(spread):
    """Student's tails leave the patch, and go to the library."""
    stated = {name: {"value": amount, **spread} for name, amount in RICH.items()}
    result = run(dry(stated, "140 bara", "293 K"), EXACT, trials=3000)
    drawn = {f"gas.composition.{name}": each for name, each in stated.items()}
    amounts = np.maximum([trials_of(key, drawn, 3000) for key in drawn], 0).T
    expected = [library(dict(zip(RICH, each, strict=True)), 140e5, 293).density for each in amounts]
    assert "region by region" in assumptions(result)
    assert result["gas_density_samples"].values == approx(expected, rel=1e-5)


def test_a_pressure_sweep_gives_what_each_cell_gives_alone():
    gas = uncertain({"C2": 6.1, "C3": 2.6, "C6": 0.1, "N2": 2.7, "CO2": 2.3}, "2 %") | {
        "C1": "86.2 +/- 0.3 %"
    }
    data = dry(gas, "100 bara +/- 0.3 %", "20 degC +/- 0.3 K")
    pressures = ["20 bara", "100 bara", "200 bara"]
    swept = run(data | {"sweep": {"readings.pressure.value": pressures}})
    assert swept["gas_mass_flow"].values == approx([3.754, 9.352, 13.50], rel=3e-4)
    alone = [run(data, {"readings.pressure.value": each}) for each in pressures]
    for name, tolerance in (("gas_mass_flow", 1e-5), ("gas_density_standard_uncertainty", 2e-3)):
        assert swept[name].values == approx(np.array([each[name] for each in alone]), rel=tolerance)


def test_a_declining_well_with_a_cold_restart_and_a_failed_sensor(folder):
    rng = np.random.default_rng(1)
    bara, celsius = np.linspace(280, 8, 200) + rng.normal(0, 1, 200), rng.normal(70, 3, 200)
    celsius[40:46], celsius[100] = [-8, -2, 9, 24, 41, 58], -200
    data = dry(RICH, *COLUMNS, log=logged(P=bara, T=celsius))
    density = run(data, trials=50)["gas_density"].values
    good = np.arange(200) != 100
    expected = [
        library(RICH, p * 1e5, t + 273.15).density for p, t in zip(bara[good], celsius[good], strict=True)
    ]
    assert density[good] == approx(expected, rel=1e-5)
    assert not density[100] > 0 or density[100] == density[99]


def test_one_row_at_minus_200_degc_is_one_bad_row(folder):
    gas = {"C1": 82, "C2": 8, "C3": 4, "nC4": 1.5, "nC5": 0.5, "N2": 1, "CO2": 3}
    totals = [
        run(dry(gas, *COLUMNS, log=logged(P=[60] * 4, T=[60, 60, third, 60])), trials=0)[
            "gas_mass_total"
        ].item()
        for third in (60, -200)
    ]
    assert totals[1] == approx(totals[0], rel=1e-12)


def test_analyses_by_sample_date_with_a_rare_one(folder):
    samples = (
        "Date,C1,C2,CO2\n2025-12-01,90,8,2\n2026-02-01 00:00,70,22,8\n2026-02-01 01:00,89.995,10,<0.01\n"
    )
    Path("samples.csv").write_text(samples)
    log = logged(P=[90] * 2000, T=[30] * 2000) | {"samples": {"file": "samples.csv", "time": "Date"}}
    gas = {name: {"column": name, "table": "samples"} for name in ("C1", "C2", "CO2")}
    density = run(dry(gas, *COLUMNS, log=log), trials=0)["gas_density"].values
    names = "methane", "ethane", "carbon_dioxide"
    for row, amounts in {0: (90, 8, 2), 744: (70, 22, 8), 1999: (89.995, 10, 0.005)}.items():
        expected = library(dict(zip(names, amounts, strict=True)), 90e5, 303.15).density
        assert density[row] == approx(expected, rel=1e-5)


def test_near_its_critical_point_a_fluid_has_the_librarys_density():
    drawn = {"readings.pressure": "76 bara +/- 2 %", "readings.temperature": "305.5 K +/- 0.3 K"}
    result = run(dry({"CO2": 1}, *drawn.values()), EXACT, trials=300)
    expected = [
        library({"carbon_dioxide": 1}, *each).density
        for each in zip(*(trials_of(key, drawn, 300) for key in drawn), strict=True)
    ]
    assert result["gas_density_samples"].values == approx(expected, rel=1e-5)


def test_patches_give_the_same_bits_after_pickling():
    """A cluster's workers get the problem so."""
    reader = Reader(document.from_mapping(dry(uncertain(RICH, "2 %"), "140 bara", "293 K"), {}))
    problem = solve_case(read_metering(reader, load_fit=None)).problem
    errors = 3 * np.random.default_rng(0).standard_normal((len(problem.sources), 1, 64))
    assert (
        problem.evaluate(errors)
        == pickle.loads(pytest.importorskip("cloudpickle").dumps(problem)).evaluate(errors)
    ).all()


@pytest.mark.parametrize(
    ("gas", "bara", "celsius", "cause"),
    [
        # Carbon dioxide boils at 34.85 bara at 0 degC (Span and Wagner).
        ({"CO2": 1}, 40, 0, "a liquid of 932 kg/m3"),
        ({"CO2": 1}, 35.5, 0, "a liquid of 928 kg/m3"),
        ({"C3": 1}, 300, 20, "a liquid"),
        ({"C1": 92, "C2": 6, "N2": 2}, 5, -162, "a liquid"),
        ({"H2O": 1}, 10, 150, "a liquid"),
    ],
)
def test_a_liquid_is_refused(gas, bara, celsius, cause):
    assert cause in refusal(dry(gas, f"{bara} bara", f"{celsius} degC"))


def test_a_saturated_vapour_is_a_gas():
    """Span and Wagner give 97.65 kg/m3."""
    assert run(dry({"CO2": 1}, "34.85 bara +/- 0.2 %", "0 degC"))["gas_density"] == approx(97.65, rel=5e-4)


def test_a_liquid_cell_of_a_sweep_is_that_cells_fault():
    data = dry({"CO2": 1}, "20 bara", "0 degC", sweep={"readings.pressure": ["20 bara", "40 bara"]})
    assert np.isfinite(run(data)["gas_mass_flow"].values).tolist() == [True, False]


@pytest.mark.parametrize(("bara", "kelvin", "warned"), [(60, 255, False), (60, 245, True), (360, 300, True)])
def test_beyond_the_range_of_the_claim(bara, kelvin, warned):
    assert (
        "claims a gas's density" in warnings(run(dry({"C1": 1}, f"{bara} bara", f"{kelvin} K")))
    ) == warned


def test_steam_over_its_whole_range():
    bara = np.geomspace(0.2, 164, 12)
    data = scenario("wet_steam", loading={"method": "quality", "quality": 0.97})
    sweep = {"readings.pressure.value": [f"{each} bara" for each in bara]}
    result = run(data | {"sweep": sweep}, {"readings.dp": "10 mbar"}, trials=100)
    expected = [properties.saturation(each * 1e5).gas_density for each in bara]
    assert result["gas_density"].values == approx(expected, rel=1e-5)


def test_a_component_at_zero_has_its_whole_sensitivity():
    def sensitivity(hexane):
        data = dry({"C1": 91, "C2": 5, "C3": 2, "CO2": 2, "nC6": f"{hexane} +/- 0.02"}, "50 bara", "300 K")
        result = run(data, {"readings.dp": "100 mbar"})
        return result["gas_mass_flow_sensitivity"].sel(source="gas.composition.nC6").item()

    assert [sensitivity(0), sensitivity(0.001)] == approx([6.43, 6.43], abs=0.01)


@pytest.mark.parametrize(
    ("density", "bara", "warning"),
    [
        (0.77, 60, "no gas is that light"),
        (0.77, 8, "but hydrogen or helium"),
        (4.8, 60, None),
        (0.77, 1.1, None),
    ],
)
def test_a_density_at_base_conditions_in_place_of_the_lines(density, bara, warning):
    readings = {"dp": "10 mbar", "pressure": f"{bara} bara"}
    text = warnings(run(scenario("annex_a1", readings=readings), {"gas.density": f"{density} kg/m3"}))
    assert warning in text if warning else "that light" not in text


def test_the_vapour_pressure_of_water():
    """The check values of the IAPWS release on saturation properties, 1992."""
    found = properties.water_vapour_pressure(np.array([273.16, 373.1243, 647.096]))
    assert found == approx([611.657, 101325, 22.064e6], rel=1e-6)


@pytest.mark.parametrize(("water", "celsius", "is_wet"), [(5, 20, True), (0.04, 20, False), (5, 150, False)])
def test_water_beyond_saturation_is_a_doubt(water, celsius, is_wet):
    """Steam tables: at 60 bara, 0.04 mol % saturates a gas at 20 degC, and 8 mol % at 150 degC."""
    result = run(dry({"C1": 100 - water, "H2O": water}, "60 bara", f"{celsius} degC"))
    assert ("more water than the gas can hold: 6 %" in warnings(result)) == is_wet
    assert ("not that of a gas phase" in result.attrs.get("doubts", "")) == is_wet


@pytest.mark.parametrize(("name", "advice"), [("ethylene", "no alkenes"), ("C5+", "starts at C6")])
def test_no_other_substance_is_suggested(name, advice):
    assert advice in refusal(dry({"C1": 99, name: 1}))


def test_two_plus_fractions_may_overlap():
    assert "more than one plus" in warnings(run(dry({"C1": 99.8, "C6+": 0.1, "C7+": 0.1})))
