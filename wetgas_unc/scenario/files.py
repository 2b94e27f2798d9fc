"""The one place through which a scenario's files are found and read."""

import fnmatch
import hashlib
import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.propagation import threads
from wetgas_unc.tables import headers
from wetgas_unc.tables.cells import MOST_MEGABYTES, Layout
from wetgas_unc.tables.formats import layouts
from wetgas_unc.tables.sheet import Sheet
from wetgas_unc.tables.specs import Reading
from wetgas_unc.tables.table import about
from wetgas_unc.tables.text import Opener, read_bytes

# Hidden files, and the locks that Excel leaves beside an open workbook.
_UNLISTED = (".", "~$")
# Of a table that is read in pieces.
_MOST_TABLE_MEGABYTES = 20_000


@dataclass(frozen=True)
class Columns:
    """The names of the columns that are wanted from a table."""

    # Times, labels and flags, which are kept as they are written.
    written: Sequence[str]
    # Readings, which are kept as float64.
    numeric: Sequence[str] = ()


@dataclass
class _SharedFile:
    """A file that several meters will read: what each wants, and what has been read."""

    wanted: list[Columns] = field(default_factory=list)
    # By worksheet and encoding.
    layouts: dict[object, list[Layout]] = field(default_factory=dict)
    sheets: dict[object, Sheet] = field(default_factory=dict)


@dataclass(frozen=True)
class InputFiles:
    """What was read for a scenario, by path from `root`. With `within`, nothing outside that is read."""

    root: Path
    within: Path | None = None
    hashes: dict[str, str] = field(default_factory=dict)
    # The files that each pattern matched.
    patterns: dict[str, list[str]] = field(default_factory=dict)
    # By name, the text of what a program gave in place of a file. It is found from every folder.
    embedded: Mapping[str, str] = field(default_factory=dict, repr=False)
    # Those that were read. The result holds them whole, so they need no hash.
    embedded_read: dict[str, str] = field(default_factory=dict, repr=False)
    _shared: dict[str, _SharedFile] = field(default_factory=dict, repr=False, compare=False)

    def read(self, path: Path, most_megabytes: int, *, absolute: bool = False) -> bytes:
        """With `absolute`, the scenario gave the whole path, which holds wherever the scenario is moved."""
        if path.name in self.embedded:
            return self.embedded_read.setdefault(path.name, self.embedded[path.name]).encode()
        content = read_bytes(confined(path, self.within), most_megabytes)
        self.hashes[self._recorded(path, absolute)] = hashlib.sha256(content).hexdigest()
        return content

    def _recorded(self, path: Path, absolute: bool) -> str:
        return Path(os.path.normpath(path)).as_posix() if absolute else self.name_of(path)

    def opener(self, path: Path, *, absolute: bool = False) -> Opener:
        """As `read`, for a table that is not to be held in memory. It is refused if it changes later."""
        opener, record = self._unrecorded(path, absolute)
        record()
        return opener

    def _unrecorded(self, path: Path, absolute: bool) -> tuple[Opener, Callable[[], object]]:
        """With the call that records its hash."""
        if path.name in self.embedded or not os.path.isfile(confined(path, self.within)):
            # A pipe can be read only once. Anything else is refused here, with its cause.
            return partial(io.BytesIO, self.read(path, MOST_MEGABYTES, absolute=absolute)), lambda: None
        status = path.stat()
        if status.st_size > _MOST_TABLE_MEGABYTES * 10**6:
            raise RefusalError(f"{path} is larger than the limit of {_MOST_TABLE_MEGABYTES} MB. Split it.")
        opener = partial(_open_unchanged, path.absolute(), status)

        def record() -> None:
            digest = hashlib.sha256()
            with opener() as file:
                while block := file.read(2**20):
                    digest.update(block)
            self.hashes[self._recorded(path, absolute)] = digest.hexdigest()

        return opener, record

    def expect(self, path: Path, columns: Columns) -> None:
        """Says that a meter will want those columns. The first to read the file then reads them for all."""
        self._shared.setdefault(os.path.abspath(path), _SharedFile()).wanted.append(columns)

    def release_tables(self) -> None:
        """Forgets what was expected, and frees the columns that no meter holds."""
        self._shared.clear()

    def sheet(self, path: Path, name: str, at: str, spec: Reading, columns: Columns) -> Sheet:
        """The table in that file, with those columns loaded. `name` and `at` are as the scenario has them.

        A file that two or more meters are expected to want is read once, and kept until `release_tables`.
        """
        shared = self._shared.get(os.path.abspath(path))
        if shared is None or len(shared.wanted) < 2:
            shared = _SharedFile()
        absolute = Path(name).is_absolute()
        way = spec.sheet, spec.encoding, absolute
        names = list(dict.fromkeys([*columns.written, *columns.numeric]))
        with ExitStack() as reading:
            if way not in shared.layouts:
                opener, record = self._unrecorded(path, absolute)
                reading.enter_context(threads.meanwhile(record))
            reading.enter_context(about(name))
            shared.layouts[way] = shared.layouts.get(way) or layouts(opener, spec)
            header = headers.find(shared.layouts[way], names, at)
            if (key := (header.layout, header.line, name, at, spec.decimal)) not in shared.sheets:
                shared.sheets[key] = Sheet(name, at, spec.decimal, header, names)
            sheet = shared.sheets[key]
            sheet.is_shared = bool(shared.wanted)
            written = [each for wanted in (columns, *shared.wanted) for each in wanted.written]
            numeric = [each for wanted in (columns, *shared.wanted) for each in wanted.numeric]
            # A footer's label stands in the first column.
            sheet.load(filter(sheet.has, ["#1", *written]), filter(sheet.has, numeric))
        return sheet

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


def _open_unchanged(path: Path, before: os.stat_result) -> BinaryIO:
    try:
        now = path.stat()
        if (now.st_size, now.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise RefusalError(f"{path} has changed while it was read. Run it again.")
        return path.open("rb")
    except OSError as error:
        raise RefusalError(f"cannot read {path}: {error.strerror}. Close it in other programs.") from None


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
