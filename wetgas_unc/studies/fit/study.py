"""Fits a correlation, a dry C or a third-tap relation to a meter's own test points."""

import copy
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array, Indices, Mask, Texts
from wetgas_unc.errors import InputError
from wetgas_unc.metering import pressures
from wetgas_unc.metering.case import FITTED_MEASURES, nominal_values
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.fitted import Fitted
from wetgas_unc.metering.loading.registry import METHODS
from wetgas_unc.metering.point import Metering, read_metering, term_keys
from wetgas_unc.notation import correlated
from wetgas_unc.notation.findings import Findings, RefusalError, suggest
from wetgas_unc.notation.reader import Reader, Resolved, Written
from wetgas_unc.physics import catalogue
from wetgas_unc.physics.line import Flow
from wetgas_unc.propagation import least_squares
from wetgas_unc.propagation.sources import Source
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.reference_points import Fit
from wetgas_unc.scenario.settings import Request
from wetgas_unc.store import netcdf
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.common.reference_points import Points, read_points, rms
from wetgas_unc.studies.fit.forms import LOSS, REFERENCE, Form, Parameters, form_of
from wetgas_unc.studies.fit.input_errors import add_input_errors
from wetgas_unc.studies.fit.stored import fitted_from

# Fewer leave the scatter without a finite variance.
_LEAST_DOF = 3
_MOST_MEGABYTES = 100
_FITTABLE = [entry.name for entry in catalogue.CATALOGUE if entry.parameters or entry.fitted_as]


@dataclass(frozen=True)
class FitStudy:
    fitted: Results

    def run(self, request: Request, workers: Workers) -> Results:
        return copy.deepcopy(self.fitted)


def _prepared(document: Document, spec: Fit) -> Document:
    """Checked for this kind of fit, and with the correlation in the form that has parameters."""
    findings = document.findings
    method = METHODS.get(document.spec.loading_method or "")
    model = document.spec.model
    if spec.kind == "discharge_coefficient":
        if method and method.is_wet:
            findings.error("loading.method", 'a discharge coefficient is fitted to dry gas. Give "dry".')
        for key in ("meter.discharge_coefficient", "meter.fitted"):
            if Reader(document).given(key):
                findings.error(key, "this is what the fit finds. Remove it.")
        Reader(document).need("gas.viscosity", 'The Reynolds number needs it, as in "0.012 mPa s".')
        return document
    if method and not method.is_tested:
        findings.error(
            "loading.method", "a fit needs points whose liquid content was measured, as by liquid_rate."
        )
    if spec.kind == "third_tap":
        if document.spec.meter.type not in ("orifice", None):
            findings.error("meter.type", "the third-tap form is for an orifice.")
        Reader(document).need("fit.pressure_loss", 'Give it, as in { column = "loss", unit = "Pa" }.')
        return document
    if model.fitted:
        findings.error("model.fitted", "this is what the fit finds. Remove it.")
    if model.correlation not in _FITTABLE:
        raise findings.refusal(
            "model.correlation",
            f"name a correlation that has parameters. {suggest(model.correlation or '', _FITTABLE)}",
        )
    findings.raise_errors()
    name = catalogue.find(model.correlation, "").fitted_as
    return document.varied({"model.correlation": name}) if name else document


