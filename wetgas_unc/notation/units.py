"""The units that this field writes, and their factors to SI.

A closed list, not a general parser: here bbl is the oil barrel, M before scf is a thousand, and a pressure
may be gauge. The tests hold every factor against pint's.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from wetgas_unc.notation.findings import RefusalError, nearest


@dataclass(frozen=True)
class Unit:
    """SI = number * factor + offset. A difference, such as an uncertainty, takes no offset."""

    name: str
    dimension: str
    factor: float
    offset: float = 0.0
    gauge: bool = False

    @property
    def si_name(self) -> str:
        """The SI unit of its dimension, as a result file writes it."""
        return _TABLE[self.dimension].si_name

    @property
    def is_stock_tank(self) -> bool:
        """Whether its name says that a liquid's volume is at standard conditions."""
        return "stb" in self.name or self.name in _OIL_A_DAY

    @property
    def is_actual(self) -> bool:
        """Whether its name says that a volume is at line conditions."""
        return self.name.startswith(tuple(_ACTUAL))

    @property
    def suits_a_liquid(self) -> bool:
        """False for the standard volumes that only a gas has, such as Mcf and Nm3."""
        return not self.dimension.startswith("standard volume") or bool(re.search("(S|e[36])m3", self.name))


class OtherDimensionError(RefusalError):
    """A known unit, where one of another kind belongs."""

    def __init__(self, cause: str, fix: str = "", dimension: str = "") -> None:
        super().__init__(f"{cause} {fix}".rstrip())
        self.cause = cause
        self.dimension = dimension


