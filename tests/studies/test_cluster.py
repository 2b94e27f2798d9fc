"""A Dask cluster on loopback, started as a user would start it."""

import json
import logging
import socket
import subprocess
import sys
import time

import dask
import pytest
import xarray as xr
from distributed import Client, LocalCluster, get_task_stream
from studies.allocation.long_field import as_if_long, shared_export
from support import SCENARIOS, TRACER, run

import wetgas_unc as wu
from wetgas_unc.cli import progress

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        deadline = time.monotonic() + 120
        while not (folder / "scheduler.json").exists() and time.monotonic() < deadline:
            time.sleep(0.2)
        with Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads((folder / "scheduler.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize(("name", "trials"), [("audit/audit", 500), ("tracer_or_third_tap", 20_000)])
def test_a_cluster_gives_the_local_numbers(cluster, folder, name, trials):
    path = SCENARIOS / f"{name}.toml"
    flags = ["--scheduler", cluster[0], "--trials", str(trials), "--out", "out.nc"]
    done = subprocess.run([sys.executable, "-m", "wetgas_unc", "run", path, *flags], capture_output=True)
    local = wu.run(path, trials)
    assert done.returncode == (local.attrs["failed_verdicts"] != "[]"), done.stderr.decode()
    xr.testing.assert_identical(wu.open_result("out.nc"), local)


def test_a_long_logs_pieces_are_solved_on_the_cluster(cluster, folder, monkeypatch):
    monkeypatch.setattr("wetgas_unc.totals.pieces.PIECE_ROWS", 64)
    path = SCENARIOS / "audit" / "well_a.toml"
    with Client(cluster[0], set_as_default=False) as client, get_task_stream(client) as tasks:
        remote = wu.run(path, 0, scheduler=cluster[0])
    xr.testing.assert_identical(remote, wu.run(path, 0))
    assert len(tasks.data) >= 2 * (remote.sizes["time"] // 64) - 1 > 2


def test_a_field_of_long_logs_gives_the_local_numbers(cluster, folder, monkeypatch):
    as_if_long(monkeypatch, sampled=True)
    data = shared_export()
    xr.testing.assert_identical(wu.run(data, 100, 1, scheduler=cluster[0]), wu.run(data, 100, 1))


def test_the_workers_split_and_type_a_long_file(cluster, folder, monkeypatch):
    as_if_long(monkeypatch)
    data = shared_export()
    local = wu.run(data, 0, 1)
    # Only in this process.
    monkeypatch.setattr("pandas.read_csv", None)
    xr.testing.assert_identical(wu.run(data, 0, 1, scheduler=cluster[0]), local)


def test_a_result_from_workers_of_another_kind_verifies(cluster, command):
    def compiling(flag):
        import os

        os.environ["WETGAS_UNC_COMPILE"] = flag

    with Client(cluster[0], set_as_default=False) as client:
        client.run(compiling, "0")
        try:
            assert (
                command("run", TRACER, "--scheduler", cluster[0], "--trials", 300_000, "--out", "a.nc")[0]
                == 0
            )
        finally:
            client.run(compiling, "1")
    status, shown, _ = command("verify", "a.nc")
    assert (status, "A worker was" in shown, "plain NumPy" in shown) == (0, True, True)


def test_a_worker_that_is_stopped_midway_changes_nothing(cluster):
    address, workers = cluster

    def stop_one(done, total):
        if done == total // 3:
            workers[0].kill()

    remote = run(TRACER, trials=10**7, scheduler=address, progress=stop_one)
    assert workers[0].wait(5)
    xr.testing.assert_identical(remote, run(TRACER, trials=10**7))


@pytest.fixture
def one_thread():
    small = LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", silence_logs=logging.CRITICAL,
    )  # fmt: skip
    yield small
    with dask.config.set({"distributed.comm.timeouts.connect": "0.5s"}):  # its scheduler may be gone
        small.close()


def test_a_cluster_of_one_thread_is_used(one_thread):
    run(TRACER, trials=300_000, scheduler=one_thread.scheduler_address)
    assert one_thread.workers[0].state.executed_count > 1


@pytest.mark.parametrize(("lost", "cause"), [("workers", "had no worker"), ("scheduler", "its scheduler")])
def test_a_cluster_that_is_lost_ends_the_run(one_thread, command, monkeypatch, lost, cause):
    def lose(_, done, total):
        if done == 2:
            one_thread.sync((one_thread.workers[0] if lost == "workers" else one_thread.scheduler).close)

    monkeypatch.setattr("wetgas_unc.propagation.cluster.PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr("tempfile.tempdir", ".")
    monkeypatch.setattr(progress.Display, "__call__", lose)
    status, _, errors = command("run", TRACER, "--trials", "1e9", "--scheduler", one_thread.scheduler_address)
    assert (status, errors.count("\n"), cause in errors) == (3, 1, True), errors


def test_a_scheduler_that_does_not_answer(command, monkeypatch):
    monkeypatch.setattr("wetgas_unc.studies.running._CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        status, _, errors = command(
            "run", TRACER, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        )
    assert status == 2
    assert "cannot reach" in errors
