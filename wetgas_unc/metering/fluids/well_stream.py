"""A gas and its condensate that follow from the well stream, by a flash (ISO/TR 11583 clause 9)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering import pressures
from wetgas_unc.metering.fluids import standard_gas
from wetgas_unc.metering.fluids.analysis import Analysis, add_default_uncertainties, read_analysis
from wetgas_unc.metering.fluids.clouds import Cloud, sound_rows, span
from wetgas_unc.metering.fluids.composition import warn_beyond_best_range
from wetgas_unc.metering.fluids.following import (
    Follower,
    Library,
    Properties,
    best_estimates,
    follow_by_patches,
    refuse_unsolved,
)
from wetgas_unc.metering.fluids.gas import WAYS, Gas, read_gas_by, refuse_unused
from wetgas_unc.metering.fluids.products import CALORIFIC_VALUE, SHRINKAGE, BaseConditions
from wetgas_unc.metering.fluids.stock_tank import supply_water_density
from wetgas_unc.metering.fluids.way import TEMPERATURE_WEIGHT, GasState, GasWay, use_temperature
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import flash, properties
from wetgas_unc.physics.heavy_end import HeavyEnd
from wetgas_unc.physics.well_stream import NO_LIQUID_DENSITY, AtMeter, WellStreamFluid

COMPOSITION, WATER, SEPARATOR = "well_stream.composition", "well_stream.water_ratio", "well_stream.separator"
# What the way supplies, beside the keys that a scenario could write: the mass of each over that of the gas.
CONDENSATE_RATIO, LIQUID_RATIO = "well_stream.condensate_ratio", "loading.mass_ratio"
# The factor on the condensate that carries the flash's own error.
MODEL_TERM = "model.loading"
_HEAVY_END = "well_stream.heavy_end"
_HEAVY_KEYS = f"{_HEAVY_END}.molar_mass", f"{_HEAVY_END}.density"
_TEST_PRESSURE, _TEST_TEMPERATURE = f"{SEPARATOR}.pressure", f"{SEPARATOR}.temperature"
_TEST_RATIO, _WATER_DENSITY = f"{SEPARATOR}.mass_ratio", "well_stream.water_density"
_STOCK_TANK = BaseConditions(101325.0, 288.15)
_GAS_TOLERANCE, _LIQUID_TOLERANCE = 1e-4, 1e-3
# Added to the mass ratio while it is followed, so that a relative tolerance can hold down to none.
_OFFSET = 0.02
# Below this mass ratio the liquid's density is lost in the polynomial's error, and is of no account.
_LEAST_RATIO = 1e-4
_POINTS, _ATTEMPTS, _SLACKS = 600, 60, (1.0, 10.0, 50.0)


class _Test(NamedTuple):
    """The flash at a test separator."""

    ratio: Follower
    gauge: bool


@dataclass(frozen=True)
class WellStream(GasWay):
    name = "well_stream"
    has_equation_of_state = True
    # What the flash leaves in the gas is less certain than GERG-2008 is.
    density_uncertainty = 0.01
    supplies = frozenset(
        {"gas.isentropic_exponent", "gas.molar_mass", "base.compressibility", CALORIFIC_VALUE, SHRINKAGE}
    )

    analysis: Analysis = field(default_factory=Analysis)
    # `AtMeter` from the pressure, the temperature and `_stream`; None if no row can be used.
    line: Follower | None = None
    test: _Test | None = None

    @classmethod
    def read(cls, reader: Reader, pressure: Array, base: BaseConditions | None) -> tuple[Self, Array]:
        temperature = use_temperature(reader)
        reader.need(COMPOSITION, 'The flash needs it, as in { C1 = 85, C2 = 7, C3 = 4, "C7+" = 4 }.')
        analysis, combustion = read_analysis(reader, COMPOSITION), standard_gas.read_combustion(reader, base)
        heavy_end = _read_heavy_end(reader, analysis)
        analysis = replace(analysis, plus_molar_mass=_HEAVY_KEYS[0])
        _read_water(reader, analysis)
        _check_range(reader, {"readings.pressure": pressure, "readings.temperature": temperature})
        tested = _read_test(reader)
        if not len(sound_rows(reader)):
            return cls(), np.array(np.nan)
        properties.require("thermopack", 'method = "flash"', "flash")
        add_default_uncertainties(reader, analysis)
        names = tuple(cut.shares[0][0].name for cut in analysis.cuts)
        heavy = (analysis.plus[0][0], heavy_end) if heavy_end else None
        fluid = WellStreamFluid(names, heavy, base or _STOCK_TANK, combustion)
        tolerances = AtMeter(*[_GAS_TOLERANCE] * 5, *[_LIQUID_TOLERANCE] * 3)
        library = Library("The flash", partial(_at_meter, fluid), tolerances, _POINTS, _ATTEMPTS, _SLACKS)
        cloud = _cloud(reader, analysis, {"readings.pressure": pressure, "readings.temperature": temperature})
        way = cls(analysis, follow_by_patches(reader, "solver.gas_patch", library, cloud))
        flashed = way._flashed(best_estimates(reader), pressure)
        if reader.get("loading.method") != "flash":
            text = "the flash finds no condensate at the meter. Give [gas] and [liquid] in its place."
            reader.refuse(flashed.mass_ratio <= 0, COMPOSITION, text)
        refuse_unsolved(reader, COMPOSITION, cloud, library, flashed.molar_mass)
        if tested and len(sound_rows(reader)):
            way = way._tuned(reader, fluid, tested, flashed.mass_ratio)
        if not len(rows := sound_rows(reader)):
            return cls(), np.array(np.nan)
        if combustion:
            standard_gas.supply_heat_table(reader, *fluid.gas(*cloud.anchor(rows).tolist()), combustion)
        _tell(reader, flashed, base)
        _tell_gas(reader, fluid, cloud.at(rows[:1])[:, 0].tolist())
        warn_beyond_best_range(reader, pressure, temperature)
        with np.errstate(all="ignore"):
            return way, np.asarray(way.state(best_estimates(reader), pressure).density)

    def state(self, inputs: Mapping[str, Value], pressure: Value) -> GasState:
        flashed = self._flashed(inputs, pressure)
        condensate = flashed.mass_ratio * np.maximum(inputs.get(MODEL_TERM, 1.0), 0.0)
        if self.test:
            condensate = condensate * np.maximum(inputs[_TEST_RATIO], 0.0) / self._at_test(inputs, self.test)
        supplied = {
            "gas.isentropic_exponent": flashed.isentropic_exponent,
            "gas.molar_mass": flashed.molar_mass,
            "base.compressibility": flashed.base_compressibility,
            CALORIFIC_VALUE: flashed.calorific_value * inputs.get(standard_gas.HEAT_TABLE, 1.0),
            SHRINKAGE: flashed.shrinkage,
            "liquid.density": flashed.liquid_density,
            CONDENSATE_RATIO: condensate,
            LIQUID_RATIO: condensate,
        }
        if WATER in inputs:
            water = np.maximum(inputs[WATER], 0.0)
            liquid = condensate + water
            supplied |= {
                LIQUID_RATIO: liquid,
                "liquid.oil_density": flashed.liquid_density,
                "liquid.water_density": inputs[_WATER_DENSITY],
                "liquid.water_mass_fraction": np.where(liquid > 0, water / liquid, 0.0),
            }
        state = inputs["readings.temperature"], flashed.compressibility, flashed.molar_mass
        return GasState(properties.real_gas_density(pressure, *state), supplied)

    def _stream(self, inputs: Mapping[str, Value]) -> list[Value]:
        if not self.analysis.plus:
            return self.analysis.fractions(inputs)
        # A molar mass that is drawn beyond its range is taken at the end of it.
        (least, most), (mass, density) = _heavy_end(self.analysis).molar_mass_range, _HEAVY_KEYS
        held = np.minimum(np.maximum(inputs[mass], least), most)
        return [held, inputs[density], *self.analysis.fractions(inputs)]

    def _flashed(self, inputs: Mapping[str, Value], pressure: Value) -> AtMeter[Value]:
        if self.line is None:
            return AtMeter(*[np.nan] * len(AtMeter._fields))
        with np.errstate(all="ignore"):
            found = self.line(inputs, pressure, inputs["readings.temperature"], *self._stream(inputs))
        followed = AtMeter(*found.values)
        ratio, volume, stock = map(
            _lowered, (followed.mass_ratio, followed.liquid_density, followed.shrinkage)
        )
        volume = np.maximum(volume, _LEAST_RATIO)
        return followed._replace(
            mass_ratio=ratio,
            liquid_density=NO_LIQUID_DENSITY * np.maximum(ratio, _LEAST_RATIO) / volume,
            shrinkage=stock / volume,
        )

    def _at_test(self, inputs: Mapping[str, Value], test: _Test) -> Value:
        pressure = (
            inputs[_TEST_PRESSURE] + inputs[pressures.ATMOSPHERE] if test.gauge else inputs[_TEST_PRESSURE]
        )
        (ratio,) = test.ratio(inputs, pressure, inputs[_TEST_TEMPERATURE], *self._stream(inputs)).values
        return _lowered(ratio)

    def _tuned(
        self, reader: Reader, fluid: WellStreamFluid, state: Mapping[str, Array], at_meter: Value
    ) -> Self:
        library = Library(
            "The flash", partial(_ratio, fluid), (_LIQUID_TOLERANCE,), _POINTS, _ATTEMPTS, _SLACKS
        )
        cloud = _cloud(reader, self.analysis, state)
        ratio = follow_by_patches(reader, "solver.separator_patch", library, cloud)
        test = _Test(ratio, reader.used[_TEST_PRESSURE].unit.gauge)
        with np.errstate(all="ignore"):
            flashed = self._at_test(best_estimates(reader), test)
            factor, carried = reader.used[_TEST_RATIO].value / flashed, at_meter / flashed
        refuse_unsolved(reader, SEPARATOR, cloud, library, flashed)
        text = "the flash finds no liquid at the separator, so it cannot be tuned. Check the well stream."
        reader.refuse(flashed <= 0, SEPARATOR, text)
        if len(rows := sound_rows(reader)):
            factor, carried = (np.broadcast_to(each, reader.rows)[rows] for each in (factor, carried))
            reader.findings.assume(
                f"The flashed condensate is multiplied by {_range(factor)}, to match the separator's. "
                "Between the separator and the meter, the flash changes it by a factor of "
                f"{_range(carried)}. That factor has no uncertainty unless you give "
                "model.loading_uncertainty.",
                SEPARATOR,
            )
            if factor.min() < 0.5 or factor.max() > 2:
                reader.findings.warn(
                    f"The separator's condensate is {_range(factor)} times the flash's. Check that both are "
                    "of one stream, and that the ratio is by mass at the separator."
                )
        return replace(self, test=test)


def read_flashed_gas(reader: Reader, pressure: Array) -> tuple[Gas, Array]:
    given = [f"gas.{name}" for name in (*WAYS, "molar_mass", "plus_split")]
    refuse_unused(reader, given, "the flash gives the gas, from [well_stream]. Remove it.")
    if isinstance(reader.get("base.compressibility"), str):
        reader.findings.error("base.compressibility", "with the flash it is GERG-2008's, or a figure.")
    return read_gas_by(WellStream, reader, pressure, "well_stream")


def _at_meter(fluid: WellStreamFluid) -> Properties:
    """The liquid's density and shrinkage step at the dew point, so its volumes stand in their places."""
    function = fluid.open()

    def smooth(*point: float) -> Sequence[float]:
        found = function(*point)
        volume = found.mass_ratio * NO_LIQUID_DENSITY / found.liquid_density
        return found._replace(
            mass_ratio=found.mass_ratio + _OFFSET,
            liquid_density=volume + _OFFSET,
            shrinkage=volume * found.shrinkage + _OFFSET,
        )

    return smooth


