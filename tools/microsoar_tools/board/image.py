"""The files that an install puts on a board."""

import os
import re
import zlib
from collections.abc import Mapping
from textwrap import indent

from microsoar import journal
from microsoar.status import FAULT
from microsoar_tools.board.build import program
from microsoar_tools.board.catalogue import START_FILES, STM32F4_FEED, Model
from microsoar_tools.board.mpy import Target, compile_source

PACKAGE = "microsoar"
PARAMS = "microsoar.params"
JOURNAL = PARAMS + journal.SUFFIX
DEFAULT_BAUD = 57_600
# All that the board's main.py and the installer say to the modules.
_CALLS = """
from microsoar.main import main
main(uart=0, baud=0, leds=0, sd_card=0, feeder=0, uart_pins=0, watchdog_ms=0, watchdog_mark=0)
from microsoar import selftest
selftest.codec, selftest.thermal_filter, selftest.scores, selftest.soar, selftest.start_up
selftest.journal_writable, selftest.glide_scores
"""

_HEADER = "# Written by microsoar deploy, with checksum %08x\n"
_MAIN = """\
try:
    from microsoar.main import main
except Exception as error:
    print("microsoar cannot load:", error)
{fault}main(uart={uart}, baud={baud}, leds={leds}, sd_card={sd_card},{rest}
     feeder=globals().get("watchdog_feeder"))
"""
_UNFINISHED = """\
print("microsoar is half installed: run microsoar deploy again")  # baud={baud}
{fault}"""
# The fault pattern again, for when the files that hold it cannot be relied on.
_FLICKER = """\
import time, {module}
while True:
    {light}.toggle()
    time.sleep_ms(128)
"""
_BEGIN, _END = b"# microsoar begins\n", b"# microsoar ends\n"
_BOOT_BLOCK = re.compile(rb"# microsoar begins\r?\n.*?# microsoar ends\r?\n", re.DOTALL)


def sources(
    target: Target,
    ulab: bool,
    keep_names: bool = False,
    extra: Mapping[str, str] | None = None,
    calls: str = "",
) -> dict[str, str]:
    """What this board can load, linked. `extra` modules add to it, and `calls` uses them."""
    main = {f"{PACKAGE}/main.py": (START_FILES / "main.py").read_text(encoding="utf-8")}
    extra, calls = main | dict(extra or {}), _CALLS + calls
    return program(fpu=target.has_fpu, ulab=ulab, extra=extra, calls=calls, keep_names=keep_names)


def modules(target: Target, ulab: bool) -> dict[str, bytes]:
    """What this board can load, compiled."""
    return _compiled(sources(target, ulab), target)


def modules_with_names(target: Target, ulab: bool) -> dict[str, bytes]:
    """Larger, but tracebacks can be read, and a program can reach every part."""
    return _compiled(sources(target, ulab, keep_names=True), target)


def _compiled(linked: dict[str, str], target: Target) -> dict[str, bytes]:
    """A file takes a cluster, so empty ones stay behind; a folder is package enough."""
    return {
        path.removesuffix(".py") + ".mpy": compile_source(source, path, target)
        for path, source in linked.items()
        if source.strip()
    }


def main_py(model: Model, baud: int) -> bytes:
    optional = {
        name: getattr(model, name) for name in ("uart_pins", "watchdog_ms", "watchdog_mark")
    }
    rest = "".join(f"\n     {name}={value}," for name, value in optional.items() if value)
    fault = indent(_flicker(model), "    ")
    return _sealed(_MAIN.format(fault=fault, baud=baud, rest=rest, **vars(model)))


def unfinished_main_py(model: Model, baud: int) -> bytes:
    return _sealed(_UNFINISHED.format(fault=_flicker(model), baud=baud))


def blank_journal(pages: int) -> bytes:
    """The labels are random, so that no page is mistaken for one of an earlier journal."""
    labels = (os.urandom(journal.LABEL_BYTES) for _ in range(pages))
    return b"".join(label.ljust(journal.PAGE_BYTES, b"\xff") for label in labels)


def is_ours(main: bytes) -> bool:
    """True of a main.py that an install wrote and nobody has changed."""
    header, _, body = main.partition(b"\n")
    return header + b"\n" == (_HEADER % zlib.crc32(body)).encode()


def baud_of(main: bytes) -> int:
    """The rate in an installed main.py, edited or not; otherwise the default."""
    found = re.search(rb"\A# Written by microsoar.*?\bbaud *= *(\d[\d_]*)", main, re.DOTALL)
    return int(found[1].replace(b"_", b"")) if found else DEFAULT_BAUD


def boot_py(present: bytes, feed: tuple[int, int] = STM32F4_FEED) -> bytes:
    """Our lines, then whatever else the board's boot.py holds."""
    write = b"mem32[0x%X] = 0x%X"
    ours = (START_FILES / "boot.py").read_bytes().replace(write % STM32F4_FEED, write % feed)
    return _BEGIN + ours + _END + _BOOT_BLOCK.sub(b"", present)


def _flicker(model: Model) -> str:
    led = model.leds[FAULT]
    if isinstance(led, str):
        return _FLICKER.format(module="machine", light=f"machine.Pin({led!r}, machine.Pin.OUT)")
    return _FLICKER.format(module="pyb", light=f"pyb.LED({led})")


def _sealed(body: str) -> bytes:
    return (_HEADER % zlib.crc32(body.encode()) + body).encode()
