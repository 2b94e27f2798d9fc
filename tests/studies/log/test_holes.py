"""The budget lines of held time, against closed forms and against holes cut in whole logs."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from logs import KG_PER_HOUR, doubts, dry_log, hourly, hours, noisy
from pytest import approx
from support import ROOT, gum, monte_carlo, run

pytestmark = pytest.mark.usefixtures("folder")
TOTAL = "gas_mass_total"
STUDY = runpy.run_path(ROOT / "validation" / "log_bad_data.py")


def holed(dp, *holes, **log):
    cells = np.array(dp, dtype=object)
    for hole in holes:
        cells[hole] = "Bad"
    return dry_log(hourly(cells), **log)


def line(result, name, of=TOTAL):
    return abs(result[f"{of}_contribution"].sel(source=f"log.missing.{name}").values[()]) / KG_PER_HOUR


def test_white_noise_gives_its_closed_form():
    # The mean of n rows less that of the two beside them has the variance s^2 (1/n + 1/2).
    dp = noisy(2000, spread=0.04)
    dp[[999, 1008]] = 500
    result = run(holed(dp, slice(1000, 1008)), trials=0)
    assert line(result, "movement") == approx(8 * 0.02 * (1 / 8 + 1 / 2) ** 0.5, rel=0.06)
    assert line(result, "step") == approx(0, abs=1e-9)


def test_the_holes_of_a_declining_well_add_up():
    flows = np.linspace(1, 0.5, 400)
    result = run(holed(500 * flows**2, *(slice(at, at + 3) for at in range(10, 400, 20))), trials=0)
    assert line(result, "step") == approx(hours(result) - flows.sum(), rel=5e-3)


def test_monte_carlo_agrees_and_the_rows_keep_their_own_uncertainty():
    dp = [*noisy(30, spread=0.1), *noisy(42, 300, 0.1)]
    result = run(holed(dp, slice(26, 36), slice(40, 44)), trials=20_000)
    assert monte_carlo(result, TOTAL) == approx(gum(result, TOTAL), rel=0.02)
    assert result["gas_mass_total_mean"] == approx(result[TOTAL].item(), rel=1e-3)
    assert (line(result, "movement", "gas_mass_by_day") > 0).tolist() == [False, True, False]
    assert np.nanmax(gum(result)) < 1e-6


@pytest.mark.parametrize("hole", [slice(0, 5), slice(45, 50)])
def test_a_hole_at_an_end_is_priced(hole):
    assert line(run(holed(noisy(50), hole), trials=0), "movement") == approx(5 * 0.005 * 1.3, rel=0.5)


def test_time_that_is_left_out_is_in_doubt_and_not_priced():
    result = run(holed(noisy(20), slice(5, 10), missing="exclude"), trials=0)
    assert "log.missing.movement" not in result["source"]
    assert "25 % of the time has no usable reading" in doubts(result)


@pytest.mark.parametrize(("kind", "hole"), [("wandering", (1, 12)), ("choked now and then", (40, 3))])
def test_coverage_of_holes_cut_in_whole_logs(kind, hole):
    errors, expanded = STUDY["holes"](kind, *hole, 20, Path.cwd())
    assert (np.abs(errors) <= expanded).sum() >= 18
    assert np.linalg.norm(expanded / 2) < 2 * np.linalg.norm(errors)


def test_a_gap_reaches_the_allocation():
    def allocated(text):
        meter = dry_log(text, {"expanded": "2 %"})
        Path("a.toml").write_text(tomli_w.dumps(meter))
        return run({"allocation": {"reference": "195 t +/- 1 %", "meters": {"A": "a.toml"}}}, trials=5000)

    rows = hourly([500] * 8).splitlines(keepends=True)
    whole, result = allocated("".join(rows)), allocated("".join(rows[:4] + rows[7:]))
    assert result["measured"] == approx(whole["measured"].item())
    assert gum(result, "imbalance") > 1.5 * gum(whole, "imbalance")
    assert monte_carlo(result, "imbalance") == approx(gum(result, "imbalance"), rel=0.05)
    assert "A: 38 % of the time has no usable reading" in doubts(result)