def _ratio(fluid: WellStreamFluid) -> Properties:
    return lambda *point: [fluid.mass_ratio(*point) + _OFFSET]


def _lowered(raised: Value) -> Value:
    """What is left of none by rounding is none."""
    return np.where(raised < _OFFSET * (1 + 1e-9), 0.0, raised - _OFFSET)


def _range(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (values.min(), values.max())))


def _heavy_end(analysis: Analysis) -> HeavyEnd:
    ((_, carbon_number),) = analysis.plus
    return HeavyEnd(carbon_number)


def _cloud(reader: Reader, analysis: Analysis, state: Mapping[str, Array]) -> Cloud:
    """`state` has a pressure and a temperature, by their keys."""
    spans = [span(reader, *each, w) for each, w in zip(state.items(), (1.0, TEMPERATURE_WEIGHT), strict=True)]
    if analysis.plus:
        mass, density = (span(reader, key, reader.used[key].value, 2.0) for key in _HEAVY_KEYS)
        least, most = _heavy_end(analysis).molar_mass_range
        spans += [mass.within(least, most), density]
    return Cloud(reader.rows, spans, analysis.mole_amounts(reader))


def _check_range(reader: Reader, state: Mapping[str, Array]) -> None:
    ranges = (
        (flash.LEAST_PRESSURE, flash.RANGE.most_pressure, "0.5 to 700 bara"),
        (flash.RANGE.least_temperature, flash.RANGE.most_temperature, "200 K to 500 K"),
    )
    for (key, value), (least, most, text) in zip(state.items(), ranges, strict=True):
        why = f"is outside the range of the flash, {text}. Check its unit."
        reader.refuse((value < least) | (value > most), key, why)


