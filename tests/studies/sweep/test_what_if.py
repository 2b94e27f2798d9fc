"""Sweeps, targets and ageing, each against the single budget that it stands for."""

import math
import re
from itertools import product

import numpy as np
import pytest
from pytest import approx
from support import failed_verdicts, flow, gum, line, monte_carlo, refusal, run, scenario, warnings

SAMPLE, DP = "loading.sample_concentration.expanded", "readings.dp.value"
SAME = ["gas_mass_flow", "gas_mass_flow_standard_uncertainty", "gas_mass_flow_interval"]


def assert_cell_is(cell, single):
    for name in (*SAME, "gas_mass_flow_tr11583_percent", "liquid_mass_flow_mean"):
        assert cell[name].values == approx(single[name].values, rel=1e-8), name


def test_every_cell_equals_its_single_budget():
    """The lowest dp is in another row of Table 2."""
    sweep = {
        SAMPLE: ["2 %", "10 %"],
        DP: ["150 mbar", "500 mbar"],
        "model.correlation": ["iso_tr_11583", "de_leeuw"],
    }
    result = run(scenario(sweep=sweep))
    assert result["gas_mass_flow"].dims == tuple(sweep)
    for place in product((0, 1), repeat=3):
        single = run(scenario(), {key: sweep[key][at] for key, at in zip(sweep, place, strict=True)})
        assert_cell_is(result.isel(dict(zip(sweep, place, strict=True))), single)


def test_a_cell_of_many_trials_equals_its_single_budget():
    result = run(scenario(sweep={DP: ["300 mbar", "500 mbar"]}), trials=150_000)
    assert_cell_is(result.isel({DP: 1}), run(scenario(), trials=150_000))


def test_ranges_in_step():
    sweep = {
        "in_step": True,
        DP: {"from": "100 mbar", "to": "900 mbar", "points": 3, "spacing": "log"},
        SAMPLE: {"from": "2 %", "to": "6 %", "points": 3},
    }
    result = run(scenario(sweep=sweep))
    assert result[DP].values == approx([1e4, 3e4, 9e4])
    assert_cell_is(result.isel(step=1), run(scenario(), {DP: "300 mbar", SAMPLE: "4 %"}))


def test_alternatives_with_other_methods():
    loss = {"loading.method": "pressure_loss", "loading.pressure_loss": "110 mbar +/- 0.25 %"}
    result = run(scenario(alternatives={"tracer": {}, "third tap": loss}))
    assert_cell_is(result.sel(alternative="tracer"), run(scenario()))
    assert_cell_is(result.sel(alternative="third tap"), run(scenario(), loss))


def test_cells_share_their_draws():
    result = run(scenario(sweep={SAMPLE: {"from": "4 %", "to": "4.1 %", "points": 20}}), trials=500)
    steps = np.diff(monte_carlo(result))
    assert steps == approx(steps.mean(), rel=0.05)


def test_a_cell_with_no_solution_or_outside_the_limits_is_marked():
    result = run(scenario(sweep={DP: ["0.1 mbar", "100 mbar", "500 mbar", "90000 mbar"]}))
    assert np.isnan(flow(result)).tolist() == [True, False, False, True]
    assert result["within_limits"].values.tolist() == [False, False, True, False]
    assert "line pressure" in result["fault"].values[3]
    assert "have no result" in warnings(result)


def test_readings_that_follow_from_the_flow_give_it_back(shipped):
    result = shipped("tracer_or_third_tap")
    solved = result["fault"] == ""
    x = result["operating_point.lockhart_martinelli"]
    assert abs(result["gas_mass_flow"].where(solved) - 5).max() < 1e-9
    assert abs(result["lockhart_martinelli"].where(solved) / x - 1).max() < 1e-8
    assert solved.sel(alternative="tracer").all()
    # The pressure loss says nothing of X in wetter gas (ISO/TR 11583 6.4.5).
    assert solved.sel(alternative="third tapping").values[[0, -1]].tolist() == [True, False]


def test_the_operating_point_of_annex_a1_has_its_dp():
    point = {"gas_mass_flow": "5.319258 kg/s", "lockhart_martinelli": 0.125}
    result = run(scenario(operating_point=point), {DP: "1 mbar"})
    assert result["source_value"].sel(source="readings.dp") == approx(50_000, rel=1e-6)


def test_a_target_fed_back_gives_the_required_uncertainty(shipped):
    result = shipped("tracer_target")
    again = run(scenario(), {SAMPLE: f"{result['allowed_expanded_percent'].item()} %"})
    assert gum(again, what="expanded_percent") == approx(4, rel=1e-7)
    assert result["target_monte_carlo_percent"] == approx(4, rel=0.01)
    assert result["target_confirmed"]


