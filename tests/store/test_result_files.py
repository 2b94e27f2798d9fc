"""Saving, opening and verifying results."""

import hashlib
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import pytest
import xarray as xr
from logs import dry_log, hourly
from pytest import approx
from support import ROOT, SHIPPED, TRACER, gum, run, scenario

import wetgas_unc as wu
from wetgas_unc.store import netcdf, provenance

FORMATS = ROOT / "tests" / "formats"


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_passes_is_saved_whole_and_replays_exactly(command, shipped, name):
    result = shipped(name)
    planted = {"audit/audit": '["The requirement is not met by B."]'}
    assert result.attrs["failed_verdicts"] == planted.get(name, "[]")
    wu.save(result, "result.nc")
    xr.testing.assert_identical(wu.open_result("result.nc"), result)
    status, shown, _ = command("verify", "result.nc")
    assert (status, "exactly the same" in shown) == (0, True)


def test_plain_xarray_reads_the_documented_layout(folder, shipped):
    wu.save(shipped("tracer_venturi"), "result.nc")
    result = xr.load_dataset("result.nc")
    layout = {
        "": (), "_standard_uncertainty": ("propagation",), "_interval": ("propagation", "bound"),
        "_shortest_interval": ("bound",), "_mean": (), "_contribution": ("source",),
        "_quantile": ("probability",), "_samples": ("trial",),
    }  # fmt: skip
    for name in ("gas_mass_flow", "liquid_mass_flow", "lockhart_martinelli", "over_reading"):
        assert {part: result[name + part].dims for part in layout} == layout
        assert set(result[name].attrs["ancillary_variables"].split()) <= set(result.data_vars)
    assert all("long_name" in each.attrs for each in result.variables.values())
    assert (result["gas_mass_flow"].attrs["units"], result["gas_density"]) == ("kg s-1", 50)
    assert result.attrs["scenario"] == TRACER.read_text()
    digest = hashlib.sha256(TRACER.read_bytes()).hexdigest()
    assert json.loads(result.attrs["input_files"]) == {TRACER.name: digest}


def test_ufloats_keep_their_correlations():
    pairs = [{"between": ["gas.density", "liquid.density"], "coefficient": 0.5}]
    result = run(
        scenario(loading={"method": "mass_ratio", "mass_ratio": "0.5 +/- 10 %"}, correlated_inputs=pairs)
    )
    numbers = wu.ufloats(result)
    assert numbers["gas_mass_flow"].std_dev == approx(gum(result))
    ratio = numbers["liquid_mass_flow"] / wu.ufloats(result)["gas_mass_flow"]
    assert [ratio.nominal_value, ratio.std_dev] == approx([0.5, 0.025])


@pytest.mark.parametrize("version", range(1, provenance.FORMAT_VERSION + 1))
def test_every_format_version_opens_whole_reports_and_replays(command, version):
    path = FORMATS / f"version_{version}.nc"
    result = wu.open_result(path)
    assert provenance.is_unaltered(result)
    assert result["gas_mass_flow"] == approx(5.31926, abs=5e-6)  # ISO/TR 11583 A.1
    assert command("report", path, "--out", "report.html")[0] == 0
    assert command("verify", path)[0] == 0


def test_a_failed_write_leaves_the_old_file(folder, shipped, monkeypatch):
    def full_disk(self, path, **_):
        Path(path).write_text("half")
        raise OSError(28, "No space left on device")

    Path("result.nc").write_text("the last result")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", full_disk)
    with pytest.raises(wu.InputError, match="No space left"):
        wu.save(shipped("annex_a1"), "result.nc")
    assert [path.read_text() for path in folder.iterdir()] == ["the last result"]


@pytest.mark.parametrize("name", ["tracer_or_third_tap", "audit/well_b"])
def test_the_netcdf_library_never_sees_a_name_that_windows_would_garble(folder, shipped, monkeypatch, name):
    opened, real = [], netCDF4.Dataset

    class Watching(type):
        def __call__(cls, path, *arguments, **options):
            opened.append(path)
            return real(path, *arguments, **options)

        def __instancecheck__(cls, instance):
            return isinstance(instance, real)

    result = shipped(name).assign_attrs(scenario="# longer than an attribute's 64 kB\n" * 4000)
    with monkeypatch.context() as patch:
        patch.setattr(netCDF4, "Dataset", Watching("Dataset", (), {}))
        wu.save(result, "Bjørn/井.nc")
        again = wu.open_result("Bjørn/井.nc")
    assert [str(path).isascii() for path in opened] == [True, True]
    xr.testing.assert_identical(again, result)
    assert (list(again.data_vars), list(again.attrs)) == (list(result.data_vars), list(result.attrs))


def test_threads_save_and_open_at_once(folder):
    result = run(TRACER, trials=50)

    def there_and_back(number):
        wu.save(result, path := f"{'aø'[number % 2]}{number}.nc")
        return provenance.is_unaltered(wu.open_result(path))

    with ThreadPoolExecutor(6) as threads:
        assert all(threads.map(there_and_back, range(12)))


def test_a_broken_installation_does_not_blame_the_file(command, monkeypatch):
    def broken(*_, **__):
        raise ModuleNotFoundError("No module named 'dask.base'")

    monkeypatch.setattr(xr, "open_dataset", broken)
    status, _, errors = command("verify", FORMATS / "version_1.nc")
    assert (status, "dask.base" in errors, "damaged" in errors) == (3, True, False)


