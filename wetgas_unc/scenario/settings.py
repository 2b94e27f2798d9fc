"""Reads [monte_carlo], [requirement] and [output]."""

import math
import secrets
from dataclasses import dataclass
from typing import Any

from wetgas_unc.arrays import Array
from wetgas_unc.notation import keys, literals, units
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.propagation.montecarlo import Settings
from wetgas_unc.propagation.sampling import REPLICATES
from wetgas_unc.scenario.document import Document, plain
from wetgas_unc.scenario.schema.settings import MOST_TRIALS, MonteCarlo

ADAPTIVE = "adaptive"
_MOST_SOBOL_TRIALS = 2**24
_MOST_TRIALS_OF_TOTALS = 2_000_000


@dataclass(frozen=True)
class Request:
    """What the scenario and the caller together ask of Monte Carlo."""

    spec: MonteCarlo
    seed: int
    findings: Findings

    def settings(
        self, default_trials: int, *, may_adapt: bool = False, of_totals: bool = False, cells: int = 1
    ) -> Settings:
        """With `of_totals`, for a study that keeps every trial of its totals, and may do without any."""
        trials, sobol = (
            default_trials if self.spec.trials is None else self.spec.trials,
            self.spec.sampling == "sobol",
        )
        count, key = trials if isinstance(trials, int) else default_trials, "monte_carlo.trials"
        if trials == ADAPTIVE and (sobol or not may_adapt):
            self.findings.error(key, '"adaptive" is for a single budget with random sampling. Give a number.')
        if count == 1 or (count == 0 and not of_totals):
            self.findings.error(key, "must be 2 or more. Only a log or an allocation takes 0, for GUM alone.")
        if of_totals and count > _MOST_TRIALS_OF_TOTALS:
            self.findings.error(key, f"a log or an allocation takes {_MOST_TRIALS_OF_TOTALS} trials at most.")
        if cells * count > MOST_TRIALS:
            self.findings.error(
                key,
                f"{cells:,} cells of {count:,} trials are more than the limit of a run, {MOST_TRIALS:,} "
                "trials in all. Use fewer of either.",
            )
        if sobol and of_totals:
            self.findings.error(
                "monte_carlo.sampling", "Sobol' sampling is for budgets and sweeps. Remove it."
            )
        if sobol and count > _MOST_SOBOL_TRIALS:
            self.findings.error(
                key, f"Sobol' sampling takes {_MOST_SOBOL_TRIALS} trials at most, and needs far fewer."
            )
        self.findings.raise_errors()
        if sobol:
            # Sobol' points are balanced only in powers of two.
            count = max(2 ** math.ceil(math.log2(count)), 2 * REPLICATES)
        return Settings(count, self.seed, self.spec.coverage_probability, sobol, self.spec.significant_digits)


def request(spec: MonteCarlo, findings: Findings, **arguments: Any) -> Request:
    """The arguments that are not None take the place of the scenario's keys."""
    data = {**spec.model_dump(exclude_none=True), **plain(arguments, "argument")}
    checked = Findings(findings.file)
    merged = keys.validate(MonteCarlo, data, checked)
    checked.raise_errors()
    return Request(merged, secrets.randbits(32) if merged.seed is None else merged.seed, findings)


@dataclass(frozen=True)
class Allowed:
    """The most expanded uncertainty that an output may have."""

    output: str
    size: float
    relative: bool

    def at(self, value: Array) -> Array:
        return self.size * (abs(value) if self.relative else 1 + 0 * value)


def allowed(text: str, output: str, dimension: str) -> Allowed:
    fraction = literals.percentage(text)
    if fraction is None and not literals.number_and_unit(text)[1]:
        raise RefusalError(f'"{text}" has no unit. Write a percentage, as in "{text} %".')
    size = literals.amount(text, dimension).si if fraction is None else fraction
    if size <= 0:
        raise RefusalError("must be above zero.")
    return Allowed(output, size, fraction is not None)


FLOW_DIMENSIONS = {
    "gas_mass_flow": "mass flow", "liquid_mass_flow": "mass flow",
    "standard_volume_flow": "standard volume flow", "energy_flow": "energy flow",
}  # fmt: skip


def read_requirement(
    document: Document, *, of_total: bool = False, dimension: str | None = None
) -> Allowed | None:
    """`dimension` is given where the study has only one quantity to limit."""
    spec, findings = document.spec.requirement, document.findings
    if spec is None or findings.failed("requirement"):
        return None
    with findings.at("requirement.expanded"):
        if spec.expanded is None:
            raise RefusalError('missing. Give the limit, as in expanded = "5 %".')
        dimension = dimension or FLOW_DIMENSIONS[spec.of]
        return allowed(spec.expanded, spec.of, dimension.removesuffix(" flow") if of_total else dimension)
    return None


def display_units(document: Document) -> dict[str, tuple[str, float]]:
    """For each SI unit of a result, the unit to show it in and that unit's size."""
    chosen = {}
    for name, text in document.spec.output:
        with document.findings.at(f"output.{name}"):
            unit = units.unit(text, name.replace("_", " "))
            chosen[unit.si_name] = unit.name, unit.factor
    return chosen
