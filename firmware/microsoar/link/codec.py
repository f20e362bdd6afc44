"""MAVLink frames in fixed buffers: versions 1 and 2 in, version 2 out."""

from struct import calcsize, pack_into, unpack_from

from microsoar.compat import TYPE_CHECKING, const
from microsoar.link.crc import crc16
from microsoar.link.messages import CRC_EXTRA, HEARTBEAT, HIGH_IDS, LENGTH, RECEIVED, SENT
from microsoar.link.signing import SIGNATURE_BYTES, Signer

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Handler = Callable[[int, int, int, tuple[Any, ...]], None]
    Tap = Callable[[memoryview], None]

COMPONENT = const(191)  # MAV_COMP_ID_ONBOARD_COMPUTER

_V1 = const(0xFE)
_V2 = const(0xFD)
_V1_HEADER = const(6)
_V2_HEADER = const(10)
_LONGEST_FRAME = const(280)
_NEWER_FIELDS = const(64)  # bytes by which a message may have grown since the table was made
_PAYLOAD = const("64s")  # room for the longest that is read
_READ_BYTES = const(192)  # in one step
_BAD_FRAMES = const(3)  # checksums wasted in one step
_SEND_BYTES = const(256)
_SIGNED_SEND_BYTES = const(336)  # as many frames
_LOW_IDS = const(256)
_UNKNOWN = (0, 0)


def text_of(field: bytes) -> str:
    """A name from a fixed-width field; empty unless it is ASCII."""
    field = field.split(b"\0")[0]
    return field.decode() if field and max(field) < 128 else ""


class Reader:
    """Finds frames in a byte stream and calls `handler(message, system, component, fields)`."""

    def __init__(self, uart: "Any", handler: "Handler", signer: "Signer | None" = None) -> None:
        self._uart = uart
        self._signer = signer or Signer(None)
        self._handler = handler
        self._buffer = memoryview(bytearray(_LONGEST_FRAME + _READ_BYTES))
        self._payload = memoryview(bytearray(calcsize(_PAYLOAD)))
        self._start = 0
        self._end = 0
        self._unfinished = False
        self.bad_frames = 0
        self.tap: "Tap | None" = None  # sees every sound frame

    def poll(self) -> bool:
        """Read and handle a bounded amount. True if more is waiting."""
        if not (self._unfinished or (self._uart.any() and self._fill())):
            return False
        self._unfinished = True  # stays so if a handler raises
        self._unfinished = self._scan()
        return self._unfinished or bool(self._uart.any())

    def _fill(self) -> bool:
        """Reading more than `any` promises would block, and on some ports it promises only 1."""
        uart, buffer = self._uart, self._buffer
        waiting = uart.any()
        end = kept = self._end - self._start
        if kept and self._start:
            buffer[:kept] = buffer[self._start : self._end]
        self._start, self._end, full = 0, kept, kept + _READ_BYTES
        while waiting and end < full:
            count = uart.readinto(buffer[end : min(end + waiting, full)])
            if not count:
                break
            self._end = end = end + count
            waiting = uart.any()
        return end > kept

    def _scan(self) -> bool:
        buffer, at, end = self._buffer, self._start, self._end
        give_up = self.bad_frames + _BAD_FRAMES
        while end - at >= _V1_HEADER and self.bad_frames < give_up:
            # After anything that is not a frame, the next byte may start one.
            marker = buffer[at]
            used = self._frame(at) if marker == _V2 or marker == _V1 else 1  # noqa: SIM109
            if not used:
                break
            at += used
        self._start = at
        return self.bad_frames >= give_up

    def _frame(self, at: int) -> int:
        """Handle the frame that may start here. The bytes used, or 0 if it is incomplete."""
        buffer, available = self._buffer, self._end - at
        length = buffer[at + 1]
        if buffer[at] == _V1:
            body, sender, message = at + _V1_HEADER, at + 3, buffer[at + 5]
            size, growth = _V1_HEADER + length + 2, 0
        elif available < _V2_HEADER:
            return 0
        elif buffer[at + 2] > 1 or buffer[at + 9]:
            return 1  # unknown flags, or an id that no dialect has
        else:
            body, sender, message = at + _V2_HEADER, at + 5, buffer[at + 7] | buffer[at + 8] << 8
            size, growth = _V2_HEADER + length + 2 + SIGNATURE_BYTES * buffer[at + 2], _NEWER_FIELDS
        if message < _LOW_IDS:
            extra, whole = CRC_EXTRA[message], LENGTH[message]
        else:
            extra, whole = HIGH_IDS.get(message, _UNKNOWN)
        if length > whole + growth or not whole:
            return 1
        if available < size:
            return 0
        stop = body + length
        if crc16(buffer[at + 1 : stop], extra) != buffer[stop] | buffer[stop + 1] << 8:
            self.bad_frames += 1
            return 1
        self._start = at + size  # so that a frame whose handler raises is not seen again
        if self.tap:
            self.tap(buffer[at : at + size])
        layout, signer = RECEIVED.get(message), self._signer
        system, component = buffer[sender], buffer[sender + 1]
        checked = layout and (signer.keyed or message == HEARTBEAT)
        if checked and not signer.admits(buffer[at : at + size], message, system, component):
            return size
        if layout:
            if length < whole:  # trailing zeros are not sent
                pack_into(_PAYLOAD, self._payload, 0, b"")  # which pads with zeros
                self._payload[:length] = buffer[body:stop]
                fields = unpack_from(layout, self._payload)
            else:
                fields = unpack_from(layout, buffer, body)
            self._handler(message, system, component, fields)
        return size


