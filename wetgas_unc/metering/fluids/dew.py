"""Warns of an analysis that cannot be of one phase. For hydrocarbons, it takes the flash to tell."""

from contextlib import suppress

import numpy as np

from wetgas_unc.metering.fluids.analysis import Analysis
from wetgas_unc.metering.fluids.clouds import Cloud, sound_rows
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import iso6976
from wetgas_unc.physics.flash import Fluid
from wetgas_unc.physics.properties import MissingLibraryError, StateError, water_vapour_pressure

# A wet gas's own gas phase is at its dew point, where two equations of state may differ by this much mass.
_TOLERATED = 0.02
_ROWS_CHECKED = 40
_DOUBT = "the composition is not that of a gas phase"


def check_dew_point(reader: Reader, analysis: Analysis, cloud: Cloud) -> None:
    """`cloud` has the pressure and the temperature as its spans."""
    # The flash has no phase for water.
    parts = [
        (place, component.name, share)
        for place, cut in enumerate(analysis.cuts)
        for component, share in cut.shares
        if component.name != "water"
    ]
    fluid, rows = Fluid(tuple(name for _, name, _ in parts)), sound_rows(reader)
    most, where, caveat = 0.0, "", "; nothing checks its dew point"
    if len(parts) > 1 and len(rows):
        chosen = np.append(cloud.extremes(rows), rows[:: 1 + len(rows) // _ROWS_CHECKED])
        with suppress(MissingLibraryError):
            for pressure, temperature, *fractions in np.unique(cloud.at(chosen), axis=1).T.tolist():
                amounts = np.array([fractions[place] * share for place, _, share in parts])
                with suppress(StateError):
                    ratio = fluid.mass_ratio(fluid.flash(pressure, temperature, amounts))
                    caveat = ""
                    if ratio / (1 + ratio) > most:
                        most, where = (
                            ratio / (1 + ratio),
                            f"{pressure / 1e5:.4g} bara and {temperature:.4g} K",
                        )
    reader.findings.assume(f"The composition is that of the gas phase at the meter{caveat}.", "GERG-2008")
    _check_water(reader, analysis, cloud)
    if most > _TOLERATED:
        reader.findings.doubt(_DOUBT)
        reader.findings.warn(
            f"gas.composition is well inside its two-phase region: at {where}, {100 * most:.0f} % of its "
            'mass would be liquid. Analyse the gas phase, or give it as [well_stream], with method = "flash".'
        )


def _check_water(reader: Reader, analysis: Analysis, cloud: Cloud) -> None:
    """By Raoult's law. A dense gas holds somewhat more, which the tolerance covers."""
    pressure, temperature, *fractions = cloud.variables
    for cut, fraction in zip(analysis.cuts, fractions, strict=True):
        if cut.shares[0][0].name != "water":
            continue
        with np.errstate(all="ignore"):
            held = np.minimum(water_vapour_pressure(temperature) / pressure, 1.0)
            by_mass = cut.molar_mass / iso6976.molar_mass(analysis.cuts, fractions)
            liquid = (fraction - held) / (1 - held) * by_mass
        if np.any(too_wet := reader.faults.valid & (liquid > _TOLERATED)):
            most = np.max(np.where(too_wet, liquid, 0.0))
            reader.findings.doubt(_DOUBT)
            reader.findings.warn(
                f"gas.composition has more water than the gas can hold: {100 * most:.0f} % of its mass would "
                "be liquid. Give the vapour alone, and count the rest in the liquid."
            )
