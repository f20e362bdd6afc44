"""A file read a piece at a time, so that its size does not matter."""

import re
from collections.abc import Callable
from typing import Protocol

_PIECE_BYTES = 2**20
# Longer than any record and the first bytes of the next, in either format.
_LOOK_AHEAD_BYTES = 1024
# A file is given up when this much has been skipped and little else was found.
_PATIENCE_BYTES = 4 * 2**20

Progress = Callable[[int], None]


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Window:
    """The reader works through `data` up to `end`, then calls `advance` for more."""

    def __init__(self, file: Readable, progress: Progress | None) -> None:
        self._file = file
        self._progress = progress
        self._finished = False
        self.data = b""
        self.end = 0
        self.offset = 0  # of `data` in the file
        self.skipped_bytes = 0
        self.gave_up = False

    def advance(self, used: int) -> bool:
        """Drop the bytes used and read on. False when nothing is left."""
        self.gave_up = self.skipped_bytes > max(_PATIENCE_BYTES, 0.9 * (self.offset + used))
        if self._finished or self.gave_up:
            return False
        piece = self._file.read(_PIECE_BYTES)
        self._finished = len(piece) < _PIECE_BYTES
        self.offset += used
        self.data = self.data[used:] + piece
        self.end = len(self.data) - (0 if self._finished else _LOOK_AHEAD_BYTES)
        if self._progress:
            self._progress(self.offset + self.end)
        return True

    def skip(self, at: int, start_mark: re.Pattern[bytes]) -> int:
        """Nothing sound begins at `at`. Where might the next record?"""
        found = start_mark.search(self.data, at + 1)
        following = found.start() if found else max(self.end, at + 1)
        self.skipped_bytes += following - at
        return following
