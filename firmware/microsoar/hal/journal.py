"""Saving parameters on an STM32, where a power cut while flash is erased loses the filesystem.

Flash can be written without an erase wherever it still holds 0xFF. So the installer leaves a file
of such bytes, the journal, and each save adds the values that changed to it, past the filesystem:

    file   = pages, each 8 bytes that no other page has, and 504 bytes of the stream
    stream = records, with 0xFF between and after them
    record = the checksum of the parameter file that it amends, NAME VALUE lines, its own checksum

A record that was cut off fails its checksum, and the values before it stand.

A flight leaves the free heap in small pieces, so a save holds one page-sized object at a time.
"""

import os
import sys

from microsoar.compat import TYPE_CHECKING, const, unload
from microsoar.hal.storage import ParamStore, lines_of, seal, unseal
from microsoar.link.crc import crc16
from microsoar.params import Params

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    Write = Callable[[int, bytes], None]

SUFFIX = ".journal"
PAGE_BYTES = const(512)
LABEL_BYTES = const(8)
_STREAM_BYTES = const(PAGE_BYTES - LABEL_BYTES)
_PIECE_BYTES = const(_STREAM_BYTES // 4)
_BLANK = b"\xff"
_LOW_BYTES = const(600)  # about twenty saves

# The STM32F4's flash controller.
_KEY = const(0x40023C04)
_STATUS = const(0x40023C0C)
_CONTROL = const(0x40023C10)
_BUSY = const(1 << 16)
_ERRORS = const(0xF3)
_PROGRAM_BYTES = const(1)


class JournalStore(ParamStore):
    """The parameter file, amended by its journal. Without a journal it is a `ParamStore`."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._journal = path + SUFFIX
        self._basis = ""
        self._used = 0  # of the stream
        try:
            self.pages = os.stat(self._journal)[6] // PAGE_BYTES
        except OSError:
            self.pages = 0
        self.fragile = sys.platform == "pyboard" and not self.pages

    def load(self, params: Params) -> "str | None":
        complaint = super().load(params)
        self._basis = "%04x" % crc16(b"".join([line.encode() for line in self._saved() or ()]), 0)
        for record in self._records():
            lines = unseal(record)
            if lines and lines[0] == self._basis:
                complaint = self._apply(lines[1:], params) or complaint
        if self.pages and self.pages * _STREAM_BYTES - self._used < _LOW_BYTES:
            return complaint or "little room for saves: run microsoar deploy"
        return complaint

    def save(self, params: Params) -> None:
        saved = Params()
        self.load(saved)
        if not self.pages:
            super().save(params)
            return
        changed = [new for new, old in zip(lines_of(params), lines_of(saved)) if new != old]
        record, at = seal([self._basis] + changed) if changed else b"", self._used + 1
        if record and at + len(record) > self.pages * _STREAM_BYTES:
            raise OSError("full: deploy again")
        while record:
            number, offset = divmod(at, _STREAM_BYTES)
            piece, offset = record[: _STREAM_BYTES - offset], LABEL_BYTES + offset
            writer(self.page(number))(offset, piece)
            if self.page(number, offset, len(piece)) != piece:
                raise OSError("flash not written")
            record, at = record[len(piece) :], at + len(piece)

    def page(self, number: int, offset: int = 0, count: int = LABEL_BYTES) -> bytes:
        """Part of a page: by default, its label."""
        with open(self._journal, "rb") as file:
            file.seek(number * PAGE_BYTES + offset)
            return file.read(count)

    def _records(self) -> "Iterator[bytes]":
        """Sound or not."""
        self._used, rest = 0, b""
        for at in range(0, self.pages * _STREAM_BYTES, _PIECE_BYTES):
            number, offset = divmod(at, _STREAM_BYTES)
            stream = self.page(number, LABEL_BYTES + offset, _PIECE_BYTES).rstrip(_BLANK)
            if stream:
                self._used = at + len(stream)
            records = (rest + stream + _BLANK * (len(stream) < _PIECE_BYTES)).split(_BLANK)
            rest = records.pop()
            yield from records
        yield rest


def borrowed() -> JournalStore:
    """The board's own store. This module leaves the heap with it."""
    unload("microsoar.hal.journal")
    return JournalStore("microsoar.params")


def writer(label: bytes) -> "Write":
    """Find a page in the flash. The result writes at an offset into it, and erases nothing."""
    import pyb
    import uctypes

    flash, found = pyb.Flash(start=0), bytearray(PAGE_BYTES)
    for block in range(flash.ioctl(4, 0)):
        flash.readblocks(block, found)
        if found[:LABEL_BYTES] == label:
            start = block * PAGE_BYTES
            flash.ioctl(1, 1)  # from here on, its blocks are those that the chip erases
            erased = flash.ioctl(5, 0)
            if erased > PAGE_BYTES:  # a flash chip of its own, which MicroPython writes directly
                return lambda at, data: flash.writeblocks(
                    start // erased, data, start % erased + at
                )
            chip = sys.implementation._machine
            for base in (0x08100000, 0x08110000) if "STM32F439" in chip else (0x08004000,):
                if "STM32F4" in chip and uctypes.bytearray_at(base + start, PAGE_BYTES) == found:
                    return lambda at, data: _program(base + start + at, data)
    raise OSError("journal not found")


def _program(address: int, data: bytes) -> None:
    import machine

    registers = machine.mem32
    for offset, byte in enumerate(data):
        state = machine.disable_irq()  # or the USB drive might use the controller meanwhile
        try:
            if registers[_CONTROL] >> 31:  # locked
                registers[_KEY] = 0x45670123
                registers[_KEY] = 0xCDEF89AB
            registers[_STATUS] = _ERRORS
            registers[_CONTROL] = _PROGRAM_BYTES
            machine.mem8[address + offset] = byte
            while registers[_STATUS] & _BUSY:
                pass
            registers[_CONTROL] = 1 << 31
        finally:
            machine.enable_irq(state)
