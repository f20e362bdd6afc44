"""Compile Python into .mpy files that a given MicroPython will load."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mpy_cross

import microsoar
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
    """The source of each firmware module that the target can load, by its .mpy path."""
    package = Path(microsoar.__file__).parent
    return {
        path.relative_to(package.parent).with_suffix(".mpy").as_posix(): path.read_text("utf-8")
        for path in sorted(package.rglob("*.py"))
        if target.has_fpu or not path.stem.endswith(("_fpu", "_thumb"))
    }


def compiled_firmware(target: Target) -> dict[str, bytes]:
    """mpy-cross's plain output for each of those modules, by its .mpy path."""
    sources = firmware_sources(target)
    return {path: compile_source(source, path, target) for path, source in sources.items()}


@cache
def compile_source(source: str, path: str, target: Target) -> bytes:
    """Names and line numbers are kept, and a traceback gives `path` with the suffix .py."""
    name = Path(path).with_suffix(".py").as_posix()
    with tempfile.TemporaryDirectory() as folder:
        # The compiler drops a block that cannot run, and the flash that it would take.
        source = source.replace("\nif TYPE_CHECKING:", "\nif False:")
        Path(folder, "module.py").write_text(source, encoding="utf-8")
        args = ["-s", name, "-o", "module.mpy", "module.py"]
        if target.architecture:
            args.insert(0, f"-march={target.architecture}")
        if target.version == _VERSIONS[-1]:
            process = mpy_cross.run(*args, cwd=folder, stderr=subprocess.PIPE)
        else:
            older = [sys.executable, "-m", "mpy_cross", "-b", target.version]
            process = subprocess.Popen([*older, *args], cwd=folder, stderr=subprocess.PIPE)
        _, complaint = process.communicate()
        if process.returncode:
            raise UserError(f"mpy-cross cannot compile {name}: {complaint.decode()}")
        return Path(folder, "module.mpy").read_bytes()
