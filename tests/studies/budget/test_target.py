"""A target is for a named output, and its answer holds by both methods."""

import numpy as np
import pytest
from pytest import approx
from support import SCENARIOS, percent, refusal, run, scenario

from wetgas_unc.report import verdicts

SAMPLE = "loading.sample_concentration"
TARGET = {"expanded": "4 %", "solve_for": SAMPLE}


@pytest.mark.parametrize(
    "tables",
    [
        {"target": TARGET | {"of": "liquid_mass_flow"}},
        {"target": TARGET, "requirement": {"expanded": "9 %", "of": "liquid_mass_flow"}},
        {"target": {"solve_for": SAMPLE}, "requirement": {"expanded": "4 %", "of": "liquid_mass_flow"}},
    ],
)
def test_a_target_on_the_liquid(tables):
    """The liquid is a product of powers of one: injection 1 %, its concentration 2 %, density 1 %."""
    result = run(scenario(**tables))
    assert result["allowed_expanded_percent"] == approx(np.sqrt(4**2 - 1 - 2**2 - 1), rel=1e-4)
    assert "4 % on the liquid mass flow" in verdicts.target(result)[0].text


def test_a_target_may_be_on_another_output_than_the_requirement():
    requirement = {"expanded": "9 %", "of": "liquid_mass_flow"}
    answer = run(scenario(target=TARGET | {"of": "gas_mass_flow"}, requirement=requirement))
    changes = {f"{SAMPLE}.expanded": f"{answer['allowed_expanded_percent'].item()} %"}
    assert percent(run(scenario(), changes)) == approx(4, rel=1e-4)


def test_a_target_on_an_output_that_is_not_there_is_refused():
    assert "target.of: this scenario has no energy_flow" in refusal(
        scenario(target=TARGET | {"of": "energy_flow"})
    )
    unlimited = scenario(
        target={"solve_for": SAMPLE, "of": "liquid_mass_flow"}, requirement={"expanded": "4 %"}
    )
    assert "Give expanded for liquid_mass_flow" in refusal(unlimited)


def test_the_assured_answer_meets_the_requirement_where_gums_does_not():
    answers = [run(scenario(target=TARGET), seed=seed) for seed in (1, 2)]
    assert answers[0]["assured_expanded_percent"] == answers[1]["assured_expanded_percent"]
    assert answers[0]["target_verdict"] == answers[1]["target_verdict"] == "met"
    for name, verdict in (("assured", "met"), ("allowed", "not met")):
        changes = {f"{SAMPLE}.expanded": f"{0.9999 * answers[0][f'{name}_expanded_percent'].item()} %"}
        assert run(scenario(requirement={"expanded": "4 %"}), changes)["requirement_verdict"] == verdict


def test_the_assured_interval_between_tests_meets_the_requirement():
    result = run(SCENARIOS / "tracer_ageing.toml")
    assert result["assured_test_interval"] < result["longest_test_interval"]
    assert "test within" in verdicts.interval_between_tests(result)[0].text
    single = scenario("tracer_ageing", ageing=None, requirement={"expanded": "5 %"})
    assert run(single, {"loading.age": f"{result['assured_test_interval'].item()} s"})["requirement_met"]
