"""The Raspberry Pi Pico 2. Its emulator is npm's rp2350js, with what rp2350/ adds to it."""

import struct
from pathlib import Path

from microsoar_tools.emulate import node
from microsoar_tools.emulate.board import Board

_FLASH = 0x1000_0000
_FLASH_BYTES = 4 << 20
_UF2_BLOCK = struct.Struct("<12x2I8xI476s4x")  # address, size, family, data
_ARM_FAMILY = 0xE48B_FF59


class Pico(Board):
    """Its image is a firmware.uf2 for the Arm cores. Of its pins, only the LED's is shown."""

    INSTRUCTIONS_PER_US = 100  # each is charged 1.5 cycles, at 150 MHz
    STORAGE = ("flash.bin",)

    def _emulator(self) -> tuple[list[str], dict[str, int]]:
        flash = self.folder / "flash.bin"
        if not flash.exists():
            flash.write_bytes(b"\xff" * _FLASH_BYTES)
        with flash.open("r+b") as file:
            image = (self.image / "firmware.uf2").read_bytes()
            for address, size, family, data in _UF2_BLOCK.iter_unpack(image):
                if family == _ARM_FAMILY:
                    file.seek(address - _FLASH)
                    file.write(data[:size])
        return node.command(Path(__file__).with_name("rp2350") / "main.cjs", "rp2350js"), {}
