"""Speed and memory, as ratios measured in one run. Needs the benchmark extra, and Linux or macOS.

python benchmarks/run.py [NAME ...]
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import peers
import plain
import workloads
from workloads import SCENARIOS, TRACER

import wetgas_unc as wu


def timings(*jobs, rounds):
    """The seconds of each job in each round. They take turns, so that a busy spell slows them alike."""
    times = np.empty((rounds, len(jobs)))
    for row in times:
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            row[index] = time.perf_counter() - start
    return times


def fastest(*jobs, rounds=5):
    return timings(*jobs, rounds=rounds).min(axis=0)


def paired_ratio(first, second):
    """For a ratio so small that the machine's drift matters: the median over pairs of runs, and the range."""
    ratios = np.divide(*timings(first, second, rounds=9).T)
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
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def command(scenario, *flags):
    with tempfile.TemporaryDirectory() as folder:
        return process("-m", "wetgas_unc", "run", scenario, "--out", Path(folder, "result.nc"), *flags)


def agrees(scenario, summary):
    """The other side must compute the same thing."""
    result = wu.run(scenario, seed=1).sel(propagation="monte_carlo")
    assert np.isclose(summary[0], result["gas_mass_flow_mean"], rtol=1e-3), summary
    assert np.isclose(summary[1], result["gas_mass_flow_standard_uncertainty"], rtol=2e-2), summary


def against_peers():
    others = [peers.numpy_whole_arrays, peers.suncal, peers.openturns, peers.punpy]
    for peer in others:
        agrees(TRACER, peer(100_000))
    (loop,) = fastest(lambda: peers.pvtlib_loop(10_000), rounds=3) / 10_000
    for trials, rounds in ((10**6, 5), (10**7, 1)):
        mine = min(fastest(ours(TRACER, trials)))
        *theirs, again = fastest(
            *(lambda peer=peer, n=trials: peer(n) for peer in others), ours(TRACER, trials), rounds=rounds
        )
        mine = min(mine, again)
        yield f"tracer, {trials:.0e} trials: {mine / trials * 1e9:.0f} ns a trial"
        for name, seconds in (
            *zip((peer.__name__ for peer in others), theirs, strict=True),
            ("pvtlib_loop (from 1e4)", loop * trials),
        ):
            yield f"  {seconds / mine:.1f} x {name}"


def other_meters():
    for name, model, inputs in (
        ("wet_orifice", plain.orifice, plain.ORIFICE),
        ("annex_a2", plain.pressure_loss, plain.LOSS),
    ):
        scenario = SCENARIOS / f"{name}.toml"
        agrees(scenario, plain.monte_carlo(model, inputs, 100_000))
        theirs, mine = fastest(
            lambda m=model, i=inputs: plain.monte_carlo(m, i, 10**7), ours(scenario, 10**7), rounds=3
        )
        yield f"{name}, 1e7 trials: {mine * 100:.0f} ns a trial, {theirs / mine:.1f} x its plain NumPy"


def alone(trials):
    ours(TRACER, trials, jobs=1)()


def workers():
    ratio = paired_ratio(ours(TRACER, 10**8, jobs=1), ours(TRACER, 10**8, jobs=2))
    yield f"two workers, 1e8 trials: {ratio} x one"
    with ProcessPoolExecutor(2) as pool:
        ratio = paired_ratio(lambda: alone(10**8), lambda: list(pool.map(alone, [5 * 10**7] * 2)))
    yield f"  two separate processes with half each, which is what the machine allows: {ratio} x one"


def start_up():
    compileall.compile_dir(Path(wu.__file__).parent, quiet=1)  # as an installer does
    imported, whole, shown = fastest(
        lambda: process("-c", "import xarray"),
        lambda: command(TRACER),
        lambda: process("-m", "wetgas_unc", "--help"),
        rounds=9,
    )
    (monte_carlo,) = fastest(ours(TRACER, 10**6))
    yield (
        f"command {whole:.2f} s; import xarray {imported:.2f} s; warm run {monte_carlo:.2f} s; --help "
        f"{shown:.2f} s"
    )
    yield f"  {whole / (2 * imported + monte_carlo):.2f} x (twice the import plus the warm run)"


def scaling():
    base = min(command(TRACER, "--trials", 200_000)[0] for _ in range(3))
    for trials in (10**7, 10**8, 10**9):
        seconds, megabytes = command(TRACER, "--trials", trials)
        yield (
            f"{trials:.0e} trials: {(seconds - base) / trials * 1e9:.0f} ns a trial past start-up, "
            f"{megabytes:.0f} MB"
        )


def composition():
    ratio = paired_ratio(ours(workloads.with_composition(), 10**7), ours(TRACER, 10**7))
    yield f"composition by GERG-2008, 1e7 trials: {ratio} x the cost with a fixed density"


def searches():
    for name, scenario in workloads.searches().items():
        default, own = fastest(ours(TRACER, 10**7), ours(scenario, 10**6), rounds=3)
        yield f"{name}, 1e6 trials: {10 * own / default:.0f} x the default budget's cost a trial"


def sweep():
    single, grid = fastest(ours(TRACER, 10**6), ours(workloads.grid(30), 10**4))
    yield (
        f"30 x 30 cells of 1e4 trials: {grid / 9e6 / (single / 1e6):.2f} x the default budget's cost a solve"
    )


def sobol_sampling():
    def error_in_u(trials, sampling):
        scenario = wu.load(TRACER, {"monte_carlo.sampling": sampling})
        found = [
            wu.run(scenario, trials, seed)["gas_mass_flow_standard_uncertainty"].values[1]
            for seed in range(60)
        ]
        return np.sqrt(np.mean((np.array(found) / truth - 1) ** 2))

    truth = wu.run(TRACER, 10**8, 0)["gas_mass_flow_standard_uncertainty"].values[1]
    for trials in (2**14, 2**16):
        random, sobol = error_in_u(trials, "random"), error_in_u(trials, "sobol")
        yield (
            f"RMS error in u, {trials} trials: random {random:.1e}, Sobol' {sobol:.1e}; random needs "
            f"{(random / sobol) ** 2:.0f} x the trials"
        )


def allocation():
    with tempfile.TemporaryDirectory() as folder:
        (single,) = fastest(ours(TRACER, 10**6))
        seconds, megabytes = command(workloads.audit(Path(folder), 20, 8760))
        yield (
            f"20 meters x 8760 rows x 2000 trials: {seconds:.0f} s, {megabytes:.0f} MB, "
            f"{seconds / (20 * 8760 * 2000) / (single / 1e6):.2f} x the default budget's cost a solve"
        )
        longer, megabytes = command(workloads.audit(Path(folder), 20, 87_600))
        yield f"  ten times the rows: {longer / seconds:.1f} x the time, {megabytes:.0f} MB"


def minute_rows():
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = command(workloads.log(Path(folder), "year", 525_600, "min"), "--trials", 0)
        yield f"a year of one-minute rows, GUM alone, file to file: {seconds:.1f} s, {megabytes:.0f} MB"


# Those that measure memory come first: a child starts with the peak of its parent.
ALL = (
    scaling,
    minute_rows,
    allocation,
    start_up,
    workers,
    composition,
    searches,
    sweep,
    sobol_sampling,
    other_meters,
    against_peers,
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(each.__name__ for each in ALL))
    names = parser.parse_args().names
    if unknown := set(names) - {each.__name__ for each in ALL}:
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    for benchmark in ALL:
        for line in benchmark() if not names or benchmark.__name__ in names else ():
            print(line, flush=True)
