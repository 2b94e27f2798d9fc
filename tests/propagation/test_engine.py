"""The engine alone: the examples of JCGM 100 and 101, and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import failed_verdicts, gum, monte_carlo

import wetgas_unc as wu
from wetgas_unc.propagation import streams


def normal(value, standard, **more):
    return {"value": value, "standard": standard, **more}


def propagate(function, inputs, trials=10**6, **options):
    return wu.propagate(function, inputs, trials, seed=1, coverage_probability=0.95, **options)


def four_rectangular(last):
    return {
        name: normal(0, size, distribution="rectangular")
        for name, size in zip("abcd", (1, 1, 1, last), strict=True)
    }


def test_jcgm_101_9_2_3():
    result = propagate(lambda a, b, c, d: a + b + c + d, four_rectangular(1))
    assert gum(result, "y") == approx(2)
    assert monte_carlo(result, "y") == approx(2, abs=0.005)
    assert monte_carlo(result, "y", "interval") == approx([-3.879, 3.879], abs=0.015)


def test_jcgm_101_9_2_4():
    result = propagate(lambda a, b, c, d: a + b + c + d, four_rectangular(10))
    assert gum(result, "y") == approx(10.149, abs=5e-4)
    assert gum(result, "y", "interval") == approx([-19.9, 19.9], abs=0.05)
    assert monte_carlo(result, "y", "interval") == approx([-17.02, 17.02], abs=0.04)
    assert not result["gum_validated"]


def test_jcgm_101_9_3_mass_calibration():
    inputs = {
        "m": normal(100000, 0.050),
        "delta": normal(1.234, 0.020),
        "air": {"value": 1.2, "limit": 0.1},
        "weight": {"value": 8000, "limit": 1000},
        "reference": {"value": 8000, "limit": 50},
    }

    def model(m, delta, air, weight, reference):
        return (m + delta) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100000

    result = propagate(model, inputs)
    assert gum(result, "y") == approx(0.0539, abs=5e-5)
    assert monte_carlo(result, "y") == approx(0.0755, abs=2e-4)
    assert monte_carlo(result, "y", "interval") == approx([1.084, 1.384], abs=0.001)
    assert result["y_shortest_interval"].values == approx([1.084, 1.384], abs=0.005)
    assert not result["gum_validated"]


def test_gum_h_1_end_gauge():
    """In nm, with the unrounded inputs and result of the GTC package's version of the example."""
    difference = {
        "repeated": {"standard": 5.8, "dof": 24},
        "random": {"standard": 3.9, "dof": 5},
        "systematic": {"standard": 6.7, "dof": 8},
    }
    swing = {"mean": {"standard": 0.2}, "cycle": {"limit": 0.5, "distribution": "arcsine"}}
    inputs = {
        "length": normal(5.0000623e7, 25, dof=18),
        "d": {"value": 215, "components": difference},
        "alpha": {"value": 11.5e-6, "limit": 2e-6},
        "d_alpha": {"value": 0, "limit": 1e-6, "dof": 50},
        "theta": {"value": -0.1, "components": swing},
        "d_theta": {"value": 0, "limit": 0.05, "dof": 2},
    }

    def model(length, d, alpha, d_alpha, theta, d_theta):
        return length + d - length * (d_alpha * theta + alpha * d_theta)

    result = propagate(model, inputs, 10_000)
    assert gum(result, "y") == approx(31.664, abs=5e-4)
    assert result["y_effective_dof"] == approx(16.75, abs=0.005)
    assert result["y_coverage_factor"] == approx(stats.t.ppf(0.975, 16.75), rel=1e-4)


def test_clause_8_accepts_a_linear_normal_model():
    assert propagate(lambda a, b: a + b, {"a": normal(0, 1), "b": normal(0, 1)})["gum_validated"]


