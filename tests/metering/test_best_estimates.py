"""The compiled solution of many rows against the bracketed search."""

import numpy as np
import pytest
from pytest import approx
from support import scenario

import wetgas_unc as wu
from wetgas_unc.metering import best_estimates
from wetgas_unc.metering.case import nominal_values
from wetgas_unc.propagation import row_functions


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("tracer_venturi", {}),
        ("tracer_venturi", {"model.correlation": "steven_2001"}),
        ("wet_orifice", {}),
        ("annex_a2", {}),
        ("datasheet_to_mmscfd", {}),
    ],
)
def test_from_a_trickle_to_full_flow(name, changes, monkeypatch):
    monkeypatch.setattr(row_functions, "ROWS_WORTH_COMPILING", 1)
    data = scenario(name, certificates=None, transmitters=None, readings=scenario("annex_a1")["readings"])
    case = wu.load(data, {"readings.temperature": "40 degC", **changes})._study.case
    dp = np.append(np.geomspace(1e-3, 3e5, 2000), [np.nan, 0])
    values = nominal_values(case.metering) | {"readings.dp": dp}
    with np.errstate(all="ignore"):
        quick, sure = best_estimates.solve(case.model, values, len(dp)), case.model.solve(values)
    assert sure.converged.sum() > 100
    assert (quick.converged == sure.converged).all()
    assert quick.state.flow.mass_flow[sure.converged] == approx(
        sure.state.flow.mass_flow[sure.converged], rel=1e-11
    )
