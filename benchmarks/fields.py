"""Large allocations: time against that of reading the file, time against the meters, and peak memory."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
import workloads
import xarray as xr
from timing import by_both_clocks, command, fastest, shown

import wetgas_unc as wu
from wetgas_unc.store.provenance import digest

YEAR = 525_600
_TAGS = {"dp": ("mbar", 500, 20), "pressure": ("bara", 60, 0.5), "temperature": ("degC", 48, 1)}
# Of a well at the middle of those readings, in kg/s.
_FLOW = 5.3


def field(folder, wells, rows=YEAR, step="min"):
    """One export with three tags for each wet-gas well, and the daily gas that leaves."""
    rng = np.random.default_rng(wells)
    times = pd.date_range("2026-01-01", periods=rows, freq=step)
    names = [f"W{well}.{tag}" for well in range(wells) for tag in _TAGS]
    usual, spread = (np.tile([each[at] for each in _TAGS.values()], wells) for at in (1, 2))
    with (folder / "field.csv").open("w") as file:
        file.write(",".join(["time", *names]) + "\n")
        # Each week has the same numbers in another order, since writing them all takes minutes.
        numbers = rng.normal(usual, spread, (min(rows, 10_080), len(names))).round(2)
        week = [",".join(map(str, row.tolist())) for row in numbers]
        # In parts, since a child's peak of memory starts at its parent's.
        for start in range(0, rows, len(week)):
            stamps = np.datetime_as_string(times[start : start + len(week)].to_numpy(), "m").tolist()
            chosen = zip(stamps, rng.integers(len(week), size=len(stamps)).tolist(), strict=True)
            file.writelines(f"{at.replace('T', ' ')},{week[row]}\n" for at, row in chosen)
    gas = {"composition": {"C1": 88, "C2": 6, "C3": 3, "N2": 1, "CO2": 2}}
    for well in range(wells):
        readings = {
            tag: {
                "column": f"W{well}.{tag}",
                "unit": unit,
                "expanded": "0.3 K" if unit == "degC" else "0.2 %",
            }
            for tag, (unit, _, _) in _TAGS.items()
        }
        scenario = workloads.tracer(gas=gas, readings=readings, log={"file": "field.csv", "time": "time"})
        scenario.pop("requirement", None)
        (folder / f"W{well}.toml").write_text(tomli_w.dumps(scenario))
    days = times.normalize().unique()
    amounts = _FLOW * 86.4 * wells * rng.normal(1, 0.001, len(days))
    pd.DataFrame({"Day": days, "Export": amounts.round(1)}).to_csv(folder / "export.csv", index=False)
    export = {
        "meter": {"type": "direct"},
        "readings": {"flow": {"column": "Export", "unit": "t", "expanded": "0.6 %"}},
        "log": {"file": "export.csv", "time": "Day"},
    }
    (folder / "export.toml").write_text(tomli_w.dumps(export))
    table = {"reference": "export.toml", "meters": {f"W{well}": f"W{well}.toml" for well in range(wells)}}
    (folder / "field.toml").write_text(tomli_w.dumps({"allocation": table}))
    return folder / "field.toml"


def field_year():
    """By GUM, with the checks and the diagnosis."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = field(Path(folder), 20)
        megabytes = command(scenario, "--trials", 0)[1]
        reading, ours, alone, trials = by_both_clocks(
            lambda: pd.read_csv(scenario.with_suffix(".csv"), engine="c"),
            lambda: wu.run(scenario, trials=0),
            lambda: wu.run(scenario, trials=0, jobs=1),
            lambda: wu.run(scenario, trials=2000, seed=1),
            rounds=4,
        )
    yield f"20 wells, a year: {shown(ours)} s, {shown(ours / reading)} x pandas.read_csv; {megabytes:.0f} MB"
    yield f"  pandas.read_csv takes {shown(reading, 2)} s; 2000 trials take {shown(trials / ours)} x GUM"
    yield f"  one thread takes {shown(alone / ours, 2)} x as long as all"


def well_year():
    """One well of that field, with every row kept."""
    with tempfile.TemporaryDirectory() as folder:
        file = field(Path(folder), 1).with_suffix(".csv")
        result = wu.run(file.with_name("W0.toml"), trials=0)
        reading, ours, hashing = by_both_clocks(
            lambda: pd.read_csv(file, engine="c"),
            lambda: wu.run(file.with_name("W0.toml"), trials=0),
            lambda: digest(result),
            rounds=9,
        )
    yield f"a well's year, every row kept: {shown(ours, 2)} s, {shown(ours / reading)} x pandas.read_csv"
    yield f"  on one thread, the checksum of {result.nbytes / 1e6:.0f} MB takes {shown(hashing / reading)} x"


def sampled_rows():
    """The trials from a sample of the rows, against the same trials with every row solved."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = field(Path(folder), 2, 50 * 1440)
        sampled, whole = (
            wu.run(wu.load(scenario, {"monte_carlo.control_variate": each}), 2000, 1)["measured_samples"]
            for each in (True, False)
        )
    error = np.sqrt(((sampled - whole) ** 2).mean("trial")) / whole.std("trial")
    yield f"2 wells of 50 days: the RMS error of a sample of rows is {float(error.max()):.1e} of a meter's u"


def field_on_dask():
    from distributed import LocalCluster

    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with tempfile.TemporaryDirectory() as folder, LocalCluster(**local) as cluster:
        scenario = field(Path(folder), 20)
        results = []
        there, here = fastest(
            lambda: results.append(wu.run(scenario, 0, 1, scheduler=cluster.scheduler_address)),
            lambda: results.append(wu.run(scenario, 0, 1)),
            rounds=2,
        )
    xr.testing.assert_identical(*results[:2])
    yield f"20 wells, a year, on two local Dask workers: the same bits, in {there / here:.1f} x the time"


def hundred_wells():
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = command(field(Path(folder), 100), "--trials", 0)
    yield f"100 wells of a year of minutes, from one file: {seconds:.0f} s, {megabytes:.0f} MB"


def many_meters():
    """The whole command, for a month of daily rows."""
    found = []
    for wells in (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            result = Path(folder, "result.nc")
            seconds = command(field(Path(folder), wells, 31, "D"), "--out", result)[0]
            found.append(np.array([seconds, result.stat().st_size / 1e6]))
    (seconds, size), (slower, larger) = found[0], found[1] / found[0]
    yield f"20 meters: {seconds:.1f} s, {size:.1f} MB"
    yield f"  200 meters: {slower:.1f} x the time, {larger:.1f} x the size"
