"""Totals over time, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from logs import dry_log, hourly, hours
from pytest import approx
from support import (
    SCENARIOS,
    failed_verdicts,
    flow,
    gum,
    line,
    monte_carlo,
    percent,
    refusal,
    run,
    scenario,
    warnings,
)

import wetgas_unc as wu

pytestmark = pytest.mark.usefixtures("folder")
TOTAL = "gas_mass_total"


@pytest.mark.parametrize("rows", [4, 100])
@pytest.mark.parametrize(("over_time", "power"), [("systematic", 0), ("random", -0.5)])
def test_a_systematic_percent_stays_and_a_random_one_falls_as_the_root(rows, over_time, power):
    result = run(dry_log(hourly([500] * rows), {"expanded": "2 %", "over_time": over_time}), trials=20_000)
    assert hours(result) == approx(rows)
    assert percent(result, TOTAL) == approx(rows**power)
    assert monte_carlo(result, TOTAL) == approx(gum(result, TOTAL), rel=0.02)
    assert percent(result, "gas_mass_by_day")[0] == approx(min(rows, 24) ** power)
    assert percent(result) == approx(1)


def test_days_and_months():
    result = run(dry_log(hourly([500] * 30 + [2000] * 30, "2026-01-30 12:00")))
    assert hours(result, "gas_mass_by_day") == approx([12, 30, 48])
    assert hours(result, "gas_mass_by_month") == approx([42, 48])
    assert result["gas_mass_by_month_mean"].sum() == approx(result["gas_mass_total_mean"].item())


def test_a_row_stands_for_the_interval_that_it_opens():
    text = "Time,dp\n2026-01-01 22:00,500\n2026-01-01 23:30,2000\n2026-01-02 00:30,500\n2026-01-02 01:30,500"
    assert hours(run(dry_log(text)), "gas_mass_by_day") == approx([2.5, 3])


def log_with_tests(rows_a_test, tests, **loading):
    days = "".join(f"2026-01-{1 + n * rows_a_test // 24:02},0.5\n" for n in range(tests))
    Path("tests.csv").write_text(f"Date,ratio\n{days}")
    data = dry_log(hourly([500] * rows_a_test * tests), tests={"file": "tests.csv", "time": "Date"})
    ratio = {"column": "ratio", "table": "tests", "expanded": "10 %"}
    loading = {"method": "mass_ratio", "mass_ratio": ratio, **loading}
    readings = data["readings"] | {"pressure": "60 bara"}
    return scenario("annex_a1", readings=readings, log=data["log"], loading=loading)


def test_each_test_has_its_own_error():
    single, result = run(scenario("annex_a1")), run(log_with_tests(24, 9), trials=20_000)
    assert result[TOTAL] == approx(flow(single) * 9 * 86400)
    assert result["liquid_mass_total"] == approx(result[TOTAL].item() / 2)
    assert abs(line(result, "loading.mass_ratio", TOTAL)) == approx(
        abs(line(single, "loading.mass_ratio")) / 3
    )
    assert line(result, "model.correlation", TOTAL) == approx(3)
    assert monte_carlo(result, TOTAL) == approx(gum(result, TOTAL), rel=0.02)


def test_the_drift_grows_from_each_test():
    result = run(log_with_tests(48, 4, drift={"expanded": "10 %", "per": "23.5 hour"}))
    drift, test = (line(result, f"loading.{name}", TOTAL) for name in ("drift", "mass_ratio"))
    assert drift == approx(test)  # the rows' mean age is 23.5 h


def test_a_row_is_its_single_budget(shipped):
    result = shipped("audit/well_b").isel(time=0)
    data = scenario("audit/site", log=None)
    data["meter"]["throat_diameter"] = "65 mm +/- 0.1 %"
    row, test = (pd.read_csv(SCENARIOS / f"audit/{name}_b.csv").iloc[0] for name in ("well", "tests"))
    for table, key in (("readings", "dp"), ("readings", "pressure"), ("gas", "density")):
        data[table][key] |= {"value": row[key], "column": None}
    age = np.datetime64("2026-01-01") - np.datetime64(test.Date)
    data["loading"]["sample_concentration"] |= {"value": test["sample"], "column": None, "table": None}
    single = run(data, {"loading.age": f"{age.astype(int)} day"})
    assert [flow(result), gum(result)] == approx([flow(single), gum(single)])


FLAWED = hourly([500, "Bad", 2000, "I/O Timeout", "#N/A", "", 500, 500, 500, 500, 500, 500]).replace(
    "2026-01-01 08:00,500\n2026-01-01 09:00,500\n", ""
)


@pytest.mark.parametrize(("policy", "expected"), [("hold", 16), ("exclude", 7)])
def test_bad_rows_and_gaps_are_counted_and_located(policy, expected):
    result = run(dry_log(FLAWED, missing=policy))
    assert hours(result) == approx(expected)
    assert result["fault_line"].values.tolist() == [3, 5, 6, 7, 9]
    assert result["state_time"].sel(state=["bad row", "gap"]).values.tolist() == [4 * 3600, 2 * 3600]
    assert result.attrs["missing_policy"] == policy
    assert "6 h (50.00% of the time) has no usable reading" in warnings(result)


def test_bad_rows_can_be_refused():
    assert '"I/O Timeout" is not a number' in refusal(dry_log(FLAWED, missing="refuse"))


def test_a_log_that_is_mostly_missing_fails():
    assert "unreliable" in failed_verdicts(run(dry_log(hourly([500, "Bad", "Bad"]))))


@pytest.mark.parametrize(("policy", "expected"), [("first", 3), ("last", 4)])
def test_duplicate_times(policy, expected):
    result = run(dry_log(hourly([500] * 3) + "2026-01-01 01:00,2000\n", duplicates=policy))
    assert hours(result) == approx(expected)
    assert result["fault"].values.tolist() == ["duplicate time"]


def test_zero_and_slightly_negative_dp_are_a_shut_in_well():
    result = run(dry_log(hourly([500, 0, -0.4, 500, -300]), {"expanded": "1 mbar"}, missing="exclude"))
    assert hours(result) == approx(2)
    assert result["state_count"].sel(state=["shut in", "bad row"]).values.tolist() == [2, 1]
    assert flow(result)[1:3].tolist() == [0, 0]


def test_a_well_that_is_shut_in_throughout():
    result = run(dry_log(hourly([0] * 5), {"expanded": "1 %"}))
    assert [result[TOTAL], gum(result, TOTAL), monte_carlo(result, TOTAL)] == [0, 0, 0]


def test_time_and_mass_outside_the_limits():
    data = dry_log(hourly([500, 500, 2000, 500]))
    result = run(data, {"readings.pressure": "5 bara"})
    assert result["outside_limit_time"].sel(limit="p2/p1 >= 0.75") == 3600
    assert result["outside_any_limit_gas_mass"] == approx(flow(result)[2] * 3600)


def test_gum_alone():
    data = dry_log(hourly([500] * 4), {"expanded": "2 %"})
    result = run(data, trials=0)
    assert gum(result, TOTAL) == gum(run(data), TOTAL)
    assert math.isnan(monte_carlo(result, TOTAL))


def test_standard_volume_and_energy_totals_keep_their_correlation():
    base = {"pressure": "1 atm", "temperature": "15 degC", "density": "0.8 kg/m3"}
    data = dry_log(hourly([500] * 4), {"expanded": "2 %"}) | {"base": base}
    totals = wu.ufloats(run(data, {"gas.calorific_value": "50 MJ/kg"}))
    for name, factor in (("standard_volume_total", 1 / 0.8), ("energy_total", 50e6)):
        ratio = totals[name] / totals[TOTAL] / factor
        assert [ratio.nominal_value, ratio.std_dev] == approx([1, 0], abs=1e-7)


def test_a_bad_test_is_located_in_its_own_table():
    data = log_with_tests(24, 3)
    Path("tests.csv").write_text("Date,ratio\n2026-01-01,0.5\n2026-01-03,-999")
    assert "must not be negative. See tests.csv, line 3." in warnings(run(data))
