"""The tracer budget against a yardstick: the same budget as one hand-written C loop.

The yardstick takes the trials and a starting flow. It needs gcc.
"""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from timing import by_both_clocks, ours, shown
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
        for trials, threads, rounds in ((10**7, 1, 5), (10**7, 2, 15), (10**8, 2, 3)):
            theirs, mine = by_both_clocks(
                partial(_run, program, trials, threads), ours(TRACER, trials, jobs=threads), rounds=rounds
            )
            each = mine / trials * 1e9
            run = f"{trials:.0e} trials, jobs={threads}"
            yield f"{run}: {shown(each)} ns each, {shown(theirs / mine, 2)} x its speed"


def _run(program, trials, threads):
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    subprocess.check_output([program, str(trials), _STARTING_FLOW], env=environment)
