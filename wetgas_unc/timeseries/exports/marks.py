"""What a file says of its own rows: their quality, and for how long gas flowed in each."""

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import Findings, Question, RefusalError, counted, percent, some_of
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.scenario.schema.log import FlowTime, Quality
from wetgas_unc.tables.cells import Cells, distinct, is_blank
from wetgas_unc.tables.columns import Placed
from wetgas_unc.tables.stamps import duration_seconds
from wetgas_unc.tables.table import as_text
from wetgas_unc.timeseries.exports.export import among, distinct_texts

# A flow computer's clock runs a little off, and a day may have 25 hours.
_MOST_FLOWING = 1.05
_FRACTION = "fraction"
# For each unit: those that a flow time is mistaken for it in, and how much larger they are.
_LARGER_UNITS = {
    "%": {_FRACTION: 100},
    "h": {"d": 24},
    "min": {"h": 60, "d": 1440},
    "s": {"min": 60, "h": 3600},
}


def not_good(spec: Quality, cells: Cells, on_change: bool) -> Mask:
    """With `on_change`, an empty cell says nothing."""
    if spec.good is None:
        raise RefusalError(
            f'say which cells of "{spec.column}" mean a good reading, as in good = ["Good", 192]. It has '
            f"{some_of(distinct_texts(cells))}."
        )
    is_good = among(cells, spec.good)
    if not is_good.any():
        raise RefusalError(
            f'no row has {" or ".join(spec.good)} under "{spec.column}". It has '
            f"{some_of(distinct_texts(cells))}."
        )
    return ~(is_good | is_blank(cells)) if on_change else ~is_good


def flag_quality(flagged: RowFaults, spec: Quality, cells: Cells, is_bad: Mask, rows: Indices) -> None:
    """`cells` and `is_bad` are the table's, and `rows` its row for each of the log's."""
    bad = np.flatnonzero(is_bad[rows] & flagged.valid)
    codes, different = distinct(cells[rows[bad]])
    said = [f'"{text[:40]}"' if (text := as_text(cell)) else "empty" for cell in different]
    flagged[bad] = np.array([f'log.quality: "{spec.column}" is {each}.' for each in said], dtype=object)[
        codes
    ]


def flowing(spec: FlowTime, placed: Placed, lengths: Array, flagged: RowFaults, findings: Findings) -> Array:
    """The share of each row's interval. `lengths` are those of the intervals that the flow times are of."""
    codes, different = distinct(placed.table.cells(placed.name)[placed.rows])
    seconds = np.array([duration_seconds(cell) for cell in different])[codes]
    written = spec.unit or placed.unit or placed.unit_in_name or ""
    if np.isfinite(seconds).any():
        unit, share = units.unit("h", "time"), seconds / lengths
    elif (unit := units.unit("" if written == _FRACTION else written, "time", "number")).name or written:
        share = placed.numbers(unit) * unit.factor / (lengths if unit.dimension == "time" else 1.0)
        _ask_of_the_unit(spec, unit.name, float(np.fmax.reduce(share, initial=0)), findings)
    else:
        raise RefusalError(
            'the unit is missing. Give it, as in unit = "min"; or "%" or "fraction" of the row.'
        )
    if np.mean(too_long := share > _MOST_FLOWING) > 0.5:
        raise RefusalError(
            f'read in {unit.name}, "{spec.column}" is longer than its row\'s interval in most rows, as on '
            f"{placed.table.where(placed.rows[np.argmax(too_long)])}. Check the unit, and log.step."
        )
    flagged.flag(np.isnan(share), "log.flow_time: no number.")
    flagged.flag(share < 0, "log.flow_time: must not be negative.")
    flagged.flag(too_long, "log.flow_time: longer than the row's interval.")
    return np.where((share >= 0) & ~too_long, np.minimum(share, 1.0), np.nan)


def _ask_of_the_unit(spec: FlowTime, unit: str, greatest: float, findings: Findings) -> None:
    """A well flows for nearly a whole row now and then."""
    for other, ratio in _LARGER_UNITS.get(unit, {}).items():
        if 0.8 <= greatest * ratio <= _MOST_FLOWING:
            taken = f'Read in {unit}, "{spec.column}" never passes {percent(greatest)} of its row.'
            findings.questions.append(Question("log.flow_time.unit", taken, {"log.flow_time.unit": other}))


def warn_of_flow_in_no_time(
    flow: Placed, has_flow: Mask, no_time: Mask, of_amounts: bool, findings: Findings
) -> None:
    """A direct meter's reading is not dropped in silence."""
    if (rows := np.unique(flow.rows[has_flow & no_time])).size:
        fate = "the amount counts" if of_amounts else "nothing counts for that time"
        findings.warn(
            f"The log has {counted(len(rows), 'row')} with a flow but no flow time "
            f"({flow.table.located(rows)}); {fate}."
        )
        if not of_amounts and np.mean(no_time[has_flow]) > 0.1:
            findings.doubt(
                f"{percent(float(np.mean(no_time[has_flow])))} of the rows with a flow have no flow time"
            )
