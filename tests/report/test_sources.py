"""Sources in words, their subtotals, and what halving one would buy."""

import math
import re

import pytest
from pytest import approx
from support import SHIPPED, gum, run, scenario

from wetgas_unc.report.lines import full_budgets, lines_of
from wetgas_unc.report.pages import page_of
from wetgas_unc.report.source_names import namer, namer_of

STACKED = {
    "readings": {"dp": {"value": "1 bar", "transmitter": "both"}},
    "transmitters": {"both": {"stack": ["PDT-1.low", "PDT-2"]}},
}
TWICE = {"readings": {"dp": {"transmitter": "3051"}}, "loading": {"pressure_loss": {"transmitter": "3051"}}}


@pytest.mark.parametrize(
    ("data", "key", "words"),
    [
        (scenario("datasheet_to_mmscfd"), "readings.dp.stability", "PDT-101: stability"),
        (scenario("datasheet_to_mmscfd"), "readings.temperature.well", "Temperature: well"),
        (STACKED, "readings.dp.PDT-1.low.drift_a_year", "PDT-1.low: drift a year"),
        (TWICE, "loading.pressure_loss.stability", "3051 (pressure loss): stability"),
        ({}, "readings.dp", "Differential pressure"),
        ({}, "loading.oil.sample_concentration.calibration", "Oil tracer: sample concentration, calibration"),
        ({}, "gas.composition.C6+", "Gas analysis: C6+"),
        ({}, "model.expansibility", "Meter: expansibility"),
        ({}, "loading.a_key_of_a_later_method", "Liquid content: a key of a later method"),
    ],
)
def test_words(data, key, words):
    assert namer_of(data)(key).words == words


def test_an_allocation_names_the_meter_first(shipped):
    assert namer(shipped("audit/audit"))("B.readings.dp.noise").words == "B, Differential pressure: noise"


@pytest.mark.parametrize("name", SHIPPED)
def test_no_two_sources_have_the_same_words(shipped, name):
    keys = shipped(name).coords["source"].values if "source" in shipped(name).coords else []
    assert len({each.words for each in map(namer(shipped(name)), keys)}) == len(keys)


def correlated(*between):
    return scenario(correlated_inputs=[{"between": list(between), "coefficient": 0.8}])


def test_a_subtotal_has_the_covariance_of_its_own_sources():
    """JCGM 100 eq. 16, over the three lines of the tracer."""
    keys = [f"loading.{key}" for key in ("injected_concentration", "sample_concentration", "injection_rate")]
    result = run(correlated(*keys[:2]))
    a, b, c = result["gas_mass_flow_contribution"].sel(source=keys).values
    budget = lines_of(result, "gas_mass_flow", "")
    (tracer,) = (group for group in budget.groups() if group.name == "Tracer test")
    assert tracer.contribution == approx(math.sqrt(a**2 + b**2 + c**2 + 2 * 0.8 * a * b))
    assert sum(group.share for group in budget.groups()) == approx(1)


def test_the_shares_add_up_with_covariance_between_instruments():
    sections = page_of(run(correlated("gas.density", "loading.sample_concentration"))).sections
    (table,) = (each for each in sections if each.is_budget)
    assert table.rows[-1][0] == "Covariance between instruments"
    assert sum(row[-1].value for at, row in enumerate(table.rows) if at not in table.parts) == approx(100)


def test_halving_an_instrument_gives_what_a_new_run_gives():
    data = correlated("gas.density", "loading.sample_concentration")
    stated = {"loading.sample_concentration": {"value": "1 ppm", "expanded": "30 %", "dof": 5}}
    halves = {
        "loading.sample_concentration": {"value": "1 ppm", "expanded": "15 %", "dof": 5},
        "loading.injected_concentration.expanded": "1 %",
        "loading.injection_rate.expanded": "0.5 %",
    }
    now, halved = run(data, stated), run(data, halves)
    budget = lines_of(now, full_budgets(now)[0], "")
    expected = gum(halved, what="expanded_uncertainty")
    assert budget.expanded_if_halved(budget.groups()[0]) == approx(expected, rel=1e-5)
    before, after = re.match(
        r"Tracer test dominates.*from (\S+) % to (\S+) %", page_of(now).advice[0]
    ).groups()
    percents = [gum(each, what="expanded_percent") for each in (now, halved)]
    assert [float(before), float(after)] == approx(percents, abs=0.05)


def test_the_hand_method_is_called_too_small_only_where_it_is(shipped):
    """Given the total mass, an error in the gas flow comes back through X, and doubles."""
    loading = {"method": "total_mass", "total_mass_flow": "7.97889 kg/s +/- 1 %"}
    notes = [each.note for each in page_of(run(scenario("annex_a1", loading=loading))).sections if each.brief]
    assert "understates U here: the correlation's term has a sensitivity of 2.09" in notes[0]
    assert not any("understates" in each.note for each in page_of(shipped("nel_point_108")).sections)
