"""A source of uncertainty, and the shapes that its error can take (JCGM 101 6.4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, Self, cast, overload

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Indices, Value

Distribution = Literal["normal", "rectangular", "triangular", "arcsine", "student_t", "lognormal"]

# Half-width over standard uncertainty.
DIVISORS: dict[str, float] = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}

# Inverse distribution functions on -1..1.
_BOUNDED: dict[str, Callable[[Array], Array]] = {
    "rectangular": lambda p: 2 * p - 1,
    "triangular": lambda p: np.copysign(1 - np.sqrt(2 * np.minimum(p, 1 - p)), p - 0.5),
    "arcsine": lambda p: np.sin(np.pi * (p - 0.5)),
}
_T_TABLE_REACH, _T_TABLE_STEP = 9.0, 1 / 1024


@dataclass(frozen=True)
class Source:
    """One line of a budget: an error of zero mean added to one input.

    `standard` is its standard uncertainty, in the input's SI unit, with the shape () or (rows,). With
    `epochs`, rows share the error only where their epochs are equal; without, all rows share it. Sources
    with one `stream` draw the same random numbers.
    """

    name: str
    input: str
    standard: float | Array
    distribution: Distribution = "normal"
    dof: float = math.inf
    epochs: Indices | None = None
    stream: str | None = None
    # What the figure that was stated is divided by to give `standard`.
    divisor: float = 1.0
    # Student t sources of one pool have their sizes from one estimate of variance, as a fit's parameters do.
    pool: str = ""
    # Of a lognormal source, whose shape depends on it: `standard` over the value.
    relative: float = 0.0
    # For a row between two epochs, from 0 to 1: the weight of the next one's draw. Its own has the rest
    # of the variance.
    ahead: Array | None = None

    def about(self, value: float | Array) -> Self:
        """Return the source as an error of that value. Only a lognormal one changes."""
        if self.distribution != "lognormal":
            return self
        with np.errstate(all="ignore"):
            ratios = np.ravel(np.divide(self.standard, value))
        ratios = ratios[np.isfinite(ratios)]
        return replace(self, relative=float(np.median(ratios)) if ratios.size else 0.0)

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """Return the source for those rows."""
        if self.epochs is None and self.ahead is None and not getattr(self.standard, "ndim", 0):
            return self
        epochs = None if self.epochs is None else self.epochs[rows]
        ahead = None if self.ahead is None else self.ahead[rows]
        return replace(self, standard=take(self.standard, rows), epochs=epochs, ahead=ahead)

    def from_uniform(self, p: Array) -> Array:
        """Return a bounded source's error at the cumulative probability p, in standard uncertainties.

        A rectangular error ends at sqrt(3) of them (JCGM 100 4.3.7):

        >>> Source("dp", "dp", 50.0, "rectangular").from_uniform(np.array([0.5, 1.0])).round(3).tolist()
        [0.0, 1.732]
        """
        return _BOUNDED[self.distribution](p) * DIVISORS[self.distribution]

    def from_normal(self, z: Array) -> Array:
        """Return the error, in standard uncertainties, with the probability of the standard normal z."""
        if self.distribution in DIVISORS:
            from scipy.special import ndtr

            return self.from_uniform(ndtr(z))
        return _student_t(z, self.dof) if self.distribution == "student_t" else z


@overload
def take(array: Array, rows: NDArray[Any] | slice) -> Array: ...
@overload
def take(array: float, rows: NDArray[Any] | slice) -> float: ...
def take(array: float | Array, rows: NDArray[Any] | slice) -> float | Array:
    """Those rows of something that may be the same for all."""
    return cast(Array, array)[rows] if getattr(array, "ndim", 0) else array


def combined_standard(sources: Sequence[Source]) -> Array:
    """Return the root sum of squares of their standard uncertainties.

    >>> float(combined_standard([Source("bias", "dp", 3.0), Source("noise", "dp", 4.0)]))
    5.0
    """
    if len(sources) == 1:
        return np.asarray(np.abs(sources[0].standard), dtype=float)
    return np.asarray(np.sqrt(sum((source.standard**2 for source in sources), 0.0)))


def distinct_draws(epochs: Indices | None) -> int:
    """Return how many independent draws a source with those epochs has.

    >>> distinct_draws(np.array([0, 0, 3, 3, 4]))
    3
    """
    if epochs is None:
        return 1
    is_drawn = np.zeros(epochs.max(initial=0) + 1, dtype=bool)
    is_drawn[epochs] = True
    return int(np.count_nonzero(is_drawn))


def lognormal_error(value: Value, standard: Value, z: Value) -> Value:
    """Return a lognormal error in the value's unit, at the standard normal z.

    The stated value stays the mean, and `standard` the standard deviation. So the median is lower, at
    value / sqrt(1 + (standard / value)^2):

    >>> print(f"{4 + lognormal_error(4.0, 3.0, 0.0):.1f}")
    3.2
    """
    variance = np.log1p((standard / value) ** 2)
    return value * np.expm1(np.sqrt(variance) * z - variance / 2)


@lru_cache(maxsize=64)
def _t_table(dof: float) -> Array:
    from scipy.special import ndtr, stdtrit

    z = np.arange(0, _T_TABLE_REACH + 2 * _T_TABLE_STEP, _T_TABLE_STEP)
    quantiles: Array = stdtrit(dof, ndtr(-z))
    return np.arcsinh(np.abs(quantiles))


def _student_t(z: Array, dof: float) -> Array:
    """Scaled by s/sqrt(n), as JCGM 101 6.4.9 has it. The table is good to 1e-6, at a fiftieth of the cost."""
    return np.copysign(np.sinh(_looked_up(_t_table(dof), np.minimum(np.abs(z), _T_TABLE_REACH))), z)


@lru_cache(maxsize=64)
def _log_scale_table(dof: float) -> Array:
    from scipy.special import gammainccinv, gammaincinv, ndtr

    z = np.arange(-_T_TABLE_REACH, _T_TABLE_REACH + 2 * _T_TABLE_STEP, _T_TABLE_STEP)
    tail = ndtr(-np.abs(z))
    half_chi_square = np.where(z < 0, gammaincinv(dof / 2, tail), gammainccinv(dof / 2, tail))
    table: Array = np.log(dof / 2 / half_chi_square) / 2
    return table


def pool_scale(z: Array, dof: float) -> Array:
    """Return the true over the estimated standard deviation, sqrt(dof / chi-squared), at the normal z.

    Normals times one such factor are a multivariate t.
    """
    reach = _T_TABLE_REACH
    return np.exp(_looked_up(_log_scale_table(dof), np.clip(z, -reach, reach) + reach))


def _looked_up(table: Array, distance: Array) -> Array:
    position = distance / _T_TABLE_STEP
    index = position.astype(np.intp)
    below = table[index]
    return below + (position - index) * (table[index + 1] - below)
