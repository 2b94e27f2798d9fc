"""The terms that the standards supply, where a scenario's own figures or wet steam change them."""

import math
from pathlib import Path

import pytest
from logs import dry_log, hourly
from pytest import approx
from support import line, percent, run, scenario, warnings

STEAM = {"gas": {"fluid": "steam"}, "liquid": None, "readings": {"dp": "500 mbar", "pressure": "70 bara"}}
THIRD_TAP = {"method": "pressure_loss", "pressure_loss": "130 mbar"}
# All of ISO/TR 11583 6.4.5 solved at H = 0.79 and 0.94, by a separate solver.
STEAM_TERM = 100 * (1.1164 - 1.0839) / 1.1164


@pytest.mark.parametrize(
    ("changes", "of_x"), [({}, math.sqrt(4**2 - 3**2)), ({"model.loading_uncertainty": "2 %"}, 2)]
)
def test_an_own_figure_leaves_that_of_finding_x(changes, of_x):
    """Table 2 has 4 % with X from the pressure loss, and 3 % with X known."""
    result = run(scenario("annex_a2"), {"model.uncertainty": "1 %", **changes})
    assert (line(result, "model.correlation"), line(result, "model.loading")) == approx((1, of_x))


def test_the_steam_term_goes_through_the_pressure_loss_method():
    result = run(scenario("annex_a2", loading=THIRD_TAP, **STEAM))
    assert line(result, "model.correlation") == approx(4 + STEAM_TERM, abs=0.01)


@pytest.mark.parametrize("changes", [{"model.uncertainty": "1 %"}, {"model.correlation": "de_leeuw"}])
def test_and_stays_with_another_figure_for_the_correlation(changes):
    assert line(run(scenario("annex_a2", loading=THIRD_TAP, **STEAM), changes), "model.loading") > 5


def test_the_hand_method_moves_a_loading_of_zero():
    def at(x):
        return run(scenario("annex_a1", loading={"method": "lockhart_martinelli", "lockhart_martinelli": x}))

    result, fall = at("0 +/- 0.04"), 1 - at(0.04)["gas_mass_flow"] / at(0)["gas_mass_flow"]
    assert result["hand_term_percent"].sel(hand_term="liquid loading").item() == approx(100 * fall.item())
    assert result["gas_mass_flow_tr11583_percent"].item() == approx(10.1, abs=0.05)


def test_over_time_stays_with_the_reading(folder):
    """The flow goes as the root of dp, and 100 rows leave a tenth of a random error."""
    Path("cert.csv").write_text("indicated,error,expanded,k\n0,1.5,0.5,2\n500,1.5,0.5,2\n")
    dp = {"over_time": "random", "certificate": "C", "transmitter": "T"}
    instruments = {
        "transmitters": {"T": {"span": "500 mbar", "terms": {"stability": "0.2 % span"}}},
        "certificates": {"C": {"file": "cert.csv", "unit": "mbar", "correct": False}},
    }
    result = run(dry_log(hourly([100] * 100), dp | {"expanded": "1 %"}) | instruments, trials=0)
    assert percent(result, "gas_mass_total") == approx(math.hypot(1 / 10, 0.5, 2 * 1.5 / math.sqrt(3), 1) / 2)
    assert "over_time has no effect" in warnings(run(dry_log(None, dp) | instruments, trials=0))
