"""The watchdog. It cannot be stopped, so a timer feeds it whenever the main loop does not."""

import machine

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

# On an STM32 these differ only in the watchdog's prescaler, so no feed can load a stale count.
_HANG_MS = const(2000)
PATIENT_MS = const(32_000)


class Watchdog:
    def __init__(self, feeder: "Any", patient_ms: int, mark: "tuple[int, int] | None") -> None:
        """`mark` is an address and its value after a timeout, where any reset looks like one."""
        self._feeder = feeder or machine.Timer(-1)
        self._patient_ms = patient_ms
        self._mark = mark
        self._timer: Any = None
        self.running = False

    def caused_reset(self) -> bool:
        mark = self._mark
        marked = not mark or machine.mem32[mark[0]] == mark[1]
        return machine.reset_cause() == machine.WDT_RESET and marked

    def watch(self) -> None:
        """From now on, a main loop that stops feeding it resets the board."""
        self._allow(_HANG_MS)

    def be_patient(self) -> None:
        self._allow(self._patient_ms)

    def feed(self) -> None:
        self._timer.feed()

    def stand_down(self) -> None:
        if self.running:
            self.be_patient()
            self._feeder.init(period=500, callback=lambda _: self.feed())

    def _allow(self, timeout_ms: int) -> None:
        self._feeder.deinit()
        self._timer = machine.WDT(timeout=timeout_ms)
        self.running = True
        self.feed()
