"""A scenario's text as tables, or what is wrong with it."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from wetgas_unc.errors import InputError
from wetgas_unc.notation import keys


def tables_of(text: str, file: str) -> dict[str, Any]:
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: this is not valid TOML: {_explained(text, str(error))}") from None
    return shallow(written, file)


def shallow(tables: Mapping[str, Any], file: str) -> dict[str, Any]:
    """The same tables, if they are not so deep that to walk them would exhaust the stack."""
    for name, table in tables.items():
        pending: list[tuple[object, int]] = [({name: table}, 0)]
        while pending:
            value, depth = pending.pop()
            if depth > keys.MOST_PARTS:
                raise InputError(f"{file}: {name[:60]}: no key has more than {keys.MOST_PARTS} parts.")
            if isinstance(value, dict):
                pending += [(inner, depth + max(len(keys.split(key)), 1)) for key, inner in value.items()]
            elif isinstance(value, list):
                pending += [(inner, depth + 1) for inner in value]
    return dict(tables)


def _explained(text: str, error: str) -> str:
    lines, place = text.split("\n"), re.search(r"line (\d+)", error)
    line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    if re.search("[“”‘’]", line):
        fix = 'Use straight quotes ("), not curly ones.'
    elif "\u00a0" in line:
        fix = "It holds a no-break space: type the spaces again."
    elif "\\" in line:
        fix = "Write a path with / or in 'single quotes'."
    elif "overwrite" in error or "twice" in error:
        fix = "Give each key and each [table] once."
    else:
        fix = 'Text, and a number with a unit, go in quotes: dp = "500 mbar". Close every quote and bracket.'
    return f"{error}: {line.strip()[:100]}\n  {fix}"