def _read_heavy_end(reader: Reader, analysis: Analysis) -> HeavyEnd | None:
    if len(analysis.plus) > 1:
        reader.findings.error(
            COMPOSITION, "has more than one plus fraction. Keep only the heaviest as a plus fraction."
        )
    if len(analysis.plus) != 1:
        if analysis.keys and not analysis.plus and reader.given(_HEAVY_END):
            reader.findings.error(_HEAVY_END, 'the composition has no plus fraction, such as "C7+". Add it.')
        return None
    heavy_end, (mass_key, density_key) = _heavy_end(analysis), _HEAVY_KEYS
    mass = reader.use(mass_key, 'The plus fraction needs it, as in "140 g/mol +/- 5 %".')
    density = reader.use(density_key, 'The plus fraction needs it, as in "780 kg/m3 +/- 1 %".')
    least, most = heavy_end.molar_mass_range
    text = f"is outside {1000 * least:g} to {1000 * most:g} g/mol, the range for C{heavy_end.carbon_number}+."
    reader.refuse((mass < least) | (mass > most), mass_key, text)
    if len(sound_rows(reader)):
        masses, which = np.unique(np.nan_to_num(mass), return_inverse=True)
        lightest, densest = np.array([heavy_end.density_range(each) for each in masses]).T[:, which]
        ends = "" if np.ndim(mass) else f", {lightest.item():.0f} to {densest.item():.0f} kg/m3"
        bad = (density < lightest.reshape(np.shape(mass))) | (density > densest.reshape(np.shape(mass)))
        reader.refuse(bad, density_key, f"is outside the range for a heavy end of that molar mass{ends}.")
    reader.findings.assume(
        f"C{heavy_end.carbon_number}+ is split into six sizes, with Pedersen's critical points.",
        "method",
    )
    return heavy_end


