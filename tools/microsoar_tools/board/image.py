"""The files that an install puts on a board."""

import ast
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from textwrap import indent

import microsoar
from microsoar.plan import STRATEGIES
from microsoar.status import FAULT
from microsoar_tools.board.bundle import bundle
from microsoar_tools.board.catalogue import START_FILES, Model
from microsoar_tools.board.linker import link
from microsoar_tools.board.mpy import Target, compile_source

PACKAGE = "microsoar"
PARAMS = "microsoar.params"
DEFAULT_BAUD = 57_600

_HEADER = "# Written by microsoar deploy, with checksum %08x\n"
_MAIN = """\
try:
    from microsoar.main import main
except Exception as error:
    print("microsoar cannot load:", error)
{fault}main(uart={uart}, baud={baud}, leds={leds}, sd_card={sd_card},
     feeder=globals().get("watchdog_feeder"))
"""
_UNFINISHED = """\
print("microsoar is half installed: run microsoar deploy again")  # baud={baud}
{fault}"""
# The fault pattern again, for when the files that hold it cannot be relied on.
_FLICKER = """\
import pyb
while True:
    pyb.LED({}).toggle()
    pyb.delay(128)
"""
_BEGIN, _END = b"# microsoar begins\n", b"# microsoar ends\n"
_BOOT_BLOCK = re.compile(rb"# microsoar begins\r?\n.*?# microsoar ends\r?\n", re.DOTALL)


def modules(target: Target, ulab: bool) -> dict[str, bytes]:
    """What this board can load, compiled. A file takes a cluster, so unused ones stay behind."""
    sources = _linked()
    families = [path.removesuffix("_fpu.py") for path in sources if path.endswith("_fpu.py")]
    back_ends = ("_fpu.py",) * target.has_fpu + ("_ulab.py",) * ulab
    wanted = [family + back_end for family in families for back_end in back_ends]
    wanted += [f"{PACKAGE}/plan/{module}.py" for module, _ in STRATEGIES]
    wanted += [f"{PACKAGE}/main.py", f"{PACKAGE}/selftest.py"]
    found = set()
    while wanted:
        path = wanted.pop()
        loadable = target.has_fpu or not path.endswith("_thumb.py")
        if path in sources and loadable and path not in found:
            found.add(path)
            wanted += [f"{folder}/__init__.py" for folder in PurePosixPath(path).parents]
            wanted += _imports(sources[path])
    return {
        path.removesuffix(".py") + ".mpy": compile_source(sources[path], path, target)
        for path in sorted(found)
    }


def main_py(model: Model, baud: int) -> bytes:
    fault = indent(_FLICKER.format(model.leds[FAULT]), "    ")
    return _sealed(_MAIN.format(fault=fault, baud=baud, **asdict(model)))


def unfinished_main_py(model: Model, baud: int) -> bytes:
    return _sealed(_UNFINISHED.format(fault=_FLICKER.format(model.leds[FAULT]), baud=baud))


def is_ours(main: bytes) -> bool:
    """True of a main.py that an install wrote and nobody has changed."""
    header, _, body = main.partition(b"\n")
    return header + b"\n" == (_HEADER % zlib.crc32(body)).encode()


def baud_of(main: bytes) -> int:
    """The rate in an installed main.py, edited or not; otherwise the default."""
    found = re.search(rb"\A# Written by microsoar.*?\bbaud *= *(\d[\d_]*)", main, re.DOTALL)
    return int(found[1].replace(b"_", b"")) if found else DEFAULT_BAUD


def boot_py(present: bytes) -> bytes:
    """Our lines, then whatever else the board's boot.py holds."""
    return _BEGIN + (START_FILES / "boot.py").read_bytes() + _END + _BOOT_BLOCK.sub(b"", present)


def _sealed(body: str) -> bytes:
    return (_HEADER % zlib.crc32(body.encode()) + body).encode()


def _linked() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, PACKAGE)
        shutil.copytree(Path(microsoar.__file__).parent, package)
        shutil.copy(START_FILES / "main.py", package)
        return bundle(link(package))


def _imports(source: str) -> Iterator[str]:
    """Every path that the source's import statements could mean."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names]
            if isinstance(node, ast.ImportFrom):
                names = [str(node.module), *(f"{node.module}.{name}" for name in names)]
            for name in names:
                yield name.replace(".", "/") + ".py"
                yield name.replace(".", "/") + "/__init__.py"
