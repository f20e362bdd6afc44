"""What kind each mission item is, and the mission's airspeeds. Plane's telemetry does not say."""

from microsoar.compat import const

_WAYPOINT = const(16)
_JUMP = const(177)
_CHANGE_SPEED = const(178)
_TAKE_OFF = const((22, 84))  # NAV_TAKEOFF, NAV_VTOL_TAKEOFF
_LAND = const((21, 85))
_APPROACH = const((188, 189))  # DO_RETURN_PATH_START, DO_LAND_START
# Entering AUTO starts these again: loiters by turns, by time and to a height, a climb on the
# present heading, a wait for a height, a delay and a scripted item.
_RESTARTED = const((18, 19, 31, 30, 83, 93, 42702))
_MOST_ITEMS = const(1024)
_MOST_CHANGES = const(32)
_DEFAULT_SPEED = const(-2)

_OTHER = const(0)
_BARRED = const(1)
_TIMED = const(2)
_LEG = const(3)


class Mission:
    """Written by `autopilot.download`."""

    def __init__(self) -> None:
        self.ready = False  # it is one whole list
        self._kinds = bytearray(_MOST_ITEMS)
        self._speeds_ms: dict[int, float] = {}  # by item; 0 for the default
        self._jumps: dict[int, int] = {}
        self._approaching = False

    def store(self, index: int, command: int, first: float, second: float) -> bool:
        """Keep an item, given in order with two of its parameters. True if its kind has changed."""
        approaching = command in _APPROACH or (self._approaching and index > 0)
        self._approaching = approaching and command not in _LAND
        if index >= _MOST_ITEMS:
            return False
        self._speeds_ms.pop(index, 0)
        self._jumps.pop(index, 0)
        airspeed = command == _CHANGE_SPEED and not first  # the other kinds are ground speeds
        if len(self._speeds_ms) + len(self._jumps) < _MOST_CHANGES:
            if command == _JUMP and 0 < first < _MOST_ITEMS:
                self._jumps[index] = int(first)
            elif airspeed and (0 < second < 100 or second == _DEFAULT_SPEED):
                self._speeds_ms[index] = max(second, 0)
        if approaching or command in _LAND or command in _TAKE_OFF:
            kind = _BARRED
        elif command in _RESTARTED:
            kind = _TIMED
        else:
            kind = _LEG if command == _WAYPOINT else _OTHER
        changed, self._kinds[index] = kind != self._kinds[index], kind
        return changed

    def bars(self, index: int) -> bool:
        """Whether the item is part of a take-off or a landing."""
        return index >= _MOST_ITEMS or self._kinds[index] == _BARRED

    def timed(self, index: int) -> bool:
        """Whether leaving AUTO loses the item's progress."""
        return index < _MOST_ITEMS and self._kinds[index] == _TIMED

    def leg(self, index: int) -> bool:
        """Whether the item is a plain waypoint."""
        return index < _MOST_ITEMS and self._kinds[index] == _LEG

    def speed_ms(self, before: int, after: int, eas_ms: float, jumps: int = 2) -> float:
        """The airspeed, 0 for the default, once it has gone on from one item to another.

        Negative if the mission would not do that by itself.
        """
        for index in range(before + 1, before + _MOST_CHANGES):
            if index == after:
                return eas_ms
            if self.timed(index) or self.leg(index):
                break
            eas_ms = self._speeds_ms.get(index, eas_ms)
            if jumps and index in self._jumps:  # a jump whose count has run out is passed over
                jumped_ms = self.speed_ms(self._jumps[index] - 1, after, eas_ms, jumps - 1)
                if jumped_ms >= 0:
                    return jumped_ms
        return -1
