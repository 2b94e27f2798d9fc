"""Both propagations of any problem, as the variables of a result with a dimension of rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import Findings
from wetgas_unc.notation.reader import Resolved
from wetgas_unc.propagation import adaptive, copula, gum, montecarlo
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.montecarlo import Band, Settings, Simulation
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.summary import numerical_tolerance
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.settings import ADAPTIVE, Allowed, Request
from wetgas_unc.store.layout import OUTPUTS, ROW, Results

# With a greater share of failed trials, the rest no longer stand for the distribution.
MOST_FAILED = 0.001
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


def linearise(problem: Problem, probability: float, workers: Workers) -> Linear:
    sensitivity = gum.sensitivities(problem, replace(workers, progress=None))
    budgets = [gum.budget(problem, each, probability) for each in sensitivity]
    return Linear(sensitivity, dict(zip(problem.model.outputs, budgets, strict=True)))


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
    allowed: Allowed | None = None,
) -> tuple[Results, Simulation]:
    results, outputs, band = Results(), problem.model.outputs, None
    if allowed:
        value = nominal[allowed.output]
        band = Band(outputs.index(allowed.output), value - allowed.at(value), value + allowed.at(value))
    simulation = montecarlo.simulate(problem, settings, workers, band)
    for index, name in enumerate(outputs):
        in_full = name not in _MINOR_OUTPUTS or (allowed is not None and name == allowed.output)
        results.add_output(
            name, [ROW], OUTPUTS[name], nominal[name], linear.budgets[name], simulation.summary[index]
        )
        results.add_budget(name, [ROW], linear.budgets[name], in_full=in_full)
        if in_full:
            results.add(
                f"{name}_sensitivity",
                [ROW, "source"],
                linear.sensitivity[index],
                f"sensitivity of the {OUTPUTS[name][0]} to each source, both in SI",
                None,
            )
        if settings.sobol:
            results.add(
                f"{name}_numerical_error",
                [ROW],
                simulation.error_of_standard[index],
                "standard error of the Monte Carlo u, from replicates",
                OUTPUTS[name][1],
            )
    _add_validation(results, outputs[0], settings.digits)
    failed = simulation.counts[len(problem.model.flags) :].T
    results.label("cause", problem.causes, "why a trial has no result")
    results.add("failed_trials_by_cause", [ROW, "cause"], failed, "trials with no result, by cause")
    add_reliability(results, [ROW], failed.sum(axis=1), settings.trials)
    if allowed:
        add_requirement(results, allowed.output, [ROW], allowed, simulation.in_band / settings.trials)
    return results, simulation


def add_reliability(results: Results, dims: list[str], failed: int | Indices, trials: int) -> None:
    results.add("failed_trials", dims, failed, "trials with no result")
    results.add(
        "monte_carlo_reliable", dims, failed <= MOST_FAILED * trials, "at most 0.1 % of the trials failed"
    )


def unreliable(results: Results, trials: int) -> list[str]:
    if results["monte_carlo_reliable"]:
        return []
    share = results["failed_trials"] / trials
    return [
        f"The Monte Carlo result is unreliable: {share:.2%} of the trials failed, and 0.1 % is the "
        "most allowed."
    ]


def _add_validation(results: Results, name: str, digits: int) -> None:
    """JCGM 101 clause 8."""
    unit, interval = OUTPUTS[name][1], results[f"{name}_interval"]
    tolerance = numerical_tolerance(results[f"{name}_standard_uncertainty"][:, 0], digits)
    difference = np.abs(interval[:, 0] - interval[:, 1])
    results.add("gum_validation_tolerance", [ROW], tolerance, "numerical tolerance of JCGM 101 8.2", unit)
    results.add(
        "gum_validation_difference",
        [ROW, "bound"],
        difference,
        "distance between the ends of the two intervals",
        unit,
    )
    rounding = 1e-14 * np.abs(results[name])
    results.add(
        "gum_validated",
        [ROW],
        difference.max(axis=1) <= tolerance + rounding,
        "the GUM interval holds by JCGM 101 clause 8",
    )


def add_requirement(
    results: Results, name: str, dims: list[str], allowed: Allowed, probability: Array
) -> None:
    """Judged on the larger of the two expanded uncertainties, so that neither method can overturn a pass."""
    value, unit = results[name], results.variables[name].attrs["units"]
    limit, reached = allowed.at(value), np.fmax.reduce(results[f"{name}_expanded_uncertainty"], axis=-1)
    size = np.abs(np.where(value == 0, np.nan, value))
    results.attrs["requirement_of"] = name
    results.add(
        "requirement_percent", dims, 100 * limit / size, "the most expanded uncertainty allowed", "percent"
    )
    results.add(
        "requirement_margin", dims, limit - reached, "the limit less the larger expanded uncertainty", unit
    )
    results.add(
        "requirement_margin_percent",
        dims,
        100 * (limit - reached) / size,
        "the margin, as a percentage of the value",
        "percent",
    )
    results.add("requirement_met", dims, reached <= limit, "the requirement is met")
    results.add(
        "requirement_probability",
        dims,
        probability,
        "Monte Carlo probability that the error is within the limit",
    )


def describe_sources(results: Results, problem: Problem, inputs: Mapping[str, Resolved]) -> None:
    sources = problem.sources
    results.add_sources(sources, problem.correlation)
    results.add(
        "source_value",
        [ROW, "source"],
        problem.stacked([problem.values[s.input] for s in sources]).T,
        "best estimate of the source's input, in source_units",
        None,
    )
    results.add(
        "source_standard_uncertainty",
        [ROW, "source"],
        problem.standards.T,
        "standard uncertainty, in source_units",
        None,
    )
    written = [inputs[s.input].unit if s.input in inputs else units.unit("", "number") for s in sources]
    results.add(
        "source_units",
        ["source"],
        [unit.si_name for unit in written],
        "SI unit of the input",
    )
    results.add(
        "source_written_unit",
        ["source"],
        [unit.name for unit in written],
        "unit in which the input was written",
    )
    results.add(
        "source_written_factor",
        ["source"],
        np.array([unit.factor for unit in written]),
        "size of the written unit in SI",
        None,
    )
    results.add(
        "source_written_offset",
        ["source"],
        np.array([unit.offset for unit in written]),
        "zero of the written unit in SI",
        None,
    )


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
        causes = "; ".join(
            f"{cause}: {n:,}"
            for cause, n in zip(problem.causes, results["failed_trials_by_cause"], strict=True)
            if n
        )
        findings.warn(
            f"{failed:,} of {settings.trials:,} trials have no result, and are left out ({causes})."
        )
    results.failures += unreliable(results, settings.trials)
    if "requirement_met" in results.variables and not results["requirement_met"]:
        results.failures.append("The requirement is not met.")
    if settings.trials < 10_000 and not settings.sobol:
        findings.warn(
            f"{settings.trials:,} trials are too few for a stable coverage interval; JCGM 101 7.2 "
            "suggests a million."
        )
    warn_of_dof(problem.sources, problem.correlation, findings)


def warn_of_dof(sources: Sequence[Source], correlation: Array, findings: Findings) -> None:
    for group in copula.groups(correlation):
        members = [sources[index] for index in group]
        if len(members) > 1 and np.isfinite(gum.dofs(members)).any():
            findings.warn(
                f"Welch-Satterthwaite does not hold for correlated inputs with finite degrees of freedom "
                f"({', '.join(source.name for source in members)}). They enter it as one term with their "
                "least degrees of freedom, so k is approximate."
            )
    for source in sources:
        if source.distribution == "student_t" and source.dof <= 2 and np.any(source.standard):
            findings.warn(
                f"{source.name} has {source.dof:g} degrees of freedom, so its variance is infinite: rely on "
                "the Monte Carlo interval, not on its u. Take four readings or more."
            )
