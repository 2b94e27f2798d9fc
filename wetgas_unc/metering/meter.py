"""Reads a primary element and its correlation."""

import numpy as np

from wetgas_unc.notation import keys
from wetgas_unc.notation.findings import suggest
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import catalogue, meters
from wetgas_unc.physics.catalogue import Correlation
from wetgas_unc.physics.meters import Meter

# The keys of a meter that only some types take.
ONLY_FOR = {
    "taps": ("orifice",),
    "convergent": ("venturi",),
    "divergent_angle": ("venturi",),
    "throat_diameter": ("venturi", "orifice"),
    "cone_diameter": ("cone",),
}


def element_key(meter: Meter) -> str:
    return "cone_diameter" if meter.kind == "cone" else "throat_diameter"


def read_element(reader: Reader, table: str) -> Meter | None:
    kind = reader.need(f"{table}.type", 'Give "venturi", "orifice" or "cone"; or for [meter], "direct".')
    pipe_key = f"{table}.pipe_diameter" if reader.given(f"{table}.pipe_diameter") else "meter.pipe_diameter"
    pipe = reader.use(pipe_key, 'Give it, as in "100 mm +/- 0.4 %".')
    meter: Meter = meters.Cone()
    if kind == "orifice":
        meter = meters.Orifice(reader.get(f"{table}.taps") or "flange")
        if not reader.given(f"{table}.taps") and not reader.given(f"{table}.discharge_coefficient"):
            reader.findings.warn(
                f"Flange tappings are assumed. Set {table}.taps to say which the orifice has."
            )
    elif kind != "cone":
        meter = meters.Venturi(reader.get(f"{table}.convergent") or "machined")
    key = f"{table}.{element_key(meter)}"
    element = reader.use(key, 'Give it, as in "60 mm +/- 0.1 %".' if kind else None)
    reader.refuse(element >= pipe, key, f"is not smaller than {pipe_key}. Check both, and their units.")
    for name, owner in ONLY_FOR.items():
        if kind and kind not in owner and reader.get(f"{table}.{name}") is not None:
            reader.findings.error(
                f"{table}.{name}",
                f"applies to a meter of the type {' or '.join(owner)}, not {kind}. Remove it.",
            )
    return meter if kind else None


def read_expansion(reader: Reader) -> None:
    if any(reader.given(f"meter.{name}") for name in ("measured_at", "pipe_expansion", "element_expansion")):
        reader.use(
            "meter.measured_at", 'Give the temperature at which the diameters were measured, as in "20 degC".'
        )
        pipe = reader.use("meter.pipe_expansion", 'Give it, as in "11e-6 /K".')
        element = reader.use("meter.element_expansion")
        reader.use("readings.temperature", "Correcting the diameters needs it.")
        reader.refuse(
            np.fmax(pipe, element) > 1e-3,
            "meter.pipe_expansion",
            'an expansion is too large for any solid. Steel has about "11e-6 /K".',
        )
    else:
        reader.findings.assume("The diameters are those at working conditions.", "ISO/TR 11583 Table 1")


def read_correlation(
    reader: Reader, table: str, meter: Meter, fitted: str | None = None, default: str | None = None
) -> Correlation | None:
    """Reads `<table>.correlation` and its parameters."""
    name = fitted or reader.get(f"{table}.correlation") or default or catalogue.default_for(meter.kind)
    if name not in catalogue.NAMES:
        reader.findings.error(
            f"{table}.correlation", f'"{name}" is not a correlation. {suggest(name, catalogue.NAMES)}'
        )
        return None
    correlation = catalogue.find(name, meter.kind)
    if fitted:
        return correlation
    if meter.kind not in correlation.meters:
        reader.findings.warn(
            f"{name} was made for another kind of meter ({', '.join(correlation.meters)}), not for this "
            f"{meter.kind}."
        )
    stated = reader.get(f"{table}.parameters") or {}
    for parameter in stated:
        key = keys.join(f"{table}.parameters", parameter)
        reader.use(key)
        if parameter not in correlation.parameters:
            reader.findings.error(
                key, f"{name} has no such parameter. {suggest(parameter, correlation.parameters)}"
            )
    # A fit, or a comparison with test points, finds the uncertainty itself.
    has_points = reader.get("fit") or reader.get("compare.file")
    if (stated or meter.kind not in correlation.claims) and not has_points:
        with_what = "with these parameters" if stated else f"on this {meter.kind}"
        reader.need(
            f"{table}.uncertainty",
            f'No source gives one for {name} {with_what}. State it, as in uncertainty = "5 %".',
        )
    return correlation