class Writer:
    """Collects the frames of one step and writes them together."""

    def __init__(self, uart: "Any", signer: "Signer | None" = None) -> None:
        self._uart = uart
        self._signer = signer if signer and signer.keyed else None
        self._trailer_bytes = 2 + SIGNATURE_BYTES if self._signer else 2
        self._buffer = memoryview(bytearray(_SIGNED_SEND_BYTES if self._signer else _SEND_BYTES))
        self._sequence = 0
        self.queued_bytes = 0
        self.tap: "Tap | None" = None

    def put(self, system: int, message: int, *fields: "Any") -> None:
        """Queue a frame, or drop it as the wire might if there is no room."""
        buffer, at, layout = self._buffer, self.queued_bytes, SENT[message]
        body, length = at + _V2_HEADER, calcsize(layout)
        if body + length + self._trailer_bytes > len(buffer):
            return
        pack_into(layout, buffer, body, *fields)
        while length > 1 and not buffer[body + length - 1]:
            length -= 1
        flags = 1 if self._signer else 0
        # The id's top byte is a field: MicroPython leaves trailing padding as it finds it.
        header = (_V2, length, flags, self._sequence, system, COMPONENT, message, 0)
        pack_into("<BBBxBBBHB", buffer, at, *header)
        stop = body + length
        extra = CRC_EXTRA[message] if message < _LOW_IDS else HIGH_IDS[message][0]
        pack_into("<H", buffer, stop, crc16(buffer[at + 1 : stop], extra))
        self._sequence = (self._sequence + 1) & 0xFF
        end = stop + self._trailer_bytes
        if self._signer:
            self._signer.sign(buffer[at:end])
        self.queued_bytes = end
        if self.tap:
            self.tap(buffer[at:end])

    def flush(self) -> None:
        count = self.queued_bytes
        if count:
            self.queued_bytes = 0  # if the write raises, the frames must not go out late
            left = count - (self._uart.write(self._buffer[:count]) or 0)
            if left > 0:
                self._buffer[:left] = self._buffer[count - left : count]
                self.queued_bytes = left

    def discard(self) -> None:
        self.queued_bytes = 0
