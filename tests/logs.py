"""Small logs with a flow that is known in closed form."""

from pathlib import Path

import pandas as pd
from support import scenario

# ISO/TR 11583 A.1.2.2.1: the flow at 500 mbar with C = 1. With no expansibility it goes as the root of dp.
KG_PER_HOUR = 6.73763 / 0.994236 * 3600


def hourly(dp, start="2026-01-01"):
    times = pd.date_range(start, periods=len(dp), freq="h").strftime("%Y-%m-%d %H:%M")
    return "Time,dp\n" + "".join(f"{time},{each}\n" for time, each in zip(times, dp, strict=True))


def dry_log(content, dp=None, file="log.csv", **log):
    """Writes the file. The scenario has no uncertainty but that of `dp`."""
    if content is not None:
        Path(file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return scenario(
        "annex_a1",
        meter=scenario("annex_a1")["meter"] | {"discharge_coefficient": "1 +/- 0"},
        readings={"dp": {"column": "dp", "unit": "mbar", **(dp or {})}, "pressure": "1e9 bara"},
        loading={"method": "dry"},
        liquid=None,
        log={"file": file, "time": "Time", **log},
    )


def hours(result, name="gas_mass_total"):
    """An amount, as the hours that it takes at 500 mbar."""
    return result[name].values[()] / KG_PER_HOUR
