"""Readings that follow from a stated gas flow and X, by the same equations that turn readings into flows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wetgas_unc.metering import wetness
from wetgas_unc.metering.case import nominal_values
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.fitted import FitLoader
from wetgas_unc.metering.methods import SINGLE_KEY_METHODS
from wetgas_unc.metering.point import Metering, read_metering
from wetgas_unc.notation.findings import Findings
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import Array, solver
from wetgas_unc.physics.line import Flow

Values = dict[str, Array]
_LEAST = 1e-9


def read_point(reader: Reader, load_fit: FitLoader, *, single: bool) -> Metering:
    """A metering point, with its readings derived if the scenario has [operating_point]."""
    if reader.document.spec.operating_point is None:
        return read_metering(reader, load_fit)
    method = reader.get("loading.method")
    flow = reader.exact("operating_point.gas_mass_flow", 'Give the true gas flow, as in "5 kg/s".')
    x = reader.exact(
        "operating_point.lockhart_martinelli", None if method == "dry" else "Give the true X, as in 0.1."
    )
    if method == "dry":
        reader.refuse(x > 0, "operating_point.lockhart_martinelli", 'is above zero, and the method is "dry".')
    keys = _loading_readings(reader, method)
    # A first reading, with NaN for what is to be derived, gives all the other inputs.
    scratch = replace(reader.document, findings=replace(reader.findings, warnings=[], assumptions=[]))
    draft = read_metering(
        Reader(
            scratch,
            reader.rows,
            None,
            reader.variants,
            dict.fromkeys(["readings.dp", *keys], np.float64(np.nan)),
        ),
        load_fit,
    )
    with np.errstate(all="ignore"):
        derived = _derive(draft, _written(reader, keys), np.broadcast_to(flow, reader.rows), np.nan_to_num(x))
    reader.findings.assume(
        f"{', '.join(derived)}: derived from [operating_point]; any written value is replaced.", "scenario"
    )
    for key, value in derived.items():
        reader.refuse(
            np.isnan(value[0] if single else value),
            "operating_point",
            f"no value of {key} gives that flow and X.",
        )
    reader.derived = {key: value[0] if single else value for key, value in derived.items()}
    return read_metering(reader, load_fit)


def _loading_readings(reader: Reader, method: str | None) -> list[str]:
    tables = ["loading.oil", "loading.water"] if reader.given("loading.oil") else ["loading"]
    if method in ("liquid_rate", "tracer"):
        return [f"{table}.{'sample_concentration' if method == 'tracer' else method}" for table in tables]
    if method == "calorimeter" and reader.given("loading.chamber_pressure"):
        reader.findings.error(
            "operating_point", "it cannot derive a chamber's temperature. Give loading.chamber_enthalpy."
        )
    names = {
        "total_mass": "total_mass_flow",
        "calorimeter": "chamber_enthalpy",
        "pressure_loss": "pressure_loss",
        "two_differentials": "pressure_loss",
    }
    names |= {name: name for name in SINGLE_KEY_METHODS} | {"two_meters": "second_meter.dp"}
    return [f"loading.{names[method]}"] if method in names else []


def _written(reader: Reader, keys: list[str]) -> dict[str, Array]:
    """With oil and water, the written readings set the ratio of the two, which is kept."""
    if len(keys) < 2:
        return dict.fromkeys(keys)
    plain = Reader(
        replace(reader.document, findings=Findings(reader.findings.file)), reader.rows, None, reader.variants
    )
    written = {key: plain.use(key, "Its value sets the ratio of oil to water.") for key in keys}
    plain.findings.raise_errors()
    return written


def _derive(draft: Metering, written: dict[str, Array], flow: Array, x: Array) -> Values:
    setup, values = draft.setup, nominal_values(draft)
    first = Conditions(
        setup,
        {
            **values,
            "readings.dp": 1.0,
            **{key: 1.0 if value is None else value for key, value in written.items()},
        },
    )
    values |= {key: first.inputs[key] for key in written}

    def flow_residual(dp: Array) -> Array:
        return Conditions(setup, {**values, "readings.dp": dp}).equation.state(flow, lambda _: x).residual

    # Past a pressure ratio of about a half, the flow no longer rises with dp.
    values["readings.dp"] = _root(flow_residual, _LEAST + 0 * flow, 0.45 * first.line.pressure)
    if not written:
        return {"readings.dp": values["readings.dp"]}
    readings, low, high = _family(first, values, list(written), flow)

    def x_residual(t: Array) -> Array:
        conditions = Conditions(setup, values | readings(t))
        if wetness.is_implicit(setup.loading):
            return wetness.mismatch(conditions)(x)
        return wetness.explicit_x(conditions)(Flow(conditions.line, flow)) - x

    return {"readings.dp": values["readings.dp"], **readings(_root(x_residual, low + 0 * flow, high))}


def _family(
    first: Conditions, values: Values, keys: list[str], flow: Array
) -> tuple[Callable[[Array], Values], Array, Array]:
    """The loading's readings as a function of one number, and the range of that number."""
    method, start = first.setup.loading.method, dict(values)
    if method == "tracer":
        floor = {key: values.get(key.replace("sample_", "background_"), 0.0) for key in keys}
        above = {
            key: start[key] - floor[key] if len(keys) > 1 else start[key.replace("sample_", "injected_")]
            for key in keys
        }
        return lambda t: {key: floor[key] + above[key] / t for key in keys}, _LEAST, 1e12
    if method == "liquid_rate":
        return lambda t: {key: start[key] * t for key in keys}, 0.0 if len(keys) == 1 else _LEAST, 1e9
    ends = {
        "quality": (1e-3, 1.0),
        "gas_volume_fraction": (1e-3, 1.0),
        "total_mass": (flow, 1e3 * flow),
        "two_meters": (_LEAST, 0.45 * first.line.pressure),
        "pressure_loss": (_LEAST, 5 * values["readings.dp"]),
        "two_differentials": (_LEAST, values["readings.dp"]),
    }
    if method == "calorimeter":
        liquid, gas = (
            first.given_or_steam(f"loading.{name}", name) for name in ("liquid_enthalpy", "gas_enthalpy")
        )
        ends[method] = liquid + 1e-3 * (gas - liquid), gas
    return lambda t: {keys[0]: t}, *ends.get(method, (0.0, 1e3))


def _root(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    at_low, at_high = function(low), function(high)
    root = solver.close_in(
        function, low, np.where((at_low > 0) != (at_high > 0), high, np.nan), at_low, at_high
    )
    return np.where(at_low == 0, low, np.where(at_high == 0, high, root))
