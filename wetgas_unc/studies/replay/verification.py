"""Checks a result file: that it is unaltered, that its inputs are, and that its scenario gives it again."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import xarray as xr

from wetgas_unc.errors import InputError
from wetgas_unc.notation.findings import some_of
from wetgas_unc.propagation.workers import Workers
from wetgas_unc.scenario import document
from wetgas_unc.scenario.study_kinds import STUDY_KINDS
from wetgas_unc.store import netcdf, provenance
from wetgas_unc.store.provenance import listed
from wetgas_unc.studies import running
from wetgas_unc.studies.replay import cautions, corrections, environment, inputs
from wetgas_unc.studies.replay.comparison import Comparison, compare
from wetgas_unc.studies.replay.corrections import Correction
from wetgas_unc.studies.replay.evidence import Evidence
from wetgas_unc.studies.replay.releases import (
    EarlierRelease,
    earlier_release_of,
    is_of_a_past_release,
    version_of,
)
from wetgas_unc.studies.replay.tolerance import Tolerance

_MOST_FAILURES = 10
_MOST_VALUES = 4
_MOST_CAUTIONS = 20
_NEVER_CORRECTED = ("study", "title", "seed", "coverage_probability", "sampling", "named_scenarios")
_IN_EVERY_RESULT = (
    "scenario_file", "overrides", "input_files", "seed", "trials_requested", "package_versions", "machine",
    "warnings", "assumptions",
)  # fmt: skip
# The variables that a reader looks for first.
_HEADLINES = (
    "gas_mass_total", "allocated", "gas_mass_flow", "allowed_expanded_percent", "requirement_met",
    "gas_mass_*expanded_percent", "allocated_expanded_*", "*_total", "*_expanded_*", "*",
)  # fmt: skip


@dataclass
class Verification:
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What each correction changed, with both values.
    corrected: dict[Correction, list[str]] = field(default_factory=dict)
    numbers: int = 0
    exact: bool = False
    # A correction changed a number, which this release can therefore not confirm.
    superseded: bool = False
    # The cautions that only the file or only the replay has, where that is no failure.
    unshared: list[str] = field(default_factory=list)


def verify(path: Path, folder: Path | None, workers: Workers) -> Verification:
    stored = netcdf.open_result(path)
    found = Verification()
    if not provenance.is_unaltered(stored):
        found.failures.append(
            "The file was altered after it was written: its content does not match its checksum."
        )
    if stored.attrs["study"] in (name for name, kind in STUDY_KINDS.items() if kind.run_by is None):
        raise InputError(
            [
                *found.failures,
                f"{path}: this result is of a Python function, which the file does not hold, so it cannot "
                "be replayed.",
            ]
        )
    try:
        _check(stored, folder or inputs.likeliest_folder(stored, path), workers, found)
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        if not found.failures:
            raise
        found.failures.append(f"Its scenario cannot be replayed: {error}")
    return found


def _check(stored: xr.Dataset, folder: Path, workers: Workers, found: Verification) -> None:
    if faults := _malformed(stored):
        found.failures += faults
        return
    found.notes = environment.differences(stored)
    if inputs.scenario_has_changed(stored, folder):
        found.notes.append(
            f"The scenario file {stored.attrs['scenario_file']} has changed since the run; the copy in the "
            "result is replayed."
        )
    if changed := inputs.changes(stored, folder):
        found.failures += changed
        return
    if inputs.holds_another_scenario(stored, folder):
        found.failures.append(
            f"Its scenario is not the text of {stored.attrs['scenario_file']}, which it ran."
        )
    earlier = earlier_release_of(stored)
    if earlier and (later := _anachronisms(stored, earlier)):
        found.failures.append(
            f"It names release {earlier.version}, but holds what that release never wrote: {some_of(later)}."
        )
        earlier = None
    # An altered file is not the work of any release, so no correction explains it.
    since = (
        corrections.since(version_of(stored)) if is_of_a_past_release(stored) and not found.failures else []
    )
    is_sound = not found.failures
    try:
        again = _replayed(stored, folder, workers)
    except InputError as refusal:
        if since:
            _explain_refusal(refusal, stored, since, found)
            return
        raise InputError([*refusal.problems, *environment.causes(stored, None)]) from None
    comparison = compare(stored, again, earlier, exactly=not environment.differences(stored))
    found.numbers = comparison.numbers
    found.exact = comparison.exact
    evidence = Evidence(stored, again, folder, frozenset(comparison.variables))
    unexplained = _explain(comparison, stored, [each for each in since if each.applies(evidence)], found)
    # The replay may have read a file of the same name in another place.
    if not set(listed(again, "input_files").values()) <= set(dict(listed(stored, "input_files")).values()):
        unexplained.append("The replay read an input file that the run did not.")
    found.failures += _first_of(unexplained, _MOST_FAILURES, "differ")
    if unexplained and is_sound:
        found.notes += environment.causes(stored, comparison.variables)
    if not found.failures:
        found.unshared = _first_of(cautions.unshared(stored, again), _MOST_CAUTIONS, "differ")


def _malformed(stored: xr.Dataset) -> list[str]:
    """What no release wrote, and would stop a replay before it starts."""
    faults = [f"The attribute {name} is missing." for name in _IN_EVERY_RESULT if name not in stored.attrs]
    for name in provenance.JSON_ATTRIBUTES:
        try:
            is_readable = isinstance(listed(stored, name), list | dict)
        except (ValueError, TypeError):
            is_readable = False
        if not is_readable:
            faults.append(f"The attribute {name} cannot be read.")
    return faults


def _anachronisms(stored: xr.Dataset, release: EarlierRelease) -> list[str]:
    names = (*stored.data_vars, *stored.attrs, *listed(stored, "package_versions"))
    return [str(name) for name in names if release.lacked(str(name))]


def _replayed(stored: xr.Dataset, folder: Path, workers: Workers) -> xr.Dataset:
    name = stored.attrs["scenario_file"]
    source = document.from_text(
        stored.attrs["scenario"],
        folder / name if name else None,
        listed(stored, "overrides"),
        folder,
        embedded=dict(listed(stored, "embedded_files")),
    )
    requested = stored.attrs["trials_requested"]
    return running.run(
        source,
        running.prepare(source, workers).run,
        workers,
        trials=None if requested == "default" else int(requested) if requested.isdigit() else requested,
        seed=int(stored.attrs["seed"]),
        # Release 0.1.0 had none.
        control_variate="control_variate" in stored.attrs,
    )


def _explain_refusal(
    refusal: InputError, stored: xr.Dataset, since: list[Correction], found: Verification
) -> None:
    for problem in refusal.problems:
        if (correction := next((each for each in since if each.refuses(problem)), None)) is None:
            raise InputError(
                [
                    "The file matches its checksum, but this release cannot run its scenario.",
                    *refusal.problems,
                ]
            )
        found.corrected.setdefault(correction, _headline(stored)).append(f"Now refused: {problem}")
    found.superseded = True


def _explain(
    comparison: Comparison, stored: xr.Dataset, applying: list[Correction], found: Verification
) -> list[str]:
    """Books each difference to its corrections, and gives those that have none."""
    unexplained = []
    earlier = {each: each.earlier_rule(stored) for each in applying if each.earlier_rule}
    differences = comparison.variables | comparison.attributes
    for name in sorted(differences, key=_rank):
        if ruled := [each for each, values in earlier.items() if name in values and name in stored]:
            by_rule = earlier[ruled[0]][name].transpose(*stored[name].dims).values
            causes = [] if Tolerance(stored).exceeded(name, stored[name].values, by_rule).any() else ruled
        elif name == "failed_verdicts" and (
            rejudged := [each for each in earlier if each in found.corrected]
        ):
            causes = rejudged if {"requirement_met", "monte_carlo_reliable"} & set(differences) else []
        else:
            causes = [each for each in applying if each.moves(name) and name not in _NEVER_CORRECTED]
            found.superseded |= any(each.supersedes for each in causes)
        for correction in causes:
            found.corrected.setdefault(correction, []).append(f"{name}: {differences[name]}.")
        if not causes:
            what = name if name in comparison.variables else f"The attribute {name}"
            unexplained.append(f"{what} differs from the replay: {differences[name]}.")
    # Only a correction that changed what a variable holds can have changed what it is called.
    unexplained += [
        f"{name} differs from the replay: {words}."
        for name, words in comparison.labels.items()
        if name not in comparison.variables or not any(each.moves(name) for each in applying)
    ]
    found.corrected = {
        each: _first_of(lines, _MOST_VALUES, "changed") for each, lines in found.corrected.items()
    }
    return unexplained


def _rank(name: str) -> int:
    return next(at for at, pattern in enumerate(_HEADLINES) if fnmatchcase(name, pattern))


def _first_of(lines: list[str], most: int, verb: str) -> list[str]:
    return lines if len(lines) <= most + 1 else [*lines[:most], f"And {len(lines) - most} more {verb}."]


def _headline(stored: xr.Dataset) -> list[str]:
    """What the file says, to stand beside a refusal."""
    names = [
        str(name) for name, each in stored.data_vars.items() if each.size == 1 and each.dtype.kind == "f"
    ]
    return [
        f"{name}: {stored[name].item():.6g} {stored[name].attrs.get('units', '')} in the file."
        for name in sorted(names, key=_rank)[:1]
    ]
