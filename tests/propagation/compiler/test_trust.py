"""Compiled code that fails leaves the run to NumPy."""

import json
import os
import subprocess
import sys

import pytest
from pytest import approx
from support import TRACER, flow, run

from wetgas_unc.propagation.compiler import native, trust


def _never():
    raise AssertionError("LLVM was loaded in the user's process")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WETGAS_UNC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def sabotage(tmp_path, monkeypatch):
    """Runs that code at the start of each new Python."""

    def install(code):
        (tmp_path / "sitecustomize.py").write_text(code, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        return os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])

    return install


CALLS_ADDRESS_0 = """
import ctypes
from wetgas_unc.propagation.compiler import native
native.function = lambda *_: lambda *_: ctypes.CFUNCTYPE(None)(8)()
"""
WRONG_NUMBERS = """
from wetgas_unc.propagation.compiler import elementary
elementary._LN2_LOW = 0.0
"""


def test_a_machine_is_proved_once_for_each_processor(cache, monkeypatch):
    assert trust.failure(_never) == ""
    tried = []
    monkeypatch.setattr(trust, "_tried", lambda: tried.append(1) or trust._Answer(host="another"))
    assert (trust.failure(native.host), tried) == ("", [])
    assert (trust.failure(lambda: "another"), tried) == ("", [1])


def test_wrong_numbers_are_found_and_remembered(cache, sabotage, monkeypatch):
    sabotage(WRONG_NUMBERS)
    assert trust.failure(_never) == "its numbers differ from NumPy's"
    monkeypatch.setattr(trust, "_tried", _never)
    assert f"delete {next(cache.iterdir())} to try again" in trust.failure(_never)


def test_a_cache_that_cannot_be_written_stops_nothing(cache):
    cache.write_text("a file, where the folder should be")
    assert trust.failure(_never) == ""


def test_a_check_that_could_not_start_is_not_remembered(cache, monkeypatch):
    monkeypatch.setattr(sys, "executable", "EXCEL.EXE")
    assert "could not be checked" in trust.failure(_never)
    assert not cache.exists()


def test_code_that_crashes_costs_one_line_and_no_number(cache, sabotage, folder):
    done = subprocess.run(
        [sys.executable, "-m", "wetgas_unc", "run", TRACER, "--json", "--trials", "2e5"],
        env=os.environ | {"PYTHONPATH": sabotage(CALLS_ADDRESS_0)},
        capture_output=True,
        text=True,
    )
    summary = json.loads(done.stdout)
    assert (done.returncode, done.stderr.count("the slower NumPy is used")) == (0, 1)
    assert "plain NumPy" in summary["machine"]
    assert summary["gas_mass_flow"] == approx(flow(run(TRACER)), rel=1e-9)


@pytest.mark.parametrize("mark", ["%rows", "%moments"], ids=["a model", "the histogram"])
def test_a_loop_that_does_not_compile_on_a_proved_machine(monkeypatch, caplog, mark):
    def compile_but_one(text, integers, real=native._compile):
        return real("not LLVM" if mark in text else text, integers)

    monkeypatch.setattr(native, "_failures", [])
    monkeypatch.setattr(native, "_compile", compile_but_one)
    # A source that no other test has, so that the model is compiled anew.
    changes = {"site.gravity": {"value": "9.81 m/s2", "expanded": "0.01 %", "distribution": "lognormal"}}
    result = run(TRACER, changes, trials=200_000)
    assert "plain NumPy" in result.attrs["machine"]
    assert result["gas_mass_flow_mean"] == approx(flow(result), rel=1e-3)
    assert len(caplog.records) == 1
