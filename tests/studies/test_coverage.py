"""The 95.45 % intervals hold the truth as often as they say. validation/coverage.py is the long version."""

import numpy as np
import pytest
import true_meters
from scipy.stats import binomtest


def assert_covers(cases):
    held = np.array([each for each in cases if each is not None])
    assert len(held) >= 0.9 * len(cases)
    for by_method in held.T:
        assert binomtest(int(by_method.sum()), len(by_method), 0.9545).pvalue > 0.002


@pytest.mark.parametrize("method", [name for name in true_meters.METHODS if name != "two_differentials"])
def test_each_method(method):
    assert_covers(true_meters.of_method(method, 150, 2000))


def test_two_differentials_by_monte_carlo():
    """GUM does not cover here: its straight line fails so near to where the two roots meet."""
    assert_covers([[monte_carlo] for _, monte_carlo in true_meters.of_method("two_differentials", 100, 2000)])


def test_the_flash():
    pytest.importorskip("thermopack")
    assert_covers(true_meters.of_flash(150, 2000))


def test_a_fit(folder):
    assert_covers(true_meters.of_fit(40, 1000))


def test_a_log(folder):
    assert_covers(true_meters.of_log(30, 500))


def test_an_allocation(folder):
    assert_covers(true_meters.of_allocation(12, 500))
