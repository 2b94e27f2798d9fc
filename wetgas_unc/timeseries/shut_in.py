"""The readings near zero that are a shut-in well."""

from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation import literals
from wetgas_unc.notation.findings import Findings, counted, percent
from wetgas_unc.tables.ranks import ranked
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.tags import DP, Tag
from wetgas_unc.timeseries.wording import Wording

_MBAR = 100.0
# Of the usual peak: an offset that is surely no flow, and the most that an offset can be.
_OFFSET, _NEAR_ZERO = 0.005, 0.02
# As a ratio of two dps.
_HALF_THE_FLOW = 0.25
# Of the total.
_WORTH_A_WARNING, _WORTH_A_DOUBT = 1e-3, 0.02


class Band(NamedTuple):
    """From `lowest` to `highest` nothing flows. Up to `near_zero`, it is hard to say."""

    lowest: float
    highest: float
    near_zero: float
    peak: float

    def holds(self, values: Array) -> Mask:
        return (values >= self.lowest) & (values <= self.highest)


def zero_band(tag: Tag, usable: Mask, stated: str | None) -> Band:
    """Judged on the reading itself, before any certificate's correction."""
    values = picked(tag.values, usable & tag.has_number)
    peak = _usual_peak(values, is_dp=tag.key == DP)
    if stated is not None:
        dimension = f"{tag.unit.dimension} flow" if tag.is_amount else tag.unit.dimension
        most = abs(literals.amount(stated, dimension).difference)
        return Band(-most, most, most, peak)
    if tag.key != DP:
        # A direct meter has its own cut-off, and what it lets through is in proportion.
        return Band(-_NEAR_ZERO * peak if peak else -np.inf, 0.0, 0.0, peak)
    reach = tag.ranges[0].span if tag.ranges else peak
    if not reach:
        return Band(-10 * _MBAR, _MBAR, _MBAR, peak)
    lowest = -float(np.clip(10 * _MBAR, _NEAR_ZERO * max(reach, peak), 0.1 * max(reach, peak)))
    near_zero = min(_NEAR_ZERO * reach, 10 * _MBAR)
    offset = float(np.clip(_OFFSET * reach, 0.25 * _MBAR, 3 * _MBAR))
    # What wanders so far below zero wanders as far above it.
    wander = -1.5 * float(picked(values, values >= lowest).min(initial=0))
    return Band(lowest, min(max(offset, wander), near_zero), near_zero, peak)


def _usual_peak(values: Array, *, is_dp: bool) -> float:
    """A high percentile of the rows that plainly flow, since one spike should not widen the band."""
    for least, rows in ((10 * _MBAR, 3), (_MBAR, 1)) if is_dp else ((0.0, 1),):
        if len(flowing := picked(values, values > least)) >= rows:
            return ranked(flowing, int(0.95 * (len(flowing) - 1)))
    return 0.0


def too_small(tag: Tag, band: Band, solved: Mask, unsolved: Mask, readable: Mask) -> Mask:
    """The unsolved rows that are nearer to no flow than to the row that would stand in for them."""
    dp, rows = tag.values, np.flatnonzero(solved)
    if tag.key != DP or not unsolved.any():
        return np.zeros_like(unsolved)
    most = np.zeros(len(dp))
    if rows.size:
        stand_in = rows[np.maximum(np.searchsorted(rows, np.arange(len(dp))) - 1, 0)]
        most = np.maximum(_HALF_THE_FLOW * dp[stand_in], min(dp[rows].min(), _HALF_THE_FLOW * band.peak))
    return np.asarray(unsolved & (dp > 0) & ((dp <= band.near_zero) | (readable & (dp < most))))


def share_of_flow(tag: Tag, row: int) -> Array:
    """Roughly, each row's flow over that row's."""
    ratio = np.maximum(tag.values, 0) / tag.values[row]
    share: Array = np.sqrt(ratio) if tag.key == DP else ratio
    return share


def note_band(tag: Tag, band: Band, wording: Wording, findings: Findings) -> None:
    reach = "or less" if np.isinf(band.lowest) else f"down to {tag.as_written(band.lowest)}"
    findings.assume(
        f"In {wording.logbook.name}, {tag.key} of {tag.as_written(band.highest)} {reach} is no flow.",
        "log.shut_in",
    )


def dropouts(tag: Tag, shut_in: Mask, flowing: Array) -> Indices:
    """A lone zero between two flows is a short stop, or a logger's way to say that it has no reading."""
    rows = np.flatnonzero(shut_in[1:-1] & (tag.values[1:-1] == 0) & ~shut_in[:-2] & ~shut_in[2:]) + 1
    return np.asarray(rows[(flowing[rows] != 0) & (not tag.is_counted)])


def is_abrupt(tag: Tag, rows: Indices) -> Mask:
    """A real stop seldom starts and ends with the rows, so it lowers the rows beside it too."""
    beside = tag.values[np.clip(rows + np.array([[-2], [-1], [1], [2]]), 0, len(tag.values) - 1)]
    return np.asarray(np.minimum(beside[1], beside[2]) > 0.9 * np.maximum(beside[0], beside[3]))


def note_offset(
    tag: Tag, rows: Mask, amount: float, total: float, unit: str, wording: Wording, findings: Findings
) -> None:
    """Of the rows that are shut in above zero, and the amount that they would give as a flow."""
    if not rows.any() or amount < _WORTH_A_WARNING * total:
        return
    stake = f"As a flow they would add about {wording.amount(amount, unit)}."
    if not total:
        stake = f"Nothing else flows, so check the unit of {tag.key}."
        findings.doubt(f"{tag.key} is just above zero, and all of it is taken as no flow")
    elif amount > _WORTH_A_DOUBT * total:
        findings.doubt(f"rows taken as shut in would add {percent(amount / total)} as a flow")
    findings.warn(
        f"In {counted(int(rows.sum()), 'row')} ({wording.logbook.located(rows)}), {tag.key} is just above "
        f"zero, up to {tag.as_written(tag.values[rows].max())}; they are taken as a shut-in well. {stake} "
        "Set log.shut_in to say which they are."
    )
