"""The shortened series, against the C library's functions."""

import math

import numpy as np
import pytest

from wetgas_unc.propagation import streams
from wetgas_unc.propagation.compiler import native
from wetgas_unc.propagation.compiler.kernel import Kernel


@pytest.fixture(params=["this processor's", "any processor's"])
def lanes(request, monkeypatch):
    if request.param == "any processor's":
        monkeypatch.setattr(native, "lanes", lambda: 8)


@pytest.mark.parametrize(
    ("ours", "theirs", "low", "high"),
    [(np.exp, math.exp, -30, 30), (np.expm1, math.expm1, -0.7, 0.7), (np.log, math.log, 0.01, 5)],
    ids=["exp", "expm1", "log"],
)
def test_they_hold_to_a_few_units_in_the_last_place(ours, theirs, low, high, lanes):
    values = np.linspace(low, high, 20_000)
    found = Kernel(lambda stack: [ours(stack[0])])(values[None, None])[0, 0]
    np.testing.assert_allclose(found, [theirs(value) for value in values], rtol=1e-15)


def test_exp_at_the_ends_of_its_range(lanes):
    values = np.array([-np.inf, -1e300, -800, -700, 0, 709, 711, 1e300, np.inf, np.nan])
    found = Kernel(lambda stack: [np.exp(stack[0])])(values[None, None])[0, 0]
    expected = [0, 0, 0, math.exp(-700), 1, math.exp(709), np.inf, np.inf, np.inf, np.nan]
    np.testing.assert_allclose(found, expected, rtol=1e-15)


def test_normals_are_box_and_mullers_of_the_uniforms():
    keys, trials = streams.keys_for(1, ["a"]), range(100_000)
    first, second = streams.uniforms(keys, trials)[0].reshape(-1, 2).T
    expected = np.sqrt(-2 * np.log(first)) * np.exp(2j * np.pi * (second - 0.5))
    np.testing.assert_allclose(streams.normals(keys, trials)[0], expected.view(float), rtol=0, atol=1e-14)
