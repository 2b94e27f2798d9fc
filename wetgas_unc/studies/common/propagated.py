"""Both propagations of any problem, as the variables of a result with a dimension of rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from wetgas_unc.arrays import Array
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import Findings
from wetgas_unc.notation.reader import Resolved
from wetgas_unc.propagation import adaptive, differences, gum, montecarlo, settling
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.montecarlo import Band, Settings, Simulation
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.settling import Further
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.requirement import Allowed
from wetgas_unc.scenario.settings import ADAPTIVE, Request
from wetgas_unc.store.layout import OUTPUTS, ROW, Results
from wetgas_unc.studies.common import judging

BUDGET_TRIALS = 1_000_000
_MINOR_OUTPUTS = (
    "liquid_mass_flow",
    "lockhart_martinelli",
    "over_reading",
    "oil_mass_flow",
    "water_mass_flow",
    "gas_density",
)


@dataclass(frozen=True)
class Linear:
    """The GUM side. `sensitivity` has the shape (outputs, rows, sources)."""

    sensitivity: Array
    budgets: dict[str, Budget]
    # The inputs that are at a kink or a bound.
    one_sided: tuple[str, ...] = ()

    def state_assumptions(self, findings: Findings) -> None:
        for name in self.one_sided:
            findings.assume(
                f"{name} is at a bound or a kink, so GUM uses the steeper side, or a chord. The error is "
                "one-sided: Monte Carlo's interval shows that, and GUM's does not.",
                "method",
            )


def linearise(problem: Problem, probability: float, workers: Workers) -> Linear:
    sensitivity, one_sided = differences.slopes(problem, workers.quiet)
    by_output = zip(problem.model.outputs, sensitivity, strict=True)
    budgets = {name: gum.budget(problem, each, probability) for name, each in by_output}
    inputs = dict.fromkeys(s.input for s in compress(problem.sources, one_sided) if np.any(s.standard))
    return Linear(sensitivity, budgets, tuple(inputs))


def budget_settings(problem: Problem, request: Request, workers: Workers) -> Settings:
    settings = request.settings(BUDGET_TRIALS, may_adapt=True)
    if request.spec.trials != ADAPTIVE:
        return settings
    trials, stable = adaptive.stable_trials(problem, settings, workers)
    if not stable:
        request.findings.warn(
            f"The adaptive procedure stopped at {trials:,} trials, before the results were stable to "
            f"{settings.digits} digits."
        )
    return replace(settings, trials=trials)


def propagate_rows(
    problem: Problem,
    nominal: Mapping[str, Array],
    linear: Linear,
    settings: Settings,
    workers: Workers,
    requirements: Sequence[Allowed] = (),
    *,
    described: Mapping[str, tuple[str, str]] = OUTPUTS,
    in_full: Collection[str] = (),
) -> tuple[Results, Simulation]:
    """`described` has each output's long name and unit. `in_full` adds to those with a full budget."""
    results, outputs, band = Results(), problem.model.outputs, None
    in_full = {*in_full, *(each.output for each in requirements)}
    for allowed in requirements[:1]:
        value = nominal[allowed.output]
        band = Band(outputs.index(allowed.output), value - allowed.at(value), value + allowed.at(value))
    simulation = montecarlo.simulate(problem, settings, workers, band)
    for index, name in enumerate(outputs):
        (what, unit), budget = described[name], linear.budgets[name]
        whole = index == 0 or name in in_full or name not in _MINOR_OUTPUTS
        results.add_output(name, [ROW], (what, unit), nominal[name], budget, simulation.summary[index])
        results.add_budget(name, [ROW], budget, in_full=whole)
        if whole:
            about = f"sensitivity of the {what} to each source, both in SI"
            results.add(f"{name}_sensitivity", [ROW, "source"], linear.sensitivity[index], about, None)
            results.add_interval_error(name, [ROW], simulation.error_of_ends[index])
        if settings.sobol:
            about = "standard error of the Monte Carlo u, from replicates"
            results.add(f"{name}_numerical_error", [ROW], simulation.error_of_standard[index], about, unit)

    def further(name: str) -> Further:
        return settling.of_problem(
            problem, outputs.index(name), linear.budgets[name].contribution, settings, workers
        )

    failed = simulation.counts[len(problem.model.flags) :].T
    results.label("cause", problem.causes, "why a trial has no result")
    results.add("failed_trials_by_cause", [ROW, "cause"], failed, "trials with no result, by cause")
    judging.add_reliability(results, [ROW], failed.sum(axis=1), settings.trials, further(outputs[0]))
    judging.add_validation(results, outputs[0], settings, further(outputs[0]))
    for allowed in requirements:
        name = allowed.output
        # The trials count those within one limit.
        within = simulation.in_band / settings.trials if allowed.number == 1 else np.nan
        judging.add_requirement(results, name, [ROW], allowed, within, settings.trials, further(name))
    return results, simulation


