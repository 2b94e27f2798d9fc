"""The rows of a log that stand for the time of each test."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.tables.times import DAY
from wetgas_unc.tables.views import picked, rows_of
from wetgas_unc.timeseries.logbook import Logbook
from wetgas_unc.timeseries.screening import SPIKE, Screening

_A_TEST_LASTS = 3600.0
# Rows this near to the median dp are of one state of the well, and are averaged.
_ALIKE = 0.2


class Moments(NamedTuple):
    # Shape (tests, rows): the weights of a mean.
    means: Sparse
    # How long before or after each test its rows are.
    distance: Array
    # The share by which the flow differs from theirs, at other moments at which the test may have been made.
    swing: Array


def readings_at(logbook: Logbook, screening: Screening, instants: Array, without_an_hour: Mask) -> Moments:
    """The usual state in the hour from the nearest sound row; in its day, for a test with a date alone."""
    sound = screening.sound & ~np.any(
        [each.rows for each in screening.suspects if each.kind == SPIKE], axis=0
    )
    rows = rows_of(sound if sound.any() else screening.sound)
    starts, ends = logbook.intervals.take(rows)
    following = np.minimum(np.searchsorted(ends, instants, side="right"), len(rows) - 1)
    candidates = np.stack([following, np.maximum(following - 1, 0)])
    distances = np.maximum(np.maximum(starts[candidates] - instants, instants - ends[candidates]), 0)
    # A test at the stroke of a day may be a date that was written out with a time.
    opens_a_day = np.isin(logbook.times.at(instants).clock % DAY, [0, logbook.times.day_start])
    flows_that_day = opens_a_day & (starts[following] < instants + DAY) & (ends[following] > instants)
    firsts = np.where(flows_that_day | (distances[0] <= distances[1]), *candidates)
    hours = np.searchsorted(starts, starts[firsts] + _A_TEST_LASTS)
    days = np.where(flows_that_day, np.searchsorted(starts, instants + DAY), hours)
    every = screening.lead.values if screening.lead else np.ones(len(sound))
    dp, spiked = picked(every, rows), screening.sound & ~sound
    chosen, swing = [], np.zeros(len(instants))
    for test, (first, stop) in enumerate(zip(firsts, np.where(without_an_hour, days, hours), strict=True)):
        usual = np.sort(dp[first:stop])[(stop - first) // 2]
        chosen.append(rows[first:stop][np.abs(dp[first:stop] / usual - 1) <= _ALIKE])
        swing[test] = np.abs(np.sqrt(np.percentile(dp[first : days[test]], [10, 90]) / usual) - 1).max()
        # A spike is left out, but the test may have been made in it.
        if spiked[row := min(np.searchsorted(logbook.ends, instants[test], side="right"), len(sound) - 1)]:
            swing[test] = max(swing[test], abs(np.sqrt(every[row] / usual) - 1))
    counts = np.array([len(each) for each in chosen])
    entries = np.repeat(1 / counts, counts), np.concatenate(chosen), np.append(0, np.cumsum(counts))
    return Moments(sparse.csr_array(entries, (len(instants), len(sound))), distances.min(axis=0), swing)
