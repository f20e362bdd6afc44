"""The time of a loiter or a delay. Each return to AUTO sets ArduPlane's own count back to zero."""

from microsoar.compat import const
from microsoar.envelope.limits import FAR_M

_BEFORE_M = const(250.0)  # from an item that we do not soar in, inside which no thermal is taken
_NEARER_M = const(100.0)
_AFRESH_MS = const(60_000)  # past its time, an item that we never touched must have been begun anew
_SETTLING_MS = const(3000)  # until the script's time is sure to be of this item
_AGREED_S = const(5.0)


class Stopwatch:
    def __init__(self) -> None:
        self.restart(0, 0)

    def restart(self, seconds: int, time_ms: int) -> None:
        self.seconds = seconds
        self._set_ms = time_ms
        self._ends_ms: int | None = None
        self.interrupted = False  # or may be, so that ArduPlane will not end it on time
        self._taken_m = self._allowed_m = FAR_M

    def near(self, to_go_m: float, steering: bool) -> bool:
        """A wide circle may already have begun, so each spell of control must start nearer."""
        if steering:
            self._allowed_m = self._taken_m - _NEARER_M
        else:
            self._taken_m = to_go_m
        return to_go_m < _BEFORE_M or (not steering and to_go_m > self._allowed_m)

    def left_s(self, time_ms: int, arrived: bool, ours: bool, told_s: float) -> "float | None":
        """None until it has begun. `told_s` is by the script, which outlasts a restart of ours."""
        if told_s < FAR_M and time_ms - self._set_ms > _SETTLING_MS:
            self.shorten(time_ms, told_s, _AGREED_S)
        if self._ends_ms is None:
            if not arrived:
                return None
            self._ends_ms = time_ms + 1000 * self.seconds
        self.interrupted = self.interrupted or ours
        left_ms = self._ends_ms - time_ms
        if left_ms < -_AFRESH_MS and not self.interrupted:
            self.restart(self.seconds, time_ms)
        return left_ms / 1000

    def shorten(self, time_ms: int, left_s: float, slack_s: float = 0.0) -> None:
        if self._ends_ms is None or self._ends_ms - time_ms > 1000 * (left_s + slack_s):
            self._ends_ms, self.interrupted = time_ms + int(1000 * left_s), True
