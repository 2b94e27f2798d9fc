"""A log worked in pieces, against the same log worked whole."""

import errno
import time
from functools import partial

import cloudpickle
import joblib
import numpy as np
import pytest
import xarray as xr
from logs import noisy, wet_log
from pytest import approx
from support import buffering, run, scenario, warnings

import wetgas_unc as wu
from wetgas_unc.errors import UnfinishedError
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import document
from wetgas_unc.studies.common import propagated
from wetgas_unc.studies.log import study
from wetgas_unc.tables import buffer
from wetgas_unc.totals import pieces

pytestmark = pytest.mark.usefixtures("folder")


def untidy(**loading):
    """With a shut-in longer than a piece, bad rows, a frozen run and rows outside a limit of use."""
    dp = [*noisy(30), *[0] * 40, "Bad", *noisy(20, 300), 9999, *[310] * 15, *noisy(20, 16000), *noisy(9)]
    data = wet_log(dp, [(0, 1), (25, 1.2), (80, 0.9), (200, 1)], **loading)
    data["readings"]["dp"]["components"] = {"noise": {"expanded": "1 %", "over_time": "random", "dof": 5}}
    data["loading"]["drift"] = {"expanded": "3 %", "per": "1 week"}
    return data


@pytest.mark.parametrize(("keep", "trials"), [("rows", 50), ("totals", 0)])
@pytest.mark.parametrize("loading", [{}, {"hold": "ratio", "between_tests": "interpolate"}])
def test_pieces_change_nothing(monkeypatch, keep, trials, loading):
    data, changes = untidy(**loading), {"log.keep": keep}
    whole = run(data, changes, trials=trials)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    alone, shared = (run(data, changes, trials=trials, jobs=jobs) for jobs in (1, 2))
    xr.testing.assert_allclose(alone, whole, rtol=1e-7, atol=1e-9)
    assert sorted(warnings(alone).splitlines()) == sorted(warnings(whole).splitlines())
    assert "Outside a limit of use in 20 of" in warnings(alone)
    assert alone.equals(shared)


