"""Among many like wells, many changes fit equally well. Round-off must not choose among them."""

from dataclasses import replace

import numpy as np
from pytest import approx

from wetgas_unc.studies.allocation.diagnosis.faults import Records
from wetgas_unc.studies.allocation.diagnosis.posterior import diagnose

WELLS = 60
DAYS = 31


def test_the_last_bit_of_an_input_does_not_move_the_probabilities():
    rng = np.random.default_rng(1)
    wells = rng.normal(100, 2, (WELLS, DAYS))
    export = 100 * WELLS * rng.normal(1, 0.001, DAYS) * np.where(np.arange(DAYS) < 15, 1, 1.02)
    amounts = np.vstack([wells, -export])
    rates = np.vstack([np.log(wells), np.full(DAYS, np.nan)])
    covariance = np.outer(export, export) * 0.005**2
    records = Records(amounts, rates, amounts == 0, np.zeros(amounts.shape), covariance)
    first, *others = (
        diagnose(replace(records, covariance=covariance * (1 + step * 1e-15))).leading.probabilities
        for step in range(4)
    )
    for each in others:
        assert each == approx(first, abs=1e-9)