def prepare(document: Document, workers: Workers | None = None) -> FitStudy:
    spec = document.spec.fit
    findings = document.findings
    assert spec is not None
    prepared = _prepared(document, spec)
    points = read_points(document, "fit", spec, [])
    reader = points.reader(prepared)
    pressures.not_gauge(reader, "fit.pressure_loss")
    metering = read_metering(reader, load_fit)
    findings.adopt(reader.findings)
    _warn_of_unused(metering, spec, reader, findings)
    setup = metering.setup
    own = {key: each for key in (REFERENCE, LOSS) if (each := reader.read(key))}
    values = nominal_values(metering) | {key: each.value for key, each in own.items()}
    values[REFERENCE] = points.reference
    form_at = partial(form_of, spec.kind, setup)
    with np.errstate(all="ignore"):
        conditions = Conditions(setup, values)
        form = form_at(values)
        flow = Flow(conditions.line, points.reference)
        x = np.broadcast_to(setup.loading.x_of(conditions)(flow), points.reference.shape)
        faults = points.columns.explained(reader, metering.faults)[:]
        faults[(faults == "") & ~np.isfinite(form.residuals(form.start))] = (
            "the equations have no value at this point."
        )
        points.warn_of(faults, findings)
        try:
            results = _fit(form, spec, points, faults)
        except RefusalError as refusal:
            raise findings.refusal("fit", str(refusal)) from None
        sources = _systematic(reader, metering, own, spec)
        correlation = correlated.matrix(sources, metering.pairs, findings)
        add_input_errors(results, form_at, values, sources, correlation, faults == "")
        if idle := ", ".join(results["input_source"][~results["parameter_shift"].any(axis=0)]):
            findings.assume(f"These do not move the fitted parameters: {idle}.", "least squares")
        _add_ranges(results, x, flow, faults == "", setup.loading.is_wet)
        dry = np.broadcast_to(conditions.equation.dry_coefficient(flow), x.shape)[faults == ""]
        results.add("dry_coefficient_range", ["bound"], [dry.min(), dry.max()], "dry C at the points")
    for name, value, standard in zip(
        *(results[f"parameter{part}"] for part in ("", "_value", "_standard_uncertainty")), strict=True
    ):
        if spec.kind == "correlation" and standard > abs(value) / 2:
            findings.warn(
                f"The points determine {name} poorly. Leave it out of fit.parameters, to hold it at its "
                "published value."
            )
    findings.assume(
        "The points' scatter is independent and equal in size; each stated error is common to all of them.",
        "least squares",
    )
    name = setup.correlation.name if setup.correlation else "none"
    results.attrs |= {
        "fit_kind": spec.kind,
        "meter_type": setup.meter.kind,
        "correlation_name": name,
        "loading_method": setup.loading.method,
    }
    return FitStudy(results)


def _systematic(reader: Reader, metering: Metering, own: dict[str, Resolved], spec: Fit) -> list[Source]:
    """The errors that reach the fitted result through its parameters."""
    # But for a third tap, the reference's error is one of the flow, and a budget has it as model.reference.
    inputs = {**metering.inputs, **own} if spec.kind == "third_tap" else metering.inputs
    return [
        source
        for key, each in inputs.items()
        for source in each.sources
        if source.name not in reader.changing and not key.startswith("model.parameters.")
    ]


def _warn_of_unused(metering: Metering, spec: Fit, reader: Reader, findings: Findings) -> None:
    for name in metering.terms:
        findings.warn(
            f"{term_keys()[name]} is not used: a fit finds its own scatter. State it where the fit is used."
        )
    for key, each in metering.inputs.items():
        if each.sources and key.startswith("model.parameters."):
            findings.warn(f"The uncertainty of {key} is not used: its value only starts the fit, or is held.")
    if spec.pressure_loss and spec.kind != "third_tap":
        findings.warn(f'{LOSS} is not used: it goes with kind = "third_tap".')
    if reader.changing:
        findings.assume(
            "These change from point to point, so they are included in the scatter: "
            f"{', '.join(reader.changing)}.",
            "least squares",
        )


def _free(form: Form, spec: Fit, count: int) -> list[str]:
    free = list(dict.fromkeys(spec.parameters or form.start))
    for name in free:
        if name not in form.start:
            raise RefusalError(f'"{name}" in fit.parameters is not a parameter. {suggest(name, form.start)}')
    if count < len(free) + _LEAST_DOF:
        raise RefusalError(
            f"too few points: {count} can be used, and {len(free)} parameters need "
            f"{len(free) + _LEAST_DOF}. Add points, or name fewer in fit.parameters."
        )
    return free


