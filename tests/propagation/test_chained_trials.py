"""Trials that stay in the compiled code, against the same trials drawn at once and worked by NumPy."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wetgas_unc.propagation import chained_trials, histogram, montecarlo
from wetgas_unc.propagation.compiler import native
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.histogram import BINS, Histogram
from wetgas_unc.propagation.montecarlo import Settings, sampler_for, simulate
from wetgas_unc.propagation.problem import Outcome, Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers

pytestmark = pytest.mark.skipif(not native.enabled(), reason="needs compiled code")
# Two tasks with kept trials, three chained ones, and a ragged end.
TRIALS = 5 * 2**16 + 1001


@dataclass(frozen=True)
class Sum:
    """Its quick way gives up above 7, and its careful way above 8."""

    outputs = ("sum", "b")
    flags = ("low", "a over b")
    failures = ("high",)
    compilable = True

    def outcome(self, inputs, most):
        total = inputs["a"] + inputs["b"]
        return Outcome([total, inputs["b"]], [total < 4, inputs["a"] > inputs["b"]], [total > most])

    def quick(self, inputs, precise, repeat):
        return self.outcome(inputs, 7)

    def careful(self, inputs):
        return self.outcome(inputs, 8)


def problem_with(distribution, correlation=0.0, a=2.0, **more):
    sources = Source("a", "a", 0.9), Source("b", "b", 0.5, distribution, **more)
    return Problem(Sum(), {"a": a, "b": 3.0}, sources, np.array([[1, correlation], [correlation, 1]]))


@pytest.fixture
def chained(monkeypatch):
    """The trials of each chained task."""
    tasks = []
    real = chained_trials.add
    monkeypatch.setattr(chained_trials, "add", lambda *given: tasks.append(given[2]) or real(*given))
    return tasks


@pytest.mark.parametrize(
    ("problem", "tasks"),
    [
        *((problem_with(shape), 3) for shape in ("lognormal", "rectangular", "triangular", "arcsine")),
        (problem_with("normal", a=5.5), 3),  # most trials fail
        (problem_with("student_t", dof=9), 0),
        (problem_with("normal", pool="fit", dof=9), 0),
        (problem_with("normal", 0.5), 0),
    ],
)
def test_every_trial_is_counted_once_as_numpy_counts_it(problem, tasks, chained):
    settings = Settings(TRIALS, seed=3)
    found = simulate(problem, settings, Workers(1))
    every = problem.evaluate(sampler_for(problem, settings).draw(range(TRIALS)), compiled=False)
    assert len(chained) == tasks
    assert found.counts.tolist() == problem.count_codes(every[-1]).tolist()
    assert found.counts[1:3].all()
    np.testing.assert_allclose(found.summary.mean, np.nanmean(every[:-1], axis=2), rtol=1e-12)
    np.testing.assert_allclose(found.summary.standard, np.nanstd(every[:-1], axis=2, ddof=1), rtol=1e-12)
    np.testing.assert_allclose(found.quantiles, montecarlo.quantiles(every[:-1, 0]), rtol=0.01, atol=0.05)
    np.testing.assert_allclose(found.samples, every[:-1, 0, : montecarlo.KEPT_TRIALS], atol=1e-12)


def test_the_number_of_workers_changes_no_bit():
    problem = problem_with("rectangular")
    one, three = (simulate(problem, Settings(TRIALS, seed=3), Workers(jobs)) for jobs in (1, 3))
    assert one.summary.mean.tolist() == three.summary.mean.tolist()
    assert one.summary.standard.tolist() == three.summary.standard.tolist()
    assert one.quantiles.tolist() == three.quantiles.tolist()


def test_blocks_do_the_work_if_the_chain_does_not_compile(monkeypatch):
    def fails(*_):
        raise native.CompilerError

    problem = problem_with("normal")
    expected = simulate(problem, Settings(TRIALS, seed=3), Workers(1))
    monkeypatch.setattr(chained_trials.chain, "run", fails)
    found = simulate(problem, Settings(TRIALS, seed=3), Workers(1))
    assert found.counts.tolist() == expected.counts.tolist()
    assert found.quantiles.tolist() == expected.quantiles.tolist()


def test_a_result_is_not_put_into_an_array_that_is_too_small():
    with pytest.raises(ValueError, match="does not fit"):
        Kernel(list).prepared(np.zeros((1, 1, 64)), into=np.zeros((1, 1, 32)))


@given(st.lists(st.one_of(st.floats(-1e6, 1e6), st.just(np.nan)), min_size=1, max_size=200))
def test_the_compiled_tally_fills_the_bins_that_numpy_does(series):
    values = np.array([series, series[::-1]])
    axes = np.array([[0.0, 1.0], [-3.0, 500.0]])
    found = Histogram.empty(axes)
    found.add(values)
    found.add(values)
    for axis, own, bins, moments in zip(axes, values, found.bins, found.moments, strict=True):
        own = np.tile(own[~np.isnan(own)], 2)
        assert np.array_equal(bins, np.bincount(histogram._position(axis, own).astype(int), minlength=BINS))
        sums = (own - axis[0]).sum(), ((own - axis[0]) ** 2).sum()
        np.testing.assert_allclose(moments[:2], sums, rtol=1e-12, atol=1e-6)
        assert moments[2:].tolist() == [own.min(initial=np.inf), own.max(initial=-np.inf)]
