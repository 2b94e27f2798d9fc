"""LLVM text to callable machine code, by llvmlite."""

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from types import ModuleType

from wetgas_unc.propagation.compiler import avx512, trust

# Windows grows a stack a page at a time, so a function with a larger frame first calls this, from ntdll.
WINDOWS_SYMBOLS = ("__chkstk",)
# LLVM's global context is not safe to use from two threads.
_LOCK = threading.RLock()
_failures: list[str] = []


class CompilerError(RuntimeError):
    """LLVM could not make the code. By then, `enabled` is false."""


def enabled() -> bool:
    """False when the user asks for plain NumPy, and where compiled code does not work."""
    if os.environ.get("WETGAS_UNC_COMPILE") == "0":
        return False
    with _LOCK:
        _check_machine()
    return not _failures


@cache
def _check_machine() -> None:
    try:
        if failure := trust.failure(host):
            _give_up(failure)
    except Exception as error:  # llvmlite is missing, or its library does not load
        _give_up(f"{type(error).__name__}: {error}")


def _give_up(cause: str) -> None:
    if not _failures:
        logging.getLogger("wetgas_unc").warning(
            "note: compiled code does not work here, so the slower NumPy is used (%s).",
            " ".join(cause.split()),
        )
    _failures.append(cause)


@cache
def _llvm() -> ModuleType:
    import llvmlite.binding

    llvm: ModuleType = llvmlite.binding
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if sys.platform == "win32":
        for name in WINDOWS_SYMBOLS:
            llvm.add_symbol(name, ctypes.cast(ctypes.WinDLL("ntdll")[name], ctypes.c_void_p).value)
    return llvm


@cache
def _features() -> str:
    with _LOCK:
        try:
            return str(_llvm().get_host_cpu_features().flatten())
        except RuntimeError:  # on some systems LLVM knows the processor by its name alone
            return ""


def processor() -> str:
    return str(_llvm().get_host_cpu_name())


def host() -> str:
    """All that the code is compiled for."""
    return f"{_llvm().get_process_triple()} {processor()} {_features()}"


def lanes() -> int:
    """Trials in flight at once: several registers' worth, which hides the latency of long chains."""
    return avx512.LANES if "+avx512f" in _features() else 8


def attributes(triple: str) -> str:
    """What a function's `#0` stands for on that system."""
    # x86's vectors are wider than its stack's alignment. One that waits there would straddle two lines of
    # the cache, or by bad luck two pages, which can take half of a loop's speed.
    realigned = '"stackrealign"' if triple.startswith("x86_64") else ""
    return f"attributes #0 = {{ nounwind {realigned} }}"


def function(text: str, integers: int) -> Callable[..., None]:
    """Compile `@kernel`, which takes that many 64-bit arguments. It runs without the GIL."""
    with _LOCK:
        try:
            return _compile(text, integers)
        except Exception as error:
            _give_up(f"{type(error).__name__}: {error}")
            raise CompilerError(error) from error


@lru_cache(maxsize=256)
def _compile(text: str, integers: int) -> Callable[..., None]:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(cpu=processor(), features=_features(), opt=1, jit=True)
    module = llvm.parse_assembly(text + attributes(llvm.get_process_triple()))
    module.verify()
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    if not (address := engine.get_function_address("kernel")):
        raise RuntimeError("the code has no address")
    call = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * integers)(address)
    vars(call)["engine"] = engine  # it owns the code, so it must live as long
    return call
