"""Warns of an analysis that cannot be of one phase. For hydrocarbons, it takes the flash to tell."""

from contextlib import suppress

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering.fluids.analysis import Analysis
from wetgas_unc.metering.fluids.clouds import Cloud, sound_rows
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import iso6976
from wetgas_unc.physics.flash import Fluid
from wetgas_unc.physics.properties import MissingLibraryError, StateError, water_vapour_pressure

# A wet gas's own gas phase is at its dew point, where two equations of state may differ by this much mass.
_TOLERATED = 0.02
_ROWS_CHECKED = 40
_PRESSURES_FIRST = 6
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

    def condensed(states: Array) -> dict[tuple[float, ...], float]:
        """The liquid's share of the mass, at each of those states that the flash solves."""
        found = {}
        for pressure, temperature, *fractions in states.T.tolist():
            amounts = np.array([fractions[place] * share for place, _, share in parts])
            with suppress(StateError):
                ratio = fluid.mass_ratio(fluid.flash(pressure, temperature, amounts))
                found[pressure, temperature, *fractions] = ratio / (1 + ratio)
        return found

    shares: dict[tuple[float, ...], float] = {}
    if len(parts) > 1 and len(rows):
        chosen = np.append(cloud.extremes(rows), rows[:: 1 + len(rows) // _ROWS_CHECKED])
        states = np.unique(cloud.at(chosen), axis=1)
        with suppress(MissingLibraryError):
            if is_screened := states.shape[1] > _PRESSURES_FIRST and not np.ptp(states[2:], axis=1).any():
                # One analysis that is dry at the coldest of the states is dry in them all.
                coldest = states[:, :_PRESSURES_FIRST].copy()
                coldest[0] = np.linspace(states[0].min(), states[0].max(), _PRESSURES_FIRST)
                coldest[1] = states[1].min()
                shares = condensed(coldest)
            if not is_screened or len(shares) < _PRESSURES_FIRST or any(shares.values()):
                shares = condensed(states)
    caveat = "" if shares else "; nothing checks its dew point"
    reader.findings.assume(f"The composition is that of the gas phase at the meter{caveat}.", "GERG-2008")
    _check_water(reader, analysis, cloud)
    if (most := max(shares.values(), default=0.0)) > _TOLERATED:
        pressure, temperature, *_ = max(shares, key=shares.__getitem__)
        where = f"{pressure / 1e5:.4g} bara and {temperature:.4g} K"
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
