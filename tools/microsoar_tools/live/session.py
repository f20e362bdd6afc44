"""The firmware on a host, keeping time with an autopilot that may run faster than the wall."""

import time
from collections.abc import Callable

from microsoar.app import App
from microsoar_tools.live.port import Port

_TICK_MS = 20
_STEPS_PER_TICK = 8
_LONGEST_JUMP_MS = 2000
_ASLEEP_MS = 500
_TICKS_PERIOD = 2**30


class Session:
    """The firmware's clock is the wall's, pushed on whenever the autopilot's has gained on it.

    So it follows any SITL speed-up, and still runs when telemetry stops.
    """

    def __init__(self, port: Port, app: App, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.port = port
        self.app = app
        self.now_ms = 0
        self._clock_s = clock_s
        self._ahead_ms = -self._wall_ms()  # of the wall clock
        self._offset_ms = 0  # from the autopilot's clock to ours
        self._stamp_ms = 0

    def pump(self) -> None:
        """Wait a moment for input, then run the firmware until it has caught up."""
        port = self.port
        port.wait(0 if port.received else _TICK_MS / 2000)  # raises if the link is lost
        due_ms = self._due_ms()
        if due_ms - self.now_ms > _ASLEEP_MS:
            self.now_ms = due_ms  # the firmware must see the gap, not a link that fell silent
        # Input waits while the clock catches up, so it is never handled before its time.
        port.paused = True
        while self.now_ms + _TICK_MS < due_ms:
            self.now_ms += _TICK_MS
            self._run()
        port.paused = False
        self.now_ms = max(self.now_ms, due_ms)
        self._run()

    def _run(self) -> None:
        sensors = self.app.vehicle.telemetry.sensors
        stamp_ms = sensors.attitude_ms
        for _ in range(_STEPS_PER_TICK):
            if not self.app.step(self.now_ms % _TICKS_PERIOD) or sensors.attitude_ms != stamp_ms:
                break

    def _due_ms(self) -> int:
        wall_ms = self._wall_ms()
        stamp_ms = self.app.vehicle.telemetry.sensors.attitude_ms
        if not 0 <= stamp_ms - self._stamp_ms <= _LONGEST_JUMP_MS or not self._stamp_ms:
            self._offset_ms = self.now_ms - stamp_ms  # a first stamp, a gap or a reboot
        self._stamp_ms = stamp_ms
        self._ahead_ms = max(self._ahead_ms, stamp_ms + self._offset_ms - wall_ms)
        return wall_ms + self._ahead_ms

    def _wall_ms(self) -> int:
        return round(1000 * self._clock_s())
