"""Text, Parquet and DataFrames become the same typed columns, and a shared file is read once."""

import csv
import doctest
import hashlib
import io
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import dry_log
from support import run

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.propagation import threads
from wetgas_unc.scenario.document import from_mapping
from wetgas_unc.scenario.files import Columns, InputFiles
from wetgas_unc.tables import delimited, stamps, table
from wetgas_unc.tables.regular_lines import Block, RegularLines
from wetgas_unc.tables.specs import Reading
from wetgas_unc.tables.table import Table, from_frame
from wetgas_unc.tables.times import Calendar, read_times
from wetgas_unc.timeseries.exports.export import expect_log, read_export

pytestmark = pytest.mark.usefixtures("folder")


def table_of(content=None, written=("a",), numeric=("b",), decimal=None):
    if content is not None:
        Path("x").write_bytes(content.encode())
    columns = Columns(written, numeric)
    return Table([InputFiles(Path()).sheet(Path("x"), "x", "log", Reading(decimal=decimal), columns)])


def outcome(text, **how):
    try:
        found = table_of(text, **how)
        return found.lines.tolist(), found.texts("a"), str(found.numbers("b").tolist())
    except RefusalError as refusal:
        return str(refusal)


def times_of(found, name):
    return read_times(found, [name], np.arange(len(found.lines)), Calendar()).times


CELLS = ["1.5", "", " 2", '"3"', '" x"', '""', '"a,b"', 'in"', '"q""q"', "Bæd", "007", "True", '"two\nlines"']


@settings(max_examples=100)
@given(st.lists(st.tuples(st.sampled_from(CELLS), st.sampled_from(CELLS)), min_size=1, max_size=3))
def test_cells_are_the_csv_modules(rows):
    text = "".join(f"0,{a},{b}\n" for a, b in rows)
    expected = list(csv.reader(io.StringIO(text), skipinitialspace=True))
    found = table_of(f"n,a,b\n{text}", "nab", ())
    assert [list(row) for row in zip(*map(found.cells, "nab"), strict=True)] == expected


@pytest.mark.parametrize("last", ["x" * 12, "x" * 13, "ø" * 20, "x" * 200, "", "Total\n"])
def test_a_late_cell_that_is_longer_than_the_first_ones_stays_whole(monkeypatch, last):
    monkeypatch.setattr(delimited, "CHARACTERS_AT_ONCE", 1000)
    texts = [*(f"t{row:04}" for row in range(3000)), last]
    found = table_of("a,b\n" + "".join(f"{text}\n" if "\n" in text else f"{text},1\n" for text in texts))
    assert found.text("a", 3000) == last.strip()
    assert found.cells("a").tolist() == [text.strip() for text in texts]


ODD_ROWS = [
    "",
    ",",
    " , ",
    "a,b",
    ",mbar",
    "7",
    "8,9,",
    "1,2,3",
    '"x\ny",2',
    '"open,1',
    "1,Bad",
    "1,True",
    "1,inf",
]


@settings(max_examples=100)
@given(st.lists(st.sampled_from(["1,2", "3,4.5", '"5","6"'] * 6 + ODD_ROWS), max_size=25), st.integers(1, 3))
def test_neither_the_size_of_a_block_nor_its_reader_matters(lines, size):
    text = "Title\na,b\n" + "\n".join(["1,1"] * 3 + lines) + "\n"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "CHARACTERS_AT_ONCE", size)
        by_pandas = outcome(text)
        patch.setattr(delimited, "ROWS_FOR_THREADS", 0)
        with threads.lending(3):
            assert by_pandas == outcome(text)
        patch.setattr(delimited, "CHARACTERS_AT_ONCE", 10**4)
        patch.setattr(RegularLines, "read", lambda _, content: Block(content.count(b"\n"), None))
        assert by_pandas == outcome(text)


