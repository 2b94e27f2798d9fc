"""Exact derivatives, against closed forms and against the differences that they replace."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support import SCENARIOS

from wetgas_unc.physics import solver
from wetgas_unc.propagation import differences, exact, tape
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import document
from wetgas_unc.studies.budget import study

X = np.array([0.3, 1.7])
ALONE = Workers(jobs=1)


@pytest.mark.parametrize(
    ("function", "derivative"),
    [
        (lambda x: (2 - x) / (x * x + 1), (X**2 - 4 * X - 1) / (X**2 + 1) ** 2),
        (lambda x: x**x, X**X * (np.log(X) + 1)),
        (lambda x: 2**x - x**3 + x**-0.7, 2**X * np.log(2) - 3 * X**2 - 0.7 * X**-1.7),
        (lambda x: np.exp(-x) * np.sqrt(x), np.exp(-X) * (0.5 / np.sqrt(X) - np.sqrt(X))),
        (lambda x: np.log(x) + np.log1p(x) + np.log10(x), 1 / X + 1 / (1 + X) + 1 / X / np.log(10)),
        (lambda x: np.expm1(x) + np.sin(x), np.exp(X) + np.cos(X)),
        (lambda x: abs(x - 1) + 2 * np.minimum(x, 1) + 4 * np.maximum(1, x), [1, 5]),
        (lambda x: np.where((x > 1) & (x < 9), x * x, -x) * np.sign(x), [-1, 3.4]),
    ],
)
def test_each_operation(function, derivative):
    x = tape.variable(X)
    assert tape.gradient(function(x), [x])[0] == approx(derivative, rel=1e-13)


@np.errstate(all="ignore")
def test_a_root_within_a_root():
    """z^2 = y a and y^3 = z give y = a^(1/5)."""
    a, repeat = tape.variable(X), tape.repeat_through(None)

    def outer(y):
        inner = solver.root_near(lambda z: (z * z - y * a, None), np.ones(2), 2.0, 1e-13, repeat)
        return y**3 - inner.at, None

    root = solver.root_near(outer, np.ones(2), 2.5, 1e-12, repeat)
    assert tape.gradient(root.at, [a])[0] == approx(0.2 * X**-0.8, rel=1e-9)


@np.errstate(all="ignore")
def test_a_step_between_constants_inside_a_root():
    """y = c a, where c steps from 1 to 1.01 at y = 1."""
    a = tape.variable(np.array([0.3, 0.9999, 1.7]))
    root = solver.root_near(
        lambda y: (y - np.where(y > 1, 1.01, 1.0) * a, None), a.value, 1.0, 1e-12, tape.repeat_through(None)
    )
    assert tape.gradient(root.at, [a])[0] == approx([1, 1, 1.01])
    assert tape.near_a_break([root.at], {a: 1e-3}).tolist() == [False, True, False]


def test_any_other_loop_is_declined():
    a = tape.variable(X)
    doubled = tape.repeat_through(None)(lambda state: ([state[0] * a], False, state[0] * a), [a], 3)
    with pytest.raises(tape.NotDifferentiableError):
        tape.gradient(doubled, [a])


def problem_of(name, key="readings.dp", factors=None, **changes):
    problem = study.prepare(document.from_file(SCENARIOS / f"{name}.toml", changes)).case.problem
    factors = np.linspace(0.97, 1.03, 40) if factors is None else factors
    many = problem.take(np.zeros(len(factors), dtype=int))
    return replace(many, values={**many.values, key: many.values[key] * factors})


def relative_to_u(found, problem):
    """The largest miss of any contribution, as a share of that output's uncertainty."""
    plain = differences.slopes(problem, ALONE).values * problem.standards.T
    size = np.linalg.norm(plain, axis=-1, keepdims=True)
    return np.nanmax(np.abs(found * problem.standards.T - plain) / np.where(size > 0, size, 1))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    "name",
    ["tracer_venturi", "annex_a2", "wet_orifice", "wet_steam", "datasheet_to_mmscfd", "nel_fitted_point"],
)
def test_they_are_the_differences_where_the_model_is_smooth(name, compiled):
    problem = problem_of(name)
    inputs = list(dict.fromkeys(source.input for source in problem.sources))
    found = exact.derivatives(problem, {key: differences._standard(problem, key) for key in inputs}, compiled)
    assert found.irregular.mean() < 0.2
    smooth = np.flatnonzero(~found.irregular)
    values = found.values[:, [inputs.index(source.input) for source in problem.sources]].swapaxes(1, 2)
    assert relative_to_u(values[:, smooth], problem.take(smooth)) < 1e-7


@pytest.mark.parametrize("rows", [1025, 16_384])
def test_rows_at_a_bound_or_a_kink_keep_the_differences(rows):
    """X from zero, where C has no tangent, over the kink of C at 0.016."""
    loading = {"method": "lockhart_martinelli", "lockhart_martinelli": {"value": 0.032, "expanded": "0.004"}}
    factors = np.resize(np.linspace(0, 1, 1025), rows)
    problem = problem_of("annex_a1", "loading.lockhart_martinelli", factors, loading=loading)
    found = differences.by_derivatives(problem)
    assert found.one_sided.any()
    assert relative_to_u(found.values[:, :1025], problem.take(np.arange(1025))) < 1e-6


def test_a_model_that_searches_keeps_the_differences():
    problem = problem_of("two_meters", factors=np.linspace(0.999, 1.001, 2048))
    some = np.arange(0, 2048, 64)
    assert relative_to_u(differences.by_derivatives(problem).values[:, some], problem.take(some)) < 1e-6
