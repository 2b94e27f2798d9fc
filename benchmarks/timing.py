"""The clocks and the memory gauge that every benchmark uses."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import wetgas_unc as wu


def timings(*jobs, rounds, clock=time.perf_counter):
    """The seconds of each job in each round. They take turns, so that a busy spell slows them alike."""
    times = np.empty((rounds, len(jobs), *np.shape(clock())))
    for row in times:
        for index, job in enumerate(jobs):
            start = clock()
            job()
            row[index] = clock() - start
    return times


def fastest(*jobs, rounds=5):
    return timings(*jobs, rounds=rounds).min(axis=0)


def by_both_clocks(*jobs, rounds):
    """Each job's least seconds: by the clock, and of the CPU, which a busy machine changes less."""

    def clocks():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime])

    return timings(*jobs, rounds=rounds, clock=clocks).min(axis=0)


def shown(both, digits=1):
    return f"{both[0]:.{digits}f} (CPU {both[1]:.{digits}f})"


def paired_ratio(first, second):
    """For a ratio so small that the machine's drift matters: the median over pairs of runs, and the range."""
    ratios = np.divide(*timings(first, second, rounds=7).T)
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


def ours(scenario, trials, **options):
    """Reading the scenario, GUM, Monte Carlo, every output's summaries and the Dataset."""
    return lambda: wu.run(scenario, trials=trials, seed=1, **options)


def process(*arguments):
    """Seconds and peak megabytes of a fresh Python."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def command(scenario, *flags):
    with tempfile.TemporaryDirectory() as folder:
        return process("-m", "wetgas_unc", "run", scenario, "--out", Path(folder, "result.nc"), *flags)
