"""Progress through the mission."""

from cmath import phase
from math import pi, radians, tau

from microsoar_tools.sim.course import (
    CHANGE_SPEED,
    JUMP,
    LAND,
    LAND_START,
    LOITER,
    LOITER_TIME,
    LOITER_TURNS,
    RETURN,
    TAKEOFF,
    WAYPOINT,
    Item,
)  # fmt: skip

CIRCLED = frozenset((LOITER, LOITER_TIME, LOITER_TURNS))
NAVIGATION = frozenset((WAYPOINT, TAKEOFF, LAND, RETURN)) | CIRCLED
_FINISHED = Item(RETURN)
_ON_THE_CIRCLE = 1.3  # radii from the centre, within which a loiter counts as reached
_LINED_UP_RAD = radians(10)  # and as much more after each further turn


class Mission:
    def __init__(self, items: tuple[Item, ...]) -> None:
        self.items = items
        self.leg_start = 0j
        self.speeds_ms: list[
            float
        ] = []  # of the DO_CHANGE_SPEED items passed, until they are taken
        self.restart()

    def restart(self) -> None:
        self._jumps: dict[int, int] = {}
        self.landing = False
        self.go_to(1)

    def go_to(self, number: int) -> None:
        """Make current the first item to fly at or after this one."""
        self.number, self.item, landing = self._find(number, self._jumps, self.speeds_ms)
        self.landing |= landing
        self.target = complex(self.item.north_m, self.item.east_m)
        following = self._find(self.number + 1, dict(self._jumps), [])[1]
        self._after = complex(following.north_m, following.east_m)
        self._start_loiter()

    def resume(self, place: complex, from_the_top: bool) -> None:
        """On entering AUTO: fly direct from here. A loiter starts again, a speed item does not."""
        if from_the_top or self.item is _FINISHED:
            self.restart()
        self.leg_start = place
        self._start_loiter()

    def _start_loiter(self) -> None:
        self._offset: complex | None = None  # from the centre; None until the circle is reached
        self._reached_s = self._turned_rad = self._extra_rad = 0.0

    def circle(self, place: complex, velocity: complex, radius_m: float, now_s: float) -> None:
        """Time or count a loiter from when it is reached, then leave it facing the next item."""
        offset, before = place - self.target, self._offset
        if before is None:
            if abs(offset) < _ON_THE_CIRCLE * abs(radius_m):
                self._offset, self._reached_s = offset or 1, now_s
            return
        self._offset = offset or 1
        turned_rad = phase(self._offset / before) * (1 if radius_m > 0 else -1)
        self._turned_rad += turned_rad
        item = self.item
        if item.command == LOITER or now_s - self._reached_s <= item.seconds:
            return
        if item.command == LOITER_TURNS and self._turned_rad <= tau * item.turns:
            return
        self._extra_rad += abs(turned_rad)
        off_rad = abs(phase((self._after - self.target) / (velocity or 1)))
        if abs(self._after - self.target) < abs(radius_m) or off_rad < _LINED_UP_RAD * (
            1 + self._extra_rad // tau
        ):
            self.leg_start = self.target
            self.go_to(self.number + 1)

    def advance(self, place: complex, height_m: float, radius_m: float) -> None:
        """Move on if the current item is done."""
        if self.item.command == TAKEOFF and height_m >= self.item.height_m:
            self.leg_start = place
            self.go_to(self.number + 1)
        elif self.item.command == WAYPOINT and self._arrived(place, radius_m):
            self.leg_start = self.target
            self.go_to(self.number + 1)

    def _arrived(self, place: complex, radius_m: float) -> bool:
        leg = self.target - self.leg_start
        if not leg or ((place - self.target) / leg).real >= 0:
            return True
        # A gentle corner is cut less than a sharp one.
        corner = abs(phase((self._after - self.target) / leg)) / (pi / 2)
        return abs(place - self.target) < radius_m * min(corner, 1)

    def _find(
        self, number: int, jumps: dict[int, int], speeds_ms: list[float]
    ) -> tuple[int, Item, bool]:
        landing = False
        for _ in range(2 * len(self.items)):  # jumps that lead only to jumps end the mission
            if not 1 <= number <= len(self.items):
                break
            item = self.items[number - 1]
            landing |= item.command in (LAND_START, LAND)
            if item.command in NAVIGATION:
                return number, item, landing
            if item.command == CHANGE_SPEED:
                speeds_ms.append(item.eas_ms)
            if item.command == JUMP and jumps.get(number, 0) != item.repeats:
                jumps[number] = jumps.get(number, 0) + 1
                number = item.jump_to
            else:
                number += 1
        return len(self.items), _FINISHED, landing
