"""Whether compiled code works on this machine: tried once, in a process that may crash, and remembered."""

import hashlib
import json
import os
import platform
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

_PROOF = "wetgas_unc.propagation.compiler.proof"
_MOST_SECONDS = 120
# Exit statuses that say nothing of the code: the user or the system stopped it. The last is Windows' Ctrl-C.
_STOPPED = (-signal.SIGINT, -signal.SIGTERM, -9, 0xC000013A)


class _Answer(NamedTuple):
    """The processor on which the proof passed, or else why it failed."""

    host: str = ""
    failure: str = ""


def failure(host: Callable[[], str]) -> str:
    """Empty if it works. `host` loads LLVM, so it is called only once that is known to be safe."""
    record = _record()
    answer = _remembered(record)
    if answer and answer.failure:
        return f"{answer.failure}; delete {record} to try again"
    # A virtual machine may have moved to another processor.
    if answer and answer.host == host():
        return ""
    try:
        answer = _tried()
    except (OSError, subprocess.SubprocessError) as error:
        return f"it could not be checked: {getattr(error, 'strerror', None) or type(error).__name__}"
    with suppress(OSError):  # then each run checks again
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(answer._asdict()), encoding="utf-8")
    return answer.failure


def _record() -> Path:
    """A file of its own for each computer, Python, llvmlite and compiler."""
    llvmlite = find_spec("llvmlite")
    installed = Path(llvmlite.origin).stat().st_mtime if llvmlite and llvmlite.origin else None
    identity = hashlib.sha256(
        ascii([platform.node(), platform.release(), sys.version, sys.prefix, installed]).encode()
    )
    for source in sorted(Path(__file__).parent.glob("*.py")):
        identity.update(source.read_bytes())
    folder = os.environ.get("WETGAS_UNC_CACHE") or user_cache_path("wetgas-unc", appauthor=False)
    return Path(folder, f"compiler-{identity.hexdigest()[:16]}.json")


def _remembered(record: Path) -> _Answer | None:
    try:
        return _Answer(**json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):  # absent, or another run is writing it
        return None


def _tried() -> _Answer:
    # In a frozen or embedded Python, the executable is the host program, which must not start again.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError(0, "there is no Python to start")
    # The child imports what this process does, and nothing from the user's working folder.
    search = [*filter(os.path.isabs, map(str, sys.path)), str(Path(__file__).parents[3])]
    done = subprocess.run(
        [sys.executable, "-P", "-m", _PROOF],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(search), "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=_MOST_SECONDS,
    )
    if done.returncode in _STOPPED:
        raise OSError(0, "the check was stopped")
    if done.returncode == 0 and done.stdout.strip():
        return _Answer(host=done.stdout.strip("\n").splitlines()[-1])
    if done.returncode == 1 and done.stderr.strip():
        return _Answer(failure=done.stderr.strip().splitlines()[-1][:200])
    return _Answer(failure=f"its check crashed with status {done.returncode}")
