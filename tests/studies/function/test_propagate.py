"""wu.propagate, held to its manual."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx
from support import gum, monte_carlo, warnings
from uncertainties import correlation_matrix

import wetgas_unc as wu
from wetgas_unc.report import files

AB = {"a": "2 +/- 0.2", "b": "3 +/- 0.2"}


def propagate(function, inputs, trials=200, **options):
    return wu.propagate(function, inputs, trials, seed=1, **options)


def impedance():
    """JCGM 100 H.2: the five sets of Table H.2, and the coefficients that it gives for them."""
    inputs = {
        "v": {"readings": [5.007, 4.994, 5.005, 4.990, 4.999]},
        "i": {"readings": [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3]},
        "phi": {"readings": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433]},
    }
    r = np.corrcoef([each["readings"] for each in inputs.values()])
    assert r[np.triu_indices(3, 1)] == approx([-0.36, 0.86, -0.65], abs=0.005)
    names = list(inputs)
    pairs = [{"between": [names[a], names[b]], "coefficient": r[a, b]} for a, b in ((0, 1), (0, 2), (1, 2))]

    def model(v, i, phi):
        return {"R": v / i * np.cos(phi), "X": v / i * np.sin(phi), "Z": v / i}

    return propagate(model, inputs, 10**5, correlated_inputs=pairs)


def test_jcgm_100_h_2():
    """Table H.3."""
    result = impedance()
    assert [result[name].item() for name in "RXZ"] == approx([127.732, 219.847, 254.260], abs=6e-4)
    assert [gum(result, name) for name in "RXZ"] == approx([0.071, 0.295, 0.236], abs=7e-4)
    assert [result[f"{name}_effective_dof"].item() for name in "RXZ"] == approx([4, 4, 4])
    upper = np.triu_indices(3, 1)
    assert result["output_correlation"].values[upper] == approx([-0.588, -0.485, 0.993], abs=6e-4)
    assert correlation_matrix(list(wu.ufloats(result).values())) == approx(
        result["output_correlation"].values
    )
    assert result["output_monte_carlo_correlation"].values[upper] == approx([-0.588, -0.485, 0.993], abs=0.1)


@pytest.mark.parametrize("ending", ["html", "xlsx", "csv", "png"])
def test_several_outputs_are_saved_and_reported(folder, ending):
    wu.save(propagate(lambda a, b: {"total": a + b, "ratio": a / b}, AB), "two.nc")
    result = wu.open_result("two.nc")
    assert result["output"].values.tolist() == ["total", "ratio"]
    files.write(result, folder / f"two.{ending}")
    assert (folder / f"two.{ending}").stat().st_size > 100


def test_a_named_tuple_names_outputs_too():
    class Both(NamedTuple):
        total: float
        difference: float

    result = propagate(lambda a, b: Both(a + b, a - b), AB, 10**5)
    assert result["output_correlation"].sel(output="total", other_output="difference") == approx(0, abs=1e-9)
    assert monte_carlo(result, "difference") == approx(0.1 * 2**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("written", "value", "standard", "unit"),
    [
        ("30 deg +/- 2 deg", math.pi / 6, math.pi / 180, "rad"),
        ("30 deg +/- 2 %", math.pi / 6, math.pi / 600, "rad"),
        ("59 barg +/- 1 %", 6_001_325, 29_500, "Pa"),
        ("-0.5 barg +/- 10 mbar", 51_325, 500, "Pa"),
        ("68 degF +/- 1.8 degF", 293.15, 0.5, "K"),
        ("3.6 t/h +/- 2 %", 1, 0.01, "kg s-1"),
    ],
)
def test_an_input_arrives_in_si(written, value, standard, unit):
    result = propagate(lambda a: a, {"a": written})
    assert (result["y"].item(), gum(result, "y")) == approx((value, standard))
    assert result["source_units"].item() == unit
    assert ("101.325 kPa" in warnings(result)) == ("barg" in written)


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [
        ("20 degC +/- 1 %", "ambiguous"),
        ("500 mbar +/- 1", "has no unit"),
        ({"value": 1, "expanded": 0.1, "distribution": "rectangular"}, "give limit"),
        ({"value": 1, "standard": 0.1, "k": 2}, "k goes with expanded"),
        ("1 m +/- 1 furlong", "not a known unit"),
        ("1 furlong", "not a known unit"),
        ({"value": 1, "standard": -0.1}, "negative"),
        ({"value": 1, "components": {"one": {"standard": 0.1, "limit": 0.1}}}, "exactly one"),
        ({"value": -1, "standard": 0.1, "distribution": "lognormal"}, "above zero"),
        ({"value": "1 bar", "transmitter": "PT-1"}, "PT-1"),
        ({"value": "1 bar", "certificate": "PT-1"}, "PT-1"),
        (None, "no value"),
    ],
)
def test_what_a_scenario_refuses_is_refused(quantity, cause):
    with pytest.raises(wu.InputError, match=cause):
        propagate(lambda a, b: a + b, {"a": quantity, "b": "1 +/- 0.1"})


def test_what_has_no_effect_is_warned_of():
    result = propagate(lambda a: a, {"a": {"value": "5 %", "expanded": "1 %", "over_time": "random"}})
    assert "over_time has no effect" in warnings(result)
    assert "relative to the value" in warnings(result)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, b: a / np.sum([a, b]), "mixes trials"),
        (lambda a, b: a / np.max([a, b]), "mixes trials"),
        (lambda a, b: a - np.mean(b), "mixes trials"),
        (lambda a, b: np.sort(a) + b, "mixes trials"),
        (lambda a, b: a * b[0], "mixes trials"),
        (lambda a, b: {"good": a, "bad": np.cumsum(b)}, "mixes trials: bad"),
        (lambda a, b: a + np.random.default_rng().normal(size=len(b)), "random numbers"),
        (lambda a, b: math.sqrt(a) * b, "not arrays of trials"),
        (lambda a, b: a if a > b else b, "not arrays of trials"),
        (lambda a, b: (a, b), "name them in a dict"),
        (lambda a, b: {"a": a, "constant": 1.0}, "one real number for each trial"),
        (lambda a, b: None, "one real number for each trial"),
        (lambda a, b: a * 1j, "one real number for each trial"),
        (lambda a, b: {}, "one output or more"),
        (lambda a, b: {"q": a, "q_mean": b}, "Rename that output"),
        (lambda a, b: {"source": a}, "Rename that output"),
        (lambda a, b: {"a/b": a / b}, "letters, digits and underscores"),
    ],
)
def test_a_function_that_cannot_be_propagated_gets_a_plain_message(function, cause):
    with pytest.raises(wu.InputError, match=cause):
        propagate(function, AB)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: a / np.sum([a, b], axis=0),
        np.vectorize(lambda a, b: a / math.fsum([a, b])),
        lambda a, b: np.ma.masked_less(a, 0) / (a + b),
    ],
)
def test_the_advice_of_those_messages_works(function):
    result = propagate(function, AB)
    assert (result["y"].item(), gum(result, "y")) == approx((0.4, 0.1 * 13**0.5 / 25))


def test_a_fault_of_the_function_itself_keeps_its_traceback():
    with pytest.raises(KeyError, match="missing"):
        propagate(lambda a, b: {}["missing"], AB)
