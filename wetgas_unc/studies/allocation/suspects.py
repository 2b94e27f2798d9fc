"""A diagnosis as a result's variables, warnings and doubts."""

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.notation.findings import Findings, some_of
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.allocation.balance import Balance
from wetgas_unc.studies.allocation.diagnosis.faults import Diagnosis, Estimate, Fault
from wetgas_unc.studies.allocation.meters import REFERENCE


def add_diagnosis(results: Results, balance: Balance, diagnosis: Diagnosis, findings: Findings) -> None:
    wells, leading = len(balance.nominal.measured), diagnosis.leading
    results.label("suspect", [*results["meter"], REFERENCE], "a meter, or the reference")
    results.add(
        "fault_found",
        [],
        bool(diagnosis.faults),
        "the balance changes by more than its errors and scatter explain",
    )
    results.add(
        "fault_log_odds", [], leading.log_odds, "natural log of the Bayes factor of the likeliest fault"
    )
    results.add(
        "suspect_probability",
        ["suspect"],
        _by_suspect(leading, wells),
        "that the change is its, if there is one",
    )
    # Of the outlets and the imports, the likeliest speaks for the reference.
    stream = wells + int(np.argmax(leading.probabilities[wells:]))
    _add_estimates(results, "suspect", [leading.estimates[each] for each in (*range(wells), stream)])
    results.add(
        "balance_scatter", [], diagnosis.scatter, "standard deviation of one period's balance", balance.unit
    )
    odd = np.isin(np.arange(len(results["period"])), diagnosis.odd_periods)
    results.add(
        "odd_period", ["period"], odd, "its balance stands out alone, and the diagnosis passed it over"
    )
    if odd.any():
        findings.warn(
            f"The balance stands out on {some_of(results['period'][odd].astype('M8[D]'))} alone. That "
            "is taken as no meter's fault, and is not restated: look for unmetered gas or a bad reading."
        )
    if diagnosis.faults:
        _add_changes(results, balance, diagnosis.faults, findings)


def _by_suspect(fault: Fault, wells: int) -> Array:
    return np.append(fault.probabilities[:wells], fault.probabilities[wells:].sum())


def _add_estimates(results: Results, dim: str, estimates: list[Estimate]) -> None:
    periods = results["period"]
    results.add(f"{dim}_kind", [dim], [each.kind.value for each in estimates], "step, drift or stoppage")
    results.add(f"{dim}_since", [dim], periods[[each.start for each in estimates]], "first period affected")
    ends = periods[np.array([[each.earliest, each.latest] for each in estimates])]
    results.add(f"{dim}_since_interval", [dim, "bound"], ends, "the first period lies here, at 95 % or more")
    for name, values, described in (
        ("error", [each.error for each in estimates], "fraction by which it has read high since then"),
        ("error_standard_uncertainty", [each.standard for each in estimates], "standard uncertainty of that"),
        ("final_error", [each.final_error for each in estimates], "the fraction in the last period affected"),
    ):
        results.add(f"{dim}_{name}", [dim], values, described)


def _add_changes(results: Results, balance: Balance, faults: list[Fault], findings: Findings) -> None:
    wells = len(balance.nominal.measured)
    names = [*results["meter"], *(member.name for member in balance.streams)]
    streams = [fault.likeliest.stream for fault in faults]
    results.label("change", np.arange(1, len(faults) + 1), "fault that was found, the surest first")
    results.add(
        "change_meter", ["change"], [names[each] for each in streams], "likeliest meter, outlet or import"
    )
    suspects = results["suspect"][np.minimum(streams, wells)]
    results.add("change_suspect", ["change"], suspects, "that meter, or the reference")
    chances = [_by_suspect(fault, wells) for fault in faults]
    results.add("change_probability", ["change", "suspect"], chances, "that this change is its")
    own = [fault.probabilities[fault.likeliest.stream] for fault in faults]
    results.add("change_meter_probability", ["change"], own, "that this change is the likeliest meter's")
    _add_estimates(results, "change", [fault.estimate for fault in faults])
    for fault, stream in zip(faults, streams, strict=True):
        since = results["period"][fault.estimate.start].astype("M8[D]")
        findings.doubt(f"a fault is found from {since}, most likely in {names[stream]}")
