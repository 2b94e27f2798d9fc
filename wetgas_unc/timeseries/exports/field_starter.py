"""Writes an allocation for an export of several wells: a table of meters, their template, and the outlets."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wetgas_unc.errors import InputError
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, some_of
from wetgas_unc.scenario.document import from_text
from wetgas_unc.tables.specs import TableFile
from wetgas_unc.tables.table import Table, read_table
from wetgas_unc.timeseries.exports import roles, starter
from wetgas_unc.timeseries.exports.export import among, distinct_texts
from wetgas_unc.timeseries.exports.meanings import looks
from wetgas_unc.timeseries.exports.roles import Candidate
from wetgas_unc.timeseries.exports.survey import Survey, Value, survey, unit_of_tag
from wetgas_unc.timeseries.exports.wells import Point, is_outlet, points_of

SCENARIO = "allocation.toml"
_TABLE = "wells.csv"
_TEMPLATE = "well.toml"
_ALLOCATION = """\
# Each well's share of the export. Check what is marked "guess" here, in {table} and in {template},
# and put your own figures where it says "example".
# Then run it with: wetgas-unc run {scenario}
title = "My field"

[allocation]
rule = "pro_rata"  # pro_rata | uncertainty_based | by_difference | reconciled
{reference}
# price = "310 EUR/t"

