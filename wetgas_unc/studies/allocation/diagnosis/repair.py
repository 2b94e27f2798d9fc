"""A meter that was wrong from the start, and was mended. With time reversed, that is an ordinary step."""

from dataclasses import replace

import numpy as np

from wetgas_unc.arrays import Mask
from wetgas_unc.studies.allocation.diagnosis import search
from wetgas_unc.studies.allocation.diagnosis.faults import Diagnosis, Estimate, Kind, Records, Version


def closes_afterwards(diagnosis: Diagnosis, explained: Mask) -> bool:
    """A step shows that a meter changed, and only the stated errors say on which side of it it was right."""
    start = diagnosis.leading.estimate.start
    return bool(_is_one_step(diagnosis) and explained[:start].mean() < 0.5 < explained[start:].mean())


def diagnose(records: Records) -> Diagnosis | None:
    """Its estimates are of the change at the repair, and its versions correct the readings before that."""
    periods = records.amounts.shape[1]
    backwards = Records(
        records.amounts[:, ::-1],
        records.rates[:, ::-1],
        # A test lies between a period and the one before it.
        np.roll(records.tested[:, ::-1], 1, axis=1),
        records.blind[:, ::-1],
        records.covariance[::-1, ::-1],
        records.days,
    )
    found = search.diagnose(backwards)
    if not _is_one_step(found):
        return None
    fault = replace(
        found.leading,
        estimates=[_change(each, periods) for each in found.leading.estimates],
        likeliest=_forwards(found.leading.likeliest),
        versions=[_forwards(each) for each in found.leading.versions],
    )
    return Diagnosis([fault], fault, sorted(periods - 1 - each for each in found.odd_periods), found.scatter)


def _is_one_step(diagnosis: Diagnosis) -> bool:
    estimate = diagnosis.leading.estimate
    return len(diagnosis.faults) == 1 and estimate.kind is Kind.STEP and estimate.start > 0


def _forwards(version: Version) -> Version:
    return version._replace(excess=version.excess[::-1])


def _change(backwards: Estimate, periods: int) -> Estimate:
    start, latest, earliest = (
        min(periods - each, periods - 1) for each in (backwards.start, backwards.earliest, backwards.latest)
    )
    factor = 1 / (1 + backwards.error)
    return Estimate(
        backwards.kind, start, earliest, latest, factor - 1, backwards.standard * factor**2, factor - 1
    )
