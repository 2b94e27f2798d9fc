"""Monte Carlo's own error: that it is as stated, and that stratified trials keep the distribution."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from wetgas_unc.propagation import settling, strata
from wetgas_unc.propagation.histogram import Histogram, axes_from
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.settling import Drawn, Figures, Further
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.summary import summarise_with_errors
from wetgas_unc.propagation.workers import Workers

SHAPES = [stats.norm(), stats.t(3), stats.lognorm(0.5), stats.uniform()]


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.dist.name)
def test_the_error_of_an_end_is_that_of_an_order_statistic(shape):
    """sqrt(p (1 - p) / n) / f; the slope over half the tail is a little more than the tangent's."""
    samples = shape.rvs((1, 400_000), random_state=1)
    exact = np.sqrt(0.025 * 0.975 / samples.size) / shape.pdf(shape.ppf([0.025, 0.975]))
    summary, errors = summarise_with_errors(samples, 0.95)
    histogram = Histogram.empty(axes_from(samples[:, :1024]))
    histogram.add(samples)
    for stated in (errors, histogram.error_of_ends(0.95, summary.standard)):
        assert stated[0] / exact == approx([1.08, 1.08], abs=0.12)


SOURCES = [Source("a", "a", 1.0), Source("b", "b", 1.0), Source("c", "c", 1.0, "rectangular")]
CORRELATION = np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1.0]])


def stratified(seed, along, trials=4096):
    return Sampler(SOURCES, CORRELATION, seed).stratified(np.array([along]), trials).draw(range(trials))[:, 0]


def test_stratified_draws_keep_their_distributions_and_correlation():
    a, b, c = draws = stratified(1, [1.0, -2.0, 0.7], 2**16)
    assert np.cov(draws) == approx(CORRELATION, abs=0.015)
    assert min(stats.kstest(a, "norm").pvalue, stats.kstest(b, "norm").pvalue) > 0.001
    assert stats.kstest(c, stats.uniform(-(3**0.5), 2 * 3**0.5).cdf).pvalue > 0.001


def test_a_linear_normal_output_is_left_with_no_noise():
    a, b, _ = stratified(1, [1.0, 2.0, 0.0])
    ends, _ = strata.interval_ends((a + 2 * b)[None], 0.95)
    assert ends[0] == approx(stats.norm(0, 7**0.5).ppf([0.025, 0.975]), rel=1e-4)


@pytest.mark.parametrize("along", [[1.0, 0, 0], [1.0, 0.2, 0], [0.0, 0, 0]], ids=["off", "along", "none"])
def test_the_stated_error_of_stratified_trials_is_their_scatter(along):
    samples = np.array(
        [np.exp(0.3 * (a + 0.2 * b)) for a, b, _ in (stratified(s, along) for s in range(150))]
    )
    ends, errors = strata.interval_ends(samples, 0.95)
    misses = (ends - stats.lognorm(0.3 * 1.24**0.5).ppf([0.025, 0.975])) / errors
    assert np.sqrt((misses**2).mean()) == (approx(0, abs=0.05) if along[1] else approx(0.9, abs=0.15))


def settled(limit, own_trials=100, hurried=False):
    def draw(rows, settings):
        return Drawn(np.random.default_rng(settings.seed).normal(size=(len(rows), settings.trials)))

    further = Further(draw, Settings(own_trials, 1, 0.95, hurried=hurried), Workers(jobs=1), 1, cheap=2**16)
    own = Figures(np.array([[1.9, 2.0]]), np.full((1, 2), 0.27))
    distance = settling.distance_from(np.zeros((1, 2)), 0.95)
    return settling.settle(own, own_trials, np.array([limit]), np.array([True]), distance, further)


def test_further_trials_are_run_only_as_far_as_they_are_needed():
    assert (settled(9.0).within[0], settled(9.0).further_trials[0]) == (True, 0)
    assert (settled(2.5).within[0], settled(2.5).further_trials[0]) == (True, 2048)
    assert (settled(1.5).beyond[0], settled(1.5).further_trials[0]) == (True, 2048)


def test_a_hurried_run_leaves_a_close_verdict_open():
    hurried = settled(2.5, hurried=True)
    assert (hurried.within[0], hurried.beyond[0], hurried.further_trials[0]) == (False, False, 0)


def test_the_trials_that_would_tell_do_tell():
    close = settled(1.985)
    assert not close.within[0]
    assert not close.beyond[0]
    assert settled(1.985, own_trials=int(close.trials_needed[0])).within[0]
