"""Reads [gas] and [base]: properties that are given, or that follow from an equation of state."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.physics import properties, surrogate
from wetgas_unc.physics.surrogate import Surrogate
from wetgas_unc.propagation import Array
from wetgas_unc.propagation.sources import Source
from wetgas_unc.scenario import keys, pressures
from wetgas_unc.scenario.findings import RefusalError, suggest
from wetgas_unc.scenario.reader import Reader, Resolved

EQUATION_OF_STATE = "gas.equation_of_state"
# In standard uncertainties: a normal error goes further twice in 10^9 trials.
_REACH = 6.0
_SUM_TOLERANCE = 0.02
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


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")).lower()


@dataclass(frozen=True)
class Gas:
    """`line` takes pressure, temperature and the mole fractions; for steam, the log of the pressure."""

    kind: str = "density"
    components: tuple[str, ...] = ()
    molar_masses: tuple[float, ...] = ()
    line: Surrogate | None = None
    base: Surrogate | None = None
    base_conditions: tuple[float, float] | None = None


def mole_fractions(amounts: Sequence[Array]) -> list[Array]:
    """A drawn amount below zero is none; the rest are scaled to a sum of one."""
    present = [np.maximum(amount, 0.0) for amount in amounts]
    scale = 1 / sum(present)
    return [amount * scale for amount in present]


def read_gas(reader: Reader, pressure: Array) -> tuple[Gas, Array]:
    """How the gas's properties are found, and its density at the best estimates."""
    ways = ["gas.density", "gas.composition", "gas.compressibility", "gas.fluid"]
    way = reader.one_of(ways, 'Give it, as in density = "50 kg/m3 +/- 0.5 %", or give a composition.')
    gas = Gas(base_conditions=_base_conditions(reader))
    if way in ("gas.composition", "gas.fluid"):
        stated = reader.relative(EQUATION_OF_STATE, EQUATION_OF_STATE)
        if stated is None:
            reader.findings.assume("The equation of state gives the density to 0.1 % (k = 2).", "default")
        reader.supply(
            EQUATION_OF_STATE,
            1.0,
            sources=[stated or Source(EQUATION_OF_STATE, EQUATION_OF_STATE, 0.0005, divisor=2)],
        )
        reader.use("gas.isentropic_exponent")
    else:
        reader.use("gas.isentropic_exponent", "Give it, as in isentropic_exponent = 1.3.")
        if reader.given(EQUATION_OF_STATE):
            reader.findings.error(EQUATION_OF_STATE, "no equation of state is used here. Remove it.")
    density: Array = np.nan
    with reader.findings.at(way or "gas"):
        if way == "gas.composition":
            gas, density = _from_composition(reader, gas, pressure)
        elif way == "gas.fluid":
            gas, density = _steam(reader, gas, pressure)
        elif way == "gas.compressibility":
            state = (
                _temperature(reader),
                reader.use(way),
                reader.use("gas.molar_mass", 'Give it, as in "18.2 g/mol".'),
            )
            gas, density = replace(gas, kind="compressibility"), properties.real_gas_density(pressure, *state)
        else:
            density = reader.use("gas.density")
    _read_sale_terms(reader, gas, way == "gas.composition")
    return gas, density


def _temperature(reader: Reader) -> Array:
    return reader.use("readings.temperature", 'The gas density needs it, as in "20 degC +/- 0.3 K".')


def _base_conditions(reader: Reader) -> tuple[float, float] | None:
    if not reader.document.data.get("base"):
        return None
    pressure = reader.exact("base.pressure", 'State the base conditions, as in "101.325 kPa".')
    temperature = reader.exact("base.temperature", 'State the base conditions, as in "15 degC".')
    pressures.not_gauge(reader, "base.pressure")
    if np.ndim(pressure) or np.ndim(temperature):
        reader.findings.error("base", "base conditions are fixed. Give each as one value.")
        return None
    text = (
        f"Standard volumes, in whatever unit, are at {pressure / 1000:.6g} kPa and "
        f"{temperature - properties.ZERO_CELSIUS:.4g} degC."
    )
    reader.findings.assume(text, "[base]")
    return float(pressure), float(temperature)


