"""How large one input's uncertainty may be, or one drift's age, before the result misses a limit."""

from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.metering.case import Case, value_of
from wetgas_unc.metering.loading.between_tests import DRIFT
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.settings import OUTPUT_DIMENSIONS, Allowed, allowed
from wetgas_unc.store.layout import MET, ROW, Results
from wetgas_unc.studies.budget.confirmation import Checked, Scaled, confirm
from wetgas_unc.studies.budget.outputs import check_output
from wetgas_unc.studies.common.propagated import Linear

_SCALES = np.concatenate([[0], np.geomspace(1e-6, 1e9, 121)])


@dataclass(frozen=True)
class Goal:
    solve_for: str
    allowed: Allowed


def read_goal(document: Document, requirement: Allowed | None) -> Goal | None:
    spec, findings = document.spec.target, document.findings
    if spec is None or findings.failed("target"):
        return None
    with findings.at("target"):
        if spec.solve_for is None:
            raise RefusalError('give solve_for, as in solve_for = "loading.sample_concentration".')
        required = document.spec.requirement.of if document.spec.requirement else "gas_mass_flow"
        output = spec.of or required
        if spec.expanded is not None:
            is_named = spec.of is not None or (requirement is not None and requirement.is_named)
            limit = allowed(spec.expanded, output, OUTPUT_DIMENSIONS[output])
            return Goal(spec.solve_for, replace(limit, is_named=is_named))
        if requirement is None:
            raise RefusalError('give expanded, as in expanded = "4 %".')
        if output != required:
            raise RefusalError(f"the limit of [requirement] is on {required}. Give expanded for {output}.")
        return Goal(spec.solve_for, requirement)
    return None


def for_case(case: Case, goal: Goal | None) -> Goal | None:
    if goal is None:
        return None
    goal = replace(goal, allowed=goal.allowed.among(case.model.outputs))
    check_output(case, goal.allowed, "target.of")
    return goal


def has_input(case: Case, goal: Goal) -> bool:
    return goal.solve_for in case.problem.values or any(
        source.name == goal.solve_for for source in case.problem.sources
    )


def chosen_sources(case: Case, goal: Goal) -> Mask:
    """All the sources of an input, or one by name."""
    sources, findings = case.problem.sources, case.metering.findings
    chosen = np.array([goal.solve_for in (source.name, source.input) for source in sources])
    if not has_input(case, goal):
        raise findings.refusal(
            "target.solve_for",
            f'"{goal.solve_for}" is not an input of this budget. '
            f"{suggest(goal.solve_for, [s.name for s in sources])}",
        )
    if not case.problem.standards[chosen].any():
        raise findings.refusal(
            "target.solve_for",
            f"{goal.solve_for} is exact. Give it any uncertainty to start from; its shape is kept and its "
            "size is found.",
        )
    return chosen


def largest_scale(budget: Budget, chosen: Mask, limit: Array) -> Array:
    """The greatest factor on the chosen sources at which U is within the limit: NaN if none, infinite if any.

    U need not rise with the factor, since a correlated source can cancel another; so this scans, then halves.
    """
    stacked = replace(
        budget, contribution=np.broadcast_to(budget.contribution, (len(_SCALES), *budget.contribution.shape))
    )
    meets = stacked.scaled(chosen, _SCALES[:, None]).expanded <= limit
    last = len(_SCALES) - 1 - np.argmax(meets[::-1], axis=0)
    low, high = _SCALES[last], _SCALES[np.minimum(last + 1, len(_SCALES) - 1)]
    for _ in range(50):
        middle = (low + high) / 2
        within = budget.scaled(chosen, middle).expanded <= limit
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    return np.where(meets[-1], np.inf, np.where(meets.any(axis=0), low, np.nan))


def _percent(size: Array, value: Array) -> Array:
    return 100 * size / np.where(value == 0, np.nan, value)


