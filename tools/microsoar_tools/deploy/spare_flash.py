"""The last sectors of an STM32F4's first megabyte, which a stock MicroPython leaves unused.

The second bank of an F42x or F43x is left alone: before revision 3, activity on the USB pin PA12
corrupts what is read from it (ST's errata sheet ES0206).
"""

import base64
import hashlib
import re
from typing import Any

from microsoar_tools.deploy.connection import Board
from microsoar_tools.deploy.image import FLASH_DRIVER, SCRIPTS
from microsoar_tools.errors import UserError

TEXT = 0x08020000  # where MicroPython's code begins, in sector 5
SECTOR_BYTES = 0x20000
SECTOR_10 = 0x080C0000
END = 0x08100000
# At each end. One is always whole, so that what a torn erase leaves is still known to be ours.
MARK = b"soar"

_CHIPS = r"STM32F4(05|07|29|39)"  # their filesystems are known to lie in other sectors
_CHUNK_BYTES = 1536
_BLANK = b"\xff"
# Its size in KiB, and the option that splits the first megabyte into two banks.
_SURVEY = "import machine\nprint((machine.mem16[0x1FFF7A22], machine.mem32[0x40023C14] >> 30 & 1))"


class SpareFlash:
    """Two or three sectors. `first` and `limit` bound what lies between the marks."""

    def __init__(self, board: Board) -> None:
        self._board = board
        # MicroPython ends in the first sector that it does not fill.
        ends = range(TEXT + SECTOR_BYTES, END, SECTOR_BYTES)
        self.text_end = next((end for end in ends if self._is_blank(end - 256, end)), END)
        self._start = max(self.text_end, END - 3 * SECTOR_BYTES)
        self.first, self.limit = self._start + len(MARK), END - len(MARK)

    @classmethod
    def of(cls, board: Board) -> "SpareFlash | None":
        if not re.search(_CHIPS, board.identity.machine):
            return None
        size_kib, is_split = board.value(_SURVEY)
        spare = cls(board) if size_kib >= 1024 and not is_split else None
        return spare if spare and spare.text_end <= SECTOR_10 else None

    def is_occupied(self) -> bool:
        """By something that is not ours."""
        return not (self._marked() or self._is_blank(self.first, self.limit))

    def wipe(self) -> None:
        marks = {self._start: self._start, END - SECTOR_BYTES: self.limit}
        if not self._marked() and self._is_blank(self.first, self.limit):
            for address in marks.values():  # which also completes a mark that was cut short
                self._program(address, MARK)
        marked = self._marked()
        sectors = range(self._start, END, SECTOR_BYTES)
        for sector in sorted(sectors, key=lambda sector: marks.get(sector) in marked):
            self._erase(sector)
            if sector in marks:
                self.write(marks[sector], MARK)

    def write(self, address: int, data: bytes) -> None:
        """Over blank flash, unless the data is all zeros. It is checked afterwards."""
        data += _BLANK * (-len(data) % 4)
        if not self._start <= address <= END - len(data):
            raise ValueError("outside the spare flash")
        for at in range(0, len(data), _CHUNK_BYTES):
            self._program(address + at, data[at : at + _CHUNK_BYTES])
        if self.digest((address, len(data))) != hashlib.sha256(data).digest():
            raise UserError("the board's flash reads back wrongly: run microsoar deploy again")

    def read(self, address: int, size: int) -> bytes:
        starts = range(address, address + size, _CHUNK_BYTES)
        asked = (f"peek({at}, {min(_CHUNK_BYTES, address + size - at)})" for at in starts)
        return b"".join(base64.b64decode(self._ask(call)) for call in asked)

    def digest(self, *spans: tuple[int, int]) -> bytes:
        """The SHA-256 of what lies at these addresses, for these sizes."""
        return self._ask(f"digest(*{spans})")

    def _marked(self) -> list[int]:
        return [at for at in (self._start, self.limit) if self.read(at, len(MARK)) == MARK]

    def _is_blank(self, start: int, end: int) -> bool:
        return self.digest((start, end - start)) == hashlib.sha256(_BLANK * (end - start)).digest()

    def _erase(self, address: int) -> None:
        self._ask(f"erase({5 + (address - TEXT) // SECTOR_BYTES})")

    def _program(self, address: int, data: bytes) -> None:
        self._ask(f"program({address}, {base64.b64encode(data)!r})")

    def _ask(self, call: str) -> Any:
        self._board.load(FLASH_DRIVER, SCRIPTS / "spare.py")
        return self._board.value(f"print(repr({call}))")