@settings(max_examples=150)
@given(
    st.lists(
        st.from_regex(r"-?[0-9]{0,4}[.,][0-9]{2,4}|[1-9][0-9]{0,2}([.,][0-9]{3}){2}", fullmatch=True)
        | st.text("123456789.,- ", max_size=6),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([".", ",", None]),
    st.sampled_from(["0", "0.5", "0,5"]),
)
def test_a_typed_column_has_the_numbers_and_the_doubts_of_its_text(cells, decimal, beside):
    text = "a;b\n0;0\n" + "".join(f"{beside};{cell}\n" for cell in cells)
    assert outcome(text, decimal=decimal) == outcome(text, written="ab", numeric=(), decimal=decimal)


@pytest.mark.parametrize("mark", ".,")
def test_floats_are_rounded_as_pythons_own(mark):
    values = np.random.default_rng(1).lognormal(0, 8, 2000)
    found = table_of("a;b\n" + "".join(f"1;{x!r}\n".replace(".", mark) for x in values.tolist()))
    assert found.cells("b").dtype == float
    np.testing.assert_array_equal(found.numbers("b"), values)


def test_a_mark_far_down_a_column_still_counts():
    start = "a\tb\n" + "1\t1.500\n" * 2500
    assert table_of(f"{start}1\t2,5\n").numbers("b")[[0, -1]].tolist() == [1500, 2.5]
    assert "mixes decimal marks" in outcome(f"{start}1\t2,5\n1\t2.5\n")


@given(
    st.lists(
        st.sampled_from(["1.5", "", "Bad", "I/O Timeout", "#N/A", "inf", "5 bar", " Bad", "Ü"]), max_size=6
    )
)
def test_a_few_words_among_numbers_are_kept_in_their_rows(cells):
    text = "a,b\nx,1\n" + "".join(f"x,{cell}\n" for cell in cells)
    assert outcome(text) == outcome(text, written="ab", numeric=())
    found = table_of(text)
    assert [found.unread("b", row + 1) for row in range(len(cells))] == [
        cell.strip().replace("1.5", "") for cell in cells
    ]


def test_parquet_is_read_in_batches(monkeypatch):
    pytest.importorskip("pyarrow")
    monkeypatch.setattr("wetgas_unc.tables.frames._ROWS_IN_BATCH", 2)
    times = pd.date_range("2026-01-01", periods=5, freq="h")
    pd.DataFrame({"dp": [500, 500, None, 500, 500], "Time": times}).to_parquet("log.parquet")
    assert run(dry_log(None, file="log.parquet"), trials=0)["fault_line"].values.tolist() == [4]


def test_words_and_labels_stay_as_written():
    found = table_of("a,b\n007,1.5\n1.10,Bad\n\n3,\n4,1e31\n")
    assert found.texts("a") == ["007", "1.10", "3", "4"]
    assert found.lines.tolist() == [2, 3, 5, 6]
    np.testing.assert_array_equal(found.numbers("b"), [1.5, np.nan, np.nan, np.nan])
    assert [found.unread("b", row) for row in (1, 2, 3)] == ["Bad", "", "1e31"]


FORMATS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f+02:00", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M %p",
    "%d %b %Y %H:%M", "%a, %b %d, %Y, %I:%M:%S %p", "%d.%m.%Y %H.%M", "%Y-%m-%d", "%d %b %Y", "%Y%m%d %H%M",
    "460%d.%H%M", "17683%d%H0", "17683%d%H0%f",
]  # fmt: skip


@settings(max_examples=100)
@given(st.lists(st.tuples(st.datetimes(), st.sampled_from(FORMATS)), min_size=1, max_size=4))
def test_stamps_read_together_are_those_read_alone(written):
    cells = [moment.replace(year=2028).strftime(spelling) for moment, spelling in written]
    together = stamps.read_stamps(np.array(cells, dtype=object))
    np.testing.assert_array_equal(together[:5], np.transpose([stamps._stamp(cell) for cell in cells]))
    assert np.isfinite(np.fmin(together.day_first, together.month_first)).all()


# The hour from 02:00 comes twice in Oslo that night.
HOURS = pd.date_range("2026-10-24 23:00", periods=4, freq="h", tz="UTC").tz_convert("Europe/Oslo")
FRAME = pd.DataFrame(
    {
        "dp [mbar]": pd.array([500, None, 502, 503], "Int64"),
        "p": [60.5, "Bad", "61.5", None],
        "good": [True, False, True, True],
        "well": pd.Categorical(["A", "B", None, "A"]),
        "id": [2**60 + n for n in range(4)],
    },
    HOURS,
)