def _read_water(reader: Reader, analysis: Analysis) -> None:
    for key, cut in zip(analysis.keys, analysis.cuts, strict=True):
        if cut.shares[0][0].name == "water":
            text = f"the flash has no phase for water. Leave it out, and give the liquid water as {WATER}."
            reader.refuse(reader.used[key].value > 0, key, text)
    if not reader.given(WATER):
        if reader.given(_WATER_DENSITY):
            reader.need(WATER, "water_density goes with it.")
        return
    reader.use(WATER)
    if reader.given(_WATER_DENSITY):
        reader.use(_WATER_DENSITY)
    else:
        supply_water_density(reader, _WATER_DENSITY)


def _read_test(reader: Reader) -> dict[str, Array] | None:
    if not reader.given(SEPARATOR):
        return None
    state = {
        _TEST_PRESSURE: pressures.absolute(reader, _TEST_PRESSURE, 'Give it, as in "45 bara".'),
        _TEST_TEMPERATURE: reader.use(_TEST_TEMPERATURE, 'Give it, as in "35 degC".'),
    }
    _check_range(reader, state)
    reader.use(_TEST_RATIO, 'Give the mass of condensate over that of gas, as in "0.21 +/- 5 %".')
    if _TEST_RATIO in reader.used and not reader.used[_TEST_RATIO].sources:
        reader.findings.warn(f"{_TEST_RATIO} has no uncertainty, and it replaces the flash's term. Add one.")
    return state


def _tell(reader: Reader, flashed: AtMeter[Value], base: BaseConditions | None) -> None:
    findings, at = reader.findings, base or _STOCK_TANK
    findings.assume(
        "The gas and the condensate are in equilibrium at the meter, by Peng and Robinson's equation; the "
        "gas's density is by GERG-2008.",
        "ISO/TR 11583 clause 9",
    )
    if not reader.given(SHRINKAGE):
        findings.assume(
            f"The shrinkage is that of one flash to {at.pressure / 1000:.6g} kPa and "
            f"{at.temperature - properties.ZERO_CELSIUS:.4g} degC. The flash gas is not counted.",
            "method",
        )
    if dry := int(np.sum(reader.faults.valid & (flashed.mass_ratio <= 0))):
        where = f" in {dry} of {reader.rows} rows" if reader.rows > 1 else ""
        findings.warn(
            f"The flash finds no condensate at the meter{where}. Its uncertainty is a percentage of the "
            "condensate, so the budget does not cover an error in the dew point."
        )


def _tell_gas(reader: Reader, fluid: WellStreamFluid, point: Sequence[float]) -> None:
    """So that an auditor can redo the density and the calorific value."""
    (pressure, temperature, *_), (cuts, fractions) = point, fluid.gas(*point)
    shares: dict[str, float] = defaultdict(float)
    for cut, fraction in zip(cuts, fractions, strict=True):
        for component, share in cut.shares:
            shares[component.name.replace("_", " ")] += 100 * fraction * share
    parts = ", ".join(f"{name} {share:.4f}" for name, share in shares.items() if share >= 5e-5)
    molar_mass = 1000 * np.dot(fractions, fluid.fluid.molar_masses)
    reader.findings.assume(
        f"At {pressure / 1e5:.5g} bara and {temperature:.5g} K the flashed gas has {molar_mass:.4f} g/mol, "
        f"and is counted as, in mol %: {parts}.",
        "the flash",
    )
