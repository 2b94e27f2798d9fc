"""Outlets, imports, dates, owners and several quantities, against sums done by hand."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w
import xarray as xr
from logs import dry_log, hourly
from pytest import approx
from studies.allocation.fields import direct, field, tonnes
from support import SCENARIOS, gum, monte_carlo, refusal, run, warnings

import wetgas_unc as wu
from wetgas_unc.propagation import linear_sums
from wetgas_unc.report.pages import page_of
from wetgas_unc.tables import buffer

pytestmark = pytest.mark.usefixtures("folder")
WELLS, EXPORT = {"A": [60, 62, 30, 31], "B": [40, 41, 70, 72]}, [98, 104, 101, 100]
PRO_RATA = np.array(list(WELLS.values())) * EXPORT / np.sum(list(WELLS.values()), axis=0)
BEFORE, AFTER = {"North": {"A": 1}, "South": {"B": 1}}, {"North": {"A": 0.6}, "West": {"A": 0.4, "B": 1}}


def test_the_reference_is_the_outlets_less_the_imports():
    data = field(WELLS, EXPORT, imports=[direct("lift", [5, 6, 7, 8], expanded="4 %")])
    data["allocation"]["reference"] = [
        direct("fuel", [0.1, 0.2] * 48, step="h"),
        "export.toml",
        "12 t +/- 10 %",
    ]
    result = run(data, trials=4000)
    assert tonnes(result, "reference_by_period") == approx(np.array(EXPORT) + 3.6 + 3 - [5, 6, 7, 8])
    expanded = math.hypot(0.006 * 403, 0.02 * 14.4, 1.2, 0.04 * 26)
    assert 2 * gum(result, "reference") == approx(1000 * expanded)
    assert monte_carlo(result, "reference") == approx(gum(result, "reference"), rel=0.04)
    assert result["allocated_samples"].sum("meter").values == approx(result["reference_samples"].values)
    assert "outlet 3 is one figure, and is spread evenly" in result.attrs["assumptions"]


def test_the_window_follows_the_gas_day():
    rates = np.arange(1.0, 97)
    wells = {"A": direct("a", rates, step="h")}
    window = {"from": "2026-01-02", "to": "2026-01-04", "day_start": "06:00"}
    result = run(
        {"allocation": {"reference": direct("export", [9, 700, 1300, 9]), "meters": wells, **window}}
    )
    assert tonnes(result, "measured_by_period")[0] == approx([rates[30:54].sum(), rates[54:78].sum()])
    assert tonnes(result, "allocated") == approx([2000])
    assert result["covered_from"] == np.datetime64("2026-01-02T06:00")
    assert not warnings(result).count("lie outside")


@pytest.mark.parametrize("period", ["day", "whole"])
def test_owners_change_on_a_date(period):
    ownership = [{"from": "2026-01-03", "owners": AFTER}]
    result = run(field(WELLS, EXPORT, owners=BEFORE, ownership=ownership, period=period))
    wells = np.array(list(WELLS.values()))
    a, b = PRO_RATA if period == "day" else wells * sum(EXPORT) / wells.sum()
    expected = [a[:2].sum() + 0.6 * a[2:].sum(), b[:2].sum(), 0.4 * a[2:].sum() + b[2:].sum()]
    assert tonnes(result, "owner_allocated") == approx(expected)
    assert tonnes(result, "owner_allocated_by_period").sum(axis=1) == approx(expected)
    assert result["owner_allocated_samples"].sum("owner").values == approx(result["reference_samples"].values)
    assert monte_carlo(result, "owner_allocated") == approx(gum(result, "owner_allocated"), rel=0.06)


def test_figures_take_their_dates_from_the_window():
    keys = {"from": "2026-01-01", "to": "2026-01-05", "owners": BEFORE}
    keys |= {"reference": "100 t/d +/- 1 %", "meters": {"A": "240 t +/- 2 %", "B": "40 t/d +/- 2 %"}}
    result = run({"allocation": keys | {"ownership": [{"from": "2026-01-02", "owners": AFTER}]}})
    assert tonnes(result, "owner_allocated") == approx([60 + 0.6 * 180, 40, 0.4 * 180 + 120])


def several_quantities():
    def gas(name, amounts, value):
        return direct(name, amounts, gas={"calorific_value": f"{value} MJ/kg +/- 1 %"})

    wells = {"A": gas("a", WELLS["A"], 50), "B": gas("b", WELLS["B"], 40)}
    liquids = {
        "A": "300 bbl +/- 5 %",
        "B": direct("oil", [20, 30, 20, 30], "bbl", meter={"measures": "liquid"}),
    }
    quantities = {
        "standard_liquid": {"reference": "360 bbl +/- 1 %", "meters": liquids, "price": "70 USD/bbl"}
    }
    keys = {"reference": gas("export", EXPORT, 45), "meters": wells, "owners": BEFORE, "period": "whole"}
    return {
        "allocation": keys | {"quantity": ["gas_mass", "energy"], "quantities": quantities},
        "output": {"energy": "therm", "standard_liquid": "bbl"},
    }


def test_each_quantity_is_as_it_would_be_alone():
    data = several_quantities()
    result = run(data | {"requirement": {"of": "energy_flow", "expanded": "9 %"}})
    for quantity, prefix in (("gas_mass", ""), ("energy", "energy_")):
        alone = run({"allocation": data["allocation"] | {"quantity": quantity, "quantities": {}}})
        for name in ("allocated", "owner_allocated_expanded_uncertainty", "imbalance_samples"):
            assert result[prefix + name].values == approx(alone[name].values)
    assert result["energy_allocated"].sum() == approx(403 * 45e9)
    assert result["standard_liquid_allocated"].values == approx(np.array([270, 90]) * 0.158987295)
    assert result.attrs["requirement_of"] == "energy_allocated"
    assert "Of standard liquid: 360.0 ± 3.6 bbl" in "\n".join(page_of(result).answers)


def test_the_csv_and_the_workbook_carry_owners_and_periods(command):
    data = field(WELLS, EXPORT, owners=BEFORE, price="300 EUR/t") | {"output": {"mass": "lb"}}
    Path("field.toml").write_text(tomli_w.dumps(data))
    assert command("run", "field.toml", "--out", "field.nc")[0] == 0
    for file in ("field.csv", "field.xlsx"):
        assert command("report", "field.nc", "--out", file)[0] == 0
    table, pounds = pd.read_csv("field.csv"), PRO_RATA * 1000 / 0.45359237
    assert table["allocated [kg]"].dropna().tolist() == approx(1000 * PRO_RATA.sum(axis=1))
    south = table[table["Name"] == "South"].set_index("Period")
    assert south["Allocated"].tolist() == approx([pounds[1].sum(), *pounds[1]], rel=1e-12)
    assert south["Worth of allocated"]["2026-01-03"] == approx(300 * PRO_RATA[1, 2])
    assert set(table["Unit"]) == {"lb"}
    headings, *rows = openpyxl.load_workbook("field.xlsx")["Periods"].values
    periods = pd.DataFrame(rows, columns=headings)
    assert periods[periods["Name"] == "North"]["Allocated"].tolist() == approx(pounds[0], rel=1e-12)


def test_missing_time_reaches_the_verdicts_and_the_uncertainty():
    def audit(dp):
        well = dry_log(hourly(dp), {"expanded": "0.2 %"})
        well["readings"]["pressure"] = "60 bara"
        Path("a.toml").write_text(tomli_w.dumps(well))
        keys = {"reference": "190 t +/- 9 %", "meters": {"A": "a.toml"}}
        return run({"allocation": keys, "requirement": {"expanded": "20 %"}})

    whole, holed = (
        audit([500, 520, 480, 510, 490, 470, 440, 450]),
        audit([500, 520, 480, "", "", "", 440, 450]),
    )
    assert [verdict.text for verdict in page_of(whole).verdicts if not verdict.passed] == []
    failed = [verdict.text for verdict in page_of(holed).verdicts if not verdict.passed]
    assert failed[0] == "A has no usable reading for 38 % of the time."
    assert failed[1].startswith("The requirement is met by every meter, but in doubt: A: 38 %")
    assert gum(holed, "measured") > 3 * gum(whole, "measured")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"reference": []}, "the list is empty"),
        ({"reference": ["export.toml", "export.toml"]}, "List it once"),
        (
            {"reference": ["export.toml", {"value": "1 t", "expandd": "1 %"}]},
            "reference.1.expandd: unknown key",
        ),
        ({"reference": "0 t"}, "it measures no gas mass"),
        ({"imports": "500 t"}, "equal or exceed the total of the outlets"),
        ({"from": "soon"}, 'allocation.from: "soon" is not a date'),
        ({"from": "2026-01-03", "to": "2026-01-02"}, "must be later than from"),
        ({"quantity": ["gas_mass", "enrgy"]}, 'Did you mean "energy"'),
        ({"quantity": ["gas_mass", "energy"]}, "has no energy. Add gas.calorific_value"),
        ({"quantity": ["gas_mass", "energy"], "reference": "9 t"}, "quantities.energy.reference: missing"),
        ({"ownership": [{"from": "2026-01-02", "owners": AFTER}]}, "No one owns the meters from 2026-01-01"),
        ({"owners": BEFORE, "ownership": [{"owners": AFTER}]}, "ownership.0.from: missing"),
        ({"ownership": [{"from": "2026-01-01", "owners": {"West": {"A": 1}}}]}, "shares of B add up to 0 %"),
    ],
)
def test_bad_fields(keys, cause):
    assert cause in refusal(field(WELLS, EXPORT, **keys))


@pytest.mark.parametrize("reference", ["export.toml", "100 t/d +/- 1 %"])
def test_logs_in_a_temporary_file_give_the_same_numbers(monkeypatch, reference):
    data = field(WELLS, EXPORT, reference=reference, owners=BEFORE)
    direct("B", np.linspace(1.5, 2, 120), step="h")
    Path("B.toml").write_text(Path("B.toml").read_text().replace("unit =", 'over_time = "random"\nunit ='))
    data["allocation"]["ownership"] = [{"from": "2026-01-02 12:00", "owners": AFTER}]
    kept = run(data, trials=300)
    monkeypatch.setattr(buffer, "MOST_BYTES_IN_MEMORY", 1)
    monkeypatch.setattr(linear_sums, "_VALUES_A_PIECE", 1)
    xr.testing.assert_allclose(run(data, trials=300), kept, rtol=1e-12)
    rows = np.linspace(1.5, 2, 120)[: 24 * kept.sizes["period"]]
    assert gum(kept, "measured")[1] == approx(1000 * 0.01 * np.linalg.norm(rows))
    assert kept["source_draws"].sel(source="B.readings.flow") == 120
    loaded = wu.load(data)
    direct("A", WELLS["A"], expanded="9 %")
    # A loaded scenario is what its files were, and its result records their hashes then.
    xr.testing.assert_allclose(wu.run(loaded, 300, 1), kept, rtol=1e-12)


@pytest.mark.parametrize("over_time", ["systematic", "random"])
def test_an_allocation_has_the_control_variate(over_time):
    """The model is all but linear, so Monte Carlo's U is GUM's; 2000 plain trials miss it by about 2 %."""
    data = field(WELLS, EXPORT)
    Path("B.toml").write_text(
        Path("B.toml").read_text().replace("unit =", f'over_time = "{over_time}"\nunit =')
    )
    for name in ("allocated", "imbalance", "measured", "imbalance_by_period"):
        both = [run(data, seed=seed)[f"{name}_expanded_uncertainty"].values for seed in range(2)]
        assert np.array(both)[..., 1] == approx(np.array(both)[..., 0], rel=0.004), name


def test_a_dry_reference_has_no_liquid_to_share():
    keys = {"reference": str(SCENARIOS / "audit/export.toml"), "meters": {"A": "1 kg/s"}}
    assert "no liquid" in refusal({"allocation": keys | {"quantity": "liquid_mass"}})


def test_the_generator_writes_the_shipped_field(folder):
    shutil.copy(SCENARIOS / "field/generate.py", folder)
    subprocess.run([sys.executable, "generate.py"], check=True)
    for name in ("historian.csv", "gas_days.csv"):
        assert Path(name).read_text() == (SCENARIOS / "field" / name).read_text()


def test_a_result_of_several_quantities_verifies(command):
    assert command("run", SCENARIOS / "field/field.toml", "--trials", 100, "--out", "field.nc")[0] == 0
    assert command("verify", "field.nc")[0] == 0
    assert wu.open_result("field.nc")["energy_suspect_since"].sel(suspect="East") == np.datetime64(
        "2026-02-10"
    )
