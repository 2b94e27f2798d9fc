"""What an export shows of its layout, and the scenario does not declare."""

import numpy as np

from wetgas_unc.notation.findings import Findings, Question, RefusalError, some_of
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.tables.cells import distinct, is_blank
from wetgas_unc.tables.times import DAY, as_stamps
from wetgas_unc.tables.views import picked
from wetgas_unc.timeseries.exports.duplicates import fix_for
from wetgas_unc.timeseries.exports.export import Export, among
from wetgas_unc.timeseries.exports.headings import is_next
from wetgas_unc.timeseries.exports.meanings import Look, is_about
from wetgas_unc.timeseries.exports.signals import Signals
from wetgas_unc.timeseries.exports.tracks import Track, Tracks
from wetgas_unc.timeseries.intervals import Intervals
from wetgas_unc.timeseries.time_step import GAP_STEPS, TimeStep, is_regular

_ON_CHANGE = "If values are stored only when they change, set log.on_change = true."


def notice_layout(
    export: Export, spec: Log, signals: Signals, tracks: Tracks, step: TimeStep, *, counts: bool
) -> None:
    """A totaliser, which `counts`, needs no even steps, and its stamps neither open nor close a row."""
    _notice_unused(export, spec, signals)
    _notice_unused_tags(export, spec, signals)
    if not counts and not spec.end and spec.between_rows == "step":
        _notice_changes(export, spec, signals, tracks, step)
        _notice_stamps(export, spec, step)


def _notice_unused(export: Export, spec: Log, signals: Signals) -> None:
    """Columns that would change the totals."""
    findings, file = export.findings, export.table.name
    columns = [str(spec.value)] if spec.tag else [each.name for each in signals.readings.values()]
    others = {look.name for look in export.unused if look.is_numeric and not look.is_quality}
    # In one pass over the file, and not one for each.
    flags = [
        look for look in export.unused if look.is_quality and (not spec.quality or signals.owner(look.name))
    ]
    labels = [look for look in export.unused if look.is_clock or look.names_wells or look.names_tags]
    export.table.load([look.name for look in (*flags, *labels)])
    for look in export.unused:
        if look.name in others and not (
            look.is_flow_time or look.is_clock or look.is_time_of_day or look.names_wells or look.names_tags
        ):
            continue
        start = f'{file} has a column "{look.name}" that'
        # Such as the quality of a reading that the scenario does not use.
        if not signals.owner(look.name) and any(is_about(look.name, n) for n in others if n != look.name):
            continue
        if look.is_flow_time and not spec.flow_time:
            _notice_flow_time(
                export, start, look.name, export.table.unit_of(look.name) or look.usual_time_unit
            )
        elif look.is_quality and look.cells and (not spec.quality or signals.owner(look.name)):
            _notice_quality(export, look, start)
        elif look.is_clock or (look.is_time_of_day and _has_dates_alone(export, signals)):
            _notice_clock(export, spec, signals, look, start)
        elif (look.names_wells or look.names_tags) and len(export.texts(look.name)) > 1:
            fix = fix_for(export, spec, look, columns)
            text = f"{start} is not used, so all its rows count as one meter's. {fix}"
            if look.names_tags and not spec.tag and any(Look(name, []).is_value for name in columns):
                raise RefusalError(text)
            findings.warn(text)
            findings.doubt(f"the log mixes rows of {some_of(export.texts(look.name), 3)}")


def _notice_unused_tags(export: Export, spec: Log, signals: Signals) -> None:
    if spec.tag and not spec.flow_time:
        for tag in export.texts(spec.tag):
            if Look(tag, [0]).is_flow_time and tag not in (each.name for each in signals.numeric):
                _notice_flow_time(export, f'{export.table.name} has a tag "{tag}" that', tag, "min")


