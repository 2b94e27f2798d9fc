"""What a result needs to keep the CF conventions, version 1.11, be indexed by its labels, and be small."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array

# In bytes, of a variable along one of these dimensions.
_WORTH_COMPRESSING = 2**18
_OF_A_FIELD = {"source", "meter"}
# With so many bits, a number is within 5e-10 of itself.
_BITS = 31
CONVENTIONS = "CF-1.11"


def can_conform(result: xr.Dataset) -> bool:
    """Not with a swept list that is out of order, which stays as it was written, or a name with a space."""
    return not unlisted(result) and all(
        index.is_unique
        and (index.is_monotonic_increasing or index.is_monotonic_decreasing)
        and not index.hasnans
        for name, index in result.indexes.items()
        if not _is_text(result.variables[name])
    )


def unlisted(result: xr.Dataset) -> list[Hashable]:
    """The coordinates that CF's list of them cannot hold, as it is parted by spaces."""
    return [name for name in result.coords if re.search(r"\s", str(name))]


def encoded(result: xr.Dataset) -> xr.Dataset:
    """A copy, with the encodings that write it so.

    CF's coordinate variables are numbers, with no fill value. Names are labels: arrays of characters, which
    each variable lists among its auxiliary coordinates. xarray reads those back as an index.
    """
    spaced = unlisted(result)
    stored = result.reset_coords([name for name in spaced if name not in result.indexes]).copy()
    auxiliary = {
        str(name): set(variable.dims)
        for name, variable in stored.coords.variables.items()
        if name not in spaced and (name not in stored.indexes or _is_text(variable))
    }
    for name, variable in stored.variables.items():
        variable.encoding.pop("coordinates", None)
        if name in stored.indexes:
            is_label = _is_text(variable)
            variable.encoding = {"dtype": "S1"} if is_label and variable.size else {"_FillValue": None}
        own = [label for label, dims in auxiliary.items() if dims <= set(variable.dims)]
        if (
            variable.dtype.kind == "f"
            and variable.nbytes > _WORTH_COMPRESSING
            and _OF_A_FIELD & {*variable.dims}
        ):
            variable.encoding |= {"zlib": True, "complevel": 1, "shuffle": True, "contiguous": False}
        if own and name in stored.data_vars:
            variable.encoding["coordinates"] = " ".join(own)
    return stored


def compressible(values: Array) -> Array:
    """If they are many, without the bits beyond the ninth digit: those are noise, and half of their file."""
    if values.nbytes <= _WORTH_COMPRESSING:
        return values
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**_BITS), exponents - _BITS))


def _is_text(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "OUT"
