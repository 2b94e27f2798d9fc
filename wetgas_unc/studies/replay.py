"""Checks a result file: that it is unaltered, that its inputs are, and that its scenario gives it again."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from wetgas_unc.arrays import Array
from wetgas_unc.errors import InputError
from wetgas_unc.propagation.compiler.machine import this_machine
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import document
from wetgas_unc.store import netcdf, provenance
from wetgas_unc.store.provenance import listed
from wetgas_unc.studies import running

# On another machine, of each variable's largest magnitude. A count may differ by a trial on a boundary.
TOLERANCE, _COUNT_TOLERANCE = 1e-6, 2
_OF_THE_MACHINE = {"package_versions", "machine", provenance.DIGEST}
# Worded, or named, by the release that made them.
_OF_THE_RELEASE = {"warnings", "doubts", "assumptions", "failed_verdicts", "format_version"}
_LISTED = 10


@dataclass
class Verification:
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    numbers: int = 0
    exact: bool = False


def verify(path: Path, inputs: Path | None, workers: Workers) -> Verification:
    stored, found = netcdf.open_result(path), Verification()
    if not provenance.is_unaltered(stored):
        found.failures.append(
            "The file was altered after it was written: its content does not match its checksum."
        )
    if stored.attrs["study"] == "function":
        raise InputError(
            [
                *found.failures,
                f"{path}: this result is of a Python function, which the file does not hold, so it cannot "
                "be replayed.",
            ]
        )
    try:
        _replay(stored, inputs or _inputs_folder(stored, path), workers, found)
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        if not found.failures:
            raise
        found.failures.append(f"Its scenario cannot be replayed: {error}")
    return found


def _replay(stored: xr.Dataset, folder: Path, workers: Workers, found: Verification) -> None:
    name, attrs = stored.attrs["scenario_file"], stored.attrs
    same_machine = _compare_machines(stored, found)
    if not _check_inputs(stored, folder, found):
        return
    source = document.from_text(
        attrs["scenario"], folder / name if name else None, listed(stored, "overrides"), folder
    )
    requested, study = attrs["trials_requested"], running.prepare(source)
    trials = None if requested == "default" else int(requested) if requested.isdigit() else requested
    again = running.run(
        source,
        running.kind_of(source),
        lambda request: study.run(request, workers),
        trials=trials,
        seed=int(attrs["seed"]),
    )
    found.exact, differences = True, []
    for key, variable in stored.variables.items():
        if key not in again.variables or again.variables[key].sizes != variable.sizes:
            differences.append(f"{key} has another shape in the replay, or is not in it.")
        elif difference := _difference(variable.values, again.variables[key].values, same_machine, found):
            differences.append(f"{key} differs from the replay: {difference}.")
    if same_machine:
        differences += [
            f"{key} is missing from the file." for key in again.variables if key not in stored.variables
        ]
    skipped = _OF_THE_MACHINE | {"input_files"} | (set() if same_machine else _OF_THE_RELEASE)
    differences += [
        f"The attribute {key} differs from the replay."
        for key, value in attrs.items()
        if key not in skipped and str(value) != str(again.attrs.get(key))
    ]
    found.failures += differences[:_LISTED]
    if len(differences) > _LISTED:
        found.failures.append(f"And {len(differences) - _LISTED} more differ.")


def _needed(stored: xr.Dataset) -> dict[str, str]:
    """The scenario's own text is in the result, so its file is not needed."""
    return {
        name: sha
        for name, sha in listed(stored, "input_files").items()
        if name != stored.attrs["scenario_file"]
    }


def _inputs_folder(stored: xr.Dataset, path: Path) -> Path:
    folders = [stored.encoding.get(provenance.SCENARIO_FOLDER, path.parent), path.parent, Path()]
    return Path(
        max(folders, key=lambda folder: sum((Path(folder) / name).is_file() for name in _needed(stored)))
    )


def _check_inputs(stored: xr.Dataset, folder: Path, found: Verification) -> bool:
    before, needed = len(found.failures), _needed(stored)
    for name, expected in listed(stored, "input_files").items():
        file = folder / name
        if not file.is_file():
            found.failures += [
                f"The input file {name} is missing from {folder}. Give its scenario's folder with --inputs."
            ] * (name in needed)
            continue
        with file.open("rb") as content:
            if hashlib.file_digest(content, "sha256").hexdigest() == expected:
                continue
        if name in needed:
            found.failures.append(f"The input file {name} has changed since the run.")
        else:
            found.notes.append(
                f"The scenario file {name} has changed since the run; the copy in the result is replayed."
            )
    return len(found.failures) == before


def _compare_machines(stored: xr.Dataset, found: Verification) -> bool:
    then = {**listed(stored, "package_versions"), "The machine": stored.attrs["machine"]}
    now = {**this_machine().package_versions, "The machine": this_machine().description}
    differing = [
        f"{name} was {was}, and is {now.get(name, 'absent')}."
        for name, was in then.items()
        if was != now.get(name)
    ]
    found.notes += differing
    return not differing


def _difference(stored: Array, again: Array, exactly: bool, found: Verification) -> str:
    """Where the two differ most; empty if they agree."""
    differs = stored != again
    if stored.dtype.kind in "fi" and again.dtype.kind in "fi":
        found.numbers += stored.size
        differs = differs & ~(np.isnan(stored) & np.isnan(again))
        found.exact &= not differs.any()
        if not exactly:
            allowed = (
                TOLERANCE * np.abs(stored[np.isfinite(stored)]).max(initial=0)
                if stored.dtype.kind == "f"
                else _COUNT_TOLERANCE
            )
            with np.errstate(invalid="ignore"):
                differs = differs & ~(np.abs(stored - again) <= allowed)
    if not np.any(differs):
        return ""
    first = int(np.argmax(differs))
    return (
        f"{np.sum(differs)} of {stored.size} values, the first {stored.flat[first]} against "
        f"{again.flat[first]}"
    )
