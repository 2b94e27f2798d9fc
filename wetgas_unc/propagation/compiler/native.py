"""LLVM text to callable machine code, by llvmlite."""

import ctypes
import os
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

# LLVM's global context is not safe to use from two threads.
_LOCK = threading.Lock()


def enabled() -> bool:
    """False when the user asks for plain NumPy, as on a machine that forbids generated code."""
    return os.environ.get("WETGAS_UNC_COMPILE") != "0"


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _features() -> str:
    with _LOCK:
        return str(_llvm().get_host_cpu_features().flatten())


def processor() -> str:
    return str(_llvm().get_host_cpu_name())


def lanes() -> int:
    """Trials in flight at once: two registers' worth, which hides the latency of long chains."""
    return 16 if "+avx512f" in _features() else 8


def function(text: str, integers: int) -> Callable[..., None]:
    """Compile `@kernel`, which takes that many 64-bit arguments. It runs without the GIL."""
    features = _features()
    with _LOCK:
        return _compile(text, integers, features)


@lru_cache(maxsize=256)
def _compile(text: str, integers: int, features: str) -> Callable[..., None]:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(cpu=processor(), features=features, opt=1, jit=True)
    module = llvm.parse_assembly(text)
    module.verify()
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    compiled: Any = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * integers)(
        engine.get_function_address("kernel")
    )
    compiled.engine = engine  # owns the code
    result: Callable[..., None] = compiled
    return result
