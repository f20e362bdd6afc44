"""The firmware on MicroPython for WebAssembly."""

import contextlib

from microsoar_tools.deploy import mpy
from microsoar_tools.emulate import node, wasm
from support import needs


def need():
    needs.runtime(node.has(wasm.PACKAGE), "MicroPython for WebAssembly")


@contextlib.contextmanager
def micropython(*scripts):
    """With the firmware, and each of `scripts`, ready to import as .mpy files."""
    need()
    with wasm.started() as python:
        for path, compiled in mpy.compiled_firmware(wasm.TARGET).items():
            python.write(f"/lib/{path}", compiled)
        for script in scripts:
            python.install(f"{script.stem}.mpy", script.read_text())
        yield python
