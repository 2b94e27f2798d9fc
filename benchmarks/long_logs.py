"""Long logs by GUM: the time against reading the file with pandas, and the peak of memory."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import workloads
from fields import YEAR, field
from timing import command, fastest

import wetgas_unc as wu

TOTALS = {"log.keep": "totals"}


def year_of_minutes():
    with tempfile.TemporaryDirectory() as folder:
        scenario = workloads.log(Path(folder), "year", YEAR, "min")
        reading, loading, totals, rows = fastest(
            lambda: pd.read_csv(scenario.with_suffix(".csv")),
            lambda: wu.load(scenario, TOTALS),
            lambda: wu.run(wu.load(scenario, TOTALS), trials=0),
            lambda: wu.run(scenario, trials=0),
        )
    yield f"a year of minutes by GUM, with the checks; pandas.read_csv takes {reading:.3f} s"
    yield f"  totals: {totals:.2f} s, {totals / reading:.1f} x, of which loading {loading / reading:.1f} x"
    yield f"  every row kept: {rows:.2f} s, {rows / reading:.1f} x"


def plant_year():
    with tempfile.TemporaryDirectory() as folder:
        scenario = workloads.plant_log(Path(folder), "plant", YEAR)
        reading, totals = fastest(
            lambda: pd.read_csv(scenario.with_suffix(".csv")),
            lambda: wu.run(wu.load(scenario, TOTALS), trials=0),
            rounds=3,
        )
    yield f"a plant's year of minutes, totals: {totals:.2f} s, {totals / reading:.1f} x pandas.read_csv"


def _steady_log(folder, rows):
    return field(folder, 1, rows).with_name("W0.toml")


def _plant_log(folder, rows):
    return workloads.plant_log(folder, "plant", rows)


def years_in_memory():
    """The whole command, for a log's totals."""
    for name, write in (("a steady well", _steady_log), ("a plant's well", _plant_log)):
        found = []
        # In another process, since a child's peak of memory starts at its parent's.
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as pool:
            for years in (1, 10):
                scenario = pool.submit(write, Path(folder), years * YEAR).result()
                found.append(command(scenario, "--trials", "0", "--set", "log.keep=totals"))
        (seconds, megabytes), (slower, larger) = found[0], np.divide(found[1], found[0])
        yield f"{name}: a year's totals take {megabytes:.0f} MB and {seconds:.1f} s"
        yield f"  ten years take {larger:.2f} x the memory and {slower:.1f} x the time"
