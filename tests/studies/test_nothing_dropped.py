"""In every study, a stated uncertainty changes the result, or the run says why it cannot."""

import json
import tomllib
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SCENARIOS

import wetgas_unc as wu
from wetgas_unc.notation.reader import Reader

STUDIES = (
    "tracer_venturi", "annex_a2", "wet_orifice", "wet_steam", "two_meters", "datasheet_to_mmscfd",
    "tracer_ageing", "nel_fitted_point", "nel_fit", "nel_dry_fit", "third_tap_fit",
    "nel_liquid_error", "audit/well_a",
)  # fmt: skip
TERMS = (
    "uncertainty",
    "expansibility_uncertainty",
    "discharge_coefficient_uncertainty",
    "loading_uncertainty",
)
# Keys that a scenario may hold without needing them.
SPARE = {"gas.viscosity": "0.012 mPa s", "liquid.viscosity": "1 cP", "site.gravity": "9.81 m/s2"}


def run(name, changes):
    is_log = "log" in tomllib.loads((SCENARIOS / f"{name}.toml").read_text(encoding="utf-8"))
    return wu.run(wu.load(SCENARIOS / f"{name}.toml", changes), 0 if is_log else 32, 1)


@cache
def as_shipped(name):
    reader = Reader(wu.load(SCENARIOS / f"{name}.toml")._document)
    spare = {key: value for key, value in SPARE.items() if not reader.given(key)}
    written = reader.quantity_keys(
        "meter", "readings", "gas", "liquid", "loading", "site", "base", "fit", "compare"
    )
    return spare, [*written, *spare, *(f"model.{term}" for term in TERMS)], run(name, spare)


def uncertainties(result):
    words = "uncertainty", "covariance", "expanded"
    return result[[name for name in result.data_vars if any(word in name for word in words)]]


@pytest.mark.parametrize("name", STUDIES)
@settings(max_examples=8)
@given(st.data())
def test_a_stated_uncertainty_is_used_or_named(name, data):
    spare, keys, before = as_shipped(name)
    key = data.draw(st.sampled_from(keys))
    size = "0.7 K" if key.endswith(("temperature", "measured_at")) else "0.7 %"
    stated = {key: size} if key.removeprefix("model.") in TERMS else {f"{key}.components.more": size}
    try:
        after = run(name, spare | stated)
    except wu.InputError as refusal:
        said = str(refusal)
    else:
        if not uncertainties(after).drop_attrs().equals(uncertainties(before).drop_attrs()):
            return
        said = json.dumps([after.attrs["warnings"], after.attrs["assumptions"]])
    assert key in said


@pytest.mark.parametrize("key", ["reference", "meters.A", "meters.B"])
def test_in_an_allocation(key):
    figures = {"reference": "100 t +/- 1 %", "meters": {"A": "60 t +/- 3 %", "B": "41 t +/- 3 %"}}
    before, after = (
        wu.run(wu.load({"allocation": figures}, changes), 0)["allocated_standard_uncertainty"][:, 0]
        for changes in ({}, {f"allocation.{key}.components.more": "2 %"})
    )
    assert (after > before).all()
