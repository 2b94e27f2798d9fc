"""How far a number or a sentence may be from its replay on another machine, or by another release."""

import re
from collections.abc import Hashable
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wetgas_unc.arrays import Array, Mask

# Of each figure's own size.
TOLERANCE = 1e-6
# Of the largest figure in the same unit: what is left of a zero, or of a difference of two such figures.
_ROUND_OFF = 1e-9
# The same for a difference of uncertainties, whose sensitivities may have come from finite differences.
_NOISE = 1e-7
_NOISY = ("*margin*", "*_difference", "*_distance", "*_correlation", "*_covariance_share")
# Trials that lie on a boundary.
_TRIALS = 2
_PURE_NUMBERS = {"1": 1.0, "percent": 100.0}
# Each entry of these is in a unit of its own.
_OF_MIXED_UNITS = ("source_*", "parameter_*", "limit_*")
# A figure that was rounded for a sentence. Whole numbers are mostly counts, dates and names.
_FIGURE = re.compile(r"(?<![\w.])([-+]?(?:\d+\.\d+(?:e[-+]\d+)?|\d+e-\d+|\d+(?= ?%)))(?!\w|\.\d)")


def matches(name: Hashable, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(str(name), pattern) for pattern in patterns)


def unequal(then: NDArray[Any], now: NDArray[Any]) -> Mask:
    if not then.size:
        return np.zeros(then.shape, bool)
    # Neither NaN nor a missing time equals itself.
    return np.asarray((then != now) & ~((then != then) & (now != now)))


class Tolerance:
    """Sizes are taken from the replay, so that nothing in the file can widen them."""

    def __init__(self, again: xr.Dataset) -> None:
        self._variables = again.variables
        self._sizes = dict(_PURE_NUMBERS)

    def exceeded(self, name: str, then: NDArray[Any], now: NDArray[Any]) -> Mask:
        differs = unequal(then, now)
        if not differs.any() or then.dtype.kind not in "fi" or now.dtype.kind not in "fi":
            return differs
        with np.errstate(all="ignore"):
            if now.dtype.kind == "i":
                allowed = _TRIALS + TOLERANCE * np.abs(now) if "trials" in name.split("_") else 0
            elif name.endswith("effective_dof"):
                # Its reciprocal is the sum that is computed, and may be round-off about zero.
                return np.asarray(differs & ~(np.abs(1 / then - 1 / now) <= TOLERANCE / now + _ROUND_OFF))
            else:
                allowed = np.where(np.isfinite(now), TOLERANCE * np.abs(now) + self._floor(name), 0)
            return np.asarray(differs & ~(np.abs(then - now) <= allowed))

    def _floor(self, name: str) -> Array | float:
        """What a figure may differ by, however small it is."""
        variable = self._variables[name]
        if name.endswith("_sensitivity"):
            # A millionth of the output over the input, and the round-off that its contribution has.
            output = name.removesuffix("_sensitivity")
            standard = self._beside(name, "source_standard_uncertainty")
            size = np.maximum(self._beside(name, "source_value"), standard)
            noise = TOLERANCE * self._beside(name, output) / np.where(size > 0, size, 1)
            return noise + _ROUND_OFF * self._beside(name, output) / np.where(standard > 0, standard, np.inf)
        if matches(name, _OF_MIXED_UNITS) and not matches(name, _NOISY):
            return _ROUND_OFF * self._beside(name, f"{name.partition('_')[0]}_standard_uncertainty")
        floor = (_NOISE if matches(name, _NOISY) else _ROUND_OFF) * self._size(name)
        if (
            name.endswith("_expanded_percent")
            and (of := name.removesuffix("_expanded_percent")) in self._variables
        ):
            # A percentage of round-off, as of a perfect balance, can be anything.
            value = self._beside(name, of)
            return np.asarray(floor + (100 + np.abs(variable.values)) * _ROUND_OFF * self._size(of) / value)
        if name.endswith(("_contribution", "_share")) and "source" in variable.dims:
            # Finite differences leave a tiny contribution with the noise of the large ones.
            return floor + TOLERANCE * _largest(variable.values, variable.dims.index("source"))
        return floor

    def _size(self, name: str) -> float:
        """The largest figure in that variable's unit."""
        unit = self._variables[name].attrs.get("units", "1")
        if unit not in self._sizes:
            self._sizes[unit] = max(
                float(_largest(each.values))
                for each in self._variables.values()
                if each.dtype.kind in "fi" and each.attrs.get("units") == unit
            )
        return self._sizes[unit]

    def _beside(self, name: str, other: str) -> Array:
        """The other variable's magnitudes in the shape of this one; zeros if it has no such shape."""
        variable = self._variables[name]
        found = self._variables.get(other)
        if found is None or not set(found.dims) <= set(variable.dims):
            return np.zeros(variable.shape)
        return np.asarray(np.nan_to_num(np.abs(found.set_dims(dict(variable.sizes)).values)))


def _largest(values: Array, axis: int | None = None) -> Array:
    finite = np.isfinite(values)
    return np.asarray(np.abs(values).max(axis, where=finite, initial=0, keepdims=axis is not None))


def differ_by_rounding(then: str, now: str) -> bool:
    """Whether the words are the same, and each figure is within one unit of its last digit.

    >>> differ_by_rounding("W01 moves by 5.1 %", "W01 moves by 5.2 %")
    True
    >>> differ_by_rounding("W01 moves by 5.1 %", "W02 moves by 5.1 %")
    False
    >>> differ_by_rounding("by -0.0 %", "by +0.0 %"), differ_by_rounding("by -5.1 %", "by +5.1 %")
    (True, False)
    """
    first = _FIGURE.split(then)
    second = _FIGURE.split(now)
    return first[::2] == second[::2] and all(
        abs(float(one) - float(other)) <= max(1.01 * min(_last_digit(one), _last_digit(other)), TOLERANCE)
        for one, other in zip(first[1::2], second[1::2], strict=True)
    )


def _last_digit(figure: str) -> float:
    digits, _, exponent = figure.partition("e")
    return float(f"1e{int(exponent or 0) - len(digits.partition('.')[2])}")
