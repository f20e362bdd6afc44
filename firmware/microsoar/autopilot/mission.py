"""What kind each mission item is, and the mission's airspeeds. Plane's telemetry does not say."""

from microsoar.autopilot.download import Download
from microsoar.autopilot.gate import Gate
from microsoar.compat import const

_WAYPOINT = const(16)
_JUMP = const(177)
_CHANGE_SPEED = const(178)
_TAKE_OFF = (22, 84)  # NAV_TAKEOFF, NAV_VTOL_TAKEOFF
_LAND = (21, 85)
_APPROACH = (188, 189)  # DO_RETURN_PATH_START, DO_LAND_START
# Entering AUTO starts these again: loiters by turns, by time and to a height, a climb on the
# present heading, a wait for a height, a delay and a scripted item.
_RESTARTED = (18, 19, 31, 30, 83, 93, 42702)
_MOST_ITEMS = const(1024)
_MOST_CHANGES = const(32)
_DEFAULT_SPEED = const(-2)
_BARRED = const(1)
_TIMED = const(2)
_LEG = const(3)


class Mission(Download):
    def __init__(self, gate: Gate) -> None:
        super().__init__(gate, 0)
        self._marks = bytearray(_MOST_ITEMS // 4)  # two bits each
        self._changes: dict[int, float] = {}  # by item: an airspeed, or minus a jump's target
        self._approaching = False
        self.second = 0.0  # the next item's second parameter

    def store(self, index: int, command: int, param: float, lat: int, lon: int) -> bool:
        approaching = command in _APPROACH or (self._approaching and index > 0)
        self._approaching = approaching and command not in _LAND
        if index >= _MOST_ITEMS:
            return False
        self._changes.pop(index, 0)
        airspeed = command == _CHANGE_SPEED and not param  # the other kinds are ground speeds
        if len(self._changes) < _MOST_CHANGES:
            if command == _JUMP and 0 < param < _MOST_ITEMS:
                self._changes[index] = -param
            elif airspeed and (0 < self.second < 100 or self.second == _DEFAULT_SPEED):
                self._changes[index] = max(self.second, 0)
        if approaching or command in _LAND or command in _TAKE_OFF:
            mark = _BARRED
        else:
            mark = _TIMED if command in _RESTARTED else _LEG * (command == _WAYPOINT)
        change = self._mark(index) ^ mark
        self._marks[index >> 2] ^= change << 2 * (index & 3)
        return change > 0

    def bars(self, index: int) -> bool:
        """Whether the item is part of a take-off or a landing."""
        return self._mark(index) == _BARRED

    def timed(self, index: int) -> bool:
        """Whether leaving AUTO loses the item's progress."""
        return self._mark(index) == _TIMED

    def leg(self, index: int) -> bool:
        """Whether the item is a plain waypoint."""
        return self._mark(index) == _LEG

    def speed_ms(self, before: int, after: int, eas_ms: float, jumps: int = 2) -> float:
        """The airspeed, 0 for the default, once it has gone on from one item to another.

        Negative if the mission would not do that by itself.
        """
        for index in range(before + 1, before + _MOST_CHANGES):
            if index == after:
                return eas_ms
            if self._mark(index) >= _TIMED:
                break
            value = self._changes.get(index, eas_ms)
            if value >= 0:
                eas_ms = value
            elif jumps:  # a jump whose count has run out is passed over
                value = self.speed_ms(int(-value) - 1, after, eas_ms, jumps - 1)
                if value >= 0:
                    return value
        return -1

    def _mark(self, index: int) -> int:
        return self._marks[index >> 2] >> 2 * (index & 3) & 3 if index < _MOST_ITEMS else _BARRED
