"""Dry gas against the `fluids` package, across the ranges of ISO 5167."""

from itertools import product

import numpy as np
import pytest
from fluids import flow_meter as peer
from pytest import approx
from support import flow, line, run, scenario

from wetgas_unc.physics import meters

BETAS = np.linspace(0.1, 0.75, 14)


@pytest.mark.parametrize(("taps", "theirs"), [("corner", "corner"), ("flange", "flange"), ("d_and_d2", "D")])
def test_orifice_coefficient(taps, theirs):
    for beta, pipe, reynolds in product(BETAS, (0.05, 0.07, 0.1, 0.3, 1), np.geomspace(5e3, 1e8, 8)):
        mass_flow = reynolds * np.pi / 4 * pipe * 1e-5
        expected = peer.C_Reader_Harris_Gallagher(pipe, beta * pipe, 30, 1e-5, mass_flow, theirs)
        assert meters.reader_harris_gallagher(beta, pipe, reynolds, taps) == approx(expected, rel=1e-9)


def test_expansibility():
    for beta, tau, kappa in product(BETAS, (0.75, 0.85, 0.95, 0.999), (1.05, 1.3, 1.67)):
        ours, state = (beta, 1e6 * (1 - tau), 1e6, kappa), (1e6, 1e6 * tau, kappa)
        assert meters.venturi_expansibility(*ours) == approx(peer.nozzle_expansibility(1, beta, *state))
        assert meters.orifice_expansibility(*ours) == approx(peer.orifice_expansibility(1, beta, *state))
        cone = peer.cone_meter_expansibility_Stewart(1, np.sqrt(1 - beta**2), *state)
        assert meters.cone_expansibility(*ours) == approx(cone)


def test_venturi_expansibility_at_its_singular_points():
    assert meters.venturi_expansibility(0.6, 0.0, 1e6, 1.3) == 1
    beside = peer.nozzle_expansibility(1, 0.6, 1e6, 9e5, 1 + 1e-7)
    assert meters.venturi_expansibility(0.6, 1e5, 1e6, 1.0) == approx(beside, rel=1e-7)


def test_orifice_pressure_loss():
    for beta in BETAS:
        assert meters.orifice_dry_loss_ratio(beta, 0.61) == approx(peer.dP_orifice(1, beta, 2, 1, 0.61))


def dry(pipe=100, **meter):
    return scenario("wet_orifice", meter={"pipe_diameter": f"{pipe} mm", **meter}, loading={"method": "dry"})


@pytest.mark.parametrize(
    ("meter", "theirs"),
    [
        ({"type": "orifice", "taps": "flange", "throat_diameter": "60 mm"}, peer.ISO_5167_ORIFICE),
        ({"type": "venturi", "throat_diameter": "60 mm"}, peer.MACHINED_CONVERGENT_VENTURI_TUBE),
        ({"type": "venturi", "convergent": "as_cast", "throat_diameter": "60 mm"}, peer.AS_CAST_VENTURI_TUBE),
        ({"type": "cone", "cone_diameter": "60 mm"}, peer.CONE_METER),
    ],
)
def test_dry_flow(meter, theirs):
    expected = peer.differential_pressure_meter_solver(
        D=0.1, D2=0.06, P1=40e5, P2=39.75e5, rho=32, mu=1.2e-5, k=1.3, meter_type=theirs, taps="flange"
    )
    assert flow(run(dry(**meter))) == approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("pipe", "beta", "expected"),
    [(100, 0.15, 0.55), (100, 0.6, 0.5), (100, 0.7, 0.6669), (50.8, 0.5, 0.5 + 0.9 * 0.25 * 0.8)],
)
def test_orifice_terms_of_iso_5167_2_by_hand(pipe, beta, expected):
    result = run(dry(pipe, type="orifice", taps="corner", throat_diameter=f"{pipe * beta} mm"))
    assert line(result, "model.discharge_coefficient") == approx(expected)
    assert line(result, "model.expansibility") == approx(3.5 * 0.25 / (1.3 * 40), rel=5e-3)


def test_hand_method_of_a_cone_agrees_with_the_sensitivities_through_the_solver():
    data = dry(type="cone", cone_diameter="70 mm +/- 0.2 %", pipe_diameter="100 mm +/- 0.4 %")
    result = run(data)
    for term, source in (("pipe diameter", "pipe_diameter"), ("throat diameter", "cone_diameter")):
        by_hand = result["hand_term_percent"].sel(hand_term=term)
        assert by_hand == approx(abs(line(result, f"meter.{source}")), rel=0.005)