def _fit(form: Form, spec: Fit, points: Points, faults: Texts) -> Results:
    used = np.flatnonzero(faults == "")
    free = _free(form, spec, len(used))

    def named(vector: Array) -> Parameters:
        return {**form.start, **dict(zip(free, vector, strict=True))}

    def fitted_to(rows: Indices, start: Array) -> least_squares.Estimate:
        return least_squares.estimate(lambda vector: form.residuals(named(vector))[rows], start)

    whole = fitted_to(used, np.array([form.start[name] for name in free]))
    if whole.undetermined.any():
        loose = [name for name, bad in zip(free, whole.undetermined, strict=True) if bad]
        raise RefusalError(
            f"the data cannot determine these parameters: {', '.join(loose)}. Add points that vary what "
            f"they describe, or leave some out of fit.parameters (now {', '.join(free)})."
        )
    held_out = np.full(len(faults), np.nan)
    folds = min(spec.folds, len(used))
    # Shuffled, since files run in order of pressure and flow; always alike, so that a fit needs no seed.
    order = used[np.random.RandomState(0).permutation(len(used))]
    for rows in (order[fold::folds] for fold in range(folds)):
        held_out[rows] = form.errors(named(fitted_to(np.setdiff1d(used, rows), whole.values).values))[rows]
    names = list(form.start)
    results = Results()
    covariance = np.zeros((len(names), len(names)))
    places = [names.index(name) for name in free]
    covariance[np.ix_(places, places)] = whole.covariance
    for dim in ("parameter", "other_parameter"):
        results.label(dim, names, "parameter")
    for part, data, about in (
        ("value", np.array(list(named(whole.values).values())), "fitted value"),
        ("is_free", np.isin(names, free), "the fit adjusts it"),
        ("start", np.array(list(form.start.values())), "value before the fit"),
        ("standard_uncertainty", np.sqrt(np.diag(covariance)), "zero if it was held"),
        ("covariance", covariance, "covariance of the parameters"),
    ):
        results.add(f"parameter_{part}", ["parameter", "other_parameter"][: data.ndim], data, about)
    about = "scatter: relative to the flow, or for a third tap, in X"
    results.add("residual_standard_deviation", [], whole.scatter, about)
    relative = np.median((points.reference_standard / points.reference)[used])
    results.add("reference_standard_uncertainty", [], relative, "of the reference, relative")
    results.add("fit_dof", [], len(used) - len(free), "degrees of freedom of the scatter")
    points.describe(results)
    results.add("fault", ["point"], faults, "why the point was not used")
    results.add("failed_points", [], len(faults) - len(used), "points that were not used")
    of = "X" if spec.kind == "third_tap" else "the gas flow"
    errors = {
        "error": (form.errors(named(whole.values)), "after the fit"),
        "held_out_error": (held_out, "by a fit without that point"),
    }
    if spec.kind == "correlation":
        errors["start_error"] = form.errors(form.start), "before the fit"
    for name, (values, when) in errors.items():
        values = np.where(faults == "", values, np.nan)
        results.add(name, ["point"], values, f"relative error of {of} {when}")
        results.add(f"rms_{name}", [], rms(values), f"RMS relative error of {of} {when}")
    return results


def _add_ranges(results: Results, x: Array, flow: Flow, used: Mask, is_wet: bool) -> None:
    symbols = ["X", "Fr", "DR", "beta"] if is_wet else ["beta", "Re"]
    values = np.array(
        [np.broadcast_to(FITTED_MEASURES[symbol].of(x, flow), used.shape) for symbol in symbols]
    )
    results.label("measure", symbols, "a quantity whose range limits the use of the fit")
    results.add("measure_value", ["measure", "point"], values, "its value at each point")
    ends = np.stack([values[:, used].min(axis=1), values[:, used].max(axis=1)], axis=1)
    results.add("fitted_range", ["measure", "bound"], ends, "its range over the points")


def load_fit(document: Written, name: str) -> Fitted:
    """A fit that a scenario names: read from its result file, or made anew from its scenario."""
    assert isinstance(document, Document)
    # A sweep reads the same scenario many times.
    if (key := (document.folder, name)) not in document.cache:
        document.cache[key] = fitted_from(_result_of(document, name))
    fitted: Fitted = document.cache[key]
    return fitted


def _result_of(document: Document, name: str) -> Results | xr.Dataset:
    if name.lower().endswith(".toml"):
        inner = document.named(name)
        if inner.spec.fit is None:
            raise RefusalError(f"{name} has no [fit].")
        return prepare(inner).fitted
    document.read(name, _MOST_MEGABYTES)
    try:
        result = netcdf.open_result(document.locate(name))
    except InputError as error:
        raise RefusalError(str(error)) from None
    if result.attrs["study"] != "fit":
        raise RefusalError(f"{name} is not the result of a fit.")
    return result
