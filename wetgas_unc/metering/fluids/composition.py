"""A gas whose density follows from its analysis, by GERG-2008."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self, cast

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids import standard_gas
from wetgas_unc.metering.fluids.analysis import (
    Analysis,
    add_default_uncertainties,
    read_analysis,
    with_plus_split,
)
from wetgas_unc.metering.fluids.clouds import Cloud, any_sound, sound_rows, span
from wetgas_unc.metering.fluids.dew import check_dew_point
from wetgas_unc.metering.fluids.following import (
    Follower,
    Library,
    Properties,
    best_estimates,
    follow,
    refuse_states,
    refuse_unsolved,
)
from wetgas_unc.metering.fluids.products import CALORIFIC_VALUE, BaseConditions
from wetgas_unc.metering.fluids.way import TEMPERATURE_WEIGHT, GasState, GasWay, use_temperature
from wetgas_unc.metering.pieces import in_pieces
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import gerg, iso6976, properties
from wetgas_unc.physics.components import Cut
from wetgas_unc.physics.surrogate import TOLERANCE

_NAME = "GERG-2008"


@dataclass(frozen=True)
class Composition(GasWay):
    name = "composition"
    has_equation_of_state = True
    supplies = frozenset(
        {"gas.isentropic_exponent", "gas.molar_mass", "base.compressibility", CALORIFIC_VALUE}
    )

    analysis: Analysis = field(default_factory=Analysis)
    # Z and kappa from pressure, temperature and the mole fractions; None if no row can be used.
    line: Follower | None = None
    # Z at base conditions: by GERG-2008 from the fractions, or by ISO 6976 at these conditions.
    base: Follower | None = None
    summed_at: BaseConditions | None = None
    combustion: iso6976.Combustion | None = None

    @classmethod
    def read_analysis(cls, reader: Reader) -> Analysis:
        analysis = read_analysis(reader, "gas.composition")
        return with_plus_split(reader, analysis) if analysis.keys else analysis

    @classmethod
    def check_phase(cls, reader: Reader, analysis: Analysis, cloud: Cloud) -> None:
        check_dew_point(reader, analysis, cloud)

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        key = f"gas.{cls.name}"
        temperature = use_temperature(reader)
        analysis = cls.read_analysis(reader)
        combustion = standard_gas.read_combustion(reader, base)
        check_range(reader, pressure, temperature)
        if reader.findings.errors or not any_sound(reader):
            return cls(), np.array(np.nan)
        if cls.name == Composition.name:
            add_default_uncertainties(reader, analysis)
        spans = [
            span(reader, "readings.pressure", pressure),
            span(reader, "readings.temperature", temperature, TEMPERATURE_WEIGHT),
        ]
        cloud = Cloud(reader.rows, spans, analysis.mole_amounts(reader))
        _refuse_liquids(reader, key, analysis.cuts, cloud)
        if reader.findings.errors or not any_sound(reader):
            return cls(), np.array(np.nan)
        rng, fractions = np.random.default_rng(0), cloud.variables[len(spans) :]
        library = Library(_NAME, partial(_in_line, analysis.cuts), (TOLERANCE, TOLERANCE))
        way = cls(analysis, follow(reader, "solver.gas_patch", library, cloud, rng), combustion=combustion)
        if standard_gas.read_summation(reader, analysis.cuts, fractions, base):
            way = replace(way, summed_at=base)
        elif base and not (reader.given("base.density") or reader.given("base.compressibility")):
            at_base, alone = (
                Library(_NAME, partial(_at_base, analysis.cuts, base), (TOLERANCE,)),
                replace(cloud, spans=[]),
            )
            way = replace(way, base=follow(reader, "solver.base_patch", at_base, alone, rng))
        if combustion:
            standard_gas.supply_heat_table(reader, analysis.cuts, fractions, combustion)
        values = best_estimates(reader)

        def found(pressure: Value, *own: Value) -> list[Value]:
            """The density; whether Z is below 0.6; and Z at base conditions, if a polynomial gives it."""
            inputs = dict(zip(values, own, strict=True))
            state = way.state(inputs, pressure)
            molar_mass = state.supplied["gas.molar_mass"]
            ideal = properties.real_gas_density(pressure, inputs["readings.temperature"], 1.0, molar_mass)
            at_base = [state.supplied["base.compressibility"]] if way.base else []
            return [state.density, cast(Value, ideal < 0.6 * state.density), *at_base]

        with np.errstate(all="ignore"):
            density, is_dense, *base_compressibility = in_pieces(found, pressure, *values.values())
        refuse_unsolved(reader, key, cloud, library, density)
        if way.base:
            refuse_unsolved(reader, "base", alone, at_base, base_compressibility[0])
        if any_sound(reader, np.asarray(is_dense)):
            reader.findings.warn(
                "Z is below 0.6: the gas is dense, or partly liquid. Check that the composition is of "
                "the gas phase."
            )
        warn_beyond_best_range(reader, pressure, temperature)
        cls.check_phase(reader, analysis, cloud)
        return way, cast(Array, density)

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        if self.line is None:
            return GasState(np.nan, dict.fromkeys(self.supplies, np.nan))
        cuts, fractions = self.analysis.cuts, self.analysis.fractions(inputs)
        temperature, molar_mass = inputs["readings.temperature"], self.analysis.molar_mass(inputs, fractions)
        (compressibility, kappa), unchecked = self.line(inputs, pressure, temperature, *fractions)
        supplied = {"gas.isentropic_exponent": kappa, "gas.molar_mass": molar_mass}
        if self.base:
            (supplied["base.compressibility"],) = self.base(inputs, *fractions).values
        if self.summed_at:
            summed = iso6976.compressibility(cuts, fractions, *self.summed_at)
            supplied["base.compressibility"] = summed * inputs[standard_gas.SUMMATION_TABLE]
        if self.combustion:
            heat = iso6976.molar_heat(cuts, fractions, self.combustion)
            supplied[CALORIFIC_VALUE] = heat / molar_mass * inputs[standard_gas.HEAT_TABLE]
        density = properties.real_gas_density(pressure, temperature, compressibility, molar_mass)
        return GasState(density, supplied, unchecked)


def _in_line(cuts: Sequence[Cut]) -> Properties:
    return gerg.Gerg(cuts).state


def _at_base(cuts: Sequence[Cut], base: BaseConditions) -> Properties:
    equation = gerg.Gerg(cuts)
    return lambda *fractions: equation.state(*base, *fractions)[:1]


def check_range(reader: Reader, pressure: Array, temperature: Array) -> None:
    least, most, highest = gerg.EXTENDED_RANGE
    reader.refuse(
        (temperature < least) | (temperature > most),
        "readings.temperature",
        "is outside the range of GERG-2008, 60 K to 700 K. Check its unit.",
    )
    reader.refuse(
        pressure > highest,
        "readings.pressure",
        "is outside the range of GERG-2008, up to 70 MPa. Check its unit.",
    )


def warn_beyond_best_range(reader: Reader, pressure: Array, temperature: Array) -> None:
    if any_sound(reader, ~gerg.BEST_RANGE.holds(pressure, temperature)):
        reader.findings.warn(
            "The state is outside the range in which GERG-2008 claims a gas's density to 0.1 % (250 K to "
            "450 K, up to 35 MPa). Consider a larger gas.equation_of_state."
        )


def _refuse_liquids(reader: Reader, key: str, cuts: Sequence[Cut], cloud: Cloud) -> None:
    """Only a row below its pseudo-critical temperature can be one, so a long log is soon done."""
    _, temperature, *fractions = cloud.variables
    critical = iso6976.by_mole(fractions, [cut.mean(lambda each: each.critical_temperature) for cut in cuts])
    if not np.any(temperature < critical):
        return
    rows = sound_rows(reader)
    cold = np.broadcast_to(temperature < critical, reader.rows)[rows]
    refuse_states(reader, key, cloud, rows[cold], gerg.Gerg(cuts).why_no_gas)
