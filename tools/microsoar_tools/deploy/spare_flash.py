"""The last sectors of an STM32F4's flash, which a stock MicroPython leaves unused.

On an F429 or F439 they are in the second bank, which MicroPython cannot grow into. Before revision
3 of those chips, activity on the USB pin PA12 corrupts what is read from that bank (ST's errata
sheet ES0206), so there the first bank serves.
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
# At each end. One is always whole, so that what a torn erase leaves is still known to be ours.
MARK = b"soar"

_CHIPS = r"STM32F4(05|07|29|39)"  # their filesystems are known to lie in other sectors
_BANK_BYTES = 0x100000
_BANK_2 = 0x08100000
_REVISION_3 = 0x2001
_CHUNK_BYTES = 1536
_BLANK = b"\xff"
# The flash's size in KiB, the option that splits one megabyte into two banks, and the revision.
_SURVEY = """\
from machine import mem16, mem32
print((mem16[0x1FFF7A22], mem32[0x40023C14] >> 30 & 1, mem32[0xE0042000] >> 16 & 0xFFFF))
"""


class SpareFlash:
    """Two or three sectors. `first` and `limit` bound what lies between the marks."""

    def __init__(self, board: Board, end: int) -> None:
        self._board, self._end = board, end
        # MicroPython ends in the first sector that it does not fill.
        ends = range(TEXT + SECTOR_BYTES, _BANK_2, SECTOR_BYTES)
        self.text_end = next((at for at in ends if self._is_blank(at - 256, at)), _BANK_2)
        self._start = max(self.text_end, end - 3 * SECTOR_BYTES)
        self.first, self.limit = self._start + len(MARK), end - len(MARK)
        # A place that is the same whatever the size of MicroPython.
        self.fixed = end - 2 * SECTOR_BYTES + len(MARK)

    @classmethod
    def of(cls, board: Board) -> "SpareFlash | None":
        if not re.search(_CHIPS, board.identity.machine):
            return None
        size_kib, is_split, revision = board.value(_SURVEY)
        if size_kib < 1024 or (size_kib == 1024 and is_split):
            return None
        spare = cls(board, _BANK_2 + _BANK_BYTES * (size_kib == 2048 and revision >= _REVISION_3))
        return spare if spare.first <= spare.fixed else None

    def is_occupied(self) -> bool:
        """By something that is not ours."""
        return not (self._marked() or self._is_blank(self.first, self.limit))

    def wipe(self) -> None:
        marks = {self._start: self._start, self._end - SECTOR_BYTES: self.limit}
        if not self._marked() and self._is_blank(self.first, self.limit):
            for address in marks.values():  # which also completes a mark that was cut short
                self._program(address, MARK)
        marked = self._marked()
        sectors = range(self._start, self._end, SECTOR_BYTES)
        for sector in sorted(sectors, key=lambda sector: marks.get(sector) in marked):
            self._erase(sector)
            if sector in marks:
                self.write(marks[sector], MARK)

    def write(self, address: int, data: bytes) -> None:
        """Over blank flash, unless the data is all zeros. It is checked afterwards."""
        data += _BLANK * (-len(data) % 4)
        if not self._start <= address <= self._end - len(data):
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
        number = 4 + address % _BANK_BYTES // SECTOR_BYTES  # five smaller ones come first
        self._ask(f"erase({number + 16 * (address >= _BANK_2)})")

    def _program(self, address: int, data: bytes) -> None:
        self._ask(f"program({address}, {base64.b64encode(data)!r})")

    def _ask(self, call: str) -> Any:
        self._board.load(FLASH_DRIVER, SCRIPTS / "spare.py")
        return self._board.value(f"print(repr({call}))")
