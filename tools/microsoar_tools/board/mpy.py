"""Compile Python into .mpy files that a given MicroPython will load."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mpy_cross

from microsoar_tools.board.build import linked
from microsoar_tools.board.interning import intern_strings, with_tokens
from microsoar_tools.board.linker import CORE_PATH
from microsoar_tools.errors import UserError

# By their numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
_VERSIONS = ("6.1", "6.2", "6.3")  # MicroPython 1.20 onward


@dataclass(frozen=True)
class Target:
    version: str  # of the .mpy format
    architecture: str | None  # None if it loads no machine code

    @classmethod
    def from_code(cls, code: int) -> "Target":
        """Decode `sys.implementation._mpy`."""
        version = f"{code & 0xFF}.{code >> 8 & 3}"
        if version not in _VERSIONS:
            loads = f"loads .mpy version {version}" if code else "cannot load .mpy files"
            raise UserError(
                f"this MicroPython {loads}; microsoar needs {_VERSIONS[0]} to {_VERSIONS[-1]}, "
                "which MicroPython 1.21 to 1.29 load"
            )
        number = code >> 10 & 15
        return cls(version, _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None)

    @property
    def has_fpu(self) -> bool:
        return self.architecture in ("armv7emsp", "armv7emdp")


def firmware_sources(target: Target) -> dict[str, str]:
    """The linked source of each firmware module that the target can load, by its .mpy path."""
    return {
        path.removesuffix(".py") + ".mpy": source
        for path, source in linked().items()
        if target.has_fpu or not path.endswith(("_fpu.py", "_thumb.py"))
    }


def compile_source(source: str, path: str, target: Target) -> bytes:
    """Line numbers, and all of `path` but its stem, are left out to save the board's heap."""
    name = Path(path).with_suffix(".py").name
    # An interned string is never freed, which suits only the module that never is.
    stays = Path(path).with_suffix(".py") == Path(CORE_PATH)
    source, texts = with_tokens(source) if stays else (source, {})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(source, encoding="utf-8")
        args = ["-O3", "-s", Path(path).stem, "-o", "module.mpy", name]
        if target.architecture:
            args.insert(0, f"-march={target.architecture}")
        if target.version == _VERSIONS[-1]:
            process = mpy_cross.run(*args, cwd=folder, stderr=subprocess.PIPE)
        else:
            older = [sys.executable, "-m", "mpy_cross", "-b", target.version]
            process = subprocess.Popen([*older, *args], cwd=folder, stderr=subprocess.PIPE)
        _, complaint = process.communicate()
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {path}: {complaint.decode()}")
        compiled = Path(folder, "module.mpy").read_bytes()
    return intern_strings(compiled, texts) if stays else compiled
