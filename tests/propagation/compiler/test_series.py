"""The shortened series, against the C library's functions."""

import math

import numpy as np
import pytest

from wetgas_unc.propagation import streams
from wetgas_unc.propagation.compiler.kernel import Kernel


@pytest.mark.parametrize(
    ("ours", "theirs", "low", "high"),
    [(np.exp, math.exp, -30, 30), (np.expm1, math.expm1, -0.7, 0.7), (np.log, math.log, 0.01, 5)],
    ids=["exp", "expm1", "log"],
)
def test_they_hold_to_a_few_units_in_the_last_place(ours, theirs, low, high):
    values = np.linspace(low, high, 20_000)
    found = Kernel(lambda stack: [ours(stack[0])])(values[None, None])[0, 0]
    np.testing.assert_allclose(found, [theirs(value) for value in values], rtol=1e-15)


def test_normals_are_box_and_mullers_of_the_uniforms():
    keys, trials = streams.keys_for(1, ["a"]), range(100_000)
    first, second = streams.uniforms(keys, trials)[0].reshape(-1, 2).T
    expected = np.sqrt(-2 * np.log(first)) * np.exp(2j * np.pi * (second - 0.5))
    np.testing.assert_allclose(streams.normals(keys, trials)[0], expected.view(float), rtol=0, atol=1e-14)
