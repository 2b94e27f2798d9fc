"""Each quick way through a long table gives what the plain way gives."""

import csv
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.tables import blocks, headers, packed, stamps
from wetgas_unc.tables.specs import Reading
from wetgas_unc.tables.table import open_sheet

CELLS = st.sampled_from(
    ["1.5", "", " 2", '"3"', '" x"', '""', '"a,b"', 'in"', '"q""q"', "Bæd", "x" * 130, "\t", '"two\nlines"']
)


@settings(max_examples=300)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=3), min_size=1, max_size=3))
@example([[' "1"', '"2"'], ["3", " 4"]])
def test_a_block_has_the_csv_modules_cells(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    block = blocks.block_of(text, ",", 1)
    expected = list(csv.reader(text.splitlines(keepends=True), skipinitialspace=True))
    assert block is None or [list(cells) for _, cells in block.rows()] == expected


def sheet_of(text, decimal=None):
    def find(options):
        return headers.find(options, ["b"], "log"), ["b"]

    return open_sheet(text.encode(), "x", "log", Reading(decimal=decimal), find)


def read(text):
    try:
        sheet = sheet_of(text)
        return sheet.lines.tolist(), [packed.unpacked(sheet.cells(name)).tolist() for name in "ab"]
    except RefusalError as refusal:
        return str(refusal)


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from(
            ["1,2", "3,4", '"5","6"'] * 6
            + ["", ",", "a,b", ",mbar", "7", "8,9,", "1,2,3", '"x\ny",2', '"open,1']
        ),
        max_size=25,
    )
)
def test_a_table_read_in_blocks_is_the_one_read_by_row(lines):
    text = "Title\na,b\n" + "\n".join(["1,1"] * 3 + lines)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "CHARACTERS", 12)
        quick = read(text)
        patch.setattr(blocks, "CHARACTERS", 10**6)
        patch.setattr(blocks, "block_of", lambda *_: None)
        assert quick == read(text)


def numbers_in(cells, decimal):
    text = "a;b\n0;0\n" + "".join(f"1;{cell}\n" for cell in cells)
    try:
        return sheet_of(text, decimal).numbers("b", None).tobytes()
    except RefusalError as refusal:
        return "ambiguous" in str(refusal)


@settings(max_examples=400)
@given(
    st.lists(
        st.floats(-1e6, 1e6).map(repr)
        | st.from_regex(r"-?[0-9]{0,4}[.,][0-9]{2,4}|-?[0-9]{5,9},[0-9]{5,12}", fullmatch=True)
        | st.text("0123456789.,- e", max_size=6),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([".", ",", None]),
)
def test_packed_numbers_have_the_bits_of_those_read_one_by_one(cells, decimal):
    quick = numbers_in(cells, decimal)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "block_of", lambda *_: None)
        assert quick == numbers_in(cells, decimal)


FORMATS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f+02:00", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M %p",
    "%d %b %Y %H:%M", "%a, %b %d, %Y, %I:%M:%S %p", "%d.%m.%Y %H.%M", "%Y-%m-%d", "%d %b %Y", "%Y%m%d %H%M",
    "460%d.%H%M", "17683%d%H0", "17683%d%H0%f",
]  # fmt: skip


@settings(max_examples=100)
@given(st.lists(st.tuples(st.datetimes(), st.sampled_from(FORMATS)), min_size=1, max_size=4))
def test_parted_stamps_are_those_read_whole(written):
    cells = [moment.replace(year=2028).strftime(spelling) for moment, spelling in written]
    quick, plain = (stamps.read_stamps(np.array(cells, dtype=kind)) for kind in (bytes, object))
    np.testing.assert_array_equal(quick, plain)
    assert np.isfinite(np.fmin(quick.day_first, quick.month_first)).all()


@pytest.mark.parametrize(
    ("has_library", "cause"), [(True, "damaged Parquet"), (False, "pip install pyarrow")]
)
def test_a_parquet_file_that_cannot_be_read(monkeypatch, has_library, cause):
    if has_library:
        pytest.importorskip("pyarrow")
    else:
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert cause in read("PAR1\0\0 and no more")