def add_floor(results: Results, prefix: str, budget: Budget, chosen: Mask, case: Case, value: Array) -> None:
    floor = budget.scaled(chosen, 0.0)
    names = np.array([source.name for source in case.problem.sources], dtype=object)
    results.add(
        f"{prefix}_floor_percent",
        [ROW],
        _percent(floor.expanded, value),
        "expanded uncertainty with that source exact",
        "percent",
    )
    results.add(
        f"{prefix}_floor_source",
        [ROW],
        names[np.abs(floor.contribution).argmax(axis=1)],
        "largest source in the floor",
    )


def _add_check(results: Results, stem: str, checked: Checked, value: Array) -> None:
    for part, size, about in (
        ("monte_carlo", checked.expanded, "Monte Carlo's expanded uncertainty with that answer"),
        ("farther_end", checked.farther_end, "distance to the farther end of Monte Carlo's interval with it"),
    ):
        results.add(f"{stem}_{part}_percent", [ROW], _percent(size, value), about, "percent")
    about = "that end is at most 3 % of the limit beyond it"
    results.add(f"{stem}_confirmed", [ROW], checked.verdict == MET, about)
    results.add(f"{stem}_verdict", [ROW], checked.verdict, f"whether {about}")


def add_target(
    results: Results, case: Case, linear: Linear, goal: Goal, settings: Settings, workers: Workers
) -> None:
    problem, output, chosen = case.problem, goal.allowed.output, chosen_sources(case, goal)
    value, budget = case.nominal[output], linear.budgets[output]
    limit, scale = goal.allowed.at(value), largest_scale(budget, chosen, goal.allowed.at(value))
    standard = replace(budget, contribution=problem.standards.T * chosen).standard
    key = problem.sources[int(np.argmax(chosen))].input
    with np.errstate(all="ignore"):
        expanded = 2 * standard * scale
        percent = 100 * expanded / np.abs(value_of(case, key))
    checked = confirm(Scaled(problem, budget, chosen, output, value, limit), scale, settings, workers)
    results.attrs |= {"target_input": goal.solve_for, "target_of": output}
    if key in case.metering.inputs:
        results.attrs["target_input_units"] = case.metering.inputs[key].unit.si_name
    results.add("target_percent", [ROW], _percent(limit, value), "expanded uncertainty to be met", "percent")
    results.add("target_reachable", [ROW], ~np.isnan(scale), "some uncertainty of the input meets the target")
    results.add(
        "allowed_expanded_percent",
        [ROW],
        percent,
        "largest expanded uncertainty (k = 2) of the input",
        "percent",
    )
    results.add(
        "allowed_expanded", [ROW], expanded, "largest expanded uncertainty (k = 2) of the input, in SI", None
    )
    with np.errstate(all="ignore"):
        assured = np.where(checked.assured == scale, 1.0, checked.assured / scale)
    about = "the same, so that Monte Carlo's farther end is within the target too"
    results.add("assured_expanded_percent", [ROW], percent * assured, about, "percent")
    results.add("assured_expanded", [ROW], expanded * assured, f"{about}, in SI", None)
    _add_check(results, "target", checked, value)
    add_floor(results, "target", budget, chosen, case, value)


def add_test_interval(
    results: Results,
    case: Case,
    linear: Linear,
    limit: Allowed,
    ages: Array,
    settings: Settings,
    workers: Workers,
) -> None:
    """The drift grows in proportion to the age, so the longest interval is the age times its scale."""
    value, budget = case.nominal[limit.output], linear.budgets[limit.output]
    chosen = np.array([source.input == DRIFT for source in case.problem.sources])
    scale = np.where(ages == ages.max(), largest_scale(budget, chosen, limit.at(value)), np.nan)
    scaled = Scaled(case.problem, budget, chosen, limit.output, value, limit.at(value))
    checked = confirm(scaled, scale, settings, workers)
    results.add(
        "longest_test_interval",
        [ROW],
        scale * ages,
        "longest time between tests that meets the requirement",
        "s",
    )
    about = "the same, so that Monte Carlo's farther end is within the limit too"
    results.add("assured_test_interval", [ROW], checked.assured * ages, about, "s")
    _add_check(results, "test_interval", checked, value)
    add_floor(results, "fresh", budget, chosen, case, value)
