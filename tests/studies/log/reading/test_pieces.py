"""A log in pieces is the whole log, and a timeline's weights are the overlaps of its stretches."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import dry_log, hourly

from wetgas_unc.notation.reader import Reader
from wetgas_unc.scenario.document import from_mapping
from wetgas_unc.studies.log.logbook import read_logbook
from wetgas_unc.studies.log.timeline import NO_FLOW, Timeline
from wetgas_unc.tables import stamps


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("cut", [1, 4, 5, 7])
def test_pieces_add_up_to_the_whole(cut):
    Path("a.csv").write_text(hourly([500, "Bad", "502 mbar", 503]))
    Path("b.csv").write_text(hourly([504, 505, "#N/A", 507], "2026-01-01 07:00"))
    Path("tests.txt").write_text("Date\n2026-01-01\n2026-01-01 02:00\n2026-01-01 08:00\n")
    document = from_mapping(dry_log(None, file="*.csv", tests={"file": "tests.txt", "time": "Date"}), {})
    whole = read_logbook(document)
    first, second = whole.piece(slice(cut)), whole.piece(slice(cut, None))

    def told(logbook):
        reader = Reader(document, len(logbook.ends), columns := logbook.columns)
        dp, faults = reader.read("readings.dp").value, columns.explained(reader, reader.faults)
        return (
            dp,
            faults,
            logbook.lines,
            logbook.files,
            logbook.age,
            *map(columns.epochs, ("random", "per_test")),
        )

    for expected, *parts in zip(told(whole), told(first), told(second), strict=True):
        np.testing.assert_array_equal(np.concatenate(parts), expected)
    np.testing.assert_array_equal(told(whole)[0] / 100, [500, np.nan, 502, 503, 504, 505, np.nan, 507])
    assert '"#N/A" is not a number' in told(whole)[1][6]
    assert (first.start, first.end, second.end) == (whole.start, second.start, whole.end)


EDGES = st.lists(st.integers(0, 12), min_size=2, max_size=7, unique=True).map(
    lambda each: np.sort(each) * 1.0
)


@settings(max_examples=200)
@given(EDGES, EDGES, st.lists(st.integers(NO_FLOW, 2), min_size=6, max_size=6))
def test_weights_are_overlaps(own, periods, counted):
    counted = np.array(counted[: len(own) - 1])
    line = Timeline(own, 0 * counted, 0 * counted, counted, np.full(len(counted), 0.5))
    overlaps = (np.minimum.outer(periods[1:], own[1:]) - np.maximum.outer(periods[:-1], own[:-1])).clip(0)
    np.testing.assert_array_equal(
        line.weights(periods, 3).toarray(), overlaps @ np.equal.outer(counted, range(3)) / 2
    )


def test_times_do_not_depend_on_how_many_are_read_at_once(monkeypatch):
    cells = np.array(
        ["2026-01-13 00:00-01:00", "1/14/2026 1:00 PM", "46023.5", "x", "2026-01-13 01:00-02:00"], dtype=bytes
    )
    whole = stamps.read_stamps(cells)
    monkeypatch.setattr(stamps, "_ROWS_AT_ONCE", 2)
    np.testing.assert_array_equal(stamps.read_stamps(cells), whole)
