"""Synthetic gas fields with planted faults. It uses nothing of wetgas_unc.

The wells are simulated hour by hour, and written as daily amounts. Each declines, varies from day to day, has
its choke moved and is shut in at any hour. Every meter has a systematic error of its stated size, and a daily
noise that its scenario does not state.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np

FIRST_DAY = date(2026, 3, 1)
# Standard deviations.
WELL_ERROR, EXPORT_ERROR, DAILY_NOISE = 0.017, 0.005, 0.002
CHOKE_MOVES_A_DAY, SHUT_INS_A_DAY = 1 / 30, 1 / 90


@dataclass(frozen=True)
class Planted:
    """`error` is the fraction by which it reads high; for a drift, at the end."""

    meter: str
    day: int
    error: float
    kind: str = "step"
    hour: int = 0


@dataclass
class Field:
    """Daily tonnes by meter, as read and as they would be read without the faults."""

    read: dict[str, np.ndarray]
    sound: dict[str, np.ndarray]
    faults: list[Planted] = field(default_factory=list)

    def mean_error(self, meter, day):
        return self.read[meter][day:].sum() / self.sound[meter][day:].sum() - 1

    def shares(self, amounts):
        """Each well's total by daily pro rata."""
        wells = np.array([each for name, each in amounts.items() if name != "reference"])
        total = wells.sum(axis=0)
        return (wells * amounts["reference"] / np.where(total > 0, total, 1)).sum(axis=1)

    def write(self, folder):
        """Gives the path of the allocation's scenario."""
        folder, days = Path(folder), len(self.read["reference"])
        rows = [
            ",".join([str(FIRST_DAY + timedelta(day)), *(f"{each[day]:.2f}" for each in self.read.values())])
            for day in range(days)
        ]
        (folder / "daily.csv").write_text("\n".join([",".join(["Day", *self.read]), *rows, ""]))
        for name in self.read:
            expanded = 200 * (EXPORT_ERROR if name == "reference" else WELL_ERROR)
            (folder / f"{name}.toml").write_text(
                f'[meter]\ntype = "direct"\n[readings]\n'
                f'flow = {{ column = "{name}", unit = "t", expanded = "{expanded:g} %" }}\n'
                '[log]\nfile = "daily.csv"\ntime = "Day"\n'
            )
        meters = "".join(f'{name} = "{name}.toml"\n' for name in self.read if name != "reference")
        (folder / "field.toml").write_text(
            f'[allocation]\nreference = "reference.toml"\n[allocation.meters]\n{meters}'
        )
        return folder / "field.toml"


def _remembering(rng, count, memory):
    """Of unit variance."""
    values = rng.normal(size=count)
    for at in range(1, count):
        values[at] = memory * values[at - 1] + np.sqrt(1 - memory**2) * values[at]
    return values


def _well(rng, days, steady):
    hours = np.arange(24 * days)
    rate = rng.uniform(200, 600) / 24 * np.exp(-rng.uniform(0, 0.002) * hours / 24)
    daily = rng.uniform(0.002, 0.008) * _remembering(rng, days, rng.uniform(0.3, 0.95))
    rate *= np.exp(np.repeat(daily, 24))
    if not steady:
        for _ in range(rng.poisson(CHOKE_MOVES_A_DAY * days)):
            rate[rng.integers(len(hours)) :] *= (1 + rng.uniform(0.03, 0.3)) ** rng.choice([-1, 1])
        for _ in range(rng.poisson(SHUT_INS_A_DAY * days)):
            start = rng.integers(len(hours))
            rate[start : start + rng.integers(6, 120)] = 0
    return rate


def make(
    seed, errors=(), *, kind="step", where="well", wells=6, days=60, line_pack=0.0, wander=0.0, spikes=0,
    any_hour=False, steady=False,
):  # fmt: skip
    """One fault for each of `errors`, each in another meter and of either sign.

    `line_pack` is the standard deviation of the gas in the line, in days' flows. `wander` is that of a slow
    error in each meter. `spikes` counts the days on which some gas leaves unmetered.
    """
    rng = np.random.default_rng(seed)
    true = {f"W{number + 1}": _well(rng, days, steady) for number in range(wells)}
    names = ["reference"] if where == "reference" else list(rng.permutation(list(true)))
    true["reference"] = sum(true.values())
    packed = line_pack * true["reference"].mean() * _remembering(rng, days + 1, rng.uniform(0, 0.6))
    true["reference"] = np.maximum(true["reference"] - np.repeat(np.diff(packed), 24), 0)
    for day in rng.integers(days, size=spikes):
        true["reference"][24 * day : 24 * day + 24] *= rng.uniform(0.9, 0.97)
    sound = {}
    for name, rate in true.items():
        systematic = rng.normal(0, EXPORT_ERROR if name == "reference" else WELL_ERROR)
        daily = rng.normal(0, DAILY_NOISE, days) + wander * _remembering(rng, days, 0.7)
        sound[name] = rate * (1 + systematic) * np.repeat(1 + daily, 24)
    read, faults = dict(sound), []
    for name, size in zip(names, errors, strict=False):
        flowing = sound[name].reshape(days, 24).all(axis=1)
        starts = np.arange(days // 6, days // 2 if kind == "drift" else days - days // 6)
        day, hour = int(rng.choice(starts[flowing[starts]])), int(rng.integers(24)) if any_hour else 0
        fault = Planted(
            str(name), day, -1.0 if kind == "stoppage" else size * rng.choice([-1, 1]), kind, hour
        )
        since = np.arange(24 * days) - 24 * day - hour
        grown = np.maximum(since, 0) / since[-1] if kind == "drift" else since >= 0
        read[name] = sound[name] * (1 + fault.error * grown)
        faults.append(fault)

    def by_day(hourly):
        return {name: each.reshape(days, 24).sum(axis=1) for name, each in hourly.items()}

    return Field(by_day(read), by_day(sound), faults)
