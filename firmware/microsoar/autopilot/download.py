"""Reading a list of mission items from the autopilot, again and again."""

from microsoar.autopilot.gate import Gate
from microsoar.compat import const
from microsoar.link.messages import MISSION_REQUEST_INT, MISSION_REQUEST_LIST
from microsoar.link.retry import Retry

_COUNT = const(-1)
_FIRST_SPACING_MS = const(80)
_SPACING_MS = const(500)
_PAUSE_MS = const(5000)


class Download:
    """Nothing announces a new list, so it is re-read slowly. Subclasses store the items."""

    def __init__(self, gate: Gate, mission_type: int) -> None:
        self._gate = gate
        self._type = mission_type
        self._retry = Retry(8)
        self.reset()

    def reset(self) -> None:
        self.count = -1
        self.ready = False  # what is stored is one whole list
        self.unanswered = False
        self._wanted = _COUNT
        self._retry.start()

    def store(self, index: int, command: int, param: float, lat: int, lon: int) -> bool:
        """Keep an item. True if it differs from what was there."""
        raise NotImplementedError

    def handle_count(self, count: int, now_ms: int) -> None:
        if self._wanted == _COUNT:
            self.ready = self.ready and count == self.count
            self.count, self.unanswered = count, False
            self._advance(now_ms)

    def handle_item(
        self, param: float, lat: int, lon: int, index: int, command: int, now_ms: int
    ) -> None:
        if index != self._wanted:
            return
        if self.store(index, command, param, lat, lon) and self.ready:
            self.reset()  # earlier items may have changed since they were read
        else:
            self._advance(now_ms)

    def poll(self, now_ms: int) -> None:
        gate, retry = self._gate, self._retry
        if retry.gave_up:
            self.unanswered, self._wanted = self.count < 0, _COUNT
            retry.start(now_ms + _PAUSE_MS)
        elif retry.due(now_ms):
            if self._wanted == _COUNT:
                gate.send(MISSION_REQUEST_LIST, gate.system, 1, self._type)
            else:
                gate.send(MISSION_REQUEST_INT, self._wanted, gate.system, 1, self._type)

    def _advance(self, now_ms: int) -> None:
        self._wanted += 1
        if self._wanted < self.count:
            self._retry.start(now_ms + (_SPACING_MS if self.ready else _FIRST_SPACING_MS))
        else:
            self.ready, self._wanted = True, _COUNT
            self._retry.start(now_ms + _PAUSE_MS)
