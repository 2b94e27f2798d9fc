"""The tracer budget against a yardstick: the same budget as one hand-written C loop.

The yardstick takes the trials and a starting flow, and prints its nanoseconds a trial first. It needs gcc.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from workloads import TRACER

import wetgas_unc as wu

_FLAGS = ["-O3", "-march=native", "-mprefer-vector-width=512", "-ffast-math", "-fopenmp"]
_STARTING_FLOW = "15.2"


def against_c(source):
    """Ours reads the scenario, and does GUM and every output's summaries. The C loop tallies one output."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "yardstick")
        subprocess.run(["gcc", *_FLAGS, source, "-lm", "-o", program], check=True)
        wu.run(TRACER, trials=10**6, seed=1)
        for trials, jobs, rounds in ((10**7, 2, 9), (10**8, 2, 3), (10**8, 1, 2)):
            pairs = [(_theirs(program, trials, jobs), _ours(trials, jobs)) for _ in range(rounds)]
            theirs, ours = np.min(pairs, axis=0)
            yield (
                f"{trials:.0e} trials, {jobs} cores: {ours:.1f} ns a trial against {theirs:.1f}, "
                f"{theirs / ours:.2f} x its speed"
            )


def _theirs(program, trials, jobs):
    environment = os.environ | {"OMP_NUM_THREADS": str(jobs)}
    return float(subprocess.check_output([program, str(trials), _STARTING_FLOW], env=environment).split()[0])


def _ours(trials, jobs):
    start = time.perf_counter()
    wu.run(TRACER, trials=trials, seed=1, jobs=jobs)
    return (time.perf_counter() - start) / trials * 1e9
