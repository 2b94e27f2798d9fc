"""Rows with their own ends, clocks, tests and samples. Expected values are sums done by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from logs import doubts, dry_log, hourly, metered, noisy, tonnes
from pytest import approx
from support import gum, refusal, run

pytestmark = pytest.mark.usefixtures("folder")
TOTAL = "gas_mass_total"


def from_text(text, unit="t", **log):
    data = metered([0], unit, **log)
    Path("log.csv").write_text(text)
    return data


ROWS = """\
2026-01-01 00:00,2026-01-01 01:00,10
2026-01-01 01:00,2026-01-01 04:00,33
2026-01-01 04:00,2026-01-01 05:00,12
"""


@pytest.mark.parametrize("log", [{}, {"end": "End"}])
def test_rows_with_their_own_end(log):
    result = run(from_text(f"Time,End,Gas\n{ROWS}", **log), trials=0)
    assert (tonnes(result), result["duration"].values.tolist()) == (approx(55), [3600, 10_800, 3600])


@pytest.mark.parametrize("hour", ["", " 23:59", " 23:59:59"])
def test_an_end_that_the_row_includes(hour):
    rows = (f"2026-01-0{a},2026-01-0{b}{hour},{t}\n" for a, b, t in ((1, 1, 1), (2, 4, 2), (5, 5, 3)))
    assert tonnes(run(from_text("Time,End,Gas\n" + "".join(rows), "t/d", end="End"), trials=0)) == approx(10)


def test_ends_as_times_of_day():
    text = "Date,From,To,Gas\n2026-01-01,20:00,22:00,1\n2026-01-01,22:00,02:00,2\n2026-01-02,02:00,03:00,3\n"
    assert tonnes(run(from_text(text, "t/h", time=["Date", "From"], end="To"), trials=0)) == approx(2 + 8 + 3)


def test_rows_that_overlap_are_refused():
    text = f"Time,End,Gas\n{ROWS}".replace("01:00,10", "02:00,10")
    assert "line 2: the row ends after the next row starts" in refusal(from_text(text, end="End"))


@pytest.mark.parametrize(
    ("heading", "log", "hours_of_january"),
    [("Time", {"stamped_in": "UTC"}, 11), ("Time (UTC)", {}, 11), ("Time UTC-5", {}, 6), ("Time", {}, 12)],
)
def test_stamps_in_another_zone_than_the_days(heading, log, hours_of_january):
    data = metered([10] * 24, start="2026-01-31 12:00", timezone="Europe/Oslo", time=heading, **log)
    Path("log.csv").write_text(Path("log.csv").read_text().replace("Time", heading))
    assert tonnes(run(data, trials=0), "gas_mass_by_month")[0] == approx(10 * hours_of_january)


@pytest.mark.parametrize(("stamps", "start"), [("start", "2026-01-01"), ("end", "2026-02-01")])
def test_a_month_beside_a_gap_keeps_its_length(stamps, start):
    data = metered([3100, 2800, 3100, 3000, 3100], step="MS", start=start, without=[2], stamps=stamps)
    assert tonnes(run(data, trials=0), "gas_mass_by_month") == approx([3100, 2800, 3100, 3000, 3100])


def test_amounts_that_are_stored_on_change_come_again_each_step():
    text = "Time,Gas\n2026-01-01 00:00,10\n2026-01-01 08:00,11\n2026-01-01 20:00,10\n"
    data = from_text(text, on_change=True, to="2026-01-02")
    assert tonnes(run(data, {"log.step": "1 h"}, trials=0)) == approx(80 + 132 + 40)
    assert "log.on_change = false would change" in doubts(run(data, trials=0))


def test_a_sample_acts_from_its_own_time_within_a_long_row():
    Path("gc.csv").write_text("Date,CV\n2026-01-01,50\n2026-01-11,52\n2026-02-15,54\n")
    data = metered([3100, 2800], step="MS", samples={"file": "gc.csv", "time": "Date"})
    data["gas"] = {"calorific_value": {"column": "CV", "table": "samples", "unit": "MJ/kg"}}
    assert run(data, trials=0)["energy_total"] == approx(1e11 * (10 * 50 + 35 * 52 + 14 * 54))


def test_a_random_error_belongs_to_the_value_that_has_it():
    days = pd.date_range("2026-01-01", periods=4).strftime("%Y-%m-%d %H:%M").tolist()
    data = metered(
        [10] * 96, "t/h", {"expanded": "0 %"}, more={"Day": days + [""] * 92, "CV": [50] * 4 + [""] * 92}
    )
    value = {"column": "CV", "time": "Day", "unit": "MJ/kg", "expanded": "2 %", "over_time": "random"}
    result = run(data | {"gas": {"calorific_value": value}}, trials=0)
    assert gum(result, "energy_total") / result["energy_total"] == approx(0.01 / np.sqrt(4))


def test_an_amount_counts_whatever_its_flow_time_says():
    data = metered(
        [100, 99, 101, 50], step="D", more={"On": [24, 0, "", 12]}, flow_time={"column": "On", "unit": "h"}
    )
    assert tonnes(run(data, trials=0)) == approx(350)


def test_a_bad_row_is_held_and_sized_for_its_own_flow_time():
    rates, hours_on = np.array(noisy(30, 40), dtype=object), np.full(30, 24)
    rates[[9, 10]], hours_on[[9, 10]] = (0, "Bad"), (0, 1)
    data = metered(rates, "t/h", step="D", more={"On": hours_on}, flow_time={"column": "On", "unit": "h"})
    result = run(data, trials=0)
    assert tonnes(result, "gas_mass_by_day")[10] == approx(rates[8])
    assert 0 < result[f"{TOTAL}_contribution"].sel(source="log.missing.movement") < 1500


def test_a_window_that_opens_in_a_gap_holds_the_row_before_it():
    data = metered([*noisy(20, 100), *noisy(20, 50)], step="D", without=range(18, 23))
    whole, window = (run(data, changes, trials=0) for changes in ({}, {"log.from": "2026-01-21"}))
    for name in ("gas_mass_by_day", "gas_mass_by_day_standard_uncertainty"):
        assert window[name].values == approx(whole[name].values[20:], nan_ok=True)


def test_an_allocation_has_one_calendar():
    Path("a.toml").write_text(tomli_w.dumps(metered([10] * 120, "t/h")))
    Path("e.csv").write_text("Time,Gas\n" + "".join(f"2026-01-0{day},240\n" for day in range(1, 5)))
    Path("e.toml").write_text(tomli_w.dumps(metered([10] * 120, file="e.csv", day_start="06:00")))
    keys = {"reference": "e.toml", "meters": {"A": "a.toml"}, "from": "2026-01-02", "to": "2026-01-04"}
    result = run({"allocation": keys}, trials=0)
    assert (tonnes(result, "measured"), doubts(result)) == (approx([480]), "")


def unmetered(rates, **loading):
    Path("tests.csv").write_text("Day,Rate\n" + "".join(f"{day},{rate}\n" for day, rate in rates.items()))
    data = metered(
        [24] * 90,
        step="D",
        flow_time={"column": "Gas", "unit": "h"},
        tests={"file": "tests.csv", "time": "Day"},
    )
    data["readings"]["flow"] = {"column": "Rate", "table": "tests", "unit": "t/d", "expanded": "5 %"}
    return run(data | {"loading": loading}, trials=200)


def test_a_well_with_no_meter_carries_its_drift():
    result = unmetered({"2026-01-01": 100}, drift={"expanded": "10 %", "per": "30 day"})
    assert 200 * gum(result, TOTAL) / result[TOTAL] == approx(np.hypot(5, 10 * 44.5 / 30))


def test_a_well_with_no_meter_may_run_straight_from_test_to_test():
    result = unmetered({"2026-01-01": 100, "2026-04-01": 82}, between_tests="interpolate")
    share = np.arange(90) / 90
    assert tonnes(result) == approx((100 - 18 * share).sum())
    assert gum(result, TOTAL) == approx(25 * np.hypot(100 * (1 - share).sum(), 82 * share.sum()))


def test_reverse_flow_inside_valid_is_netted():
    values = np.where(np.arange(48) // 6 == 3, -4.0, noisy(48, 10))
    assert tonnes(run(metered(values, "t/h", {"valid": ["-20 t/h", "20 t/h"]}), trials=50)) == approx(
        values.sum()
    )
    assert run(metered(values, "t/h"), trials=0)["state_count"].sel(state="bad row") == 6


def test_a_stray_date_is_left_out():
    data = metered(values := noisy(48, 10))
    Path("log.csv").write_text(Path("log.csv").read_text() + "1970-01-01 00:00,10\n")
    result = run(data, trials=0)
    assert (tonnes(result), result.sizes["day"], "stray date" in doubts(result)) == (
        approx(values.sum()),
        2,
        True,
    )


def test_the_means_of_a_coarse_signal_are_not_frozen():
    levels = np.round(32 + np.random.default_rng(3).normal(0, 0.25, 601))
    values = levels[:-1] + 0.004 * np.diff(levels)
    assert len(np.unique(values)) > 3
    assert doubts(run(metered(values, "t/h", step="min"), trials=0)) == ""


def with_column(dp, name, values, unit):
    data = dry_log(hourly(dp))
    pd.read_csv("log.csv").assign(x=values).to_csv("log.csv", index=False)
    data["readings"] |= {"pressure": "60 bara", "temperature": "78 degC", name: {"column": "x", "unit": unit}}
    return run(
        data | {"gas": {"molar_mass": "19 g/mol", "compressibility": 0.88, "isentropic_exponent": 1.3}},
        trials=0,
    )


def test_a_cold_restart_is_real():
    result = with_column(
        [*noisy(12), 0, 0, *noisy(12)], "temperature", [*noisy(12, 78), 6, 6, 24, *noisy(11, 78)], "degC"
    )
    assert ("fault" in result, doubts(result)) == (False, "")


def test_a_dp_that_is_frozen_throughout_is_in_doubt():
    assert "frozen throughout" in doubts(with_column([371.3] * 60, "pressure", noisy(60, 60), "bara"))


def with_flow_times(flows, minutes, **log):
    """Hours from 22:00 on 1 January."""
    times = pd.date_range("2026-01-01 22:00", periods=len(flows), freq="h")
    text = pd.DataFrame({"Time": times, "Gas": flows, "On": minutes}).to_csv(index=False)
    return from_text(text, "t/h", flow_time={"column": "On", "unit": "min"}, **log)


@pytest.mark.parametrize(
    ("flows", "window", "expected"),
    [([8, 0, 0, "Bad", 10], {"from": "2026-01-02"}, 18), ([0, "Bad", 0, 9, 10], {"to": "2026-01-02"}, 9)],
)
def test_a_bad_row_with_a_flow_time_takes_a_flow_from_outside_the_window(flows, window, expected):
    minutes = [60 * (each != 0) for each in flows]
    assert tonnes(run(with_flow_times(flows, minutes, **window), trials=0)) == approx(expected)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(st.sampled_from([(0, 0), (8, 60), (11, 30), ("Bad", 60), ("Bad", "")]), min_size=4, max_size=8)
)
def test_two_windows_add_up_to_the_whole_log(rows):
    assume(any(flow in (8, 11) for flow, _ in rows))
    whole, *parts = (
        tonnes(run(with_flow_times(*zip(*rows, strict=True), **window), trials=0))
        for window in ({}, {"to": "2026-01-02"}, {"from": "2026-01-02"})
    )
    assert sum(parts) == approx(whole)


def test_a_flow_time_keeps_the_last_straight_line():
    data = with_flow_times([10, 10, 20], [60, 60, 60], between_rows="linear")
    assert tonnes(run(data, trials=0)) == approx(10 + 15)