[allocation.meter_table]  # a row for each well. Add a column for each owner, headed owner.NAME [%]
file = "{table}"
template = "{template}"
"""
_WELL = f"# What the wells have in common. A column of {_TABLE} changes any key for one well.\n"


def files_for(files: Sequence[str], folder: Path = Path()) -> dict[str, str]:
    """The text of each file to write in that folder, by its name. The first export stands for them all."""
    document = from_text("", folder / SCENARIO, {})
    try:
        first = document.expand(files[0])[0]
        found = survey(document.files.opener(document.locate(first)), first)
        spec = TableFile(file=first, sheet=_text(found, "log.sheet") or None)
        named = [name for name in found.headings if "#" not in name]
        points = (
            _points(found, read_table(document, "log", spec, named[:3])) if "log.time" in found.keys else []
        )
    except RefusalError as refusal:
        raise InputError(str(refusal)) from None
    kinds = Counter(next(iter(point.readings)) for point in points if not point.is_outlet)
    if not kinds:
        what = "a well's differential pressure or flow" if "log.time" in found.keys else "dates and times"
        raise InputError(
            f"{first}: no column looks like {what}. It has {some_of(found.tags or found.headings, 40)}. Run "
            "wetgas-unc init allocation without --from, and name the columns yourself."
        )
    lead = kinds.most_common(1)[0][0]
    _name_apart(points)
    wells = [point for point in points if lead in point.readings and not point.is_outlet]
    others = {_file_name(point, points): point for point in points if point not in wells}
    names: list[Value] = [name.replace(os.sep, "/") for name in files]
    log = f"[log]\nfile = {starter._toml(names if len(names) > 1 else names[0])}\n"
    outlets: list[Value] = [file for file, point in others.items() if point.is_outlet]
    reference = f'reference = "{starter.TO_CHOOSE}"  # choose: the export meter\'s scenario, or a figure'
    if outlets:
        written = starter._toml(outlets if len(outlets) > 1 else outlets[0])
        reference = f"reference = {written}  # guess: all that leaves"
    text = _ALLOCATION.format(scenario=SCENARIO, table=_TABLE, template=_TEMPLATE, reference=reference)
    if unlike := {file: point for file, point in others.items() if not point.is_outlet}:
        text += "\n[allocation.meters]  # guess: wells with another kind of meter\n"
        text += "".join(f'{starter._toml(point.name)} = "{file}"\n' for file, point in unlike.items())
    return {
        SCENARIO: text,
        _TABLE: _table(found, wells),
        _TEMPLATE: _WELL + _scenario(found, wells, log, is_template=True),
        **{file: _scenario(found, [point], log, is_template=False) for file, point in others.items()},
    }


def _text(found: Survey, key: str) -> str:
    return str(found.keys.get(key, ""))


def _column_of_wells(found: Survey) -> str:
    where = found.keys.get("log.where")
    return next(iter(where)) if isinstance(where, dict) else ""


def _points(found: Survey, table: Table) -> list[Point]:
    table.load(table.names)
    columns = looks(table.sheets[0])
    if of_wells := _column_of_wells(found):
        cells = table.cells(of_wells)
        readings = {
            role: Candidate(name, units.recognise(_text(found, f"readings.{role}.unit")), np.nan)
            for role in starter._EXPANDED
            if (name := _text(found, f"readings.{role}.column"))
        }
        # A footer's label is no well.
        names = [name for name in distinct_texts(cells) if readings and among(cells, [name]).sum() > 1]
        return [Point(name, readings, is_outlet(name), where=name) for name in names]
    candidates = []
    if tag := _text(found, "log.tag"):
        values = table.numbers(_text(found, "log.value"))
        of_units = next((look.name for look in columns if look.names_units), None)
        for name in found.tags:
            rows = among(table.cells(tag), [name])
            stated = distinct_texts(table.cells(of_units)[rows][:50]) if of_units else []
            candidates.append(roles.candidate(name, unit_of_tag(name, stated), values[rows]))
        return points_of(candidates)
    clock = found.keys["log.time"]
    for look in columns:
        is_clock = look.is_clock or look.name in (clock if isinstance(clock, list) else [clock])
        if look.is_numeric and not (is_clock or look.is_quality or look.is_flow_time):
            column = table.sheets[0].column(look.name)
            unit = units.recognise(column.unit) if column.unit else column.unit_in_name
            candidates.append(roles.candidate(look.name, unit, table.numbers(look.name)))
    return points_of(candidates)


def _name_apart(points: Sequence[Point]) -> None:
    """Where two would have one name, each is named by its whole column."""
    counts = Counter(point.name for point in points)
    for point in points:
        if counts[point.name] > 1 or point.name == "reference":
            point.name = point.lead.name


def _file_name(point: Point, points: Sequence[Point]) -> str:
    def plain(each: Point) -> str:
        return re.sub(r"[^a-z0-9]+", "_", each.name.lower()).strip("_")

    is_free = [*map(plain, points), "", "well", "allocation"].count(plain(point)) == 1
    return f"{plain(point)}.toml" if is_free else f"meter_{points.index(point) + 1}.toml"


def _roles(points: Sequence[Point]) -> list[str]:
    """A temperature that some lack is left out."""
    return [
        role
        for role in starter._EXPANDED
        if (all if role == "temperature" else any)(role in point.readings for point in points)
    ]


def _unit(role: str, points: Sequence[Point]) -> tuple[str, str]:
    """The commonest, with what is in doubt about it."""
    own = (roles.unit_for(role, point.readings[role]) for point in points if role in point.readings)
    return Counter(own).most_common(1)[0][0]


def _scenario(found: Survey, points: Sequence[Point], log: str, *, is_template: bool) -> str:
    # In a file with a column for each well, a column of flags or hours is one well's alone.
    is_wide = not (_column_of_wells(found) or "log.tag" in found.keys)
    left_out = ("log.where", "log.quality", "log.flow_time") if is_wide else ("log.where",)
    kept = {key: x for key, x in found.keys.items() if key.startswith("log.") and key not in left_out}
    own = replace(found, keys=kept, notes=dict(found.notes), open_keys={})
    if points[0].where and not is_template:
        own.guess("log.where", {_column_of_wells(found): points[0].where})
    used = _roles(points)
    parts = [starter._DIRECT if "flow" in used else starter._VENTURI]
    if "flow" not in used and "pressure" not in used:
        parts.append(starter._PRESSURE)
    for role in used:
        key = f"readings.{role}"
        if points[0].where or not is_template:
            own.guess(f"{key}.column", points[0].readings[role].name)
        unit, note = _unit(role, points)
        if unit:
            own.guess(f"{key}.unit", unit, note)
        else:
            own.open_keys[f"{key}.unit"] = f"{note}; a rate such as Sm3/h, or an amount such as Sm3"
        if points[0].where and (kind := _text(found, f"{key}.kind")):
            own.guess(f"{key}.kind", kind)
        expanded = f'expanded = "{starter._EXPANDED[role]}"  # example\n'
        parts.append(f"[{key}]\n{starter._lines(own, key)}{expanded}")
    if "flow" not in used:
        parts += [starter._BY_COMPOSITION if "temperature" in used else starter._BY_DENSITY, starter._LIQUID]
    return "\n".join([*parts, log + starter._lines(own, "log")])


def _table(found: Survey, wells: Sequence[Point]) -> str:
    columns = {"name": [well.name for well in wells]}
    if of_wells := _column_of_wells(found):
        columns[f'log.where."{of_wells}"'] = [well.where for well in wells]
    for role in () if of_wells else _roles(wells):
        own = [well.readings.get(role) for well in wells]
        columns[f"readings.{role}.column"] = [each.name if each else starter.TO_CHOOSE for each in own]
        # Only a unit that the file states is set against the template's.
        stated = [roles.unit_for(role, each)[0] if each and each.unit else "" for each in own]
        if set(stated) - {"", _unit(role, wells)[0]}:
            columns[f"readings.{role}.unit"] = stated
    if "dp" in wells[0].readings:
        columns["meter.throat_diameter.value [mm]"] = [""] * len(wells)
    columns["note"] = ["; ".join(["guess: matched by name", *well.notes]) for well in wells]
    text = io.StringIO()
    # The mark tells Excel that this is UTF-8, and the apostrophe that a cell is no formula.
    text.write("\ufeff")
    rows = (
        [re.sub(r"^(?=\s*[=+\-@])", "'", cell) for cell in row] for row in zip(*columns.values(), strict=True)
    )
    csv.writer(text, lineterminator="\n").writerows([list(columns), *rows])
    return text.getvalue()
