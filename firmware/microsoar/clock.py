"""The one place that knows that ticks wrap."""

from microsoar.compat import const

_TICKS_MASK = const((1 << 30) - 1)
_STALL_MS = const(500)  # between steps; what queued up meanwhile is too old to steer by


class Clock:
    def __init__(self) -> None:
        self._ticks_ms = -1
        self._now_ms = 0
        self.stalled = False  # until what queued up meanwhile has been read
        self.heard_ms = 0  # the time to give to what is being read

    def advance(self, ticks_ms: int) -> int:
        """Returns the time since the first call, which does not wrap."""
        elapsed_ms = (ticks_ms - self._ticks_ms) & _TICKS_MASK if self._ticks_ms >= 0 else 0
        self._ticks_ms = ticks_ms & _TICKS_MASK
        if elapsed_ms < _TICKS_MASK >> 1:
            self._now_ms += elapsed_ms
            if elapsed_ms > _STALL_MS:
                self.stalled = True
        # What queued up during a stall is dated to its start: it informs, but is not fresh.
        if not self.stalled:
            self.heard_ms = self._now_ms
        return self._now_ms
