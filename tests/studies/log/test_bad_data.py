"""Markers, spikes, stuck readings and shut-in wells. The right totals are closed forms, unless noted."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import bad_lines, doubts, dry_log, hourly, hours, noisy, runs, wet_log
from pytest import approx
from support import ROOT, flow, refusal, run, scenario, warnings

pytestmark = pytest.mark.usefixtures("folder")
TOTAL = "gas_mass_total"
STUDY = runpy.run_path(ROOT / "validation" / "log_bad_data.py")


def of_dp(dp, reading=None, **log):
    return run(dry_log(hourly(dp), reading, **log), trials=0)


def root_hours(dp):
    return np.sqrt(np.array(dp) / 500).sum()


@pytest.mark.parametrize("marker", [9999, -9999, 999.9, -999.25, 32767, 65535, 3.4e38, 99999])
@pytest.mark.parametrize("rows", [1, 30])
def test_a_marker_is_a_bad_row(marker, rows):
    result = of_dp([500] * 4 + [marker] * rows + [500] * 3)
    assert hours(result) == approx(7 + rows)
    assert bad_lines(result) == list(range(6, 6 + rows))


def test_a_reading_may_pass_through_a_marker():
    dp = [9950, 10020, 9999, 9970, 10040, 9999, 9999, 10010]
    assert bad_lines(of_dp(dp, {"unit": "Pa"})) == []


@pytest.mark.parametrize("spike", [[5013], [2600], [6100, 7200, 5900]])
def test_a_spike_is_a_bad_row(spike):
    result = of_dp(np.insert(noisy(40), 20, spike))
    assert bad_lines(result) == list(range(22, 22 + len(spike)))


@pytest.mark.parametrize(
    "dp", [[500] * 2 + [50] * 30, [50] * 30 + [500], [50] * 20 + [0] * 5 + [500] + [50] * 9]
)
def test_a_high_flow_at_an_end_or_after_a_stop_may_be_real(dp):
    result = of_dp(dp)
    assert hours(result) == approx(root_hours(dp))
    assert [kind for kind, *_ in runs(result)] == ["spike"]


def test_a_lesser_spike_counts_and_is_located():
    dp = np.insert([*noisy(40, 200), *noisy(40)], 10, 600)
    result = of_dp(dp)
    assert hours(result) == approx(root_hours(dp))
    assert runs(result) == [("spike", 12, 12)]


def test_regular_slugs_count():
    dp = noisy(240, 100)
    dp[10::20] *= 9
    assert hours(of_dp(dp)) == approx(root_hours(dp))


def test_a_long_excursion_counts_and_is_located():
    dp = np.insert(noisy(235), 100, noisy(5, 6000))
    result = of_dp(dp)
    assert hours(result) == approx(root_hours(dp))
    assert runs(result) == [("spike", 102, 106)]


def test_a_lone_zero_is_no_flow_with_a_warning():
    result = of_dp([500, 500, 0, 500, 0, 0, 500])
    assert hours(result) == approx(4)
    assert "In 1 row (line 4), readings.dp is exactly 0" in warnings(result)


def test_a_valid_range_has_the_last_word():
    dp = [500, 500, 9999, 500, 500, 12000, 500, 500, -3, -8]
    result = of_dp(dp, {"valid": ["-5 mbar", "10 bar"]})
    assert bad_lines(result) == [7, 11]
    assert hours(result) == approx(7 + (9999 / 500) ** 0.5)


@pytest.mark.parametrize(
    ("valid", "said"),
    [(["9 bar", "1 bar"], "lowest valid"), (["0 kg", "1 kg"], "kg"), (["0 barg", "1 barg"], "gauge")],
)
def test_a_valid_range_is_checked(valid, said):
    message = refusal(dry_log(hourly([500] * 3), {"valid": valid}))
    assert "readings.dp.valid" in message
    assert said in message


def with_state(pressure, temperature):
    times = pd.date_range("2026-01-01", periods=len(pressure), freq="h")
    table = pd.DataFrame({"Time": times, "dp": 500, "p": pressure, "t": temperature})
    data = scenario("annex_a1", log=dry_log(table.to_csv(index=False))["log"])
    data["readings"] = {
        name: {"column": column, "unit": unit}
        for name, column, unit in (
            ("dp", "dp", "mbar"),
            ("pressure", "p", "bara"),
            ("temperature", "t", "degC"),
        )
    }
    return data | {"gas": {"composition": {"C1": 85, "C2": 9, "C3": 3, "CO2": 3}}}


@pytest.mark.parametrize(("pressure", "temperature"), [(60, -200), (60, 850), (1.0, 60), (601, 60)])
def test_one_impossible_state_is_one_bad_row(pressure, temperature):
    whole = run(with_state([60] * 4, [60] * 4), trials=0)
    result = run(with_state([60, 60, pressure, 60], [60, 60, temperature, 60]), trials=0)
    assert result[TOTAL] == approx(whole[TOTAL].item())
    assert bad_lines(result) == [4]


def test_a_well_that_is_shut_in_throughout_needs_no_gas_properties():
    data = with_state([60] * 3, [40] * 3)
    Path("log.csv").write_text(Path("log.csv").read_text().replace(",500,", ",0,"))
    assert run(data, trials=50)[TOTAL] == 0


def test_a_frozen_run_is_located_with_its_mass():
    dp = noisy(100)
    dp[30:60] = dp[30]
    result = of_dp(dp)
    assert runs(result) == [("frozen", 32, 61)]
    assert hours(result, "run_amount") == approx([root_hours(dp[30:60])])
    assert hours(result) == approx(root_hours(dp))
    assert "line 32 to line 61, from 2026-01-02 06:00 to 2026-01-03 12:00" in warnings(result)
    assert "frozen for 30 h" in doubts(result)
    assert "log.missing.movement" in result["source"]


@pytest.mark.parametrize("seed", range(3))
def test_a_reading_that_moves_by_its_last_digit_is_not_frozen(seed):
    assert runs(of_dp(noisy(2000, spread=0.0012, seed=seed).round())) == []


def test_a_short_log_that_freezes():
    assert runs(of_dp([500, 501.7, 503.4, 505.1] + [503.2] * 28)) == [("frozen", 6, 33)]


def test_two_frozen_runs_do_not_excuse_each_other():
    dp = noisy(200)
    dp[30:80], dp[84:150] = dp[30], dp[84]
    assert runs(of_dp(dp)) == [("frozen", 32, 81), ("frozen", 86, 151)]


def test_a_value_stored_on_change_is_not_frozen():
    assert runs(of_dp([*noisy(20), *[503.2] * 28], on_change=True)) == []


def test_a_tag_that_falls_silent_is_frozen_even_on_change():
    result = of_dp([*noisy(20), *[""] * 219, 500], on_change=True)
    assert result["suspect_time"] == 220 * 3600
    assert "log.missing.movement" in result["source"]


@pytest.mark.parametrize("ceiling", [620, 639.4])
def test_a_saturated_run_is_located_with_its_mass(ceiling):
    data = dry_log(hourly([500, 500] + [ceiling] * 6), {"transmitter": "T"})
    sheet = {"span": "620 mbar", "terms": {"accuracy": "0.1 % span"}}
    result = run(data | {"transmitters": {"T": sheet}, "requirement": {"expanded": "5 %"}}, trials=0)
    assert runs(result) == [("saturated", 4, 9)]
    assert hours(result, "suspect_amount") == approx(root_hours([ceiling] * 6))
    assert "saturated" in doubts(result)


def test_saturation_shows_without_a_span():
    dp = np.minimum(noisy(300, spread=0.05), 530)
    assert of_dp(dp)["row_suspect"].values.tolist() == (dp == 530).tolist()


@pytest.mark.parametrize(
    "dp", [[500] * 24 + [250] * 696, [100] * 50 + [450] * 4 + [100] * 50, [500] * 9 + [450, 400] + [350] * 90]
)
def test_a_choke_change_is_left_alone(dp):
    for values in (dp, np.array(dp) * noisy(len(dp)) / 500):
        result = of_dp(values)
        assert [bad_lines(result), runs(result)] == [[], []]
        assert hours(result) == approx(root_hours(values))


@pytest.mark.parametrize("kind", list(STUDY["WELLS"]))
def test_a_sound_well_loses_no_row(kind):
    bad, _, wrongly_shut_in = STUDY["false_alarms"](kind, 2, Path.cwd())
    assert [bad, wrongly_shut_in] == [0, 0]


@pytest.mark.parametrize("offset", [0.1, -6, 2, 4])
def test_a_shut_in_well_with_an_offset(offset):
    # The tracer point of physics.md, whose 5.316304 kg/s comes from a separate solver.
    result = run(wet_log([500] * 24 + [offset] * 24 + [500] * 24), trials=0)
    assert result[TOTAL] == approx(5.316304 * 48 * 3600)
    assert result["state_count"].values.tolist() == [48, 24, 0, 0]


@settings(max_examples=15)
@given(st.floats(-6, 2), st.integers(1, 400), st.integers(0, 99))
def test_an_offset_is_no_flow_however_long_it_lasts(offset, rows, seed):
    dp, zero = noisy(12, seed=seed), offset + np.random.default_rng(seed).uniform(-0.3, 0.3, rows)
    assert hours(of_dp(np.insert(dp, 6, zero.round(2)))) == approx(root_hours(dp))


def test_an_offset_states_what_it_would_be_as_a_flow():
    result = of_dp([500] * 10 + [1.25] * 20)
    assert "would add about 24.4 t" in warnings(result)  # one hour at 500 mbar
    assert "would add 10 % as a flow" in doubts(result)
    assert hours(of_dp([500] * 10 + [1.25] * 20, shut_in="1 mbar")) == approx(11)


def test_a_log_that_never_leaves_zero_is_in_doubt():
    result = of_dp([0.5] * 5)
    assert result[TOTAL] == 0
    assert "check the unit of readings.dp" in warnings(result)


def test_a_low_flow_counts_and_is_located_if_it_could_be_an_offset():
    dp = [500] * 5 + [20] * 5 + [5] * 5
    result = of_dp(dp)
    assert hours(result) == approx(root_hours(dp))
    assert runs(result) == [("near zero", 12, 16)]


def test_a_row_too_small_to_solve_is_not_replaced():
    result = run(wet_log([900] * 5 + [15] * 5, sample_concentration="0.4 ppm"), trials=0)
    assert result[TOTAL] == approx(5 * 3600 * flow(result)[0])
    assert runs(result) == [("too small to solve", 7, 11)]


def direct(values, unit, **log):
    data = dry_log(hourly(values), **log)
    reading = {"column": "dp", "unit": unit, "expanded": "1 %"}
    return {"meter": {"type": "direct"}, "readings": {"flow": reading}, "log": data["log"]}


@pytest.mark.parametrize(
    ("unit", "total", "size"),
    [("t", TOTAL, 1e3), ("kSm3/h", "standard_volume_total", 1e3), ("GJ", "energy_total", 1e9)],
)
def test_a_direct_meter_is_checked_too(unit, total, size):
    values = noisy(60, 100)
    values[10:30], values[40:44] = values[10], [0, -0.2, 0.1, values[43]]
    true = np.maximum(values, 0)
    values[50], true[50] = 9999, true[49]
    result = run(direct(values, unit), trials=50)
    assert result[total] == approx(size * true.sum())
    assert [bad_lines(result), runs(result)] == [[52], [("frozen", 12, 31)]]


def test_a_counter_may_catch_up_after_a_break():
    values = [*noisy(10, 100), *[0] * 7, 800, *noisy(10, 100, seed=1)]
    result = run(direct(values, "t"), trials=0)
    assert result[TOTAL] == approx(1e3 * sum(values))
    assert runs(result) == [("spike", 19, 19)]
