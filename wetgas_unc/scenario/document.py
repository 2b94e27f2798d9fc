"""A scenario as a whole: its text, its overrides, and the files that it names."""

import hashlib
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from wetgas_unc.errors import InputError
from wetgas_unc.metering.instruments.attached import DatasheetsAndCertificates
from wetgas_unc.notation import keys
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.scenario.overrides import overridden
from wetgas_unc.scenario.schema.root import ScenarioFile, scenario_schema
from wetgas_unc.tables.text import decode, read_bytes

_MOST_MEGABYTES = 5
_MOST_NESTING = 4


@dataclass(frozen=True)
class Document:
    """`hashes` gathers the SHA-256 of every file read for it, by path from the first scenario's folder."""

    text: str
    data: dict[str, Any]
    spec: ScenarioFile
    findings: Findings
    path: Path | None
    root: Path
    overrides: Mapping[str, Any]
    hashes: dict[str, str] = field(default_factory=dict)
    # The text of each scenario that it names.
    named_texts: dict[str, str] = field(default_factory=dict)
    depth: int = 0
    # What was made from its files, kept for its variations.
    cache: dict[object, Any] = field(default_factory=dict)

    instruments = DatasheetsAndCertificates()

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else self.root

    def locate(self, name: str) -> Path:
        # A scenario written on Windows runs anywhere.
        return self.folder / name.replace("\\", "/")

    def read(self, name: str, most_megabytes: int) -> bytes:
        path = self.locate(name)
        content = read_bytes(path, most_megabytes)
        recorded = (
            path
            if Path(name).is_absolute() or not path.is_relative_to(self.root)
            else path.relative_to(self.root)
        )
        self.hashes[Path(os.path.normpath(recorded)).as_posix()] = hashlib.sha256(content).hexdigest()
        return content

    def named(self, name: str) -> "Document":
        """Another scenario, that this one names."""
        if self.depth >= _MOST_NESTING:
            raise RefusalError("scenarios name each other in a circle.")
        inner = from_text(decode(self.read(name, _MOST_MEGABYTES)), self.locate(name), {})
        self.named_texts[name] = inner.text
        return replace(
            inner,
            root=self.root,
            hashes=self.hashes,
            named_texts=self.named_texts,
            depth=self.depth + 1,
            cache=self.cache,
        )

    def with_findings(self, findings: Findings) -> Self:
        return replace(self, findings=findings)

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """With those keys changed, and findings of its own."""
        findings = Findings(self.findings.file)
        data = overridden(self.data, changes, findings)
        return replace(
            self, data=data, spec=keys.validate(scenario_schema(), data, findings), findings=findings
        )


def from_file(path: Path, overrides: Mapping[str, Any]) -> Document:
    try:
        content = read_bytes(path, _MOST_MEGABYTES)
        text = decode(content)
    except RefusalError as refusal:
        raise InputError(f"{path}: {refusal}") from None
    document = from_text(text, path, overrides)
    document.hashes[path.name] = hashlib.sha256(content).hexdigest()
    return document


def from_mapping(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> Document:
    """Through TOML text, so that the result can be replayed like any other."""
    import tomli_w

    return from_text(tomli_w.dumps(plain(data)), None, overrides)


def plain(value: Any, at: str = "scenario") -> Any:
    """NumPy's numbers and arrays, tuples and paths as TOML's types."""
    if isinstance(value, Mapping):
        return {str(name): plain(x, f"{at}.{name}") for name, x in value.items() if x is not None}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(x, at) for x in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float):
        return value
    raise InputError(f"{at}: {value!r} is not text, a number, a list or a table.")


def from_text(text: str, path: Path | None, overrides: Mapping[str, Any], folder: Path = Path()) -> Document:
    """`folder` is where the files of a scenario without a path are."""
    findings = Findings(str(path) if path else "scenario")
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{findings.file}: this is not valid TOML: {_explained(text, str(error))}") from None
    data = overridden(written, overrides, findings)
    spec = keys.validate(scenario_schema(), data, findings)
    return Document(text, data, spec, findings, path, path.parent if path else folder, overrides)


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
