"""The STM32F4 boards. Their emulator is the C in stm32f4/, which is compiled on first use.

`powered(cut_at_erase=n)` or `powered(cut_at_program=n)` cuts the power in the middle of the nth
such operation on flash, counted from 1. `operations` lists those of the last run.
"""

import hashlib
import os
import shutil
import subprocess
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import unicorn
from platformdirs import user_cache_path

from microsoar_tools.emulate.board import Board
from microsoar_tools.errors import UserError

_SOURCE = Path(__file__).with_name("stm32f4")
_BLANK = b"\xff"
_SPI_FLASH_BYTES = 2 << 20
_FILESYSTEM = slice(0x4000, 0x20000)  # between the image's two parts
_SECTOR_BYTES = 0x20000  # from there on


@dataclass(frozen=True)
class Wiring:
    idcode: int
    ram_kib: int
    flash_kib: int
    prompt_uart: int
    telem_uart: int
    prompt_is_usb: int  # USB is not modelled, so a UART that loses nothing stands in


# By the name that MicroPython gives the board.
WIRINGS = {
    b"NUCLEO-F429ZI": Wiring(0x2001_6419, 192, 2048, 3, 2, 0),
    b"NUCLEO-F439ZI": Wiring(0x2001_6419, 192, 2048, 3, 2, 0),
    b"PYBv1.1": Wiring(0x1007_6413, 128, 1024, 3, 6, 1),
    b"Adafruit Feather STM32F405": Wiring(0x1007_6413, 128, 1024, 6, 3, 1),
}


class Operation(NamedTuple):
    kind: str  # "erase" or "program"
    file: str  # one of STORAGE
    offset: int
    size: int
    data: bytes


class Stm32(Board):
    """Its pins are those of ports A to D, 16 bits each."""

    INSTRUCTIONS_PER_US = 112  # each is charged 1.5 cycles, at 168 MHz
    STORAGE = ("flash.bin", "spi.bin")

    def __init__(self, image: Path, folder: Path) -> None:
        self._vectors, self._code = ((image / f"firmware{n}.bin").read_bytes() for n in (0, 1))
        wirings = [wiring for name, wiring in WIRINGS.items() if name in self._code]
        if not wirings:
            raise UserError(f"{image}: not a build for {b', '.join(WIRINGS).decode()}")
        self.wiring = wirings[0]
        super().__init__(image, folder)

    def format(self) -> Board:
        super().format()
        if self.wiring.prompt_is_usb:
            self._move_prompt()
        return self

    def operations(self) -> list[Operation]:
        lines = map(str.split, (self.folder / "operations").read_text().splitlines())
        return [
            Operation(kind, file, int(offset), int(size), bytes.fromhex("".join(data)))
            for kind, file, offset, size, *data in lines
        ]

    def _emulator(self) -> tuple[list[str], dict[str, int]]:
        flash, spi = (self.folder / name for name in self.STORAGE)
        if not flash.exists():
            flash.write_bytes(_BLANK * (self.wiring.flash_kib << 10))
            spi.write_bytes(_BLANK * _SPI_FLASH_BYTES)
        with flash.open("r+b") as file:  # as a programmer does, erasing only the sectors it needs
            file.write(self._vectors.ljust(_FILESYSTEM.start, _BLANK))
            file.seek(_FILESYSTEM.stop)
            file.write(self._code + _BLANK * (-len(self._code) % _SECTOR_BYTES))
        (self.folder / "ram.bin").write_bytes(bytes(self.wiring.ram_kib << 10))
        return [str(_compiled())], asdict(self.wiring)

    def _move_prompt(self) -> None:
        """The comment that opens the factory's boot.py is overwritten where it lies."""
        line = f"import pyb\npyb.repl_uart(pyb.UART({self.wiring.prompt_uart}, 115200))\n".encode()
        for name, part in zip(self.STORAGE, (_FILESYSTEM, slice(None)), strict=True):
            content = bytearray((self.folder / name).read_bytes())
            if (at := content.find(b"# boot.py -- run on boot", part.start, part.stop)) >= 0:
                length = content.index(b"import", at) - at
                content[at : at + length] = line.ljust(length - 1, b"#") + b"\n"
                (self.folder / name).write_bytes(content)


def _compiled() -> Path:
    package = Path(unicorn.__file__).parent
    sources = sorted(_SOURCE.iterdir())
    digest = hashlib.sha256(b"".join([bytes(package), *map(Path.read_bytes, sources)]))
    program = (
        user_cache_path("microsoar", ensure_exists=True) / f"stm32f4-{digest.hexdigest()[:16]}"
    )
    if not program.exists():
        if not shutil.which("cc"):
            raise UserError("the emulated STM32 needs a C compiler, cc")
        library, partial = next(package.glob("lib/libunicorn.*2*")), f"{program}.{os.getpid()}"
        flags = ["-O2", "-flto", "-Wall", f"-I{package}/include", f"-Wl,-rpath,{library.parent}"]
        files = [str(source) for source in sources if source.suffix == ".c"]
        subprocess.run(["cc", *flags, *files, str(library), "-o", partial], check=True)
        os.replace(partial, program)
    return program
