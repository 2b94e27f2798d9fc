"""How often the diagnosis is right on synthetic fields: the table in docs/validation.md.

Each field is written as files, and run as a user would run it. The fields come from diagnosis_fields.py.
"""

import argparse
import tempfile
from typing import NamedTuple

import diagnosis_fields as fields
import numpy as np

import wetgas_unc as wu

# The number of fields, and what is planted in each.
CASES = {
    "None": (200, {}),
    "4 % step": (200, {"errors": [0.04]}),
    "8 % drift": (100, {"errors": [0.08], "kind": "drift"}),
    "None; line pack of 1 % of a day's flow": (100, {"line_pack": 0.01}),
    "8 % step; that line pack": (100, {"errors": [0.08], "line_pack": 0.01}),
    "Two 5 % steps": (100, {"errors": [0.05, 0.05]}),
    "2 % step in the reference": (100, {"errors": [0.02], "where": "reference"}),
    "2 % step": (100, {"errors": [0.02]}),
    "10 % step at any hour": (100, {"errors": [0.1], "any_hour": True}),
    "None; meters wander by 0.3 %; two days of unmetered gas": (100, {"wander": 0.003, "spikes": 2}),
}


class Outcome(NamedTuple):
    """Of one field. What does not apply to it is NaN."""

    found: float
    # Every planted fault is in the meter named; and also starts within a day of the day named.
    named: float = np.nan
    dated: float = np.nan
    # The probability given to the likeliest suspect, and whether that one has a fault.
    claimed: float = np.nan
    right: float = np.nan
    # Whether the stated interval holds the true figure: of the start, of the error, of each well's transfer.
    start_held: float = np.nan
    error_held: float = np.nan
    transfer_held: float = np.nan


def outcome(field):
    with tempfile.TemporaryDirectory() as folder:
        result = wu.run(field.write(folder), trials=0)
    if not field.faults:
        return Outcome(float(result["fault_found"]))
    if not result["fault_found"]:
        return Outcome(0, 0, 0)

    def days(name):
        return (result[name].values - np.datetime64(fields.FIRST_DAY)) // np.timedelta64(1, "D")

    starts = list(zip(result["change_meter"].values, days("change_since"), strict=True))
    apart = [
        min((abs(day - each.day) for name, day in starts if name == each.meter), default=np.inf)
        for each in field.faults
    ]
    moved = 1000 * (field.shares(field.sound) - field.shares(field.read))
    held = np.abs(result["transfer"].values - moved) <= result["transfer_expanded_uncertainty"].values
    (name, day), probability = starts[0], float(result["suspect_probability"].max())
    planted = next((each for each in field.faults if each.meter == name), None)
    known = Outcome(
        1, max(apart) < np.inf, max(apart) <= 1, probability, planted is not None, transfer_held=held.mean()
    )
    if planted is None:
        return known
    (earliest, latest), own = days("change_since_interval")[0], result.sel(suspect=name)
    miss = abs(own["suspect_error"].item() - field.mean_error(name, day))
    return known._replace(
        start_held=earliest <= planted.day <= latest,
        error_held=miss <= 2 * own["suspect_error_standard_uncertainty"].item(),
    )


def study(count, first_seed=0, **planted):
    """The mean outcome."""
    seeds = range(first_seed, first_seed + count)
    outcomes = np.ma.masked_invalid(
        np.array([outcome(fields.make(seed, **planted)) for seed in seeds], float)
    )
    return Outcome(*outcomes.mean(axis=0).filled(np.nan))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=range(len(CASES)), help="which rows, from 0")
    print("| Planted | Fields | Found | Named | And dated | Claimed | Right | Start | Error | Transfers |")
    print("| --- " * 10 + "|")
    for row in parser.parse_args().rows:
        title, (count, planted) = list(CASES.items())[row]
        # Seeds that the method was not tuned on, and other ones for each row.
        cells = ["" if np.isnan(x) else f"{100 * x:.1f}" for x in study(count, 10_000 * (row + 1), **planted)]
        print(f"| {title} | {count} | {' | '.join(cells)} |", flush=True)
