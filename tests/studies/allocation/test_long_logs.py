"""What is done for a field of long logs, against the same field worked plainly."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from studies.allocation.long_field import as_if_long, shared_export
from support import buffering, monte_carlo, refusal, run

from wetgas_unc.propagation import row_samples

pytestmark = pytest.mark.usefixtures("folder")


def test_threads_and_stored_columns_change_nothing(monkeypatch):
    data = shared_export()
    plain = run(data, trials=0, jobs=1)
    as_if_long(monkeypatch)
    alone, together = (run(data, trials=0, jobs=jobs) for jobs in (1, 3))
    xr.testing.assert_identical(alone, together)
    xr.testing.assert_allclose(together, plain, rtol=1e-7, atol=1e-9)
    for said in ("warnings", "input_files"):
        assert together.attrs[said] == plain.attrs[said]


def test_a_log_that_is_read_ahead_is_refused_in_the_same_words(monkeypatch):
    data = shared_export()
    for well in "CD":
        Path(f"{well}.toml").write_text(Path(f"{well}.toml").read_text().replace(f'"{well}"', '"absent"'))
    plain = refusal(data)
    as_if_long(monkeypatch)
    assert "absent" in plain
    assert refusal(data) == plain


def test_a_sample_of_rows_gives_the_trials_of_all(monkeypatch):
    data = shared_export()
    whole = run(data, trials=300)
    as_if_long(monkeypatch, sampled=True)
    sampled, plain = (run(data, {"monte_carlo.control_variate": each}, trials=300) for each in (True, False))
    miss = (sampled["measured_samples"] - whole["measured_samples"]).transpose("meter", ...).values
    error = np.sqrt(np.mean(miss**2, axis=1)) / monte_carlo(whole, "measured")
    assert 1e-9 < error.min() <= error.max() < row_samples.TOLERANCE
    assert plain["measured_samples"].values == approx(whole["measured_samples"].values)
    said = ["a sample of each period's rows" in each.attrs["assumptions"] for each in (whole, sampled, plain)]
    assert said == [False, True, False]


def test_buffered_columns_change_nothing_in_a_field():
    data = shared_export()
    in_memory = run(data, trials=20)
    with buffering(at_once=250):
        found = run(data, trials=20)
    xr.testing.assert_allclose(found, in_memory, rtol=1e-9, atol=1e-9)
    assert found.attrs["warnings"] == in_memory.attrs["warnings"]
