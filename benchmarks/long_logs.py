"""Long logs by GUM: the time against reading the file with pandas, and the peak of memory."""

import tempfile
from pathlib import Path

import pandas as pd
import workloads
from timing import command, fastest

import wetgas_unc as wu

YEAR = 525_600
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


def years_in_memory():
    with tempfile.TemporaryDirectory() as folder:
        for years in (1, 5):
            plain = workloads.log(Path(folder), "years", years * YEAR, "min")
            plant = workloads.plant_log(Path(folder), "plant", years * YEAR)
            yield f"{years} x a year of minutes, file to file"
            for name, scenario in (("totals", plain), ("a plant's totals", plant)):
                seconds, peak = command(scenario, "--trials", "0", "--set", "log.keep=totals")
                yield f"  {name}: {seconds:.1f} s, {peak:.0f} MB"
            seconds, peak = command(plain, "--trials", "0")
            result = wu.run(plain, trials=0).nbytes / 1e6
            yield f"  every row kept: {seconds:.1f} s, {peak:.0f} MB, {peak / result:.1f} x the result"
