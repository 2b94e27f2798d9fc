"""A new method needs its file and one line. 0.625 L/kg at 800 kg/m3 is the ratio of ISO/TR 11583 A.1."""

from pathlib import Path

import pytest
from logs import hourly
from metering.loading.toy import Toy
from pytest import approx
from support import flow, percent, refusal, run, scenario

from wetgas_unc.metering.loading import registry

PUBLISHED = 5.31926


@pytest.fixture
def toy():
    registry.register(Toy)
    yield scenario("annex_a1", loading={"method": "toy", "litres_a_kilogram": "0.625 +/- 10 %"})
    del registry.METHODS["toy"]


def test_in_a_budget(toy):
    result = run(toy)
    assert flow(result) == approx(PUBLISHED, abs=5e-6)
    assert percent(result) == approx(3.4661, abs=1e-4)
    assert "does not use it" in refusal(toy, {"loading.mass_ratio": 0.5})


def test_in_a_sweep_of_an_operating_point(toy):
    point = {"gas_mass_flow": f"{PUBLISHED} kg/s", "lockhart_martinelli": 0.1}
    result = run(
        toy | {"operating_point": point, "sweep": {"operating_point.lockhart_martinelli": [0.05, 0.125]}}
    )
    assert result["derived_loading.litres_a_kilogram"].values == approx([0.25, 0.625])
    assert flow(result) == approx(PUBLISHED)


def test_in_a_log(toy, folder):
    Path("log.csv").write_text(hourly([500] * 3))
    result = run(
        toy | {"log": {"file": "log.csv", "time": "Time"}}, {"readings.dp": {"column": "dp", "unit": "mbar"}}
    )
    assert result["gas_mass_total"].item() == approx(PUBLISHED * 3 * 3600, rel=1e-6)
