"""The serial line between the autopilot and the companion."""

from microsoar_tools.sim.clock import TICK_S
from microsoar_tools.sim.noise import Stream, generator

_BITS_PER_BYTE = 10
_AUTOPILOT_BUFFER = 1024


class Uart:
    """The companion's end, with the methods of machine.UART."""

    def __init__(self, link: "Link") -> None:
        self._link = link
        self.received = bytearray()

    def any(self) -> int:
        return len(self.received)

    def readinto(self, buffer: bytearray | memoryview) -> int | None:
        count = min(len(buffer), len(self.received))
        if not count:
            return None
        buffer[:count] = self.received[:count]
        del self.received[:count]
        return count

    def write(self, data: bytes | bytearray | memoryview) -> int:
        self._link.send_up(bytes(data))
        return len(data)


class Link:
    """Down is towards the companion. Bytes that find its buffer full are lost without a sign."""

    def __init__(self, baud: int, buffer_bytes: int, seed: int) -> None:
        self.uart = Uart(self)
        # Faults, which may be set at any time.
        self.damage_down = 0.0  # the chance that a frame has a byte changed
        self.damage_up = 0.0  # the same for each write
        self.cut_down = False
        self.cut_up = False

        self.bytes_down = self.bytes_up = self.bytes_lost = 0
        self._buffer_bytes = buffer_bytes
        self._bytes_per_tick = baud / _BITS_PER_BYTE * TICK_S
        self._credit = 0.0
        self._down, self._up = bytearray(), bytearray()
        self._rng = generator(seed, Stream.LINK)

    def has_room(self) -> bool:
        """The autopilot holds its streams back while its own buffer is full."""
        return len(self._down) < _AUTOPILOT_BUFFER

    def send_down(self, frame: bytes) -> None:
        if not self.cut_down:
            self.bytes_down += len(frame)
            self._down += self._damaged(frame, self.damage_down) if self.damage_down else frame

    def send_up(self, data: bytes) -> None:
        self.bytes_up += len(data)
        if data and not self.cut_up:
            self._up += self._damaged(data, self.damage_up) if self.damage_up else data

    def step(self) -> bytearray | None:
        """Move a tick's worth each way, and return what has reached the autopilot."""
        if not (self._down or self._up):
            return None
        self._credit += self._bytes_per_tick
        count = int(self._credit)
        self._credit -= count
        if self._down:
            received = self.uart.received
            received += self._down[:count]
            del self._down[:count]
            if len(received) > self._buffer_bytes:
                self.bytes_lost += len(received) - self._buffer_bytes
                del received[self._buffer_bytes :]
        arrived = self._up[:count]
        del self._up[:count]
        return arrived

    def _damaged(self, data: bytes, chance: float) -> bytes:
        if self._rng.random() >= chance:
            return data
        changed = bytearray(data)
        changed[self._rng.integers(len(data))] ^= int(self._rng.integers(1, 256))
        return bytes(changed)
