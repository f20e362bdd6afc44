"""An emulated STM32F4 that runs a real image of MicroPython's stm32 port.

The emulator is run as `EMULATOR FOLDER firmware0.bin firmware1.bin RAM_KIB LOSSLESS_UART`. In the
folder it keeps `flash.bin` and `spi.bin`, a terminal `uartN` for each UART, and `clock`: two 64-bit
counts of milliseconds, now and the time to stop at (0 for none). It logs erases, overruns and the
watchdog to standard error. docs/performance.md says how the images are named.
"""

import contextlib
import mmap
import os
import re
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from microsoar_tools.cli import main
from support import needs

INSTRUCTIONS_PER_US = 112  # it charges 1.5 cycles each, at 168 MHz
_FORMAT_MS = 12_000
_BOOT_MS = 3000
_STORAGE = ("flash.bin", "spi.bin")
_UNBLOCKED = os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK


@dataclass(frozen=True)
class Wiring:
    ram_kib: int
    prompt: int  # the UARTs' numbers
    telem: int
    usb: bool  # its own prompt is on USB, so a UART that loses nothing stands in


WIRINGS = {
    "NUCLEO_F429ZI": Wiring(192, 3, 2, False),
    "NUCLEO_F439ZI": Wiring(192, 3, 2, False),
    "PYBV11": Wiring(128, 3, 6, True),
    "ADAFRUIT_F405_EXPRESS": Wiring(128, 6, 3, True),
}


def images(pattern):
    """The folders in STM32_IMAGES that match, such as PYBV11-ulab-1.28; or a name that skips."""
    folder = os.environ.get("STM32_IMAGES")
    names = sorted(path.name for path in Path(folder).iterdir()) if folder else []
    return [name for name in names if re.fullmatch(pattern, name)] or ["absent"]


class Stm32:
    """Its flash lasts in `folder` from one `powered` to the next."""

    def __init__(self, image, folder):
        self._program = needs.program("STM32_EMULATOR")
        self._image = needs.program("STM32_IMAGES") / image
        if not self._image.is_dir():
            pytest.skip(f"STM32_IMAGES has no {image}")
        self.name, self.folder = image, Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.wiring = WIRINGS[image.partition("-")[0]]
        self.port = str(self.folder / f"uart{self.wiring.prompt}")

    def copy_to(self, folder):
        copy = Stm32(self.name, folder)
        for name in _STORAGE:
            shutil.copy(self.folder / name, folder)
        return copy

    @contextlib.contextmanager
    def powered(self):
        """Leaving the block cuts the power."""
        last_made = self.folder / "uart6"
        last_made.unlink(missing_ok=True)
        wiring, files = self.wiring, [self._image / f"firmware{n}.bin" for n in (0, 1)]
        command = [self._program, self.folder, *files, wiring.ram_kib, wiring.prompt * wiring.usb]
        with (
            open(self.folder / "log", "w") as log,
            subprocess.Popen(list(map(str, command)), stderr=log) as self._process,
        ):
            try:
                while not last_made.exists():
                    self._check()
                with open(self.folder / "clock", "r+b") as file:
                    self._clock = memoryview(mmap.mmap(file.fileno(), 16)).cast("Q")
                self.telem = os.open(self.folder / f"uart{wiring.telem}", _UNBLOCKED)
                try:
                    yield self
                finally:
                    os.close(self.telem)
            finally:
                self._process.kill()

    @property
    def now_ms(self):
        return self._clock[0]

    def run_to(self, time_ms):
        """Then it waits, until it is given a later time or `run_freely`."""
        self._clock[1] = time_ms
        while self._clock[0] < time_ms:
            self._check()

    def run_freely(self):
        self._clock[1] = 0

    def log(self):
        return (self.folder / "log").read_text()

    def start_up(self):
        """Until main.py is in its loop, where it then waits for `run_to`."""
        self.run_to(self.now_ms + _BOOT_MS)

    def format(self):
        """The first boot, and for a board with USB the line that moves its prompt to a UART."""
        with self.powered():
            self.run_to(_FORMAT_MS)
        if self.wiring.usb:
            self._move_prompt()
        return self

    def install(self, *args):
        """From power on to running, and off again. The exit status."""
        with self.powered():
            self.start_up()
            self.run_freely()
            return self.deploy(*args)

    def storage(self):
        """All that survives a power cut."""
        return [(self.folder / name).read_bytes() for name in _STORAGE]

    def deploy(self, *args):
        """`microsoar deploy`. Its exit status."""
        return main(["deploy", "--port", self.port, *args])

    def _move_prompt(self):
        """The factory's boot.py is overwritten where it lies, by as many bytes."""
        line = f"import pyb\npyb.repl_uart(pyb.UART({self.wiring.prompt}, 115200))\n".encode()
        factory = b"# boot.py -- run on boot"
        for name, start, end in (("flash.bin", 0x4000, 0x20000), ("spi.bin", 0, 1 << 21)):
            content = bytearray((self.folder / name).read_bytes())
            if (at := content.find(factory, start, end)) >= 0:
                length = content.index(b"import", at) - at
                assert length > len(line)
                content[at : at + length] = line.ljust(length - 1, b"#") + b"\n"
                (self.folder / name).write_bytes(content)

    def _check(self):
        if self._process.poll() is not None:
            raise Stopped(self.log())
        time.sleep(0.002)


class Stopped(Exception):
    """The emulator has ended."""
