"""Reads [loading]."""

from dataclasses import dataclass, replace

import numpy as np

from wetgas_unc.metering import pressures
from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.metering.fluids.liquid import read_liquid
from wetgas_unc.metering.fluids.steam import read_chamber
from wetgas_unc.metering.meter import read_correlation, read_element
from wetgas_unc.metering.methods import METHOD_KEYS, SINGLE_KEY_METHODS, TRACER_KEYS
from wetgas_unc.notation import literals, uncertainty
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import third_tap, tr11583
from wetgas_unc.physics.catalogue import STANDARD, Correlation
from wetgas_unc.physics.meters import Meter
from wetgas_unc.physics.surrogate import Surrogate
from wetgas_unc.propagation import Array

DRIFT = "loading.drift"
SECOND = "loading.second_meter"


@dataclass(frozen=True)
class Loading:
    method: str = "dry"
    liquid: str | None = None
    # The tables that each hold a rate or a tracer: [loading] itself, or one for the oil and one for the
    # water.
    streams: tuple[str, ...] = ()
    # From pressure loss to X: the standard's, one of Caliman's, or "fitted".
    relation: str | None = None
    moves_tap: bool = False
    chamber: Surrogate | None = None
    second_meter: Meter | None = None
    second_correlation: Correlation | None = None


def read_loading(
    reader: Reader, meter: Meter | None, gas: Gas, gas_density: Array, pressure: Array, age: Array | None
) -> Loading:
    """`age` is the time since the last test in each row of a log."""
    method = reader.need("loading.method", f"Say how the liquid content is known: {', '.join(METHOD_KEYS)}.")
    if method is None:
        return Loading()
    for name, value in reader.get("loading"):
        if value is not None and name not in ("method", *METHOD_KEYS[method]):
            takes = ", ".join(METHOD_KEYS[method]) or "no keys"
            reader.findings.error(
                f"loading.{name}",
                f"the method {method} does not use it; it takes {takes}. Remove it, or change the method.",
            )
    if method == "dry":
        return Loading()
    two_streams = method in ("liquid_rate", "tracer") and (
        reader.given("loading.oil") or reader.given("loading.water")
    )
    loading = Loading(method, read_liquid(reader, gas, gas_density, two_streams))
    if "drift" in METHOD_KEYS[method]:
        _read_drift(reader, age)
    if method in SINGLE_KEY_METHODS:
        value = reader.use(f"loading.{method}", f"The method {method} needs it.")
        if method in ("quality", "gas_volume_fraction"):
            reader.refuse(
                value > 1,
                f"loading.{method}",
                'is above 1. Write a fraction, or a percentage with its sign: "98 %".',
            )
    elif method in ("liquid_rate", "tracer"):
        loading = replace(loading, streams=("loading.oil", "loading.water") if two_streams else ("loading",))
        _read_streams(reader, loading)
    elif method == "total_mass":
        reader.use("loading.total_mass_flow", "The method total_mass needs it.")
    elif method == "calorimeter":
        loading = replace(loading, chamber=_read_calorimeter(reader, gas, pressure))
    elif method == "two_meters":
        loading = _read_second_meter(reader, loading, pressure)
    elif meter:
        loading = _read_pressure_loss(reader, loading, meter, pressure)
    return loading


