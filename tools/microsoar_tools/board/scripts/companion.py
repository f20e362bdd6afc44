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


class Companion:
    """It is its own UART. `received` holds the bytes of one tick."""

    def __init__(self, params: "dict[str, float]") -> None:
        self.received = memoryview(bytearray(128))
        self._sent = memoryview(bytearray(256))
        self._at = self._count = self._sent_bytes = self._now_ms = 0
        self._longest_us = self._total_us = self._planning_us = self._thermal_ms = 0
        gc.collect()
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
        count = min(len(data), len(self._sent) - self._sent_bytes)
        self._sent[self._sent_bytes : self._sent_bytes + count] = data[:count]
        self._sent_bytes += count
        return count

    def fly(self, ask: "Callable[[str, object, memoryview], int]") -> None:
        """Until the host has had enough. Nothing is compiled meanwhile, as that takes heap."""
        sent = ""
        while True:
            for _ in range(_LEG_TICKS):
                sent = self.tick(ask("tick", sent, self.received))
            if not ask("leg", self.report(), self.received):
                return

    def tick(self, received_bytes: int) -> str:
        """Run for 20 ms of flight, and return in hex what was sent."""
        self._at, self._count, self._sent_bytes = 0, received_bytes, 0
        self._now_ms += _TICK_MS
        for _ in range(_STEPS_PER_TICK):
            started = ticks_us()
            busy = self.app.step(self._now_ms)
            step_us = ticks_diff(ticks_us(), started)
            self._total_us += step_us
            self._longest_us = max(self._longest_us, step_us)
            if not busy:
                break
        self._thermal_ms += _TICK_MS * self.app.supervisor.thermalling
        return hexlify(self._sent[: self._sent_bytes]).decode()

    def report(self) -> "tuple[int, int, int, int, int, str]":
        """A `Leg`'s figures since the last report."""
        gc.collect()
        fault = self.app.last_error or self.app.status.own_fault
        times = self._longest_us, self._total_us, self._planning_us, self._thermal_ms
        self._longest_us = self._total_us = self._planning_us = self._thermal_ms = 0
        return times + (gc.mem_alloc(), fault)  # type: ignore[attr-defined]

    def _timed_plan(self) -> bool:
        started = ticks_us()
        busy = self._plan()
        self._planning_us += ticks_diff(ticks_us(), started)
        return busy
