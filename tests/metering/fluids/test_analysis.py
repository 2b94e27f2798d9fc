"""A chromatograph's words, the default uncertainties, and what is sold."""

import sys
import tomllib

import numpy as np
import pytest
from metering.fluids.gases import analysed, assumptions, dry, library
from pytest import approx
from support import SCENARIOS, gum, line, monte_carlo, refusal, run, scenario, standard, warnings

import wetgas_unc as wu
from wetgas_unc.physics import iso6976, properties
from wetgas_unc.physics.components import Cut

BASE = {"pressure": "101.325 kPa", "temperature": "15 degC"}
# ISO 6976:2016 Annex D, example 1: mole fractions with their standard uncertainties.
EXAMPLE_1 = {
    "methane": (0.933212, 0.000346),
    "ethane": (0.025656, 0.000243),
    "propane": (0.015368, 0.000148),
    "nitrogen": (0.010350, 0.000195),
    "carbon_dioxide": (0.015414, 0.000111),
}
FRACTIONS = {name: x for name, (x, _) in EXAMPLE_1.items()}


def burnt(composition, kind="gross", **base):
    return dry(composition, gas={"calorific_value": kind}, base=BASE | base)


def density(composition, **gas):
    return run(dry(composition, gas=gas))["gas_density"].item()


def test_iso_6976_example_1():
    result = run(burnt(FRACTIONS, compressibility="iso_6976"))
    assert result["calorific_value"] == approx(52.113961e6, rel=2e-8)
    # The standard's R is 6e-8 smaller.
    assert result["volumetric_calorific_value"] == approx(38.410611e6, rel=1e-7)
    assert result["energy_flow"] == approx((result["standard_volume_flow"] * 38.410611e6).item(), rel=1e-7)
    assert run(burnt(FRACTIONS))["volumetric_calorific_value"] == approx(38.410611e6, rel=5e-5)


def test_the_steps_and_the_uncertainty_of_example_1():
    """The standard does not normalise, so its u is of the functions alone."""
    cuts, x = [Cut.pure(name) for name in EXAMPLE_1], list(FRACTIONS.values())
    burn, base = iso6976.Combustion(288.15, net=False), (101325, 288.15)
    steps = (
        iso6976.molar_mass(cuts, x),
        iso6976.compressibility(cuts, x, *base),
        iso6976.molar_heat(cuts, x, burn),
    )
    assert steps == approx([0.0173884301, 0.99776224, 906179.959], rel=5e-9)

    def by_volume(heat, z, **drawn):
        x = list(drawn.values())
        volume = (iso6976.compressibility(cuts, x, *base) + z) * 8.3144621 * 288.15 / 101325
        return (iso6976.molar_heat(cuts, x, burn) + heat) / volume / 1e6

    inputs = EXAMPLE_1 | {
        "heat": (0, float(iso6976.molar_heat_uncertainty(cuts, x))),
        "z": (0, float(iso6976.compressibility_uncertainty(cuts, x, *base))),
    }
    result = wu.propagate(
        by_volume, {k: {"value": v, "standard": u} for k, (v, u) in inputs.items()}, 100, seed=1
    )
    assert gum(result, "y") == approx(0.026267, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "base", "kilojoules"),
    [
        ("gross", {"combustion_temperature": "25 degC"}, 890.58),
        ("net", {"combustion_temperature": "25 degC"}, 890.58 - 2 * 44.013),
        ("Gross", {"temperature": "60 degF"}, 891.46),
        ("gross", {"temperature": "0 degC"}, 892.92),
    ],
)
def test_methane_by_table_a_4(kind, base, kilojoules):
    assert run(burnt({"C1": 1}, kind, **base))["calorific_value"] == approx(
        kilojoules * 1e6 / 16.04246, rel=1e-9
    )


def test_water_vapour_has_no_net_value_and_needs_no_base_conditions():
    data = dry(
        {"C1": 99.9, "H2O": 0.1}, gas={"calorific_value": "net"}, base={"combustion_temperature": "25 degC"}
    )
    result, mass = run(data), 0.999 * 16.04246 + 0.001 * 18.01528
    assert result["calorific_value"] == approx(0.999 * (890.58 - 2 * 44.013) * 1e6 / mass, rel=1e-9)
    assert "standard_volume_flow" not in result


