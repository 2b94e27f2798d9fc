"""Writes the scenario for an export, with its guesses marked."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from wetgas_unc.errors import InputError
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.scenario.document import from_text
from wetgas_unc.timeseries.exports.survey import Survey, Value, survey

_INTRODUCTION = """\
# Totals from an export. Check each line that is marked "guess" against the file, and put your own
# figures in each that is marked "example". Then run it with: wetgas-unc run log.toml
title = "My meter over time"
"""
_DIRECT = '[meter]\ntype = "direct"  # guess: no column is named as a differential pressure\n'
_VENTURI = """\
[meter]
type = "venturi"                     # example: venturi | orifice | cone
pipe_diameter = "100 mm +/- 0.4 %"   # example; +/- is an expanded uncertainty, with k = 2
throat_diameter = "60 mm +/- 0.1 %"  # example
"""
_BY_COMPOSITION = """\
[gas]
composition = { C1 = 90, C2 = 5, C3 = 2, N2 = 1, CO2 = 2 }  # example, in mole percent
"""
_BY_DENSITY = """\
[gas]
density = "50 kg/m3 +/- 0.5 %"  # example; a composition and a temperature would follow the pressure
isentropic_exponent = 1.3       # example
"""
_LIQUID = """\
[liquid]
kind = "hydrocarbon"           # example: hydrocarbon | water | steam_water | oil_and_water
density = "800 kg/m3 +/- 1 %"  # example

[loading]
method = "mass_ratio"        # example; or tracer, liquid_rate, pressure_loss, dry, ...
mass_ratio = "0.2 +/- 10 %"  # example
"""
_PRESSURE = '[readings]\npressure = "60 bara +/- 0.2 %"  # example: the file has no line pressure\n'
_ZONE = '# timezone = "Europe/Oslo"  # if the clock has summer time\n'
# No column or unit is called so, and the scenario does not run while it stands.
TO_CHOOSE = "<choose>"
_EXPANDED = {"dp": "0.2 %", "pressure": "0.2 %", "temperature": "0.3 K", "flow": "1 %"}


def examples() -> list[str]:
    """Each TOML text that a starter may mark as an example."""
    readings = [f'[readings.{role}]\nexpanded = "{figure}"\n' for role, figure in _EXPANDED.items()]
    return [_VENTURI, _BY_COMPOSITION, _BY_DENSITY, _LIQUID, _PRESSURE, *readings]


def scenario_for(files: Sequence[str], folder: Path = Path()) -> str:
    """For a scenario in that folder. The first of the files stands for them all."""
    document = from_text("", folder / "log.toml", {})
    try:
        first = document.expand(files[0])[0]
        found = survey(document.files.opener(document.locate(first)), first)
    except RefusalError as refusal:
        raise InputError(str(refusal)) from None
    roles = [role for role in _EXPANDED if f"readings.{role}.column" in found.keys | found.open_keys]
    if "log.time" not in found.keys or not {"dp", "flow"} & set(roles):
        what = "dates and times" if "log.time" not in found.keys else "a differential pressure or a flow"
        raise InputError(
            f"{first}: no column looks like {what}. It has {', '.join(found.headings[:40])}. Run "
            "wetgas-unc init log without --from, and name the columns yourself."
        )
    parts = [_INTRODUCTION, _DIRECT if "flow" in roles else _VENTURI]
    if "flow" not in roles and "pressure" not in roles:
        parts.append(_PRESSURE)
    for role in roles:
        expanded = f'expanded = "{_EXPANDED[role]}"  # example\n'
        parts.append(f"[readings.{role}]\n{_lines(found, f'readings.{role}')}{expanded}")
    if "flow" not in roles:
        parts += [_BY_COMPOSITION if "temperature" in roles else _BY_DENSITY, _LIQUID]
    names: list[Value] = [name.replace(os.sep, "/") for name in files]
    zone = "" if "log.timezone" in found.open_keys else _ZONE
    parts.append(
        f"[log]\nfile = {_toml(names if len(names) > 1 else names[0])}\n{_lines(found, 'log')}{zone}"
    )
    return "\n".join(parts)


def _lines(found: Survey, table: str) -> str:
    lines = ""
    for key, value in found.keys.items():
        within, _, name = key.rpartition(".")
        if within == table:
            note = _one_line(found.notes.get(key, ""))
            lines += f"{name} = {_toml(value)}  # guess{f': {note}' if note else ''}\n"
    for key, choices in found.open_keys.items():
        within, _, name = key.rpartition(".")
        if within == table:
            lines += f'{name} = "{TO_CHOOSE}"  # choose: {_one_line(choices)}\n'
    return lines


def _one_line(note: str) -> str:
    """What comes from the file must not end the comment."""
    return "".join(each if each.isprintable() else " " for each in note)


def _toml(value: Value) -> str:
    """On one line."""
    import tomli_w

    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        pairs = (f"{k if re.fullmatch('[A-Za-z_]+', k) else _toml(k)} = {_toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")
