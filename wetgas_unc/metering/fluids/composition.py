"""A gas whose density follows from its analysis, by GERG-2008."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from wetgas_unc.arrays import Array, Mask, Value
from wetgas_unc.metering.fluids.local_fits import can_fit, local_fit, middle_row, reach, spread_over
from wetgas_unc.metering.fluids.products import BaseConditions
from wetgas_unc.metering.fluids.way import GasState, GasWay, use_temperature
from wetgas_unc.notation import keys, literals
from wetgas_unc.notation.findings import suggest
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.physics import properties
from wetgas_unc.physics.surrogate import Surrogate

_SUM_TOLERANCE, _SUM_ROUNDING = 0.02, 0.001
_COMPONENTS = {
    "methane": "C1 CH4",
    "ethane": "C2 C2H6",
    "propane": "C3 C3H8",
    "isobutane": "iC4 ibutane iC4H10",
    "n_butane": "nC4 butane nC4H10",
    "isopentane": "iC5 ipentane iC5H12",
    "n_pentane": "nC5 pentane nC5H12",
    "hexane": "C6 nC6 nhexane C6H14 hexanes C6+ C6plus hexanes+",
    "heptane": "C7 nC7 nheptane C7H16 heptanes C7+ C7plus",
    "octane": "C8 nC8 noctane C8H18",
    "nonane": "C9 nC9 nnonane C9H20",
    "decane": "C10 nC10 ndecane C10H22 C10+",
    "nitrogen": "N2",
    "carbon_dioxide": "CO2",
    "hydrogen_sulfide": "H2S hydrogensulphide",
    "water": "H2O",
    "hydrogen": "H2",
    "oxygen": "O2",
    "carbon_monoxide": "CO",
    "helium": "He",
    "argon": "Ar",
}
_SPELLINGS = {spelling: name for name, others in _COMPONENTS.items() for spelling in (name, *others.split())}


@dataclass(frozen=True)
class Composition(GasWay):
    name = "composition"
    has_equation_of_state = True
    supplies = frozenset({"gas.isentropic_exponent", "gas.molar_mass", "base.compressibility"})

    keys: tuple[str, ...] = ()
    molar_masses: tuple[float, ...] = ()
    # Z and kappa from pressure, temperature and the mole fractions; None if no row can be used.
    line: Surrogate | None = None
    # Z at base conditions, from the fractions.
    base: Surrogate | None = None

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[GasWay, Array]:
        return _read_analysis(reader, pressure, use_temperature(reader), base)

    def molar_mass(self, fractions: Sequence[Value]) -> Value:
        return sum(mass * fraction for mass, fraction in zip(self.molar_masses, fractions, strict=True))

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        if self.line is None:
            return GasState(np.nan, dict.fromkeys(self.supplies, np.nan))
        temperature, fractions = (
            inputs["readings.temperature"],
            mole_fractions([inputs[k] for k in self.keys]),
        )
        compressibility, kappa = self.line(pressure, temperature, *fractions)
        molar_mass = self.molar_mass(fractions)
        supplied = {"gas.isentropic_exponent": kappa, "gas.molar_mass": molar_mass}
        if self.base:
            (supplied["base.compressibility"],) = self.base(*fractions)
        return GasState(
            properties.real_gas_density(pressure, temperature, compressibility, molar_mass),
            supplied,
            self.line.outside(pressure, temperature, *fractions),
        )


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")).lower()


def mole_fractions(amounts: Sequence[Value]) -> list[Value]:
    """A drawn amount below zero is none; the rest are scaled to a sum of one."""
    present = [np.maximum(amount, 0.0) for amount in amounts]
    scale = 1 / sum(present)
    return [amount * scale for amount in present]


def _read_components(reader: Reader) -> dict[str, str]:
    """GERG-2008's name for each key, with the amounts scaled to a sum of about one."""
    known, names = {_folded(spelling): name for spelling, name in _SPELLINGS.items()}, dict[str, str]()
    for written in reader.get("gas.composition") or {}:
        key = keys.join("gas.composition", written)
        reader.use(key)
        if (name := known.get(_folded(written))) is None:
            reader.findings.error(
                key, f'"{written}" is not a component of GERG-2008. {suggest(written, _SPELLINGS)}'
            )
        elif name in names.values():
            reader.findings.error(key, f"{name} is given twice. Keep one.")
        else:
            names[key] = name
            if "+" in written or "plus" in written.lower():
                reader.findings.assume(f"{written} is taken as n-{name}.", "default")
    if reader.findings.failed("gas.composition"):
        return {}
    _scale_to_fractions(reader, list(names))
    return names


