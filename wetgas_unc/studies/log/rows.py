"""The variables along a log's time, and what the trials of its rows met."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.propagation import threads
from wetgas_unc.propagation.gum import coverage_factor
from wetgas_unc.propagation.linear_sums import Combined
from wetgas_unc.propagation.summary import Summary
from wetgas_unc.propagation.trial_sums import RowResults
from wetgas_unc.store.layout import OUTPUTS, TOTALS, Results
from wetgas_unc.tables.times import as_stamps
from wetgas_unc.tables.views import Rows, as_slice, picked
from wetgas_unc.totals.meter_totals import RowBudgets
from wetgas_unc.totals.solved_log import SolvedLog
from wetgas_unc.totals.trials import RowCounts


def add_rows(
    results: Results,
    log: SolvedLog,
    by_gum: RowBudgets,
    trials: Sequence[RowResults] | None,
    probability: float,
) -> None:
    case, solved = log.case, len(log.case.rows)
    rows = as_slice(log.timeline.rows)
    summary = None if trials is None else _gathered(trials, *by_gum.standard.shape)

    def of_output(index: int, output: str) -> Results:
        spread = partial(_spread, log, rows, at_rest=0.0 if output in TOTALS else np.nan)
        k = coverage_factor(probability, np.inf if by_gum.dof is None else by_gum.dof[index, :solved])
        budget = Combined.of(spread(by_gum.standard[index, :solved]), spread(k) if k.ndim else k)
        own = summary and Summary(*(spread(each[:solved]) for each in vars(summary[index]).values()))
        found = Results()
        found.add_output(
            output, ["time"], OUTPUTS[output], np.array(spread(case.nominal[output])), budget, own
        )
        return found

    outputs = (partial(of_output, *each) for each in enumerate(case.model.outputs))
    for part in threads.ahead([partial(_times, log), *outputs]):
        results.variables |= part.variables
        results.coords |= part.coords
    if "gas_density" in case.nominal and "gas_density" not in case.model.outputs:
        results.add(
            "gas_density",
            ["time"],
            np.array(_spread(log, rows, case.nominal["gas_density"], np.nan)),
            *OUTPUTS["gas_density"],
        )


def _spread(log: SolvedLog, rows: Rows | slice, solved: Array, at_rest: float) -> Array:
    """It may be a view of `solved`."""
    if len(solved) < log.case.metering.rows:
        solved = log.case.spread(solved)
        solved[log.logbook.columns.idle] = at_rest
    return np.asarray(solved)[rows]


def _times(log: SolvedLog) -> Results:
    results = Results()
    case, logbook, line = log.case, log.logbook, log.timeline
    own, rows = line.is_row, line.rows
    times = logbook.times.at(picked(line.edges[:-1], own))
    described = "start of the row's interval, in UTC" if times.is_absolute else "start of the row's interval"
    results.label("time", as_stamps(times.utc).as_unit("ns").to_numpy(), described)
    if times.is_absolute:
        on_the_clock = as_stamps(times.clock).as_unit("ns").to_numpy()
        results.label("local_time", on_the_clock, "the same, on the log's own clock", dim="time")
    results.add("line", ["time"], picked(logbook.lines, rows).copy(), "line of the file")
    if logbook.files[0] != logbook.name:
        results.add("file", ["time"], picked(logbook.files, rows), "the file")
    results.add(
        "duration", ["time"], picked(line.durations, own), "time that the row stands for, less any gap", "s"
    )
    described = "place of the row's state along the dimension state"
    results.add("row_state", ["time"], line.state[own].astype(np.int8), described, None)
    results.add("row_suspect", ["time"], log.suspect[own], "the row is in a suspect run")
    within = case.spread(case.within_limits, False)[as_slice(rows)]
    results.add("within_limits", ["time"], within, "measured, inside every limit of use")
    return results


def add_counts(results: Results, log: SolvedLog, counts: RowCounts, trials: int) -> None:
    results.label("cause", log.problem.causes, "why a solve has no result")
    results.add("failed_solves", ["cause"], counts.causes, "solves with no result, over all rows and trials")
    fraction = counts.flags[len(log.case.model.events) :] / trials / max(len(log.case.rows), 1)
    results.add(
        "outside_limit_fraction", ["limit"], fraction, "fraction of all rows' trials outside the limit"
    )


def _gathered(parts: Sequence[RowResults], outputs: int, rows: int) -> Summary:
    whole = Summary(*(np.full((outputs, rows, *ends), np.nan) for ends in ((), (), (2,), (2,))))
    for part in parts:
        for field in fields(Summary):
            getattr(whole, field.name)[:, part.rows] = getattr(part.summary, field.name)
    return whole