def _read_streams(reader: Reader, loading: Loading) -> None:
    taken = ("liquid_rate",) if loading.method == "liquid_rate" else TRACER_KEYS
    for table in {"loading", *loading.streams} if len(loading.streams) > 1 else ():
        for name in ("liquid_rate", *TRACER_KEYS):
            if reader.get(f"{table}.{name}") is not None and (table == "loading" or name not in taken):
                reader.findings.error(
                    f"{table}.{name}", f"is not used: each liquid has its own {taken[0]}. Remove it."
                )
    for table in loading.streams:
        if loading.method == "liquid_rate":
            reader.use(f"{table}.liquid_rate", 'Give it by mass or by volume, as in "0.5 kg/s +/- 10 %".')
            continue
        _, injected, sample = (
            reader.use(f"{table}.{name}", "The tracer method needs it.") for name in TRACER_KEYS[:3]
        )
        background, key = reader.use(f"{table}.background_concentration"), f"{table}.sample_concentration"
        written = [
            reader.used[at].unit for name in TRACER_KEYS[1:] if (at := f"{table}.{name}") in reader.used
        ]
        if len({(unit.dimension, not unit.name) for unit in written}) > 1:
            reader.findings.error(
                key, "the concentrations are not all of one kind. Give all in ppm, or all in mg/L."
            )
            continue
        reader.refuse(sample >= injected, key, "is not below injected_concentration. Are the two swapped?")
        reader.refuse(
            sample <= background, key, "is not above background_concentration, so no tracer was found."
        )
        rate = reader.used.get(f"{table}.injection_rate")
        if rate and rate.unit.dimension == "mass flow":
            reader.findings.assume(
                "With an injection rate by mass, the concentrations are by mass.", "mass balance"
            )
            if written and written[0].dimension == "density":
                reader.findings.error(
                    f"{table}.injection_rate", "with concentrations per litre, give it by volume."
                )
        else:
            reader.findings.assume(
                "The tracer's concentrations are by volume, and give the liquid's volume at line conditions.",
                "ISO/TR 11583 8.2",
            )


def _read_drift(reader: Reader, age: Array | None) -> None:
    spec = reader.get(DRIFT)
    if spec is None:
        if reader.given("loading.age"):
            reader.need(
                DRIFT, 'An age needs a drift rate, as in drift = { expanded = "2 %", per = "1 month" }.'
            )
        return
    if age is None:
        age = reader.exact("loading.age", 'Give the time since the test, as in "3 month".')
    elif reader.given("loading.age"):
        reader.findings.error("loading.age", "the table of tests gives the age. Remove it.")
    with reader.findings.at(DRIFT):
        if spec.per is None or spec.over is not None:
            raise RefusalError('give its rate with per, and no over: { expanded = "2 %", per = "1 month" }.')
        if (per := literals.amount(spec.per, "time").si) <= 0:
            raise RefusalError("per must be above zero.")
        rate = spec.model_copy(update={"per": None})
        over_time = (
            "per_test" if reader.document.spec.log and reader.document.spec.log.tests else "systematic"
        )
        source = reader.source(DRIFT, DRIFT, rate, uncertainty.relative_size, over_time)
        reader.supply(DRIFT, 1.0, sources=[replace(source, standard=source.standard * age / per)])
        reader.findings.assume(
            "The liquid content drifts at a steady, unknown rate after each test.", "ISO/TR 11583 8.3 i)"
        )


def _read_calorimeter(reader: Reader, gas: Gas, pressure: Array) -> Surrogate | None:
    fix = None if gas.kind == "steam" else 'Give it, or set gas.fluid = "steam".'
    vapour, liquid = (reader.use(f"loading.{phase}_enthalpy", fix) for phase in ("gas", "liquid"))
    reader.refuse(
        vapour <= liquid, "loading.gas_enthalpy", "is not above liquid_enthalpy. Are the two swapped?"
    )
    way = reader.one_of(
        ["loading.chamber_enthalpy", "loading.chamber_pressure"],
        "Give it, or chamber_pressure and chamber_temperature.",
    )
    if way == "loading.chamber_pressure":
        return read_chamber(reader, pressure)
    chamber = reader.use("loading.chamber_enthalpy")
    reader.refuse(
        chamber <= liquid,
        "loading.chamber_enthalpy",
        "is not above liquid_enthalpy, so there would be no steam.",
    )
    return None


def _read_second_meter(reader: Reader, loading: Loading, pressure: Array) -> Loading:
    if reader.need(SECOND, "Describe it in [loading.second_meter].") is None or not (
        meter := read_element(reader, SECOND)
    ):
        return loading
    if reader.given(f"{SECOND}.pressure"):
        pressure = pressures.absolute(reader, f"{SECOND}.pressure", None)
        reader.findings.assume(
            "Between the two meters, the gas density follows the pressure in proportion.", "method"
        )
    else:
        reader.findings.warn(
            f"The second meter is taken to see the pressure and density of the first. Set {SECOND}.pressure "
            "if it does not."
        )
    pressures.difference(reader, f"{SECOND}.dp", pressure, "The second meter needs it.")
    reader.use(f"{SECOND}.discharge_coefficient")
    reader.exact("loading.expected_x")
    reader.use("loading.expected_x")
    return replace(loading, second_meter=meter, second_correlation=read_correlation(reader, SECOND, meter))


