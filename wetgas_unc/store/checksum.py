"""The checksum of a result: of every name, dimension, attribute and value, whatever their types in a file."""

import hashlib
import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wetgas_unc.arrays import Array
from wetgas_unc.propagation import threads

DIGEST = "content_sha256"
# The format rests on this number.
_BLOCK = 2**17


def digest(result: xr.Dataset) -> str:
    """By the rule of the result's own format version.

    Version 1 is one stream of all the values. From version 2 each column of a long variable has a SHA-256 of
    its own, so that threads can share them.
    """
    attrs = {name: str(value) for name, value in result.attrs.items() if name != DIGEST}
    total = hashlib.sha256(json.dumps(attrs, sort_keys=True).encode())
    variables = {name: result.variables[name] for name in sorted(result.variables, key=str)}
    is_one_stream = str(result.attrs.get("format_version")) == "1"
    columns = {name: [] if is_one_stream else _columns(each.values) for name, each in variables.items()}
    digests = threads.ahead(partial(_of_column, each) for own in columns.values() for each in own)
    for name, variable in variables.items():
        described = [name, variable.dims, variable.shape, variable.attrs]
        total.update(json.dumps(described, sort_keys=True, default=str).encode())
        for part in [next(digests) for _ in columns[name]] or _stream(variable.values):
            total.update(part)
    return total.hexdigest()


def _columns(values: NDArray[Any]) -> list[Array]:
    """Along the first dimension of a long variable of numbers. Any other has none."""
    if values.dtype.kind not in "biuf" or not values.ndim or len(values) < _BLOCK:
        return []
    return [values[:, *place] for place in np.ndindex(values.shape[1:])]


def _of_column(column: Array) -> bytes:
    """Without trials, over half of a log's columns are NaN. A block of one value counts as that value."""
    total = hashlib.sha256()
    for block in _blocks(column):
        # Asked twice, since most such blocks have one pattern of NaN, and are then not copied.
        block = _once(_with_one_nan(_once(block)))
        total.update(len(block).to_bytes(4, "little"))
        total.update(block.data)
    return total.digest()


def _once(block: Array) -> Array:
    bits = block.view("<u8")
    return block[:1] if bits[0] == bits[-1] and bits.min() == bits.max() else block


def _stream(values: NDArray[Any]) -> Iterator[bytes | memoryview]:
    if not values.size:
        return  # a file gives an empty list of names back as numbers
    if values.dtype.kind in "OUT":
        yield json.dumps(values.tolist(), default=str).encode()
    elif values.dtype.kind == "M":
        yield values.astype("<M8[ns]").tobytes()
    else:
        yield from (_with_one_nan(block).data for block in _blocks(values.reshape(-1)))


def _blocks(numbers: NDArray[Any]) -> Iterator[Array]:
    return (np.ascontiguousarray(numbers[at : at + _BLOCK], "<f8") for at in range(0, len(numbers), _BLOCK))


def _with_one_nan(numbers: Array) -> Array:
    """NaN has many bit patterns."""
    return np.where(missing, np.nan, numbers) if (missing := np.isnan(numbers)).any() else numbers
