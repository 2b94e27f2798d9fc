"""Allocations against closed forms, and the shipped audit."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from logs import dry_log, hourly, hours
from pytest import approx
from support import (
    SCENARIOS,
    TRACER,
    failed_verdicts,
    flow,
    gum,
    monte_carlo,
    percent,
    refusal,
    run,
    warnings,
)

import wetgas_unc as wu

pytestmark = pytest.mark.usefixtures("folder")
METERS = {"A": "580 t +/- 2 %", "B": "400 t +/- 3 %"}
RULES = ("pro_rata", "uncertainty_based", "by_difference")


def allocation(**keys):
    return {"allocation": {"reference": "1000 t +/- 1 %", "meters": METERS, **keys}}


def test_pro_rata_in_closed_form():
    result = run(allocation(), trials=50_000)
    shares = np.array([580, 400]) / 980
    assert result["allocated"].values == approx(1e6 * shares)
    assert percent(result, "allocated") == approx(np.hypot(1, shares[::-1] * math.hypot(2, 3)))
    assert monte_carlo(result, "allocated") == approx(gum(result, "allocated"), rel=0.01)
    assert [result["imbalance"], 2 * gum(result, "imbalance")] == approx([2e4, math.hypot(1e4, 11600, 12000)])
    assert not result["imbalance_explained"]
    assert result["allocated_monte_carlo_correlation"].values == approx(
        result["allocated_correlation"].values, abs=0.015
    )


def test_by_difference_in_closed_form():
    result = run(allocation(rule="by_difference", by_difference="A"))
    assert result["allocated"].values == approx([6e5, 4e5])
    assert 2 * gum(result, "allocated") == approx([math.hypot(1e4, 12000), 12000])


def test_uncertainty_based_in_closed_form():
    measured, variances = np.array([580, 400]), np.array([5.8, 6]) ** 2
    shares = (variances + measured / 980 * 25) / (variances.sum() + 25)
    result = run(allocation(rule="uncertainty_based"))
    assert result["allocated"].values == approx(1000 * (measured + 20 * shares))


@pytest.mark.parametrize("rule", RULES)
def test_the_shares_sum_to_the_reference_in_every_trial(rule):
    result = run(SCENARIOS / "audit/audit.toml", {"allocation.rule": rule}, trials=200)
    for name, dim in (("allocated", "meter"), ("owner_allocated", "owner")):
        assert result[f"{name}_samples"].sum(dim).values == approx(
            result["reference_samples"].values, rel=1e-12
        )
    total = wu.ufloats(result)["allocated"].sum()
    assert total.std_dev == approx(gum(result, "reference"), rel=1e-6)


def test_an_error_common_to_all_meters_cancels_under_pro_rata():
    for name, dp in (("a", 500), ("b", 2000)):
        data = dry_log(hourly([dp] * 48), {"expanded": "4 %"}, file=f"{name}.csv")
        Path(f"{name}.toml").write_text(tomli_w.dumps(data))
    data = allocation(reference="20 kg/s", meters={"A": "a.toml", "B": "b.toml"})
    assert percent(run(data), "allocated") == approx(np.array([2, 1]) / 3 * math.hypot(2, 2))
    shared = run(data, {"allocation.shared": [{"source": "readings.dp"}]})
    assert percent(shared, "measured") == approx(2)
    assert (shared["allocated_standard_uncertainty"] < 1e-8 * shared["allocated"]).all()


def test_allocation_is_period_by_period():
    logs = {"a": [500] * 24 + [0] * 24, "b": [500] * 48, "export": [4500] * 24 + [500] * 24}
    for name, dp in logs.items():
        Path(f"{name}.toml").write_text(tomli_w.dumps(dry_log(hourly(dp), file=f"{name}.csv")))
    data = allocation(reference="export.toml", meters={"A": "a.toml", "B": "b.toml"})
    assert hours(run(data), "allocated") == approx([36, 60])
    assert hours(run(data, {"allocation.period": "whole"}), "allocated") == approx([32, 64])


def test_a_steady_scenario_beside_a_figure(shipped):
    result = run(allocation(meters={"A": str(TRACER), "B": "400 t +/- 3 %"}, duration="1 day"))
    single = shipped("tracer_venturi")
    assert result["measured"].values == approx([flow(single) * 86400, 4e5])
    assert percent(result, "measured") == approx([percent(single), 3])


def test_owners_money_reported_figures_and_the_verdict():
    data = allocation(
        owners={"North": {"A": "50 %"}, "South": {"A": 0.5, "B": 1}},
        price="300 EUR/t",
        reported={"A": "595 t", "B": "390 t", "North": "296 t"},
    )
    result = run(data | {"requirement": {"expanded": "2 %"}}, trials=0)
    a, b = wu.ufloats(result)["allocated"]
    assert gum(result, "owner_allocated") == approx([(a / 2).std_dev, (a / 2 + b).std_dev])
    assert result["exposure"].values == approx(0.3 * 2 * gum(result, "allocated"), rel=1e-5)
    assert result["reported_flagged"].values.tolist() == [False, True, False]
    assert failed_verdicts(result) == "The requirement is not met by B."


def test_the_planted_mismeasurement_shows(shipped):
    result = shipped("audit/audit")
    unexplained = result["period"][~result["imbalance_explained_by_period"]].values
    np.testing.assert_array_equal(unexplained, np.arange("2026-01-16", "2026-02-01", dtype="M8[D]"))
    assert result["reported_flagged"].sel(party="B")
    assert "larger than the uncertainties explain" in warnings(result)


def test_the_generator_writes_the_shipped_audit(folder):
    shutil.copy(SCENARIOS / "audit/generate.py", folder)
    subprocess.run([sys.executable, "generate.py"], check=True)
    written = [path for path in folder.iterdir() if path.suffix != ".py"]
    assert len(written) == 13
    for path in written:
        assert path.read_text() == (SCENARIOS / "audit" / path.name).read_text(), path.name


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"meters": {"A": "absent.toml"}}, "there is no file absent.toml"),
        ({"meters": {"A": "5 MMscf", "B": "1 t"}}, "Give all figures as one kind"),
        ({"meters": {"A": "5 kg/s"}}, "allocation.duration: missing"),
        ({"owners": {"North": {"A": 1, "B": 0.5}}}, "the shares of B add up to 50 %"),
        ({"shared": [{"source": "model.correlation"}]}, "is not a source"),
        ({"reference": "9 Sm3", "meters": {"A": "5 Nm3", "B": "4 Sm3"}}, "its figures mix Nm3 and Sm3"),
        ({"price": "$310/t"}, 'like "310 EUR/t"'),
        ({"rule": "prorata"}, 'Did you mean "pro_rata"'),
    ],
)
def test_bad_allocations(keys, cause):
    assert cause in refusal(allocation(**keys))


def test_a_log_that_ends_before_the_references():
    def audit(missing):
        for name, rows in (("a", 20), ("export", 24)):
            data = dry_log(hourly([500] * rows), file=f"{name}.csv", missing=missing)
            Path(f"{name}.toml").write_text(tomli_w.dumps(data))
        return allocation(reference="export.toml", meters={"A": "a.toml", "B": "1 kg/s"})

    assert run(audit("hold"))["missing_time"].values.tolist() == [4 * 3600, 0]
    assert "A: its log leaves out 4 h" in refusal(audit("refuse"))


def test_an_unmetered_well_takes_the_difference_and_no_blame():
    result = run(allocation(rule="by_difference", meters=METERS | {"B": "0 t"}))
    assert result["allocated"].values == approx([5.8e5, 4.2e5])
    assert not warnings(result)


def test_settings_that_cannot_apply_are_not_passed_over():
    random = {"value": "400 t", "expanded": "3 %", "over_time": "random"}
    assert "B has no log, so over_time" in warnings(run(allocation(meters=METERS | {"B": random})))
    assert "requirement.of" in refusal(
        allocation() | {"requirement": {"expanded": "5 %", "of": "energy_flow"}}
    )