def _read_pressure_loss(reader: Reader, loading: Loading, meter: Meter, pressure: Array) -> Loading:
    loss = pressures.difference(
        reader, "loading.pressure_loss", pressure, f"The method {loading.method} needs it."
    )
    if loading.method == "two_differentials":
        if meter.kind != "venturi":
            reader.findings.error("loading.method", "two_differentials is a method for a Venturi.")
        reader.refuse(
            loss >= reader.use("readings.dp"),
            "loading.pressure_loss",
            "is not below readings.dp, so nothing is recovered.",
        )
        reader.exact("loading.expected_x")
        for key in ("loading.expected_x", "loading.recovery_coefficient"):
            reader.use(key)
        reader.findings.warn(
            "two_differentials was fitted to one meter, and its U holds only if the right root is taken. On "
            "that meter's own points its RMS error is 3 % at best."
        )
        if not reader.given("loading.recovery_coefficient"):
            reader.findings.assume(
                "The diffuser's dry coefficient is that of Steven's own meter.", "Steven Appendix 7"
            )
        return loading
    if reader.given("loading.fitted") and reader.given("loading.relation"):
        reader.findings.error("loading.relation", "loading.fitted is given too. Keep one of them.")
    relation = "fitted" if reader.given("loading.fitted") else reader.get("loading.relation") or STANDARD
    if meter.kind == "cone" or (meter.kind == "venturi" and relation != STANDARD):
        reader.findings.error(
            "loading.method",
            f"the relation {relation} from pressure loss to X does not apply to this {meter.kind}.",
        )
    if relation in third_tap.FITS:
        for name, value in zip(third_tap.TERMS, third_tap.FITS[relation].coefficients, strict=True):
            reader.supply(f"loading.parameters.{name}", value)
        reader.findings.warn(f"{relation} was fitted to one air-water rig, and holds for that rig alone.")
    loading = replace(loading, relation=relation, moves_tap=reader.given("loading.move_tap"))
    reader.use("loading.tap_distance", "Moving the tapping needs it." if loading.moves_tap else None)
    if loading.moves_tap:
        _read_move(reader, relation)
    elif not reader.given("loading.tap_distance"):
        reader.findings.assume(
            "The third tapping is where its relation to X requires.", "ISO/TR 11583 6.4.5, 7.5.5"
        )
    if meter.kind == "venturi":
        angle, (least, most) = reader.exact("meter.divergent_angle"), tr11583.DIVERGENT_ANGLES_DEGREES
        if not reader.given("meter.divergent_angle"):
            reader.findings.assume("The divergent's total angle is 7 to 8 degrees.", "ISO/TR 11583 6.4.5")
        elif np.any((angle < least) | (angle > most)):
            reader.findings.warn(
                "Outside a limit of use: meter.divergent_angle is not 7 to 8 degrees (ISO/TR 11583 6.4.5)."
            )
    return loading


def _read_move(reader: Reader, relation: str) -> None:
    if relation not in (STANDARD, "caliman_6d", "fitted"):
        reader.findings.error(
            "loading.move_tap", f"it moves the tapping to 6 D, where {relation} does not apply."
        )
    reader.use(
        "loading.move_tap.factor", 'The gradient needs a factor calibrated on the line, as in "1.5 +/- 20 %".'
    )
    reader.use("loading.move_tap.roughness", 'Give it, as in "0.045 mm".')
    for key in ("gas.viscosity", "liquid.viscosity", "liquid.surface_tension"):
        reader.use(key, "The two-phase pressure gradient needs it.")
    factor = reader.used.get("loading.move_tap.factor")
    if factor and not factor.sources:
        reader.findings.warn("loading.move_tap.factor has no uncertainty, so the gradient counts as exact.")
    reader.findings.assume(
        "The pipe to the third tapping is straight and horizontal: the gradient fails across bends.",
        "Caliman 4.5.3",
    )
