"""A metering point, read from a scenario and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering import plausible, pressures
from wetgas_unc.metering.conditions import Setup
from wetgas_unc.metering.direct import FLOW
from wetgas_unc.metering.fitted import FitLoader, Fitted, read_fit
from wetgas_unc.metering.fluids.gas import Gas
from wetgas_unc.metering.fluids.products import SHRINKAGE
from wetgas_unc.metering.instruments import transmitters as instruments
from wetgas_unc.metering.laboratory import CALIBRATION, read_calibration
from wetgas_unc.metering.loading.between_tests import read_drift, read_drift_of
from wetgas_unc.metering.loading.dry import Dry
from wetgas_unc.metering.loading.method import Loading, Surroundings
from wetgas_unc.metering.loading.registry import METHODS, keys_of
from wetgas_unc.metering.meter import (
    METER_TYPES,
    read_correlation,
    read_element,
    read_expansion,
    reports_flow,
)
from wetgas_unc.metering.meter_factor import FACTOR, FACTOR_DRIFT, read_factor
from wetgas_unc.metering.rivals import Rival, of_shrinkage
from wetgas_unc.notation import correlated
from wetgas_unc.notation.correlated import Pair
from wetgas_unc.notation.findings import Fault, Findings
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.physics import aga3
from wetgas_unc.physics.catalogue import Correlation
from wetgas_unc.physics.curves import Calibration
from wetgas_unc.physics.meters import Meter
from wetgas_unc.propagation.sources import Source

# The terms that the standards supply, each with the key that replaces it.
_TERM_KEYS = {
    "model.correlation": "model.uncertainty",
    "model.expansibility": "model.expansibility_uncertainty",
    "model.discharge_coefficient": "model.discharge_coefficient_uncertainty",
    "model.loading": "model.loading_uncertainty",
}
_OTHER_TERMS = ("model.second_expansibility", "model.calibration", "model.reference", "model.loading_scatter")
_KEEP = "meter.keep_dry_coefficient"
_TABLES = ("meter", "readings", "gas", "liquid", "well_stream", "loading", "site", "model", "base")


@dataclass(frozen=True)
class Metering:
    setup: Setup[Loading]
    inputs: Mapping[str, Resolved]
    pairs: list[Pair]
    # The scenario's own figures for the standards' terms.
    terms: Mapping[str, Source]
    # By the table that names each: meter, model or loading.
    fits: Mapping[str, Fitted]
    rows: int
    faults: RowFaults
    fault_parts: dict[str, Fault]
    findings: Findings
    rivals: tuple[Rival, ...] = ()


class _Parts(NamedTuple):
    meter: Meter | None
    correlation: Correlation | None
    gas: Gas
    liquid: str | None
    loading: Loading
    calibration: Calibration | None = None
    rivals: tuple[Rival, ...] = ()


def term_keys() -> dict[str, str]:
    """Each term that a scenario can replace, with the key that does."""
    return _TERM_KEYS | {name: key for method in METHODS.values() for name, key in method.term_keys.items()}


def read_metering(reader: Reader, load_fit: FitLoader, age: Array | None = None) -> Metering:
    """Raises InputError with every error that the scenario has."""
    findings = reader.findings
    pairs = list[Pair]()
    kinds = {"meter": "discharge_coefficient", "model": "correlation", "loading": "third_tap"}
    fits = {
        table: fit for table, kind in kinds.items() if (fit := read_fit(reader, table, kind, load_fit, pairs))
    }
    if (meter_type := METER_TYPES.get(reader.get("meter.type"))) and meter_type.read_flow:
        meter, gas = meter_type.read_flow(reader)
        parts = _Parts(meter, None, gas, None, Dry())
        if getattr(reader.get(FLOW), "table", None) == "tests":
            # A well with no meter: its flow is its last test's.
            read_drift(reader, age, "flow")
    else:
        parts = _read_differential_meter(reader, fits.get("model"), age)
    read_factor(reader, is_wet=parts.loading.is_wet)
    read_drift_of(reader, FACTOR_DRIFT, age, "meter factor")
    unused = _note_unused(reader, parts)
    plausible.warn_of_slips(reader)
    terms = {name: source for name, key in term_keys().items() if (source := reader.relative(key, name))}
    sources = [source for each in reader.used.values() for source in each.sources]
    exact = [*unused, *(key for key, each in reader.used.items() if not each.sources)]
    # An alternative may have another loading method than the one whose keys are correlated.
    exact += [
        f"loading.{key}"
        for name in METHODS
        for key in keys_of(name)
        if key not in keys_of(parts.loading.method)
    ]
    names = [*(source.name for source in sources), *term_keys(), *_OTHER_TERMS]
    pairs += _shared_instruments(reader) + correlated.stated_pairs(
        reader.get("correlated_inputs"), names, exact, findings
    )
    correlated.matrix(sources, pairs, findings)
    findings.raise_errors()
    assert parts.meter is not None
    gauge = frozenset(key for key, each in reader.used.items() if each.unit.gauge)
    dimensions = tuple((key, each.unit.dimension) for key, each in reader.used.items())
    setup = Setup(
        parts.meter,
        parts.correlation,
        parts.gas,
        parts.liquid,
        parts.loading,
        frozenset(reader.used),
        gauge,
        dimensions,
        pressures.taps_downstream(reader),
        parts.calibration,
    )
    return Metering(
        setup,
        reader.used,
        pairs,
        terms,
        fits,
        reader.rows,
        reader.faults,
        reader.fault_parts,
        findings,
        parts.rivals,
    )


def _note_unused(reader: Reader, parts: _Parts) -> list[str]:
    """Names what is stated and has no effect. Gives the quantities that are no inputs of the model."""
    # The terms say for themselves whether they apply to a differential meter.
    asked = reader.asked | set(() if reports_flow(reader.get("meter.type")) else term_keys().values())
    if not parts.loading.is_wet:
        asked -= {"liquid.kind", "site.gravity"}
    idle = [key for key, _ in reader.written(*_TABLES) if key not in asked]
    unused = [key for key in reader.quantity_keys(*_TABLES) if reader.read(key) and key not in reader.used]
    idle += [key for key in unused if key not in reader.settings]
    named = {name for key in reader.used for name in instruments.names(reader, key)}
    sheets = (f"{table}.{name}" for table in ("transmitters", "certificates") for name in reader.get(table))
    if idle := list(dict.fromkeys([*idle, *(key for key in sheets if key not in named)])):
        reader.findings.assume(f"Given, but not needed here: {', '.join(idle)}.", "scenario")
    if reader.changing and not reader.columns:
        reader.findings.assume(
            f"Without a log, over_time has no effect on {', '.join(reader.changing)}.", "scenario"
        )
    return unused


def _read_differential_meter(reader: Reader, fit: Fitted | None, age: Array | None) -> _Parts:
    if reader.get(FLOW) is not None:
        reader.findings.error(FLOW, 'it goes with meter.type = "direct". Remove it, or change the type.')
    meter = read_element(reader, "meter")
    read_expansion(reader)
    pressure = pressures.upstream(reader)
    method = METHODS.get(reader.get("loading.method"), Dry)
    gas, density = method.read_gas(reader, pressure)
    _check_loading_keys(reader)
    liquid = method.read_liquid(reader, gas, density)
    if method.is_tested:
        read_drift(reader, age)
    loading = method.read(reader, Surroundings(meter, gas, pressure))
    correlation = _read_model(reader, meter, loading, fit)
    calibration = _read_coefficient(reader, meter, correlation, gas, loading)
    _read_site(reader, correlation, loading)
    if SHRINKAGE in reader.used:
        gas = replace(gas, products=replace(gas.products, has_shrinkage=True))
    rivals = (*loading.rivals(reader), *of_shrinkage(reader, pressure))
    return _Parts(meter, correlation, gas, liquid, loading, calibration, rivals)


def _check_loading_keys(reader: Reader) -> None:
    method = reader.need("loading.method", f"Say how the liquid content is known: {', '.join(METHODS)}.")
    # A meter factor comes from tests too, whatever the method.
    of_factor = ("between_tests",) * reader.given(FACTOR) + ("age",) * reader.given(FACTOR_DRIFT)
    for name, value in reader.get("loading") if method else ():
        if value is not None and name not in ("method", *keys_of(method), *of_factor):
            takes = ", ".join(keys_of(method)) or "no keys"
            reader.findings.error(
                f"loading.{name}",
                f"the method {method} does not use it; it takes {takes}. Remove it, or change the method.",
            )


def _read_model(
    reader: Reader, meter: Meter | None, loading: Loading, fit: Fitted | None
) -> Correlation | None:
    if meter is None or not loading.is_wet:
        for key in ("model.correlation", "model.fitted") if meter else ():
            if reader.given(key):
                reader.findings.assume(f"{key} is not used, as the gas is dry.", "scenario")
        return None
    if fit and (
        reader.given("model.parameters") or reader.get("model.correlation") not in (None, fit.correlation)
    ):
        reader.findings.error(
            "model.fitted",
            "the fit names the correlation and its parameters. Remove model.correlation and "
            "model.parameters.",
        )
    return read_correlation(
        reader, "model", meter, fit.correlation if fit else None, loading.default_correlation
    )


def _read_coefficient(
    reader: Reader, meter: Meter | None, correlation: Correlation | None, gas: Gas, loading: Loading
) -> Calibration | None:
    if meter is None:
        return None
    calibration = None
    given = [key for key in ("meter.discharge_coefficient", "meter.fitted", CALIBRATION) if reader.given(key)]
    if len(given) > 1:
        reader.findings.error(given[1], f"{given[0]} is given too. Keep one of them.")
    if reader.get(_KEEP) and not given:
        reader.findings.error(_KEEP, "there is no calibrated C to keep. Give meter.discharge_coefficient.")
    elif reader.get(_KEEP) and correlation and correlation.wet_coefficient:
        reader.findings.assume(f"The calibrated C multiplies the wet-gas C of {correlation.name}.", _KEEP)
    elif reader.given(_KEEP) and not (correlation and correlation.wet_coefficient):
        reader.asked.discard(_KEEP)
    replaced = meter.takes_wet_coefficient and correlation and correlation.wet_coefficient
    if replaced:
        reader.asked -= {"meter.convergent", "meter.standard"}
    if replaced and correlation and given:
        reader.findings.warn(
            f"{given[0]} is not used: the wet-gas discharge coefficient of {correlation.name} replaces it."
        )
        reader.findings.assume(f"To keep a calibrated C in wet gas, set {_KEEP} = true.", "method")
        for key in [key for key in reader.used if key.startswith("meter.parameters.")]:
            del reader.used[key]
    elif not replaced:
        calibration = read_calibration(reader, "mass flow", "volume flow")
        coefficient = reader.use("meter.discharge_coefficient")
        reader.refuse(
            coefficient > 1.5,
            "meter.discharge_coefficient",
            "is too large for a discharge coefficient. Write it like 0.995.",
        )
        if meter.kind == "venturi" and not given and not reader.given("meter.convergent"):
            above = ", and 1 above Re = 1e6" if meter.coefficient_needs_viscosity else ""
            text = f"The Venturi has a machined convergent, so its dry C is 0.995{above}."
            reader.findings.assume(text, meter.standard)
    needed = meter.coefficient_needs_viscosity and not given and not replaced
    needed |= "meter.parameters.slope" in reader.used or bool(
        calibration and calibration.against == "reynolds"
    )
    needed = (needed or loading.needs_viscosity(reader)) and "gas.viscosity" not in gas.way.supplies
    _read_viscosity(reader, meter, needed=needed)
    return calibration


def _read_viscosity(reader: Reader, meter: Meter, *, needed: bool) -> None:
    key = "gas.viscosity"
    if needed and isinstance(meter, aga3.Aga3Orifice) and not reader.given(key):
        source = Source(key, key, 0.15 * aga3.USUAL_VISCOSITY, "lognormal", divisor=2)
        reader.supply(key, aga3.USUAL_VISCOSITY, "viscosity", [source.about(np.array(aga3.USUAL_VISCOSITY))])
        reader.findings.assume("The gas's viscosity is AGA 3's usual 0.010268 cP, here +/- 30 %.", "default")
    else:
        reader.use(key, 'The Reynolds number needs it, as in "0.012 mPa s".' if needed else None)


def _read_site(reader: Reader, correlation: Correlation | None, loading: Loading) -> None:
    if reader.given("site.gravity"):
        reader.use("site.gravity")
    else:
        reader.supply("site.gravity", np.float64(9.81), "acceleration")
        if loading.is_wet:
            reader.findings.assume("Gravity is 9.81 m/s2.", "ISO/TR 11583 Annex A")
    limits = correlation.limits if correlation else ()
    if loading.needs_atmosphere or any(limit.measure.needs_atmosphere for limit in limits):
        pressures.atmosphere(reader)
    if loading.is_wet:
        reader.findings.assume(
            "The meter is horizontal, and installed as the standards require.", "ISO/TR 11583 6.2, 7.2"
        )


def _shared_instruments(reader: Reader) -> list[Pair]:
    """Readings of one instrument share each of its terms."""
    sheets = reader.get("transmitters")
    pairs = []
    users = dict[str, list[str]]()
    shared = dict[str, bool | None]()
    for key in reader.used:
        for name, prefix in instruments.members(reader, key).items():
            if name in sheets:
                of_stack = sheets[reader.get(key).transmitter].shared
                shared.setdefault(name, sheets[name].shared if of_stack is None else of_stack)
                users.setdefault(name, []).append(prefix)
    for name, prefixes in users.items():
        served = " and ".join(prefixes)
        if len(prefixes) > 1 and shared[name] is None:
            reader.findings.warn(
                f"{name} serves {served}. They are taken as separate instruments of one type, with "
                f"independent errors. Set transmitters.{name}.shared to true or false to say which."
            )
        elif len(prefixes) > 1:
            verb = "share" if shared[name] else "do not share"
            reader.findings.assume(f"{served} {verb} the errors of {name}.", "scenario")
        for term in sheets[name].terms if shared[name] else ():
            pairs += [Pair(f"{a}.{term}", f"{b}.{term}", 1.0) for b, a in combinations(prefixes, 2)]
    return pairs