def _read_sale_terms(reader: Reader, gas: Gas, has_composition: bool) -> None:
    if gas.base_conditions and (
        not has_composition or reader.given("base.density") or reader.given("base.compressibility")
    ):
        way = reader.one_of(
            ["base.density", "base.compressibility"], "Give it, or base.compressibility, or a composition."
        )
        reader.use(way or "base.density")
        if way == "base.compressibility" and not has_composition:
            reader.use("gas.molar_mass", "base.compressibility needs it.")
        if way == "base.density" and not has_composition and gas.kind == "density":
            reader.findings.assume(
                "base.density and gas.density are independent, unless [[correlated_inputs]] joins them.",
                "default",
            )
    reader.use("gas.calorific_value")
    calorific = reader.used.get("gas.calorific_value")
    if calorific and calorific.unit.dimension != "energy per mass" and not gas.base_conditions:
        reader.findings.error(
            "gas.calorific_value", "a value per standard volume needs [base]. Add it, or give MJ/kg."
        )
    if gas.base_conditions:
        written = [reader.document.spec.output.standard_volume_flow, calorific.unit.name if calorific else ""]
        for name, usual, celsius in (("scf", "60 degF", 15.5556), ("nm3", "0 degC", 0.0)):
            if (
                any(name in unit.lower() for unit in written)
                and abs(gas.base_conditions[1] - 273.15 - celsius) > 0.02
            ):
                reader.findings.warn(
                    f"{name.replace('n', 'N')} is taken at the conditions of [base], which are not the "
                    f"usual {usual}."
                )


def standard_of(resolved: Resolved) -> Array:
    return np.sqrt(sum((source.standard**2 for source in resolved.sources), 0.0))


def reach(reader: Reader, key: str, nominal: Array) -> tuple[float, float]:
    """The least and the greatest value that the trials of all sound rows cover."""
    resolved = reader.used[key]
    spread = _REACH * standard_of(resolved)
    if resolved.unit.gauge:
        spread = spread + _REACH * standard_of(reader.used[pressures.ATMOSPHERE])
    # Wide enough for the finite differences as well.
    spread = np.minimum(spread + 1e-4 * nominal, 0.8 * nominal)
    sound = reader.faults == ""
    return float(np.broadcast_to(nominal - spread, sound.shape)[sound].min()), float(
        np.broadcast_to(nominal + spread, sound.shape)[sound].max()
    )


def can_fit(reader: Reader) -> bool:
    return not reader.findings.errors and bool((reader.faults == "").any())


