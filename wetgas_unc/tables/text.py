"""Files as people save them, to text."""

import codecs
import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from wetgas_unc.notation.findings import RefusalError

# Opens a file at its start, each time that it is called.
Opener = Callable[[], BinaryIO]
_CHARACTERS_AT_ONCE = 2**17
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        if path.is_dir():
            raise RefusalError(f"{path} is a folder, not a file.")
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            if (size := path.stat().st_size) <= most_megabytes * 10**6:
                # A read reserves all the room that it asks for.
                content = file.read(size + 1)
                if len(content) > size:
                    content += file.read(most_megabytes * 10**6 - size)
                if len(content) <= most_megabytes * 10**6:
                    return content
    except FileNotFoundError:
        raise RefusalError(f"there is no file {path}. Check the name and the folder.") from None
    except OSError as error:
        raise RefusalError(f"cannot read {path}: {error.strerror}. Close it in other programs.") from None
    except ValueError as error:
        if isinstance(error, RefusalError):
            raise
        raise RefusalError(f"{str(path)!r} cannot be the name of a file.") from None
    raise RefusalError(f"{path} is larger than the limit of {most_megabytes} MB. Split it.")


class TextFile:
    """Read by its byte-order mark; else as UTF-8 if it can be; else as Windows-1252. Never held whole."""

    def __init__(self, opener: Opener, encoding: str | None = None, other_remedy: str = "") -> None:
        self._opener = opener
        with opener() as file:
            start = file.read(2000)
        chosen = next((name for mark, name in _MARKS if start.startswith(mark)), encoding)
        if chosen is None and start.count(0) > len(start) / 4:
            chosen = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        for self._encoding in [chosen] if chosen else ["utf-8", "cp1252"]:
            try:
                "".encode(self._encoding)  # fails before the file is opened
                with self.open() as text:
                    blocks = iter(partial(text.read, _CHARACTERS_AT_ONCE), "")
                    counts = [-1 if "\0" in block else _line_feeds(block) for block in blocks]
            except LookupError:
                raise RefusalError(f'"{chosen}" is not an encoding. Write one such as "cp1250".') from None
            except UnicodeError:
                continue
            if -1 not in counts:
                self.line_count = sum(counts) + 1
                return
        raise RefusalError(
            f"it is not text in UTF-8, UTF-16 or Windows-1252. Save it again as UTF-8{other_remedy}."
        )

    def open(self) -> TextIO:
        """Its lines end in a line feed."""
        return io.TextIOWrapper(self._opener(), self._encoding)


def _line_feeds(text: str) -> int:
    """Three times as quick as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))


def trimmed(text: str) -> str:
    """Without a second byte-order mark, and DOS' mark of the end."""
    return text.lstrip("\ufeff").rstrip("\x1a")


def decode(content: bytes) -> str:
    return trimmed(TextFile(partial(io.BytesIO, content)).open().read())
