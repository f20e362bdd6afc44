"""Where a board keeps the firmware: in its ROMFS, in files, or in spare flash."""

import base64
import hashlib
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from mpremote.romfs import VfsRomWriter

from microsoar_tools.deploy.connection import Board
from microsoar_tools.deploy.image import PACKAGE, SCRIPTS
from microsoar_tools.deploy.in_place import InPlace
from microsoar_tools.deploy.spare_flash import TEXT, SpareFlash
from microsoar_tools.errors import UserError

LEAST_HEAP_BYTES = 90 * 1024

_WORKING_BYTES = 40 * 1024  # of heap, for the firmware's objects and garbage
# The heap that a byte of .mpy takes once it is loaded. From a ROMFS, only the bytecode stays out.
_FILE_COST, _ROMFS_COST = 1.45, 0.7
_ROMFS_CHUNK_BYTES = 1024  # a multiple of what any flash writes at once


def heap_holds(board: Board, modules: Mapping[str, bytes], cost: float = _FILE_COST) -> bool:
    """Whether these can be loaded, by default as ordinary files, with room left to fly."""
    loaded_bytes = cost * sum(map(len, modules.values()))
    return board.identity.heap_bytes >= loaded_bytes + _WORKING_BYTES


class Files:
    """Ordinary .mpy files, which the installer copies with the rest."""

    boot_lines = ""

    def __init__(self, board: Board, modules: Mapping[str, bytes]) -> None:
        self.files = dict(modules)
        self.restart = board.reset


class Romfs:
    """MicroPython's own read-only filesystem, from which it runs bytecode in place."""

    boot_lines = ""

    def __init__(self, board: Board, modules: Mapping[str, bytes]) -> None:
        self._board = board
        self.files: dict[str, bytes] = {}
        self.restart = board.reset
        self._image = romfs_image(modules)
        self.address, size_bytes, names = self._ask("survey()")
        self.fits = len(self._image) <= size_bytes and heap_holds(board, modules, _ROMFS_COST)
        # A name that cannot be read is what an interrupted write has left.
        self.is_occupied = any(name.isascii() and name != PACKAGE.encode() for name in names)

    def write(self) -> str:
        """Its header goes last, so MicroPython never mounts a part of it."""
        image = self._image
        self._board.reset()  # or names in the heap would point into what is erased
        self._ask(f"erase({len(image)})")
        for at in reversed(range(0, len(image), _ROMFS_CHUNK_BYTES)):
            self._ask(f"program({at}, {base64.b64encode(image[at : at + _ROMFS_CHUNK_BYTES])!r})")
        if self._ask(f"finish({len(image)})") != hashlib.sha256(image).digest():
            raise UserError("the board's ROMFS reads back wrongly: run microsoar deploy again")
        return f"Wrote {len(image) // 1024} KiB to the ROMFS"

    def _ask(self, call: str) -> Any:
        self._board.load(SCRIPTS / "romfs.py")
        return self._board.value(f"print(repr({call}))")


Place = Files | Romfs | InPlace


def romfs_image(modules: Mapping[str, bytes]) -> bytes:
    writer = VfsRomWriter()

    def add(folder: PurePosixPath) -> None:
        paths = (path for path in map(PurePosixPath, modules) if folder in path.parents)
        for name in sorted({path.relative_to(folder).parts[0] for path in paths}):
            if str(folder / name) in modules:
                writer.mkfile(name, modules[str(folder / name)])
            else:
                writer.opendir(name)
                add(folder / name)
                writer.closedir()

    add(PurePosixPath())
    image = bytes(writer.finalise())
    return image + bytes(-len(image) % _ROMFS_CHUNK_BYTES)


def choose(
    board: Board, spare: SpareFlash | None, modules: Mapping[str, bytes], overwrite: bool
) -> Place:
    """Changes nothing. `overwrite` allows a flash that holds something else."""
    identity = board.identity
    heap = f"the heap is {identity.heap_bytes // 1024} KiB"
    if identity.heap_bytes < LEAST_HEAP_BYTES:
        raise UserError(
            f"too little memory: {heap}, and microsoar needs {LEAST_HEAP_BYTES // 1024} KiB"
        )
    romfs = Romfs(board, modules) if identity.has_romfs else None
    if romfs and romfs.fits and (overwrite or not romfs.is_occupied):
        return romfs
    if heap_holds(board, modules):
        return Files(board, modules)
    shared = spare and romfs and romfs.is_occupied and TEXT <= romfs.address < spare.limit
    if spare and (overwrite or not (shared or spare.is_occupied())):
        return InPlace(board, spare, modules)
    if spare or (romfs and romfs.fits):
        where = "flash after MicroPython" if spare else "ROMFS"
        raise UserError(
            f"the board's {where} holds something else, and microsoar needs the room; "
            "--overwrite-flash erases it"
        )
    raise UserError(
        f"too little memory: {heap}, so microsoar would have to run from spare flash, "
        "which it can do only on an STM32F405, F407, F429 or F439 with 1 MiB"
    )
