"""The loops, compiled for systems other than this one. Windows' are executed under Wine."""

import os
import runpy
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np
import pytest
from support import ROOT, SCENARIOS, run

from wetgas_unc.propagation.compiler import chain, kernel, native, proof, sieve, tally

# On Windows, llvmlite asks for ELF objects.
WINDOWS = "x86_64-pc-windows-msvc-elf"
TARGETS = [
    (WINDOWS, "haswell"),
    ("aarch64-pc-windows-msvc-elf", "generic"),
    ("aarch64-unknown-linux-gnu", "generic"),
    ("arm64-apple-darwin", "apple-m1"),
]
MINGW = "x86_64-w64-mingw32-gcc"


def compiled(text, triple, processor):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(cpu=processor, opt=1, jit=True)
    module = llvm.parse_assembly(text + native.attributes(triple))
    module.triple, module.data_layout = triple, str(machine.target_data)
    return machine.emit_object(module)


def undefined_symbols(content):
    """Read from the symbol table of a 64-bit ELF or Mach-O object."""
    if content.startswith(b"\x7fELF"):
        (start,), (count,) = struct.unpack_from("<Q", content, 40), struct.unpack_from("<H", content, 60)
        sections = [struct.unpack_from("<IIQQQQI", content, start + 64 * i) for i in range(count)]
        *_, table, size, link = next(section for section in sections if section[1] == 2)
        symbols = [struct.unpack_from("<I2xH", content, at) for at in range(table + 24, table + size, 24)]
        names = [sections[link][4] + name for name, section in symbols if section == 0]
    else:
        at = 32
        while (command := struct.unpack_from("<II", content, at))[0] != 2:
            at += command[1]
        table, count, strings = struct.unpack_from("<III", content, at + 8)
        symbols = [struct.unpack_from("<IB", content, table + 16 * i) for i in range(count)]
        names = [strings + name for name, kind in symbols if kind & 0x0E == 0]
    return {content[at : content.index(0, at)].decode() for at in names}


@pytest.fixture(scope="module")
def calls():
    """For each loop that the proof and these scenarios use: its text, its first arguments and its result."""
    found, real = {}, kernel.Kernel.compiled

    def recorded(self, *stacks, room=None):
        layouts = [
            kernel._Layout(len(s), "i64" if s.dtype == np.uint64 else "double", s.shape[2] > 1)
            for s in stacks
        ]
        result = real(self, *stacks)
        text, _, numbers = kernel._module(self.function, layouts, 8, self.interleave)
        found.setdefault(text, (stacks, result.copy(), self.interleave, numbers))
        return result

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel.Kernel, "compiled", recorded)
        for name in ("nel_point_108", "datasheet_to_mmscfd", "annex_a2", "wet_orifice", "two_meters"):
            run(SCENARIOS / f"{name}.toml", trials=64)
        searches = runpy.run_path(ROOT / "tests/metering/loading/test_quick_searches.py")["CASES"]
        for name in ("two differentials", "annular"):
            run(searches[name], trials=64)
        proof.prove()
    return found


@pytest.mark.parametrize(("triple", "processor"), TARGETS)
def test_a_loop_needs_no_symbol_that_is_not_supplied(calls, triple, processor):
    texts = (*calls, tally._text(4096), sieve._TEXT, chain._text(12, 18, 7))
    objects = [compiled(text, triple, processor) for text in texts]
    needed = set().union(*map(undefined_symbols, objects))
    assert needed == (set(native.WINDOWS_SYMBOLS) if "windows" in triple else set())


@pytest.mark.skipif(not (shutil.which("wine") and shutil.which(MINGW)), reason="needs Wine and MinGW")
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, the machine's own proof does this")
def test_windows_code_with_a_large_frame_gives_the_same_numbers(calls, folder):
    subprocess.run(
        [MINGW, "-O1", Path(__file__).with_name("windows_loader.c"), "-o", "loader.exe"], check=True
    )
    expected, large = {}, 0
    for number, (text, (stacks, result, interleave, numbers)) in enumerate(calls.items()):
        content = compiled(text, WINDOWS, "x86-64")
        large += "__chkstk" in undefined_symbols(content)
        columns = -(-result.shape[2] // (1 + interleave) // 8) * 8
        arrays = [np.ascontiguousarray(kernel._in_whole_vectors(stack, columns)) for stack in stacks]
        arrays.append(np.zeros((*result.shape[:2], columns * (1 + interleave))))
        job = struct.pack("<3q", len(arrays), result.shape[1], columns)
        for array in arrays:
            row_stride = 8 * array.shape[2] if array.shape[1] > 1 else 0
            job += struct.pack("<3q", array.nbytes, 8 * array.shape[1] * array.shape[2], row_stride)
            job += array.tobytes()
        Path(f"{number}.o").write_bytes(content)
        Path(f"{number}.in").write_bytes(job + numbers.tobytes())
        expected[str(number)] = result
    environment = os.environ | {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all"}
    subprocess.run(["wine", "loader.exe", *expected], env=environment, check=True, timeout=300)
    assert large >= 2
    for name, result in expected.items():
        found = np.fromfile(f"{name}.out").reshape(*result.shape[:2], -1)[..., : result.shape[2]]
        np.testing.assert_allclose(found, result, rtol=1e-9, atol=1e-12)