def test_a_target_in_every_cell_of_a_sweep():
    sweep, target = {DP: ["400 mbar", "800 mbar"]}, scenario("tracer_target")["target"]
    allowed = run(scenario(sweep=sweep, target=target))["allowed_expanded_percent"].values
    for dp, expanded in zip(sweep[DP], allowed, strict=True):
        assert gum(run(scenario(), {DP: dp, SAMPLE: f"{expanded} %"}), what="expanded_percent") == approx(4)


def test_a_target_below_the_floor():
    result = run(scenario("tracer_target", sobol=None), {"target.expanded": "3 %"})
    floor = gum(run(scenario(), {SAMPLE: "0 %"}), what="expanded_percent")
    assert np.isnan(result["allowed_expanded_percent"])
    assert result["target_floor_percent"] == approx(floor)
    assert result["target_floor_source"] == "model.correlation"
    assert "No uncertainty of that input meets the target" in failed_verdicts(result)


def test_the_longest_test_interval_in_closed_form(shipped):
    """The drift acts on the liquid rate, as the injection rate does."""
    fresh = run(scenario())
    each_month = 2 * abs(line(fresh, "loading.injection_rate"))
    k = fresh["gas_mass_flow_coverage_factor"].item()
    months = math.sqrt(25 - gum(fresh, what="expanded_percent") ** 2) / (each_month * k / 2)
    result = shipped("tracer_ageing")
    assert result["longest_test_interval"] / (365.25 / 12 * 86400) == approx(months)
    assert gum(result)[0] == approx(gum(fresh))


def test_sobol_indices_of_a_nearly_linear_budget_are_its_gum_shares(shipped):
    result = shipped("tracer_target")
    assert result["sobol_total"].values == approx(result["gum_share"].values, abs=0.005)
    assert result["sobol_first_order"].values == approx(result["gum_share"].values, abs=0.005)


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ({"readings.pd.value": ["1 mbar"]}, 'Did you mean "readings.dp.value"'),
        ({DP: []}, "give a list of values"),
        ({DP: ["1 mbar", "2 kg"]}, "not of pressure"),
        ({"in_step": True, DP: ["1 bar"], SAMPLE: ["1 %", "2 %"]}, "equally long"),
        (
            {key: {"from": "1 %", "to": "2 %", "points": 10**6} for key in (SAMPLE, "gas.density.expanded")},
            "1,000,000,000,000 cells, and the limit is 100,000. It would take 1.0e+16 solves",
        ),
    ],
)
def test_bad_sweeps(sweep, cause):
    assert cause in refusal(scenario(sweep=sweep))


def test_alternatives_drop_the_keys_that_they_displace():
    cone = {"type": "cone", "cone_diameter": "66 mm"}
    analysed = {"gas.composition": {"C1": 0.9, "C2": 0.1}, "readings.temperature": "20 degC"}
    rate = {"method": "liquid_rate", "liquid_rate": "2 kg/s"}
    pairs = [
        {"between": ["loading.injected_concentration", "loading.sample_concentration"], "coefficient": 0.8}
    ]
    alternatives = {"cone": {"meter": cone}, "analysed": analysed, "rate": {"loading": rate}}
    result = run(scenario(alternatives=alternatives, correlated_inputs=pairs))
    singles = {
        "cone": scenario(meter={"pipe_diameter": "100 mm", **cone}),
        "analysed": scenario(gas={"isentropic_exponent": 1.3}),
        "rate": scenario(loading=rate),
    }
    for name, data in singles.items():
        single = run(data, analysed if name == "analysed" else {})
        assert flow(result.sel(alternative=name)) == approx(flow(single))


def test_an_error_names_its_alternative():
    assert "(In: wide.)" in refusal(
        scenario(alternatives={"as is": {}, "wide": {"meter.throat_diameter": "1 m"}})
    )


def test_a_size_beside_components_is_a_new_source():
    data = scenario(
        readings={"dp": {"value": "0.5 bar", "components": {"drift": "3 %"}}, "pressure": "60 bara"}
    )
    assert "is a new source" in warnings(run(data, {"readings.dp.expanded": "0.1 %"}))
    assert '"readings.dp.components.drift.limit"?' in refusal(data, {"readings.dp.drift.limit": "1 %"})


def test_replicates_keep_their_relative_scatter_at_an_operating_point():
    data = scenario(operating_point={"gas_mass_flow": "4 kg/s", "lockhart_martinelli": 0.02})
    result = run(data, {"loading.sample_concentration": {"readings": ["0.9 ppm", "1.1 ppm"]}})
    assert line(result, "loading.sample_concentration", "liquid_mass_flow") == approx(-20)


def test_a_target_for_a_temperature_is_shown_in_kelvin(command):
    command("init", "instruments")
    target = 'target={expanded="4.2 %",solve_for="readings.temperature"}'
    assert re.search(
        r"up to\s+[\d.]+\s+K", command("run", "instruments.toml", "--set", target, "--trials", 1000)[1]
    )
