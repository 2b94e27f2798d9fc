"""The compiled searches against the plain ones, trial by trial."""

import numpy as np
import pytest
from pytest import approx
from support import scenario

import wetgas_unc as wu
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.problem import NO_DEVIATES
from wetgas_unc.propagation.sampling import Sampler


def two_differentials(loss, expected):
    loading = {"method": "two_differentials", "pressure_loss": f"{loss} Pa +/- 0.1 %", "expected_x": expected}
    return scenario("nel_point_108", loading=loading)


def moved_tap(dp, loss):
    move = {"factor": "1.5 +/- 20 %", "roughness": "0.045 mm"}
    return scenario(
        "wet_orifice",
        readings={"dp": f"{dp} kPa +/- 0.2 %", "pressure": "40 bara"},
        liquid={"kind": "water", "density": "1000 kg/m3", "viscosity": "1 cP", "surface_tension": "70 mN/m"},
        loading={
            "method": "pressure_loss",
            "pressure_loss": f"{loss} kPa",
            "tap_distance": "20 D",
            "move_tap": move,
        },
    )


CASES = {
    "two meters": scenario("two_meters"),
    "two differentials": two_differentials(38420.3, 0.05),
    "often without a root": two_differentials(41000, 0.1),
    "the other root": two_differentials(41000, 0.3),
    "between the roots": two_differentials(40500, 0.19),
    "annular": moved_tap(25, 17),
    "stratified": moved_tap(2.5, 1.67),
}


@pytest.mark.parametrize("name", CASES)
def test_it_settles_nearly_every_trial_as_the_plain_search_does(name):
    problem = wu.load(CASES[name])._study.case.problem
    stacks = (
        problem._constants,
        Sampler(problem.sources, problem.correlation, 1).draw(range(1000)),
        NO_DEVIATES,
    )
    quick, plain = Kernel(problem._wiring.quick)(*stacks), Kernel(problem._wiring.careful).plain(*stacks)
    settled = quick[-1] >= 0
    assert settled.mean() > (0.995 if name == "two meters" else 0.97)
    assert quick[:, settled] == approx(plain[:, settled], rel=1e-7)


@pytest.mark.parametrize("function", [np.sin, np.sign, lambda x: np.log10(abs(x) + 1e-9)])
def test_their_functions_match_numpys(function):
    x = np.concatenate([np.linspace(-7, 7, 1001), np.geomspace(1e-12, 1, 50)])
    assert Kernel(lambda values: [function(values[0])])(x[None, None])[0, 0] == approx(
        function(x), rel=1e-14, abs=1e-300
    )
