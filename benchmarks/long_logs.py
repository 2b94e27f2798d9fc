"""Long logs by GUM: the time against reading the file with pandas, and the peak of memory."""

import tempfile
from pathlib import Path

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


def years_in_memory():
    """The whole command, for a log's totals."""
    peaks = []
    for years in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            scenario = field(Path(folder), 1, years * YEAR).with_name("W0.toml")
            peaks.append(command(scenario, "--trials", "0", "--set", "log.keep=totals")[1])
    yield f"a well's totals: {peaks[0]:.0f} MB for a year of minutes, {peaks[1] / peaks[0]:.1f} x for ten"
    yield f"  each further year takes {(peaks[1] - peaks[0]) / 9:.0f} MB"
