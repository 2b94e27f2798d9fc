"""The command `wetgas-unc`. Nothing numerical is imported until a command needs it."""

import gc
import os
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
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # Where these are installed, xarray spends a second importing them to ask if an array is theirs.
        sys.modules.update(dict.fromkeys(("dask", "distributed", "pint")))  # type: ignore[arg-type]
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    console.survive_any_encoding()
    options = parser().parse_args(arguments)
    try:
        passed = getattr(import_module(f"wetgas_unc.cli.{options.module}"), options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        for problem in error.problems:
            console.tell(f"error: {problem}")
        return BAD_INPUT
    except KeyboardInterrupt:
        console.tell("Interrupted. No file was left half written.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    return DONE if passed else VERDICT_FAILED
