"""The folder in which the page was started: all that it may read or write."""

import filecmp
import hashlib
import os
import re
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from wetgas_unc.errors import InputError
from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.scenario import document
from wetgas_unc.scenario.files import confined
from wetgas_unc.store.files import whole_or_absent
from wetgas_unc.tables.cells import MOST_MEGABYTES
from wetgas_unc.tables.text import decode, read_bytes

MOST_UPLOAD_BYTES = MOST_MEGABYTES * 10**6
SCENARIO = ".toml"
TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
KINDS = (SCENARIO, *TABLES, ".nc")
STARTERS = Path(__file__).parent.parent / "cli" / "starters"
_MOST_SCENARIO_MEGABYTES = 5
_MOST_FOLDERS, _MOST_DEPTH = 300, 3
# What Windows forbids in a name, or takes for a device.
_UNFIT = re.compile(r'[<>:"|?*\x00-\x1f]|^\.|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


class Draft(NamedTuple):
    """A scenario being edited. `stamp` is the SHA-256 of its file as last seen; None if there was none."""

    name: str
    text: str
    stamp: str | None = None


class Folder:
    def __init__(self, root: Path) -> None:
        self.root, self._writing = root.resolve(), threading.Lock()

    def name_of(self, path: Path) -> str:
        if not path.resolve().is_relative_to(self.root):
            raise InputError(
                f"{path}: the page reads nothing outside the folder where it starts. Start it in a folder "
                "that holds this file."
            )
        return path.resolve().relative_to(self.root).as_posix()

    def path(self, name: str, kinds: tuple[str, ...] = KINDS) -> Path:
        path = self.root / name.replace("\\", "/")
        with _about(name):
            if "\0" in name:
                raise RefusalError("this is not the name of a file.")
            confined(path, self.root)
            if {path.suffix.lower(), path.resolve().suffix.lower()} - set(kinds):
                raise RefusalError(f"its name must end in {', '.join(kinds)}.")
        return path

    def files(self) -> list[str]:
        """The scenarios, tables and results here, and a few folders down."""
        names = []
        for parent, folders, files in islice(os.walk(self.root), _MOST_FOLDERS):
            here = Path(parent).relative_to(self.root)
            is_last = len(here.parts) >= _MOST_DEPTH or "pyvenv.cfg" in files
            folders[:] = [] if is_last else sorted(each for each in folders if not each.startswith("."))
            for name in sorted(
                (each for each in files if not each.startswith((".", "~$"))), key=str.casefold
            ):
                with suppress(InputError):
                    names.append(self.path(str(here / name)).relative_to(self.root).as_posix())
        return names

    def open(self, name: str) -> Draft:
        with _about(name):
            content = read_bytes(self.path(name, (SCENARIO,)), _MOST_SCENARIO_MEGABYTES)
            return Draft(name, decode(content).replace("\r\n", "\n"), stamp_of(content))

    def load(self, draft: Draft, overrides: Mapping[str, Any]) -> document.Document:
        return document.from_text(draft.text, self.path(draft.name, (SCENARIO,)), overrides, within=self.root)

    def save(self, draft: Draft) -> Draft:
        """Only over the very file that the draft came from."""
        path = self._to_write(draft.name, (SCENARIO,))
        with self._writing, _about(draft.name):
            before = read_bytes(path, _MOST_SCENARIO_MEGABYTES) if path.exists() else None
            if before is not None and stamp_of(before) != draft.stamp:
                why = "it was changed by another program" if draft.stamp else "it exists"
                raise RefusalError(f"{why}, and is left as it is. Save under another name.")
            content = _encoded(draft.text, before or b"")
            with whole_or_absent(path) as partial:
                partial.write_bytes(content)
                if before is not None:
                    shutil.copymode(path, partial)
        return draft._replace(stamp=stamp_of(content))

    def write(self, name: str, content: bytes, stamp: str | None) -> None:
        """A new file, or over the one that has that stamp."""
        path = self._to_write(name, KINDS)
        with self._writing, _about(name):
            if path.exists() and stamp_of(path.read_bytes()) != stamp:
                raise RefusalError("it was changed by another program, and is left as it is. Try again.")
            with whole_or_absent(path) as partial:
                partial.write_bytes(content)

    def add(self, name: str, content: IO[bytes]) -> None:
        """A new file. To add one again that is here already does nothing."""
        path = self._to_write(name, KINDS)
        with self._writing, _about(name), whole_or_absent(path) as partial:
            with partial.open("wb") as file:
                shutil.copyfileobj(content, file)
            if path.exists() and not filecmp.cmp(partial, path, shallow=False):
                raise RefusalError("another file of that name is here, and is left as it is. Rename one.")

    def start(self, kind: str) -> Draft:
        """A starter, not yet saved. The files that it names are written, unless they are here."""
        if kind not in starters():
            raise InputError(f'There is no starter "{kind}".')
        for companion in STARTERS.glob(f"{kind}_*"):
            if not os.path.lexists(self.root / companion.name):
                with companion.open("rb") as content:
                    self.add(companion.name, content)
        text = (STARTERS / (kind + SCENARIO)).read_text(encoding="utf-8")
        return Draft(self.free_name(kind, SCENARIO), text)

    def free_name(self, stem: str, suffix: str) -> str:
        names = (f"{stem}-{number}{suffix}" if number > 1 else stem + suffix for number in count(1))
        return next(each for each in names if not os.path.lexists(self.root / each))

    def _to_write(self, name: str, kinds: tuple[str, ...]) -> Path:
        path = self.path(name, kinds).resolve()
        if any(_UNFIT.search(part) for part in path.relative_to(self.root).parts):
            raise InputError(f'{name}: choose a name that starts with no dot, and has none of < > : " | ? *')
        return path


def starters() -> dict[str, str]:
    """Each kind of starter, with the sentence that heads its file."""
    return {
        path.stem: re.split(r"(?<=[.?]) ", path.read_text(encoding="utf-8").splitlines()[0].lstrip("# "))[0]
        for path in sorted(STARTERS.glob(f"*{SCENARIO}"))
        if "_" not in path.stem
    }


def _encoded(text: str, before: bytes) -> bytes:
    """As the file was. Comments in a code page that was misread then keep their bytes."""
    text = text.replace("\n", "\r\n") if b"\r" in before else text
    for encoding in ("utf-8", "utf-8-sig", "cp1252"):
        with suppress(UnicodeError, RefusalError):
            if decode(before).encode(encoding) == before:
                return text.encode(encoding)
    return text.encode()


def stamp_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise InputError(f"{name}: {refusal}") from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}.") from None
