"""Fits a local polynomial to a property library, over the range that a scenario's trials cover."""

from collections.abc import Callable, Sequence

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering import pressures
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import properties, surrogate
from wetgas_unc.physics.surrogate import Surrogate

# In standard uncertainties: a normal error goes further twice in 10^9 trials.
_REACH = 6.0


def reach(reader: Reader, key: str, nominal: Array) -> tuple[float, float]:
    """The least and the greatest value that the trials of all sound rows cover."""
    resolved = reader.used[key]
    spread = _REACH * resolved.standard
    if resolved.unit.gauge:
        spread = spread + _REACH * reader.used[pressures.ATMOSPHERE].standard
    # Wide enough for the finite differences as well.
    spread = np.minimum(spread + 1e-4 * nominal, 0.8 * nominal)
    sound = reader.faults == ""
    return float(np.broadcast_to(nominal - spread, sound.shape)[sound].min()), float(
        np.broadcast_to(nominal + spread, sound.shape)[sound].max()
    )


def can_fit(reader: Reader) -> bool:
    return not reader.findings.errors and bool((reader.faults == "").any())


def middle_row(reader: Reader, *arrays: Array) -> Array:
    sound = np.flatnonzero(reader.faults == "")
    return np.array([np.broadcast_to(array, reader.rows)[sound[len(sound) // 2]] for array in arrays])


def spread_over(rng: np.random.Generator, ends: tuple[float, float], count: int) -> Array:
    """Denser towards the ends, where a polynomial strays first."""
    share = rng.permutation((1 - np.cos(np.linspace(0, np.pi, count))) / 2)
    return ends[0] + (ends[1] - ends[0]) * share


def local_fit(
    reader: Reader,
    name: str,
    library: Callable[..., Sequence[float]],
    sample: Callable[[int], Array],
    states: int,
    anchor: Array,
) -> Surrogate:
    try:
        fitted = surrogate.fit(library, sample, states, anchor)
    except properties.StateError as error:
        raise RefusalError(
            f"{error}, which the readings or their trials reach. Check the composition, pressure and "
            "temperature."
        ) from None
    except surrogate.NoFitError as error:
        raise RefusalError(
            f"over the range of these readings and their uncertainties, {name} varies too sharply: {error}. "
            "Narrow the range."
        ) from None
    reader.findings.assume(
        f"{name} is followed by a local polynomial, checked against it to {surrogate.TOLERANCE:g}.", "method"
    )
    return fitted
