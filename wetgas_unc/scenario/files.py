"""The one place through which a scenario's files are found and read."""

import fnmatch
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.tables.text import read_bytes

# Hidden files, and the locks that Excel leaves beside an open workbook.
_UNLISTED = (".", "~$")


@dataclass(frozen=True)
class InputFiles:
    """What was read for a scenario, by path from `root`. With `within`, nothing outside that is read."""

    root: Path
    within: Path | None = None
    hashes: dict[str, str] = field(default_factory=dict)
    # The files that each pattern matched.
    patterns: dict[str, list[str]] = field(default_factory=dict)

    def read(self, path: Path, most_megabytes: int, *, absolute: bool = False) -> bytes:
        """With `absolute`, the scenario gave the whole path, which holds wherever the scenario is moved."""
        content = read_bytes(confined(path, self.within), most_megabytes)
        name = Path(os.path.normpath(path)).as_posix() if absolute else self.name_of(path)
        self.hashes[name] = hashlib.sha256(content).hexdigest()
        return content

    def expand(self, pattern: Path) -> list[Path]:
        paths = self.matching(self.name_of(pattern))
        if not paths:
            raise RefusalError(f"no file matches {pattern}. Check the pattern and the folder.")
        self.patterns[self.name_of(pattern)] = [self.name_of(path) for path in paths]
        return paths

    def matching(self, pattern: str) -> list[Path]:
        """The same files in the same order on every system: letter case does not count, as on Windows."""
        parts = Path(pattern).parts
        first = next((at for at, part in enumerate(parts) if is_pattern(part)), len(parts))
        try:
            paths = set(self._below(self.root.joinpath(*parts[:first]), parts[first:]))
        except OSError as error:
            raise RefusalError(f"cannot list {error.filename}: {error.strerror}.") from None
        return sorted(paths, key=lambda path: (path.as_posix().casefold(), path.as_posix()))

    def _below(self, path: Path, parts: Sequence[str]) -> Iterator[Path]:
        confined(path, self.within)
        if not parts:
            if path.is_file():
                yield path
            return
        if not path.is_dir():
            return
        # Only * and ? are wild: no file on Windows has them in its name, where many have brackets.
        wanted = parts[0].casefold().replace("[", "[[]")
        if wanted == "**":
            yield from self._below(path, parts[1:] or ["*"])
        for entry in path.iterdir():
            if entry.name.startswith(_UNLISTED) and not wanted.startswith(_UNLISTED):
                continue
            if wanted == "**":
                if not entry.is_symlink() and entry.is_dir():
                    yield from self._below(entry, parts)
            elif fnmatch.fnmatchcase(entry.name.casefold(), wanted):
                yield from self._below(entry, parts[1:])

    def name_of(self, path: Path) -> str:
        recorded = path.relative_to(self.root) if path.is_relative_to(self.root) else path
        return Path(os.path.normpath(recorded)).as_posix()


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def at_home(path: Path) -> Path:
    """With a leading ~ as the user's own folder, which Windows' shells and Python leave as it is."""
    return Path(os.path.expanduser(path)) if path.parts[:1] == ("~",) else path


def confined(path: Path, within: Path | None) -> Path:
    """The path, unless it leads out of that folder, as written or through a link."""
    if within is None:
        return path
    try:
        written, folder = Path(os.path.abspath(path)), Path(os.path.realpath(within))
        # As written first: on Windows, even to resolve a network path is to log on to that host.
        if (written.is_relative_to(os.path.abspath(within)) or written.is_relative_to(folder)) and Path(
            os.path.realpath(path)
        ).is_relative_to(folder):
            return path
    except (OSError, ValueError):
        raise RefusalError(f"{str(path)!r} cannot be the name of a file.") from None
    raise RefusalError(f"{path} is outside the folder {within}, and only files inside it are used here.")
