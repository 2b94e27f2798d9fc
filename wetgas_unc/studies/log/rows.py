"""The variables along a log's time, and what the trials of its rows met."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.notation.findings import Findings
from wetgas_unc.propagation.gum import Budget, dofs
from wetgas_unc.propagation.summary import Summary
from wetgas_unc.propagation.trial_sums import RowResults
from wetgas_unc.store.layout import OUTPUTS, TOTALS, Results
from wetgas_unc.studies.common import totals
from wetgas_unc.studies.log.series import Series
from wetgas_unc.studies.log.timeline import GAP
from wetgas_unc.tables.times import as_stamps


@dataclass(frozen=True)
class _Combined(Budget):
    """Of one line, which is all the sources of a row together."""

    coverage_factor: Array

    @cached_property
    def k(self) -> Array:
        return self.coverage_factor


def add_rows(results: Results, series: Series, by_gum: Array, trials: Sequence[RowResults] | None) -> None:
    """`by_gum` has each row's standard uncertainty and coverage factor, as (2, outputs, rows)."""
    case, solved = series.case, len(series.case.rows)
    _add_times(results, series)
    summary = None if trials is None else _gathered(trials, len(case.model.outputs), series.problem.rows)
    for index, output in enumerate(case.model.outputs):
        spread = partial(_spread, series, at_rest=0.0 if output in TOTALS else np.nan)
        standard, factor = (spread(each[:solved]) for each in by_gum[:, index])
        budget = _Combined(standard[:, None], np.eye(1), dofs([]), np.nan, factor)
        own = summary and Summary(*(spread(each[:solved]) for each in vars(summary[index]).values()))
        results.add_output(output, ["time"], OUTPUTS[output], spread(case.nominal[output]), budget, own)
    if "gas_density" in case.nominal and "gas_density" not in case.model.outputs:
        results.add(
            "gas_density", ["time"], case.spread(case.nominal["gas_density"]), *OUTPUTS["gas_density"]
        )


def _spread(series: Series, solved: Array, at_rest: float) -> Array:
    whole = series.case.spread(solved)
    whole[series.logbook.columns.idle] = at_rest
    return whole


def _add_times(results: Results, series: Series) -> None:
    case, logbook, line = series.case, series.logbook, series.timeline
    times, own = logbook.times, line.state != GAP
    described = "start of the row's interval, in UTC" if times.is_absolute else "start of the row's interval"
    results.label("time", as_stamps(times.utc).as_unit("ns").to_numpy(), described)
    if times.is_absolute:
        on_the_clock = as_stamps(times.clock).as_unit("ns").to_numpy()
        results.label("local_time", on_the_clock, "the same, on the log's own clock", dim="time")
    results.add("line", ["time"], logbook.lines, "line of the file")
    if logbook.files[0] != logbook.name:
        results.add("file", ["time"], logbook.files, "the file")
    results.add("duration", ["time"], line.durations[own], "time that the row stands for, less any gap", "s")
    described = "place of the row's state along the dimension state"
    results.add("row_state", ["time"], line.state[own].astype(np.int8), described, None)
    results.add("row_suspect", ["time"], series.suspect[own], "the row is in a suspect run")
    within = case.spread(case.within_limits, False)
    results.add("within_limits", ["time"], within, "measured, inside every limit of use")


def add_counts(
    results: Results, series: Series, counts: totals.RowCounts, trials: int, findings: Findings
) -> None:
    if counts.causes.any():
        counts.warn(series.problem_lines, findings)
    results.label("cause", series.problem.causes, "why a solve has no result")
    results.add("failed_solves", ["cause"], counts.causes, "solves with no result, over all rows and trials")
    fraction = counts.flags[len(series.case.model.events) :] / trials / max(len(series.case.rows), 1)
    results.add(
        "outside_limit_fraction", ["limit"], fraction, "fraction of all rows' trials outside the limit"
    )


def _gathered(parts: Sequence[RowResults], outputs: int, rows: int) -> Summary:
    whole = Summary(*(np.full((outputs, rows, *ends), np.nan) for ends in ((), (), (2,), (2,))))
    for part in parts:
        for field in fields(Summary):
            getattr(whole, field.name)[:, part.rows] = getattr(part.summary, field.name)
    return whole
