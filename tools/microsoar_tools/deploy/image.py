"""The files that an install puts on a board."""

import os
import re
import zlib
from textwrap import indent

from microsoar.hal import journal
from microsoar.status import FAULT
from microsoar_tools.deploy.catalogue import START_FILES, STM32F4_FEED, Model
from microsoar_tools.deploy.mpy import Target, compile_source, compiled_firmware

PACKAGE = "microsoar"
PARAMS = "microsoar.params"
JOURNAL = PARAMS + journal.SUFFIX
DEFAULT_BAUD = 57_600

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


def modules(target: Target, ulab: bool) -> dict[str, bytes]:
    """What this board can load, compiled."""
    main, path = (START_FILES / "main.py").read_text(encoding="utf-8"), f"{PACKAGE}/main.mpy"
    compiled = compiled_firmware(target) | {path: compile_source(main, path, target)}
    return {path: data for path, data in compiled.items() if ulab or "_ulab." not in path}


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
