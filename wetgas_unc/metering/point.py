"""A metering point, read from a scenario and checked."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wetgas_unc.metering import plausible, pressures
from wetgas_unc.metering.fitted import FitLoader, Fitted, read_fit
from wetgas_unc.metering.fluids.gas import Gas, read_gas
from wetgas_unc.metering.instruments import transmitters as instruments
from wetgas_unc.metering.meter import read_correlation, read_element, read_expansion
from wetgas_unc.metering.methods import METHOD_KEYS
from wetgas_unc.metering.old_loading import SECOND, Loading, read_loading
from wetgas_unc.notation import correlated
from wetgas_unc.notation.correlated import Pair
from wetgas_unc.notation.findings import Findings
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.physics.catalogue import Correlation
from wetgas_unc.physics.meters import Meter
from wetgas_unc.propagation import Array
from wetgas_unc.propagation.sources import Source

# The terms that the standards supply, each with the key that replaces it.
TERM_OVERRIDES = {
    "model.correlation": "model.uncertainty",
    "model.expansibility": "model.expansibility_uncertainty",
    "model.discharge_coefficient": "model.discharge_coefficient_uncertainty",
    "model.loading": "model.loading_uncertainty",
    "model.second_correlation": f"{SECOND}.uncertainty",
}
_OTHER_TERMS = ("model.second_expansibility", "model.calibration", "model.reference", "model.loading_scatter")
_TABLES = ("meter", "readings", "gas", "liquid", "loading", "site")


@dataclass(frozen=True)
class Setup:
    """Which equations apply: a metering point without its numbers."""

    meter: Meter
    correlation: Correlation | None
    gas: Gas
    loading: Loading
    inputs: frozenset[str]
    gauge: frozenset[str]
    # The rates, and the calorific value, that are by mass; the tapping's distance, if in diameters.
    dimensions: tuple[tuple[str, str], ...]

    def dimension_of(self, key: str) -> str:
        return dict(self.dimensions)[key]


@dataclass(frozen=True)
class Metering:
    setup: Setup
    inputs: Mapping[str, Resolved]
    pairs: list[Pair]
    # The scenario's own figures for the standards' terms.
    terms: Mapping[str, Source]
    # By the table that names each: meter, model or loading.
    fits: Mapping[str, Fitted]
    rows: int
    faults: Array
    findings: Findings


def read_metering(reader: Reader, load_fit: FitLoader, age: Array | None = None) -> Metering:
    """Raises InputError with every error that the scenario has."""
    findings, pairs = reader.findings, list[Pair]()
    kinds = {"meter": "discharge_coefficient", "model": "correlation", "loading": "third_tap"}
    fits = {
        table: fit for table, kind in kinds.items() if (fit := read_fit(reader, table, kind, load_fit, pairs))
    }
    meter = read_element(reader, "meter")
    read_expansion(reader)
    pressure = pressures.absolute(reader, "readings.pressure", 'Give it, as in "60 bara +/- 0.2 %".')
    pressures.difference(reader, "readings.dp", pressure, 'Give it, as in "500 mbar +/- 0.2 %".')
    gas, density = read_gas(reader, pressure)
    loading = read_loading(reader, meter, gas, density, pressure, age)
    correlation = _read_model(reader, meter, loading, fits.get("model"))
    _read_coefficient(reader, meter, correlation, gas, loading)
    _read_site(reader, correlation, loading)
    plausible.warn_of_slips(reader)
    terms = {name: source for name, key in TERM_OVERRIDES.items() if (source := reader.relative(key, name))}
    unused = [key for key in reader.quantity_keys(*_TABLES) if reader.read(key) and key not in reader.used]
    if idle := [key for key in unused if key not in ("loading.age", "meter.divergent_angle")]:
        findings.assume(f"Given, but not needed here: {', '.join(idle)}.", "scenario")
    sources = [source for each in reader.used.values() for source in each.sources]
    exact = [*unused, *(key for key, each in reader.used.items() if not each.sources)]
    # An alternative may have another loading method than the one whose keys are correlated.
    exact += {f"loading.{key}" for keys in METHOD_KEYS.values() for key in keys} - {
        f"loading.{key}" for key in METHOD_KEYS[loading.method]
    }
    names = [*(source.name for source in sources), *TERM_OVERRIDES, *_OTHER_TERMS]
    pairs += _shared_instruments(reader) + correlated.stated_pairs(
        reader.document.spec.correlated_inputs, names, exact, findings
    )
    correlated.matrix(sources, pairs, findings)
    findings.raise_errors()
    assert meter is not None
    gauge = frozenset(key for key, each in reader.used.items() if each.unit.gauge)
    dimensions = tuple((key, each.unit.dimension) for key, each in reader.used.items())
    setup = Setup(meter, correlation, gas, loading, frozenset(reader.used), gauge, dimensions)
    return Metering(setup, reader.used, pairs, terms, fits, reader.rows, reader.faults, findings)


def _read_model(
    reader: Reader, meter: Meter | None, loading: Loading, fit: Fitted | None
) -> Correlation | None:
    if meter is None or loading.method == "dry":
        return None
    if fit and (
        reader.given("model.parameters") or reader.get("model.correlation") not in (None, fit.correlation)
    ):
        reader.findings.error(
            "model.fitted",
            "the fit names the correlation and its parameters. Remove model.correlation and "
            "model.parameters.",
        )
    return read_correlation(reader, "model", meter, fit.correlation if fit else None)


def _read_coefficient(
    reader: Reader, meter: Meter | None, correlation: Correlation | None, gas: Gas, loading: Loading
) -> None:
    if meter is None:
        return
    given = [key for key in ("meter.discharge_coefficient", "meter.fitted") if reader.given(key)]
    if len(given) > 1:
        reader.findings.error("meter.fitted", "meter.discharge_coefficient is given too. Keep one of them.")
    replaced = meter.kind == "venturi" and correlation and correlation.wet_coefficient
    if replaced and correlation and given:
        reader.findings.warn(
            f"{given[0]} is not used: the wet-gas discharge coefficient of {correlation.name} replaces it."
        )
        for key in [key for key in reader.used if key.startswith("meter.parameters.")]:
            del reader.used[key]
    elif not replaced:
        coefficient = reader.use("meter.discharge_coefficient")
        reader.refuse(
            coefficient > 1.5,
            "meter.discharge_coefficient",
            "is too large for a discharge coefficient. Write it like 0.995.",
        )
        if meter.kind == "venturi" and not given and not reader.given("meter.convergent"):
            reader.findings.assume(
                "The Venturi has a machined convergent, so its dry C is 0.995.", "ISO 5167-4"
            )
    second_is_orifice = loading.second_meter is not None and loading.second_meter.kind == "orifice"
    needed = (meter.kind == "orifice" and not given) or "meter.parameters.slope" in reader.used
    needed = needed or (second_is_orifice and not reader.given(f"{SECOND}.discharge_coefficient"))
    fix = 'The Reynolds number needs it, as in "0.012 mPa s".' if needed and gas.kind != "steam" else None
    reader.use("gas.viscosity", fix)


def _read_site(reader: Reader, correlation: Correlation | None, loading: Loading) -> None:
    if reader.given("site.gravity"):
        reader.use("site.gravity")
    else:
        reader.supply("site.gravity", np.float64(9.81), "acceleration")
        if loading.method != "dry":
            reader.findings.assume("Gravity is 9.81 m/s2.", "ISO/TR 11583 Annex A")
    limits = [limit for each in (correlation, loading.second_correlation) if each for limit in each.limits]
    if loading.method == "two_differentials" or any(limit.measure.unit == "barg" for limit in limits):
        pressures.atmosphere(reader)
    if loading.method != "dry":
        reader.findings.assume(
            "The meter is horizontal, and installed as the standards require.", "ISO/TR 11583 6.2, 7.2"
        )


def _shared_instruments(reader: Reader) -> list[Pair]:
    """Readings of one instrument share each of its terms."""
    users: dict[str, list[tuple[str, bool | None]]] = {}
    sheets = reader.document.spec.transmitters
    for key in reader.used:
        for name, prefix in instruments.members(reader, key).items():
            if name in sheets:
                of_stack = sheets[reader.get(key).transmitter].shared
                users.setdefault(name, []).append(
                    (prefix, sheets[name].shared if of_stack is None else of_stack)
                )
    pairs = []
    for name, (first, *others) in users.items():
        prefixes = [prefix for prefix, _ in (first, *others)]
        if others and first[1] is None:
            reader.findings.warn(
                f"{name} serves {' and '.join(prefixes)}. They are taken as separate instruments of "
                "one type, with "
                f"independent errors. Set transmitters.{name}.shared to true or false to say which."
            )
        elif others:
            reader.findings.assume(
                f"{' and '.join(prefixes)} {'share' if first[1] else 'do not share'} the errors of {name}.",
                "scenario",
            )
        if first[1]:
            for term in sheets[name].terms:
                pairs += [
                    Pair(f"{a}.{term}", f"{b}.{term}", 1.0)
                    for i, a in enumerate(prefixes)
                    for b in prefixes[:i]
                ]
    return pairs
