"""Printing on any console, and a progress bar for the runs that are long enough to need one."""

import codecs
import io
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from wetgas_unc.report.words import printable

_SPELT = {"±": "+/-", "∞": "inf", "≤": "<=", "·": "*", "°": "deg", "ø": "o", "µ": "u", "μ": "u", "Δ": "d"}
_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 10.0


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = (
        _SPELT.get(each) or unicodedata.normalize("NFKD", each).encode("ascii", "ignore").decode() or "?"
        for each in error.object[error.start : error.end]
    )
    return "".join(spelt), error.end


def survive_any_encoding() -> None:
    codecs.register_error("wetgas_unc.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="wetgas_unc.spell_out")


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a file or a pipe, a line now and then."""
    due = time.monotonic() + (_QUIET_SECONDS if sys.stderr.isatty() else _SECONDS_BETWEEN_LINES)
    bars: list[Any] = []
    with ExitStack() as stack:

        def show(done: int, total: int) -> None:
            nonlocal due
            if time.monotonic() < due:
                return
            if not sys.stderr.isatty():
                due = time.monotonic() + _SECONDS_BETWEEN_LINES
                tell(f"Monte Carlo: {done / total:.0%}")
                return
            if not bars:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bars.extend([bar, bar.add_task("Monte Carlo")])
            bars[0].update(bars[1], completed=done, total=total)

        yield show
