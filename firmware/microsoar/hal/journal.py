"""Saving parameters on an STM32, where a power cut while flash is erased loses the filesystem.

Flash can be written without an erase wherever it still holds 0xFF. So the installer leaves a file
of such bytes, the journal, and each save adds the values that changed to it, past the filesystem:

    file   = pages, each 8 bytes that no other page has, and 504 bytes of the stream
    stream = records, with 0xFF between and after them
    record = the checksum of the parameter file that it amends, NAME VALUE lines, its own checksum

A record that was cut off fails its checksum, and the values before it stand.
"""

import os
import sys

from microsoar.compat import TYPE_CHECKING, const
from microsoar.hal.storage import ParamStore, lines_of, seal, unseal
from microsoar.link.crc import crc16
from microsoar.params import Params

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    # Given a page's label, it returns a function that writes bytes at an offset into that page.
    PageWriter = Callable[[bytes], Callable[[int, bytes], None]]

SUFFIX = ".journal"
PAGE_BYTES = const(512)
LABEL_BYTES = const(8)
_STREAM_BYTES = const(PAGE_BYTES - LABEL_BYTES)
_BLANK = b"\xff"
_LOW_BYTES = const(600)  # about twenty saves


class JournalStore(ParamStore):
    """The parameter file, amended by its journal. Without a journal it is a `ParamStore`."""

    def __init__(self, path: str, writer: "PageWriter | None" = None) -> None:
        """A store that only loads needs no `writer`."""
        super().__init__(path)
        self._writer = writer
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
        if not (self.pages and self._writer):
            super().save(params)
            return
        changed = [new for new, old in zip(lines_of(params), lines_of(saved)) if new != old]
        record, at = seal([self._basis] + changed) if changed else b"", self._used + 1
        if record and at + len(record) > self.pages * _STREAM_BYTES:
            raise OSError("full: deploy again")
        while record:
            number, offset = divmod(at, _STREAM_BYTES)
            piece, offset = record[: _STREAM_BYTES - offset], LABEL_BYTES + offset
            self._writer(self.page(number))(offset, piece)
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
        for number in range(self.pages):
            stream = self.page(number, LABEL_BYTES, _STREAM_BYTES).rstrip(_BLANK)
            if stream:
                self._used = number * _STREAM_BYTES + len(stream)
            records = (rest + stream + _BLANK * (len(stream) < _STREAM_BYTES)).split(_BLANK)
            rest = records.pop()
            yield from records
        yield rest