SHAPES = {
    "normal": (normal(3, 0.5), stats.norm(3, 0.5)),
    "rectangular": ({"value": 3, "limit": 1}, stats.uniform(2, 2)),
    "triangular": ({"value": 3, "limit": 1, "distribution": "triangular"}, stats.triang(0.5, 2, 2)),
    "arcsine": ({"value": 3, "limit": 1, "distribution": "arcsine"}, stats.arcsine(2, 2)),
    "student_t": (normal(3, 0.5, dof=5), stats.t(5, 3, 0.5)),
    "type_a": ({"readings": [1, 2, 3, 4, 5]}, stats.t(4, 3, 0.5**0.5)),
    "lognormal": (
        normal(3, 1.5, distribution="lognormal"),
        stats.lognorm(np.sqrt(np.log(1.25)), scale=3 / np.sqrt(1.25)),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_distribution_is_scipys_alone_and_when_correlated(shape):
    quantity, expected = SHAPES[shape]
    inputs = {"a": quantity, "b": normal(0, 1)}
    for pairs in ([], [{"between": ["a", "b"], "coefficient": 0.7}]):
        result = propagate(lambda a, b: a, inputs, 300_000, correlated_inputs=pairs)
        assert stats.kstest(result["y_samples"], expected.cdf).pvalue > 0.001
        assert expected.cdf(result["y_quantile"]) == approx(result["probability"].values, abs=0.004)


@pytest.mark.parametrize("coefficient", [-1, -0.5, 0.8, 1])
@pytest.mark.parametrize("shape", ["normal", "rectangular"])
def test_correlated_sum_of_jcgm_100_eq_16(coefficient, shape):
    inputs = {"a": normal(0, 1, distribution=shape), "b": normal(0, 2, distribution=shape), "exact": 1}
    pairs = [{"between": ["a", "b"], "coefficient": coefficient}]
    result = propagate(lambda a, b, exact: a + b + exact, inputs, correlated_inputs=pairs)
    variance = 5 + 4 * coefficient
    assert gum(result, "y") == approx(variance**0.5)
    assert monte_carlo(result, "y") == approx(variance**0.5, rel=0.003)
    assert result["y_covariance_share"] == approx(4 * coefficient / variance)


def test_correlated_inputs_with_few_readings_state_their_assumption():
    inputs = {"a": normal(0, 1, dof=5), "b": normal(0, 1, dof=5)}
    pairs = [{"between": ["a", "b"], "coefficient": 0.5}]
    result = propagate(lambda a, b: a + b, inputs, 10_000, correlated_inputs=pairs)
    assert "one set of readings" in result.attrs["assumptions"]


def test_sensitivities_match_the_derivatives_to_a_millionth():
    result = propagate(lambda a, b: np.exp(a) / b**3, {"a": normal(2, 0.3), "b": normal(1e-4, 1e-5)}, 100)
    y = np.exp(2) / 1e-12
    assert result["y_sensitivity"].values == approx([y, -3 * y / 1e-4], rel=1e-6)


def test_shortest_interval_of_a_chi_square_starts_at_zero():
    for trials in (100_000, 10**6):
        result = propagate(lambda a: a**2, {"a": normal(0, 1)}, trials)
        assert result["y_shortest_interval"].values == approx([0, stats.chi2.ppf(0.95, 1)], abs=0.05)


def test_the_histogram_gives_the_exact_quantiles_to_a_thousandth_of_u():
    seen = []

    def model(a):
        seen.append(np.exp(a))
        return seen[-1]

    result = propagate(model, {"a": normal(0, 0.3)}, 2**19, jobs=1)
    trials = np.concatenate([each for each in seen if len(each) > 2000])
    assert len(trials) == 2**19
    assert result["y_mean"] == approx(trials.mean(), rel=1e-12)
    assert monte_carlo(result, "y") == approx(trials.std(ddof=1), rel=1e-10)
    exact = np.quantile(trials, [0.025, 0.975])
    assert monte_carlo(result, "y", "interval") == approx(exact, abs=0.001 * trials.std())


def test_adaptive_procedure_reaches_the_tolerance_of_7_9():
    result = propagate(lambda a, b: a + b, {"a": normal(0, 3), "b": normal(0, 4)}, "adaptive")
    assert result.attrs["trials"] >= 100_000
    assert monte_carlo(result, "y", "interval") == approx([-9.7998, 9.7998], abs=0.05)


def test_no_trial_vanishes():
    result = propagate(np.sqrt, {"a": normal(2, 1)})
    assert result["failed_trials"] == result["failed_trials_by_cause"].sum()
    assert result["failed_trials"] / 1e6 == approx(stats.norm.cdf(-2), abs=5e-4)
    assert "unreliable" in failed_verdicts(result)


def ishigami(x1, x2, x3):
    return np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_sobol_indices_match_ishigamis_closed_form(offset):
    inputs = {name: {"value": 0, "limit": np.pi} for name in ("x1", "x2", "x3")}
    result = propagate(lambda **x: ishigami(**x) + offset, inputs, 1000, sobol_indices=True)
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    for name, parts in (("first_order", [v1, v2, 0]), ("total", [v1 + v13, v2, v13])):
        exact = np.array(parts) / (v1 + v2 + v13)
        assert result[f"sobol_{name}"].values == approx(exact, abs=0.01)
        half_width = np.diff(result[f"sobol_{name}_interval"]).ravel() / 2
        assert (abs(result[f"sobol_{name}"] - exact) < 2 * half_width).all()


def test_sobol_indices_take_correlated_inputs_as_a_group():
    pairs = [{"between": ["a", "b"], "coefficient": 0.5}]
    inputs = dict.fromkeys("abc", normal(0, 1))
    result = propagate(lambda a, b, c: a + b + c, inputs, 1000, correlated_inputs=pairs, sobol_indices=True)
    assert result["factor"].values.tolist() == ["a + b", "c"]
    assert result["sobol_total"].values == approx([0.75, 0.25], abs=0.005)
    assert result["gum_share"].values == approx([0.75, 0.25])


def test_a_rare_failed_trial_does_not_turn_the_indices_away():
    inputs = {"a": normal(3.7, 1), "b": normal(0, 1)}
    result = propagate(lambda a, b: np.where(a > 0, a + b, np.nan), inputs, 10**5, sobol_indices=True)
    assert result["failed_trials"] > 0
    assert result["sobol_total"].values == approx([0.5, 0.5], abs=0.005)


def test_sobol_indices_are_refused_when_trials_failed():
    result = propagate(np.sqrt, {"a": normal(2, 1)}, 1000, sobol_indices=True)
    assert "sobol_total" not in result
    assert "Sobol indices are refused" in failed_verdicts(result)


@pytest.mark.parametrize("trials", [2**14, 2**18])
def test_sobol_sampling_states_its_own_error(trials):
    result = propagate(
        lambda a, b: a * b, {"a": normal(2, 0.1), "b": normal(3, 0.2)}, trials, sampling="sobol"
    )
    exact, stated = np.sqrt(0.3**2 + 0.4**2 + 0.02**2), result["y_numerical_error"].item()
    assert abs(monte_carlo(result, "y") - exact) < 4 * stated
    assert stated < exact / np.sqrt(2 * trials) / 3


def test_split_mix_gives_the_reference_implementations_numbers():
    bits = streams.split_mix(np.array([1234567], np.uint64), np.array([1, 2], np.uint64))
    assert bits.tolist() == [6457827717110365317, 3203168211198807973]


def test_streams_are_independent_standard_normals():
    draws = streams.normals(streams.keys_for(0, "abcdef"), range(10**6))
    lagged = np.vstack([draws[:, 1:], draws[:, :-1], draws[:, 1:] ** 2])
    assert np.corrcoef(lagged) == approx(np.eye(18), abs=0.005)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.001
    assert (abs(draws) > 4).sum() == approx(draws.size * 2 * stats.norm.sf(4), rel=0.2)


@pytest.mark.parametrize(
    ("function", "inputs", "cause"),
    [
        (lambda a: a, {"b": normal(1, 1)}, "do not fit the function's arguments"),
        (lambda a: a.sum(), {"a": normal(1, 1)}, "one real number for each trial"),
        (lambda a: np.log(a), {"a": normal(-1, 1)}, "no finite value"),
        (lambda a: a, {"a": {"value": 1, "standrd": 1}}, 'Did you mean "inputs.a.standard"'),
    ],
)
def test_bad_calls(function, inputs, cause):
    with pytest.raises(wu.InputError, match=cause):
        propagate(function, inputs, 100)
