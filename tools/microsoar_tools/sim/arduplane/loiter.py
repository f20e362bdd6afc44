"""When a mission's loiter is over. Places and velocities are complex: north + 1j * east."""

from cmath import phase
from math import radians, tau

from microsoar_tools.sim.arduplane.navigation import joins_circle
from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.course import LOITER, LOITER_TO_HEIGHT, LOITER_TURNS, Item

_LINED_UP_RAD = radians(10)  # and as much more after each further turn
_AT_HEIGHT_M = 5.0
_PATIENCE_RAD = 3 * tau  # a loiter to a height gives up after this much with no progress


class Loiter:
    """It is timed or counted from when it is reached, and left facing the next item."""

    def __init__(
        self, params: Parameters, item: Item, centre: complex, after: complex | None
    ) -> None:
        self._params = params
        self._item, self._centre, self._after = item, centre, after
        self._offset: complex | None = None  # from the centre; None until the circle is reached
        self._reached_s = self._turned_rad = self._extra_rad = 0.0
        self._lap = 0.0, 0.0  # the angle and the height when progress was last judged
        self._served = False

    def is_over(self, place: complex, velocity: complex, height_m: float, radius_m: float,
                now_s: float) -> bool:  # fmt: skip
        offset, before = place - self._centre, self._offset
        if before is None:
            if joins_circle(self._params, offset, velocity, radius_m):
                self._offset, self._reached_s, self._lap = offset or 1, now_s, (0.0, height_m)
            return False
        self._offset = offset or 1
        turned_rad = phase(self._offset / before) * (1 if radius_m > 0 else -1)
        self._turned_rad += turned_rad
        self._served = self._served or self._has_served(height_m, now_s)
        if not self._served:
            return False
        if self._after is None or abs(self._after - self._centre) < abs(radius_m):
            return True
        self._extra_rad += abs(turned_rad)
        off_rad = abs(phase((self._after - place) / (velocity or 1)))
        return off_rad < _LINED_UP_RAD * (1 + self._extra_rad // tau)

    def _has_served(self, height_m: float, now_s: float) -> bool:
        item = self._item
        if item.command == LOITER_TURNS:
            return self._turned_rad > tau * item.turns
        if item.command != LOITER_TO_HEIGHT:
            return item.command != LOITER and now_s - self._reached_s > item.seconds
        lap_rad, lap_m = self._lap
        if self._turned_rad - lap_rad < _PATIENCE_RAD:
            return abs(height_m - item.height_m) < _AT_HEIGHT_M
        self._lap = self._turned_rad, height_m
        return abs(height_m - lap_m) < _AT_HEIGHT_M
