"""The untuned flash beside the measured dropout of the North Sea condensate NS-1, for docs/validation.md.

Whitson and Torp 1983 (doi 10.2118/10067-PA), Table 1, as NeqSim transcribes it: a depletion at constant
volume at 280 degF. The heavy end's molar mass and density were not checked against the paper.
"""

import numpy as np

from wetgas_unc.physics.flash import Fluid
from wetgas_unc.physics.heavy_end import HeavyEnd

PSI, KELVIN, DEW_POINT = 6894.757293168, (280 + 459.67) / 1.8, 6764.7
FEED = {
    "carbon_dioxide": 2.37, "nitrogen": 0.31, "methane": 73.19, "ethane": 7.80, "propane": 3.55,
    "isobutane": 0.71, "n_butane": 1.45, "isopentane": 0.64, "n_pentane": 0.68, "hexane": 1.09,
}  # fmt: skip
# The liquid, in percent of the volume at the dew point, by the pressure in psia.
MEASURED = {5514.7: 14.1, 4314.7: 19.7, 3114.7: 21.6, 2114.7: 21.3, 1214.7: 20.2, 714.7: 19.3}
FLUID = Fluid(tuple(FEED), HeavyEnd(7))
MOLES = np.array([*FEED.values(), *8.21 * HeavyEnd(7).shares(0.184, 816)])


def dropout():
    """At each step, gas is let out until what is left fits the cell."""
    start = FLUID.flash(DEW_POINT * PSI, KELVIN, MOLES)
    moles, cell = MOLES, MOLES.sum() * sum(phase.share * phase.volume for phase in start if phase)
    for psia in MEASURED:
        gas, liquid = FLUID.flash(psia * PSI, KELVIN, moles)
        condensed = moles.sum() * liquid.share
        moles = condensed * liquid.fractions + (cell - condensed * liquid.volume) / gas.volume * gas.fractions
        yield 100 * condensed * liquid.volume / cell


def table():
    yield "| Pressure, bara | Measured, % | Flashed, % | Miss, % of measured |"
    yield "| --- | --- | --- | --- |"
    for (psia, measured), flashed in zip(MEASURED.items(), dropout(), strict=True):
        miss = 100 * (flashed / measured - 1)
        yield f"| {psia * PSI / 1e5:.0f} | {measured} | {flashed:.1f} | {miss:+.0f} |"


if __name__ == "__main__":
    print(*table(), sep="\n")
    dew = max(bara for bara in range(300, 600) if FLUID.flash(bara * 1e5, KELVIN, MOLES).liquid)
    print(f"\nDew point: {dew} bara, measured {DEW_POINT * PSI / 1e5:.0f} bara.")
