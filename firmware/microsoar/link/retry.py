"""Repeating a request until it is answered."""

from microsoar.compat import const

_INTERVAL_MS = const(300)


class Retry:
    """`start`, then send whenever `due` says so, and `stop` on the answer."""

    def __init__(self, tries: int) -> None:
        self._tries = tries
        self._left = 0
        self._next_ms = 0
        self.active = False
        self.gave_up = False

    def start(self, at_ms: int = 0) -> None:
        self._left = self._tries
        self._next_ms = at_ms
        self.active = True
        self.gave_up = False

    def stop(self, failed: bool = False) -> None:
        self.active = False
        self.gave_up = failed

    def due(self, now_ms: int) -> bool:
        if not self.active or now_ms < self._next_ms:
            return False
        if not self._left:
            self.stop(failed=True)
            return False
        self._left -= 1
        self._next_ms = now_ms + _INTERVAL_MS
        return True
