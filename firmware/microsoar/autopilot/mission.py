"""Which mission items are a take-off, a landing or timed. Plane's telemetry does not say."""

from microsoar.autopilot.download import Download
from microsoar.autopilot.gate import Gate
from microsoar.compat import const

_TAKE_OFF = (22, 84)  # NAV_TAKEOFF, NAV_VTOL_TAKEOFF
_LAND = (21, 85)
_APPROACH = (188, 189)  # DO_RETURN_PATH_START, DO_LAND_START
# Entering AUTO starts these again: loiters by turns, by time and to a height, a climb on the
# present heading, a wait for a height, a delay and a scripted item.
_RESTARTED = (18, 19, 31, 30, 83, 93, 42702)
_MOST_ITEMS = const(1024)
_BARRED = const(1)
_TIMED = const(2)


class Mission(Download):
    def __init__(self, gate: Gate) -> None:
        super().__init__(gate, 0)
        self._marks = bytearray(_MOST_ITEMS // 4)  # two bits each
        self._approaching = False

    def store(self, index: int, command: int, param: float, lat: int, lon: int) -> bool:
        approaching = command in _APPROACH or (self._approaching and index > 0)
        self._approaching = approaching and command not in _LAND
        barred = approaching or command in _LAND or command in _TAKE_OFF
        if index >= _MOST_ITEMS:
            return False
        change = self._mark(index) ^ (_BARRED * barred | _TIMED * (command in _RESTARTED))
        self._marks[index >> 2] ^= change << 2 * (index & 3)
        return change > 0

    def bars(self, index: int) -> bool:
        """Whether the item is part of a take-off or a landing."""
        return bool(self._mark(index) & _BARRED)

    def timed(self, index: int) -> bool:
        """Whether leaving AUTO loses the item's progress."""
        return bool(self._mark(index) & _TIMED)

    def _mark(self, index: int) -> int:
        return self._marks[index >> 2] >> 2 * (index & 3) & 3 if index < _MOST_ITEMS else _BARRED