def _per(above: Mapping[str, float], below: Mapping[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": x / y for a, x in above.items() for b, y in below.items()}


_INCH, _FOOT, _POUND, _GRAVITY, _DAY, _BTU = 0.0254, 0.3048, 0.45359237, 9.80665, 86400.0, 1055.05585262
_GALLON, _PSI, _SCF = 231 * _INCH**3, _POUND * _GRAVITY / _INCH**2, _FOOT**3
_MASS = {
    "kg": 1.0,
    "t": 1e3,
    "lb": _POUND,
    "g": 1e-3,
    "kt": 1e6,
    "tonne": 1e3,
    "tonnes": 1e3,
    "lbm": _POUND,
    "klb": 1e3 * _POUND,
}
_VOLUME = {
    "m3": 1.0,
    "L": 1e-3,
    "bbl": 42 * _GALLON,
    "mL": 1e-6,
    "cm3": 1e-6,
    "dm3": 1e-3,
    "ft3": _FOOT**3,
    "USgal": _GALLON,
}
_BARREL = 42 * _GALLON
_STOCK_TANK = {"stb": _BARREL, "Mstb": 1e3 * _BARREL}
_OIL_A_DAY = dict.fromkeys(("bopd", "bcpd", "stbd"), _BARREL / _DAY)
_ACTUAL = {"Am3": 1.0, "acf": _FOOT**3, "Macf": 1e3 * _FOOT**3}
_ANY_VOLUME = _VOLUME | {"Mbbl": 1e3 * _BARREL} | _STOCK_TANK | _ACTUAL
_STANDARD = {
    "Sm3": 1.0,
    "MMscf": 1e6 * _SCF,
    "Mscf": 1e3 * _SCF,
    "scf": _SCF,
    "kSm3": 1e3,
    "MSm3": 1e6,
    "Nm3": 1.0,
    "Mcf": 1e3 * _SCF,
    "MMcf": 1e6 * _SCF,
    "Bcf": 1e9 * _SCF,
    "Bscf": 1e9 * _SCF,
    "e3m3": 1e3,
    "e6m3": 1e6,
    "MMSm3": 1e6,
    "kNm3": 1e3,
}
_ENERGY = {
    "J": 1.0,
    "GJ": 1e9,
    "MMBtu": 1e6 * _BTU,
    "kJ": 1e3,
    "MJ": 1e6,
    "TJ": 1e12,
    "kWh": 3.6e6,
    "MWh": 3.6e9,
    "Btu": _BTU,
    "GWh": 3.6e12,
    "therm": 1e5 * _BTU,
    "therms": 1e5 * _BTU,
    "Dth": 1e6 * _BTU,
    "MDth": 1e9 * _BTU,
    "dekatherm": 1e6 * _BTU,
    "dekatherms": 1e6 * _BTU,
}
_RATE = {"s": 1.0, "h": 3600.0, "d": _DAY, "min": 60.0, "hr": 3600.0, "day": _DAY, "sec": 1.0}
_CALENDAR = {
    "month": 365.25 / 12 * _DAY,
    "day": _DAY,
    "week": 7 * _DAY,
    "year": 365.25 * _DAY,
    "hour": 3600.0,
    "minute": 60.0,
}
_LINE_PRESSURE = {"Pa": 1.0, "bar": 1e5, "psi": _PSI, "kPa": 1e3, "MPa": 1e6, "mbar": 100.0}
_HEADS = {
    "inH2O": 1000 * _GRAVITY * _INCH, "mmH2O": _GRAVITY, "inH2O@60F": 248.843, "inH2O@68F": 248.641,
    "mmHg": 133.322387415, "inHg": 133.322387415 * 25.4, "hPa": 100.0, "atm": 101325.0, "psid": _PSI,
    "kPad": 1e3,
}  # fmt: skip
_DEGREES = {"K": 1.0, "degC": 1.0, "degF": 5 / 9, "degR": 5 / 9, "C": 1.0, "F": 5 / 9}
_ZEROS = dict.fromkeys(("degC", "C"), 273.15) | dict.fromkeys(("degF", "F"), 459.67 * 5 / 9)
_GAUGE = frozenset(f"{name}g" for name in _LINE_PRESSURE)


class _Dimension(NamedTuple):
    # As a result file writes it.
    si_name: str
    # The first few are offered in messages.
    factors: Mapping[str, float]


_TABLE = {
    "number": _Dimension(
        "1",
        {
            "": 1.0,
            "%": 1e-2,
            "ppm": 1e-6,
            "ppb": 1e-9,
            "mol%": 1e-2,
            "points": 1e-2,
            "mol/mol": 1.0,
            "kg/kg": 1.0,
            "wt%": 1e-2,
            "ppmw": 1e-6,
        },
    ),
    "length": _Dimension(
        "m",
        {
            "mm": 1e-3,
            "in": _INCH,
            "m": 1.0,
            "cm": 1e-2,
            "um": 1e-6,
            "ft": _FOOT,
            "inch": _INCH,
            "inches": _INCH,
            '"': _INCH,
        },
    ),
    "pipe diameters": _Dimension("1", {"D": 1.0}),
    "pressure": _Dimension(
        "Pa",
        {"mbar": 100.0, "kPa": 1e3, "bara": 1e5, "barg": 1e5, "psia": _PSI}
        | _LINE_PRESSURE
        | _HEADS
        | {name + end: factor for name, factor in _LINE_PRESSURE.items() for end in "ag"},
    ),
    "temperature": _Dimension("K", _DEGREES),
    "thermal expansion": _Dimension("K-1", _per({"": 1.0, "ppm": 1e-6, "1": 1.0}, _DEGREES)),
    "density": _Dimension(
        "kg m-3",
        {"kg/m3": 1.0, "lb/ft3": _POUND / _FOOT**3}
        | _per(_MASS, _VOLUME)
        | {"g/cc": 1e3, "mg/L": 1e-3, "ug/L": 1e-6},
    ),
    "base density": _Dimension("kg m-3", _per(_MASS, _STANDARD)),
    "API gravity": _Dimension("1", {"API": 1.0, "degAPI": 1.0}),
    "liquid per standard volume": _Dimension(
        "m3 m-3",
        {"bbl/MMscf": _BARREL / (1e6 * _SCF), "Sm3/MSm3": 1e-6, "m3/e3m3": 1e-3}
        | _per(
            {name: _ANY_VOLUME[name] for name in ("bbl", "stb", "m3", "L", "USgal")} | {"Sm3": 1.0}, _STANDARD
        ),
    ),
    "viscosity": _Dimension("Pa s", {"cP": 1e-3, "mPa s": 1e-3, "Pa s": 1.0, "uPa s": 1e-6}),
    "surface tension": _Dimension("N m-1", {"mN/m": 1e-3, "N/m": 1.0, "dyn/cm": 1e-3}),
    "acceleration": _Dimension("m s-2", {"m/s2": 1.0, "ft/s2": _FOOT}),
    "angle": _Dimension("degree", {"deg": 1.0, "degrees": 1.0}),
    "time": _Dimension("s", _CALENDAR | _RATE | {f"{name}s": factor for name, factor in _CALENDAR.items()}),
    "molar mass": _Dimension("kg mol-1", {"g/mol": 1e-3, "kg/kmol": 1e-3, "kg/mol": 1.0, "lb/lbmol": 1e-3}),
    "mass": _Dimension("kg", _MASS),
    "mass flow": _Dimension("kg s-1", _per(_MASS, _RATE)),
    "volume flow": _Dimension(
        "m3 s-1",
        {"m3/h": 1 / 3600, "L/h": 1e-3 / 3600}
        | _per(_ANY_VOLUME, _RATE)
        | dict.fromkeys(("bpd", "b/d", "bwpd"), _BARREL / _DAY)
        | _OIL_A_DAY
        | {"acfm": _FOOT**3 / 60, "acfh": _FOOT**3 / 3600, "acfd": _FOOT**3 / _DAY},
    ),
    "volume": _Dimension("m3", _ANY_VOLUME),
    "standard volume": _Dimension("m3", _STANDARD),
    "standard volume flow": _Dimension(
        "m3 s-1",
        {"Sm3/d": 1 / _DAY}
        | {
            name + end: _STANDARD[name] / _RATE[end]
            for end in "dh"
            for name in ("MMscf", "Mscf", "scf", "Mcf", "MMcf", "Bcf")
        }
        | _per(_STANDARD, _RATE),
    ),
    "energy": _Dimension("J", _ENERGY),
    "energy flow": _Dimension(
        "W", {"MW": 1e6, "GJ/d": 1e9 / _DAY, "kW": 1e3, "W": 1.0} | _per(_ENERGY, _RATE)
    ),
    "energy per mass": _Dimension(
        "J kg-1",
        {"kJ/kg": 1e3, "MJ/kg": 1e6, "Btu/lb": _BTU / _POUND} | _per(_ENERGY, _MASS),
    ),
    "energy per standard volume": _Dimension(
        "J m-3",
        {"MJ/Sm3": 1e6, "Btu/scf": _BTU / _SCF}
        | _per(_ENERGY, _STANDARD)
        | {"MJ/m3": 1e6, "kWh/m3": 3.6e6, "Btu/ft3": _BTU / _SCF, "Btu/cf": _BTU / _SCF},
    ),
}
DIMENSIONS = tuple(_TABLE)
# Before Unicode's own normal form, which would make a letter of º.
_SPELLINGS = str.maketrans({"º": "°", "˚": "°", "″": '"'})
_MASS_WORD = r"(?:wt|weight|masse?|massique|masa|massa|gew|peso|poids|w/w|m/m)"
_MASS_PERCENT = rf"{_MASS_WORD}[-. ]*(?:%|pct|percent)|(?:%|pct|percent)[ (]*(?:by |en |in )?{_MASS_WORD}"
_MASS_FRACTION = rf"{_MASS_WORD}[-. ]*frac(?:tion)?|kg/kg|lb/lb|w/w"


def by_mass(text: str) -> bool:
    """Whether a unit or a heading says that a share is by mass, as "C1 wt%" does."""
    pattern = rf"(?i)(?<![a-z])(?:{_MASS_PERCENT}|{_MASS_FRACTION}|ppmw)(?![a-z])"
    return bool(re.search(pattern, text.replace("_", " ")))


def _plain(text: str) -> str:
    """m³, m^3 and m3 are one spelling; so are bar(g), bar g and barg."""
    if re.fullmatch(rf"(?i)\s*(?:{_MASS_PERCENT})[.) ]*", text):
        return "wt%"
    if re.fullmatch(rf"(?i)\s*(?:{_MASS_FRACTION})[. ]*", text):
        return "kg/kg"
    text = unicodedata.normalize("NFKC", text.translate(_SPELLINGS)).replace("μ", "u").replace("°", "deg")
    text = re.sub(r"[\s^*·⋅.()_]", "", text)
    text = re.sub(r"(?i)(?<![^/])(?:10e?|1e)([36]m3)", r"e\1", text)
    text = re.sub(r"(?i)(?<=bbl|stb)s", "", text)
    text = re.sub(r"(?i)^(in|mm)(?:ch|ches)?(?:W[CG]|H2O)", lambda head: f"{head[1].lower()}H2O", text)
    return re.sub(r"(?i)(?<=bar|psi|kPa|MPa)-?(?:(g)(?:auge)?|(a)(?:bs)?)$", r"\1\2", text)


@cache
def _units(dimension: str) -> dict[str, Unit]:
    units = {}
    for name, factor in _TABLE[dimension].factors.items():
        offset = _ZEROS.get(name, 0.0) if dimension == "temperature" else 0.0
        units[_plain(name)] = Unit(name, dimension, factor, offset, gauge=name in _GAUGE)
    return units


def _look_up(text: str, dimensions: Sequence[str]) -> Unit | None:
    typed = _plain(text)
    for dimension in dimensions:
        if typed in _units(dimension):
            return _units(dimension)[typed]
    # Letter case is forgiven, except where it may be deliberate and turns milli into mega.
    may_be_deliberate = typed not in (typed.lower(), typed.upper()) and typed[0] in "mM"
    for dimension in dimensions:
        for name, unit in _units(dimension).items():
            if name.lower() == typed.lower() and not (may_be_deliberate and name[0] != typed[0]):
                return unit
    return None


@lru_cache(maxsize=4096)
def recognise(text: str) -> Unit | None:
    # A bare m3 in a column's name may be a gas's standard volume as well as a liquid's, so it tells nothing.
    found = _look_up(text, DIMENSIONS)
    return None if found and found.name in _VOLUME and found.name != "bbl" else found


@cache
def unit(text: str, *dimensions: str) -> Unit:
    """The unit of that name, which must be of one of those dimensions."""
    if found := _look_up(text, dimensions):
        return found
    offered = [name for dimension in dimensions for name in [n for n in _TABLE[dimension].factors if n][:5]]
    fix = f"Write one such as {', '.join(offered[:8])}."
    if dimensions == ("number",):
        fix = "Write a plain number or a percentage."
        fix += (
            " Convert it first: without its unit, the number would mean something else."
            if "/" in text
            else ""
        )
    if not text.strip():
        raise RefusalError(f"the unit is missing. {fix}")
    if other := _look_up(text, DIMENSIONS):
        wanted = " or ".join(dimensions)
        cause = f'"{text}" is a unit of {other.dimension}, not of {wanted}.'
        raise OtherDimensionError(cause, fix, other.dimension)
    if match := nearest(text, (name for dimension in dimensions for name in _TABLE[dimension].factors), 0.7):
        fix = f'Did you mean "{match}"?'
    raise RefusalError(f'"{text}" is not a known unit. {fix}')


def example(dimension: str) -> str:
    return next(iter(_TABLE[dimension].factors))