def test_the_sums_are_those_of_every_rows_budget(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    data = untidy(between_tests="interpolate")
    data["readings"]["pressure"] = {"value": "60 bara", "expanded": "3 %", "over_time": "random"}
    meter = study.prepare(document.from_mapping(data, {}), Workers(1)).meter
    problem = meter.rows.problem.take(np.arange(meter.rows.problem.rows))
    plain = propagated.linearise(problem, 0.95, Workers(1)).budgets
    assert meter.by_row.standard[0] == approx(plain["gas_mass_flow"].standard)
    # JCGM 100 eq. 10, with a column for every draw of every source.
    weights, columns = meter.rows.flows.load().weights(meter.edges).toarray(), []
    for place, source in enumerate(problem.sources):
        epochs = np.zeros(problem.rows, int) if source.epochs is None else source.epochs
        ahead = (np.zeros(problem.rows) if source.ahead is None else source.ahead)[:, None]
        same = np.eye(epochs.max() + 2)
        draws = same[epochs] * np.sqrt(1 - ahead**2) + same[epochs + 1] * ahead
        sizes = [plain[name].contribution[:, [place]] for name in meter.outputs]
        columns.append(np.vstack([weights @ (each * draws) for each in sizes]))
    expected = np.hstack(columns)
    assert meter.errors.matrix.shape[1] < expected.shape[1] / 2
    assert meter.errors.covariance() == approx(expected @ expected.T, rel=1e-6)


def test_the_best_estimates_and_gum_show_their_progress(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    seen = []
    wu.run(untidy(), trials=0, progress=lambda *step: seen.append(step))
    assert seen == [(done, pieces) for pieces in (8, 6) for done in range(1, pieces + 1)]


@pytest.mark.parametrize("is_direct", [False, True])
def test_a_composition_and_a_direct_meter_in_pieces(monkeypatch, is_direct):
    data = wet_log([*noisy(30), 0, "Bad", *noisy(30, 300)])
    data["gas"] = {"composition": {"C1": "90 +/- 1 %", "C2": 7, "CO2": 3}}
    data["readings"] |= {"temperature": "60 degC", "pressure": {"column": "dp", "unit": "psia"}}
    if is_direct:
        reading = {"column": "dp", "unit": "t", "expanded": "1 %", "over_time": "random"}
        data = {"meter": {"type": "direct"}, "readings": {"flow": reading}, "log": data["log"]}
    whole = run(data, trials=20)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    xr.testing.assert_allclose(run(data, trials=20), whole, rtol=1e-7, atol=1e-9)


@pytest.fixture
def in_files(monkeypatch):
    def switch():
        monkeypatch.setattr(buffer, "MOST_BYTES_IN_MEMORY", 1)
        monkeypatch.setattr("wetgas_unc.tables.buffered_columns.ROWS_AT_ONCE", 7)

    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    return switch


@pytest.mark.parametrize("keep", ["rows", "totals"])
def test_temporary_files_change_no_bit(in_files, keep):
    data, changes = untidy(hold="ratio", between_tests="interpolate"), {"log.keep": keep}
    data["gas"] = {"composition": {"C1": "90 +/- 1 %", "C2": 7, "CO2": 3}}
    data["readings"]["temperature"] = "60 degC"
    in_memory = run(data, changes, trials=20)
    in_files()
    xr.testing.assert_identical(run(data, changes, trials=20), in_memory)


@pytest.mark.parametrize("loading", [{}, {"hold": "ratio", "between_tests": "interpolate"}])
def test_buffered_columns_give_what_arrays_give(loading):
    data = untidy(**loading)
    data["log"]["timezone"] = "Europe/Oslo"
    in_memory = run(data, trials=20)
    with buffering(at_once=50):
        loaded = cloudpickle.loads(cloudpickle.dumps(wu.load(data)))
        found = wu.run(loaded, 20, 1)
    xr.testing.assert_allclose(found, in_memory, rtol=1e-12)
    assert warnings(found) == warnings(in_memory)
    assert all(each.values.flags.writeable for each in found.data_vars.values() if each.ndim)


def test_threads_do_not_run_ahead_of_a_slow_reader():
    started = []
    results = Workers(2).run((partial(started.append, each) for each in range(100)), 100)
    next(results)
    time.sleep(0.05)
    assert len(started) < 10
    results.close()


def test_a_log_in_files_goes_to_other_processes(in_files):
    in_files()
    loaded = wu.load(untidy())
    here = wu.run(loaded, 20, 1)
    xr.testing.assert_identical(wu.run(cloudpickle.loads(cloudpickle.dumps(loaded)), 20, 1), here)
    with joblib.parallel_config(backend="loky"):
        xr.testing.assert_identical(wu.run(untidy(), 20, 1, jobs=2), here)


def test_a_full_disk_is_named(in_files, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    in_files()
    monkeypatch.setattr(buffer.tempfile, "TemporaryFile", full)
    with pytest.raises(UnfinishedError, match=r"temporary files, which cannot be written \(No space left"):
        wu.run(untidy(), 0)


@pytest.mark.parametrize("name", ["two_meters", "annex_a1"])
def test_a_search_in_pieces_warns_as_the_whole_does(monkeypatch, name):
    data = scenario(name, log=wet_log([*noisy(40, spread=0.001), "Bad", *noisy(9, spread=0.002)])["log"])
    data["readings"]["dp"] = {"column": "dp", "unit": "mbar", "expanded": "0.2 %"}
    if name == "annex_a1":
        data["loading"] = {"method": "total_mass", "total_mass_flow": "6.78 kg/s"}
    whole = run(data, trials=20)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 16)
    pieced = run(data, trials=20)
    xr.testing.assert_allclose(pieced, whole, rtol=1e-6, atol=1e-9)
    assert sorted(warnings(pieced).splitlines()) == sorted(warnings(whole).splitlines())
    assert warnings(pieced).count("dry gas fits this total") == (name == "annex_a1")


@pytest.mark.parametrize(
    "column",
    [
        1.7e9 + 60.0 * np.arange(5000),
        np.linspace(0, 1, 5000),
        np.arange(5000, dtype=np.int32)[::-1],
        np.append(np.arange(4999), 0),
        np.append(np.zeros(4999), -0.0),
        np.full(5000, np.nan),
        np.full(5000, np.inf),
    ],
)
def test_the_buffer_gives_back_every_bit(column):
    found = buffer.Buffer().keep({"column": column}).load()["column"]
    assert (found.dtype, found.tobytes()) == (column.dtype, column.tobytes())


def test_a_fault_of_the_scenario_is_not_blamed_on_its_rows(monkeypatch):
    monkeypatch.setattr("wetgas_unc.tables.buffered_columns.ROWS_AT_ONCE", 7)
    data = wet_log(noisy(30))
    data["gas"] = {"composition": {"C1": 90, "C2": 7, "CO2": 3}}
    data["readings"]["temperature"] = "60 degC"
    data["liquid"]["density"] = "20 kg/m3"
    data["loading"] = {"method": "mass_ratio", "mass_ratio": 0.3}
    with pytest.raises(wu.InputError, match=r"^scenario: liquid\.density: is not above"):
        wu.load(data)


def test_joined_tests_of_a_gas_that_only_the_log_takes_in_regions():
    data = wet_log(np.linspace(150, 3000, 60).round(), [(0, 1), (1, 1)])
    data["gas"] = {"composition": {"C1": 80, "C2": 10, "N2": 4, "CO2": 6}}
    data["readings"] |= {"temperature": "-10 degC", "pressure": {"column": "dp", "unit": "psia"}}
    held, joined = (run(data, {"loading.between_tests": way}, trials=0) for way in ("hold", "interpolate"))
    assert "region by region" in joined.attrs["assumptions"]
    # A line between two equal tests is that test.
    assert joined["gas_mass_total"].item() == approx(held["gas_mass_total"].item(), rel=1e-9)
