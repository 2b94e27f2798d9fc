"""Large allocations: time against the number of wells, and peak memory."""

import tempfile
from pathlib import Path

import numpy as np
import tomli_w
import workloads
from timing import command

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


def wells_of_minutes():
    """By GUM, with the diagnosis."""
    for wells in (10, 100):
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes = command(field(Path(folder), wells), "--trials", 0)
        yield f"{wells} wells of a year of minutes: {seconds / wells:.2f} s a well, {megabytes:.0f} MB"
