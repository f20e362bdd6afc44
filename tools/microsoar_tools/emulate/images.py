"""Which emulator an image of MicroPython needs."""

from pathlib import Path

from microsoar_tools.emulate.board import Board
from microsoar_tools.emulate.pico import Pico
from microsoar_tools.emulate.stm32 import Stm32
from microsoar_tools.errors import UserError


def board_for(image: Path, folder: Path) -> Board:
    if (image / "firmware0.bin").exists():
        return Stm32(image, folder)
    if (image / "firmware.uf2").exists():
        return Pico(image, folder)
    raise UserError(f"{image}: not a folder with firmware0.bin and firmware1.bin, or firmware.uf2")
