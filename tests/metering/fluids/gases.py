"""Gases to start from, and GERG-2008 straight from pyaga8."""

import json
from typing import NamedTuple

import pyaga8
from support import scenario

import wetgas_unc as wu

_NAMES = [
    "methane",
    "ethane",
    "propane",
    "isobutane",
    "n_butane",
    "isopentane",
    "n_pentane",
    "hexane",
    "nitrogen",
    "carbon_dioxide",
]
PIPELINE = dict(zip(_NAMES, (93.3, 3.2, 0.8, 0.12, 0.15, 0.04, 0.03, 0.06, 1.3, 1.0), strict=True))
RICH = dict(zip(_NAMES, (72, 11, 7, 1.2, 2.3, 0.6, 0.6, 0.3, 1.5, 3.5), strict=True))


class State(NamedTuple):
    density: float
    kappa: float


def library(amounts, pressure, temperature):
    equation, mixture, total = pyaga8.Gerg2008(), pyaga8.Composition(), sum(amounts.values())
    for name, amount in amounts.items():
        setattr(mixture, name, amount / total)
    equation.set_composition(mixture)
    equation.pressure, equation.temperature = pressure / 1000, temperature
    equation.calc_density(0)
    equation.calc_properties()
    return State(equation.d * equation.mm, equation.kappa)


def analysed(composition, pressure="60 bara +/- 0.2 %", temperature="40 degC +/- 0.3 K", **tables):
    readings = {"dp": "500 mbar", "pressure": pressure, "temperature": temperature}
    gas = {"composition": composition, **tables.pop("gas", {})}
    return scenario("annex_a1", readings=readings, gas=gas, **tables)


def dry(composition, *state, **tables):
    return analysed(composition, *state, loading={"method": "dry"}, liquid=None, **tables)


def trials_of(key, inputs, trials):
    """A source of the same name and seed has the same draws in any model."""
    return wu.propagate(lambda **drawn: drawn[key], inputs, trials, seed=1)["y_samples"].values


def assumptions(result):
    return json.dumps(json.loads(result.attrs["assumptions"]), ensure_ascii=False)
