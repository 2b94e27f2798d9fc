"""Sobol indices beside the GUM shares."""

import numpy as np

from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sobol_indices import sobol_indices
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.common.propagated import Linear


def add_indices(
    results: Results,
    problem: Problem,
    linear: Linear,
    samples: int,
    seed: int,
    workers: Workers,
    findings: Findings,
) -> None:
    """To the finished result of a single budget."""
    unbounded = [
        s.name for s in problem.sources if s.distribution == "student_t" and s.dof <= 2 and np.any(s.standard)
    ]
    if unbounded or not problem.sources:
        why = f"{unbounded[0]} has no finite variance" if unbounded else "nothing is uncertain"
        results.failures.append(f"Sobol indices are refused: {why}.")
        return
    found = sobol_indices(problem, samples, seed, workers) if results["monte_carlo_reliable"] else None
    if found is None or found.failed:
        results.failures.append(
            "Sobol indices are refused: too many trials failed, and the shares of the rest would mislead."
        )
        return
    results.label(
        "factor",
        [" + ".join(problem.sources[i].name for i in group) for group in found.groups],
        "a source, or correlated sources together",
    )
    for name, what, estimate, half_width in zip(
        ("first_order", "total"), ("first-order", "total"), found.estimate, found.half_width, strict=True
    ):
        results.add(f"sobol_{name}", ["factor"], estimate, f"{what} Sobol index")
        ends = np.stack([estimate - half_width, estimate + half_width], axis=1)
        results.add(
            f"sobol_{name}_interval",
            ["factor", "bound"],
            ends,
            f"95 % confidence interval of the {what} index",
        )
    budget = linear.budgets[problem.model.outputs[0]]
    parts = np.array(
        [
            budget.scaled(~np.isin(np.arange(len(problem.sources)), group), 0.0).standard[0] ** 2
            for group in found.groups
        ]
    )
    results.add("gum_share", ["factor"], parts / (parts.sum() or 1.0), "share of the GUM variance")
    findings.assume(
        "Sobol indices are estimated on scrambled Sobol' points, with intervals from 16 replicates.",
        "Saltelli et al. 2010",
    )
