"""A failure is never a verdict, and never loses the answer."""

import errno
import gc
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import SCENARIOS, TRACER

import wetgas_unc as wu

RUN = ["run", str(TRACER), "--trials", "100", "--out", "out/result.nc"]
ANSWER = "5.32 ± 0.22 kg/s"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit, and no such signal")


@pytest.fixture(autouse=True)
def temporary(folder, monkeypatch):
    (folder / "out").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", None)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def in_a_process(before, *arguments, then="sys.exit(cli.script())"):
    program = f"import os, signal, sys, wetgas_unc as wu\nfrom wetgas_unc import cli\n{before}\n{then}"
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program, *arguments], capture_output=True, encoding="utf-8"
    )
    return done.returncode, done.stdout, done.stderr


def one_line(status, errors):
    """Checks the status, and that the traceback is where the line says."""
    (line,) = [each for each in errors.splitlines() if not each.startswith("warning: ")]
    assert (status, line[:7]) == (3, "error: ")
    assert "Traceback" in Path(line.partition("The traceback is in ")[2]).read_text(encoding="utf-8")
    return line


@posix
def test_a_disk_that_fills_under_the_result_and_the_reports():
    Path("out/result.nc").write_text("the last result")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))"
    status, shown, errors = in_a_process(full, *RUN, "--report", "out/a.xlsx", "--report", "out/a.html")
    assert "File too large. Free some room" in one_line(status, errors)
    assert ANSWER in shown
    assert [path.read_text() for path in Path("out").iterdir()] == ["the last result"]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_disk_that_fills_under_a_workbook_keeps_the_result(command, monkeypatch):
    monkeypatch.setattr("zipfile.ZipFile.writestr", raising(OSError(errno.ENOSPC, "No space left")))
    status, shown, errors = command(*RUN, "--report", "out/a.xlsx")
    assert f"Free some room, or choose another path. Wrote {Path('out/result.nc')}." in one_line(
        status, errors
    )
    assert (ANSWER in shown, os.listdir("out")) == (True, ["result.nc"])
    gc.collect()  # the half-made workbook


def test_a_disk_that_is_full_from_the_start_still_gives_the_answer(command, monkeypatch):
    for name in ("pathlib.Path.touch", "xarray.Dataset.to_netcdf", "tempfile.mkstemp"):
        monkeypatch.setattr(name, raising(OSError(errno.ENOSPC, "No space left")))
    status, shown, errors = command(*RUN, "--json")
    summary = json.loads(shown)
    assert (status, round(summary["gas_mass_flow"], 2), summary["result_file"]) == (3, 5.32, None)
    assert "Nothing was saved. The traceback could not be written" in errors


def test_a_disk_that_fills_under_an_allocations_temporary_file(command, monkeypatch):
    monkeypatch.setattr("wetgas_unc.tables.buffer.MOST_BYTES_IN_MEMORY", 1)
    monkeypatch.setattr("tempfile.TemporaryFile", raising(OSError(errno.ENOSPC, "No space left")))
    status, _, errors = command("run", SCENARIOS / "audit" / "audit.toml", "--trials", 0)
    assert "TMPDIR" in one_line(status, errors)


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "not enough memory"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), "not enough memory"),
        (OSError(errno.EIO, "Input/output error"), "Input/output error"),
        (IndexError("two\nlines"), "a fault in wetgas-unc stopped this run (IndexError: two lines)"),
        (BaseException("a panic"), "a fault in wetgas-unc"),
    ],
)
def test_whatever_stops_a_run_or_a_replay(command, monkeypatch, error, cause):
    command(*RUN)
    monkeypatch.setattr("wetgas_unc.studies.running.run", raising(error))
    for arguments in (RUN, ["verify", "out/result.nc"]):
        status, _, errors = command(*arguments)
        assert cause in one_line(status, errors)


def test_a_fault_in_the_printing_keeps_the_result(command, monkeypatch):
    monkeypatch.setattr("wetgas_unc.report.terminal.show", raising(KeyError("x")))
    status, _, errors = command(*RUN)
    assert f"Wrote {Path('out/result.nc')}." in one_line(status, errors)


TERMINATED_IN_THE_WRITER = """
import xarray
write = xarray.Dataset.to_netcdf
xarray.Dataset.to_netcdf = lambda *a, **k: (write(*a, **k), os.kill(os.getpid(), signal.SIGTERM))
"""


@posix
def test_sigterm_while_the_command_writes():
    status, shown, errors = in_a_process(TERMINATED_IN_THE_WRITER, *RUN)
    assert "SIGTERM" in one_line(status, errors)
    assert (ANSWER in shown, os.listdir("out")) == (True, [])


@posix
def test_sigterm_while_a_program_writes():
    save = "wu.save(wu.run(sys.argv[1], 100), 'out/result.nc')"
    status, _, _ = in_a_process(TERMINATED_IN_THE_WRITER, TRACER, then=save)
    assert (status, os.listdir("out")) == (-signal.SIGTERM, [])


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_result_that_is_open_elsewhere_is_waited_for(command, monkeypatch, refusals):
    """Windows refuses to replace an open file."""
    waits, replace = [], os.replace

    def as_on_windows(*paths):
        if len(waits) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(*paths)

    Path("out/result.nc").write_text("the last result")
    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr("time.sleep", waits.append)
    status, shown, errors = command(*RUN)
    assert (ANSWER in shown, os.listdir("out")) == (True, ["result.nc"])
    if refusals == 3:
        assert wu.open_result("out/result.nc").attrs["trials"] == 100
    else:
        assert "Close the file" in one_line(status, errors)
        assert Path("out/result.nc").read_text() == "the last result"
