"""Same seed, same bits; and the compiled loops against plain NumPy."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from support import SCENARIOS, TRACER, run, scenario

import wetgas_unc as wu
from wetgas_unc.metering.model import MeteringModel
from wetgas_unc.physics import catalogue
from wetgas_unc.propagation.compiler.kernel import Kernel


@pytest.mark.parametrize(
    ("name", "trials"),
    [
        ("tracer_venturi", 10**6),
        ("datasheet_to_mmscfd", 300_000),
        ("tracer_8_or_5", 2000),
        ("audit/audit", 500),
    ],
)
def test_workers_change_no_number(name, trials):
    one, two = (run(SCENARIOS / f"{name}.toml", trials=trials, jobs=jobs) for jobs in (1, 2))
    xr.testing.assert_identical(one, two)


def test_more_trials_leave_the_first_as_they_were():
    few, many = (run(TRACER, trials=trials)["gas_mass_flow_samples"].values for trials in (1001, 300_000))
    np.testing.assert_array_equal(few, many[:1001])


def test_seed_zero_is_a_seed_and_an_absent_seed_is_recorded():
    unseeded = scenario(monte_carlo=None)
    assert wu.run(unseeded, 100, seed=0).attrs["seed"] == 0
    first, other = wu.run(unseeded, 100), wu.run(unseeded, 100)
    xr.testing.assert_identical(first, wu.run(unseeded, 100, first.attrs["seed"]))
    assert first.attrs["seed"] != other.attrs["seed"]


def test_no_global_state_is_touched():
    before = np.random.get_state()[1].copy(), np.geterr()
    run(SCENARIOS / "datasheet_to_mmscfd.toml")
    np.testing.assert_equal((np.random.get_state()[1], np.geterr()), before)


METERS = {
    "venturi": {"throat_diameter": "60 mm +/- 0.1 %"},
    "orifice": {"throat_diameter": "60 mm +/- 0.1 %", "taps": "flange"},
    "cone": {"cone_diameter": "66 mm +/- 0.1 %"},
}
LOADINGS = {
    "dry": {},
    "lockhart_martinelli": {"lockhart_martinelli": "0.02 +/- 60 %"},
    "mass_ratio": {"mass_ratio": "0.5 +/- 10 %"},
    "gas_volume_fraction": {"gas_volume_fraction": "0.98 +/- 0.005"},
    "quality": {"quality": "0.8 +/- 0.05"},
    "liquid_rate": {"liquid_rate": "5 m3/h +/- 10 %"},
    "tracer": scenario()["loading"],
    "pressure_loss": {"pressure_loss": {"expanded": "0.5 %"}},
    "total_mass": {"total_mass_flow": {"expanded": "1 %"}},
    "calorimeter": {
        "chamber_enthalpy": "2500 kJ/kg +/- 1 %",
        "gas_enthalpy": "2780 kJ/kg",
        "liquid_enthalpy": "1210 kJ/kg",
    },
}


def assert_fast_path_is_the_sure_one(data, monkeypatch):
    """The sure way: NumPy's own functions, and a bracketed search to the last bit for every trial."""
    fast = run(data, trials=500)
    with monkeypatch.context() as patch:
        patch.setenv("WETGAS_UNC_COMPILE", "0")
        patch.setattr(MeteringModel, "quick", lambda self, inputs, *_: self.careful(inputs))
        sure = run(data, trials=500)
    for name in (name for name in fast.data_vars if name.endswith("_samples")):
        tolerance = 1e-9 if name.startswith("gas_mass_flow") else 2e-8
        np.testing.assert_allclose(fast[name], sure[name], rtol=tolerance, atol=1e-10, err_msg=name)
    for name in ("failed_trials_by_cause", "outside_limit_fraction", "event_trials"):
        np.testing.assert_array_equal(fast[name], sure[name])
    assert fast["failed_trials"] < 25


@pytest.mark.parametrize("entry", catalogue.CATALOGUE, ids=lambda entry: f"{entry.name}-{entry.meters[0]}")
def test_fast_path_for_every_correlation_and_loading_method(entry, monkeypatch):
    kind = entry.meters[0]
    for method, keys in LOADINGS.items():
        if (method, kind) == ("pressure_loss", "cone") or (method == "dry" and entry.name != "iso_tr_11583"):
            continue
        derived = method in ("pressure_loss", "total_mass")
        point = {
            "gas_mass_flow": "4 kg/s",
            "lockhart_martinelli": 0.012 if method == "pressure_loss" else 0.1,
        }
        data = scenario(
            meter={"type": kind, "pipe_diameter": "100 mm +/- 0.4 %", **METERS[kind]},
            gas=scenario()["gas"] | {"viscosity": "0.012 mPa s +/- 5 %"},
            loading={**keys, "method": method},
            model={"correlation": entry.name, "uncertainty": "3 %"},
            operating_point=point if derived else None,
        )
        assert_fast_path_is_the_sure_one(data, monkeypatch)


@pytest.mark.parametrize("name", ["wet_steam", "datasheet_to_mmscfd", "nel_fitted_point"])
def test_fast_path_with_fluid_properties_and_fits(name, monkeypatch):
    assert_fast_path_is_the_sure_one(SCENARIOS / f"{name}.toml", monkeypatch)


def test_plain_numpy_gives_the_same_streamed_summaries(monkeypatch):
    compiled = run(TRACER, trials=200_000)
    monkeypatch.setenv("WETGAS_UNC_COMPILE", "0")
    plain = run(TRACER, trials=200_000)
    assert "plain NumPy" in plain.attrs["machine"]
    for name in ("quantile", "standard_uncertainty", "shortest_interval", "mean"):
        assert compiled[f"gas_mass_flow_{name}"].values == approx(plain[f"gas_mass_flow_{name}"].values)


@pytest.mark.parametrize("function", [np.exp, np.expm1, np.log, np.log1p, np.sqrt, lambda x: x**0.37])
def test_compiled_elementary_functions_match_numpy(function):
    sizes = np.concatenate([np.geomspace(1e-300, 1e300, 2001), np.linspace(0.5, 700, 2001)])
    values = np.concatenate([sizes, -sizes, [0, 1, -1, np.nan]])[None, None]
    kernel = Kernel(lambda stack: [function(stack[0])])
    np.testing.assert_allclose(kernel.compiled(values), kernel.plain(values), rtol=1e-13, atol=1e-300)
