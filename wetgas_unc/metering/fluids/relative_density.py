"""A natural gas that is known by its relative density, and perhaps by its nitrogen and carbon dioxide."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.analysis import Analysis
from wetgas_unc.metering.fluids.clouds import Cloud, mole_fractions
from wetgas_unc.metering.fluids.composition import Composition
from wetgas_unc.metering.fluids.following import best_estimates
from wetgas_unc.metering.fluids.products import CALORIFIC_VALUE, BaseConditions
from wetgas_unc.metering.fluids.way import GasState
from wetgas_unc.notation import units
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.physics import properties, relative_density
from wetgas_unc.propagation.sources import Source

KEY = "gas.relative_density"
INERT_KEYS = tuple(f"gas.{name}" for name in relative_density.INERTS)
# A factor of one on the density in the line.
UNKNOWN_TERM = "gas.unknown_composition"
# A little helium or hydrogen, or the rounding of the figure, may leave this much less than none of the rest.
_LEAST_REST = -0.02


@dataclass(frozen=True)
class _Equivalent(Analysis):
    """`keys` are the relative density, and then the known inerts."""

    def gas(self, inputs: Mapping[str, Value]) -> tuple[Value, list[Value]]:
        inerts = [np.maximum(inputs[key], 0.0) for key in self.keys[1:]]
        return relative_density.equivalent_gas(self.cuts, inputs[KEY], inerts)

    def fractions(self, inputs: Mapping[str, Value]) -> list[Value]:
        return mole_fractions(self.gas(inputs)[1])

    def molar_mass(self, inputs: Mapping[str, Value], fractions: list[Value]) -> Value:
        return self.gas(inputs)[0]

    def mole_amounts(self, reader: Reader) -> list[Resolved]:
        values = best_estimates(reader)
        amounts = self.gas(values)[1]
        moved = [self.gas(values | {key: values[key] + reader.used[key].standard})[1] for key in self.keys]
        return [
            Resolved(
                np.asarray(amount),
                units.unit("", "number"),
                tuple(
                    Source(key, key, np.abs(np.asarray(each[place] - amount)))
                    for key, each in zip(self.keys, moved, strict=True)
                ),
            )
            for place, amount in enumerate(amounts)
        ]


@dataclass(frozen=True)
class RelativeDensity(Composition):
    name = "relative_density"
    supplies = Composition.supplies - {CALORIFIC_VALUE}

    @classmethod
    def read_analysis(cls, reader: Reader) -> Analysis:
        gravity = reader.use(KEY)
        known = [key for key in INERT_KEYS if reader.given(key)]
        for key in known:
            share = reader.use(key)
            unit = reader.used[key].unit.name if key in reader.used else "mol%"
            # With no sum to go by, 0.2 may be a fraction or a percentage.
            if units.by_mass(unit) or (not unit and np.any(share > 0)):
                reader.findings.error(key, 'give it by mole, with its unit, as in "1.5 mol%".')
        if KEY not in reader.used or any(map(reader.findings.failed, known)):
            return Analysis()
        analysis = _Equivalent(
            (KEY, *known), relative_density.cuts_with([key.removeprefix("gas.") for key in known])
        )
        reader.refuse(
            (gravity < 0.54) | (gravity > 1.2), KEY, "is not that of a natural gas, 0.55 to 1.2 of air's."
        )
        with np.errstate(all="ignore"):
            methane, rest, *_ = analysis.gas(best_estimates(reader))[1]
        if known and not reader.findings.failed(KEY):
            text = f"does not suit {' and '.join(known)}. Check them, and their units."
            reader.refuse((rest < _LEAST_REST) | (methane < 0), KEY, text)
        return analysis

    @classmethod
    def check_phase(cls, reader: Reader, analysis: Analysis, cloud: Cloud) -> None:
        reader.findings.assume(
            f"The gas is sweet, and {KEY} is the real relative density of its gas phase. The gas is taken "
            "as methane, the given inerts, and typical heavier components.",
            "method",
        )

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        way, density = super().read(reader, pressure, base)
        stated = reader.relative(UNKNOWN_TERM, UNKNOWN_TERM)
        if way.line is None:
            return way, density
        values = best_estimates(reader)
        with np.errstate(all="ignore"):
            fractions = way.analysis.fractions(values)
            molar_mass = way.analysis.molar_mass(values, fractions)
            ideal = properties.real_gas_density(pressure, values["readings.temperature"], 1.0, molar_mass)
            expanded = relative_density.density_uncertainty(way.analysis.cuts, fractions, ideal / density)
        source = Source(UNKNOWN_TERM, UNKNOWN_TERM, np.nan_to_num(np.asarray(expanded)) / 2, divisor=2)
        reader.supply(UNKNOWN_TERM, 1.0, sources=[stated or source])
        if not stated:
            _tell_of_term(reader, np.asarray(values[KEY]), pressure)
        return way, density

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        state = super().state(inputs, pressure)
        return state._replace(density=state.density * inputs.get(UNKNOWN_TERM, 1.0))


def _tell_of_term(reader: Reader, gravity: Array, pressure: Array) -> None:
    unknown = [key for key in INERT_KEYS if not reader.given(key)]
    advice = f" Giving {' and '.join(unknown)} would make it far smaller." if unknown else ""
    reader.findings.assume(
        f"{UNKNOWN_TERM} is supplied, for the density in the line.{advice}", "measured on real gases"
    )
    beyond = (gravity > relative_density.HEAVIEST_MEASURED) | (pressure > relative_density.HIGHEST_MEASURED)
    if np.any(beyond & reader.faults.valid):
        reader.findings.warn(
            f"{UNKNOWN_TERM} is measured up to a relative density of 0.9 and 150 bara. Beyond that, "
            "state it, or give gas.composition."
        )
        reader.findings.doubt("the relative density does not determine this gas's density well enough")