def describe_sources(results: Results, problem: Problem, inputs: Mapping[str, Resolved]) -> None:
    sources = problem.sources
    results.add_sources(sources, problem.correlation)
    values = problem.stacked([problem.values[s.input] for s in sources])
    for part, data, about in (
        ("value", values, "best estimate of the source's input"),
        ("standard_uncertainty", problem.standards, "standard uncertainty"),
    ):
        results.add(f"source_{part}", [ROW, "source"], data.T, f"{about}, in source_units", None)
    written = [inputs[s.input].unit if s.input in inputs else units.unit("", "number") for s in sources]
    of_units: dict[str, tuple[ArrayLike, str]] = {
        "units": ([unit.si_name for unit in written], "SI unit of the input"),
        "written_unit": ([unit.name for unit in written], "unit in which the input was written"),
        "written_factor": (np.array([unit.factor for unit in written]), "size of the written unit in SI"),
        "written_offset": (np.array([unit.offset for unit in written]), "zero of the written unit in SI"),
    }
    for part, described in of_units.items():
        results.add(f"source_{part}", ["source"], *described, None)


def finish_single(
    results: Results, problem: Problem, simulation: Simulation, settings: Settings, findings: Findings
) -> None:
    """For one row: drops the dimension of rows, and adds the distributions and the verdicts."""
    results.unfolded({})
    assert simulation.samples is not None
    assert simulation.quantiles is not None
    for name, samples, quantiles in zip(
        problem.model.outputs, simulation.samples, simulation.quantiles, strict=True
    ):
        results.add_distribution(name, [], samples, quantiles)
    if failed := int(results["failed_trials"]):
        counts = zip(problem.causes, results["failed_trials_by_cause"], strict=True)
        causes = "; ".join(f"{cause}: {n:,}" for cause, n in counts if n)
        findings.warn(
            f"{failed:,} of {settings.trials:,} trials have no result, and are left out ({causes})."
        )
    results.failures += judging.unreliable(results, settings.trials)
    if settings.trials < 10_000 and not settings.sobol:
        findings.warn(
            f"{settings.trials:,} trials are too few for a stable coverage interval; JCGM 101 7.2 "
            "suggests a million."
        )
    warn_of_dof(problem.sources, problem.correlation, findings)


def warn_of_dof(sources: Sequence[Source], correlation: Array, findings: Findings) -> None:
    freedom = gum.dofs(sources)
    for a, b, together in freedom.pairs(correlation):
        if not freedom.are_pooled(a, b) and correlation[a, b]:
            weakly = "" if together == 1 else f", with a weight of {together:.2g} for so weak a correlation"
            findings.assume(
                f"For k, {sources[a].name} and {sources[b].name} are taken as one set of readings{weakly}.",
                "Willink 2007",
            )
    for source in unbounded(sources):
        findings.warn(
            f"{source.name} has {source.dof:g} degrees of freedom, so its variance is infinite: rely on "
            "the Monte Carlo interval, not on its u. Take four readings or more."
        )


def unbounded(sources: Sequence[Source]) -> list[Source]:
    """Those with no finite variance."""
    return [s for s in sources if s.distribution == "student_t" and s.dof <= 2 and np.any(s.standard)]