def test_a_portable_file_finds_its_inputs_after_a_move(command):
    command("init", "log")
    netcdf.save(wu.run("log.toml", 10), Path("result.nc"), portable=True)
    os.renames("result.nc", "far/away/result.nc")
    assert wu.open_result("far/away/result.nc").encoding[provenance.SCENARIO_FOLDER] == Path.cwd()


@pytest.fixture
def saved(command):
    command("init", "log")
    command("run", "log.toml", "--out", "result.nc", "--trials", 100)
    return Path("result.nc")


def resealed(path, change):
    """As one who knows the format would alter a result."""
    result = wu.open_result(path)
    change(result)
    result.attrs[provenance.DIGEST] = provenance.digest(result)
    wu.save(result, path)


def nudge(factor):
    def change(result):
        result["gas_mass_total"].values *= factor

    return change


@pytest.mark.parametrize("verb", ["report", "verify"])
def test_truncated_foreign_and_later_files(command, saved, verb):
    Path("truncated.nc").write_bytes(saved.read_bytes()[:5000])
    xr.Dataset({"rain": 1.0}).to_netcdf("foreign.nc")
    wu.save(wu.open_result(saved).assign_attrs(format_version=99), "later.nc")
    for name, cause in (("truncated", "truncated"), ("foreign", "not a result"), ("later", "version is 99")):
        status, _, errors = command(verb, f"{name}.nc")
        assert (status, cause in errors) == (2, True)


def test_an_altered_result_fails_and_gets_no_report(command, saved):
    with netCDF4.Dataset(saved, "r+") as file:
        file["gas_mass_total"][...] *= 1.01
    status, shown, _ = command("verify", saved)
    assert status == 1
    assert "altered" in shown
    assert "gas_mass_total differs" in shown
    assert command("report", saved)[0] == 2


def test_a_result_of_this_release_cannot_pass_as_an_earlier_format(command, saved):
    resealed(saved, lambda result: result.attrs.update(format_version=1))
    status, *said = command("verify", saved)
    assert (status, "format_version" in "".join(said)) == (1, True)


def test_the_last_bit_counts_even_with_a_new_checksum(command, saved):
    resealed(saved, nudge(1 + 3e-16))
    assert command("verify", saved)[0] == 1


@pytest.mark.parametrize(("factor", "status"), [(1 + 1e-8, 0), (1 + 1e-5, 1)])
def test_other_package_versions_are_named_and_get_a_tolerance(command, saved, factor, status):
    resealed(saved, nudge(factor))
    resealed(saved, lambda result: result.attrs.update(package_versions='{"numpy": "1.0"}'))
    found, shown, _ = command("verify", saved)
    assert (found, "numpy was 1.0" in shown) == (status, True)


@pytest.mark.parametrize(
    "name", ["tracer_target", "datasheet_to_mmscfd", "tracer_or_third_tap", "nel_fit", "audit/audit"]
)
def test_other_arithmetic_stays_within_the_tolerance(command, name, monkeypatch):
    """Plain NumPy rounds otherwise than the compiled loops, as another machine would."""
    command("run", ROOT / "scenarios" / f"{name}.toml", "--out", "result.nc", "--trials", 300)
    monkeypatch.setenv("WETGAS_UNC_COMPILE", "0")
    status, shown, _ = command("verify", "result.nc")
    assert (status, "The machine was" in shown) == (0, True), shown


def test_a_changed_or_missing_input_is_named(command, saved):
    os.mkdir("moved")
    for name in ("log_readings.csv", "log_tests.csv"):
        shutil.copy(name, "moved")
    Path("log_readings.csv").write_text("other")
    os.remove("log_tests.csv")
    status, shown, _ = command("verify", saved)
    assert status == 1
    assert "log_readings.csv has changed" in shown
    assert "log_tests.csv is missing" in shown
    assert command("verify", saved, "--inputs", "moved")[0] == 0


def test_a_result_from_a_dict_with_overrides_replays(command):
    wu.save(run(scenario(), {"readings.dp.value": "600 mbar"}, trials="adaptive", seed=7), "result.nc")
    assert command("verify", "result.nc")[0] == 0


EXACT = {"reference": "1000 t", "meters": {"A": "400 t", "B": "600 t"}}
BARE = {
    "dry gas": lambda: scenario(loading={"method": "dry"}),
    "no uncertainty": lambda: {"allocation": EXACT},
    "unmetered": lambda: {
        "allocation": EXACT | {"rule": "by_difference", "meters": {"A": "1 t", "B": "0 t"}}
    },
    "dry sweep": lambda: scenario(loading={"method": "dry"}, sweep={"readings.dp.value": ["1 bar"]}),
    "shut in": lambda: dry_log(hourly([0, 0]), timezone="Asia/Tokyo"),
    "one row": lambda: dry_log(hourly([500]), {"expanded": "1 %"}, step="1 h"),
}


@pytest.mark.parametrize("name", BARE)
def test_a_result_with_empty_parts_verifies_and_gives_every_report(command, name):
    wu.save(run(BARE[name](), trials=50), "result.nc")
    assert command("verify", "result.nc")[0] == 0
    for kind in ("html", "xlsx", "csv"):
        assert command("report", "result.nc", "--out", f"report.{kind}")[0] == 0
