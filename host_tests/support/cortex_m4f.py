"""The FPU kernels' ARM code, emulated, as the host's own back end."""

import importlib
import sys
import types

from microsoar import kernels
from microsoar_tools.emulate.cortex_m4f import Kernel
from microsoar_tools.kernelgen import thumb


def install(monkeypatch):
    """Make the host a Cortex-M4F for `kernels.load`. Returns each `Kernel` by its name."""
    found = {source.stem: Kernel(source.stem) for source in thumb.KERNELS.glob("*.c")}
    for name, kernel in found.items():
        module = types.ModuleType(f"microsoar.kernels.{name}_thumb")
        module.run = kernel
        monkeypatch.setitem(sys.modules, module.__name__, module)
    for source in thumb.KERNELS.glob("*_fpu.py"):
        # Each binds `run` on import, so it must be imported afresh, and forgotten afterwards.
        name = f"microsoar.kernels.{source.stem}"
        monkeypatch.setitem(sys.modules, name, None)
        del sys.modules[name]
        importlib.import_module(name)
    monkeypatch.setattr(kernels, "_has_fpu", lambda: True)
    return found