def assert_is_the_frame(found):
    times = times_of(found, "time")
    assert times.utc.tolist() == [each.timestamp() for each in HOURS]
    assert (times.clock % 86_400 / 3600).tolist() == [1, 2, 2, 3]
    np.testing.assert_array_equal(found.numbers("dp"), [500, np.nan, 502, 503])
    assert found.unit_of("dp") == "mbar"
    assert found.texts("good") == ["True", "False", "True", "True"]
    assert found.texts("well") == ["A", "B", "", "A"]
    assert found.texts("id")[1] == str(2**60 + 1)
    assert found.lines.tolist() == [2, 3, 4, 5]


def test_a_dataframe_with_its_index_and_zone():
    before = FRAME.copy()
    found = from_frame(FRAME, "readings", "log")
    assert_is_the_frame(found)
    np.testing.assert_array_equal(found.numbers("p"), [60.5, np.nan, 61.5, np.nan])
    assert found.unread("p", 1) == "Bad"
    pd.testing.assert_frame_equal(FRAME, before)


@pytest.mark.parametrize(
    "index",
    [pd.period_range("2026-01", periods=2, freq="M"), pd.Index(["2026-01-01", "2026-02-01"], name="time")],
)
def test_other_indexes_of_times(index):
    times = times_of(from_frame(pd.DataFrame({"dp": [1, 2]}, index), "readings", "log"), "time")
    assert times.utc.tolist() == [datetime(2026, month, 1, tzinfo=UTC).timestamp() for month in (1, 2)]
    assert not times.is_absolute


@pytest.mark.parametrize(("frame", "cause"), [(pd.DataFrame(), "no columns"), (FRAME[:0], "no rows")])
def test_an_empty_dataframe(frame, cause):
    with pytest.raises(RefusalError, match=f"readings: it has {cause}"):
        from_frame(frame, "readings", "log")


def test_the_examples_in_docstrings():
    failed, attempted = doctest.testmod(table)
    assert attempted > failed == 0


def test_parquet_with_an_unused_column_that_never_ends():
    arrow = pytest.importorskip("pyarrow")
    parquet = pytest.importorskip("pyarrow.parquet")
    never = arrow.array([datetime(9999, 12, 31, 23, 59)] * 4, arrow.timestamp("us", "Europe/Oslo"))
    columns = arrow.Table.from_pandas(FRAME.drop(columns="p").rename_axis("time"))
    parquet.write_table(columns.append_column("valid to", never), "x")
    found = table_of(None, ["time"], ["dp"])
    assert_is_the_frame(found)
    assert found.texts("valid to") == [""] * 4


@pytest.mark.parametrize(
    ("has_library", "cause"), [(True, "damaged Parquet"), (False, "pip install pyarrow")]
)
def test_a_parquet_file_that_cannot_be_read(monkeypatch, has_library, cause):
    if has_library:
        pytest.importorskip("pyarrow")
    else:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert cause in outcome("PAR1\0\0 and no more")


def test_meters_that_share_a_file_read_it_once(monkeypatch):
    text = "Time,dp1,unused,dp2\n2026-01-01 00:00,1,0,3\n2026-01-01 01:00,2,0,4\n"
    first = from_mapping(dry_log(text), {"readings.dp.column": "dp1"})
    meters = {"dp1": first, "dp2": first.varied({"readings.dp.column": "dp2"})}
    passes = []
    batches = delimited.Delimited.batches

    def counted(layout, body, places, numeric):
        passes.append((set(places), set(numeric)))
        return batches(layout, body, places, numeric)

    monkeypatch.setattr(delimited.Delimited, "batches", counted)
    for meter in meters.values():
        expect_log(meter)
    values = []
    times = []
    for name, meter in meters.items():
        found = read_export(meter, "log", meter.spec.log, [name]).table
        values.append(found.numbers(name).tolist())
        times.append(times_of(found, "Time"))
        found.forget_numbers()
    assert values == [[1, 2], [3, 4]]
    assert passes == [({0, 1, 3}, {1, 3})]
    assert times[0] is times[1]
    assert first.files.hashes["log.csv"] == hashlib.sha256(Path("log.csv").read_bytes()).hexdigest()


def test_a_file_that_changes_between_two_passes_is_refused():
    found = table_of("a,b,c\n1,2,3\n")
    Path("x").write_text("a,b,c\n0,0,0\n1,2,3\n")
    with pytest.raises(RefusalError, match="has changed"):
        found.cells("c")
