"""Sensitivities at bounds, kinks and steps, against the derivative on the open side."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import gum, monte_carlo, run, scenario

import wetgas_unc as wu


def slope(function, value=0.0, standard=0.1):
    return wu.propagate(function, {"a": {"value": value, "standard": standard}}, 100, 1)[
        "y_sensitivity"
    ].item()


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda a: 5 + 3 * np.maximum(a, 0), 3),
        (lambda a: 5 + 3 * np.minimum(a, 0), 3),
        (lambda a: np.exp(2 * np.maximum(a, 0)), 2),
        (lambda a: np.exp(-2 * np.minimum(a, 0)), -2),
        (lambda a: np.where(a < 0, np.nan, 1 + 3 * a), 3),
        (lambda a: 1 + np.where(a < 0, 4 * a, a), 4),
        (np.abs, 1),
        # Smooth, or smooth on one side of a step.
        (np.square, 0),
        (lambda a: a**3, 0),
        (lambda a: 2 * a + (a > 0), 2),
        (lambda a: 1.0 * (a > 0), 0),
        # No tangent: the chord to two standard uncertainties.
        (lambda a: 1 + np.sqrt(np.maximum(a, 0)), 0.2**0.5 / 0.2),
        (lambda a: np.sqrt(-a), -(0.2**0.5) / 0.2),
    ],
)
def test_the_slope_at_zero(function, expected):
    assert slope(function) == approx(expected, rel=1e-5, abs=1e-12)


@given(st.floats(1e-12, 0.01))
def test_beside_a_bound_the_slope_is_that_of_the_open_side(distance):
    assert slope(lambda a: 5 + 3 * np.maximum(a, 0), distance) == approx(3, rel=1e-6)


def at_no_liquid(**loading):
    data = scenario(loading=loading, requirement={"expanded": "7 %"})
    return run(data | {"readings": {"dp": "500 mbar", "pressure": "60 bara"}}, trials=10**5)


def test_x_at_zero():
    """By hand: the flow at X = 0.04 is 9.6 % lower, and Table 2 adds its 3 % in squares."""
    result = at_no_liquid(method="lockhart_martinelli", lockhart_martinelli={"value": 0, "expanded": "0.04"})
    assert gum(result, what="expanded_percent") == approx(10.1, abs=0.05)
    assert monte_carlo(result, what="interval") / result["gas_mass_flow"].item() == approx(
        [0.899, 1.026], abs=0.002
    )
    assert not result["requirement_met"]
    assert any("at a bound" in text for text, _ in json.loads(result.attrs["assumptions"]))


@pytest.mark.parametrize(
    ("method", "key", "bound", "expanded", "moved"),
    [
        ("mass_ratio", "mass_ratio", 0, "0.1", 0.1),
        ("liquid_rate", "liquid_rate", "0 kg/s", "0.5 kg/s", "0.5 kg/s"),
        ("quality", "quality", 1, "0.1", 0.9),
        ("gas_volume_fraction", "gas_volume_fraction", 1, "0.005", 0.995),
    ],
)
def test_every_way_to_say_no_liquid_has_its_line(method, key, bound, expanded, moved):
    result = at_no_liquid(method=method, **{key: {"value": bound, "expanded": expanded}})
    change = at_no_liquid(method=method, **{key: moved})["gas_mass_flow"] - result["gas_mass_flow"]
    assert 2 * abs(result["gas_mass_flow_contribution"].sel(source=f"loading.{key}")) == approx(
        -change.item()
    )


def test_a_component_at_zero_has_the_slope_of_a_trace():
    def with_hexane(amount):
        gas = {"composition": {"C1": 91, "C2": 5, "C3": 2, "CO2": 2, "nC6": f"{amount} +/- 0.02"}}
        readings = {"dp": "100 mbar", "pressure": "50 bara", "temperature": "300 K"}
        result = run(scenario(gas=gas, readings=readings, loading={"method": "dry"}, liquid=None))
        return result["gas_mass_flow_sensitivity"].sel(source="gas.composition.nC6").item()

    assert with_hexane(0) == approx(with_hexane(0.001), rel=1e-3)
