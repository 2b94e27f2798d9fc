"""An audit's table of wells, to change and to paste into; and the files that make up the audit."""

import csv
import io
import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from wetgas_unc.app import columns, pasting
from wetgas_unc.app.editing import value_at
from wetgas_unc.app.folder import TABLES, Folder, stamp_of
from wetgas_unc.app.wording import is_key, label_of
from wetgas_unc.errors import InputError
from wetgas_unc.notation.findings import RefusalError, some_of
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.overrides import as_table, uncertain
from wetgas_unc.scenario.schema.allocation import MeterTable
from wetgas_unc.studies.allocation import meter_table
from wetgas_unc.tables.table import read_table

NAME = "name"
OWNER = "owner."
# A column of names: each row belongs wholly to the one in its cell.
SOLE_OWNER = "sole owner"
_NAMES_WELLS = re.compile(r"(?i)(well|meter)?[\s_]*(name|id|no\.?|tag)?")
_OWNS = re.compile(r"(?i)^owner[\s.:_]+|[\s_]+(share|interest|wi)$")
_FORMULA = r"(?=\s*[=+\-@])"


class Heading(BaseModel):
    """`key` is as the engine reads it: name, note, owner.NAME or a key. Empty leaves a pasted column out."""

    key: str
    unit: str = ""


class Sheet(BaseModel):
    headings: list[Heading] = []
    rows: list[list[str]] = []
    stamp: str | None = None


def _spec(document: Document) -> MeterTable:
    spec = document.spec.allocation and document.spec.allocation.meter_table
    if not (spec and spec.file):
        raise InputError("This audit has no table of wells.")
    return spec


def template_of(document: Document) -> dict[str, Any]:
    with suppress(InputError, RefusalError):
        return document.named(_spec(document).template or "").data
    return {}


def parts(data: Mapping[str, Any], name: str) -> list[dict[str, str]]:
    """The scenarios that an audit names, by their names in the page's folder."""

    def listed(key: str) -> list[Any]:
        written = value_at(data, ("allocation", *key.split(".")))
        found = list(written.values()) if isinstance(written, dict) else [written]
        return [each for entry in found for each in (entry if isinstance(entry, list) else [entry])]

    kinds = {
        "meter_table.template": "template",
        "reference": "reference",
        "imports": "import",
        "meters": "meter",
    }
    return [
        {
            "file": posixpath.normpath(posixpath.join(posixpath.dirname(name), each.replace("\\", "/"))),
            "kind": kind,
        }
        for key, kind in kinds.items()
        for each in listed(key)
        if isinstance(each, str) and each.lower().endswith(".toml")
    ]


def exact_references(folder: Folder, parts: Sequence[Mapping[str, str]]) -> list[str]:
    """The references whose flow has no uncertainty yet. Nothing else would stop the run."""
    found = []
    for name in (each["file"] for each in parts if each["kind"] == "reference"):
        with suppress(InputError):
            flow = value_at(folder.load(folder.open(name), {}).data, ("readings", "flow"))
            if flow is not None and not uncertain(as_table(("readings", "flow"), flow)):
                found.append(name)
    return found


def first_row(audit: Document) -> dict[str, Any]:
    """What the first well changes in the template, which cannot be read without one."""
    rows = []
    with suppress(InputError):  # the audit itself says what is wrong with it
        rows = meter_table.read_rows(audit, _spec(audit))
    return {key: change.value for key, change in rows[0].changes.items()} if rows else {}


def read(document: Document) -> Sheet:
    spec = _spec(document)
    try:
        table = read_table(document, meter_table.KEY, spec, [NAME])
        table.load(table.names)
        cells = {name: [re.sub(f"^'{_FORMULA}", "", x) for x in table.texts(name)] for name in table.names}
        stamp = stamp_of(document.locate(str(spec.file)).read_bytes())
    except (RefusalError, OSError) as refusal:
        raise InputError(f"{spec.file}: {refusal}") from None
    cells = {name: texts for name, texts in cells.items() if any(texts) or not name.startswith("#")}
    headings = []
    for column in map(table.sheets[0].column, cells):
        key, unit = pasting.name_and_unit(column.heading)
        headings.append(Heading(key=NAME if key.lower() == NAME else key, unit=unit or column.unit))
    return Sheet(
        headings=headings, rows=[list(row) for row in zip(*cells.values(), strict=True)], stamp=stamp
    )


def label(key: str) -> str:
    if key.lower().startswith(OWNER):
        return f"Owner: {key[len(OWNER) :]}"
    return "Well" if key == NAME else label_of(key) if is_key(key) and "." in key else key.capitalize()


