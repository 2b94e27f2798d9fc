"""The corrections that changed a number which an earlier release gave, and how to tell where one applies."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from wetgas_unc.studies.replay import earlier_rules
from wetgas_unc.studies.replay.evidence import Evidence
from wetgas_unc.studies.replay.tolerance import matches

_CAUTIONS = ("warnings", "doubts", "failed_verdicts")
_EVERYTHING = ("*",)
# What follows from GUM's sensitivities.
_OF_GUM = (
    "*_uncertainty", "*_expanded*", "*_interval", "*_contribution", "*_share", "*_sensitivity",
    "*_correlation", "*_coverage_factor", "*_effective_dof", "*_tr11583_percent", "hand_term*",
    "gum_validat*", "requirement_*", "target_*", "allowed_*", "*_floor_*", "test_interval_*", "en_number",
    "covered*", "*_explained*", "reported_allowance", "reported_flagged", "*exposure*", *_CAUTIONS,
)  # fmt: skip
# All but the best estimates.
_UNCERTAINTIES = (
    *_OF_GUM, "*_mean", "*_quantile", "*_samples", "source*", "other_source", "*_trials*", "trial*",
    "sobol_*", "outside_limit_fraction", "monte_carlo_reliable", "*_error_of_*", "*_interval_error",
    "*_numerical_error",
)  # fmt: skip
_DIAGNOSIS = (
    "*fault_found", "*fault_log_odds", "*suspect_*", "*change", "*change_*", "*balance_scatter",
    "*odd_period", "*excess_by_period", "*restated*", "*transfer*", *_CAUTIONS,
)  # fmt: skip
_PROBABILITIES_OF_CAUSES = ("*suspect_probability", "*unmetered_probability", "*change_probability")
_TESTS_OR_SAMPLES = r"table\W+(samples|tests)|log\.(samples|tests)|\b(samples|tests)\s*="
_DIRECT = r"[\"']direct[\"']"
_LONGEST_DAY = 25 * 3600
# Which time is counted, and as what.
_TIME_ACCOUNTS = (
    "covered_from", "covered_to", "state_time", "state_count", "time", "duration", "period",
    "period_duration", "missing_time", "questionable_time", "suspect_time",
)  # fmt: skip


@dataclass(frozen=True)
class Correction:
    name: str
    sentence: str
    applies: Callable[[Evidence], bool] = lambda _: False
    # Patterns for the variables and attributes that it can change.
    moved: tuple[str, ...] = ()
    # Patterns for what a scenario that used to run is now refused with.
    refusals: tuple[str, ...] = ()
    # Where only a rule of judgement changed: what the old rule makes of the file's own numbers.
    earlier_rule: Callable[[xr.Dataset], Mapping[str, xr.DataArray]] | None = None
    release: str = "0.2.0"
    # False where only a name or a citation changed, so that the results still stand.
    supersedes: bool = True

    def moves(self, name: str) -> bool:
        return matches(name, self.moved)

    def refuses(self, problem: str) -> bool:
        return any(re.search(pattern, problem) for pattern in self.refusals)


def since(release: str) -> list[Correction]:
    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)]

    return [each for each in CORRECTIONS if numbers(release) < numbers(each.release)]


def _correlated_dof(evidence: Evidence) -> bool:
    stored = evidence.stored
    return "source_dof" in stored and evidence.correlates(np.isfinite(stored["source_dof"].values))


def _correlated_lognormal(evidence: Evidence) -> bool:
    stored = evidence.stored
    return "source_distribution" in stored and evidence.correlates(
        stored["source_distribution"].values == "lognormal"
    )


def _one_sided(evidence: Evidence) -> bool:
    """A comparison and an allocation do not remark on it."""
    if evidence.is_of("compare"):
        return evidence.states("two_differentials|two_meters|total_mass|pressure_loss")
    if evidence.is_of("allocation"):
        return evidence.differs("measured_contribution") and not evidence.differs("measured_samples")
    return evidence.now_says("is at a bound or a kink")


def _bad_data(evidence: Evidence) -> bool:
    if evidence.is_of("allocation"):
        return evidence.differs("missing_time") or evidence.now_says(
            "marker for no reading", "a spike far outside", "upper range limit of", "just above zero",
            "too small to solve",
        )  # fmt: skip
    return evidence.differs("state_count") and not _times_read(evidence)


def _times_read(evidence: Evidence) -> bool:
    if evidence.now_says("has a footer", "the range of hours that it names"):
        return True
    if evidence.is_of("allocation"):
        return evidence.states("timezone") and evidence.differs("period", "period_duration")
    return evidence.is_of("log") and evidence.differs("time", "duration")


def _certificate(evidence: Evidence) -> bool:
    return evidence.states("certificates") and (
        evidence.has_new_source(".certified_hysteresis")
        or evidence.a_table_shows(r"(?<![A-Za-z])mA(?![a-z])")
    )


def _near_dry_total(evidence: Evidence) -> bool:
    """A log, an allocation and a comparison do not count those trials."""
    return evidence.states(r"[\"']total_mass[\"']") and (
        not evidence.is_of("budget", "sweep")
        or evidence.differs("fault")
        or evidence.counts("taken as dry gas", "no root", "another branch")
    )


def _has_window(evidence: Evidence) -> bool:
    return evidence.is_of("log", "allocation") and evidence.states(r"\b(from|to)[\"']?\s*[=:]")


def _window(evidence: Evidence) -> bool:
    """Not where the window only leaves out rows: the rest of the log has no bearing on those that stay."""
    return _has_window(evidence) and (
        evidence.differs(*_TIME_ACCOUNTS)
        or evidence.moves_source("log.missing.")
        # A row that the window cuts has the sample, or the age, of the whole row.
        or evidence.states(_TESTS_OR_SAMPLES)
    )


def _has_long_rows(evidence: Evidence) -> bool:
    """An allocation keeps no rows, and nor need a log."""
    durations = evidence.stored.get("duration")
    return durations is None or bool((durations > _LONGEST_DAY).any())


def _row_ends(evidence: Evidence) -> bool:
    return evidence.now_says("lasts until its", "beside a gap", "dated far from all") or (
        # A window may hide the gap.
        (
            evidence.differs("duration", "state_time", "month_duration", "missing_time")
            or _has_window(evidence)
        )
        and (evidence.said("gap") or _has_long_rows(evidence))
    )


def _tests_within_rows(evidence: Evidence) -> bool:
    return evidence.states(_TESTS_OR_SAMPLES) and (evidence.differs("time") or _has_long_rows(evidence))


def _sound_rows(evidence: Evidence) -> bool:
    return evidence.differs(
        "state_count", "run_kind", "row_suspect", "suspect_time", "missing_time", "questionable_time"
    ) and (evidence.said("bad row", "spike", "frozen", "the same") or "run_kind" in evidence.stored)


def _stamps_read(evidence: Evidence) -> bool:
    return evidence.no_longer_says("no readable time", "has a footer") or (
        (evidence.differs(*_TIME_ACCOUNTS, "line", "day", "imbalance_by_period") or _has_window(evidence))
        and evidence.states(r"stamps\W+end|\btime[\"']?\s*[=:]\s*\[")
    )


def _has_earlier_diagnosis(evidence: Evidence) -> bool:
    names = [str(name) for name in evidence.stored.variables]
    return any(name.endswith("fault_found") for name in names) and "unmetered_probability" not in names


def _has_like_changes(evidence: Evidence) -> bool:
    """The diagnosis differs, but its probabilities only a little."""
    stored = evidence.stored.variables
    again = evidence.again.variables
    names = [name for name in evidence.differing if matches(name, _PROBABILITIES_OF_CAUSES)]
    return bool(names) and all(
        name in stored
        and name in again
        and stored[name].shape == again[name].shape
        and np.allclose(stored[name], again[name], rtol=0, atol=0.02)
        for name in names
    )


CORRECTIONS = (
    Correction(
        "farther_end",
        "A requirement is judged on the farther end of the interval, and allows for Monte Carlo's own error.",
        lambda evidence: "requirement_met" in evidence.stored,
        ("requirement_margin*", "requirement_met"),
        earlier_rule=earlier_rules.requirement_on_half_width,
    ),
    Correction(
        "monte_carlo_noise",
        "Clause 8, a target's confirmation and the share of failed trials allow for Monte Carlo's own error.",
        lambda evidence: True,
        earlier_rule=earlier_rules.verdicts_without_noise,
    ),
    Correction(
        "target_output",
        "A target is for the output that [requirement] limits.",
        lambda evidence: evidence.again.attrs.get("target_of", "gas_mass_flow") != "gas_mass_flow",
        ("target_*", "allowed_*", *_CAUTIONS),
    ),
    Correction(
        "one_sided_sensitivity",
        "An input at a bound or a kink has the sensitivity of its steeper side, or of the chord to 2u where "
        "the bound has no tangent.",
        _one_sided,
        _OF_GUM,
    ),
    Correction(
        "correlated_dof",
        "Correlated inputs have degrees of freedom by Willink's extension of Welch-Satterthwaite.",
        _correlated_dof,
        _OF_GUM,
    ),
    Correction(
        "lognormal_correlation",
        "Lognormal inputs get the stated correlation, and one that they cannot reach is refused.",
        _correlated_lognormal,
        _UNCERTAINTIES,
        ("cannot have a correlation of",),
    ),
    Correction(
        "finding_x",
        "An own figure for the correlation keeps the uncertainty of finding X from the pressure loss.",
        lambda evidence: evidence.has_new_source("model.loading"),
        _UNCERTAINTIES,
    ),
    Correction(
        "steam_pressure_loss",
        "The wet-steam term goes through the whole pressure-loss method.",
        lambda evidence: evidence.states("pressure_loss", r"[\"']steam(_water)?[\"']"),
        _UNCERTAINTIES,
    ),
    Correction(
        "total_mass_roots",
        "A known total mass near the dry flow can have two roots, or none.",
        _near_dry_total,
        _EVERYTHING,
        (r"loading\.expected_x",),
    ),
    Correction(
        "moved_tap",
        "With a tapping that is moved to 6 D, a trial that has a wet solution is not taken as dry gas.",
        lambda evidence: (
            evidence.states("move_tap")
            and (not evidence.is_of("budget", "sweep") or evidence.counts("taken as dry gas"))
        ),
        _UNCERTAINTIES,
    ),
    Correction(
        "fitted_parameters",
        "Fitted parameters have their fit's degrees of freedom, and its test points' systematic errors.",
        lambda evidence: evidence.states(r"fitted[\"']?\s*[=:]"),
        _UNCERTAINTIES,
    ),
    Correction(
        "certificate_columns",
        "A certificate's errors in mA are converted, and two runs in it are not taken as one curve.",
        _certificate,
        _EVERYTHING,
        (r": certificates\.",),
    ),
    Correction(
        "liquid_as_gas",
        "A composition that is a liquid at the line's state is refused.",
        lambda evidence: evidence.now_says("not a gas"),
        _EVERYTHING,
        ("not a gas",),
    ),
    Correction(
        "fluid_patches",
        "Where one polynomial cannot approximate GERG-2008 or IF97, each region of states has its own.",
        lambda evidence: evidence.now_says("is approximated region by region"),
        _EVERYTHING,
    ),
    Correction(
        "instruments_over_time",
        "A reading's over_time does not reach the errors of its certificate or its transmitter.",
        lambda evidence: evidence.is_of("log", "allocation") and evidence.differs("source_draws"),
        _UNCERTAINTIES,
    ),
    Correction(
        "held_time",
        "Time with a substituted reading has its own lines in the budget.",
        lambda evidence: evidence.has_new_source("log.missing.movement"),
        _UNCERTAINTIES,
    ),
    Correction(
        "bad_rows",
        "Sentinel values, spikes and a shut-in well's offset are not counted as flow.",
        _bad_data,
        _EVERYTHING,
    ),
    Correction(
        "log_times",
        "A footer is no row, 01:00-02:00 is a range, and an hour that a clock repeats has two passes.",
        _times_read,
        _EVERYTHING,
    ),
    Correction(
        "empty_reference",
        "A reference that measures none of the quantity is refused, where every meter was allocated nothing.",
        refusals=("every meter would be allocated nothing",),
    ),
    Correction(
        "stated_units",
        "A column of units that disagrees with the scenario, or with itself, is refused.",
        refusals=("but the scenario says", "Export it in one unit"),
    ),
    Correction(
        "several_wells",
        "The rows or tests of several wells or tags are not taken as one meter's.",
        refusals=("times occur twice or more", "count as one meter's", r"log\.tests\.where"),
    ),
    Correction(
        "window",
        "A window is that part of the whole log, and an allocation's dates are read on one clock.",
        _window,
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "window_other_hold",
        "In a window, the totals under the other loading.hold are that part of the whole log's too.",
        _has_window,
        ("*_with_other_hold",),
        release="0.3.0",
    ),
    Correction(
        "test_hour",
        "A test whose hour is written takes the readings of that hour, and not those of its whole day.",
        lambda evidence: (
            evidence.differs("test_mass_ratio")
            or (evidence.is_of("allocation") and evidence.states(r"hold\W+ratio", "tests"))
        ),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "drift_of_tested_flow",
        "A well whose flow is its last test's has the stated drift, and its tests may be joined.",
        lambda evidence: evidence.states(_DIRECT, _TESTS_OR_SAMPLES, r"drift|between_tests"),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "random_errors",
        "A random error is new when its own quantity's value is, and not with each row of the log.",
        lambda evidence: (
            evidence.states(r"over_time\W+random")
            and (evidence.differs("source_draws") or (evidence.is_of("allocation")))
        ),
        (*_UNCERTAINTIES, *_DIAGNOSIS),
        release="0.3.0",
    ),
    Correction(
        "analysis_by_mass",
        "An analysis that is marked as by mass is converted, and not taken as mole fractions.",
        lambda evidence: evidence.now_says("The analysis is by mass"),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "rule_by_day",
        "BLM's limit on the flow is judged on each day of a log, not on its total.",
        lambda evidence: evidence.again.attrs.get("requirement_on") == "day",
        ("requirement_*", *_CAUTIONS),
        release="0.3.0",
    ),
    Correction(
        "not_judged",
        "A requirement is not judged where nothing flowed, nor BLM's limit on the heating value from one "
        "analysis.",
        lambda evidence: "not judged" in np.ravel(evidence.again.get("requirement_verdict", "")),
        ("requirement_*", *_CAUTIONS),
        release="0.3.0",
    ),
    Correction(
        "eu_regulation",
        "The EU's tiers cite Regulation 2018/2066, which replaced 601/2012.",
        lambda evidence: "601/2012" in evidence.stored.attrs.get("requirement_clause", ""),
        ("requirement_clause",),
        release="0.3.0",
        supersedes=False,
    ),
    Correction(
        "ordinary_causes",
        "The diagnosis also considers unmetered gas and other ordinary causes, and ignores substituted "
        "readings. The restatement averages over the possible explanations.",
        _has_earlier_diagnosis,
        _DIAGNOSIS,
        release="0.3.0",
    ),
    Correction(
        "restated_verdict",
        "A meter that is restated by more than its requirement allows does not meet it.",
        lambda evidence: _has_earlier_diagnosis(evidence) and "requirement_fault" in evidence.again,
        ("requirement_met", "requirement_verdict", "requirement_probability", *_CAUTIONS),
        release="0.3.0",
    ),
    Correction(
        "percent_cells",
        "A cell that shows a percentage is read as that percentage.",
        lambda evidence: (
            evidence.has_percent_cells() or evidence.a_table_shows(r"(?m)\d ?%\"?\s*([,;\t]|$)", packed=False)
        ),
        _EVERYTHING,
        ("since other cells are formatted as percentages",),
        release="0.3.0",
    ),
    Correction(
        "detection_limit_unit",
        "A limit of detection keeps its own unit, as in <3 ppm.",
        lambda evidence: (
            "limit of detection" in evidence.again.attrs["assumptions"]
            and evidence.a_table_shows(r"[\d.,]+ ?(ppm|(mol ?)?%)")
        ),
        _EVERYTHING,
        ("has a unit, and its column",),
        release="0.3.0",
    ),
    Correction(
        "stamps_read",
        "Hour 25, 24:00 in a workbook, a closing 00:00 that keeps its date, and months in other languages "
        "are read.",
        _stamps_read,
        _EVERYTHING,
        ("has an hour 25",),
        release="0.3.0",
    ),
    Correction(
        "uncalculated_formulas",
        "A formula that was never calculated is refused, where it counted as zero or as empty.",
        refusals=("was never calculated",),
        release="0.3.0",
    ),
    Correction(
        "thousands_point",
        "10.150 beside dates such as 13.01.2026 is no longer guessed to be ten.",
        refusals=("is ambiguous: its mark could be decimal",),
        release="0.3.0",
    ),
    Correction(
        "unit_in_heading",
        "A heading whose unit is of another size or kind than the scenario's is refused.",
        refusals=("One is a rate and the other an amount", "but the scenario says"),
        release="0.3.0",
    ),
    Correction(
        "counter_summed",
        "A column that rises like a totaliser is not added up as amounts.",
        refusals=("rises as a totaliser does",),
        release="0.3.0",
    ),
    Correction(
        "row_ends",
        "A column of the rows' ends is used, a row beside a gap keeps its length, an amount that holds a "
        "gap counts once, and a stray date is left out.",
        _row_ends,
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "stamps_in_utc",
        "A time column that is headed UTC is read in UTC.",
        lambda evidence: evidence.now_says("as their heading says"),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "tests_within_rows",
        "A test or a sample acts from its own time, also within a row, and a row longer than a day has the"
        " drift of its middle.",
        _tests_within_rows,
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "flow_time_rows",
        "An amount counts whatever its flow time says, and a bad row is held and sized for its own flow "
        "time.",
        lambda evidence: (
            evidence.states("flow_time")
            and (evidence.said("bad row", "no flow time") or evidence.moves_source("log.missing."))
        ),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "amounts_on_change",
        "An amount that is stored on change comes again in each step.",
        lambda evidence: evidence.states("on_change", _DIRECT),
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "sound_rows",
        "A cold restart is no spike, a coarse signal is not frozen, and reverse flow inside valid counts.",
        _sound_rows,
        _EVERYTHING,
        release="0.3.0",
    ),
    Correction(
        "unlike_bases",
        "Volumes at unlike base conditions, and unlike kinds of energy, are converted before they are "
        "allocated.",
        lambda evidence: evidence.is_of("allocation") and evidence.now_says("is converted to"),
        _EVERYTHING,
        ("mix Nm3 and Sm3", "it is in Nm3, and the meters are at"),
        release="0.3.0",
    ),
    Correction(
        "price_base",
        "A price or a reported figure in Nm3 or Sm3 is converted to the meters' base conditions.",
        lambda evidence: evidence.is_of("allocation") and evidence.states("price|reported", "[NS]m[3³]"),
        ("*price", "*exposure*", "*reported*", *_CAUTIONS),
        release="0.3.0",
    ),
    Correction(
        "sampled_rows",
        "An allocation's trials solve a sample of the rows of a long log.",
        lambda evidence: evidence.now_says("solve a sample of each period's rows"),
        (*_UNCERTAINTIES, *_DIAGNOSIS),
        release="0.3.0",
        supersedes=False,
    ),
    Correction(
        "like_changes",
        "Of possible changes that start on one day, round-off no longer decides which the diagnosis counts.",
        _has_like_changes,
        (*_DIAGNOSIS, *_PROBABILITIES_OF_CAUSES),
        release="0.3.1",
    ),
    Correction(
        "held_into_window",
        "A bad row with a flow time takes the last flow, even where that lies outside the window.",
        lambda evidence: (
            _has_window(evidence)
            and evidence.states("flow_time")
            and evidence.said("the last good row is used")
        ),
        _EVERYTHING,
        release="0.3.2",
    ),
    Correction(
        "last_corner",
        "With a flow time, the last straight line of a log runs to its last value, as the others do.",
        lambda evidence: evidence.states("flow_time", r"between_rows\W+linear"),
        _EVERYTHING,
        release="0.3.2",
    ),
)