def _scale_to_fractions(reader: Reader, components: Sequence[str]) -> None:
    """Amounts with no unit are all fractions or all percent, whichever brings the sum nearer to one."""
    bare = [key for key in components if not reader.used[key].unit.name]

    def total(scale: float) -> Array:
        return sum(
            (reader.used[key].value * (scale if key in bare else 1) for key in components), np.float64(0)
        )

    scale = 0.01 if np.nanmedian(np.abs(total(0.01) - 1) - np.abs(total(1) - 1)) < 0 else 1.0
    miss = np.abs(total(scale) - 1)
    shown = "not 100 %" if np.ndim(miss) else f"{100 * total(scale):.6g} %"
    reader.refuse(
        miss > _SUM_TOLERANCE,
        "gas.composition",
        f"its sum is {shown}, and may miss by 2 % at most. Look for a missing or mistyped component.",
    )
    if np.any(miss > _SUM_ROUNDING):
        reader.findings.warn(f"The sum of gas.composition is {shown}. It is normalised.")
    reader.findings.assume("The composition is normalised, in every trial too.", "method")
    for key in bare if scale != 1 else ():
        spec, each = reader.get(key), reader.used[key]
        sizes = [part.expanded or part.standard or part.limit for part in (spec, *spec.components.values())]
        if any(literals.number_and_unit(x)[1] and literals.percentage(x) is None for x in sizes if x):
            reader.findings.error(
                key, 'its uncertainty has a unit, and it has none. Write it like "86.2 mol%".'
            )
        sources = tuple(replace(source, standard=source.standard * scale) for source in each.sources)
        reader.used[key] = Resolved(each.value * scale, each.unit, sources)


def _read_analysis(
    reader: Reader, pressure: Array, temperature: Array, conditions: BaseConditions | None
) -> tuple[Composition, Array]:
    names = _read_components(reader)

    def beyond(least: float, most: float, highest: float) -> tuple[Mask, Mask]:
        return (temperature < least) | (temperature > most), pressure > highest

    too_hot_or_cold, too_high = beyond(*properties.GERG_EXTENDED_RANGE)
    reader.refuse(
        too_hot_or_cold,
        "readings.temperature",
        "is outside the range of GERG-2008, 60 K to 700 K. Check its unit.",
    )
    reader.refuse(
        too_high, "readings.pressure", "is outside the range of GERG-2008, up to 70 MPa. Check its unit."
    )
    if not can_fit(reader):
        return Composition(), np.array(np.nan)
    if np.any(np.logical_or(*beyond(*properties.GERG_NORMAL_RANGE))):
        reader.findings.warn(
            "The state is outside GERG-2008's normal range (90 K to 450 K, 35 MPa), where it is less "
            "certain than 0.1 %."
        )
    reader.findings.assume(
        "The composition is that of the gas phase at the meter; nothing checks its dew point.", "GERG-2008"
    )
    gerg, rng = properties.Gerg(list(names.values())), np.random.default_rng(0)
    amounts = [reader.used[key] for key in names]
    ends = reach(reader, "readings.pressure", pressure), reach(reader, "readings.temperature", temperature)
    sound = np.flatnonzero(reader.faults == "")

    def compositions(count: int) -> Array:
        # Twice the stated spread, so that a few hundred points reach as far as the rarest trials.
        rows = rng.choice(sound, count)
        value, spread = (
            np.array([np.broadcast_to(of(a), reader.rows)[rows] for a in amounts])
            for of in map(attrgetter, ("value", "standard"))
        )
        return np.array(mole_fractions(value + 2 * spread * rng.standard_normal(value.shape)))

    def states(count: int) -> Array:
        return np.vstack([*(spread_over(rng, each, count) for each in ends), compositions(count)])

    fractions = mole_fractions([each.value for each in amounts])
    anchor = middle_row(reader, pressure, temperature, *fractions)
    line, base = local_fit(reader, "GERG-2008", gerg.state, states, 2, anchor), None
    if conditions:
        base = local_fit(
            reader, "GERG-2008", lambda *x: gerg.state(*conditions, *x)[:1], compositions, 0, anchor[2:]
        )
    analysis = Composition(tuple(names), tuple(gerg.molar_masses()), line, base)
    compressibility = line(pressure, temperature, *fractions)[0]
    if np.any(np.where(reader.faults == "", compressibility, 1) < 0.6):
        reader.findings.warn(
            "Z is below 0.6: the gas is dense, or partly liquid. Check that the composition is of "
            "the gas phase."
        )
    return analysis, properties.real_gas_density(
        pressure, temperature, compressibility, analysis.molar_mass(fractions)
    )