def _offered(template: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    for key in columns.quantities(template):
        unit = columns.usual_unit(template, key)
        parts = {"column": ""} if key.startswith("readings.") else {"value": unit}
        for part, its_unit in (parts | {"expanded": "%"}).items():
            yield {"key": f"{key}.{part}", "label": label(f"{key}.{part}"), "unit": its_unit}


def shown(document: Document) -> dict[str, Any]:
    sheet = read(document)
    return sheet.model_dump() | {
        "file": _spec(document).file,
        "labels": {each.key: label(each.key) for each in sheet.headings},
        "offered": list(_offered(template_of(document))),
    }


def proposal(document: Document, text: str) -> dict[str, Any]:
    """What each pasted column seems to hold, for the user to confirm."""
    headings, *rows = pasting.cells_of(text)
    if not rows:
        raise InputError("Copy the row of headings with the rows of the wells, and paste again.")
    template = template_of(document)
    guessed = [_guessed(heading, template) for heading in headings]
    if not any(each.key == NAME for each in guessed):
        guessed[0] = Heading(key=NAME)
    unknown = [at for at, each in enumerate(guessed) if not each.key and _adds_to([row[at] for row in rows])]
    sums = {round(_adds_to([row[at] for at in unknown]), 2) for row in rows}
    # Columns that add up to the whole in every row are owners' shares.
    for at in unknown if sums in ({100}, {1}) else ():
        name = pasting.name_and_unit(headings[at])[0]
        guessed[at] = Heading(key=OWNER + name, unit="%" if sums == {100} else "")
    names = [pasting.name_and_unit(each)[0] for each in headings]
    return {"pasted": headings, "names": names, **Sheet(headings=guessed, rows=rows).model_dump()}


def _adds_to(cells: Sequence[str]) -> float:
    with suppress(ValueError):
        return sum(float(cell.replace(",", ".").strip("% ") or 0) for cell in cells)
    return 0.0


def _guessed(heading: str, template: Mapping[str, Any]) -> Heading:
    name, unit = pasting.name_and_unit(heading)
    if name and _NAMES_WELLS.fullmatch(name):
        return Heading(key=NAME)
    if name.lower() == "owner":
        return Heading(key=SOLE_OWNER)
    if _OWNS.search(name):
        return Heading(key=OWNER + _OWNS.sub("", name), unit=unit or "%")
    if key := columns.meant_by(name, template):
        part = "column" if key.startswith("readings.") else "value"
        return Heading(
            key=f"{key}.{part}", unit=unit or (columns.usual_unit(template, key) if part == "value" else "")
        )
    return Heading(key=name if "." in name and is_key(name) else "", unit=unit)


def merged(sheet: Sheet, pasted: Sheet) -> tuple[Sheet, list[str]]:
    """Rows are matched by the wells' names. Also gives what the user should know."""
    pasted = _with_shares(pasted)
    used = [each.key for each in pasted.headings if each.key]
    if twice := next((key for key in used if used.count(key) > 1), None):
        raise InputError(f"Two columns are taken as “{label(twice)}”. Keep one.")
    if NAME not in used:
        raise InputError("Say which column names the well.")
    headings = {each.key: each for each in sheet.headings}
    wells = [dict(zip(headings, row, strict=False)) for row in sheet.rows]
    for heading in (each for each in pasted.headings if each.key):
        old = headings.get(heading.key, heading).unit
        for well in wells if old != heading.unit else ():
            # A cell that is not pasted over keeps its unit.
            if _adds_to([well.get(heading.key, "")]) and "%" not in well[heading.key]:
                well[heading.key] = f"{well[heading.key]} {old}".strip()
        headings[heading.key] = heading
    known = list(wells)
    seen = []
    for row in pasted.rows:
        cells = {each.key: cell for each, cell in zip(pasted.headings, row, strict=False) if each.key}
        found = _named(cells[NAME], wells)
        if found is None:
            wells.append(found := {NAME: cells[NAME]})
        elif found[NAME] in seen:
            raise InputError(f"The paste has two rows for {found[NAME]}. Keep one.")
        seen.append(found[NAME])
        found |= cells | {NAME: found[NAME]}
    said = []
    if added := [each[NAME] for each in wells[len(known) :]]:
        said.append(f"Not in the table before, and now added: {some_of(added)}.")
    if left := [each[NAME] for each in known if each[NAME] not in seen]:
        said.append(f"Not in the paste, and left as they were: {some_of(left)}.")
    rows = [[well.get(key, "") for key in headings] for well in wells]
    return Sheet(headings=list(headings.values()), rows=rows, stamp=sheet.stamp), said


def _named(name: str, wells: Sequence[dict[str, str]]) -> dict[str, str] | None:
    """W-1 is w 1, unless another well is spelt like that too."""
    same = [each for each in wells if each[NAME] == name]
    like = same or [each for each in wells if _spelling(each[NAME]) == _spelling(name)]
    return like[0] if len(like) == 1 else None


def _spelling(name: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())


def _with_shares(pasted: Sheet) -> Sheet:
    at = next((at for at, each in enumerate(pasted.headings) if each.key == SOLE_OWNER), None)
    if at is None:
        return pasted
    owners = list(dict.fromkeys(row[at] for row in pasted.rows if row[at]))
    headings = [Heading(key="") if place == at else each for place, each in enumerate(pasted.headings)]
    return Sheet(
        headings=[*headings, *(Heading(key=OWNER + name, unit="%") for name in owners)],
        rows=[[*row, *("100" if row[at] == name else "" for name in owners)] for row in pasted.rows],
    )


def save(folder: Folder, document: Document, sheet: Sheet) -> list[dict[str, Any]]:
    """As CSV. A workbook is left as it is: the edits then point the audit at a new file beside it."""
    written = str(_spec(document).file)
    name = folder.name_of(document.locate(written))
    headings = [f"{each.key} [{each.unit}]" if each.unit else each.key for each in sheet.headings]
    text = io.StringIO()
    # The apostrophe tells a spreadsheet that a cell is no formula.
    rows = ([re.sub(f"^{_FORMULA}", "'", cell) for cell in row] for row in (headings, *sheet.rows))
    csv.writer(text, lineterminator="\n").writerows(rows)
    content = text.getvalue().encode("utf-8-sig")
    if name.lower().endswith(TABLES[0]):
        folder.write(name, content, sheet.stamp)
        return [{"key": f"{meter_table.KEY}.encoding"}]
    name = folder.free_name(posixpath.splitext(name)[0], TABLES[0])
    folder.write(name, content, None)
    file = posixpath.join(posixpath.dirname(written), posixpath.basename(name))
    return [{"key": f"{meter_table.KEY}.file", "value": file}, {"key": f"{meter_table.KEY}.sheet"}]
