"""Signs in a log's values that it can be read in another way. Each asks a question, which the totals size."""

import re
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np

from wetgas_unc.arrays import Array, Indices, Mask
from wetgas_unc.notation.findings import Findings, Question, RefusalError, counted
from wetgas_unc.notation.units import Unit
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.columns import Placed
from wetgas_unc.tables.headers import words_of
from wetgas_unc.tables.times import DAY, Times, as_stamps
from wetgas_unc.timeseries.exports.export import Export
from wetgas_unc.timeseries.exports.meanings import is_about
from wetgas_unc.timeseries.intervals import Intervals
from wetgas_unc.timeseries.time_step import GAP_STEPS, TimeStep, is_monthly, is_regular, scan_step

_KIND = "readings.flow.kind"
_COUNTER = re.compile(
    r"\b(totali[sz]\w*|cum\w*|accum\w*|counter|register|index|reading|odometer|fqi?|today|running)\b"
)
# By chance, so many rises in a row come in one log of 720.
_SOME_RISES = 5
_PLAIN_RISES = 20
# Of a usual rise: a counter at rest may move so much, either way.
_FLICKER = 0.02
# As a ratio of two flows.
_ANOTHER_UNIT = 300
# One for each set of dates on which clocks change.
_SUMMER_TIMES = ("Europe/Oslo", "Europe/London", "Europe/Helsinki", "America/Chicago", "Australia/Sydney")


def of_the_kind(
    source: Placed, values: Array, unit: Unit, rows: Intervals, times: Times, spec: Log, findings: Findings
) -> None:
    """Rate, amount or counter."""
    is_amount = not unit.dimension.endswith(" flow")
    known = np.flatnonzero(values >= 0)
    if _is_a_counter(source, values[known], unit, times.take(known), findings):
        return
    if is_amount and spec.on_change and not spec.step and np.ptp(rows.lengths) > 0:
        taken = "Each amount is taken to be of one step, and to come again until the next is stored."
        findings.questions.append(
            Question("log.step", taken, {"log.on_change": False, "log.gap": "100 year"})
        )
    flowing = known[(values[known] > 0) & (rows.lengths[known] > 0)]
    if spec.on_change or spec.flow_time or len(flowing) < 8:
        return
    # Over rows of unlike length, an amount follows the length and a rate does not.
    lengths, steps = np.diff(np.log(rows.lengths[flowing])), np.diff(np.log(values[flowing]))
    telling = np.abs(lengths) > 0.02
    if telling.sum() < 6 or not steps[telling].all():
        return
    as_rates, as_amounts = (np.median(np.abs(each[telling])) for each in (steps, steps - lengths))
    if (as_amounts > 3 * as_rates) if is_amount else (as_rates > 3 * as_amounts):
        other = (
            f"{unit.name}/{'d' if np.median(rows.lengths) >= DAY else 'h'}"
            if is_amount
            else unit.name.partition("/")[0]
        )
        taken = (
            f'The values of "{source.name}" {"do not " * is_amount}follow the length of their rows, as '
            f"{'rates' if is_amount else 'amounts'} would. They are taken in {unit.name}; state {_KIND} if "
            "that is right."
        )
        findings.questions.append(Question(_KIND, taken, {"readings.flow.unit": other}))


def _is_a_counter(source: Placed, values: Array, unit: Unit, times: Times, findings: Findings) -> bool:
    """A flow goes up and down. A counter falls only when it starts again."""
    is_named = bool(_COUNTER.search(words_of(source.table.heading(source.name))))
    is_rate = unit.dimension.endswith(" flow")
    steps = np.diff(values)
    if (is_rate and not is_named) or not (steps > 0).any():
        return False
    steps[np.abs(steps) < _FLICKER * np.percentile(steps[steps > 0], 75)] = 0
    rises = int(np.sum(steps > 0))
    resets = np.flatnonzero((values[1:] < values[:-1] / 2) & (steps < 0))
    falls = int(np.sum(steps < 0)) - len(resets)
    if rises < max(2 if is_named else _SOME_RISES, 30 * falls, 2 * len(resets)):
        return False
    rival: dict[str, object] = {_KIND: "totaliser"}
    if len(resets) and len(resets) >= np.ptp(times.utc) / DAY / 2 - 0.5:
        rival[_KIND] = "day_totaliser"
        rival["log.day_start"] = f"{as_stamps(times.clock[resets[:1]])[0]:%H:%M}"
    if is_rate:
        rival["readings.flow.unit"] = unit.name.partition("/")[0]
    taken = (
        f'"{source.name}" rises as a totaliser does, and is added up as the '
        f"{'rate' if is_rate else 'amount'} "
        f'of each row. If it is no totaliser, set {_KIND} = "{"rate" if is_rate else "amount"}".'
    )
    # A well that is opened up rises for a while too, and a forecast rises smoothly throughout.
    bends = np.diff(steps) / np.median(steps[steps > 0])
    is_uneven = bends.min(initial=0) < -_FLICKER / 100 and bends.max(initial=0) > _FLICKER / 100
    is_plain = rises >= _SOME_RISES if is_named else rises >= _PLAIN_RISES and bool(is_uneven)
    findings.questions.append(
        Question(_KIND, taken, rival, is_plain, "the amounts look like a totaliser's readings")
    )
    return True


def of_leaps(source: Placed, values: Array, unit: Unit, leapt: Indices, findings: Findings) -> None:
    if leapt.size:
        taken = (
            f"The totaliser leaps far more than its usual flow ({source.table.located(source.rows[leapt])}), "
            "which is taken as a change of meter."
        )
        valid = [f"0 {unit.name}", f"{np.nanmax(values):.10g} {unit.name}"]
        findings.questions.append(Question("readings.flow.valid", taken, {"readings.flow.valid": valid}))


