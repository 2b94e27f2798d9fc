"""Reads a gas analysis, in the words of a chromatograph's report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.fluids.clouds import mole_fractions
from wetgas_unc.metering.fluids.schema import BelowDetection
from wetgas_unc.notation import keys, literals, units
from wetgas_unc.notation.findings import suggest
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.physics import chromatography, iso6976
from wetgas_unc.physics.components import ALKANES, Cut, components
from wetgas_unc.propagation.sources import Source

_SUM_TOLERANCE, _SUM_ROUNDING = 0.02, 0.001
# Beside its own name.
_SPELLINGS = {
    "methane": "C1 CH4",
    "ethane": "C2 C2H6",
    "propane": "C3 C3H8",
    "isobutane": "iC4 ibutane iC4H10 isoC4 2-methylpropane",
    "n_butane": "nC4 butane nC4H10 normalbutane",
    "isopentane": "iC5 ipentane iC5H12 isoC5 2-methylbutane",
    "n_pentane": "nC5 pentane nC5H12 normalpentane",
    "neopentane": "neoC5 neoC5H12 2,2-dimethylpropane",
    "hexane": "C6 nC6 nhexane C6H14 nC6H14 hexanes",
    "heptane": "C7 nC7 nheptane C7H16 nC7H16 heptanes",
    "octane": "C8 nC8 noctane C8H18 nC8H18 octanes",
    "nonane": "C9 nC9 nnonane C9H20 nC9H20 nonanes",
    "decane": "C10 nC10 ndecane C10H22 nC10H22 decanes",
    "cyclopentane": "cC5",
    "cyclohexane": "cC6",
    "methylcyclopentane": "MCP",
    "methylcyclohexane": "MCH",
    "benzene": "C6H6",
    "toluene": "C7H8",
    "xylene": "xylenes o-xylene m-xylene p-xylene m+p-xylene m,p-xylene m/p-xylene m&p-xylene",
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
# Reports list its isomers apart, and the tables have one of them.
_ISOMERS = "xylene"
_CARBON_NUMBERS = {name: number for number, name in ALKANES.items()}


@dataclass(frozen=True)
class Analysis:
    keys: tuple[str, ...] = ()
    cuts: tuple[Cut, ...] = ()
    # The place of each plus fraction among them, with its least carbon number.
    plus: tuple[tuple[int, int], ...] = ()
    by_mass: bool = False
    # The input that is the plus fraction's molar mass, where that is measured.
    plus_molar_mass: str | None = None

    def _molar_masses(self, inputs: Mapping[str, Value]) -> list[Value]:
        masses: list[Value] = [cut.molar_mass for cut in self.cuts]
        for place, _ in self.plus if self.plus_molar_mass else ():
            masses[place] = inputs[str(self.plus_molar_mass)]
        return masses

    def fractions(self, inputs: Mapping[str, Value]) -> list[Value]:
        """The mole fractions. Of an analysis by mass, each is in proportion to w / M."""
        amounts = [inputs[key] for key in self.keys]
        if self.by_mass:
            amounts = [share / mass for share, mass in zip(amounts, self._molar_masses(inputs), strict=True)]
        return mole_fractions(amounts)

    def molar_mass(self, inputs: Mapping[str, Value], fractions: list[Value]) -> Value:
        return iso6976.molar_mass(self.cuts, fractions)

    def mole_amounts(self, reader: Reader) -> list[Resolved]:
        """The amounts by mole, each with all that moves it."""
        amounts = [reader.used[key] for key in self.keys]
        if not self.by_mass:
            return amounts
        masses = self._molar_masses({key: each.value for key, each in reader.used.items()})
        with np.errstate(all="ignore"):
            moles = sum(each.value / mass for each, mass in zip(amounts, masses, strict=True))
            amounts = [each.times(1 / (mass * moles)) for each, mass in zip(amounts, masses, strict=True)]
            for place, _ in self.plus if self.plus_molar_mass else ():
                plus = amounts[place]
                of_mass = reader.used[str(self.plus_molar_mass)].times(plus.value / masses[place])
                amounts[place] = replace(plus, sources=plus.sources + of_mass.sources)
        return amounts


def _folded(name: str) -> str:
    return re.sub(r"[\s_,-]", "", name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉₊", "0123456789+")).lower()


@cache
def _spellings() -> dict[str, str]:
    return {each: name for name in components() for each in (name, *_SPELLINGS.get(name, "").split())}


@lru_cache(maxsize=1024)
def _meaning(written: str) -> tuple[str | None, bool]:
    """The component that a name stands for, and whether it stands for all that is heavier too."""
    known, folded = {_folded(each): name for each, name in _spellings().items()}, _folded(written)
    stem = re.sub(r"(\+|plus|andheavier|&heavier)$", "", folded)
    if stem != folded and known.get(stem) in _CARBON_NUMBERS:
        return known[stem], True
    return known.get(folded), False


def _shown(name: str) -> str:
    return f"n-{name}" if name in _CARBON_NUMBERS else name.replace("_", "-")


def _advice(written: str) -> str:
    """The nearest spelling may be another substance."""
    if re.fullmatch(r"c\d+(\+|plus)", _folded(written)):
        return "A plus fraction starts at C6 to C10."
    if re.search(r"(eth|prop|but|pent|acet)(yl)?[ey]nes?$|^c\d=$", _folded(written)):
        return "GERG-2008 has no alkenes or alkynes. Add a trace to the alkane with the same carbon number."
    return suggest(written, _spellings())


def read_analysis(reader: Reader, table: str) -> Analysis:
    """The amounts become inputs, scaled to a sum of about one. Empty if they are refused."""
    names, plus, findings = dict[str, str](), list[tuple[int, int]](), reader.findings
    for written, spec in (reader.get(table) or {}).items():
        key, (name, is_plus) = keys.join(table, written), _meaning(written)
        reader.use(key)
        if name is None:
            findings.error(key, f'"{written}" is not a known component. {_advice(written)}')
            continue
        if name in names.values() and name != _ISOMERS:
            findings.error(key, f"{name} is given twice. Keep one.")
        if is_plus:
            plus.append((len(names), _CARBON_NUMBERS[name]))
        if (like := components()[name].counted_as) != name:
            findings.assume(
                f"{written} is counted as {_shown(like)} for Z; it keeps its own molar mass and calorific "
                "value.",
                "GERG-2008 lacks it",
            )
        if isinstance(spec, BelowDetection):
            text = (
                f"{written} is below a limit of detection, and is taken as anywhere from zero to that limit."
            )
            findings.assume(text, "default")
        names[key] = name
    if len(plus) > 1:
        findings.warn(f"{table} has more than one plus fraction. Check that none is counted in another.")
    if not names and not findings.failed(table):
        findings.error(table, "has no components. Give them, as in { C1 = 95, C2 = 5 }.")
    by_mass = not findings.failed(table) and _is_by_mass(reader, table, list(names))
    if findings.failed(table):
        return Analysis()
    _scale_to_fractions(reader, table, list(names))
    return Analysis(tuple(names), tuple(Cut.pure(name) for name in names.values()), tuple(plus), by_mass)


def _is_by_mass(reader: Reader, table: str, amounts: Sequence[str]) -> bool:
    """By the key, or else by the units and the headings of the amounts. They must not contradict."""
    marked: dict[str, list[str]] = {"mass": [], "mole": []}
    for key in amounts:
        spec = reader.get(key)
        in_file = reader.columns.unit_of(spec) if spec.column and reader.columns else None
        words = f"{reader.used[key].unit.name}; {in_file or ''}; {spec.column or ''}"
        if units.by_mass(words):
            marked["mass"].append(keys.split(key)[-1])
        if re.search(r"(?i)(?<![a-z])mol(e|ar)?(?![a-z])", words):
            marked["mole"].append(keys.split(key)[-1])
    stated = reader.get(f"{table}_by")
    basis = stated or ("mass" if marked["mass"] else "mole")
    other = "mole" if basis == "mass" else "mass"
    if marked[other]:
        by = f"{table}_by says {stated}" if stated else f"{marked[basis][0]} is marked by {basis}"
        reader.findings.error(table, f"{marked[other][0]} is marked by {other}, but {by}. Make them agree.")
    elif basis == "mass" and not stated and len(marked["mass"]) < len(amounts):
        text = f'{marked["mass"][0]} is by mass, and others do not say. If all are, set {table}_by = "mass".'
        reader.findings.error(table, text)
    elif basis == "mass":
        reader.findings.assume(
            "The analysis is by mass, and is converted to mole fractions.",
            f"{table}_by" if stated else "its units",
        )
    return basis == "mass"


def with_plus_split(reader: Reader, analysis: Analysis) -> Analysis:
    """A plus fraction is the alkanes of gas.plus_split, or else its lightest alkane."""
    key, split = "gas.plus_split", reader.get("gas.plus_split")
    if split is None:
        for place, carbons in analysis.plus:
            written = keys.split(analysis.keys[place])[-1]
            reader.findings.assume(f"{written} is taken as n-{ALKANES[carbons]}.", "default")
        return analysis
    if len(analysis.plus) != 1:
        reader.findings.error(key, 'it needs one plus fraction in the composition, such as "C6+".')
        return analysis
    ((place, carbons),), total, shares = analysis.plus, sum(split.values()), []
    for written, share in split.items():
        name, _ = _meaning(written)
        if name is None or _CARBON_NUMBERS.get(name, 0) < carbons:
            reader.findings.error(keys.join(key, written), f"is not an alkane from C{carbons} to C10.")
        else:
            shares.append((components()[name], share / total))
    if min(abs(total - 1), abs(total / 100 - 1)) > _SUM_TOLERANCE:
        reader.findings.error(key, f"its sum is {total:g}. Give shares that add up to 1, or to 100.")
    parts = ", ".join(f"{100 * share:.4g} % {_shown(component.name)}" for component, share in shares)
    reader.findings.assume(f"{keys.split(analysis.keys[place])[-1]} is taken as {parts}, by mole.", key)
    return replace(analysis, cuts=(*analysis.cuts[:place], Cut(tuple(shares)), *analysis.cuts[place + 1 :]))


def _scale_to_fractions(reader: Reader, table: str, amounts: Sequence[str]) -> None:
    """Amounts with no unit are all fractions or all percent, whichever brings the sum nearer to one."""
    bare = [key for key in amounts if not reader.used[key].unit.name]

    def total(scale: float) -> Array:
        return np.asarray(sum(reader.used[key].value * (scale if key in bare else 1) for key in amounts))

    gains = np.ravel(np.abs(total(0.01) - 1) - np.abs(total(1) - 1))
    scale = 0.01 if np.isfinite(gains).any() and np.nanmedian(gains) < 0 else 1.0
    miss = np.abs(total(scale) - 1)
    shown = "not 100 %" if np.ndim(miss) else f"{100 * total(scale):.6g} %"
    reader.refuse(
        miss > _SUM_TOLERANCE,
        table,
        f"its sum is {shown}, but must be within 2 % of 1 or 100. Look for a missing or mistyped component.",
    )
    if np.any(miss > _SUM_ROUNDING):
        reader.findings.warn(f"The sum of {table} is {shown}. It is normalised.")
    reader.findings.assume("The composition is normalised, in every trial too.", "method")
    for key in bare if scale != 1 else ():
        spec, each = reader.get(key), reader.used[key]
        sizes = [part.expanded or part.standard or part.limit for part in (spec, *spec.components.values())]
        if any(literals.number_and_unit(x)[1] and literals.percentage(x) is None for x in sizes if x):
            reader.findings.error(
                key, 'its uncertainty has a unit, but its value has none. Write it like "86.2 mol%".'
            )
        reader.used[key] = each.times(scale)


def add_default_uncertainties(reader: Reader, analysis: Analysis) -> None:
    """For the components that state none, by gas.analysis_uncertainty. One that is zero stays exact."""
    if (name := reader.get("gas.analysis_uncertainty")) is None or not analysis.keys:
        return
    rule, title = chromatography.STANDARDS[name]
    unstated = []
    with np.errstate(all="ignore"):
        fractions = analysis.fractions({key: each.value for key, each in reader.used.items()})
        molar_mass = iso6976.molar_mass(analysis.cuts, fractions)
        for key, cut, fraction in zip(analysis.keys, analysis.cuts, fractions, strict=True):
            each, by_mass = reader.used[key], np.asarray(fraction * cut.molar_mass / molar_mass)
            if each.sources or not np.any(each.value > 0):
                continue
            expanded = np.where(each.value > 0, rule(np.asarray(fraction), by_mass), 0.0)
            if analysis.by_mass:
                expanded = np.where(each.value > 0, expanded * each.value / fraction, 0.0)
            spec = reader.get(key)
            epochs = reader.epochs(spec.over_time or spec.usual_over_time, key)
            reader.used[key] = replace(
                each, sources=(Source(key, key, expanded / 2, epochs=epochs, divisor=2),)
            )
            unstated.append(keys.split(key)[-1])
    if unstated:
        reader.findings.assume(
            f"The uncertainties of {', '.join(unstated)} are the standard's (k = 2).", title
        )
    else:
        reader.findings.warn("gas.analysis_uncertainty is not used: every component states its own.")
