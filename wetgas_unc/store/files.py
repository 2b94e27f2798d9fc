"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wetgas_unc.errors import InputError


def _beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}.part{path.suffix}")


def _unwritable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(
        f"{path}: cannot write there: {cause}. Close the file if it is open, or choose another path."
    )


def check_writable(path: Path) -> None:
    """Finds out before a long run, and leaves nothing behind."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file.")
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: this is not an ordinary file. Choose another path.")
            path.open("r+b").close()
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        probe = _beside(folder / path.name)
        probe.touch()
        probe.unlink()
    except (OSError, UnicodeError) as error:
        raise _unwritable(path, error) from None


@contextmanager
def whole_or_absent(path: Path) -> Iterator[Path]:
    """Gives a path beside `path` to write to, and renames it once the writing has succeeded."""
    check_writable(path)
    partial = _beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, path)
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)
