"""Where a stored result and its replay differ."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wetgas_unc.arrays import Mask
from wetgas_unc.store.provenance import DIGEST, listed
from wetgas_unc.studies.replay import cautions
from wetgas_unc.studies.replay.releases import EarlierRelease, is_of_a_past_release
from wetgas_unc.studies.replay.tolerance import Tolerance, differ_by_rounding, unequal

# The files are checked by their hashes, before the replay. Nothing can check where a run took place.
_NOT_REPLAYED = {"package_versions", "machine", "worker_machines", "input_files", "input_patterns", DIGEST}
_ATTRIBUTES_OF_THE_RELEASE = {"Conventions"}
# Sentences, of which another release need only have one where this has one.
_WORDED_VARIABLES = {"fault", "cause", "event"}
# Along these, a later release may have more labels.
_GROWING = {"source", "other_source", "limit", "cause", "event", "term", "state", "suspect"}
# Of the largest contribution. A source that gives more cannot have been added without moving U.
_IDLE_SHARE = 0.01
_MISSING = "it is missing from the file"
_LONGEST_TEXT = 60


@dataclass
class Comparison:
    # For each variable, each variable's unit or label, and each attribute that differs: both in words.
    variables: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)
    # How many numbers there are in the variables that agree, and whether to the last bit.
    numbers: int = 0
    exact: bool = True


def compare(
    stored: xr.Dataset, again: xr.Dataset, earlier: EarlierRelease | None, *, exactly: bool
) -> Comparison:
    """`earlier` is the release that wrote the file, if this one did not."""
    found = Comparison(attributes=_attributes(stored, again, earlier, exactly))
    study = again.attrs["study"]
    for name in map(str, again.variables):
        if name not in stored.variables and (not earlier or earlier.would_write(name, study)):
            found.variables[name] = _MISSING
    if earlier:
        if source := _dropped_source(stored, again):
            found.variables["source"] = f"{source} is missing from the file"
        again = _on_stored_labels(again, stored)
    tolerance = None if exactly else Tolerance(again)
    for name in map(str, stored.variables):
        then = stored.variables[name]
        if (now := again.variables.get(name)) is None:
            found.variables[name] = "it is not in the replay"
            continue
        if label := _label(name, then.attrs, now.attrs, earlier):
            found.labels[name] = label
        if now.dims != then.dims or now.shape != then.shape:
            found.variables[name] = (
                f"its shape is {dict(then.sizes)} in the file, and {dict(now.sizes)} in the replay"
            )
        elif not earlier and (name in stored.coords) != (name in again.coords):
            found.variables[name] = "it is a coordinate in only one of the two"
        elif (differs := _differs(name, then, now, earlier, tolerance)).any():
            found.variables[name] = _both_values(stored[name], now.values, differs)
        elif then.dtype.kind in "fi":
            found.numbers += then.size
            found.exact &= not unequal(then.values, now.values).any()
    return found


def _attributes(
    stored: xr.Dataset, again: xr.Dataset, earlier: EarlierRelease | None, exactly: bool
) -> dict[str, str]:
    skipped = set()
    if is_of_a_past_release(stored) and stored.attrs["format_version"] == 1:
        skipped.add("format_version")
    if earlier:
        skipped |= _ATTRIBUTES_OF_THE_RELEASE
        if dict(listed(stored, "display_units")).items() <= listed(again, "display_units").items():
            skipped.add("display_units")
    found: dict[str, str | None] = {}
    for name in stored.attrs | again.attrs:
        if name not in stored.attrs:
            is_owed = earlier.would_write(name, again.attrs["study"]) if earlier else True
            found[name] = _MISSING if is_owed and name != "worker_machines" else None
        elif name in cautions.KINDS:
            found[name] = (
                cautions.withheld(stored, again, name, earlier)
                if earlier
                else cautions.difference(stored, again, name, exactly=exactly)
            )
        elif (
            name == "base_case"
            and not exactly
            and differ_by_rounding(str(stored.attrs[name]), again.attrs.get(name, ""))
        ):
            continue
        elif name not in skipped | _NOT_REPLAYED and _content(stored, name) != _content(again, name):
            found[name] = _both_texts(stored.attrs[name], again.attrs.get(name))
    return {name: words for name, words in found.items() if words}


def _content(result: xr.Dataset, name: str) -> object:
    """The order in which a run read its scenarios is of no account."""
    return listed(result, name) if name.endswith("_scenarios") else str(result.attrs.get(name))


def _label(
    name: str, then: dict[str, Any], now: dict[str, Any], earlier: EarlierRelease | None
) -> str | None:
    keys = set(then) | set(now)
    if earlier:
        keys = (set(then) | {"units", "long_name"}) - {"ancillary_variables"}
        if "long_name" in then and not earlier.had_label(name, now.get("long_name", "")):
            keys.remove("long_name")  # it may have been reworded since
    differing = (key for key in sorted(keys) if str(then.get(key)) != str(now.get(key)))
    return next((f"its {key} is {_both_texts(then.get(key), now.get(key))}" for key in differing), None)


def _dropped_source(stored: xr.Dataset, again: xr.Dataset) -> str | None:
    """One that contributes, and that the file lacks."""
    if "source" not in stored.indexes or "source" not in again.indexes:
        return None
    lacking = ~again.indexes["source"].isin(stored.indexes["source"])
    for name, each in again.data_vars.items() if lacking.any() else ():
        if str(name).endswith("_contribution") and name in stored and "source" in each.dims and each.size:
            sizes = np.nan_to_num(np.abs(each.transpose(..., "source").values)).reshape(-1, len(lacking))
            dropped = lacking & (sizes > _IDLE_SHARE * sizes.max()).any(axis=0)
            if dropped.any():
                return str(again.indexes["source"][dropped][0])
    return None


def _on_stored_labels(again: xr.Dataset, stored: xr.Dataset) -> xr.Dataset:
    """Without the sources, limits and causes that were added since, and in the stored order."""
    for dim in _GROWING & set(stored.indexes):
        labels = stored.indexes[dim]
        now = again.indexes.get(dim)
        if now is not None and now.is_unique and labels.is_unique and labels.isin(now).all():
            again = again.isel({dim: now.get_indexer(labels)})
    return again


def _differs(
    name: str,
    then: xr.Variable,
    now: xr.Variable,
    earlier: EarlierRelease | None,
    tolerance: Tolerance | None,
) -> Mask:
    if earlier and name in _WORDED_VARIABLES:
        return np.asarray((then.values == "") != (now.values == ""))
    if tolerance is None:
        return unequal(then.values, now.values)
    differs = np.array(tolerance.exceeded(name, then.values, now.values))
    if now.dtype.kind in "OUT" and name not in now.dims and not earlier:
        pairs = zip(then.values[differs], now.values[differs], strict=True)
        differs[differs] = [not differ_by_rounding(str(one), str(other)) for one, other in pairs]
    return differs


def _both_texts(then: object, now: object) -> str:
    """From a little before the place where they part."""
    texts = ["none" if each is None else " ".join(str(each).split()) for each in (then, now)]
    alike = next((at for at, (one, other) in enumerate(zip(*texts, strict=False)) if one != other), 0)
    start = alike - _LONGEST_TEXT // 3 if alike > _LONGEST_TEXT // 2 else 0
    first, second = (("..." if start else "") + text[start : start + _LONGEST_TEXT] for text in texts)
    return f'"{first}" in the file, and "{second}" in the replay'


def _both_values(then: xr.DataArray, now: NDArray[Any], differs: Mask) -> str:
    """At the place where they are farthest apart."""
    apart = differs.astype(float)
    if then.dtype.kind in "fi" and now.dtype.kind in "fi":
        with np.errstate(invalid="ignore"):
            apart = np.where(differs, np.nan_to_num(np.abs(then.values - now), nan=0.0), -1)
    at = np.unravel_index(np.argmax(apart), differs.shape)
    first, second = _told_apart(then.values[at], now[at])
    unit = then.attrs.get("units", "1")
    words = f"{first}{'' if unit == '1' else ' ' + unit} in the file, and {second} in the replay"
    if not then.ndim:
        return words
    place = ", ".join(
        f"{dim} = {_short(then[dim].values[index])}" for dim, index in zip(then.dims, at, strict=True)
    )
    return f"{words}, at {place} ({differs.sum():,} of {differs.size:,} values differ)"


def _told_apart(first: object, second: object) -> tuple[str, str]:
    """With as many digits as that takes."""
    digits = next((n for n in (6, 9, 12) if _short(first, n) != _short(second, n)), 17)
    return _short(first, digits), _short(second, digits)


def _short(value: object, digits: int = 6) -> str:
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "auto"))
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value) or "nothing"
