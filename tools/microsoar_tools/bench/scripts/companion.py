"""Runs on the board: the whole firmware, with the host's simulator at the other end of its UART."""

import gc
from binascii import hexlify
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from microsoar.app import App

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TICK_MS = 20
_STEPS_PER_TICK = 8
_LEG_TICKS = 250


def now_us() -> int:
    """On QEMU a reading that races the tick interrupt is 1 ms out, but never two in a row."""
    first, second = ticks_us(), ticks_us()
    return second if -500 < ticks_diff(second, first) < 500 else ticks_us()


class Companion:
    """It is its own UART. `received` and `sent` hold the bytes of one tick."""

    def __init__(self, params: "dict[str, float]") -> None:
        self.received = memoryview(bytearray(128))
        self.sent = memoryview(bytearray(256))
        self._at = self._count = self._sent_bytes = self._now_ms = 0
        self._longest_us = self._total_us = self._planning_us = self._thermal_ms = 0
        self._decisions, self._deciding = 0, False
        self.app = App(self, params)
        self._plan = self.app.supervisor.plan
        self.app.supervisor.plan = self._timed_plan  # type: ignore[method-assign]

    def any(self) -> int:
        return self._count - self._at

    def readinto(self, buffer: memoryview) -> int:
        count = min(len(buffer), self._count - self._at)
        buffer[:count] = self.received[self._at : self._at + count]
        self._at += count
        return count

    def write(self, data: memoryview) -> int:
        count = min(len(data), len(self.sent) - self._sent_bytes)
        self.sent[self._sent_bytes : self._sent_bytes + count] = data[:count]
        self._sent_bytes += count
        return count

    def fly(self, ask: "Callable[[str, object, memoryview], int]") -> None:
        """Until the host has had enough. Nothing is compiled meanwhile, as that takes heap."""
        count = 0
        while True:
            for _ in range(_LEG_TICKS):
                # In short pieces, which a nearly full heap still has room for.
                for at in range(0, count, 24):
                    ask("send", hexlify(self.sent[at : min(at + 24, count)]).decode(), self.sent)
                count = self.tick(ask("tick", "", self.received))
            if not ask("leg", self.report(), self.received):
                return

    def tick(self, received_bytes: int) -> int:
        """Run for 20 ms of flight, and return how many bytes were sent."""
        self._at, self._count, self._sent_bytes = 0, received_bytes, 0
        self._now_ms += _TICK_MS
        for _ in range(_STEPS_PER_TICK):
            started = now_us()
            busy = self.app.step(self._now_ms)
            step_us = ticks_diff(now_us(), started)
            self._total_us += step_us
            self._longest_us = max(self._longest_us, step_us)
            if not busy:
                break
        self._thermal_ms += _TICK_MS * self.app.supervisor.thermalling
        return self._sent_bytes

    def report(self) -> "tuple[int, int, int, int, int, int, str]":
        """A `Leg`'s figures since the last report."""
        gc.collect()
        fault = self.app.last_error or self.app.fault()
        times = self._longest_us, self._total_us, self._planning_us, self._thermal_ms
        self._longest_us = self._total_us = self._planning_us = self._thermal_ms = 0
        return times + (self._decisions, gc.mem_alloc(), fault)  # type: ignore[attr-defined]  # noqa: RUF005

    def _timed_plan(self) -> bool:
        started = now_us()
        busy = self._plan()
        self._planning_us += ticks_diff(now_us(), started)
        self._decisions += self._deciding and not busy
        self._deciding = busy
        return busy
