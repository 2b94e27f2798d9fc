"""The command `wetgas-unc`. Nothing numerical is imported until a command needs it."""

import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from wetgas_unc.cli import console
from wetgas_unc.cli.arguments import parser
from wetgas_unc.errors import InputError

DONE, VERDICT_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def script() -> int:
    """As a process of its own, where it may save time in ways that would disturb a host program."""
    # Importing makes many objects and no garbage; looking for it, then and at exit, takes a sixth of a run.
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    with console.any_outlet():
        try:
            return DONE if _command(arguments) else VERDICT_FAILED
        except InputError as error:
            for problem in error.problems:
                console.tell(f"error: {problem}")
            return BAD_INPUT
        except KeyboardInterrupt:
            console.tell("Interrupted. No file was left half written.")
            return INTERRUPTED


def _command(arguments: Sequence[str] | None) -> bool:
    try:
        options = parser().parse_args(arguments)
        return bool(getattr(import_module(f"wetgas_unc.cli.{options.module}"), options.command)(options))
    finally:
        sys.stdout.flush()
