"""The sources that the standards and the fits supply, sized at the nominal point."""

from dataclasses import replace

import numpy as np

from wetgas_unc.metering import wetness
from wetgas_unc.metering.model import MeteringModel, Solved
from wetgas_unc.metering.old_loading import SECOND
from wetgas_unc.metering.point import TERM_OVERRIDES, Metering
from wetgas_unc.physics import Array, third_tap, tr11583, two_readings
from wetgas_unc.physics.catalogue import STANDARD, Correlation, find
from wetgas_unc.physics.line import Flow
from wetgas_unc.propagation.sources import Source

# Every term is a factor on something, but for this one, which is added to X.
ADDITIVE = "model.loading_scatter"


def supplied_terms(metering: Metering, model: MeteringModel, solved: Solved) -> list[Source]:
    setup, fits, findings = metering.setup, metering.fits, metering.findings
    meter, method, flow = setup.meter, setup.loading, solved.flow
    terms: dict[str, Source] = {}

    def supply(name: str, expanded: Array, basis: str) -> None:
        terms[name] = Source(name, name, np.asarray(expanded, dtype=float) / 2, divisor=2)
        if name not in metering.terms:
            findings.assume(f"{name} is supplied, as a normal error with k = 2.", basis)

    if "model" in fits and setup.correlation:
        terms["model.correlation"] = fits["model"].scatter_source("model.correlation")
    elif setup.correlation:
        supply("model.correlation", *_correlation_term(metering, model, setup.correlation, solved))
    supply("model.expansibility", meter.expansibility_uncertainty(flow.line), meter.standard)
    # In wet gas a correlation's figure covers C too; but not the 5 % of a cone that was never calibrated.
    if model.uses_standard_coefficient and (setup.correlation is None or meter.kind == "cone"):
        supply("model.discharge_coefficient", meter.coefficient_uncertainty(flow), meter.standard)
    elif (
        setup.correlation is None
        and "meter.discharge_coefficient" in metering.inputs
        and not metering.inputs["meter.discharge_coefficient"].sources
    ):
        findings.warn(
            "meter.discharge_coefficient has no uncertainty, and it replaces the standard's term. Add that "
            "of its calibration."
        )
    used_fits = [
        fit
        for table, fit in fits.items()
        if table == "model" or (table == "meter" and not model.uses_standard_coefficient)
    ]
    if "meter.parameters.slope" in setup.inputs:
        terms["model.calibration"] = fits["meter"].scatter_source("model.calibration")
    if reference := max((fit.reference for fit in used_fits), default=0):
        terms["model.reference"] = Source("model.reference", "model.reference", reference)
    if "loading" in fits:
        if "model.loading" in metering.terms:
            supply("model.loading", 0, "scenario")
        else:
            terms[ADDITIVE] = fits["loading"].scatter_source(ADDITIVE)
    elif method.relation in third_tap.FITS:
        supply(
            "model.loading",
            2 * third_tap.FITS[method.relation].rms_error,
            "twice the RMS error in X on Caliman's Tables 19 and 20",
        )
    elif method.method == "two_differentials":
        supply("model.loading", two_readings.RECOVERY_UNCERTAINTY, "twice the RMS error in Steven Table 7.2")
    elif (
        method.relation == STANDARD
        and setup.correlation
        and (setup.correlation.name != STANDARD or "model.loading" in metering.terms)
    ):
        known_x = find(STANDARD, meter.kind).claims[meter.kind].expanded(solved.state.x, flow)
        supply(
            "model.loading",
            np.sqrt(_from_loss(model, solved) ** 2 - known_x**2),
            "the excess of ISO/TR 11583's figure for X from the pressure loss over that for a known X",
        )
    if method.second_meter and method.second_correlation:
        second = solved.conditions.second_equation()
        its_flow, claim = (
            Flow(second.line, flow.mass_flow),
            method.second_correlation.claims.get(method.second_meter.kind),
        )
        expanded = (
            claim.expanded(wetness.second_x(solved.conditions, second, solved.state.x), its_flow)
            if claim
            else 0
        )
        supply("model.second_correlation", expanded, claim.basis if claim else "scenario")
        supply(
            "model.second_expansibility",
            method.second_meter.expansibility_uncertainty(second.line),
            method.second_meter.standard,
        )
        if method.second_meter.kind == "cone" and f"{SECOND}.discharge_coefficient" not in setup.inputs:
            supply(
                "model.second_discharge_coefficient",
                method.second_meter.coefficient_uncertainty(its_flow),
                method.second_meter.standard,
            )
    _warn_of_another_coefficient(metering, solved)
    for name in metering.terms.keys() - terms.keys():
        findings.warn(f"{TERM_OVERRIDES[name]} is not used: this case has no term {name}.")
    return [replace(metering.terms.get(name, source), name=name) for name, source in terms.items()]


def _warn_of_another_coefficient(metering: Metering, solved: Solved) -> None:
    """A fit takes up any error in the dry C that it was made with, so it holds with that C alone."""
    setup = metering.setup
    if not setup.correlation or (setup.meter.kind == "venturi" and setup.correlation.wet_coefficient):
        return
    coefficient = solved.conditions.equation.dry_coefficient(solved.flow)
    for table in sorted(metering.fits.keys() - {"meter"}):
        least, most = metering.fits[table].coefficients
        if np.any((coefficient < 0.999 * least) | (coefficient > 1.001 * most)):
            metering.findings.warn(
                f"{table}.fitted was made with a dry C of about {(least + most) / 2:.4f}, and here it is "
                f"{np.nanmean(coefficient):.4f}. The flow is off by their ratio: give both the same C."
            )


def _from_loss(model: MeteringModel, solved: Solved) -> Array:
    return (
        tr11583.table_2_from_loss(solved.loss_fraction)
        if model.uses_venturi_loss
        else tr11583.table_3_from_loss(solved.flow.line)
    )


def _correlation_term(
    metering: Metering, model: MeteringModel, correlation: Correlation, solved: Solved
) -> tuple[Array, str]:
    setup, x = model.setup, solved.state.x
    if (claim := correlation.claims.get(setup.meter.kind)) is None:
        return 0.0, "scenario"  # reading the scenario made sure that it gives one
    from_loss = correlation.name == STANDARD and setup.loading.relation == STANDARD
    # The scenario's own figure for the relation takes the place of what the table's row adds for it.
    from_loss = from_loss and "model.loading" not in metering.terms
    expanded = _from_loss(model, solved) if from_loss else claim.expanded(x, solved.flow)
    if model.uses_table_2 and setup.loading.liquid == "steam_water":
        return expanded + tr11583.wet_steam_term(
            x, solved.flow
        ), f"{claim.basis}, plus the wet-steam term of 6.5"
    return expanded, claim.basis
