"""The time of a loiter or a delay. Each return to AUTO sets ArduPlane's own count back to zero."""

from microsoar.compat import const
from microsoar.envelope.limits import FAR_M

_BEFORE_M = const(250.0)  # from the centre, inside which no thermal is taken
_NEARER_M = const(100.0)
_ARRIVED_M = const(120.0)
_SPARE_MS = const(3000)  # in which ArduPlane may still end it by itself


class Stopwatch:
    def __init__(self) -> None:
        self.restart(0)

    def restart(self, seconds: int) -> None:
        self._length_ms = 1000 * seconds
        self._started_ms = 0
        self._interrupted = False
        self._taken_m = self._allowed_m = FAR_M

    def near(self, to_go_m: float, steering: bool) -> bool:
        """A wide circle may already have begun, so each spell of control must start nearer."""
        if steering:
            self._allowed_m = self._taken_m - _NEARER_M
        else:
            self._taken_m = to_go_m
        return to_go_m < _BEFORE_M or (not steering and to_go_m > self._allowed_m)

    def overdue(self, time_ms: int, to_go_m: float, steering: bool) -> bool:
        if not self._started_ms:
            self._started_ms = time_ms if to_go_m < _ARRIVED_M and not steering else 0
            return False
        self._interrupted = self._interrupted or steering
        return self._interrupted and time_ms > self._started_ms + self._length_ms + _SPARE_MS