def _notice_flow_time(export: Export, start: str, name: str, unit: str) -> None:
    export.findings.warn(
        f"{start} looks like a flow time, and is not used: every row counts as flowing throughout. To use "
        f'it, set log.flow_time = {{ column = "{name}", unit = "{unit}" }}, if that is its unit.'
    )
    rival: dict[str, object] = {"log.flow_time": {"column": name, "unit": unit}}
    doubt = f'the flow time in "{name}" is not used'
    export.findings.questions.append(
        Question("log.flow_time", "Every row counts as flowing throughout.", rival, doubt=doubt)
    )


def _notice_quality(export: Export, look: Look, start: str) -> None:
    cells = export.table.cells(look.name)[export.rows]
    good, texts = Look(look.name, list(distinct(cells[~is_blank(cells)])[1])).good, export.texts(look.name)
    listed = ", ".join(f'"{text}"' for text in good)
    export.findings.warn(
        f"{start} looks like a quality flag ({some_of(texts)}), and is not used: every row counts as good. "
        f'To use it, set log.quality = {{ column = "{look.name}", good = [{listed}] }}.'
    )
    if not among(cells, [*good, ""]).all():
        export.findings.doubt(f'the quality flags in "{look.name}" are not used')
        rival: dict[str, object] = {"log.quality": {"column": look.name, "good": list(good)}}
        doubt = f'the quality flags in "{look.name}" are not used'
        export.findings.questions.append(
            Question("log.quality", "Every row counts as good.", rival, doubt=doubt)
        )


def _has_dates_alone(export: Export, signals: Signals) -> bool:
    first = export.table.sheets[0].first_cells(signals.clock[0])
    return len(signals.clock) == 1 and not any(":" in str(cell) for cell in first)


def _ask_of_stamps(export: Export, sign: str) -> None:
    taken = f"{sign}, and each row is taken to open its interval."
    export.findings.questions.append(Question("log.stamps", taken, {"log.stamps": "end"}))


def _notice_clock(export: Export, spec: Log, signals: Signals, look: Look, start: str) -> None:
    table, owner, findings = export.table, signals.owner(look.name), export.findings
    own = owner.clock if owner else signals.clock
    unused, used = (table.cells(name)[export.rows] for name in (look.name, own[0]))
    if unused.dtype == used.dtype and np.array_equal(unused, used):
        return
    if not owner and is_next(export, own[0], look.name):
        return
    if not owner and is_next(export, look.name, own[0]):
        if "stamps" not in spec.model_fields_set:
            findings.warn(
                f'{start} seems to open the interval that "{own[0]}" closes. Set log.stamps = "end".'
            )
            _ask_of_stamps(export, f'"{look.name}" seems to hold the starts of the rows')
        return
    if not owner and look.closes_interval and not spec.end and spec.stamps == "start":
        findings.warn(
            f'{start} looks like the end of each row, and is not used. Set log.end = "{look.name}".'
        )
        taken = "Each row is taken to last until the next."
        findings.questions.append(Question("log.end", taken, {"log.end": look.name}))
        return
    if look.is_time_of_day:
        findings.warn(
            f'{start} looks like a time of day, and is not used. Set log.time = ["{own[0]}", "{look.name}"].'
        )
        return
    place = table.sheets[0].place
    following = [
        key
        for key, each in signals.readings.items()
        if table.has(each.name) and place(each.name) == place(look.name) + 1
    ]
    keys = [key for key, each in signals.readings.items() if each == owner] or following or ["readings.dp"]
    findings.warn(
        f'{start} looks like a second clock, and is not used: its rows are timed by "{own[0]}". If a '
        f'reading has times of its own, name them, as in {keys[0]}.time = "{look.name}".'
    )
    if owner:
        findings.doubt(f'the times in "{look.name}" are not used')


