"""Compile each kernel's C into a MicroPython module. `make kernels` runs this.

The machine code becomes the body of an inline-assembler function, which mpy-cross stores byte for
byte and stock MicroPython loads like any other module.
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import microsoar.kernels
from microsoar_tools.errors import UserError
from microsoar_tools.kernelgen import layout

KERNELS = Path(microsoar.kernels.__file__).parent

_FLAGS = (
    *("-target", "thumb-freestanding-eabihf"),
    # The last two features stand in the way of fused multiply-add.
    "-mcpu=cortex_m4+vfp4d16sp-slowfpvfmx-slowfpvmlx",
    *("-O2", "-std=c11", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"),
    *("-fPIC", "-fvisibility=hidden", "-fomit-frame-pointer", "-fno-unwind-tables"),
    *("-ffp-contract=fast", "-fno-math-errno", "-fno-unroll-loops", "-fno-sanitize=all"),
)

# The code is loaded at any address and never relocated, so it can own nothing that it writes.
_LAYOUT = """
ENTRY(run)
SECTIONS {
    .text 0 : { *(.entry) *(.text*) *(.rodata*) . = ALIGN(4); }
    .state : { *(.data*) *(.bss*) *(.got*) }
    /DISCARD/ : { *(.ARM.exidx*) }
}
ASSERT(SIZEOF(.state) == 0, "a kernel may have no globals and no tables of pointers")
ASSERT(run == 1, "run must be marked ENTRY")
"""

_MODULE = """\
# Generated from {source} by `make kernels`. Do not edit.
# mypy: ignore-errors
# ruff: noqa
# fmt: off
import micropython


@micropython.asm_thumb
def run(r0, r1, r2, r3):
    bl(CODE)
    bl(END)  # a jump; `b` does not reach far enough
    align(4)
    label(CODE)
{data}
    label(END)
"""


def machine_code(source: Path) -> bytes:
    """Position-independent Cortex-M4F code whose entry point is its first byte."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "layout.ld").write_text(_LAYOUT)
        _zig(folder, "cc", *_FLAGS, f"-I{KERNELS}", "-c", str(source.resolve()), "-o", "kernel.o")
        _zig(folder, "ld.lld", "-T", "layout.ld", "--oformat=binary", "kernel.o", "-o", "kernel")
        return (folder / "kernel").read_bytes()


def module_text(source: Path) -> str:
    code = machine_code(source)
    words = [f"{word:#010x}" for (word,) in struct.iter_unpack("<I", code)]
    lines = (f"    data(4, {', '.join(words[at : at + 7])})" for at in range(0, len(words), 7))
    return _MODULE.format(source=source.name, data="\n".join(lines))


def module_path(source: Path) -> Path:
    return source.with_name(f"{source.stem}_thumb.py")


def layout_text(header: Path) -> str:
    """The header as a Python module, once the compiler has agreed with every offset in it."""
    found = layout.read(header)
    with tempfile.TemporaryDirectory() as name:
        Path(name, "check.c").write_text(found.assertions())
        _zig(Path(name), "cc", *_FLAGS, f"-I{header.resolve().parent}", "-c", "check.c")
    return found.module_text()


def generated() -> dict[Path, str]:
    """Each file that `make kernels` writes, and its text."""
    files = {}
    for source in sorted({*KERNELS.glob("*.[ch]")} - {KERNELS / "kernel.h"}):
        try:
            if source.suffix == ".c":
                files[module_path(source)] = module_text(source)
            else:
                files[source.with_name(f"{source.stem}_layout.py")] = layout_text(source)
        except UserError as error:
            raise UserError(f"{source.name}: {error}") from None
    return files


def _zig(folder: Path, *args: str) -> None:
    caches = {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    done = subprocess.run(
        [sys.executable, "-m", "ziglang", *args],
        cwd=folder,
        env=os.environ | caches,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise UserError(done.stderr.strip())


def main() -> None:
    try:
        files = generated()
    except UserError as error:
        sys.exit(str(error))
    for path, text in files.items():
        path.write_text(text)
        print("wrote", path.name)


if __name__ == "__main__":
    main()
