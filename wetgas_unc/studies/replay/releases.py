"""What each earlier release wrote and what it lacked, so that its name on a file excuses no more than that.

Each list may be incomplete without harm to an honest file: what none of them holds is excused.
"""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib import resources

import xarray as xr

from wetgas_unc import __version__
from wetgas_unc.store.provenance import listed
from wetgas_unc.studies.replay.tolerance import matches

# Patterns for the variables, attributes and recorded packages that the next release added.
_ADDED_AFTER = {
    "0.1.0": (
        "doubts", "merged_scenarios", "thermopack", "source_pool", "*_interval_error", "*_verdict",
        "requirement_numerical_error", "*_further_trials", "*_trials_needed", "*fault_found",
        "*suspect_probability", "*restated*", "row_suspect", "covered_from", "covered_to",
    ),
    "0.2.0": ("tzdata", "embedded_files", "base_case", "read_as", "guess_*", "*unmetered_probability",
              "requirement_unchecked"),
}  # fmt: skip
# These wrote all that this release writes, in the same words. So only a correction excuses a difference.
_WRITTEN_ALIKE = ("0.3.0", "0.3.1")
# These stand only where something is found or can be worked out, which a later release does more often.
_OCCASIONAL = (
    "Conventions", "run*", "suspect_time", "suspect_amount", "fault", "fault_line", "fault_file", "file",
    "drift_*", "*_with_other_hold", "hand_term*", "*_tr11583_percent", "shrinkage", "condensate_gas_ratio",
    "base_*", "root*", "closest_approach",
)  # fmt: skip
# The cautions that a release gave, in these words, wherever this one gives them from the same numbers.
_CAUTIONS = {
    "0.1.0": {
        "failed_verdicts": ("^The requirement is not met", "^The Monte Carlo result is unreliable"),
        "warnings": ("trials are too few for a stable coverage interval",),
    },
    "0.2.0": {
        "failed_verdicts": (
            "^The requirement is (not met|too close)", "^The Monte Carlo result is unreliable",
            "^No uncertainty of that input meets", "^The readings have no solution",
            "^Sobol indices are refused",
        ),
        "warnings": ("trials are too few for a stable coverage interval", "The imbalance exceeds its"),
        "doubts": (
            "the reading (is|may be) outside the limit of use", "is measured outside a limit of use",
            "the readings have (no|another) solution", "of the time has no usable reading",
            "the imbalance is not explained", "has no log for", "the reference's log does not cover",
            "dry gas fits the total mass flow too", "the divergent's angle is outside",
            "the third tapping is far from", "the fit was made with another dry C", "a fault is found from",
            "the composition is not that of a gas phase",
        ),
    },
}  # fmt: skip


@dataclass(frozen=True)
class EarlierRelease:
    version: str

    def lacked(self, name: str) -> bool:
        later = list(_ADDED_AFTER)[list(_ADDED_AFTER).index(self.version) :]
        return any(matches(name, _ADDED_AFTER[version]) for version in later)

    def would_write(self, name: str, study: str) -> bool:
        """Whether it wrote that variable or attribute in such a study, wherever this release does."""
        written = any(study in row[self.version].split() for row in _layouts().get(name, ()))
        return written and not matches(name, _OCCASIONAL)

    def had_label(self, name: str, label: str) -> bool:
        return any(row[self.version] and row["label"] == label for row in _layouts().get(name, ()))

    def would_caution(self, kind: str, sentence: str) -> str | None:
        """The words that it had in common with that sentence of the replay, if it gave it too."""
        found = (re.search(pattern, sentence) for pattern in _CAUTIONS[self.version].get(kind, ()))
        return next((each[0] for each in found if each), None)


def version_of(result: xr.Dataset) -> str:
    return str(dict(listed(result, "package_versions")).get("wetgas_unc"))


def is_of_a_past_release(result: xr.Dataset) -> bool:
    return (version := version_of(result)) != __version__ and version in (*_ADDED_AFTER, *_WRITTEN_ALIKE)


def earlier_release_of(result: xr.Dataset) -> EarlierRelease | None:
    """None for a release that writes as this one does, and for any name that no earlier release bore."""
    return EarlierRelease(version) if (version := version_of(result)) in _ADDED_AFTER else None


@cache
def _layouts() -> dict[str, list[dict[str, str]]]:
    """For each name, its labels, with the studies in which each release's results were seen to hold it."""
    text = resources.files(__package__).joinpath("layouts.csv").read_text(encoding="utf-8")
    by_name: dict[str, list[dict[str, str]]] = {}
    for row in csv.DictReader(text.splitlines()):
        by_name.setdefault(row["name"], []).append(row)
    return by_name
