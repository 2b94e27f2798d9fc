"""What keeps a large field quick, against the same thing worked out with full matrices."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wetgas_unc.propagation import copula, trial_sums
from wetgas_unc.propagation.linear_sums import LinearSums
from wetgas_unc.propagation.linear_trials import linear_trials
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.problem import Outcome, Problem
from wetgas_unc.propagation.sampling import Sampler
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers

METERS = 4
PERIODS = 3
seeds = st.integers(0, 2**32)
quickly = settings(max_examples=15, deadline=None, derandomize=True)


def errors_of(rng):
    """Each meter has its own bias, noise and sample. One source is shared, and two are correlated."""
    sources = [Source("shared", "x", 1.0)]
    matrices = [rng.normal(size=(METERS * PERIODS, 1))]
    for meter in range(METERS):
        is_own = np.repeat(np.arange(METERS) == meter, PERIODS)[:, None]
        sources += [
            Source(f"bias{meter}", "x", 1.0, "rectangular"),
            Source(f"noise{meter}", "x", 1.0, epochs=np.arange(PERIODS)),
            Source(f"sample{meter}", "x", 1.0, dof=rng.choice([4, np.inf])),
        ]
        matrices += [is_own * rng.normal(size=(len(is_own), draws)) for draws in (1, PERIODS, 1)]
    correlation = np.eye(len(sources))
    correlation[1, 4] = correlation[4, 1] = rng.uniform(-0.9, 0.9)
    return LinearSums.of(matrices, sources, correlation)


@quickly
@given(seeds)
def test_a_period_s_uncertainty_is_that_of_its_full_budget(seed):
    rng = np.random.default_rng(seed)
    errors = errors_of(rng)
    slopes = sparse.csr_array(np.kron(rng.normal(size=(2, METERS)), np.eye(PERIODS)))
    found = errors.combined_by_period(slopes, (2, PERIODS), 0.95)
    full = errors.through(slopes).budget((2, PERIODS), 0.95)
    assert found.standard == approx(full.standard, rel=1e-12)
    assert found.k == approx(full.k, rel=1e-12)


@quickly
@given(seeds)
def test_the_covariance_is_c_r_c(seed):
    errors = errors_of(np.random.default_rng(seed))
    matrix = errors.matrix.toarray()
    between = np.eye(matrix.shape[1]) + errors.draws.between.toarray()
    assert errors.covariance() == approx(matrix @ between @ matrix.T, abs=1e-12)


@quickly
@given(seeds)
def test_groups_are_scipy_s_connected_components(seed):
    links = np.random.default_rng(seed).random((30, 30)) < 0.02
    correlation = np.maximum(np.eye(30), 0.1 * (links | links.T))
    count, labels = connected_components(correlation)
    assert copula.groups(correlation) == sorted(np.flatnonzero(labels == at).tolist() for at in range(count))


def test_a_run_of_sums_has_the_control_that_it_would_have_alone():
    errors = errors_of(np.random.default_rng(1))
    trials = Settings(200, seed=1)
    alone = [linear_trials(errors.among(range(start, min(start + 5, 12))), trials) for start in (0, 5, 10)]
    assert linear_trials(errors, trials, alike=5) == approx(np.vstack(alone), abs=1e-9)


class Same:
    outputs, flags, failures, compilable = ("flow",), (), (), False

    def quick(self, inputs, precise, repeat):
        return Outcome([inputs["x"]])


def test_a_meter_s_month_is_one_task_among_any_number_of_meters():
    days = np.arange(31.0)
    sources = [Source(f"W{well}", "x", 0.0) for well in range(60)]
    problems = [
        trial_sums.Summed(
            Problem(Same(), {"x": days + well}, (source,), np.eye(1), 31),
            sparse.eye_array(31, format="csr"),
            [0],
            [well],
        )
        for well, source in enumerate(sources)
    ]
    counts = set()
    workers = Workers(1, lambda _, count: counts.add(count))
    (window,) = trial_sums.trial_sums(
        problems, Sampler(sources, np.eye(60), 1), Settings(2000, seed=1), workers
    )
    assert counts == {60}
    assert np.array_equal(window.sums[..., -1], np.add.outer(np.arange(60), days))