def of_a_change_of_unit(values: Array, findings: Findings) -> None:
    """`values` are a direct meter's flows above zero."""
    if len(values) < 6 or values.max() < _ANOTHER_UNIT * values.min():
        return
    place = int(np.abs(np.diff(np.log(values))).argmax()) + 1
    lower, higher = sorted([values[:place], values[place:]], key=np.median)
    ratio = np.median(higher) / np.median(lower)
    if min(len(lower), len(higher)) > 2 and ratio > _ANOTHER_UNIT and lower.max() < higher.min():
        findings.warn(
            f"readings.flow changes by a factor of {ratio:.0f}, and stays so. Check that it keeps one unit."
        )
        findings.doubt("readings.flow may change its unit")


def of_the_step(spec: Log, step: TimeStep, findings: Findings) -> None:
    """Where a stop has no rows, the usual time between the rows may be more than each of them lasts."""
    if spec.missing != "shut_in" or spec.step or spec.end or spec.on_change or len(step.track.rows) < 2:
        return
    grid = scan_step(step.track)
    by_month = step.track.ends_months or is_monthly(step.track.times)
    if GAP_STEPS * grid < step.seconds and not (is_regular(step.track) or (by_month and step.seconds > DAY)):
        taken = (
            f"Each row is taken to last up to {step.longest / 3600:.4g} h, from the time between the rows."
        )
        findings.questions.append(Question("log.step", taken, {"log.step": f"{grid / 3600:.10g} h"}))


def of_catch_ups(source: Placed, is_late: Mask, longest: float, findings: Findings) -> None:
    if is_late.any():
        rows = source.rows[is_late]
        taken = (
            f"In {counted(len(rows), 'row')} beside a gap ({source.table.located(rows)}), the amount is "
            "about "
            "that of the row and the gap together, and is taken as such. Give each row's end in log.end to "
            "settle it."
        )
        findings.questions.append(Question("log.end", taken, {"log.gap": f"{longest / 3600:g} h"}))


def of_the_clock(spec: Log, times: Times, rows: Intervals, findings: Findings) -> None:
    """An hour that the log lacks when clocks change shows which clock it keeps."""
    offset = times.clock[0] - times.utc[0]
    is_open = times.zone and not spec.stamped_in and offset
    if is_open and (times.clock[0] + offset - times.day_start) % DAY == 0:
        taken = (
            "The log starts at the hour that UTC has when a day starts. Its stamps are taken as local time."
        )
        findings.questions.append(Question("log.stamped_in", taken, {"log.stamped_in": "UTC"}))
        return
    gaps = np.flatnonzero(rows.starts[1:] - rows.ends[:-1] == 3600)
    if not gaps.size or spec.stamped_in:
        return
    # An hour to each side, since a row may be stamped at either end.
    around = rows.ends[gaps, None] + 3600 * np.array([0.5, 1.5] if spec.stamps == "end" else [0.5, 0.5])
    if times.zone:
        before, after = (times.at(each) for each in (rows.starts[gaps] - 7200, rows.ends[gaps + 1] + 7200))
        if (before.clock - before.utc != after.clock - after.utc).any():
            taken = (
                f"The stamps do not repeat an hour when the clocks of {times.zone.key} do, and are taken in "
                "that zone."
            )
            findings.questions.append(Question("log.stamped_in", taken, {"log.stamped_in": "UTC"}))
    elif not times.is_absolute:
        stamps = as_stamps(around.ravel())
        for name in _SUMMER_TIMES:
            if (
                stamps.tz_localize(ZoneInfo(name), ambiguous=np.ones(len(stamps), bool), nonexistent="NaT")
                .isna()
                .any()
            ):
                taken = "The log lacks the hour that clocks skip in spring, and that is taken as a gap."
                findings.questions.append(Question("log.timezone", taken, {"log.timezone": name}))
                return


def of_lines(spec: Log, values: Array, findings: Findings) -> None:
    """A historian that compresses keeps the corners of lines. A set point comes back to the same values."""
    values = values[np.isfinite(values)]
    changes = values[np.diff(values, prepend=np.nan) != 0]
    if "between_rows" not in spec.model_fields_set and 2 * len(np.unique(changes)) > max(len(changes), 5):
        taken = (
            "Each stored value is taken to stand until the next, though a historian may keep the corners "
            "of lines."
        )
        findings.questions.append(Question("log.between_rows", taken, {"log.between_rows": "linear"}))


def pulsation(export: Export, dp: Placed) -> Array | None:
    """From columns of the dp's standard deviation, or of its least and its greatest value, in each row."""
    name = re.sub(r"(?i)\b(avg|average|mean)\b", "", dp.name.replace("_", " "))
    beside = [look for look in export.unused if look.is_numeric and is_about(look.name, name)]
    deviation, least, greatest = (
        next((look.name for look in beside if re.search(rf"\b({words})\b", look.words)), None)
        for words in (r"sd|std\w*|st ?dev\w*|deviation|sigma", r"min(imum)?|low", r"max(imum)?|high")
    )
    if not (deviation or (least and greatest)):
        return None
    with suppress(RefusalError), np.errstate(all="ignore"):
        mean = export.table.numbers(dp.name)[dp.rows]
        if deviation:
            return np.nan_to_num((export.table.numbers(deviation)[dp.rows] / mean) ** 2, posinf=0)
        if least and greatest:
            # As of a sine wave between them.
            swing = (export.table.numbers(greatest) - export.table.numbers(least))[dp.rows]
            return np.nan_to_num((swing / mean) ** 2 / 8, posinf=0)
    return None