def test_the_calorific_value_moves_with_the_density():
    """Nitrogen makes the gas heavier and poorer, so it moves the mass flow up and the energy down."""
    result, source = run(burnt({"C1": 90, "N2": "10 +/- 1"}), trials=20_000), "gas.composition.N2"
    of_mass, of_heat = (line(result, source, name) for name in ("gas_mass_flow", "calorific_value"))
    assert of_heat == approx(-100 * 28.0134 / (90 * 16.04246 + 10 * 28.0134), rel=1e-4)
    assert of_mass > 0
    assert line(result, source, "energy_flow") == approx(of_mass + of_heat, rel=1e-5)
    assert monte_carlo(result, "energy_flow") == approx(gum(result, "energy_flow"), rel=0.02)
    assert "independent of the gas's density" in assumptions(run(burnt({"C1": 1}, "55 MJ/kg +/- 1 %")))


def test_gross_and_net_side_by_side():
    result = run(burnt({"C1": 1}) | {"sweep": {"gas.calorific_value": ["gross", "net", "50 MJ/kg"]}})
    expected = [891.51e6 / 16.04246, (891.51 - 2 * 44.431) * 1e6 / 16.04246, 50e6]
    assert (result["energy_flow"] / result["gas_mass_flow"]).values == approx(expected)


def test_neopentane_and_aromatics_count_as_alkanes_with_their_own_mass_and_heat():
    result = run(
        burnt({"C1": 98, "neo-Pentane": 0.5, "nC5": 0.5, "Toluene": 0.4, "m-Xylene": 0.3, "o-xylene": 0.3})
    )
    mass = 98 * 16.04246 + 72.14878 + 0.4 * 92.13842 + 0.6 * 106.165
    alkanes = library({"methane": 98, "n_pentane": 1, "heptane": 0.4, "octane": 0.6}, 60e5, 313.15).density
    assert result["gas_density"] == approx(
        alkanes * mass / (98 * 16.04246 + 72.14878 + 0.4 * 100.20194 + 0.6 * 114.22852)
    )
    heat = 98 * 891.51 + 0.5 * 3517.44 + 0.5 * 3538.6 + 0.4 * 3949.83 + 0.6 * 4598.64
    assert result["calorific_value"] == approx(1e6 * heat / mass)
    assert "neo-Pentane is counted as n-pentane" in assumptions(result)


@pytest.mark.parametrize(
    ("written", "alkane"),
    [
        ("Hexanes Plus", "C6"),
        ("C6 +", "C6"),
        ("heptanes+", "C7"),
        ("C8+", "C8"),
        ("C9plus", "C9"),
        ("C₁₀₊", "C10"),
    ],
)
def test_a_plus_fraction_is_its_lightest_alkane(written, alkane):
    assert density({"C1": 99.99, written: 0.01}) == density({"C1": 99.99, alkane: 0.01})


def test_a_plus_fraction_with_a_split():
    split = density({"C1": 99.8, "C6+": 0.2}, plus_split={"C6": 50, "C7": 30, "C8": 20})
    assert split == approx(density({"C1": 99.8, "C6": 0.1, "C7": 0.06, "C8": 0.04}), rel=1e-12)


@pytest.mark.parametrize("written", ["<0.01", "< 0.01 %", "≤100 ppm"])
def test_below_detection_is_anywhere_up_to_the_limit(written):
    result = run(dry({"C1": 95, "C2": 4.995, "H2S": written, "He": "n.d."}))
    assert result["gas_density"] == approx(density({"C1": 95, "C2": 4.995, "H2S": 0.005}), rel=1e-12)
    assert standard(result, "gas.composition.H2S") == approx(5e-5 / np.sqrt(3))
    assert "H2S is below a limit of detection" in assumptions(result)
    assert "its uncertainty" not in warnings(result)


