"""The checksum of a result with long variables."""

import hashlib
import json

import numpy as np
import pytest
import xarray as xr

from wetgas_unc.propagation import threads
from wetgas_unc.store.checksum import digest

ROWS = 2**17 + 5


def result(values, version=2):
    return xr.Dataset({"flow": (("time", "propagation"), values)}, attrs={"format_version": version})


@pytest.fixture
def values():
    return np.column_stack([np.arange(ROWS) / 8, np.full(ROWS, np.nan)])


def test_version_2_is_a_sum_of_the_columns_sums(values):
    """Worked out with hashlib alone, so that the format cannot change unnoticed."""

    def of_blocks(*blocks):
        return hashlib.sha256(b"".join(len(b).to_bytes(4, "little") + b.tobytes() for b in blocks)).digest()

    start = json.dumps({"format_version": "2"}) + json.dumps(["flow", ["time", "propagation"], [ROWS, 2], {}])
    columns = of_blocks(values[:-5, 0], values[-5:, 0]) + of_blocks(values[:1, 1], values[:1, 1])
    assert digest(result(values)) == hashlib.sha256(start.encode() + columns).hexdigest()


@pytest.mark.parametrize("version", [1, 2])
def test_threads_the_order_in_memory_and_the_bits_of_a_nan_do_not_count(values, version):
    other = np.asfortranarray(values)
    other[7::9, 1] = -np.nan
    with threads.lending(3):
        assert digest(result(other, version)) == digest(result(values, version))


@pytest.mark.parametrize("version", [1, 2])
def test_every_value_counts(values, version):
    digests = {digest(result(values, version))}
    places = [(row, column) for row in (0, 1, 70_000, 2**17 - 1, 2**17, ROWS - 1) for column in (0, 1)]
    for place in places:
        altered = values.copy()
        altered[place] = np.nextafter(np.nan_to_num(altered[place]), 9e9)
        digests.add(digest(result(altered, version)))
    assert len(digests) == len(places) + 1
