"""A scenario as a whole: its text, its overrides, and the files that it names."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time
from pathlib import Path
from typing import Any, Self

from wetgas_unc.errors import InputError
from wetgas_unc.metering.instruments.attached import DatasheetsAndCertificates
from wetgas_unc.notation import keys
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.scenario.files import InputFiles, at_home, confined, is_pattern
from wetgas_unc.scenario.overrides import overridden
from wetgas_unc.scenario.schema.root import ScenarioFile, scenario_schema
from wetgas_unc.tables.text import decode

_MOST_MEGABYTES = 5
_MOST_NESTING = 4


@dataclass(frozen=True)
class Document:
    """`files` is shared with the scenarios that it names, and records all that they read."""

    text: str
    data: dict[str, Any]
    spec: ScenarioFile
    findings: Findings
    path: Path | None
    files: InputFiles
    overrides: Mapping[str, Any]
    # The text of each scenario that it names.
    named_texts: dict[str, str] = field(default_factory=dict)
    depth: int = 0
    # What was made from its files, kept for its variations.
    cache: dict[object, Any] = field(default_factory=dict)

    instruments = DatasheetsAndCertificates()

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else self.files.root

    def locate(self, name: str) -> Path:
        # A scenario written on Windows runs anywhere.
        return confined(self.folder / name.replace("\\", "/"), self.files.within)

    def read(self, name: str, most_megabytes: int) -> bytes:
        return self.files.read(self.locate(name), most_megabytes, absolute=Path(name).is_absolute())

    def expand(self, name: str) -> list[str]:
        """The names that a pattern such as "logs/*.csv" matches, in order; any other name alone."""
        if not is_pattern(name):
            return [name]
        return [
            (path.relative_to(self.folder) if path.is_relative_to(self.folder) else path).as_posix()
            for path in self.files.expand(self.locate(name))
        ]

    def named(self, name: str) -> "Document":
        """Another scenario, that this one names."""
        if self.depth >= _MOST_NESTING:
            raise RefusalError("scenarios name each other in a circle.")
        inner = _parsed(decode(self.read(name, _MOST_MEGABYTES)), self.locate(name), {}, self.files)
        self.named_texts[name] = inner.text
        return replace(inner, named_texts=self.named_texts, depth=self.depth + 1, cache=self.cache)

    def with_findings(self, findings: Findings) -> Self:
        return replace(self, findings=findings)

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """With those keys changed, and findings of its own."""
        findings = Findings(self.findings.file)
        data = overridden(self.data, changes, findings)
        return replace(
            self, data=data, spec=keys.validate(scenario_schema(), data, findings), findings=findings
        )


def from_file(path: Path, overrides: Mapping[str, Any], within: Path | None = None) -> Document:
    """With `within`, no file outside that folder is read."""
    path = at_home(path)
    files = InputFiles(path.parent, within)
    try:
        text = decode(files.read(path, _MOST_MEGABYTES))
    except RefusalError as refusal:
        raise InputError(f"{path}: {refusal}") from None
    return _parsed(text, path, overrides, files)


def from_mapping(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> Document:
    """Through TOML text, so that the result can be replayed like any other."""
    import tomli_w

    return from_text(tomli_w.dumps(plain(data)), None, overrides)


def plain(value: Any, at: str = "scenario", depth: int = 0) -> Any:
    """NumPy's numbers and arrays, tuples and paths as TOML's types."""
    if depth > keys.MOST_PARTS:
        raise InputError(f"{at[:60]}: no key has more than {keys.MOST_PARTS} parts.")
    if isinstance(value, Mapping):
        return {str(name): plain(x, f"{at}.{name}", depth + 1) for name, x in value.items() if x is not None}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(x, at, depth + 1) for x in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float | date | time):
        return value
    raise InputError(f"{at}: {value!r} is not text, a number, a list or a table.")


def from_text(
    text: str,
    path: Path | None,
    overrides: Mapping[str, Any],
    folder: Path = Path(),
    within: Path | None = None,
) -> Document:
    """`path` need not exist. `folder` is where the files of a scenario without a path are."""
    return _parsed(text, path, overrides, InputFiles(path.parent if path else folder, within))


def _parsed(text: str, path: Path | None, overrides: Mapping[str, Any], files: InputFiles) -> Document:
    findings = Findings(str(path) if path else "scenario")
    data = overridden(_tables(text, findings.file), _shallow(overrides, findings.file), findings)
    spec = keys.validate(scenario_schema(), data, findings)
    return Document(text, data, spec, findings, path, files, overrides)


def _tables(text: str, file: str) -> dict[str, Any]:
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: this is not valid TOML: {_explained(text, str(error))}") from None
    return _shallow(written, file)


def _shallow(tables: Mapping[str, Any], file: str) -> dict[str, Any]:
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
