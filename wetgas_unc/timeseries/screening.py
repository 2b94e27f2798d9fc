"""Each row of a log judged on its readings alone: bad, shut in, suspect or sound."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import and_, or_
from typing import NamedTuple, Self

import numpy as np

from wetgas_unc.arrays import Indices, Mask
from wetgas_unc.notation.findings import Findings, Question, counted
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.buffered_columns import buffered
from wetgas_unc.tables.views import as_slice, picked
from wetgas_unc.timeseries import bad_rows, signs, stuck
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.readings import FLOW
from wetgas_unc.timeseries.shut_in import Band, zero_band
from wetgas_unc.timeseries.tags import Tag, read_tags

FROZEN, SATURATED, SPIKE, NEAR_ZERO, TOO_SMALL = (
    "frozen", "saturated", "spike", "near zero", "too small to solve",
)  # fmt: skip
_LEAST_ROWS_NEAR_ZERO = 3
_LONGEST_SPIKE = 3600.0
_READINGS_TO_WARM_UP = 3
# Of the usual value: a reading beyond this is no plant's.
_POSSIBLE_LEAP = 50.0


class Suspect(NamedTuple):
    kind: str
    tag: Tag
    rows: Mask


@dataclass(frozen=True)
class Screening:
    # Why each bad row is bad; empty for the others.
    faults: RowFaults
    bad: Mask
    shut_in: Mask
    # Flowing, with a number for every reading.
    sound: Mask
    suspects: list[Suspect]
    # None where the scenario gives the dp as one figure.
    lead: Tag | None
    band: Band

    @property
    def suspect(self) -> Mask:
        return self._rows_of(self.suspects)

    @property
    def frozen(self) -> Mask:
        """Of the leading reading."""
        return self._rows_of([each for each in self.suspects if each.kind == FROZEN and each.tag.leads])

    def _rows_of(self, suspects: list[Suspect]) -> Mask:
        return buffered(reduce(or_, (each.rows for each in suspects), np.zeros_like(self.bad)))

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            faults=self.faults.take(as_slice(rows)),
            bad=picked(self.bad, rows),
            shut_in=picked(self.shut_in, rows),
            sound=picked(self.sound, rows),
            suspects=[Suspect(kind, tag.take(rows), picked(own, rows)) for kind, tag, own in self.suspects],
            lead=self.lead and self.lead.take(rows),
        )


def screen(document: Document, spec: Log, logbook: Logbook) -> Screening:
    tags, findings, faults = read_tags(document, logbook), document.findings, logbook.flagged.take()
    bad, lead, band = ~faults.valid, next((tag for tag in tags if tag.leads), None), Band(0, 0, 0, 0)
    shut_in = logbook.flowing == 0

    def refuse(tag: Tag, rows: Mask, why: str) -> None:
        faults[rows & ~bad & ~shut_in] = f"{tag.key}: {why}"
        bad[rows & ~shut_in] = True

    # The leading reading comes first, since the others do not matter while the well is shut in.
    for tag in sorted(tags, key=lambda tag: not tag.leads):
        with findings.at(f"{tag.key}.valid"):
            for found in bad_rows.no_readings(tag):
                refuse(tag, *found)
        if tag.leads:
            with findings.at("log.shut_in"):
                band = zero_band(tag, ~bad, spec.shut_in)
                shut_in |= band.holds(tag.values) & ~bad
    faults[shut_in], bad[shut_in] = "", False
    logged = [tag for tag in tags if tag.spec.table is None]
    checked, suspects, set_aside = [tag for tag in logged if not tag.is_counted], [], {}
    for tag in checked:
        impossible, odd = bad_rows.spikes(
            tag, ~bad & ~shut_in & (tag.absolute > 0), partial(_may_spike, tag, logbook, spec, shut_in)
        )
        set_aside[tag.key] = impossible & ~bad
        refuse(tag, impossible, f"a spike far outside the log's range. If it is real, set {tag.key}.valid.")
        suspects.append(Suspect(SPIKE, tag, odd))
    flowing = ~bad & ~shut_in
    for tag in checked:
        _ask_of_spikes(tag, set_aside[tag.key], flowing, logbook, findings)
        at_top = stuck.saturated(tag, flowing)
        suspects.append(Suspect(SATURATED, tag, at_top))
        if spec.on_change:
            suspects.append(
                Suspect(FROZEN, tag, stuck.silent(tag, flowing & ~at_top, logbook.ends - logbook.times.utc))
            )
        else:
            suspects.append(Suspect(FROZEN, tag, stuck.frozen(tag, flowing & ~at_top)))
    if lead:
        low = flowing & (lead.values > band.highest) & (lead.values <= band.near_zero)
        # In a short run, a well passes through on its way up or down.
        suspects.append(Suspect(NEAR_ZERO, lead, stuck.lasting(low, _LEAST_ROWS_NEAR_ZERO)))
    if (
        lead
        and not lead.is_counted
        and not spec.on_change
        and stuck.is_frozen_throughout(lead, logged, flowing)
    ):
        findings.warn(
            f"{lead.key} has one value in every flowing row, while other readings move. If it is frozen, the "
            "totals may be any amount off, and U does not cover that."
        )
        findings.doubt(f"{lead.key} may be frozen throughout")
    if lead and lead.key == FLOW:
        signs.of_a_change_of_unit(lead.values[flowing & (lead.values > 0)], findings)
    if lead and not lead.is_amount and spec.on_change:
        signs.of_lines(spec, lead.written[lead.fresh], findings)
    sound = reduce(and_, (tag.has_number for tag in logged), flowing.copy())
    if lead:
        sound &= lead.values > band.near_zero
    # Only the checks need the numbers as written.
    kept = {tag.key: replace(tag, written=np.empty(0)) for tag in logged}
    found_suspects = [each._replace(tag=kept[each.tag.key]) for each in suspects if each.rows.any()]
    return Screening(
        faults, buffered(bad), buffered(shut_in), sound, found_suspects, lead and kept[lead.key], band
    )


def _may_spike(tag: Tag, logbook: Logbook, spec: Log, shut_in: Mask) -> Mask:
    return _brief(tag, logbook, spec) & ~_is_cold(tag, logbook, shut_in)


def _brief(tag: Tag, logbook: Logbook, spec: Log) -> Mask:
    """Where values are stored on change, one sample may stand for days."""
    if not spec.on_change:
        return np.ones_like(tag.fresh)
    sample = np.cumsum(tag.fresh)
    return np.asarray(np.bincount(sample, logbook.ends - logbook.times.utc)[sample] <= _LONGEST_SPIKE)


def _is_cold(tag: Tag, logbook: Logbook, shut_in: Mask) -> Mask:
    """A line that has stood still takes a few readings to warm up."""
    if tag.unit.dimension != "temperature" or not np.isfinite(tag.values).any():
        return np.zeros_like(shut_in)
    stood = shut_in | (logbook.flowing < 1) | np.append(False, logbook.times.utc[1:] > logbook.ends[:-1])
    sample = np.cumsum(tag.fresh)
    since: Indices = sample - np.maximum.accumulate(np.where(stood, sample, -_READINGS_TO_WARM_UP))
    return np.asarray((since <= _READINGS_TO_WARM_UP) & (tag.values < np.nanmedian(tag.values)))


def _ask_of_spikes(tag: Tag, spikes: Mask, flowing: Mask, logbook: Logbook, findings: Findings) -> None:
    """A spike that a plant could produce may be real."""
    usual = tag.absolute[flowing & (tag.absolute > 0)] if spikes.any() else np.empty(0)
    if not usual.size:
        return
    leaps = tag.absolute / np.median(usual)
    possible = spikes & (leaps < _POSSIBLE_LEAP) & (leaps > 1 / _POSSIBLE_LEAP)
    if possible.any():
        kept = tag.written[possible | flowing]
        valid = [
            f"{each:.10g} {tag.unit.name}".strip()
            for each in (min(np.nanmin(kept), 0) if tag.leads else np.nanmin(kept), np.nanmax(kept))
        ]
        rows = np.flatnonzero(possible)
        taken = (
            f"The spike of {tag.key} in {counted(len(rows), 'row')} ({logbook.located(rows)}) is taken as "
            "no reading."
        )
        reach = logbook.intervals.lengths[rows] @ np.maximum(leaps[rows], 1) / (logbook.end - logbook.start)
        findings.questions.append(
            Question(f"{tag.key}.valid", taken, {f"{tag.key}.valid": valid}, reach=2 * float(reach))
        )
