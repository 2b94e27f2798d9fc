"""A new scenario from the answers on the first screen. It holds choices, and no figure of ours."""

import tomllib
from pathlib import PurePosixPath
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from wetgas_unc.app import exports, fields, hints
from wetgas_unc.app.editing import Edit, edited
from wetgas_unc.app.folder import SCENARIO, TABLES, Draft, Folder
from wetgas_unc.app.toml_text import rewritten
from wetgas_unc.errors import InputError
from wetgas_unc.metering.loading.registry import METHODS
from wetgas_unc.metering.meter import reports_flow
from wetgas_unc.notation import units
from wetgas_unc.scenario.display import usual_unit
from wetgas_unc.scenario.files import is_pattern
from wetgas_unc.scenario.unit_systems import System
from wetgas_unc.timeseries.exports import field_starter
from wetgas_unc.timeseries.exports.starter import TO_CHOOSE

_BASE = {"pressure": "101.325 kPa", "temperature": "15 degC"}
_US_BASE = {"pressure": "14.696 psia", "temperature": "60 degF"}
_BORE = "meter.throat_diameter.value"
_GAS = {
    "composition": "Gas analysis",
    "relative_density": "Relative density",
    "density": "Density in the line",
}


class Answers(BaseModel):
    use: Literal["budget", "log", "allocation"] = "budget"
    system: System = "metric"
    meter: str = "venturi"
    gas: Literal["composition", "relative_density", "density"] = "composition"
    liquid: str = "liquid_gas_ratio"
    export: str = ""


class Started(NamedTuple):
    draft: Draft
    to_check: list[str]


def choices() -> dict[str, list[tuple[str, str]]]:
    """For each question, its answers with their words."""
    asked = {"system": ("output", "system"), "meter": ("meter", "type"), "liquid": ("loading", "method")}
    return {"gas": list(_GAS.items())} | {
        name: [(each, hints.choice(each)) for each in fields.takes(path).choices]
        for name, path in asked.items()
    }


def start(folder: Folder, answers: Answers) -> Started:
    if answers.use == "allocation" and answers.export:
        return _audit(folder, answers)
    data = {"allocation": {}} if answers.use == "allocation" else _meter(answers)
    stem = PurePosixPath(answers.export).stem or ("audit" if answers.use == "allocation" else answers.use)
    draft = Draft(folder.free_name(stem, SCENARIO), _text(data, answers))
    if not answers.export:
        return Started(draft, [])
    guessed = exports.guessed_edits(folder.load(draft, {}), "log", folder.path(answers.export, TABLES))
    text = edited(draft.text, [Edit(**each) for each in guessed["edits"]], {})
    return Started(draft._replace(text=text), guessed["to_check"])


def _text(data: dict[str, Any], answers: Answers) -> str:
    return rewritten("", data | {"output": {"system": answers.system}})


def _base(answers: Answers) -> dict[str, Any]:
    return {"base": _US_BASE if answers.system == "us" else _BASE}


def _meter(answers: Answers) -> dict[str, Any]:
    data: dict[str, Any] = {"meter": {"type": answers.meter}}
    if reports_flow(answers.meter):
        return data
    if answers.liquid not in METHODS:
        raise InputError("Choose how the liquid is known.")
    data["loading"] = {"method": answers.liquid}
    if "gas" in hints.needless_tables(data) or "well_stream" in METHODS[answers.liquid].fluid_tables:
        return data | {"well_stream": {"composition": {}}} | _base(answers)
    # An empty table holds the place of the way that was chosen.
    return data if answers.gas == "density" else data | {"gas": {answers.gas: {}}} | _base(answers)


def _audit(folder: Folder, answers: Answers) -> Started:
    """Writes the table of wells and the meters' scenarios, named after the export."""
    # Not a pattern, which could match a link that leads out of the folder.
    if is_pattern(answers.export) or not folder.path(answers.export, TABLES).is_file():
        raise InputError(f"{answers.export}: choose one file in this folder, with no * or ? in its name.")
    proposed = field_starter.files_for([answers.export], folder.root)
    stem = PurePosixPath(answers.export).stem
    names = {}
    for name in proposed:
        own = PurePosixPath("audit.toml" if name == field_starter.SCENARIO else name)
        names[name] = folder.free_name(f"{stem}_{own.stem}", own.suffix)
    allocation = _renamed(tomllib.loads(proposed.pop(field_starter.SCENARIO))["allocation"], names)
    outlets = allocation.get("reference", [])
    for name, text in proposed.items():
        if name.endswith(SCENARIO):
            is_outlet = names[name] in ([outlets] if isinstance(outlets, str) else outlets)
            text = _text(_without_examples(tomllib.loads(text), answers, is_outlet=is_outlet), answers)
        else:
            text = text.replace(f"{_BORE} [mm]", f"{_BORE} [{usual_unit(answers.system, 'length')}]", 1)
        folder.write(names[name], text.encode(), None)
    draft = folder.save(Draft(names[field_starter.SCENARIO], _text({"allocation": allocation}, answers)))
    return Started(
        draft, [f"The wells and their columns are guessed from {answers.export}. Check the table."]
    )


def _renamed(written: Any, names: dict[str, str]) -> Any:
    """Less what is still to be chosen, which the form then asks for."""
    if isinstance(written, dict):
        return {key: _renamed(each, names) for key, each in written.items() if each != TO_CHOOSE}
    if isinstance(written, list):
        return [_renamed(each, names) for each in written]
    return names.get(written, written) if isinstance(written, str) else written


def _without_examples(proposed: dict[str, Any], answers: Answers, *, is_outlet: bool) -> dict[str, Any]:
    """What the export says of a meter, with the user's answers in place of the examples."""
    if reports_flow(proposed["meter"]["type"]):
        unit = units.recognise(proposed["readings"]["flow"]["unit"])
        is_standard = unit is not None and unit.dimension.startswith("standard")
        data = {"meter": proposed["meter"]} | (_base(answers) if is_standard else {})
    else:
        data = _meter(
            answers.model_copy(update={"meter": "venturi"}) if reports_flow(answers.meter) else answers
        )
        if is_outlet or reports_flow(answers.meter):  # the answers were about other meters
            data |= {"meter": {}, "loading": {}}
    readings = {
        name: {key: each for key, each in reading.items() if key != "expanded"}
        for name, reading in _renamed(proposed["readings"], {}).items()
        if isinstance(reading, dict)
    }
    # Stating the default would settle a question that the run may have to ask.
    log = {key: x for key, x in _renamed(proposed["log"], {}).items() if (key, x) != ("stamps", "start")}
    return data | {"readings": readings, "log": log}