def test_default_uncertainties_go_to_the_components_that_state_none():
    gas = {"C1": 86.95, "C2": 7, "C3": 1, "N2": "4.5 +/- 0.5", "nC4": 0.5, "C6": 0.05, "He": 0}
    mass = (
        np.dot([86.95, 7, 1, 4.5, 0.5, 0.05], [16.04246, 30.06904, 44.09562, 28.0134, 58.1222, 86.17536])
        / 100
    )
    expected = {
        "astm_d1945": {"C1": 0.15, "C2": 0.12, "C3": 0.10, "N2": 0.5, "nC4": 0.07, "C6": 0.02},
        "norsok_i106": {"C1": 0.6 * mass / 16.04246, "C2": 0.15 * mass / 30.06904, "N2": 0.5},
    }
    for rule, sizes in expected.items():
        result = run(dry(gas, gas={"analysis_uncertainty": rule}))
        assert {name: 200 * standard(result, f"gas.composition.{name}") for name in sizes} == approx(sizes)
        assert "gas.composition.He" not in result["source"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            scenario("annex_a1") | {"gas": {"density": "50 kg/m3", "calorific_value": "gross"}},
            "needs a composition",
        ),
        (burnt({"C1": 1}, "higher"), '"gross" or "net"'),
        (dry({"C1": 1}, gas={"calorific_value": "net"}), "base.combustion_temperature: missing"),
        (burnt({"C1": 1}, combustion_temperature="60 degC"), "from 0 to 25 degC"),
        (burnt({"C1": 1}, temperature="25 degC", compressibility="iso_6976"), "from 0 to 20 degC"),
        (dry({"C1": 1}, gas={"plus_split": {"C6": 1}}), "needs one plus fraction"),
        (dry({"C1": 99.9, "C7+": 0.1}, gas={"plus_split": {"C6": 1}}), "not an alkane from C7"),
        (dry({"C1": 99.9, "C6+": 0.1}, gas={"plus_split": {"C6": 50, "C7": 30}}), "its sum is 80"),
        (dry({"C1": 100, "C2": "<a trace"}), "does not start with a number"),
        (dry({}), "has no components"),
        (
            scenario("annex_a1") | {"gas": {"density": "50 kg/m3", "analysis_uncertainty": "astm_d1945"}},
            "needs gas.composition",
        ),
    ],
)
def test_refusals(data, cause):
    assert cause in refusal(data)


def test_only_a_composition_asks_for_pyaga8(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyaga8", None)
    assert 'pyaga8, which is not installed. Install the extra, as in pip install ".[composition]"' in refusal(
        analysed({"C1": 1})
    )
    assert run(scenario())["gas_mass_flow"] > 0


def test_condensate_at_standard_conditions():
    result = run(scenario("annex_a1"), {"liquid.shrinkage": "0.85 +/- 3 %"})
    assert result["standard_liquid_flow"] == approx(5.31926 * 0.5 / 800 * 0.85, rel=1e-5)
    assert line(result, "liquid.shrinkage", "standard_liquid_flow") == approx(3)
    assert "too large" in refusal(scenario("annex_a1"), {"liquid.shrinkage": 85})
    assert "of a condensate" in refusal(
        scenario("annex_a1"), {"liquid.shrinkage": 0.85, "liquid.kind": "water"}
    )


def test_the_water_is_no_part_of_the_condensate():
    liquid = {
        "oil_density": "700 kg/m3",
        "water_density": "1000 kg/m3",
        "water_mass_fraction": 0.3,
        "shrinkage": 0.9,
    }
    result = run(scenario("annex_a1", liquid=liquid))
    assert result["standard_liquid_flow"] == approx(result["liquid_mass_flow"].item() * 0.7 / 700 * 0.9)


@pytest.mark.parametrize(
    ("name", "total"), [("rosemount_3051s_classic_2", 0.112), ("rosemount_3051cd_2", 0.117)]
)
def test_the_makers_totals(name, total):
    """In percent of the span, at three standard deviations, as their worked examples have them."""
    sheets = tomllib.loads((SCENARIOS / "gas" / "datasheets.toml").read_text(encoding="utf-8"))
    at = f"transmitters.{name}"
    changes = {
        "readings.dp": {"value": "150 inH2O", "transmitter": name},
        f"{at}.span": "150 inH2O",
        f"{at}.terms.ambient.over": "28 K",
        f"{at}.terms.static_pressure.over": "34.5 bar",
    }
    result = run(scenario("annex_a1") | sheets, changes)
    terms = [
        standard(result, f"readings.dp.{term}")
        for term in ("reference_accuracy", "ambient", "static_pressure")
    ]
    assert 300 * np.linalg.norm(terms) / (150 * 249.08891) == approx(total, abs=5e-4)


def test_only_steam_asks_for_seuif97(monkeypatch):
    monkeypatch.setitem(sys.modules, "seuif97", None)
    properties._if97.cache_clear()
    assert 'pip install ".[steam]"' in refusal(scenario("wet_steam"))
