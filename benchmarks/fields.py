"""Large allocations: time against the number of wells, and peak memory. Needs Linux or macOS.

python benchmarks/fields.py [WELLS ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w
import workloads

_DAYS = np.arange("2026-01-01", "2027-01-01", dtype="M8[D]")
_MINUTES = len(_DAYS) * 24 * 60


def field(folder, wells):
    """Every well reads the same year of minutes, each for itself; the export is their flow, and is daily."""
    well = workloads.log(folder, "well", _MINUTES, "min")
    for number in range(wells):
        (folder / f"well{number}.toml").write_text(well.read_text())
    days = "".join(
        f"{day},{5.3 * 86.4 * wells * (1 + 0.001 * (at % 3)):.1f}\n" for at, day in enumerate(_DAYS)
    )
    (folder / "export.csv").write_text(f"Day,Export\n{days}")
    export = {
        "meter": {"type": "direct"},
        "readings": {"flow": {"column": "Export", "unit": "t", "expanded": "0.6 %"}},
        "log": {"file": "export.csv", "time": "Day"},
    }
    (folder / "export.toml").write_text(tomli_w.dumps(export))
    meters = {f"W{number}": f"well{number}.toml" for number in range(wells)}
    (folder / "field.toml").write_text(
        tomli_w.dumps({"allocation": {"reference": "export.toml", "meters": meters}})
    )
    return folder / "field.toml"


def cost(wells):
    """The CPU seconds and peak megabytes of the command, by GUM and with the diagnosis."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [
            "-m",
            "wetgas_unc",
            "run",
            field(folder, wells),
            "--trials",
            "0",
            "--out",
            folder / "field.nc",
        ]
        child = subprocess.Popen(
            [sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def wells_of_minutes(counts=(5, 20)):
    for wells in counts:
        seconds, megabytes = cost(wells)
        yield f"{wells} wells of a year of minutes: {seconds / wells:.2f} CPU s a well, {megabytes:.0f} MB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wells", nargs="*", type=int, default=[5, 20, 100])
    for line in wells_of_minutes(parser.parse_args().wells):
        print(line, flush=True)