def middle_row(reader: Reader, *arrays: Array) -> Array:
    sound = np.flatnonzero(reader.faults == "")
    return np.array([np.broadcast_to(array, reader.rows)[sound[len(sound) // 2]] for array in arrays])


def spread_over(rng: np.random.Generator, ends: tuple[float, float], count: int) -> Array:
    """Denser towards the ends, where a polynomial strays first."""
    share = rng.permutation((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    return ends[0] + (ends[1] - ends[0]) * share


def local_fit(
    reader: Reader,
    name: str,
    library: Callable[..., Sequence[float]],
    sample: Callable[[int], Array],
    states: int,
    anchor: Array,
) -> Surrogate:
    try:
        fitted = surrogate.fit(library, sample, states, anchor)
    except properties.StateError as error:
        raise RefusalError(
            f"{error}, which the readings or their trials reach. Check the composition, pressure and "
            "temperature."
        ) from None
    except surrogate.NoFitError as error:
        raise RefusalError(
            f"over the range of these readings and their uncertainties, {name} varies too sharply: {error}. "
            "Narrow the range."
        ) from None
    reader.findings.assume(
        f"{name} is followed by a local polynomial, checked against it to {surrogate.TOLERANCE:g}.", "method"
    )
    return fitted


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
    total = sum((reader.used[key].value for key in names), np.float64(0))
    scale = 0.01 if np.nanmedian(total) > 10 else 1.0
    shown = f"{total:.6g}" if not np.ndim(total) else "neither"
    reader.refuse(
        np.abs(total * scale - 1) > _SUM_TOLERANCE,
        "gas.composition",
        f"its sum is {shown}, more than 2 % from 1 or 100. Look for a missing or mistyped component.",
    )
    if np.any(np.abs(total * scale - 1) > 1e-6):
        reader.findings.assume("The composition, whose sum is not one, is normalised.", "method")
    for key in names:
        each = reader.used[key]
        sources = tuple(replace(source, standard=source.standard * scale) for source in each.sources)
        reader.used[key] = Resolved(each.value * scale, each.unit, sources)
    return names


def _from_composition(reader: Reader, gas: Gas, pressure: Array) -> tuple[Gas, Array]:
    temperature, names = _temperature(reader), _read_components(reader)

    def beyond(least: float, most: float, highest: float) -> tuple[Array, Array]:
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
        return gas, np.nan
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
            for of in (lambda a: a.value, standard_of)
        )
        return np.array(mole_fractions(value + 2 * spread * rng.standard_normal(value.shape)))

    def states(count: int) -> Array:
        return np.vstack([*(spread_over(rng, each, count) for each in ends), compositions(count)])

    fractions = mole_fractions([each.value for each in amounts])
    anchor = middle_row(reader, pressure, temperature, *fractions)
    line, base = local_fit(reader, "GERG-2008", gerg.state, states, 2, anchor), None
    if conditions := gas.base_conditions:
        base = local_fit(
            reader, "GERG-2008", lambda *x: gerg.state(*conditions, *x)[:1], compositions, 0, anchor[2:]
        )
    gas = replace(
        gas,
        kind="composition",
        components=tuple(names),
        molar_masses=tuple(gerg.molar_masses()),
        line=line,
        base=base,
    )
    compressibility = line(pressure, temperature, *fractions)[0]
    if np.any(np.where(reader.faults == "", compressibility, 1) < 0.6):
        reader.findings.warn(
            "Z is below 0.6: the gas is dense, or partly liquid. Check that the composition is of "
            "the gas phase."
        )
    return gas, properties.real_gas_density(
        pressure, temperature, compressibility, molar_mass(gas, fractions)
    )


def molar_mass(gas: Gas, fractions: Sequence[Array]) -> Array:
    return sum(mass * fraction for mass, fraction in zip(gas.molar_masses, fractions, strict=True))


def steam_pressures(reader: Reader, key: str, pressure: Array) -> tuple[float, float] | None:
    """The range of the log of a pressure of steam, or None where it cannot be had."""
    least, most = properties.STEAM_PRESSURES
    reader.refuse(
        (pressure < least) | (pressure > most),
        key,
        "is outside the range for steam by IAPWS-IF97 here, 0.0062 to 165 bara.",
    )
    if not can_fit(reader):
        return None
    low, high = reach(reader, key, pressure)
    return math.log(max(low, least * 1.000001)), math.log(min(high, most * 0.999999))


def _steam(reader: Reader, gas: Gas, pressure: Array) -> tuple[Gas, Array]:
    gas, rng = replace(gas, kind="steam"), np.random.default_rng(0)
    if (ends := steam_pressures(reader, "readings.pressure", pressure)) is None:
        return gas, np.nan
    reader.findings.assume("The steam and the water are saturated at the line pressure.", "IAPWS-IF97")
    anchor = np.log(middle_row(reader, pressure))
    line = local_fit(
        reader,
        "IAPWS-IF97",
        lambda x: properties.saturation(math.exp(x)),
        lambda n: spread_over(rng, ends, n)[None],
        1,
        anchor,
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return replace(gas, line=line), properties.Saturation(*line(np.log(pressure))).gas_density


def read_chamber(reader: Reader, line_pressure: Array) -> Surrogate | None:
    """Enthalpy and saturation temperature in a calorimeter's chamber, from the log of its pressure and
    its temperature.
    """
    pressure = pressures.absolute(reader, "loading.chamber_pressure", 'Give it, as in "1.013 bara".')
    temperature = reader.use("loading.chamber_temperature", "chamber_pressure needs it.")
    reader.refuse(
        pressure >= line_pressure, "loading.chamber_pressure", "is not below the line pressure. Check both."
    )
    boiling = np.vectorize(properties.saturation_temperature)
    with np.errstate(invalid="ignore"):
        wet = temperature <= boiling(pressure)
    reader.refuse(
        wet,
        "loading.chamber_temperature",
        "the steam in the chamber is not superheated, so ISO/TR 11583 clause 11 does not apply.",
    )
    reader.refuse(temperature > 1000, "loading.chamber_temperature", "is above 1000 K. Check its unit.")
    if (ends := steam_pressures(reader, "loading.chamber_pressure", pressure)) is None:
        return None
    rng, temperatures = np.random.default_rng(0), reach(reader, "loading.chamber_temperature", temperature)

    def superheated(count: int) -> Array:
        log_pressure = spread_over(rng, ends, count)
        least = boiling(np.exp(log_pressure)) + 0.01
        return np.array([log_pressure, least + np.abs(spread_over(rng, temperatures, count) - least)])

    def library(log_pressure: float, kelvin: float) -> tuple[float, float]:
        return properties.steam_enthalpy(math.exp(log_pressure), kelvin), properties.saturation_temperature(
            math.exp(log_pressure)
        )

    anchor = middle_row(reader, pressure, temperature)
    with reader.findings.at("loading.chamber_temperature"):
        return local_fit(
            reader, "IAPWS-IF97", library, superheated, 2, np.array([math.log(anchor[0]), anchor[1]])
        )
    return None
