"""A total mass near the dry flow. The roots are those of a scan with the equations of `true_meters`."""

import numpy as np
import pytest
import true_meters
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from support import failed_verdicts, flow, refusal, run, scenario, warnings

# ISO/TR 11583 A.1.2.2.1: the flow at C = 1 and no over-reading.
DRY_FLOW = 6.737634


def total(mass, **more):
    return scenario("annex_a1", loading={"method": "total_mass", "total_mass_flow": f"{mass} kg/s", **more})


def gas_at(x):
    return brentq(lambda q: DRY_FLOW * true_meters.venturi_c_over_phi(q, x) - q, 1, 8)


def total_at(x):
    return gas_at(x) * (1 + 4 * x)


@pytest.mark.parametrize("mass", [6.72, 6.7135, 6.735])
def test_two_roots_are_reported_and_chosen(mass):
    xs = [brentq(lambda x: total_at(x) - mass, *ends) for ends in ((0, 0.002), (0.002, 0.016))]
    said = refusal(total(mass))
    assert "loading.expected_x" in said
    for x in xs:
        assert f"{gas_at(x):.3f} kg/s" in said
        result = run(total(mass, expected_x=1.2 * x), trials=200)
        assert flow(result) == approx(gas_at(x), rel=1e-5)
        assert result["root_lockhart_martinelli"].values == approx(xs, rel=1e-3)


@pytest.mark.parametrize("mass", [6.7376, 6.738, 6.74])
def test_the_dry_flow_as_typed_is_a_root(mass):
    assert "X = 0 at 6.738" in refusal(total(mass))
    assert flow(run(total(mass, expected_x=0), trials=200)) == approx(DRY_FLOW, rel=1e-4)


def test_just_above_the_dry_flow_is_in_doubt():
    assert "dry gas fits this total mass flow too" in warnings(run(total(6.78), trials=200))


def test_below_the_fold_is_no_solution():
    least = min(total_at(x) for x in np.linspace(0, 0.016, 200))
    assert "no solution" in failed_verdicts(run(total(least - 0.01), trials=200))
    assert "no liquid content gives it" in refusal(total(6))


@given(st.sampled_from([0.0002, 0.001, 0.004, 0.01, 0.02, 0.2]))
def test_an_operating_point_finds_its_own_root(x):
    point = {"gas_mass_flow": "5 kg/s", "lockhart_martinelli": x}
    result = run(total(6) | {"operating_point": point}, trials=50)
    assert (flow(result), result["lockhart_martinelli"].item()) == approx((5, x), rel=1e-5)


@pytest.mark.parametrize("quality", [1.0, 0.99])
def test_nearly_dry_steam(quality):
    steam = {"gas": {"fluid": "steam"}, "liquid": None, "readings": {"dp": "500 mbar", "pressure": "70 bara"}}
    known = run(scenario("annex_a1", loading={"method": "quality", "quality": quality}, **steam), trials=50)
    loading = total(f"{flow(known) / quality:.6f}", expected_x=known["lockhart_martinelli"].item())["loading"]
    assert flow(run(scenario("annex_a1", loading=loading, **steam), trials=50)) == approx(
        flow(known), rel=1e-4
    )