def _notice_changes(export: Export, spec: Log, signals: Signals, tracks: Tracks, step: TimeStep) -> None:
    """Signs that values are stored on change."""
    if spec.on_change:
        return
    table, track = export.table, step.track
    columns = {
        each.column
        for signal, each in tracks.logged.items()
        if each.track is track and signal in signals.numeric
    }
    blank = np.array([picked(table.blanks(name), track.rows) for name in columns]).reshape(
        -1, len(track.rows)
    )
    incomplete = blank.any(axis=0)
    if incomplete.all() and not blank.all(axis=1).any():
        raise RefusalError(f"no row of {table.name} has all the readings. {_ON_CHANGE}")
    if np.count_nonzero(incomplete) > 0.2 * len(track.rows):
        export.findings.warn(
            f"{incomplete.mean():.0%} of the rows of {table.name} have an empty cell. {_ON_CHANGE}"
        )
    elif (gaps := np.count_nonzero(np.diff(track.times.utc) > step.longest)) > max(
        1, 0.1 * len(track.rows)
    ) and not is_regular(track):
        export.findings.warn(
            f"{table.name} has uneven intervals, {gaps} of which count as gaps. {_ON_CHANGE}"
        )


def notice_standing(name: str, track: Track, step: TimeStep, rows: Intervals, findings: Findings) -> None:
    """A signal with rows of its own that stay away for long."""
    own = step.intervals_of(track)
    if own is step.intervals or np.isinf(step.longest):
        return
    ages = rows.ends - own.starts[own.standing(rows.starts)]
    is_old = ages > max(step.longest, GAP_STEPS * step.step_of(track))
    if is_old.any():
        findings.warn(
            f'"{name}" goes without a new value for up to {ages.max() / 3600:.4g} h, in which its last one '
            f"stands. {_ON_CHANGE}"
        )
        if rows.lengths[is_old].sum() > 0.1 * (rows.ends[-1] - rows.starts[0]):
            findings.doubt(f'"{name}" goes up to {ages.max() / 3600:.4g} h without a new value')


def _notice_stamps(export: Export, spec: Log, step: TimeStep) -> None:
    """Signs that rows close their intervals, or that days start at another hour."""
    track, file = step.track, export.table.name
    is_open = "stamps" not in spec.model_fields_set and not spec.on_change and np.isnan(track.lengths[0])
    closing = 'If each row closes its interval, set log.stamps = "end".'
    hours = np.unique(track.times.clock % DAY) if abs(step.seconds - DAY) <= 3600 else np.zeros(0)
    if track.ends_months and len(track.rows) > 1:
        if is_open:
            export.findings.warn(f"{file} is dated by the last day of each month. {closing}")
    elif spec.stamps == "end" and track.are_dates and not track.ends_months:
        export.findings.warn(
            f"{file} has dates alone, and each row closes at the start of its date, which it does not "
            "include. If a row is of the day that it names, remove log.stamps."
        )
    elif len(hours) == 1 and hours[0] >= DAY - 60:
        if is_open:
            export.findings.warn(f"{file} has a row a day, just before midnight. {closing}")
    elif len(hours) == 1 and hours[0] and spec.day_start is None:
        hour = f"{as_stamps(hours)[0]:%H:%M}"
        export.findings.warn(
            f"{file} has a row a day, at {hour}, and days and months are cut at midnight. For gas days, set "
            f'log.day_start = "{hour}".' + (f" {closing}" if is_open else "")
        )
    elif is_open and Look(name := (spec.time or [""])[-1], []).closes_interval:
        export.findings.warn(
            f'{file} is timed by "{name}", and each row is taken to open its interval. {closing}'
        )
    elif (
        is_open
        and len(spec.time or []) > 1
        and not track.are_dates
        and among(export.table.cells(name), ["24", "24:00*", "2400"]).any()
    ):
        export.findings.warn(f"{file} has an hour 24, and each row is taken to open its interval. {closing}")
    first, last = (track.times.clock[[0, -1]] - track.times.day_start) % DAY
    if is_open and any(each.endswith(closing) for each in export.findings.warnings):
        _ask_of_stamps(export, f"The stamps of {file} may be the ends of the rows")
    elif is_open and len(track.rows) > 2 and (first, last) == (step.seconds, 0):
        _ask_of_stamps(export, f"{file} runs from a step after the start of a day to the end of one")
