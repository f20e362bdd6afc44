"""The flight recorder: the frames of both directions, as a standard .tlog."""

import os
from struct import pack_into

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_STAMP_BYTES = const(8)
_SECTOR_BYTES = const(512)  # whole, aligned sectors go to the card without being read first
_BUFFER_BYTES = const(1280)
_SYNC_MS = const(2000)
_REST_FACTOR = const(4)  # so the card gets at most a fifth of the time
_TOO_SLOW_MS = const(300)
_ENOSPC = const(28)  # which MicroPython has no name for
_TICKS_MASK = const((1 << 30) - 1)


def _next_path(folder: str) -> str:
    try:
        os.mkdir(folder)
    except OSError:
        pass
    # Having counted the free clusters now, FAT will not search a full card for one in flight.
    if not os.statvfs(folder)[3]:
        raise OSError("card full")
    last = 0
    for entry in os.ilistdir(folder):  # type: ignore[attr-defined]
        number = entry[0].split(".")[0]
        if number.isdigit():
            last = max(last, int(number))
    return "%s/%05d.tlog" % (folder, last + 1)


class Recorder:
    """The taps only copy into a buffer. `poll`, between steps, is what waits for the card."""

    def __init__(self, app: "Any", folder: str, ticks_ms: "Callable[[], int]") -> None:
        self._app = app
        self._ticks_ms = ticks_ms
        self._buffer = memoryview(bytearray(_BUFFER_BYTES))
        self._used = 0
        self._rest_until_ms = 0
        self._sync_ms = 0  # when what has been written is next made safe; 0 if it all is
        self._recording = True
        self.dropped_frames = 0
        self._file = open(_next_path(folder), "xb")  # noqa: SIM115
        app.reader.tap = app.writer.tap = self._add

    def poll(self) -> None:
        """Write one sector, or update the card's directory, or do nothing. Never raises."""
        now_ms = self._app.now_ms
        sync = 0 < self._sync_ms <= now_ms
        if (sync or self._used >= _SECTOR_BYTES) and now_ms >= self._rest_until_ms:
            started_ms = self._ticks_ms()
            try:
                if sync:
                    self._sync_ms = 0
                    self._file.flush()
                else:
                    self._write_sector()
                    self._sync_ms = self._sync_ms or now_ms + _SYNC_MS
            except Exception as error:
                self._stop("card full" if error.args == (_ENOSPC,) else error)
                return
            took_ms = (self._ticks_ms() - started_ms) & _TICKS_MASK
            self._rest_until_ms = now_ms + (1 + _REST_FACTOR) * took_ms
            if took_ms > _TOO_SLOW_MS:
                self._stop("card too slow")

    def close(self) -> None:
        if self._recording:
            try:
                self._file.write(self._buffer[: self._used])
                self._file.close()
            except OSError:
                pass

    def _add(self, frame: memoryview) -> None:
        start = self._used + _STAMP_BYTES
        end = start + len(frame)
        if end <= _BUFFER_BYTES:
            pack_into(">Q", self._buffer, self._used, self._app.now_ms * 1000)
            self._buffer[start:end] = frame
            self._used = end
        else:
            if not self.dropped_frames:
                self._app.announcer.warn("slow card: the recording has gaps")
            self.dropped_frames += 1

    def _write_sector(self) -> None:
        buffer, left = self._buffer, self._used - _SECTOR_BYTES
        self._file.write(buffer[:_SECTOR_BYTES])
        buffer[:left] = buffer[_SECTOR_BYTES : self._used]
        self._used = left

    def _stop(self, cause: object) -> None:
        """The file is kept open: closing it, or letting it be collected, would use the card."""
        app = self._app
        app.reader.tap = app.writer.tap = None
        self._recording, self._used, self._sync_ms = False, 0, 0
        app.announcer.warn("recording stopped: %s" % cause)
